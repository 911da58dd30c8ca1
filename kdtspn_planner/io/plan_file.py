"""The plan file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from kdtspn_planner.geometry.photo_report import photo_reports
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.io.disk import decode, read_bytes, write_atomically
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.parsers import parse_json
from kdtspn_planner.io.quantities import to_whole
from kdtspn_planner.io.scenario_file import (
    check_format,
    format_of,
    make_scenario,
    read_arguments,
    scenario_to_dict,
)
from kdtspn_planner.io.terrain_record import near_tours
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, VerificationError, within
from kdtspn_planner.model.limits import MAX_PLAN_BYTES, MIN_RHO
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import (
    Approach,
    Plan,
    ProfilePoint,
    Segment,
    Tour,
    Waypoint,
    with_start_headings,
)
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify import Review, review
from kdtspn_planner.verify.visits import UnlistedVisit


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a plan as JSON, with full precision."""
    write_atomically(Path(path), plan_to_json(plan))


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file, and verify it: one that was edited into an invalid plan is refused.

    Anything that it only misstates, such as its closest approach, is added to its `warnings`.
    """
    return review_plan_file(path).plan


def review_plan_file(path: str | PathLike[str]) -> Review:
    with within(str(path)):
        return _from_text(decode(read_bytes(Path(path), MAX_PLAN_BYTES), []))


def plan_from_json(text: str) -> Plan:
    return _from_text(text).plan


def _from_text(text: str) -> Review:
    document = Fields(parse_json(text)) if text.lstrip().startswith("{") else Fields({})
    if "tours" not in document:
        raise InvalidInputError("is not a plan file; make one with: kdtspn plan FILE -o plan.json")
    try:
        return reviewed(_plan_from(document))
    except VerificationError as error:
        raise InvalidInputError(f"{error}; plan again") from None


def reviewed(plan: Plan) -> Review:
    """Checks a plan from elsewhere, and adds a waypoint for each visit that it does not list."""
    found = review(plan)
    return replace(found, plan=_with_waypoints(found.plan, found.unlisted))


def _with_waypoints(plan: Plan, visits: Sequence[UnlistedVisit]) -> Plan:
    """Following, replanning and drawing a plan go by its waypoints, which a file need not list."""
    tours = list(plan.tours)
    for index, distance, length, name in visits:
        flight = Trajectory(tours[index])
        pose, time = flight.track.pose_at(distance), float(flight.time_at(distance))
        added = Waypoint(pose.x, pose.y, pose.heading, (name,), time, length=length)
        waypoints = sorted([*tours[index].waypoints, added], key=lambda one: one.time)
        tours[index] = replace(tours[index], waypoints=tuple(waypoints))
    return replace(plan, tours=tuple(tours))


def plan_to_json(plan: Plan) -> str:
    scenario = plan.scenario
    if scenario.terrain is not None:  # with room to circle anywhere on the way
        reach = scenario.clearance + 3 * max(aircraft.rho for aircraft in scenario.fleet)
        scenario = replace(
            scenario, terrain=near_tours(scenario.terrain, plan.tours, scenario.rally_points, reach)
        )
    photos = [asdict(one) for one in photo_reports(plan)]
    document = {
        "format": format_of(scenario),
        "algorithm": plan.algorithm,
        "seed": plan.seed,
        "planning_time": plan.planning_time,
        "longest_tour": plan.longest_tour,
        "mission_time": plan.mission_time,
        "lower_bound": plan.lower_bound,
        "closest_approach": plan.closest_approach and asdict(plan.closest_approach),
        "warnings": plan.warnings,
        "notes": plan.notes,
        **(
            {"skipped": plan.skipped, "skip_reasons": plan.skip_reasons}
            if scenario.pass_keys
            else {}
        ),
        **({"start_time": plan.start_time} if plan.start_time else {}),
        **({"photos": photos} if photos else {}),
        "scenario": scenario_to_dict(scenario),
        "tours": [
            _tour_to_dict(aircraft, tour)
            | (_flight_to_dict(tour) if scenario.has_whole_flights else {})
            for aircraft, tour in zip(scenario.fleet, plan.tours, strict=True)
        ],
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _tour_to_dict(aircraft: Aircraft, tour: Tour) -> dict[str, Any]:
    return {
        "vehicle": tour.vehicle,
        "length": tour.length,
        "duration": tour.duration,
        "rho": aircraft.min_radius,
        "speed": tour.speed,
        "altitude": tour.altitude,
        "start": asdict(tour.start),
        "segments": [{"length": s.length, "curvature": s.curvature} for s in tour.segments],
        "waypoints": [
            {"x": w.x, "y": w.y, "heading": w.heading, "regions": w.regions, "time": w.time}
            | ({"length": w.length} if w.length else {})
            for w in tour.waypoints
        ],
        **({"margin_waiver": tour.margin_waiver} if tour.margin_waiver else {}),
    }


def _flight_to_dict(tour: Tour) -> dict[str, Any]:
    return {
        "departure": tour.departure,
        "profile": [{"distance": one.distance, "altitude": one.altitude} for one in tour.profile],
    }


def _plan_from(document: Fields) -> Plan:
    check_format(document)
    scenario = document.one(
        "scenario", lambda keys: make_scenario(read_arguments(keys, folder=None))
    )
    if scenario is None:
        raise InvalidInputError("scenario is missing")
    tours = tuple(document.each("tours", lambda keys: _tour(keys, scenario)))
    skipped, reasons = (document.each(key, _text) for key in ("skipped", "skip_reasons"))
    figures = document.numbers("planning_time", "lower_bound", "start_time")
    return Plan(
        scenario=with_start_headings(scenario, tours),
        tours=tours,
        skipped=tuple(skipped),
        skip_reasons=tuple((reasons + [""] * len(skipped))[: len(skipped)]),
        algorithm=document.text("algorithm") if "algorithm" in document else "unknown",
        seed=to_whole("seed", document["seed"]) if "seed" in document else 0,
        planning_time=figures.get("planning_time", 0.0),
        lower_bound=figures.get("lower_bound", 0.0),
        closest_approach=document.one("closest_approach", _approach),
        warnings=tuple(document.each("warnings", _text)),
        notes=tuple(document.each("notes", _text)),
        start_time=checks.number("start_time", figures.get("start_time", 0.0), 0, 1e15),
    )


def _text(value: object) -> str:
    return checks.instance("the entry", value, str)


def _pose(mapping: object) -> Pose:
    pose = Fields(mapping)
    return Pose(pose.number("x"), pose.number("y"), pose.number("heading"))


def _segment(mapping: object) -> Segment:
    segment = Fields(mapping)
    length = checks.number("length", segment.number("length"), 0, 1e10)
    curvature = checks.number("curvature", segment.number("curvature"), -2 / MIN_RHO, 2 / MIN_RHO)
    checks.number("the turn, in radians,", length * curvature, -1e3, 1e3)
    return Segment(length, curvature)


def _waypoint(mapping: object) -> Waypoint:
    waypoint, pose = Fields(mapping), _pose(mapping)
    time = checks.number("time", waypoint.number("time"), 0, 1e15)
    length = checks.number("length", waypoint.numbers("length").get("length", 0.0), 0, 1e13)
    names = tuple(waypoint.each("regions", _text))
    return Waypoint(pose.x, pose.y, pose.heading, names, time, length=length)


def _profile_point(mapping: object) -> ProfilePoint:
    point = Fields(mapping)
    return ProfilePoint(
        checks.number("distance", point.number("distance"), 0, 1e13),
        checks.number("altitude", point.number("altitude")),
    )


def _tour(mapping: object, scenario: Scenario) -> Tour:
    tour = Fields(mapping)
    flat = Tour(
        vehicle=tour.text("vehicle"),
        start=_pose(tour["start"]),
        segments=tuple(tour.each("segments", _segment)),
        waypoints=tuple(tour.each("waypoints", _waypoint)),
        speed=tour.number("speed"),
        altitude=tour.number("altitude"),
        margin_waiver=checks.number(
            "margin_waiver", tour.numbers("margin_waiver").get("margin_waiver", 0.0), 0
        ),
    )
    if not scenario.has_whole_flights:
        return flat
    return replace(
        flat,
        departure=checks.number("departure", tour.number("departure"), 0, 1e15),
        profile=tuple(tour.each("profile", _profile_point)),
        wind=scenario.wind,
    )


def _approach(mapping: object) -> Approach:
    approach = Fields(mapping)
    names = approach.each("vehicles", _text)
    if len(names) != 2:
        raise InvalidInputError("vehicles must hold two names")
    return Approach((names[0], names[1]), approach.number("distance"), approach.number("time"))
