"""Surveys on a simulated autopilot with a camera, judged from the photos in its own log."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import hills, survey_fields
from benchmarks.autopilots import missions
from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import mission_in_wind, upload
from benchmarks.report import Report
from benchmarks.survey_days import CAMERA
from kdtspn_planner import Plan, Region, Scenario, add_terrain, photo_reports, plan
from kdtspn_planner.autopilot.log_check import Log, check_logs
from kdtspn_planner.geometry.arrays import Floats, direction
from kdtspn_planner.geometry.trajectory import pass_outlines
from kdtspn_planner.io.logs.reader import read_log
from kdtspn_planner.model.places import height_band

_WINDS = (0.0, 6.0)  # in turn
_FIRST_SEED = 5000  # the triggers were placed on seeds below it
_OVER_TERRAIN = 3  # of every ten
_SLOPE = 0.07
_ON_A_LANE = 15.0  # metres


@dataclass(frozen=True)
class Survey:
    firmware: str
    ground: str
    wind: float
    coverage: float  # the least share of a field that is in a photo
    fewest: int  # photos that any ground is in
    height_error: float  # metres, at the worst photo
    off_height: int  # photos beyond the tolerance
    short: float  # metres by which a lane's first or last photo falls short of its end
    photos: int
    expected: int
    breaches: int


def survey(simulator: Simulator, seed: int) -> Scenario:
    """Two fields at their own resolutions, one of them concave. Every fifth has a cross grid."""
    scenario, random = (
        mission_in_wind(simulator, seed, _WINDS[seed % 2]),
        np.random.default_rng(seed),
    )
    regions = []
    for number, bearing in enumerate(random.uniform(0, math.tau) + np.array([0, 1.0])):
        x, y = random.uniform(800, 1100) * direction(np.array(bearing))
        corners = survey_fields.field(random, x, y, random.uniform(200, 330), 0.6 * number)
        regions.append(
            Region(
                polygon=[(x, y) for x, y in corners],
                gsd=random.uniform(2.0, 2.8),
                side_overlap=65,
                front_overlap=75,
                cross_grid=seed % 5 == 0 and not number,
            )
        )
    scenario = replace(scenario, regions=regions, no_fly=(), geofence=None, camera=CAMERA)
    scenario = missions.as_advised(scenario, simulator.connection.firmware)
    return _over_hills(scenario, seed) if seed % 10 >= 10 - _OVER_TERRAIN else scenario


def _over_hills(scenario: Scenario, seed: int) -> Scenario:
    """The simulators' own ground is flat, so these hills are nowhere below it."""
    origin = scenario.origin
    assert origin is not None
    rolling, level = hills.rolling(seed, _SLOPE, 450), origin.alt

    def ground(x: Floats, y: Floats) -> Floats:
        return np.asarray(level + np.abs(rolling(x, y) - 1200))

    with tempfile.TemporaryDirectory() as folder:
        where = {"lat": origin.lat, "lon": origin.lon}
        path = hills.write_terrain(Path(folder, "hills.tif"), ground, crs="EPSG:4326", origin=where)
        return add_terrain(scenario, path)


def newest_log(folder: Path) -> list[Log]:
    files = [one for one in folder.rglob("*") if one.suffix.lower() in (".bin", ".ulg")]
    path = max((one for one in files if one.name != "eeprom.bin"), key=lambda f: f.stat().st_mtime)
    return [Log(path.name, one) for one in read_log(path, True)]


def _short_of_the_ends(planned: Plan, photos: Floats) -> float:
    worst = -math.inf
    for _, points in pass_outlines(planned.tours[0], 1.0):
        first, last = points[[0, -1]] @ (1, 1j)
        where = (photos[:, :2] @ (1, 1j) - first) / (last - first) * abs(last - first)
        is_aligned = (np.exp(1j * (math.pi / 2 - photos[:, 6])) / (last - first)).real > 0
        along = where.real[(np.abs(where.imag) < _ON_A_LANE) & is_aligned]
        worst = max(worst, along.min(initial=1e3), abs(last - first) - along.max(initial=-1e3))
    return worst


def fly_seed(simulator: Simulator, seed: int, folder: Path) -> Survey:
    planned = plan(scenario := survey(simulator, seed), iterations=20_000, threads=1)
    upload(simulator, planned)
    simulator.fly(1.5 * planned.mission_time + 60)
    simulator.park()
    report = check_logs(planned, newest_log(folder), None, None).report
    if report.photos.keys() != {one.name for one in scenario.regions}:
        raise SystemExit("its log has no photos; give it a camera")
    errors = [
        abs(height - sum(height_band(one) or ()) / 2)
        for one in scenario.regions
        for height in report.photos[one.name].heights
    ]
    found = Survey(
        simulator.connection.firmware.name,
        "hills" if scenario.terrain else "flat",
        _WINDS[seed % 2],
        min(report.coverage.values()),
        min(one.fewest for one in report.photos.values()),
        max(errors),
        sum(one.off_height for one in report.photos.values()),
        _short_of_the_ends(planned, report.flights[0].photos),
        len(report.flights[0].photos),
        sum(one.photos for one in photo_reports(planned)),
        len(report.breaches),
    )
    print(seed, found, *report.breaches, flush=True)
    return found


def run(report: Report, addresses: Sequence[str], folders: Sequence[Path]) -> None:
    seeds, found = range(_FIRST_SEED, _FIRST_SEED + report.size(10, 1)), []
    for address, folder in zip(addresses, folders, strict=True):
        simulator = Simulator(address)
        found += [fly_seed(simulator, seed, folder) for seed in seeds]
    tabulate(report, found)


def tabulate(report: Report, surveys: Sequence[Survey]) -> None:
    rows = []
    for key in sorted({(one.firmware, one.ground) for one in surveys}):
        some = [one for one in surveys if (one.firmware, one.ground) == key]
        rows.append(
            (
                *key,
                f"{len(some)}, {sum(one.wind > 0 for one in some)} in wind",
                f"{min(one.coverage for one in some):.2%}",
                min(one.fewest for one in some),
                f"{sum(one.photos for one in some)} for {sum(one.expected for one in some)}",
                sum(one.off_height for one in some),
                f"{max(one.height_error for one in some):.1f}",
                f"{max(one.short for one in some):.1f}",
                sum(one.breaches for one in some),
            )
        )
    columns = (
        "Autopilot",
        "Ground",
        "Surveys",
        "Least covered",
        "Fewest photos of any ground",
        "Photos, for those expected",
        "Off their height",
        "Worst in height (m)",
        "Short of a lane's end (m)",
        "Breaches",
    )
    report.table("photos", columns, rows)
