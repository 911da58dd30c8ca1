"""The things on the map that have a symbol, a name or a tip. The page's script draws them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Region, as_disk
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.text import limits_text, printable, short_names, times_text
from kdtspn_planner.viz.briefing.sheets import clock, outcome_of, visit_times
from kdtspn_planner.viz.framing import bases_as_used, label_point

_MOST_GAP_MARKS = 12  # of one survey; the gaps themselves are all drawn
_MOST_ARROWS = 60
_ARROW_SPACING = 15  # in rho


@dataclass(frozen=True)
class Place:
    kind: str  # its class in the style sheet
    x: float
    y: float
    label: str = ""
    tip: Sequence[str] = ()  # lines, of which the first is its whole name
    size: float = 0.0  # metres across
    aircraft: int | None = None
    bearing: float = 0.0  # of its symbol, in degrees


def _of(kind: str, one: Region, label: str, *more: str) -> Place:
    size = float(np.ptp(outline_of(as_disk(one), 8), axis=0).max())
    tip = [printable(line) for line in (one.name or label, *more) if line]
    return Place(kind, *label_point(one), label, tip, size)


def places_of(plan: Plan, report: FlightReport | None) -> list[Place]:
    """The regions come first, in the scenario's order."""
    scenario = plan.scenario
    places = list(_regions(plan, report))
    places += [
        _of("base", one, short_names([one.name or "base"])[0]) for one in bases_as_used(plan)
    ]
    for kind, some in (("rally", scenario.rally_points), ("zone", scenario.no_fly)):
        for one, name in zip(some, short_names([one.name for one in some]), strict=True):
            what = f"no-fly {limits_text(one)}" if kind == "zone" else "rally point"
            places.append(_of(kind, one, f"{name} {limits_text(one)}".strip(), what.strip()))
    return [*places, *(_faults(report) if report else ()), *_arrows(plan)]


def _regions(plan: Plan, report: FlightReport | None) -> Iterator[Place]:
    regions = plan.scenario.regions
    skipped = dict(zip(plan.skipped, plan.skip_reasons, strict=True))
    visitors: dict[str, list[str]] = {}
    for tour in plan.tours:
        for name, time in visit_times(tour).items():
            visitors.setdefault(name, []).append(f"planned for {tour.vehicle} at {clock(time)}")
    for one, label in zip(regions, short_names([one.name for one in regions]), strict=True):
        if one.name in skipped:
            yield _of("skipped", one, label, f"skipped: {skipped[one.name]}")
            continue
        # A survey's cross is at its gaps.
        is_crossed = report and one.name in report.missed and not one.swath
        lines = times_text(one), *visitors.get(one.name, ()), outcome_of(one.name, report)
        yield _of("missed" if is_crossed else "region", one, label, *lines)


def _faults(report: FlightReport) -> Iterator[Place]:
    for name, unseen in report.unseen.items():
        for x, y in unseen.gaps[:_MOST_GAP_MARKS]:
            yield Place("gap", x, y, tip=[printable(f"A gap in {name}")])
    for one in report.broken_limits:
        if one.point is not None:
            yield Place("breach", *one.point, tip=[printable(one.text)])


def _arrows(plan: Plan) -> Iterator[Place]:
    for index, (aircraft, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
        if tour.segments:
            most = max(_MOST_ARROWS // len(plan.tours), 1)
            count = min(math.ceil(tour.length / (_ARROW_SPACING * aircraft.rho)), most)
            poses = Track.of(tour).poses_at((np.arange(count) + 0.5) / count * tour.length)
            for x, y, heading in poses.tolist():
                arrow = Place("arrow", x, y, aircraft=index)
                yield replace(arrow, bearing=round(90 - math.degrees(heading)))
