"""The timeline and the height profiles. Their time is in minutes."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, true_spans
from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.text import shortened
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.briefing.sheets import clock, contact_text, ends_of
from kdtspn_planner.viz.briefing.traces import Json, areas, axis, css, figure, lines, marks, plain
from kdtspn_planner.viz.side_view import SideView, bank_history
from kdtspn_planner.viz.windows import window_rows

_MOST_ROW_NAMES = 25
_LONGEST_ROW_NAME = 14
_SAMPLES = 600


def _time_axis(first: float, last: float, **more: object) -> Json:
    spare = 0.02 * (last - first)
    return axis("minutes", range=[(first - spare) / 60, (last + spare) / 60], **more)


def _rows_axis(names: Sequence[str], **more: object) -> Json:
    """The arguments of `figure` for a row of each name, from the top down."""
    rows = range(0, len(names), len(names) // _MOST_ROW_NAMES + 1)
    texts = [shortened(names[row], _LONGEST_ROW_NAME) for row in rows]
    ticks = {
        "tickvals": list(rows),
        "ticktext": [*map(plain, texts)],
        "range": [len(names) - 0.4, -0.6],
    }
    left = max([60, *(14 + 7 * len(text) for text in texts)])
    return {"left": left, "yaxis": axis("", fixedrange=True, **ticks, **more)}


def _series(times: Floats, values: Floats) -> Floats:
    return np.column_stack([times / 60, values])


def _visits(tour: Tour, values: Floats, **marker: object) -> Json:
    times = [tour.departure + waypoint.time for waypoint in tour.waypoints]
    tips = (
        f"{plain(some_names(waypoint.regions))}<br>{tour.vehicle} at {clock(time)}"
        for waypoint, time in zip(tour.waypoints, times, strict=True)
    )
    return marks(_series(np.array(times), values), tips, **marker)


def _band(plan: Plan, times: Floats, ground: Floats) -> Json:
    limits = [_series(times, ground + height) for height in plan.scenario.band if 0 < height < 1e9]
    return lines(limits, css(colours.REGION), 1, "dot")


def _row(plan: Plan, index: int, row: int) -> Iterator[Json]:
    tour, colour = plan.tours[index], colours.tour_colour(index)
    ends = _series(tour.departure + np.array([0, tour.duration]), np.full(2, row))
    yield lines([ends], css(colour, 0.45), 5)
    tick = {"symbol": "line-ns", "size": 8, "line": {"color": css(colour), "width": 1.2}}
    yield _visits(tour, np.full(len(tour.waypoints), row), **tick)
    events = zip(ends_of(plan, index), 60 * ends[:, 0], strict=True)
    tips = (f"{tour.vehicle} {event} at {clock(time)}" for event, time in events)
    yield marks(ends, tips, symbol=["triangle-up", "triangle-down"], size=9, color=css(colour))


def fleet_chart(plan: Plan, flown: Sequence[Floats], end: float) -> Json:
    """The timeline, and under it each aircraft's height above the ground."""
    flying = [index for index, tour in enumerate(plan.tours) if tour.segments]
    traces = [_band(plan, np.array([0, end]), np.zeros(2)) | {"yaxis": "y2"}]
    for row, index in enumerate(flying):
        side = SideView(plan.scenario, plan.tours[index], _SAMPLES)
        heights = _series(side.times, side.points[:, 2] - side.ground)
        below = [lines([heights], css(colours.tour_colour(index)), 1.5)]
        if flown:
            x, y, altitudes, times = flown[index].T
            heights = _series(times, altitudes - plan.scenario.ground_at(x, y))
            below.append(lines([heights], css(colours.INK), 0.7))
        traces += [one | {"meta": index} for one in _row(plan, index, row)]
        traces += [one | {"meta": index, "yaxis": "y2"} for one in below]
    split = 1 - min(0.12 + 0.05 * len(flying), 0.7)
    return figure(
        traces,
        **_rows_axis([plan.tours[index].vehicle for index in flying], domain=[split, 1]),
        xaxis=_time_axis(0, end, anchor="y2"),
        yaxis2=axis(
            "above the ground (m)", domain=[0, split - 0.04], fixedrange=True, rangemode="tozero"
        ),
    )


def windows_chart(plan: Plan, flown: Sequence[Contact], end: float) -> Json:
    """A row for each region with a window or a stay: its window, and when it is visited."""
    rows = window_rows(plan)
    numbers = {one.region.name: number for number, one in enumerate(rows)}

    def bars(spans: Iterable[tuple[float, float, int]]) -> Iterator[Floats]:
        return (_series(np.array(times), np.full(2, row)) for *times, row in spans)

    def at(contacts: Sequence[Contact], colour: str, width: float) -> Iterator[Json]:
        spans = [(one.begins, one.ends, numbers[one.region.name]) for one in contacts]
        yield lines(bars(spans), colour, width)
        tips = (
            f"{plain(one.region.name)}<br>{one.vehicle}: {contact_text(one)}" for one in contacts
        )
        yield marks(
            [(first / 60, row) for first, _, row in spans], tips, size=width + 2, color=colour
        )

    width = min(max(200 / len(rows), 2), 12)
    windows = [(*one.span(end), number) for number, one in enumerate(rows) if one.has_window]
    traces = [lines(bars(windows), css(colours.REGION, 0.25), width)]
    for index in range(len(plan.tours)):
        own = [visit for one in rows for vehicle, visit in one.visits if vehicle == index]
        traces += [
            one | {"meta": index} for one in at(own, css(colours.tour_colour(index)), width / 2)
        ]
    traces += at([one for one in flown if one.region.name in numbers], css(colours.INK), 1)
    names = [one.region.name for one in rows]
    return figure(traces, **_rows_axis(names), xaxis=_time_axis(0, end))


def profile_chart(plan: Plan, index: int, flown: Sequence[Floats]) -> Json:
    """Charts one flight's altitude, with its ground, its height band and the zones crossed; and
    under that its bank, if it has a roll rate.
    """
    tour, colour = plan.tours[index], css(colours.tour_colour(index))
    side = SideView(plan.scenario, tour, _SAMPLES)
    times, ground, altitudes = side.times, side.ground, side.points[:, 2]
    tracks = [_series(flown[index][:, 3], flown[index][:, 2])] if flown else []
    shown = np.concatenate([ground, altitudes, *(one[:, 1] for one in tracks)])
    if plan.scenario.band[1] < np.inf:
        shown = np.r_[shown, ground + plan.scenario.band[1]]
    spare = 0.15 * (np.nanmax(shown) - np.nanmin(shown)) + 5
    bottom, top = np.nanmin(shown) - spare / 2, np.nanmax(shown) + spare + plan.scenario.clearance

    def between(low: Floats, high: Floats, where: slice) -> Floats:
        edges = (_series(times, np.clip(one, bottom, top))[where] for one in (low, high))
        return np.vstack([next(edges), next(edges)[::-1]])

    zones = [
        between(low, high, slice(first, last))
        for is_inside, low, high in side.zones_crossed()
        for first, last in true_spans(is_inside)
    ]
    earth = between(np.full_like(times, bottom), np.nan_to_num(ground, nan=bottom), slice(None))
    traces = [
        areas([earth], colours.GROUND, 1, 0),
        areas(zones, colours.ZONE, 0.2, 0),
        _band(plan, times, ground),
        lines([_series(times, altitudes)], colour, 2),
        lines(tracks, css(colours.INK), 0.8),
        _visits(tour, np.interp(side.visit_times, times, altitudes), size=6, color=colour),
    ]
    last = max([times[-1], *(60 * one[-1, 0] for one in tracks)])
    heights = axis("altitude (m)", range=[bottom, top], fixedrange=True)
    aircraft = plan.scenario.fleet[index]
    if not (aircraft.banking and (limit := aircraft.max_bank_deg)):
        return figure(traces, xaxis=_time_axis(times[0], last), yaxis=heights)
    limits = [_series(times[[0, -1]], np.full(2, side * limit)) for side in (1, -1)]
    banks = [
        lines(limits, css(colours.REGION), 1, "dot"),
        lines([_series(*bank_history(plan, index))], colour, 1.2),
    ]
    return figure(
        traces + [one | {"yaxis": "y2"} for one in banks],
        xaxis=_time_axis(times[0], last, anchor="y2"),
        yaxis=heights | {"domain": [0.46, 1]},
        yaxis2=axis("left bank (°)", domain=[0, 0.4], fixedrange=True),
    )
