"""What the briefing says in words: of the mission, and of each aircraft."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.execution.evaluation.judging import FlightReport, FlownTrack
from kdtspn_planner.execution.evaluation.limits import is_over_range, is_over_time, time_and_range
from kdtspn_planner.execution.evaluation.verdict import coverage_text
from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.geometry.geodesy import place_text
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.geometry.way_home import way_home, way_home_text
from kdtspn_planner.model.places import window_of
from kdtspn_planner.model.plan import Plan, Tour, flight_times
from kdtspn_planner.model.text import compass, stay_text
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.viz.side_view import bank_history
from kdtspn_planner.viz.tables import day_clock

NO_AIRFIELD = (
    "This plan has no take-offs or landings. An autopilot's mission adds them, which changes the "
    "tours and their times: brief with the plan that kdtspn export --save-plan writes."
)


@dataclass(frozen=True)
class Row:
    """A visit, or one pass of a survey."""

    time: str
    region: str
    detail: str
    outcome: str  # empty unless it was flown, and missed or not judged


@dataclass(frozen=True)
class Figures:
    """Of a flight as it is planned, or as it was flown."""

    launch: str
    home: str
    range_used: str
    time_used: str
    is_over_range: bool = False
    is_over_time: bool = False


@dataclass(frozen=True)
class Sheet:
    """What the briefing says of one aircraft that flies."""

    index: int
    name: str
    direction: str
    planned: Figures
    flown: Figures | None
    details: list[str]
    warnings: list[str]
    faults: list[str]  # of the flight: what it missed, and the limits that it broke
    region_count: int
    rows: list[Row]


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


def visit_times(tour: Tour) -> dict[str, float]:
    """The first of each region, on the mission's clock."""
    times: dict[str, float] = {}
    for waypoint in tour.waypoints:
        for name in waypoint.regions:
            times.setdefault(name, tour.departure + waypoint.time)
    return times


def contact_text(contact: Contact) -> str:
    """What a region asks for, in the briefing's minutes and seconds, and the time to spare."""
    region, (opens, closes) = contact.region, window_of(contact.region)
    parts = [stay_text(region), f"not before {clock(opens)}" if opens else ""]
    if closes < math.inf:
        slack = round(contact.slack)
        parts.append(f"by {clock(closes)}, {abs(slack)} s {'late' if slack < 0 else 'to spare'}")
    return "; ".join(filter(None, parts))


def ends_of(plan: Plan, index: int) -> tuple[str, str]:
    """Returns words for what an aircraft does at the start and at the end of its tour."""
    first, last = ("takes off", "lands") if plan.scenario.airfield else ("sets out", "is home")
    return "is in the air" if plan.scenario.fleet[index].start else first, last


def _of_limit(used: str, limit: str, share: float) -> str:
    return f"{used} of {limit} ({share:.0%})" if share else used


def _turning(plan: Plan, index: int) -> str:
    aircraft = plan.scenario.fleet[index]
    if aircraft.banking is None:
        return f"its tightest turn {aircraft.rho:.4g} m"
    steepest = abs(bank_history(plan, index)[1]).max()
    return (
        f"it banks up to {steepest:.0f}° of its {aircraft.max_bank_deg:g}°, rolling at "
        f"{aircraft.max_roll_rate_deg:g}° a second"
    )


def outcome_of(region: str, report: FlightReport | None) -> str:
    """What went wrong at a region; empty if it was served, or nothing was flown."""
    if report is None:
        return ""
    if region in report.untimely:
        return f"missed: it {report.untimely[region]}"
    if region in report.reasons:
        return f"missed {report.reasons[region]}"
    return "" if region in report.judged else "not judged: a log is missing"


def _figures(
    aircraft: Aircraft, leaves: float, is_home: float, used: tuple[float, float]
) -> Figures:
    """`used` is in seconds and metres."""
    seconds, metres = used
    most_time = clock(aircraft.max_time) if aircraft.max_time < math.inf else ""
    kilometres = (f"{one / 1000:.2f} km" for one in (metres, aircraft.max_length))
    return Figures(
        launch="in the air" if aircraft.start else clock(leaves),
        home=clock(is_home) if is_home < math.inf else "never",
        range_used=_of_limit(next(kilometres), next(kilometres), metres / aircraft.max_length),
        time_used=_of_limit(clock(seconds), most_time, seconds / aircraft.max_time),
        is_over_range=is_over_range(aircraft, metres),
        is_over_time=is_over_time(aircraft, seconds),
    )


def _rows(plan: Plan, tour: Tour, asked: dict[str, str], report: FlightReport | None) -> list[Row]:
    surveys = {one.name for one in plan.scenario.regions if one.swath}
    flight = Trajectory(tour)
    lengths = np.array([one.length for one in tour.waypoints])
    ends = tour.departure + flight.time_at(flight.visit_distances() + lengths)
    totals = Counter(name for one in tour.waypoints for name in one.regions)
    rows, counts = [], Counter[str]()
    for waypoint, end in zip(tour.waypoints, ends.tolist(), strict=True):
        for name in waypoint.regions:
            counts[name] += 1
            time, parts = clock(tour.departure + waypoint.time), []
            if name in surveys:
                time += f"-{clock(end)}"
                parts = [f"pass {counts[name]} of {totals[name]}, {compass(waypoint.heading, '°')}"]
            if counts[name] == 1:
                if report and name in report.coverage:
                    parts.append(f"{coverage_text(report.coverage[name])} covered")
                detail = "; ".join(filter(None, (*parts, asked.get(name))))
                rows.append(Row(time, name, detail, outcome_of(name, report)))
            elif name in surveys:
                rows.append(Row(time, name, parts[0], ""))
    return rows


def _as_flown(flight: FlownTrack) -> str:
    bank = f", and banked up to {flight.worst_bank:.0f}°" if flight.worst_bank else ""
    return (
        f"As flown, it was up to {np.abs(flight.cross_track).max():.1f} m off its track and "
        f"{np.abs(flight.altitude_error).max():.1f} m off its altitude{bank}."
    )


def _faults(tour: Tour, flight: FlownTrack, report: FlightReport) -> Iterator[str]:
    if tour.vehicle in report.unlogged:
        yield "There is no log of it, so nothing is known of its flight."
        return
    if flight.time_home == math.inf:
        yield "It never got home."
    yield from (f"{one.text}." for one in report.broken_limits if tour.vehicle in one.vehicles)
    yield from (
        f"{name}: {outcome_of(name, report)}." for name in tour.regions if name in report.missed
    )


def sheet_of(
    plan: Plan, index: int, contacts: Sequence[Contact], report: FlightReport | None
) -> Sheet:
    scenario, aircraft, tour = plan.scenario, plan.scenario.fleet[index], plan.tours[index]
    first, last = ends_of(plan, index)
    leaves, is_home = flight_times(scenario, tour)
    start, end = tour.start, Track.of(tour).pose_at(tour.length)
    details = [
        f"It {event} at {clock(time)}, at {place_text(scenario.origin, pose.x, pose.y)}, toward "
        f"{compass(pose.heading)}."
        for event, time, pose in ((first, leaves, start), (last, is_home, end))
    ]
    details.append(f"Its airspeed is {tour.speed:g} m/s, and {_turning(plan, index)}.")
    details += filter(None, [way_home_text(way_home(scenario, tour))])
    flown = None
    if report and tour.vehicle not in report.unlogged:
        flight = report.flights[index]
        flown = _figures(
            aircraft, flight.track[0, 3], flight.time_home, time_and_range(flight.track)
        )
        details.append(_as_flown(flight))
    name = re.compile(rf"\b{tour.vehicle}\b")
    asked = {one.region.name: contact_text(one) for one in contacts if one.vehicle == tour.vehicle}
    return Sheet(
        index=index,
        name=tour.vehicle,
        direction=compass(start.heading, "° true"),
        planned=_figures(aircraft, leaves, is_home, (is_home - leaves, tour.length)),
        flown=flown,
        details=details,
        warnings=[text for text in plan.warnings if name.search(text)],
        faults=list(_faults(tour, report.flights[index], report)) if report else [],
        region_count=len(tour.regions),
        rows=_rows(plan, tour, asked, report),
    )


def mission_facts(plan: Plan, report: FlightReport | None) -> Iterator[tuple[str, str]]:
    scenario, (lowest, highest) = plan.scenario, plan.scenario.band
    yield "Aircraft", f"{sum(bool(tour.segments) for tour in plan.tours)} of {len(plan.tours)} fly"
    count = len(scenario.regions)
    yield "Regions", f"{count - len(plan.skipped)} of {count}" if plan.skipped else str(count)
    if plan.start_time:
        yield "0:00 here is", f"{day_clock(plan.start_time)} after the first launch"
    planned = ", as planned" if report else ""
    yield f"All home{planned}", clock(plan.mission_time)
    if report:
        last = max(one.time_home for one in report.flights)
        known = "not known" if report.unlogged else clock(last) if last < math.inf else "never"
        yield "All home, as flown", known
    if (wind := scenario.wind) and wind.speed:
        source = compass(math.atan2(-wind.north, -wind.east))
        yield f"Wind{planned}", f"{wind.speed:.1f} m/s from {source}"
    else:
        yield "Wind", "planned for none"
    if highest < math.inf:
        yield "Above the ground", f"{lowest:g} to {highest:g} m"
    elif lowest:
        yield "Above the ground", f"{lowest:g} m or more"
    if apart := scenario.separation:
        yield "Separation", f"{apart.horizontal:g} m, or {apart.vertical:g} m in height"
    if scenario.time_margin:
        yield "Time in hand at windows", f"{scenario.time_margin:g} s"
    if closest := plan.closest_approach:
        pair = " and ".join(closest.vehicles)
        yield (
            f"Closest approach{planned}",
            f"{closest.distance:.0f} m: {pair} at {clock(closest.time)}",
        )
    if scenario.origin:
        above = f"; {scenario.datum:.0f} m AMSL" if scenario.terrain else ""
        yield "Origin", f"{scenario.origin.lat:.6f}, {scenario.origin.lon:.6f}{above}"
