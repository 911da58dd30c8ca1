"""Flies optimised plans in closed loop."""

from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks import instances
from benchmarks.report import Report
from kdtspn_planner import plan
from kdtspn_planner.execution.follower.state import Air
from kdtspn_planner.sim.simulation import fly
from kdtspn_planner.viz.plot import draw_plan


def run(report: Report) -> None:
    scenarios = [
        replace(instances.thirty(seed), altitude=100, altitude_step=15)
        for seed in range(report.size(20, 1))
    ]
    plans = [
        plan(replace(one, rho=175, speed=28, visit_margin=10), iterations=report.size(30_000, 500))
        for one in scenarios
    ]
    rows = []
    for model, speed in product(("jsbsim", "point-mass"), (0, 7)):
        winds = [
            (speed * np.cos(angle), speed * np.sin(angle))
            for angle in np.linspace(0, 2 * np.pi, len(plans), endpoint=False)
        ]
        trials = [fly(one, model, Air(wind)) for one, wind in zip(plans, winds, strict=True)]
        flights = [
            (tour, flight)
            for one, trial in zip(plans, trials, strict=True)
            for tour, flight in zip(one.tours, trial.flights, strict=True)
        ]
        errors = np.abs(np.concatenate([flight.cross_track for _, flight in flights]))
        climbs = max(np.abs(flight.track[:, 2] - tour.altitude).max() for tour, flight in flights)
        missed = f"{sum(len(trial.missed) for trial in trials)} of {30 * len(plans)}"
        rows.append(
            (
                model,
                speed,
                missed,
                f"{errors.max():.1f}",
                f"{np.sqrt(np.mean(errors**2)):.1f}",
                f"{climbs:.1f}",
            )
        )
        if (model, speed) == ("jsbsim", 7):
            report.figure(
                "flown", draw_plan(plans[0], [flight.track for flight in trials[0].flights])
            )
    report.table(
        "flight",
        (
            "Model",
            "Wind (m/s)",
            "Regions missed",
            "Worst cross-track (m)",
            "RMS (m)",
            "Worst altitude error (m)",
        ),
        rows,
    )
