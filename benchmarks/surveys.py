"""Surveys against a ground station's lawnmower, priorities against PyVRP, and a large survey."""

import math
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

import numpy as np
import shapely
import shapely.affinity

from benchmarks import survey_fields
from benchmarks.report import Report, mean_and_range
from kdtspn_planner import Base, Plan, Region, Scenario, plan
from kdtspn_planner.dubins import shortest_path
from kdtspn_planner.planning.routing.pool import available_cores

Pose = tuple[float, float, float]

_RHO = 100.0
_SCALE = 100  # PyVRP's whole numbers, to a metre
_PRIZES = (10**4, 10**5)  # for a unit of priority; it does worse with larger ones


def _transects(area: shapely.Polygon, swath: float, degrees: float) -> list[tuple[Pose, Pose]]:
    """From one side of the area to the other, over any bays, as a ground station lays them."""
    level = shapely.affinity.rotate(area, -degrees, (0, 0))
    left, low, right, high = level.bounds
    count, heading, found = math.ceil((high - low) / swath), math.radians(degrees), []
    for y in (low + high) / 2 + (np.arange(count) - (count - 1) / 2) * swath:
        first, _, last, _ = (level & shapely.box(left, y - swath / 2, right, y + swath / 2)).bounds
        a, b = (complex(x, y) * np.exp(1j * heading) for x in (first, last))
        found.append(((a.real, a.imag, heading), (b.real, b.imag, heading)))
    return found


def _flown(lanes: list[tuple[Pose, Pose]], is_back_first: bool) -> float:
    """To and fro, with the shortest turns, from and to the best of 16 headings at the base."""
    runs = [
        ((*b[:2], b[2] + math.pi), (*a[:2], a[2] + math.pi))
        if number % 2 != is_back_first
        else (a, b)
        for number, (a, b) in enumerate(lanes)
    ]
    length = sum(math.dist(a[:2], b[:2]) for a, b in runs)
    length += sum(
        shortest_path(one[1], other[0], _RHO).path_length() for one, other in pairwise(runs)
    )
    homes = [(0.0, 0.0, math.tau * n / 16) for n in range(16)]
    return length + min(
        shortest_path(home, runs[0][0], _RHO).path_length()
        + shortest_path(runs[-1][1], home, _RHO).path_length()
        for home in homes
    )


def _lawnmower(region: Region, vehicles: int, is_alternate: bool) -> float:
    """At its best angle, in steps of 3 degrees or along an edge. Aircraft get equal blocks."""
    area, best = shapely.Polygon(region.polygon), math.inf
    edges = np.diff(shapely.get_coordinates(area), axis=0)
    for degrees in [*range(0, 180, 3), *np.degrees(np.arctan2(edges[:, 1], edges[:, 0])).tolist()]:
        lanes = _transects(area, region.swath or 0.0, degrees)
        work = np.cumsum([math.dist(a[:2], b[:2]) + 5 * _RHO for a, b in lanes])
        cuts = [np.abs(work - work[-1] * n / vehicles).argmin() + 1 for n in range(1, vehicles)]
        longest = 0.0
        for block in filter(None, (lanes[a:b] for a, b in pairwise([0, *cuts, len(lanes)]))):
            active = [
                one[::2] + one[1::2][::-1] if is_alternate else one for one in (block, block[::-1])
            ]
            longest = max(
                longest, min(_flown(one, back) for one in active for back in (False, True))
            )
        best = min(best, longest)
    return best


def _against_lawnmowers(report: Report) -> None:
    rows = []
    for name, dents, swath, vehicles in (
        ("Convex, lanes 40 m apart", 0.0, 40, 1),
        ("Convex, lanes 200 m apart", 0.0, 200, 1),
        ("Concave, lanes 40 m apart", 0.7, 40, 1),
        ("Concave, lanes 40 m apart, 3 aircraft", 0.7, 40, 3),
    ):
        ratios = []
        for seed in range(report.size(6, 1)):
            corners = survey_fields.field(
                np.random.default_rng(seed), 1300, 0, report.size(900, 200), dents
            )
            region = Region(polygon=[(x, y) for x, y in corners], swath=swath)
            scenario = Scenario(regions=[region], base=Base(), vehicles=vehicles, rho=_RHO)
            ours = plan(scenario, time_limit=report.size(2, 0.1)).longest_tour
            ratios.append([ours / _lawnmower(region, vehicles, one) for one in (False, True)])
        cells = [mean_and_range(one) for one in np.array(ratios).T]
        rows.append([name, *cells])
    report.table("lawnmowers", ["Field", "÷ plain lawnmower", "÷ with alternate lanes"], rows)


def _pyvrp_value(scenario: Scenario, seconds: float, seed: int) -> float:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    prize = _PRIZES[seed % len(_PRIZES)]
    points = np.array([(0.0, 0.0), *((one.x, one.y) for one in scenario.regions)])
    metres = np.rint(_SCALE * np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    clients = [
        pyvrp.Client(at, prize=round(prize * (one.priority or 0)), required=False)
        for at, one in enumerate(scenario.regions, 1)
    ]
    fleet = pyvrp.VehicleType(
        len(scenario.fleet), max_distance=round(_SCALE * scenario.fleet[0].max_length)
    )
    places = [pyvrp.Location(x, y) for x, y in points.tolist()]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [metres], [0 * metres])
    # Its penalties must be able to outweigh the prizes.
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=prize / _SCALE))
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, params=params).best
    return float(best.prizes() / prize) if best.is_feasible() else 0.0


def _value(result: Plan) -> float:
    return sum(
        one.priority or 0 for one in result.scenario.regions if one.name not in result.skipped
    )


def _against_pyvrp(report: Report) -> None:
    rows, seconds, cores = [], report.size(2, 0.1), available_cores()
    with ProcessPoolExecutor(cores) as pool:
        for count, vehicles, reach in report.size(
            ((50, 2, 4000), (100, 4, 3000), (300, 4, 5000)), ((12, 2, 3000),)
        ):
            ratios = []
            for seed in range(report.size(6, 1)):
                random = np.random.default_rng(seed)
                rows_of = zip(
                    random.uniform(-1000, 1000, (count, 2)).tolist(),
                    random.integers(1, 20, count).tolist(),
                    strict=True,
                )
                regions = [Region(x, y, priority=worth) for (x, y), worth in rows_of]
                scenario = Scenario(
                    regions=regions, base=Base(), vehicles=vehicles, rho=0.01, max_length=reach
                )
                theirs = max(
                    pool.map(_pyvrp_value, [scenario] * cores, [seconds] * cores, range(cores))
                )
                ratios.append(_value(plan(scenario, time_limit=seconds)) / max(theirs, 1))
            rows.append(
                [
                    f"{count} points, {vehicles} vehicles",
                    mean_and_range(ratios),
                ]
            )
    report.table("prizes", ["Instances", "Priorities served ÷ PyVRP's"], rows)


def _large(report: Report) -> None:
    lanes = report.size(1000, 30)
    field = Region(
        polygon=[(-5000, 300), (5000, 300), (5500, 10 * lanes + 300), (-4500, 10 * lanes + 300)],
        swath=10,
    )
    scenario, rows = Scenario(regions=[field], base=Base(), vehicles=10, rho=_RHO), []
    for limit in report.size((1, 10, None), (0.2,)):
        started = time.perf_counter()
        result = plan(scenario, time_limit=limit)
        took, bound = time.perf_counter() - started, result.longest_tour / result.lower_bound
        rows.append(
            [limit or "none", f"{took:.1f}", f"{result.longest_tour / 1000:.0f}", f"{bound:.3f}"]
        )
    report.table("lanes", ["Limit (s)", "Took (s)", "Longest tour (km)", "÷ the lower bound"], rows)


def run(report: Report) -> None:
    _against_lawnmowers(report)
    _against_pyvrp(report)
    _large(report)
