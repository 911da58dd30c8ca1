"""A VTOL surveys through autopilot_node, with a replan and a hold; it is judged by its photos."""

import json
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from benchmarks.autopilots import surveys
from benchmarks.autopilots.fleet import call, flying
from benchmarks.autopilots.simulator import Simulator
from benchmarks.operations.rig import connect
from benchmarks.report import Report
from kdtspn_planner import Airfield, msg
from kdtspn_planner.autopilot.log_check import logged_flights
from kdtspn_planner.execution.evaluation.photos import Album
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import scenario_to_dict

_SEED = 5001
_ON_THE_LANE = 3.0  # seconds after a lane begins, at which the plan is changed
_HOLD = 45.0  # seconds


def fly(address: str, logs: Path, speed_up: float) -> tuple[object, ...]:
    simulator = Simulator(address)
    with closing(simulator.connection):
        scenario, firmware = surveys.survey(simulator, _SEED), simulator.connection.firmware
    scenario = replace(scenario, regions=scenario.regions[:1], airfield=Airfield(vertical=40))
    with (
        tempfile.TemporaryDirectory() as scratch,
        flying(Path(scratch), [address], speed_up, arm=True) as (rig, flown),
    ):
        text, options = json.dumps(scenario_to_dict(scenario)), msg.SolverOptions(time_limit=1.0)
        first = call(rig, "plan_mission", scenario=text, options=options)
        plan = plan_from_json(first.plan_json)
        call(rig, "execute", plan_id=first.plan_id)
        rig.wait(lambda: rig.status and rig.status.vehicles[0].distance_flown)
        flown.fly_for(plan.tours[0].departure + plan.tours[0].waypoints[1].time + _ON_THE_LANE)
        addition = json.dumps({"regions": [{"x": -600, "y": 500, "radius": 50}]})
        call(rig, "replan", add=addition, execute=True)
        flown.fly_for(_HOLD)
        call(rig, "hold")
        flown.fly_for(_HOLD)
        call(rig, "resume")
        flown.fly_until_landed()
        log, status = rig.log.read_text(), rig.status
    print(log, flush=True)
    (flight,) = logged_flights(plan, surveys.newest_log(logs), None, [])
    field = scenario.regions[0]
    seen = Album(scenario, [(scenario.fleet[0], flight.photos)]).of(field)
    return (
        firmware.name,
        "yes" if status.vehicles[0].phase == msg.VehicleStatus.PHASE_LANDED else "no",
        f"{1 - seen.left.area / (seen.left | seen.seen).area:.2%}",
        seen.fewest,
        len(flight.photos),
        log.count("planning again"),
    )


def run(report: Report, addresses: Sequence[str], logs: Sequence[Path], speed_up: float) -> None:
    connect()
    pairs = zip(addresses, logs, strict=True)
    tabulate(report, [fly(address, folder, speed_up) for address, folder in pairs])


def tabulate(report: Report, rows: Sequence[tuple[object, ...]]) -> None:
    columns = ("Autopilot", "Landed", "Covered", "Fewest photos of any ground")
    report.table("live-survey", (*columns, "Photos", "Unasked replans"), rows)
