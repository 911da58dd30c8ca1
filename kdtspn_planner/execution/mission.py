"""What the fleet is to do, however often it is planned again; and changes to that."""

import itertools
import os
import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from kdtspn_planner.io.terrain_files import add_terrain
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.scenario import Scenario


def new_id() -> str:
    return secrets.token_hex(6)


@dataclass(frozen=True)
class Changes:
    add_regions: Sequence[Region] = ()
    remove_regions: Sequence[str] = ()
    add_zones: Sequence[Region] = ()
    remove_zones: Sequence[str] = ()
    lost: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            kind = Region if name.startswith("add") else str
            checks.store(self, **{name: checks.items(name, value, kind, limits.MAX_REGIONS)})


@dataclass(frozen=True)
class Mission:
    """`scenario` keeps the visited regions, the lost vehicles, and the first limits.

    Its windows are on the mission's clock, which began with its first plan.
    """

    scenario: Scenario
    lost: tuple[str, ...] = ()
    id: str = field(default_factory=new_id)
    source: str = ""  # the same each time that one run plans one file at start-up

    def changed(self, changes: Changes, visited: Collection[str]) -> "Mission":
        old = self.scenario
        _require_known("vehicle", changes.lost, [aircraft.name for aircraft in old.fleet])
        mission = replace(self, lost=tuple(dict.fromkeys([*self.lost, *changes.lost])))
        if replace(changes, lost=()) == Changes():
            return mission
        regions = _edited(
            old.regions, changes.remove_regions, changes.add_regions, visited, "region"
        )
        zones = _edited(old.no_fly, changes.remove_zones, changes.add_zones, (), "zone")
        scenario = replace(old, regions=regions, no_fly=zones)
        return replace(mission, scenario=with_ground_for(scenario, changes.add_regions))


def _require_known(kind: str, names: Iterable[str], known: Sequence[str]) -> None:
    if unknown := sorted(set(names) - set(known)):
        others = f"; there are {checks.some_names(known)}" if known else ""
        raise InvalidInputError(f"the mission has no {kind} {checks.some_names(unknown)}{others}")


def _edited(
    places: Sequence[Region],
    removed: Collection[str],
    added: Sequence[Region],
    retired: Collection[str],
    kind: str,
) -> list[Region]:
    """The places after these removals and additions.

    To add the same thing twice is no error, so that a call may be repeated.
    """
    _require_known(kind, removed, [place.name for place in places])
    kept = {place.name: place for place in places if place.name not in removed}
    taken = {*(place.name for place in (*places, *added)), *retired}
    stem = "r" if kind == "region" else kind
    names = (f"{stem}{n}" for n in itertools.count(len(places) + 1) if f"{stem}{n}" not in taken)
    for place in added:
        if kept.get(place.name) == place:
            continue
        if place.name in kept or place.name in retired:
            raise InvalidInputError(
                f"the mission has had a {kind} named {checks.quoted(place.name)} already; give the "
                "new one another name"
            )
        name = place.name or next(names)
        kept[name] = replace(place, name=name)
    return list(kept.values())


def with_ground_for(scenario: Scenario, regions: Sequence[Region]) -> Scenario:
    """The scenario with its terrain read again, if a new region is near the edge of the window that
    was read.
    """
    if (terrain := scenario.terrain) is None or not os.path.exists(terrain.file):
        return scenario
    room = 4 * max(aircraft.rho for aircraft in scenario.fleet)
    corners = [(r.x + x, r.y + y) for r in regions for x in (-room, room) for y in (-room, room)]
    if not corners or terrain.covers(*zip(*corners, strict=True)).all():
        return scenario
    return add_terrain(replace(scenario, terrain=None), terrain.file, terrain.unit)
