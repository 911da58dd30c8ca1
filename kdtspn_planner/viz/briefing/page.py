"""Puts the page together: the words, the drawings, and the scripts that move them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.execution.evaluation.verdict import verdict_lines
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import planned_contacts
from kdtspn_planner.geometry.photo_report import photo_reports
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import is_timed
from kdtspn_planner.model.plan import Plan, skipped_by_reason
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable, short_names
from kdtspn_planner.requirements import optional
from kdtspn_planner.viz import tables
from kdtspn_planner.viz.briefing import charts
from kdtspn_planner.viz.briefing.field_map import arc_tolerance, map_frame, map_layers
from kdtspn_planner.viz.briefing.ground import ground_under
from kdtspn_planner.viz.briefing.lat_lon import lat_lon_fit
from kdtspn_planner.viz.briefing.places import Place, places_of
from kdtspn_planner.viz.briefing.sheets import NO_AIRFIELD, mission_facts, sheet_of
from kdtspn_planner.viz.briefing.svg import Frame, aircraft_colour
from kdtspn_planner.viz.framing import view_of

_STEP = 0.5  # seconds between the samples of a track that are kept, at least
_MOST_SAMPLES = 20_000  # of all the flown tracks together; and of the planned ones over terrain
_LONGEST_MOVER_NAME = 14
_MOVING_TOLERANCE = 10  # of an aircraft's symbol on a turn, in those of the drawn turn


@dataclass(frozen=True)
class Wave:
    """One plan of a day of sorties, and the name of its own briefing's file."""

    plan: Plan
    file: str


def require_libraries() -> Any:
    return optional("jinja2", "jinja2")


def briefing_page(
    plan: Plan, title: str, report: FlightReport | None = None, day: Sequence[Wave] = ()
) -> str:
    """Returns the briefing's HTML. A `report` adds what was flown, and a `day` its schedule."""
    jinja, scenario = require_libraries(), plan.scenario
    flown = _thinned([flight.track for flight in report.flights]) if report else []
    contacts = planned_contacts(plan)
    flying = [index for index, tour in enumerate(plan.tours) if tour.segments]
    end = max([plan.mission_time, 1.0, *(track[-1, 3] for track in flown)])
    panels = {f"profile-{index}": charts.profile_chart(plan, index, flown) for index in flying}
    panels["fleet"] = charts.fleet_chart(plan, flown, end)
    if any(map(is_timed, scenario.regions)):
        panels["windows"] = charts.windows_chart(plan, report.contacts if report else (), end)
    view = view_of(plan, flown)
    frame, ground, places = map_frame(view), ground_under(scenario, view), places_of(plan, report)
    places += [
        Place("contour", x, y, f"{level:g}") for level, (x, y) in (ground.levels if ground else ())
    ]
    layers = map_layers(plan, frame, flown, report)
    environment = jinja.Environment(
        loader=jinja.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page: str = environment.get_template("page.html").render(
        title=title,
        plan=plan,
        report=report,
        day=day,
        facts=list(mission_facts(plan, report)),
        verdict=list(verdict_lines(report)) if report else [],
        notes=[*plan.notes, *([NO_AIRFIELD] if not scenario.airfield else [])],
        skipped=skipped_by_reason(plan),
        idle=[tour.vehicle for tour in plan.tours if not tour.segments],
        sheets=[sheet_of(plan, index, contacts, report) for index in flying],
        photos=photo_reports(plan),
        numbers={region.name: number for number, region in enumerate(scenario.regions)},
        colours=[aircraft_colour(index) for index in range(len(plan.tours))],
        end=math.ceil(end),
        panels=panels,
        frame=frame,
        size=(np.ptp(view, axis=0) / frame.unit[0]).round().tolist(),
        ground=ground,
        layers=layers,
        kinds={one.kind for one in places} | {one.kind for one in layers},
        charts=charts,
        tables=tables,
        data={
            "centre": frame.origin,
            "unit": frame.unit[0],
            "size": np.ptp(view, axis=0).tolist(),
            "latLon": scenario.origin and lat_lon_fit(scenario.origin, view.mean(axis=0)),
            "places": [_brief(one, frame) for one in places],
            "movers": _movers(plan, frame, flying, flown),
        },
    )
    return page


def _decimals(frame: Frame) -> int:
    """That a place in metres needs, to be within a unit of the map."""
    return max(-math.floor(math.log10(frame.unit[0])), 1)


def _brief(place: Place, frame: Frame) -> dict[str, Any]:
    """Its fields but for the empty ones."""
    return {
        name: round(value, _decimals(frame) + 1) if isinstance(value, float) else value
        for name, value in vars(place).items()
        if value or name in ("x", "y") or (name == "aircraft" and value is not None)
    }


def _thinned(tracks: Sequence[Floats]) -> list[Floats]:
    step = max(_STEP, sum(np.ptp(one[:, 3]) for one in tracks) / _MOST_SAMPLES)
    kept = (np.unique(np.floor(one[:, 3] / step), return_index=True)[1] for one in tracks)
    return [one[np.union1d(rows, [len(one) - 1])] for one, rows in zip(tracks, kept, strict=True)]


def _movers(
    plan: Plan, frame: Frame, flying: Sequence[int], flown: Sequence[Floats]
) -> list[dict[str, Any]]:
    """The tracks along which the slider moves the aircraft. A flown one has no name."""
    scenario, movers = plan.scenario, []
    names = short_names([tour.vehicle for tour in plan.tours], _LONGEST_MOVER_NAME)
    spacing = sum(tour.length for tour in plan.tours) / _MOST_SAMPLES
    for index in flying:
        flight, tour = Trajectory(plan.tours[index]), plan.tours[index]
        tolerance = _MOVING_TOLERANCE * arc_tolerance(frame, scenario.fleet[index].rho)
        along = np.union1d(flight.track.corners(tolerance), flight.profile[:, 0])
        if scenario.terrain:  # the height above it changes along a straight too
            along = np.union1d(
                along, flight.track.steps(max(spacing, scenario.terrain.cell_size / 2))
            )
        track = np.c_[flight.points_at(along), tour.departure + flight.time_at(along)]
        movers.append(_mover(scenario, frame, track) | {"aircraft": index, "name": names[index]})
    for index, track in enumerate(flown):
        if len(track) > 1:
            movers.append(_mover(scenario, frame, track) | {"aircraft": index})
    return movers


def _mover(scenario: Scenario, frame: Frame, track: Floats) -> dict[str, Any]:
    """Each column as whole steps from the row before: map units, decimetres and milliseconds."""
    x, y, altitudes, times = track.T
    heights = altitudes - np.nan_to_num(scenario.ground_at(x, y))
    units = (track[:, :2] - frame.origin) / frame.unit[0]
    rows = np.round(np.c_[units, 10 * heights, 1000 * times]).astype(int)
    rows = rows[np.r_[True, np.diff(rows[:, 3]) > 0]]
    steps = np.diff(rows, axis=0, prepend=np.zeros((1, 4), int))
    return dict(zip(("x", "y", "height", "time"), steps.T.tolist(), strict=True))
