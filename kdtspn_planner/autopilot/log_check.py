"""Judges flight logs against a plan: which is whose, on what clock, and how each was flown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kdtspn_planner.autopilot.mission.completion import completed, origin_of, with_limits
from kdtspn_planner.execution.evaluation.judging import FlightReport, FlownTrack, judge
from kdtspn_planner.execution.evaluation.logged import SampledTour, begins_on_the_ground, flights_in
from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.logs.recording import Datum, Recording
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.photography import is_photographed
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.plan import Plan, flight_times, served_regions
from kdtspn_planner.model.scenario import Scenario

LONGEST_GAP = 3.0  # seconds between positions, over which a straight line will do
_MOST_SPEED_RATIO = 10.0
_WORST_FIT = 5000.0  # metres


@dataclass(frozen=True)
class Log:
    source: str
    recording: Recording


@dataclass
class LogCheck:
    plan: Plan  # as flown, with the aircraft's true range and time
    report: FlightReport
    sources: dict[str, str]  # of each vehicle that has a log
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class LoggedFlight:
    """One flight in a log, in the plan's frame. See `Recording` for the columns."""

    log: Log
    track: Floats
    photos: Floats


def check_logs(
    plan: Plan, logs: Sequence[Log], origin: Origin | None, altitude: float | None
) -> LogCheck:
    """`origin` and `altitude` are as the plan was exported with."""
    notes: list[str] = []
    flights = logged_flights(plan, logs, origin, notes)
    flown, limited = as_flown(plan, flights, altitude), plan.scenario
    if flown is not plan:
        limited = with_limits(flown.scenario, limited.fleet)
        notes.append("The plan has no airfield, so it is judged as export and upload complete it.")
    return _Matching(flown, limited, flights, notes).result()


def logged_flights(
    plan: Plan, logs: Sequence[Log], origin: Origin | None, notes: list[str]
) -> list[LoggedFlight]:
    is_geographic = any(log.recording.is_geographic for log in logs)
    plane = LocalPlane(origin_of(plan, origin)) if is_geographic or origin else None
    candidates = []
    for log in logs:
        with within(log.source):
            track, photos = _in_plan(plan, log, plane, notes)
            if not (found := flights_in(plan.scenario, track)):
                raise InvalidInputError("holds no flight: the vehicle never moves")
            for one in found:
                is_its = (photos[:, 3] >= one[0, 3]) & (photos[:, 3] <= one[-1, 3])
                candidates.append(LoggedFlight(log, one, photos[is_its]))
    return candidates


def as_flown(plan: Plan, flights: Sequence[LoggedFlight], altitude: float | None) -> Plan:
    """The plan itself, or with the take-offs and landings that an export would have given it."""
    is_from_autopilot = any(
        one.log.recording.datum == Datum.HOME or begins_on_the_ground(plan.scenario, one.track)
        for one in flights
    )
    if altitude is not None or (plan.scenario.airfield is None and is_from_autopilot):
        return completed(plan, altitude).plan
    return plan


def _in_plan(
    plan: Plan, log: Log, plane: LocalPlane | None, notes: list[str]
) -> tuple[Floats, Floats]:
    """Its track and its photos."""
    recording, scenario = log.recording, plan.scenario
    names = [one.name for one in scenario.fleet]
    if recording.vehicle and recording.vehicle not in names:
        raise InvalidInputError(
            f"the plan has no vehicle {quoted(recording.vehicle)}; there are {some_names(names)}"
        )
    track = recording.rows[np.unique(recording.rows[:, 3], return_index=True)[1]]
    photos = recording.photos.copy()
    if recording.is_geographic and plane is not None:
        track[:, :2], photos[:, :2] = plane.to_local(track[:, :2]), plane.to_local(photos[:, :2])
    _check_pace(scenario, track)
    datum, usual = recording.datum, np.median([tour.altitude for tour in plan.tours])
    if datum == Datum.UNSTATED and abs(scenario.datum) > 1:
        height = np.nanmedian(track[:, 2] - scenario.ground_at(*track[:, :2].T))
        if abs(height - scenario.datum - usual) < abs(height - usual) - abs(scenario.datum) / 2:
            datum = Datum.SEA
            notes.append(f"The altitudes of {log.source} are taken to be above sea level.")
    if datum == Datum.SEA:
        track[:, 2] -= scenario.datum
    elif datum == Datum.HOME:  # which is on the ground, where the log begins or ends
        home = track[0 if abs(track[0, 2]) <= abs(track[-1, 2]) + 1 else -1]
        for rows in (track, photos):
            rows[:, 2] += np.nan_to_num(scenario.ground_at(home[0], home[1]))
    return np.asarray(track), photos


def _check_pace(scenario: Scenario, track: Floats) -> None:
    if len(track) < 2:
        raise InvalidInputError("all its rows have the same time")
    steps = norm(np.diff(track[:, :2], axis=0))
    speeds = [one.speed for one in scenario.fleet]
    if steps.sum() > 100:
        paces = steps / np.diff(track[:, 3])
        order = paces.argsort()  # for the speed at which the middle metre is flown
        speed = paces[order[np.searchsorted(steps[order].cumsum(), steps.sum() / 2)]]
        if not min(speeds) / _MOST_SPEED_RATIO < speed < max(speeds) * _MOST_SPEED_RATIO:
            raise InvalidInputError(
                f"it moves at {speed:.3g} m/s. If its times are not in seconds, name the column "
                "time_ms or time_us; if it has several vehicles, add a column vehicle"
            )


class _Matching:
    def __init__(
        self, plan: Plan, limited: Scenario, candidates: list[LoggedFlight], notes: list[str]
    ) -> None:
        """`limited` is the plan's scenario with the aircraft's true range and time."""
        self._limited = limited
        self._plan, self._candidates, self._notes = plan, candidates, notes
        self._warnings: list[str] = []
        self._references = {
            tour.vehicle: SampledTour(plan.scenario, tour, aircraft.start is not None)
            for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True)
            if tour.segments
        }

    def _pairs(self) -> dict[str, LoggedFlight]:
        from scipy.optimize import linear_sum_assignment

        names, candidates = list(self._references), self._candidates
        misfits = np.array(
            [
                reference.misfit(one.track) if one.log.recording.vehicle in ("", name) else 1e12
                for name, reference in self._references.items()
                for one in candidates
            ]
        ).reshape(len(names), len(candidates))
        pairs = {
            names[row]: candidates[column]
            for row, column in zip(*linear_sum_assignment(misfits), strict=True)
            if misfits[row, column] < _WORST_FIT + self._references[names[row]].tour.length
        }
        if not pairs:
            raise InvalidInputError("no log is near any tour of the plan; is the origin right?")
        for one in candidates:
            if not any(one is chosen for chosen in pairs.values()):
                seconds = np.ptp(one.track[:, 3])
                self._warnings.append(
                    f"a flight of {seconds:.0f} s in {one.log.source} is left out: no tour is left "
                    "that it fits"
                )
        return pairs

    def _flight(self, name: str, one: LoggedFlight) -> FlownTrack:
        reference, track = self._references[name], one.track
        if one.log.recording.datum == Datum.NONE:
            track[:, 2] = reference.planned_altitudes(track)
            self._warnings.append(f"{one.log.source} has no heights, so the plan's are assumed")
        flight = replace(reference.flight(track), photos=one.photos)
        regions = (one for one in self._plan.scenario.regions if is_photographed(one))
        if not len(one.photos) and any(one.name in reference.tour.regions for one in regions):
            self._warnings.append(
                f"the log of {name} has no photos, so its surveys are judged by its track; photos "
                "are read from the autopilot's own .bin or .ulg"
            )
        if (gap := np.diff(flight.track[:, 3]).max(initial=0)) > LONGEST_GAP:
            self._warnings.append(
                f"the log of {name} has a gap of {gap:.0f} s, which is taken to be flown straight"
            )
        return flight

    def result(self) -> LogCheck:
        plan, pairs = self._plan, self._pairs()
        flights = {name: self._flight(name, one) for name, one in pairs.items()}
        departures = {
            name: flight_times(plan.scenario, self._references[name].tour)[0] for name in pairs
        }
        zeros: dict[str, float] = {}  # of the plan, on each clock
        for name in sorted(pairs, key=departures.__getitem__):
            flight, clock = flights[name], pairs[name].log.recording.clock or name
            zero = zeros.setdefault(clock, flight.track[0, 3] - departures[name])
            flights[name] = replace(
                flight, track=flight.track - (0, 0, 0, zero), time_home=flight.time_home - zero
            )
        if len(zeros) > 1:
            self._warnings.append(
                "the logs share no clock, so each is taken to have left on time"
                + (
                    ", also in judging the separation"
                    if plan.scenario.separation is not None
                    else ""
                )
            )
        others = {
            name
            for tour in plan.tours
            if tour.segments and tour.vehicle not in pairs
            for name in tour.regions
        }
        regions = [region for region in served_regions(plan) if region.name not in others]
        every = [flights.get(tour.vehicle) or FlownTrack.parked(tour) for tour in plan.tours]
        causes = [
            f"The log of {name} does not end at its base."
            for name, flight in flights.items()
            if flight.time_home == math.inf
        ]
        causes += [
            f"The log of {name} may be of another plan: little of it is along its tour."
            for name, one in pairs.items()
            if not self._references[name].is_followed_by(one.track)
        ]
        sources = {name: one.log.source for name, one in pairs.items()}
        plan = replace(plan, scenario=self._limited)
        unlogged = tuple(name for name in self._references if name not in pairs)
        report = replace(judge(plan, every, regions, causes), unlogged=unlogged)
        return LogCheck(plan, report, sources, self._notes, self._warnings)
