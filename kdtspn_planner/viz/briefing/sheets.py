"""What the briefing says in words: of the mission, and of each aircraft."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Origin, Pose, window_of
from kdtspn_planner.model.plan import Plan, Tour, flight_times
from kdtspn_planner.model.text import compass, stay_text
from kdtspn_planner.viz.briefing.traces import css
from kdtspn_planner.viz.colours import tour_colour
from kdtspn_planner.viz.side_view import bank_history

NO_AIRFIELD = (
    "This plan has no take-offs or landings. An autopilot's mission adds them, which changes the "
    "tours and their times: brief with the plan that kdtspn export --save-plan writes."
)


@dataclass(frozen=True)
class Sheet:
    """The briefing's figures for one aircraft that flies."""

    index: int
    name: str
    colour: str
    launch: str
    direction: str
    home: str
    range_used: str
    time_used: str
    details: list[str]
    warnings: list[str]
    visits: list[tuple[str, str, str]]  # the time, the region, and its window or stay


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
        parts.append(f"by {clock(closes)}, {round(contact.slack)} s to spare")
    return "; ".join(filter(None, parts))


def ends_of(plan: Plan, index: int) -> tuple[str, str]:
    """Returns words for what an aircraft does at the start and at the end of its tour."""
    first, last = ("takes off", "lands") if plan.scenario.airfield else ("sets out", "is home")
    return "is in the air" if plan.scenario.fleet[index].start else first, last


def _place(pose: Pose, origin: Origin | None) -> str:
    if origin is None:
        return f"{pose.x:.0f} m east, {pose.y:.0f} m north"
    lat, lon = LocalPlane(origin).to_lat_lon([pose.x, pose.y])[0]
    return f"{lat:.6f}, {lon:.6f}"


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


def sheet_of(plan: Plan, index: int, warnings: Sequence[str], contacts: Sequence[Contact]) -> Sheet:
    aircraft, tour, origin = plan.scenario.fleet[index], plan.tours[index], plan.scenario.origin
    first, last = ends_of(plan, index)
    leaves, is_home = flight_times(plan.scenario, tour)
    end, home, seconds = Track.of(tour).pose_at(tour.length), clock(is_home), is_home - leaves
    most_time = clock(aircraft.max_time) if aircraft.max_time < math.inf else ""
    name = re.compile(rf"\b{tour.vehicle}\b")
    asked = {one.region.name: contact_text(one) for one in contacts if one.vehicle == tour.vehicle}
    return Sheet(
        index=index,
        name=tour.vehicle,
        colour=css(tour_colour(index)),
        launch="in the air" if aircraft.start else clock(leaves),
        direction=compass(tour.start.heading),
        home=home,
        range_used=_of_limit(
            f"{tour.length / 1000:.2f} km",
            f"{aircraft.max_length / 1000:.2f} km",
            tour.length / aircraft.max_length,
        ),
        time_used=_of_limit(clock(seconds), most_time, seconds / aircraft.max_time),
        details=[
            f"It {first} at {clock(leaves)}, at {_place(tour.start, origin)}, toward "
            f"{compass(tour.start.heading)}.",
            f"It {last} at {home}, at {_place(end, origin)}, toward {compass(end.heading)}.",
            f"Its airspeed is {tour.speed:g} m/s, and {_turning(plan, index)}.",
        ],
        warnings=[text for text in warnings if name.search(text)],
        visits=[
            (clock(time), region, asked.get(region, ""))
            for region, time in visit_times(tour).items()
        ],
    )


def mission_facts(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario, (lowest, highest) = plan.scenario, plan.scenario.band
    yield "Aircraft", f"{sum(bool(tour.segments) for tour in plan.tours)} of {len(plan.tours)} fly"
    count = len(scenario.regions)
    yield "Regions", f"{count - len(plan.skipped)} of {count}" if plan.skipped else str(count)
    yield "All home", clock(plan.mission_time)
    if (wind := scenario.wind) and wind.speed:
        source = compass(math.atan2(-wind.north, -wind.east))
        yield "Wind", f"{wind.speed:.1f} m/s from {source}"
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
        yield "Closest approach", f"{closest.distance:.0f} m: {pair} at {clock(closest.time)}"
    if scenario.origin:
        above = f"; {scenario.datum:.0f} m AMSL" if scenario.terrain else ""
        yield "Origin", f"{scenario.origin.lat:.6f}, {scenario.origin.lon:.6f}{above}"
