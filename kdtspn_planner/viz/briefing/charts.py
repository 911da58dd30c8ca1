"""The timeline, the windows and the height profiles: panels over the mission's clock."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats, true_spans
from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.plan import Plan, Tour, flight_times
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable, short_names
from kdtspn_planner.viz.briefing.sheets import clock, contact_text, ends_of
from kdtspn_planner.viz.briefing.svg import Frame, Layer
from kdtspn_planner.viz.side_view import SideView, bank_history
from kdtspn_planner.viz.windows import window_rows

SIZE = 4000  # units along each side of a panel

_MOST_ROW_NAMES = 25
_LONGEST_ROW_NAME = 14
_ROW_HEIGHT = 16  # pixels
_SAMPLES = 600
_TIME_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)  # seconds
_MOST_TIME_TICKS = 6

Span = tuple[float, float]


@dataclass
class Panel:
    """Values from `values[0]` at the bottom to `values[1]` at the top, over `times`."""

    title: str
    times: Span
    values: Span
    height: int  # pixels
    ticks: list[tuple[float, str]]  # each with its value
    layers: list[Layer] = field(default_factory=list)
    tips: list[tuple[float, float, str]] = field(default_factory=list)  # at a time and a value

    @property
    def frame(self) -> Frame:
        (first, last), (bottom, top) = self.times, self.values
        return Frame((first, top), ((last - first) / SIZE, (bottom - top) / SIZE))

    def share_down(self, value: float) -> float:
        return (self.values[1] - value) / (self.values[1] - self.values[0])

    def draw(self, kind: str, path: str, aircraft: int | None = None) -> None:
        if path:
            self.layers.append(Layer(kind, path, aircraft))

    def line(self, kind: str, times: ArrayLike, values: ArrayLike, own: int | None = None) -> None:
        self.draw(kind, self.frame.lines([np.c_[times, values]]), own)

    def tip(self, time: float, value: float, *lines: str) -> None:
        text = "\n".join(map(printable, lines))
        self.tips.append((round(time, 1), round(self.share_down(value), 3), text))


def time_ticks(times: Span) -> list[tuple[float, str]]:
    """Round times, each as its share of the way across and its text."""
    first, last = times
    least = (last - first) / _MOST_TIME_TICKS
    step = next((one for one in _TIME_STEPS if one >= least), 3600 * math.ceil(least / 3600))
    ticks = range(step * math.ceil(max(first, 0) / step), math.floor(last) + 1, step)
    return [((time - first) / (last - first), clock(time)) for time in ticks]


def _padded(first: float, last: float) -> Span:
    spare = 0.02 * max(last - first, 1.0)
    return first - spare, last + spare


def _of_values(title: str, times: Span, values: Span, height: int) -> Panel:
    from matplotlib.ticker import MaxNLocator

    ticks = MaxNLocator(max(height // 22, 4), steps=[1, 2, 5]).tick_values(*values)
    shown = [(one, f"{one + 0:g}") for one in map(float, ticks) if values[0] <= one <= values[1]]
    return Panel(title, times, values, height, shown)


def _of_rows(title: str, times: Span, names: Sequence[str]) -> Panel:
    """A row for each name, from the top down."""
    rows = range(0, len(names), (len(names) - 1) // _MOST_ROW_NAMES + 1 or 1)
    texts = short_names([names[row] for row in rows], _LONGEST_ROW_NAME)
    height = _ROW_HEIGHT * (len(rows) + 1)
    return Panel(title, times, (len(names), -1), height, list(zip(rows, texts, strict=True)))


def _bars(panel: Panel, spans: Iterable[tuple[float, float, int]]) -> str:
    return panel.frame.lines([(first, row), (last, row)] for first, last, row in spans)


def _visits(panel: Panel, tour: Tour, values: ArrayLike) -> Floats:
    """Adds a tip for each visit of a tour, and returns their times and values."""
    times = [tour.departure + waypoint.time for waypoint in tour.waypoints]
    spots = np.c_[times, np.broadcast_to(values, len(times))]
    for waypoint, (time, value) in zip(tour.waypoints, spots.tolist(), strict=True):
        panel.tip(time, value, some_names(waypoint.regions), f"{tour.vehicle} at {clock(time)}")
    return np.asarray(spots)


def _draw_band(panel: Panel, scenario: Scenario, times: ArrayLike, ground: Floats) -> None:
    for height in (one for one in scenario.band if 0 < one < math.inf):
        panel.line("limit", times, ground + height)


def fleet_chart(plan: Plan, flown: Sequence[Floats], end: float) -> list[Panel]:
    """The timeline, and under it each aircraft's height above the ground."""
    scenario, times = plan.scenario, _padded(0, end)
    flying = [index for index, tour in enumerate(plan.tours) if tour.segments]
    rows = _of_rows("Flights and visits", times, [plan.tours[index].vehicle for index in flying])
    sides = []
    for row, index in enumerate(flying):
        tour = plan.tours[index]
        ends = flight_times(scenario, tour)
        rows.draw("bar", _bars(rows, [(*ends, row)]), index)
        strokes = ([(t, row - 0.3), (t, row + 0.3)] for t, _ in _visits(rows, tour, row))
        rows.draw("tick", rows.frame.lines(strokes), index)
        for event, time in zip(ends_of(plan, index), ends, strict=True):
            rows.tip(time, row, f"{tour.vehicle} {event} at {clock(time)}")
        sides.append(("tour thin", index, SideView.planned(scenario, tour, _SAMPLES)))
        if flown and len(track := flown[index]) > 1:
            rows.draw("flown", _bars(rows, [(track[0, 3], track[-1, 3], row)]), index)
            sides.append(("flown", index, SideView(scenario, track)))
    limits = [one for one in scenario.band if one < math.inf]
    shown = np.concatenate([[0, 10], limits, *(side.heights for *_, side in sides)])
    heights = _of_values(
        "Metres above the ground", times, (np.nanmin(shown), 1.08 * np.nanmax(shown)), 220
    )
    _draw_band(heights, scenario, times, np.zeros(2))
    for kind, index, side in sides:
        heights.line(kind, side.times, side.heights, index)
    return [rows, heights]


def windows_chart(plan: Plan, flown: Sequence[Contact], end: float) -> list[Panel]:
    """A row for each region with a window or a stay: its window, and when it is visited."""
    rows = window_rows(plan)
    numbers = {one.region.name: number for number, one in enumerate(rows)}
    panel = _of_rows("Windows and stays", _padded(0, end), list(numbers))

    def draw(kind: str, contacts: Sequence[Contact], aircraft: int | None) -> None:
        spans = [(one.begins, one.ends, numbers[one.region.name]) for one in contacts]
        panel.draw(kind, _bars(panel, spans), aircraft)
        for one, (time, _, row) in zip(contacts, spans, strict=True):
            said = f"{one.vehicle} {'was' if aircraft is None else 'is'} there at {clock(time)}"
            panel.tip(time, row, one.region.name, said, contact_text(one))

    windows = [(*one.span(end), number) for number, one in enumerate(rows) if one.has_window]
    panel.draw("window" if len(rows) <= _MOST_ROW_NAMES else "window thin", _bars(panel, windows))
    for index in range(len(plan.tours)):
        draw("stay", [visit for one in rows for own, visit in one.visits if own == index], index)
    draw("stay flown", [one for one in flown if one.region.name in numbers], None)
    return [panel]


def profile_chart(plan: Plan, index: int, flown: Sequence[Floats]) -> list[Panel]:
    """One flight's altitude as planned; as flown, if it was; and its bank, if it has a roll rate.

    An aircraft that is late is not over the ground that the plan has at that time. So the flown
    altitude has a panel of its own, with the ground and the zones that it really met.
    """
    scenario, tour, aircraft = plan.scenario, plan.tours[index], plan.scenario.fleet[index]
    sides = {"tour": SideView.planned(scenario, tour, _SAMPLES)}
    if flown and len(flown[index]) > 1:
        sides["flown"] = SideView(scenario, flown[index])
    every = np.concatenate([side.times for side in sides.values()])
    times, values = _padded(every.min(), every.max()), _altitudes_shown(scenario, sides.values())
    panels = []
    for kind, side in sides.items():
        title = f"{'Flown' if kind == 'flown' else 'Planned'} altitude, in metres above the origin"
        panels.append(panel := _of_values(title, times, values, 130))
        _draw_surroundings(panel, scenario, side)
        panel.line(kind, side.times, side.points[:, 2], index)
    side = sides["tour"]
    at = [tour.departure + one.time for one in tour.waypoints]
    spots = _visits(panels[0], tour, np.interp(at, side.times, side.points[:, 2]))
    panels[0].draw("visit", panels[0].frame.dots(spots), index)
    if aircraft.banking and (limit := aircraft.max_bank_deg):
        span = -1.15 * limit, 1.15 * limit
        panels.append(panel := _of_values("Planned bank, in degrees to the left", times, span, 90))
        for bank in (limit, -limit):
            panel.line("limit", times, [bank, bank])
        panel.line("tour thin bank", *bank_history(plan, index), index)
    return panels


def _altitudes_shown(scenario: Scenario, sides: Iterable[SideView]) -> Span:
    ceiling = scenario.band[1] if scenario.band[1] < math.inf else 0.0
    shown = np.concatenate([np.r_[s.ground, s.ground + ceiling, s.points[:, 2]] for s in sides])
    spare = 0.15 * (np.nanmax(shown) - np.nanmin(shown)) + 5
    return np.nanmin(shown) - spare / 2, np.nanmax(shown) + spare + scenario.clearance


def _draw_surroundings(panel: Panel, scenario: Scenario, side: SideView) -> None:
    """The ground, the zones that are crossed, and the band of heights."""
    bottom, top = panel.values

    def between(low: Floats, high: Floats, is_drawn: ArrayLike) -> Iterator[Floats]:
        lower, upper = (np.c_[side.times, np.clip(one, bottom, top)] for one in (low, high))
        for first, after in true_spans(np.asarray(is_drawn)):
            yield np.vstack([lower[first:after], upper[first:after][::-1]])

    earth = between(np.full_like(side.ground, bottom), side.ground, np.isfinite(side.ground))
    panel.draw("earth", panel.frame.areas(earth))
    for is_inside, low, high in side.zones_crossed():
        panel.draw("no-fly", panel.frame.areas(between(low, high, is_inside)))
    _draw_band(panel, scenario, side.times, side.ground)
