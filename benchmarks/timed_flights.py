"""Missions with windows and stays to fly, and how well flights kept them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks import timed_missions
from benchmarks.report import Report
from kdtspn_planner import Plan, Scenario, plan
from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.model.places import is_stay, window_of

_STEPS = 3000
_SPARE = 6.0  # seconds, at most, that a window has beyond the margin at each end
_STAYS = (0.5, 60.0), (0.3, 240.0)  # their share and their most seconds; every third is long
_WAIT = 45.0  # seconds, in every other mission


def flown_mission(scenario: Scenario, seed: int, margin_for: Callable[[float], float]) -> Plan:
    """A plan for the scenario, given stays and then tight windows.

    `margin_for` gives the `time_margin` for a flight of so many seconds.
    """
    random = np.random.default_rng([seed, 2026])
    scenario = timed_missions.with_stays(scenario, random, *_STAYS[seed % 3 == 0])
    drawn, wait = plan(scenario, iterations=_STEPS, threads=1), _WAIT * (seed % 2)
    scenario = replace(scenario, time_margin=margin_for(drawn.mission_time + wait))
    drawn = plan(scenario, iterations=_STEPS, threads=1, start_from=drawn)
    timed = timed_missions.with_windows(drawn, random, _SPARE, wait)
    return plan(timed, iterations=_STEPS, threads=1, start_from=drawn)


@dataclass(frozen=True)
class Timed:
    """The lists have the seconds that each window, or stay, had to spare as flown."""

    model: str
    margin: float
    duration: float
    windows: list[float]
    stays: list[float]
    missed: int
    breaches: int

    @classmethod
    def of(cls, model: str, planned: Plan, report: FlightReport) -> "Timed":
        windows, stays = [], []
        for one in report.contacts:
            region, (opens, closes) = one.region, window_of(one.region)
            needed = region.dwell or (one.seconds / one.laps if region.orbit else 0.0)
            if closes < math.inf:
                windows.append(min(one.slack, one.ends - needed - opens if opens else math.inf))
            if is_stay(region):
                stays.append(one.seconds - needed)
        margin, faults = planned.scenario.time_margin, (len(report.missed), len(report.breaches))
        return cls(model, margin, planned.mission_time, windows, stays, *faults)


def tabulate(report: Report, name: str, flights: Sequence[Timed]) -> None:
    rows = []
    for model in sorted({one.model for one in flights}):
        own = [one for one in flights if one.model == model]
        margins = [one.margin for one in own]
        windows, stays = (
            np.concatenate([getattr(one, key) for one in own]) for key in ("windows", "stays")
        )
        rows.append(
            (
                model,
                f"{len(own)}, up to {max(one.duration for one in own):.0f} s",
                " to ".join(dict.fromkeys(f"{one:g}" for one in (min(margins), max(margins)))),
                f"{(windows >= 0).sum()} of {len(windows)}",
                f"{windows.min(initial=math.inf):.1f}",
                f"{(stays >= 0).sum()} of {len(stays)}",
                f"{stays.min(initial=math.inf):.1f}",
                sum(one.missed for one in own),
                sum(one.breaches for one in own),
            )
        )
    columns = ("Flown by", "Missions", "`time_margin` (s)", "Windows kept", "Least to spare (s)")
    more = ("Stays long enough", "Least to spare (s)", "Regions missed", "Breaches")
    report.table(name, (*columns, *more), rows)
