"""Judges bank from how fast the nose turns through the air, and flies a given history of bank."""

import numpy as np

G = 9.80665


def banks_of(start, segments, speed, wind):
    """The time, and the bank in degrees, at five places along each segment."""
    lengths, curvatures = np.array(
        [(one.length, one.curvature) for one in segments if one.length]
    ).T
    wind = complex(wind.east, wind.north) if wind else 0
    firsts = start.heading + np.r_[0, (lengths * curvatures).cumsum()][:-1, None]
    courses = firsts + (lengths * curvatures)[:, None] * np.linspace(0, 1, 5)

    def in_air(courses):
        tailwind = (wind * np.exp(-1j * courses)).real
        ground_speed = tailwind + np.sqrt(tailwind**2 + speed**2 - abs(wind) ** 2)
        return ground_speed, ground_speed * np.exp(1j * courses) - wind

    swing = np.angle(in_air(courses + 1e-6)[1] / in_air(courses - 1e-6)[1]) / 2e-6
    speeds = in_air(courses)[0]
    banks = np.degrees(np.arctan(speed * swing * curvatures[:, None] * speeds / G))
    steps = lengths[:, None] / 4 / in_air((courses[:, 1:] + courses[:, :-1]) / 2)[0]
    return np.c_[np.zeros(len(steps)), steps].cumsum(), banks.ravel()


def assert_within(times, banks, max_bank, rate):
    assert np.abs(banks).max() <= max_bank + 1e-6
    for lead in (banks - rate * times, -banks - rate * times):
        assert (lead - np.minimum.accumulate(lead)).max() <= 2


def assert_banked(plan):
    scenario = plan.scenario
    for aircraft, tour in zip(scenario.fleet, plan.tours, strict=True):
        if aircraft.max_roll_rate_deg and tour.segments:
            history = banks_of(tour.start, tour.segments, tour.speed, scenario.wind)
            limit = aircraft.max_bank_deg - scenario.bank_margin_deg
            assert_within(*history, limit, aircraft.max_roll_rate_deg)


def fly_banks(course, banks, seconds, speed, wind, steps=40):
    """The x, y and course reached from the origin. Bank goes evenly from each value to the next."""
    wind = complex(wind.east, wind.north)
    heading = course - np.arcsin((wind * np.exp(-1j * course)).imag / speed)
    count = steps * (len(banks) - 1)
    middles = np.interp((np.arange(count) + 0.5) / steps, np.arange(len(banks)), banks)
    turns = G * np.tan(np.radians(middles)) / speed * seconds / count
    headings = heading + turns.cumsum()
    at = speed * np.exp(1j * (headings - turns / 2)).mean() * seconds + wind * seconds
    return at.real, at.imag, np.angle(speed * np.exp(1j * headings[-1]) + wind)
