"""Where waypoints must lie, beside a path, for an autopilot to fly the path itself.

Its guidance asks for a lateral acceleration of 2 z w V (course error) + w^2 (cross-track error),
both against a leg that lies `switch_time` ahead. What a turn needs beyond that must come from
moving the leg sideways, by the shortfall over w^2.
"""

import numpy as np

from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.autopilot.mission.itinerary import Line
from kdtspn_planner.geometry.arrays import Floats, cross, direction, left_of

_SMOOTHING = 1.0  # seconds; waypoints cannot express anything quicker
_MOST_SINE = 0.95
_HEAD_START = 6.0  # metres from its profile, at the first waypoint


def steering_line(line: Line, firmware: Firmware, has_tight_turns: bool = False) -> Floats:
    """A plan with a roll rate `has_tight_turns`: into the wind, its course errors are not small."""
    times, frequency = line.times, firmware.frequency

    def at(values: Floats, when: Floats) -> Floats:
        return np.asarray(np.interp(when, times, values))

    def place(when: Floats) -> Floats:
        return np.column_stack([at(column, when) for column in line.points.T])

    # An offset of the leg also turns it, so it is felt this much before it is reached.
    now = times - 2 * firmware.damping / frequency
    then, rolled = now + firmware.switch_time, now + firmware.roll_lag
    turn_rates = np.gradient(line.headings, times)
    needed = firmware.slip * at(line.speeds * turn_rates, rolled)
    if has_tight_turns and not firmware.is_px4:  # ArduPlane takes the sine of the whole error
        most = 2 * firmware.damping * frequency * at(line.speeds, now)
        needed = most * np.arcsin(np.clip(needed / most, -_MOST_SINE, _MOST_SINE))
    course_error = at(line.headings, then) - at(line.headings, now)
    cross_track = cross(direction(at(line.headings, then)), place(now) - place(then))
    given = 2 * firmware.damping * frequency * at(line.speeds, now) * course_error
    offsets = (needed - given) / frequency**2 + cross_track

    lags = np.linspace(-2, 2, 21)
    weights = np.exp(-(lags**2) / 2)
    smooth = np.average([at(offsets, times + _SMOOTHING * lag) for lag in lags], 0, weights)
    return np.asarray(line.points + smooth[:, None] * left_of(direction(line.headings)))


def steering_altitudes(line: Line, firmware: Firmware, span: tuple[int, int]) -> Floats:
    """Within the span, a climb that is too quick is begun early and ended late."""
    rate = firmware.most_climb_rate
    altitudes = line.altitudes.copy()
    part = slice(span[0], span[1] + 1)
    planned, seconds = altitudes[part], line.times[part]
    if not (np.abs(np.diff(planned)) > rate * np.diff(seconds)).any():
        return altitudes
    reach = rate * (seconds - seconds[0])

    def envelope(values: Floats) -> Floats:
        """The lowest that is nowhere below them, and nowhere too steep."""
        falling = np.maximum.accumulate(values + reach) - reach
        return np.asarray(
            np.maximum(falling, np.maximum.accumulate((values - reach)[::-1])[::-1] + reach)
        )

    middle = (envelope(planned) - envelope(-planned)) / 2
    middle = np.clip(middle, planned[0] - _HEAD_START - reach, planned[0] + _HEAD_START + reach)
    altitudes[part] = np.clip(
        middle, planned[-1] - (reach[-1] - reach), planned[-1] + reach[-1] - reach
    )
    return altitudes
