"""Flights in Gazebo: how closely plans are flown, with changes in flight, and how fast."""

import math
import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks import hills, instances
from benchmarks.operations import campaign, missions
from benchmarks.operations.judge import Verdict
from benchmarks.operations.rig import Rig, connect
from benchmarks.report import Report
from kdtspn_planner import Plan, Wind, plan, scenario_from_dict
from kdtspn_planner.execution.evaluation.intrusions import least_separation
from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.sim.simulation import fly

_FLOWN = ("Regions missed", "Breaches", "Worst cross-track (m)", "Time home, worst error")


def run(report: Report) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _flat_missions(report)
        _whole_flights(report, Path(folder))
        _changes(report, Path(folder))
        _speeds(report, Path(folder))


def _figures(plans: list[Plan], trials: list[FlightReport]) -> tuple[object, ...]:
    flown = [
        (tour, flight)
        for one, trial in zip(plans, trials, strict=True)
        for tour, flight in zip(one.tours, trial.flights, strict=True)
        if tour.segments
    ]
    for trial in trials:
        print(*trial.breaches, sep="\n", end="\n" * bool(trial.breaches))
    regions = sum(len(one.scenario.regions) for one in plans)
    late = (abs(f.time_home - t.departure - t.duration) / t.duration for t, f in flown)
    return (
        f"{sum(len(one.missed) for one in trials)} of {regions}",
        sum(len(trial.breaches) for trial in trials),
        f"{max(np.abs(flight.cross_track).max() for _, flight in flown):.1f}",
        f"{max(late):.2%}",
    )


def _flat_plan(report: Report, seed: int, wind_speed: float) -> Plan:
    """Its regions are scattered, in rows or in clusters, among six zones."""
    document = missions.mission(len(missions.KINDS) * seed, Path())
    for region in document["regions"]:
        region.update(x=region["x"] + 1200, y=region["y"] + 1200)
    keys = {"base": {"x": 1200, "y": 1200}, "vehicles": 3, "rho": 125, "visit_margin": 10}
    scenario = instances.with_zones(scenario_from_dict(document | keys | {"no_fly": []}), seed, 6)
    if wind_speed:
        scenario = replace(
            scenario, wind=Wind(wind_speed * math.cos(seed), wind_speed * math.sin(seed))
        )
    return plan(scenario, iterations=report.size(10_000, 300))


def _flat_missions(report: Report) -> None:
    rows = []
    for wind_speed in report.size((0, 7), (7,)):
        plans = [_flat_plan(report, seed, wind_speed) for seed in range(report.size(20, 1))]
        rows.append((wind_speed, *_figures(plans, [fly(one, "gazebo") for one in plans])))
    report.table("gazebo-flat", ("Wind (m/s)", *_FLOWN), rows)


def _whole_flights(report: Report, folder: Path) -> None:
    rows = []
    for seed, wind_speed in enumerate(report.size((0, 3, 5, 7, 4), (3,))):
        ground = hills.write_terrain(folder / "hills.tif", hills.rolling(seed, 0.1))
        keys = {"rho": 125, "visit_margin": 10, "terrain": ground if seed == 4 else None}
        wind = {"speed": wind_speed, "from_deg": 77 * seed}
        document = hills.mission(seed, report.size(18, 6), 3, 1800, wind=wind, **keys)
        one = plan(scenario_from_dict(document), iterations=report.size(10_000, 300))
        trial, rule = fly(one, "gazebo"), one.scenario.separation
        assert rule is not None
        tracks = [flight.track for flight in trial.flights if len(flight.track) > 1]
        shares = (least_separation(rule, *pair)[0] for pair in combinations(tracks, 2))
        rows.append(
            (
                f"{wind_speed} m/s" + ", hills" * (seed == 4),
                f"{sum(math.isfinite(flight.time_home) for flight in trial.flights)} of 3",
                *_figures([one], [trial]),
                f"{min(shares, default=math.inf):.2f}",
            )
        )
    columns = ("Wind", "Landed on the runway", *_FLOWN, "Least share of separation")
    report.table("gazebo-whole", columns, rows)


def _changed_in_flight(seed: int, folder: Path) -> tuple[Verdict, int]:
    """With it comes the number of regions left undone that the new zone has closed off."""
    rig = Rig(folder, planner={"terrain_folder": folder}, simulator={"model": "gazebo", "rate": 20})
    try:
        document = missions.mission(seed, folder) | {"vehicles": 3, "visit_margin": 10}
        exercise = campaign.take_off(rig, document, folder)
        began, seconds, random = rig.now, exercise.plan.mission_time, np.random.default_rng(seed)
        for share, event in ((0.2, "zone"), (0.35, "lost")):
            exercise.fly_until(began + share * seconds)
            exercise.befall(event, random)
        verdict = exercise.finish()
        if faults := [*verdict.faults, *exercise.refused]:
            print(f"mission {seed}: {'; '.join(faults)}", flush=True)
        record, (_, zone) = exercise.record, exercise.record.zones[-1]
        reach = zone["radius"] + document["clearance"]
        return verdict, sum(
            math.dist((one["x"], one["y"]), (zone["x"], zone["y"])) + one["radius"] < reach
            for one in record.regions
            if one["name"] in record.reported
        )
    finally:
        rig.close()


def _changes(report: Report, folder: Path) -> None:
    connect()
    rows = []
    for seed in range(report.size(4, 1)):
        one, covered = _changed_in_flight(seed, folder)
        left = covered, one.reported - covered + len(one.unaccounted)
        room = f"{one.zone_gap:.1f}", f"{one.separation:.2f}"
        rows.append((missions.KINDS[seed], one.visited, *left, *room))
    columns = ("Kind", "Regions visited", "Left inside the new zone", "Left elsewhere")
    room = ("Least gap to a zone (m)", "Least share of separation")
    report.table("gazebo-changes", (*columns, *room), rows)


def _speed_through_ros(one: Plan, folder: Path) -> float:
    """Simulated seconds per real one, from the first to move until the first is home."""
    rig = Rig(folder, simulator={"model": "gazebo", "rate": 20, "real_time_factor": 100})
    try:
        for name in ("planner", "follower", "simulator"):
            rig.start(name)
        rig.call("execute", plan_json=plan_to_json(one))
        rig.wait(lambda: rig.status and any(one.distance_flown for one in rig.status.vehicles))
        began, started = rig.now, time.monotonic()
        shortest = min(tour.duration for tour in one.tours if tour.segments)
        rig.wait(lambda: rig.now > began + shortest)
        return (rig.now - began) / (time.monotonic() - started)
    finally:
        rig.close()


def _speeds(report: Report, folder: Path) -> None:
    connect()
    rows = []
    for vehicles in report.size((3, 10), (3,)):
        scenario = instances.at_paper_density(1, 10 * vehicles, vehicles)
        one = plan(replace(scenario, altitude=60, altitude_step=12), iterations=5000)
        started = time.monotonic()
        fly(one, "gazebo")
        direct = one.mission_time / (time.monotonic() - started)
        flying = sum(bool(tour.segments) for tour in one.tours)
        rows.append((flying, f"{direct:.1f}", f"{_speed_through_ros(one, folder):.1f}"))
    columns = ("Aircraft", "`kdtspn fly`, with the server's start", "Through ROS")
    report.table("gazebo-speed", columns, rows)
