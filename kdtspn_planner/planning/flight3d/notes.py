"""What the operator must know of the choices that were made for a whole flight."""

import math
from collections.abc import Iterator, Mapping

from kdtspn_planner.geometry.geodesy import place_text
from kdtspn_planner.model.places import Pose, zone_limits
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.text import compass
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.corridor import GLIDE_SLOPE
from kdtspn_planner.planning.flight3d.departures import Placed
from kdtspn_planner.planning.flight3d.flight import usual_height
from kdtspn_planner.planning.ground_tracks import GroundTracks

_LEAST_TAILWIND = 1.0  # metres per second
_LEAST_JUMP = 1.0  # metres


def flight_notes(
    airspace: Airspace3D, tracks: GroundTracks, placed: Mapping[int, Placed]
) -> tuple[list[str], list[str]]:
    """The warnings, and the notes."""
    placed = {index: one for index, one in placed.items() if one.flight.has_heights}
    warnings, notes = [*_on_starts(airspace, placed), *_on_sea_level(airspace)], []
    used: dict[Pose, list[Placed]] = {}
    for index, one in placed.items():
        if index in tracks.runways.used:
            used.setdefault(tracks.runways.used[index].touchdown, []).append(one)
    for touchdown, flights in used.items():
        spot = airspace.scenario.origin, touchdown.x, touchdown.y
        where = f" at {place_text(*spot)}" if len(used) > 1 else ""
        wind, heading = airspace.scenario.wind, touchdown.heading
        tailwind = wind.east * math.cos(heading) + wind.north * math.sin(heading) if wind else 0
        if flights[0].flight.aircraft.base.heading is None:
            notes.append(f"Take off and land{where} toward {compass(heading)}.")
        if tailwind > _LEAST_TAILWIND:
            warnings.append(f"Take-offs and landings{where} have a tailwind of {tailwind:.1f} m/s.")
        if (slope := max(one.flight.glide_slope for one in flights)) > GLIDE_SLOPE:
            warnings.append(
                f"The ground makes the approach{where} {math.degrees(math.atan(slope)):.1f} "
                "degrees steep; check that the aircraft can land from that."
            )
    up, down = hover_times(airspace.scenario.airfield)
    if up and placed:
        notes.append(f"Hovering adds {up:.0f} s before each tour, and {down:.0f} s after it.")
    heights = {
        usual_height(airspace, one.flight.aircraft)
        for one in placed.values()
        if one.flight.aircraft.altitude < airspace.scenario.band[0]
    }
    if heights:
        notes.append(
            f"The altitude is below min_height, so aircraft hold {min(heights):g} m instead."
        )
    if held := [one.held for one in placed.values() if one.held > 0.05]:
        notes.append(
            f"{len(held)} of the flights hold, for up to {max(held):.0f} s, to keep apart."
        )
    if waits := [one.waited for one in placed.values() if one.waited > 0.05]:
        notes.append(
            f"{len(waits)} of the flights wait in the air, for up to {max(waits):.0f} s in all, "
            "until their windows open."
        )
    return warnings, notes


def _on_starts(airspace: Airspace3D, placed: Mapping[int, Placed]) -> Iterator[str]:
    for one in placed.values():
        aircraft, ground = one.flight.aircraft, one.flight.corridor.ground[0]
        height, (lowest, highest) = one.profile[0, 1] - ground, airspace.scenario.band
        if aircraft.start_altitude is not None and not lowest <= height <= highest:
            yield f"{aircraft.name} starts {height:.0f} m above the ground, outside the band."
        if aircraft.start is None or aircraft.start_altitude is not None:
            continue
        if abs(height - usual_height(airspace, aircraft)) > _LEAST_JUMP + airspace.spare:
            yield (
                f"{aircraft.name} must be {height:.0f} m above the ground at its start, and not at "
                f"its altitude of {aircraft.altitude:g} m. If it is elsewhere, give its start an "
                "altitude."
            )


def _on_sea_level(airspace: Airspace3D) -> Iterator[str]:
    scenario = airspace.scenario
    is_used = any(key.endswith("amsl") for zone in scenario.no_fly for key in zone_limits(zone))
    if is_used and scenario.terrain is None and not scenario.datum:
        yield (
            "Zones give heights above sea level, and the origin has no alt, so the ground is taken "
            "to be at sea level. If it is not, do not fly this: give the origin its alt."
        )
