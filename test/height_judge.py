"""Judges the heights at regions from samples a metre apart. It shares no code with the planner."""

from dataclasses import asdict

import numpy as np
import shapely
from flight_judge import METRES, ground_function, sample
from pass_judge import samples

from benchmarks import hills, survey_fields
from benchmarks.survey_days import CAMERA
from support import gap


def assert_at_height(plan):
    """Each region with a height is served by what is flown at that height, and by that alone."""
    scenario, ground = plan.scenario, ground_function(plan.scenario)
    flights = {one.vehicle: sample(scenario, one, ground) for one in plan.tours if one.segments}
    for region in scenario.regions:
        if region.height is None or region.name in plan.skipped:
            continue
        tolerance = region.height_tolerance or region.height / 10
        points = np.concatenate(
            [
                flight.point[np.abs(flight.height - region.height) <= tolerance + METRES]
                for name, flight in flights.items()
                if name in (region.vehicles or [name])
            ]
        )
        spots = shapely.points(points.real, points.imag)
        if region.swath:
            wanted = samples(region, 25)
            found = shapely.STRtree(spots).query(
                shapely.points(wanted.real, wanted.imag), "dwithin", region.swath / 2 + 0.6
            )
            assert len(set(found[0])) == len(wanted), region.name
        else:
            assert gap(shapely.multipoints(spots), region, scenario.visit_margin) < 0.6, region.name


def any_heights(seed, folder):
    """A scenario's keys: regions of each kind at their own heights, with a mix of other rules."""
    random = np.random.default_rng(seed)

    def some(chance, **keys):
        return keys if random.random() < chance else {}

    regions = []
    for kind in random.integers(6, size=random.integers(2, 6)):
        angle, reach = random.uniform(0, 2 * np.pi), random.uniform(700, 1600)
        x, y = reach * np.cos(angle), reach * np.sin(angle)
        field = {"polygon": survey_fields.field(random, x, y, random.uniform(120, 300), kind / 4)}
        height = {"height": random.uniform(55, 115)} | some(0.3, height_tolerance=6)
        disk = {"x": x, "y": y, "radius": 120}
        regions.append(
            [
                field | {"gsd": random.uniform(1.5, 2.7), "side_overlap": 40},
                field | height | {"swath": 60} | some(0.4, run_in=40),
                {"line": survey_fields.line(random, x, y, 6, 90, 0.3), "swath": 40} | height,
                disk | height | some(0.3, priority=1),
                disk | height | ({"dwell": 20} if random.random() < 0.5 else {"run_in": 50}),
                disk | {"radius": 40},
            ][kind]
        )
    document = {
        "origin": hills.ORIGIN,
        "base": {"x": 0, "y": 0},
        "vehicles": int(random.integers(1, 4)),
        "rho": 90,
        "altitude": 80,
        "camera": asdict(CAMERA),
        "regions": regions,
    }
    if random.random() < 0.6:
        ground = hills.rolling(seed, random.uniform(0.02, 0.12))
        document["terrain"] = str(hills.write_terrain(folder / "hills.tif", ground, 4000))
    document |= some(0.7, airfield={}) | some(0.5, separation={}) | some(0.3, max_height=150)
    document |= some(0.4, wind={"east": 4, "north": -2})
    if random.random() < 0.1:
        del document["rho"]
        document |= {"speed": 20, "max_bank_deg": 35, "max_roll_rate_deg": 25}
    return document
