"""The plan file."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.files import decode, read_bytes, write_atomically
from kdtspn_planner.formats.scenario_file import (
    FORMAT,
    check_format,
    scenario_from_dict,
    scenario_to_dict,
)
from kdtspn_planner.formats.trees import parse_json
from kdtspn_planner.formats.values import to_whole
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, VerificationError, within
from kdtspn_planner.model.limits import MAX_PLAN_BYTES, MIN_RHO
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Approach, Plan, Segment, Tour, Waypoint
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify import reviewed


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a plan as JSON, with full precision."""
    write_atomically(Path(path), json.dumps(_plan_to_dict(plan), allow_nan=False) + "\n")


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file, and verify it: one that was edited into an invalid plan is refused.

    Anything that it only misstates, such as its closest approach, is added to its `warnings`.
    """
    with within(str(path)):
        text = decode(read_bytes(Path(path), MAX_PLAN_BYTES), [])
        document = Fields(parse_json(text)) if text.lstrip().startswith("{") else Fields({})
        if "tours" not in document:
            raise InvalidInputError(
                "is not a plan file; make one with: kdtspn plan FILE -o plan.json"
            )
        plan = _plan_from(document)
        try:
            return reviewed(plan)
        except VerificationError as error:
            raise InvalidInputError(f"{error}; plan again") from None


def _plan_to_dict(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "algorithm": plan.algorithm,
        "seed": plan.seed,
        "planning_time": plan.planning_time,
        "longest_tour": plan.longest_tour,
        "mission_time": plan.mission_time,
        "lower_bound": plan.lower_bound,
        "closest_approach": plan.closest_approach and asdict(plan.closest_approach),
        "warnings": plan.warnings,
        "notes": plan.notes,
        "scenario": scenario_to_dict(plan.scenario),
        "tours": [
            _tour_to_dict(*pair) for pair in zip(plan.scenario.fleet, plan.tours, strict=True)
        ],
    }


def _tour_to_dict(aircraft: Aircraft, tour: Tour) -> dict[str, Any]:
    return {
        "vehicle": tour.vehicle,
        "length": tour.length,
        "duration": tour.duration,
        "rho": aircraft.rho,
        "speed": tour.speed,
        "altitude": tour.altitude,
        "start": asdict(tour.start),
        "segments": [{"length": s.length, "curvature": s.curvature} for s in tour.segments],
        "waypoints": [
            {"x": w.x, "y": w.y, "heading": w.heading, "regions": w.regions, "time": w.time}
            for w in tour.waypoints
        ],
    }


def _plan_from(document: Fields) -> Plan:
    check_format(document)
    scenario = document.one("scenario", scenario_from_dict)
    if scenario is None:
        raise InvalidInputError("scenario is missing")
    return Plan(
        scenario=scenario,
        tours=tuple(document.each("tours", _tour)),
        algorithm=document.text("algorithm"),
        seed=to_whole("seed", document["seed"]),
        planning_time=document.number("planning_time"),
        lower_bound=document.number("lower_bound"),
        closest_approach=document.one("closest_approach", _approach),
        warnings=tuple(document.each("warnings", _text)),
        notes=tuple(document.each("notes", _text)),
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
    return Waypoint(pose.x, pose.y, pose.heading, tuple(waypoint.each("regions", _text)), time)


def _tour(mapping: object) -> Tour:
    tour = Fields(mapping)
    return Tour(
        vehicle=tour.text("vehicle"),
        start=_pose(tour["start"]),
        segments=tuple(tour.each("segments", _segment)),
        waypoints=tuple(tour.each("waypoints", _waypoint)),
        speed=tour.number("speed"),
        altitude=tour.number("altitude"),
    )


def _approach(mapping: object) -> Approach:
    approach = Fields(mapping)
    names = approach.each("vehicles", _text)
    if len(names) != 2:
        raise InvalidInputError("vehicles must hold two names")
    return Approach((names[0], names[1]), approach.number("distance"), approach.number("time"))
