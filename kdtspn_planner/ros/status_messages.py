"""A report on the fleet, as the message `status` and as diagnostics."""

from collections.abc import Iterator
from typing import Any

from kdtspn_planner import msg
from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.report import Phase, Report, VehicleReport
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.ros.diagnostics import Finding


def status_message(report: Report, header: Any) -> Any:
    late = ""
    if report.mode == Mode.HOLD and report.missed:
        late = f"the hold has made it too late for the window of {some_names(report.missed)}"
    vehicles = [
        msg.VehicleStatus(
            name=one.state.name,
            phase=getattr(msg.VehicleStatus, f"PHASE_{one.phase.name}"),
            regions_done=one.done,
            distance_to_go=float(one.distance_to_go),
            time_to_go=float(one.time_to_go),
            distance_flown=one.state.flown or 0.0,
            range_left=float(one.range_left),
            time_left=float(one.time_left),
            problem=one.problem or (late if one.phase == Phase.HOLDING else ""),
        )
        for one in report.vehicles
    ]
    return msg.FleetStatus(
        header=header,
        plan_id=report.plan_id,
        mode=getattr(msg.FleetStatus, f"MODE_{report.mode.name}"),
        vehicles=vehicles,
        regions_left=report.regions_left,
        regions_missed=report.missed,
        refusal=report.refusal,
    )


def findings_of(report: Report | None, journal_problem: str) -> Iterator[Finding]:
    if report is None:
        yield Finding("fleet", "waiting for a plan")
        return
    missed = f"{len(report.missed)} regions are missed: {some_names(report.missed)}"
    refusal = report.refusal and f"the last plan was refused: {report.refusal}"
    yield Finding(
        "fleet",
        f"flying {report.plan_id}",
        {"plan_id": report.plan_id, "mode": report.mode.value, "regions left": report.regions_left},
        refusal or journal_problem or (missed if report.missed else ""),
    )
    yield from map(_finding, report.vehicles)


def _finding(one: VehicleReport) -> Finding:
    is_on_its_way = one.state.pose is not None and not one.is_home and one.phase != Phase.LOST
    is_short = one.range_left < one.distance_to_go or one.time_left < one.time_to_go
    error = ""
    if is_on_its_way and one.is_silent:
        error = one.problem or "it is in the air, and sends no odometry"
    elif is_on_its_way and is_short:
        error = "it has not the range or the time to get home"
    values = {
        "phase": one.phase.value,
        "regions done": len(one.done),
        "distance to go (m)": f"{one.distance_to_go:.0f}",
        "range left (m)": f"{one.range_left:.0f}",
    }
    warning = one.problem or ("it sends no odometry" if one.phase == Phase.UNKNOWN else "")
    return Finding(one.state.name, one.phase.value, values, warning, error)
