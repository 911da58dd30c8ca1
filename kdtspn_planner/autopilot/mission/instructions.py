"""What the operator of a mission must set or know, and what should worry them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import SHORTEST_FINAL, AutopilotMission
from kdtspn_planner.autopilot.mission.waypoints import tracking_error
from kdtspn_planner.geometry.way_home import way_home_text
from kdtspn_planner.io.mavlink import MavCommand
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.places import has_window, is_timed, zone_limits
from kdtspn_planner.model.procedures import Airfield, hover_times
from kdtspn_planner.model.text import compass

_BANK_SPARE = 1.3  # of the acceleration, for the guidance's corrections
_SHORTEST_CLIMB_OUT = 150.0
_SPEEDING_UP, _SLOWING_DOWN = 1.5, 1.0  # metres a second squared, in a transition
_PROFILE_SPARE = 2.0  # metres
_GUSTS = 2.0  # metres a second
_FIXED_DRIFT, _DRIFT_SHARE = 5, 0.02  # seconds off its times: from its take-off, and of its flight
_ROUNDING = 0.5  # metres; depths are measured at samples


@dataclass(frozen=True)
class Need:
    """A range in which one of the autopilot's parameters must lie."""

    name: str
    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.name} {self.low:g}"
        if math.isinf(self.high):
            return f"{self.name} {self.low:g} or more"
        if math.isinf(self.low):
            return f"{self.name} {self.high:g} or less"
        return f"{self.name} {self.low:g} to {self.high:g}"

    def is_met(self, value: float) -> bool:
        return self.low - 1e-3 <= value <= self.high + 1e-3


def needs(mission: AutopilotMission) -> list[Need]:
    line, is_px4 = mission.itinerary.line, mission.firmware.is_px4
    speeds = [
        one.parameters[1] for one in mission.items if one.command == MavCommand.DO_CHANGE_SPEED
    ]
    acceleration = np.abs(line.speeds * np.gradient(line.headings, line.times)).max()
    bank = math.ceil(math.degrees(math.atan(_BANK_SPARE * acceleration / GRAVITY)))
    most = mission.firmware.most_climb_rate
    rates = np.clip(np.diff(line.altitudes) / np.diff(line.times), -most, most)
    climb, sink = (math.ceil(10 * max(rate, 0) - 0.3) / 10 for rate in (rates.max(), -rates.min()))
    names = (
        ("FW_AIRSPD_MIN", "FW_AIRSPD_MAX", "FW_R_LIM", "FW_T_CLMB_R_SP", "FW_T_SINK_R_SP")
        if is_px4
        else ("AIRSPEED_MIN", "AIRSPEED_MAX", "ROLL_LIMIT_DEG", "TECS_CLMB_MAX", "TECS_SINK_MAX")
    )
    found = [Need(names[0], high=math.floor(min(speeds)))]
    found += map(Need, names[1:], (math.ceil(max(speeds)), bank, climb, sink))
    if mission.itinerary.is_vertical:
        found += _hover_needs(mission)
    elif is_px4 and mission.itinerary.circle is None:
        run = mission.distances[-1] - mission.distances[-2]
        slope = math.degrees(math.atan2(mission.items[-2].altitude, run))
        found.append(Need("FW_LND_ANG", math.ceil(10 * slope) / 10))
    rolls = mission.itinerary.takes_off and not mission.itinerary.is_vertical
    if is_px4 and rolls and (wind := mission.itinerary.scenario.wind):
        # With more air than this in its pitot it takes itself to be flying, and skips the take-off.
        found.append(Need("LNDFW_AIRSPD_MAX", math.ceil(wind.speed + _GUSTS)))
    if line.spacings.any():
        found.append(Need("TRIG_MODE", 3, 4) if is_px4 else Need("CAM1_TYPE", 1))
    if (way := mission.itinerary.way_home) and way.return_altitude is not None:
        found.append(Need("RTL_RETURN_ALT" if is_px4 else "RTL_ALTITUDE", way.return_altitude))
    if not is_px4 and mission.rally_points:  # or it would pass its base, to reach one
        found.append(Need("RALLY_INCL_HOME", 1, 1))
    if not is_px4 and mission.fence.items():
        found.append(Need("FENCE_ENABLE", 1, 1))
    return found


def _hover_needs(mission: AutopilotMission) -> list[Need]:
    field = mission.itinerary.scenario.airfield
    assert field is not None
    up, down = field.hover_climb_rate, field.hover_sink_rate
    if mission.firmware.is_px4:
        return [Need("MPC_Z_V_AUTO_UP", up), Need("MPC_Z_V_AUTO_DN", down)]
    return [Need("Q_WP_SPEED_UP", 100 * up), Need("Q_WP_SPEED_DN", 100 * down)]  # in cm/s


def _heights_matter(mission: AutopilotMission) -> bool:
    scenario = mission.itinerary.scenario
    rules = scenario.terrain, scenario.max_height, scenario.separation
    has_layers = any(map(zone_limits, scenario.no_fly))
    return any(one is not None for one in rules) or has_layers or scenario.has_heights


def _flattening(mission: AutopilotMission) -> Iterator[str]:
    firmware = mission.firmware
    if (metres := mission.waypoints.off_profile) > _PROFILE_SPARE:
        yield (
            f"may be {metres:.0f} m off its profile, since {firmware.name} would circle in a climb "
            f"or sink of more than {firmware.most_climb_rate:.2g} m/s; to avoid that, plan with no "
            "higher climb_rate and sink_rate"
        )


def instructions(mission: AutopilotMission, departure: float) -> Iterator[str]:
    itinerary, line = mission.itinerary, mission.itinerary.line
    name, (lat, lon, _) = itinerary.aircraft.name, mission.home
    runway = f"{lat:.6f}, {lon:.6f} toward {compass(line.headings[-1])}"
    up, down = hover_times(itinerary.scenario.airfield)
    if itinerary.takes_off:
        yield (
            f"{name}: launch at {departure - up:.0f} s, from {runway}. It lands there at "
            f"{departure + line.times[-1] + down:.0f} s."
        )
    else:
        yield (
            f"{name}: start the mission in the air at 0 s, over its first waypoint and toward "
            f"{compass(line.headings[0])}. It lands at {line.times[-1] + down:.0f} s at "
            f"{runway}, and its home must be at that height."
        )
    yield f"  It needs {', '.join(map(str, needs(mission)))}."
    if stray := mission.waypoints.stray:
        yield f"  Its waypoints are thinned to fit, so it may stray {stray:g} m more in places."
    if mission.has_photos_in_turns:
        yield "  To save items, the camera also runs in the turns between its passes."
    if not _heights_matter(mission):
        yield from (f"  It {text}." for text in _flattening(mission))
    yield from (f"  {note}" for note in mission.fence.notes)
    if itinerary.way_home is not None and (text := way_home_text(itinerary.way_home)):
        yield f"  {text}"


def assumptions(missions: Sequence[AutopilotMission]) -> Iterator[str]:
    for name, guidance in dict.fromkeys((m.firmware.name, m.firmware.guidance) for m in missions):
        given = ", ".join(f"{key} {value:g}" for key, value in guidance)
        yield f"The waypoints are placed for {name} with {given}."
    if any(one.itinerary.takes_off and not one.firmware.is_px4 for one in missions):
        yield "ArduPlane sets out the way that its nose points, so point it as given."
    if len(missions) > 1:
        yield "No mission waits for its time: start each when it is due."


def time_drift(seconds: float) -> int:
    """The most seconds by which an autopilot is expected to be off, after so much flight."""
    return math.ceil(_FIXED_DRIFT + _DRIFT_SHARE * seconds)


def _time_concerns(mission: AutopilotMission) -> Iterator[str]:
    """A window feels the drift of the whole flight, and a stay only its own."""
    itinerary = mission.itinerary
    drifts = {
        one.name: time_drift(itinerary.line.times[-1] if has_window(one) else one.dwell or 0.0)
        for one in itinerary.regions
        if is_timed(one)
    }
    if at_risk := [
        name for name, drift in drifts.items() if drift > itinerary.scenario.time_margin
    ]:
        most = max(drifts.values())
        yield (
            f"{itinerary.aircraft.name} holds one airspeed under {mission.firmware.name}, so it "
            f"may be {most} s off its times, and could miss {some_names(at_risk)}; plan again "
            f"with time_margin {most} or more"
        )


def _transition_concerns(itinerary: Itinerary, field: Airfield) -> Iterator[str]:
    aircraft = itinerary.aircraft
    for key, acceleration, metres in (
        ("climb_out", _SPEEDING_UP, field.climb_out if itinerary.takes_off else math.inf),
        ("approach", _SLOWING_DOWN, field.approach if itinerary.circle is None else math.inf),
    ):
        if metres < (needed := math.ceil(aircraft.speed**2 / (2 * acceleration))):
            yield (
                f"{aircraft.name} may need {needed} m for its transition, and the {key} is "
                f"{metres:g} m; plan with a longer one"
            )


def concerns(mission: AutopilotMission) -> Iterator[str]:
    itinerary, tracking_margin = mission.itinerary, mission.tracking_margin
    name, scenario = itinerary.aircraft.name, itinerary.scenario
    error = tracking_error(itinerary, mission.firmware)
    lead = f"{name} may be {math.ceil(error)} m off its path under {mission.firmware.name}"
    if (gap := float(tracking_margin.from_walls.min())) < error - _ROUNDING:
        yield (
            f"{lead}, and passes {gap:.0f} m from a zone or the fence; plan again with clearance "
            f"{math.ceil(error)} or more"
        )
    at_regions = error + mission.waypoints.stray_at_regions
    shallow = [
        one for one, (_, depth) in tracking_margin.visits.items() if depth < at_regions - _ROUNDING
    ]
    if shallow:
        yield (
            f"{lead}, and could miss {some_names(shallow)}; plan again with visit_margin "
            f"{math.ceil(at_regions)} or more, and regions at least that large"
        )
    yield from _time_concerns(mission)
    if _heights_matter(mission):
        yield from (f"{name} {text}" for text in _flattening(mission))
    field = scenario.airfield
    if field and field.vertical:
        yield from _transition_concerns(itinerary, field)
        field = None
    if field and itinerary.takes_off and field.climb_out < _SHORTEST_CLIMB_OUT:
        yield (
            f"{name} flies straight until its take-off is complete, which may take more than the "
            f"climb_out of {field.climb_out:g} m; plan with {_SHORTEST_CLIMB_OUT:g} or more"
        )
    if field and itinerary.circle is None and field.approach < SHORTEST_FINAL:
        yield (
            f"{name} lands along a straight of {SHORTEST_FINAL:g} m, and the approach is "
            f"{field.approach:g} m; plan with a longer one"
        )
    if mission.firmware.is_px4 and any(one.height for one in scenario.rally_points):
        yield f"{name}: PX4 does not use a rally point's height; it circles at RTL_DESCEND_ALT"
    if mission.firmware.is_px4 and any(
        np.ptp(one[:, 1]) > 180 for _, one in mission.fence.outlines()
    ):
        yield f"{name}: PX4 misjudges a polygon that crosses the 180th meridian, as one here does"
    yield from (f"{name}: {text}" for text in mission.fence.warnings)
