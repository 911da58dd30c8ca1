"""Puts the page together: the words, the figures, and the scripts that move them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import planned_contacts
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import is_timed
from kdtspn_planner.model.plan import Plan, skipped_by_reason
from kdtspn_planner.model.text import printable
from kdtspn_planner.requirements import optional
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.briefing.charts import fleet_chart, profile_chart, windows_chart
from kdtspn_planner.viz.briefing.field_map import ARC_TOLERANCE, field_map, labels
from kdtspn_planner.viz.briefing.sheets import NO_AIRFIELD, mission_facts, sheet_of
from kdtspn_planner.viz.briefing.traces import Json, css, numbers

_FLOWN_STEP = 0.5  # seconds between the samples of a flown track that are kept
_MOST_FLOWN_SAMPLES = 20_000


def require_libraries() -> tuple[Any, Any]:
    packages = "jinja2", "plotly"
    return optional("jinja2", *packages), optional("plotly.offline", *packages)


def briefing_page(
    plan: Plan, title: str, report: FlightReport | None = None, verdict: Sequence[str] = ()
) -> str:
    """Returns the briefing's HTML. A `report` adds the flown tracks and the `verdict` lines."""
    jinja, plotly = require_libraries()
    flown = [_thinned(flight.track) for flight in report.flights] if report else []
    breaches = report.breaches if report else []
    contacts = planned_contacts(plan)
    sheets = [
        sheet_of(plan, index, [*plan.warnings, *breaches], contacts)
        for index, tour in enumerate(plan.tours)
        if tour.segments
    ]
    end = max([plan.mission_time, 1.0, *(track[-1, 3] for track in flown)])
    figures = {f"profile-{one.index}": profile_chart(plan, one.index, flown) for one in sheets}
    figures["map"] = field_map(plan, flown, list(report.missed) if report else [])
    figures["fleet"] = fleet_chart(plan, flown, end)
    if any(map(is_timed, plan.scenario.regions)):
        figures["windows"] = windows_chart(plan, report.contacts if report else (), end)
    movers = [_mover(one.index, one.name, one.colour, _planned(plan, one.index)) for one in sheets]
    movers += [
        _mover(index, "", css(colours.INK), track)
        for index, track in enumerate(flown)
        if len(track) > 1
    ]
    environment = jinja.Environment(
        loader=jinja.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page: str = environment.get_template("page.html").render(
        title=title,
        facts=list(mission_facts(plan)),
        plan=plan,
        notes=[*plan.notes, *([NO_AIRFIELD] if not plan.scenario.airfield else [])],
        skipped=skipped_by_reason(plan),
        idle=[tour.vehicle for tour in plan.tours if not tour.segments],
        sheets=sheets,
        report=report,
        verdict=verdict,
        end=math.ceil(end),
        data={"figures": figures, "movers": movers, "labels": labels(plan.scenario)},
        plotly=plotly.get_plotlyjs(),
    )
    return page


def _thinned(track: Floats) -> Floats:
    times = track[:, 3]
    step = max(_FLOWN_STEP, (times[-1] - times[0]) / _MOST_FLOWN_SAMPLES)
    _, kept = np.unique(np.floor(times / step), return_index=True)
    return np.asarray(track[np.union1d(kept, [len(track) - 1])])


def _planned(plan: Plan, index: int) -> Floats:
    """Rows of x, y, altitude and time, between which the flight is as good as linear."""
    flight = Trajectory(plan.tours[index])
    tolerance = ARC_TOLERANCE * plan.scenario.fleet[index].rho
    along = np.union1d(flight.track.corners(tolerance), flight.profile[:, 0])
    return np.column_stack([flight.points_at(along), flight.tour.departure + flight.time_at(along)])


def _mover(index: int, name: str, colour: str, track: Floats) -> Json:
    """A flown track has no name."""
    track = track[np.r_[True, np.diff(track[:, 3]) > 0.01]] if len(track) > 2 else track
    columns = dict(zip(("x", "y", "z", "t"), map(numbers, track.T), strict=True))
    return columns | {"aircraft": index, "name": name, "colour": colour}
