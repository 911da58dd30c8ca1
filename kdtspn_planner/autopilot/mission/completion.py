"""Gives a plan that has no airfield its take-offs and landings, by planning it again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely

from kdtspn_planner.autopilot.mission.firmware import FIRMWARES
from kdtspn_planner.execution.margins import CORNERS, has_corners
from kdtspn_planner.geometry.geodesy import MAX_RANGE
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.model.procedures import DEFAULT_MIN_HEIGHT, Airfield, Separation
from kdtspn_planner.model.scenario import Scenario, vehicles_given
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import Request
from kdtspn_planner.verify.traffic import separation_faults

LOWEST_ALTITUDE = 25.0

_DEFAULT_ALTITUDE = 100.0
_LEAST_GRADIENT = 0.06
_AIRFIELDS = Airfield(), Airfield(climb_out=150, approach=250)  # the second, where room is short
_STEPS = (
    2000,
    30,
)  # of the search: for each tour, and for each region. With no time limit, it repeats.


@dataclass(frozen=True)
class Completion:
    plan: Plan  # verified, with an airfield
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def origin_of(plan: Plan, given: Origin | None) -> Origin:
    if plan.scenario.terrain is not None and given is not None:
        raise InvalidInputError("a plan over terrain cannot be moved; leave out --origin")
    if (origin := given or plan.scenario.origin) is None:
        raise InvalidInputError(
            "the plan is not tied to the Earth; say where (0, 0) is with --origin LAT,LON"
        )
    if max(abs(tour.start.x) + abs(tour.start.y) for tour in plan.tours) > 2 * MAX_RANGE:
        raise InvalidInputError(
            "the plan lies thousands of kilometres from its origin; plan in metres from the origin"
        )
    return origin


def with_airfield(
    scenario: Scenario, altitude: float | None, warnings: list[str], field: Airfield = _AIRFIELDS[0]
) -> Scenario:
    """`altitude` is that of the lowest aircraft. A scenario at ground level is given heights."""
    heights = [one.altitude for one in scenario.fleet]
    if not scenario.has_whole_flights or altitude is not None or not any(heights):
        heights = _heights(scenario, altitude, warnings)
    if not scenario.has_whole_flights:
        gentle = min(one.most_climb_rate for one in FIRMWARES.values())
        rate = round(max(gentle, _LEAST_GRADIENT * max(one.speed for one in scenario.fleet)), 2)
        scenario = replace(scenario, climb_rate=rate, sink_rate=rate)
    return replace(
        scenario,
        vehicles=[
            replace(vehicle, altitude=height)
            for vehicle, height in zip(vehicles_given(scenario), heights, strict=True)
        ],
        airfield=field,
        min_height=scenario.min_height
        if scenario.min_height is not None or scenario.terrain
        else min(DEFAULT_MIN_HEIGHT, *heights, scenario.band[1]),
    )


def _heights(scenario: Scenario, lowest: float | None, warnings: list[str]) -> list[float]:
    planned = [one.altitude for one in scenario.fleet]
    if not any(planned):
        planned = [index * 1.5 * scenario.min_separation for index in range(len(planned))]
    if lowest is None and min(planned) == 0:
        lowest = _DEFAULT_ALTITUDE
        span = " to ".join(dict.fromkeys(f"{lowest + z:g}" for z in (0, max(planned))))
        warnings.append(
            f"the plan gives no altitude, so the missions fly {span} m above home; set --altitude"
        )
    heights = planned if lowest is None else [lowest + z - min(planned) for z in planned]
    if min(heights) < LOWEST_ALTITUDE:
        raise InvalidInputError(
            f"{scenario.fleet[heights.index(min(heights))].name} flies at {min(heights):g} m, and "
            f"a mission needs at least {LOWEST_ALTITUDE:g} m; set --altitude"
        )
    return heights


def completed(plan: Plan, altitude: float | None = None) -> Completion:
    """The plan with take-offs and landings.

    Each vehicle keeps its regions, and the result repeats exactly.
    """
    if has_corners(plan):
        raise InvalidInputError(CORNERS)
    if plan.scenario.airfield is not None:
        if altitude is not None:
            raise InvalidInputError(
                "the heights of a plan with an airfield are verified, and cannot be changed; "
                "leave out --altitude, or plan again"
            )
        return Completion(plan, warnings=plan.warnings)
    if not any(tour.segments for tour in plan.tours):
        return Completion(plan)
    if plan.scenario.has_priorities:  # the choice is made
        regions = [replace(region, priority=None) for region in served_regions(plan)]
        plan = replace(
            plan, scenario=replace(plan.scenario, regions=regions), skipped=(), skip_reasons=()
        )
    failures = []
    for field in _AIRFIELDS:
        warnings: list[str] = []
        scenario = with_limits(with_airfield(plan.scenario, altitude, warnings, field), None)
        steps = sum(_STEPS[0] + _STEPS[1] * len(t.regions) for t in plan.tours if t.segments)
        try:
            whole = plan_with(
                Request(scenario, Options(iterations=steps), plan, shares=_shares(plan))
            )
        except NoPlanError as error:
            failures.append(error)
            continue
        warnings += [*whole.warnings, *_beyond_limits(plan, whole), *_encounters(whole)]
        return Completion(whole, [_additions(plan, whole, field)], warnings)
    raise type(failures[-1])(f"it cannot be given a take-off and a landing: {failures[-1]}")


def with_limits(scenario: Scenario, fleet: Sequence[Aircraft] | None) -> Scenario:
    """The scenario with the `max_length` and `max_time` of this fleet, or with none."""
    vehicles = [replace(one, max_length=None, max_time=None) for one in vehicles_given(scenario)]
    for index, one in enumerate(fleet or ()):
        limits = {"max_length": one.max_length, "max_time": one.max_time}
        given: dict[str, Any] = {key: value for key, value in limits.items() if value < math.inf}
        vehicles[index] = replace(vehicles[index], **given)
    return replace(scenario, vehicles=vehicles, max_length=None, max_time=None)


def _shares(plan: Plan) -> list[list[int]]:
    """What a parked aircraft visits goes to the one that passes nearest."""
    regions = plan.scenario.regions
    places = {region.name: index for index, region in enumerate(regions)}
    shares = [
        ([places[name] for name in tour.regions] if tour.segments else []) for tour in plan.tours
    ]
    tracks = {
        index: shapely.LineString(Track.of(tour).outline(1.0))
        for index, tour in enumerate(plan.tours)
        if tour.segments
    }
    for index in sorted(set(places.values()).difference(*shares)):
        centre = shapely.Point(regions[index].x, regions[index].y)
        shares[min(tracks, key=lambda one: tracks[one].distance(centre))].append(index)
    return shares


def _additions(plan: Plan, whole: Plan, field: Airfield) -> str:
    pairs = [(old, new) for old, new in zip(plan.tours, whole.tours, strict=True) if new.segments]
    added = ", ".join(
        f"{new.vehicle} {new.length - old.length:+.0f} m ({new.length:.0f} m in all)"
        for old, new in pairs
    )
    return (
        f"The plan has no airfield, so it was given a climb-out of {field.climb_out:g} m, a climb "
        f"at {whole.scenario.fleet[0].climb_rate:g} m/s and an approach of {field.approach:g} m, "
        "and verified again. Each vehicle keeps its regions. "
        f"That adds: {added}. All are home in {whole.mission_time:.0f} s, not "
        f"{plan.mission_time:.0f}."
    )


def _beyond_limits(plan: Plan, whole: Plan) -> Iterator[str]:
    for aircraft, tour in zip(plan.scenario.fleet, whole.tours, strict=True):
        for flown, limit, key, unit in (
            (tour.length, aircraft.max_length, "max_length", "m"),
            (tour.duration, aircraft.max_time, "max_time", "s"),
        ):
            if flown > limit:
                yield (
                    f"with its take-off and landing, {tour.vehicle} flies {math.ceil(flown)} "
                    f"{unit}, which breaks its range: {key} is {limit:g}; plan with --airfield"
                )


def _encounters(whole: Plan) -> Iterator[str]:
    """Warns if two flights come near.

    The rule is wider than `min_separation`, to allow for tracking error.
    """
    gap, usual = whole.scenario.min_separation, Separation()
    rule = replace(usual, horizontal=max(usual.horizontal, gap), vertical=max(gap, 1.0))
    flying = [tour for tour in whole.tours if tour.segments]
    if whole.scenario.separation is None and len(flying) > 1:
        for fault in separation_faults(flying, rule):
            yield (
                f"{fault}: they may come within {rule.horizontal:g} m across and "
                f"{rule.vertical:g} m up; plan again with --airfield and --separation"
            )
            return
