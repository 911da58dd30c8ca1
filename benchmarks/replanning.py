"""Planning again in the air, from the earlier plan and from nothing."""

from dataclasses import replace

import numpy as np

from benchmarks import instances
from benchmarks.in_flight import part_way
from benchmarks.report import Report
from kdtspn_planner import Region, plan

_SECONDS = 0.1


def run(report: Report) -> None:
    seeds = range(report.size(8, 1))
    moments = report.size(np.linspace(0.05, 0.7, 5), np.array([0.3]))
    families = {
        "100 regions, 4 vehicles, 20 zones": [
            replace(
                instances.with_zones(instances.at_paper_density(seed, 100, 4), seed, 20),
                clearance=20,
            )
            for seed in seeds
        ],
        "100 disks of 20 m, 100 m apart, 3 vehicles": [
            replace(instances.close(seed, 100, 100, 20), vehicles=3) for seed in seeds
        ],
    }
    rows = []
    for name, scenarios in families.items():
        gaps, given_up, changed = [], 0, []
        for seed, scenario in enumerate(scenarios):
            old = plan(replace(scenario, visit_margin=10), time_limit=report.size(2, 0.05))
            for share in moments:
                now = part_way(old, share * old.mission_time, seed, offset=5, swerve_deg=3)
                warm, cold = (plan(now, time_limit=_SECONDS, start_from=one) for one in (old, None))
                flying_on = (1 - share) * old.longest_tour
                gaps.append([warm.longest_tour - flying_on, cold.longest_tour - flying_on])
                given_up += any(tour.margin_waiver > 0 for tour in warm.tours)

                base = scenario.fleet[0].base
                regions = [*now.regions, Region(base.x + 100, base.y, 40, "new")]
                vehicles = now.vehicles if isinstance(now.vehicles, int) else now.vehicles[1:]
                after = replace(now, regions=regions, vehicles=vehicles or now.vehicles)
                warm, cold = (
                    plan(after, time_limit=_SECONDS, start_from=one) for one in (old, None)
                )
                changed.append(warm.longest_tour / cold.longest_tour)
        spreads = (f"{np.median(one):+.0f}, {one.max():+.0f}" for one in np.array(gaps).T)
        rows.append((name, len(gaps), *spreads, given_up, f"{np.mean(changed):.3f}"))
    columns = (
        "Mission",
        "Replans",
        "From the plan: median, worst (m)",
        "From nothing (m)",
        "Gave up margin",
        "One vehicle lost, one region new: from the plan ÷ from nothing",
    )
    report.table("replanning", columns, rows)
