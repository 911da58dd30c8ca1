"""Surveys that are called home early, and then finished with what `resume` plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import upload
from benchmarks.autopilots.surveys import newest_log, survey
from benchmarks.report import Report
from kdtspn_planner import Plan, plan
from kdtspn_planner.autopilot.log_check import logged_flights
from kdtspn_planner.autopilot.mavlink import vehicle
from kdtspn_planner.autopilot.mavlink.loading import first_index
from kdtspn_planner.autopilot.mission.items import camera_item
from kdtspn_planner.autopilot.resuming import remainder
from kdtspn_planner.execution.evaluation.photos import Album
from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.coverage import ground_of
from kdtspn_planner.geometry.trajectory import Trajectory, pass_outlines

_SHARES = (0.2, 0.5, 0.9)  # of the lanes, by seed in turn
_FIRST_SEED = 6000
_WAY_IN = 1500.0  # metres of the tour that are still flown, to come down for the landing


@dataclass(frozen=True)
class Resumed:
    firmware: str
    share: float
    coverage: float  # the least of a field, in the photos of both flights
    fewest: int
    repeated: float  # metres of lanes
    longest_lane: float


def _lanes(planned: Plan) -> list[float]:
    return [one.length for one in planned.tours[0].waypoints]


def fly_cut(simulator: Simulator, seed: int, folder: Path) -> Resumed:
    """The pilot stops the camera, and sends the aircraft to the end of its mission."""
    share, connection = _SHARES[seed % len(_SHARES)], simulator.connection
    first = plan(scenario := survey(simulator, seed), iterations=20_000, threads=1)
    flight, lanes = Trajectory(first.tours[0]), np.r_[0, np.cumsum(_lanes(first))]
    lane = int(np.searchsorted(lanes, share * lanes[-1])) - 1
    cut_at = flight.visit_distances()[lane] + share * lanes[-1] - lanes[lane]
    mission = upload(simulator, first)
    way_in = max(
        flight.track.length - _WAY_IN, flight.visit_distances()[-1] + _lanes(first)[-1] + 100
    )
    cut, home = np.searchsorted(mission.distances, (cut_at, way_in)) + first_index(connection)
    place, is_cut = flight.track.poses_at([cut_at])[0, :2], [False]
    plane = mission.fence.chart

    def on_step() -> None:
        seen, item = simulator.seen(), vehicle.current_item(connection) or 0
        there = plane.to_lat_lon(plane.from_plan(place))[0]
        is_there = np.abs(there - (seen.lat, seen.lon)).max() < 3e-4  # about 30 m
        if not is_cut[0] and (item > cut or (item == cut and is_there)):
            is_cut[0] = True
            vehicle.do_now(connection, camera_item(0, takes_one=False))
            vehicle.go_to_item(connection, int(home))

    simulator.fly(2 * first.mission_time + 60, on_step)
    simulator.park()
    photos = logged_flights(first, logs := newest_log(folder), None, [])[-1].photos
    left = remainder(first, logs)
    second = plan(left.scenario, iterations=20_000, threads=1, start_from=left.flown)
    upload(simulator, second)
    simulator.fly(2 * second.mission_time + 60)
    simulator.park()
    more = logged_flights(second, newest_log(folder), None, [])[-1].photos

    album = Album(scenario, [(scenario.fleet[0], np.vstack([photos, more]))])
    fields = [(one, album.of(one)) for one in scenario.regions]
    found = Resumed(
        connection.firmware.name,
        share,
        min(1 - one.left.area / ground_of(region).area for region, one in fields),
        min(one.fewest for _, one in fields),
        _photographed_twice(second, photos),
        max(_lanes(first)),
    )
    print(seed, found, *left.notes, *left.warnings, flush=True)
    return found


def _photographed_twice(second: Plan, photos: Floats) -> float:
    """The metres of its passes that run between two successive photos of the first flight."""
    pairs = np.stack([photos[:-1, :2], photos[1:, :2]], axis=1)[np.diff(photos[:, 3]) < 4]
    along = [shapely.LineString(points) for _, points in pass_outlines(second.tours[0], 1.0)]
    ends = shapely.points(pairs)
    return float(
        sum(
            norm(np.diff(pairs[(shapely.distance(line, ends) < 10).all(axis=1)], axis=1)).sum()
            for line in along
        )
    )


def run(report: Report, addresses: Sequence[str], folders: Sequence[Path]) -> None:
    seeds, found = range(_FIRST_SEED, _FIRST_SEED + report.size(len(_SHARES), 1)), []
    for address, folder in zip(addresses, folders, strict=True):
        simulator = Simulator(address)
        found += [fly_cut(simulator, seed, folder) for seed in seeds]
    tabulate(report, found)


def tabulate(report: Report, flights: Sequence[Resumed]) -> None:
    rows = [
        (
            one.firmware,
            f"{one.share:.0%}",
            f"{one.coverage:.2%}",
            one.fewest,
            f"{one.repeated:.0f}",
            f"{one.longest_lane:.0f}",
        )
        for one in sorted(flights, key=lambda one: (one.firmware, one.share))
    ]
    columns = ("Autopilot", "Cut off at", "Least covered", "Fewest photos of any ground")
    report.table("resuming", (*columns, "Flown twice (m)", "Longest lane (m)"), rows)
