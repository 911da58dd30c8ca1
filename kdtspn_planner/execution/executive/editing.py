"""Edits of a scenario by hand. Each takes a scenario, and returns a new one."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from kdtspn_planner.execution.mission import Changes, Mission, with_ground_for
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.scenario import Scenario

Edit = Callable[[Scenario], Scenario]
P = TypeVar("P", bound=Region)

_SMALLEST_REACH = 1.0  # metres, of a polygon or a line


def reach_of(place: Region) -> float:
    """Metres from its centre to its farthest point."""
    corners = place.polygon or place.line
    return max((math.dist(one, (place.x, place.y)) for one in corners), default=place.radius)


def _placed(place: P, x: float, y: float, scale: float = 1.0) -> P:
    """The place, scaled about its centre, with that moved to x and y."""
    polygon, line = (
        ((np.reshape(points, (-1, 2)) - (place.x, place.y)) * scale + (x, y)).round(3).tolist()
        for points in (place.polygon, place.line)
    )
    return replace(place, x=x, y=y, polygon=polygon, line=line or ())


def with_region(region: Region, scenario: Scenario) -> Scenario:
    return Mission(scenario).changed(Changes([region]), ()).scenario


def with_base_at(pose: Pose, scenario: Scenario) -> Scenario:
    if scenario.base is None or all(one.base != scenario.base for one in scenario.fleet):
        raise InvalidInputError("each vehicle has a base of its own, so there is no one to move")
    base = replace(_placed(scenario.base, pose.x, pose.y), heading=pose.heading)
    return with_ground_for(replace(scenario, base=base), [base])


@dataclass(frozen=True)
class Selection:
    """One region or zone, by its name, and the edits of it."""

    kind: Literal["region", "zone"]
    name: str

    def moved(self, x: float, y: float, scenario: Scenario) -> Scenario:
        """With its centre at x and y."""
        return self._replaced(scenario, _placed(self._find(scenario), x, y))

    def resized(self, rim_x: float, scenario: Scenario) -> Scenario:
        """With its reach such that it could just touch this x, to the east of its centre."""
        place = self._find(scenario)
        if place.polygon or place.line:
            scale = max(rim_x - place.x, _SMALLEST_REACH) / reach_of(place)
            return self._replaced(scenario, _placed(place, place.x, place.y, scale))
        return self._replaced(scenario, replace(place, radius=round(max(rim_x - place.x, 0.0), 3)))

    def deleted(self, scenario: Scenario) -> Scenario:
        self._find(scenario)
        return self._replaced(scenario, None)

    def converted(self, scenario: Scenario) -> Scenario:
        """With a zone of the same shape in place of the region, or the other way round."""
        place = self._find(scenario)
        if place.line:
            raise InvalidInputError(f"{quoted(self.name)} is a line, and a zone needs an area")
        shape = [Region(place.x, place.y, place.radius, polygon=place.polygon)]
        changes = Changes(add_zones=shape) if self.kind == "region" else Changes(shape)
        return Mission(self.deleted(scenario)).changed(changes, ()).scenario

    def _among(self, scenario: Scenario) -> Sequence[Region]:
        return scenario.regions if self.kind == "region" else scenario.no_fly

    def _find(self, scenario: Scenario) -> Region:
        for place in self._among(scenario):
            if place.name == self.name:
                return place
        raise InvalidInputError(f"there is no longer a {self.kind} {quoted(self.name)}")

    def _replaced(self, scenario: Scenario, new: Region | None) -> Scenario:
        places = [new if one.name == self.name else one for one in self._among(scenario)]
        kept = list(filter(None, places))
        if self.kind == "zone":
            return replace(scenario, no_fly=kept)
        return with_ground_for(replace(scenario, regions=kept), [new] if new else [])


def changes_between(old: Scenario, new: Scenario, visited: Collection[str]) -> Changes:
    """What a replan must add and remove. A place that differs is both removed and added.

    Raises `InvalidInputError` if a region that is `visited` differs.
    """

    def only_in(these: Sequence[Region], those: Sequence[Region]) -> list[Region]:
        by_name = {one.name: one for one in those}
        return [one for one in these if by_name.get(one.name) != one]

    added = only_in(new.regions, old.regions)
    if done := [one.name for one in added if one.name in visited]:
        raise InvalidInputError(
            f"a visited region cannot be moved or resized: {some_names(done)}; add a new one"
        )
    return Changes(
        added,
        [one.name for one in only_in(old.regions, new.regions)],
        only_in(new.no_fly, old.no_fly),
        [one.name for one in only_in(old.no_fly, new.no_fly)],
    )
