"""Active plans and reports as text, for the topics between the nodes and for their journals.

These are not file formats: both ends are of one release. A plan is three lines of JSON: its own
fields, the last report on them or null, and the plan file.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.fleet_state import VehicleState
from kdtspn_planner.execution.mission import Mission
from kdtspn_planner.execution.report import Phase, Report, VehicleReport
from kdtspn_planner.io.parsers import parse_json
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import read_arguments, scenario_to_dict
from kdtspn_planner.io.terrain_files import add_terrain
from kdtspn_planner.model.errors import InvalidInputError, PlannerError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import ProfilePoint, Segment, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.wind import Wind


@dataclass(frozen=True)
class ActivePlanHeader:
    """What can be known of an active plan without reading and checking its tours."""

    id: str
    plan_id: str
    stamp: int


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except PlannerError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InvalidInputError(
            f"{what} cannot be read ({error!r}); are the nodes of one release?"
        ) from None


def _pose(pose: Pose) -> tuple[float, float, float]:
    return pose.x, pose.y, pose.heading


def _tour_record(tour: Tour) -> dict[str, Any]:
    return vars(replace(tour, waypoints=())) | {
        "start": _pose(tour.start),
        "segments": [(one.length, one.curvature) for one in tour.segments],
        "profile": [(one.distance, one.altitude) for one in tour.profile],
        "wind": tour.wind and (tour.wind.east, tour.wind.north),
    }


def _tour(record: dict[str, Any]) -> Tour:
    parts: dict[str, Any] = {
        "start": Pose(*record["start"]),
        "segments": tuple(Segment(*map(float, row)) for row in record["segments"]),
        "waypoints": (),
        "profile": tuple(ProfilePoint(*map(float, row)) for row in record["profile"]),
        "wind": record["wind"] and Wind(*record["wind"]),
    }
    return Tour(**record | parts)


def active_plan_to_text(active: ActivePlan, report: Report | None = None) -> str:
    mission, terrain = active.mission, active.mission.scenario.terrain
    scenario = None
    if mission.scenario is not active.plan.scenario:
        scenario = scenario_to_dict(replace(mission.scenario, terrain=None))
    fields = {
        "id": active.id,
        "plan_id": active.plan_id,
        "stamp": active.stamp,
        "number": active.number,
        "mode": active.mode.value,
        "begins_at": active.begins_at,
        "extras": [_tour_record(tour) for tour in active.extras.values()],
        "at_home": active.at_home,
        "movements": active.movements,
        "warnings": active.warnings,
        "mission": {"id": mission.id, "lost": mission.lost, "source": mission.source},
        "terrain": terrain and terrain.file and (terrain.file, terrain.unit),
        "scenario": scenario,
    }
    told = report_to_text(report) if report else "null"
    return f"{json.dumps(fields)}\n{told}\n{active.plan_text}"


def active_plan_header(text: str) -> ActivePlanHeader:
    with _reading("the orders"):
        fields = json.loads(text.partition("\n")[0])
        return ActivePlanHeader(str(fields["id"]), str(fields["plan_id"]), int(fields["stamp"]))


def active_plan_from_text(
    text: str, opens_terrain: bool = False
) -> tuple[ActivePlan, Report | None]:
    """The plan is verified. It holds the ground near its tours; the rest is only in the file."""
    with _reading("the orders"):
        first, told, plan_text = text.split("\n", 2)
        fields, plan = parse_json(first), plan_from_json(plan_text)
        scenario = plan.scenario
        if fields["scenario"] is not None:
            arguments = read_arguments(fields["scenario"], folder=None)
            arguments["terrain"] = scenario.terrain
            scenario = Scenario(**arguments)
        if opens_terrain and fields["terrain"] and Path(fields["terrain"][0]).exists():
            scenario = add_terrain(replace(scenario, terrain=None), *fields["terrain"])
        mission = fields["mission"]
        active = ActivePlan(
            mission=Mission(scenario, tuple(mission["lost"]), mission["id"], mission["source"]),
            plan=plan,
            plan_text=plan_text,
            mode=Mode(fields["mode"]),
            extras={record["vehicle"]: _tour(record) for record in fields["extras"]},
            at_home=tuple(fields["at_home"]),
            movements=tuple((name, time) for name, time in fields["movements"]),
            warnings=tuple(fields["warnings"]),
            **{name: fields[name] for name in ("id", "stamp", "number", "begins_at")},
        )
        return active, None if told == "null" else report_from_text(told)


def report_to_text(report: Report) -> str:
    vehicles = [
        vars(one)
        | {
            "phase": one.phase.value,
            "state": vars(one.state) | {"pose": one.state.pose and _pose(one.state.pose)},
        }
        for one in report.vehicles
    ]
    return json.dumps(vars(report) | {"mode": report.mode.value, "vehicles": vehicles})


def _vehicle_report(record: dict[str, Any]) -> VehicleReport:
    pose = record["state"]["pose"]
    state = VehicleState(**record["state"] | {"pose": pose and Pose(*pose)})
    record.update(state=state, phase=Phase(record["phase"]), done=tuple(record["done"]))
    return VehicleReport(**record)


def report_from_text(text: str) -> Report:
    with _reading("the report"):
        record = json.loads(text)
        parts = {
            "mode": Mode(record["mode"]),
            "vehicles": tuple(map(_vehicle_report, record["vehicles"])),
            "missed": tuple(record["missed"]),
            "notice": tuple(record.get("notice", (0.0, 0.0))),
        }
        return Report(**record | parts)
