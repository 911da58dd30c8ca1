"""A flight report in sentences, for the terminal and the briefing."""

import math
from collections.abc import Iterator

from kdtspn_planner.execution.evaluation.judging import FlightReport

_MOST_NAMES = 20


def listed(items: list[str]) -> str:
    return ", ".join(items[:_MOST_NAMES]) + (", ..." if len(items) > _MOST_NAMES else ".")


def coverage_text(share: float) -> str:
    """Rounded down, so that only all of a survey is 100%."""
    return f"{math.floor(1e4 * share + 1e-6) / 100:.2f}%"


def verdict_lines(report: FlightReport) -> Iterator[str]:
    count = len(report.judged)
    yield f"Visited {count - len(report.missed)} of {count} regions."
    for name in report.unlogged:
        yield f"There is no log of {name}, so its flight and its regions are not judged."
    if least := sorted(report.coverage.items(), key=lambda one: one[1]):
        yield f"Covered: {listed([f'{name} {coverage_text(share)}' for name, share in least])}"
    for name, one in list(report.photos.items())[:_MOST_NAMES]:
        off = f"; {one.off_height} more are off its height" if one.off_height else ""
        yield (
            f"{name}: {one.count} photos, from {one.heights[0]:.0f} to {one.heights[1]:.0f} m; all "
            f"of it is in {one.fewest} or more{off}."
        )
    if worst := sorted(report.reasons, key=lambda name: -report.missed[name]):
        yield f"Missed: {listed([f'{name} {report.reasons[name]}' for name in worst])}"
    if report.untimely:
        yield f"Not on time: {listed([f'{name} {why}' for name, why in report.untimely.items()])}"
    yield from (*report.breaches, *report.advice)
