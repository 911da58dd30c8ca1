"""The turns that are planned for an aircraft that is limited by its bank and its roll rate."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kdtspn_planner.model.wind import Wind

_Floats = NDArray[np.float64]

GRAVITY = 9.80665
BANK_STEP = 2.0  # degrees by which arcs may roll ahead of the roll rate

# The share by which the curvature of arcs may stray from that of the curve that they follow.
_CALM_TOLERANCE, _WIND_TOLERANCE = 1e-3, 0.02
_SPARE = 1.1  # times that is kept from the limits
_MOST_TURNED = math.pi / 2  # while rolling in; see src/geometry/banked/roll.cpp
_COURSES = np.linspace(0, math.pi, 181)[:, None]  # from downwind
_STEEPNESSES = np.linspace(0, 1, 21)


def bank_of(airspeed: float, wind: Wind | None, course: ArrayLike, curvature: ArrayLike) -> _Floats:
    """The bank of a coordinated turn, in radians, left positive, for a path over the ground."""
    wind = wind or Wind()
    off = np.asarray(course, float) - math.atan2(wind.north, wind.east)
    return np.asarray(
        np.arctan(_slope_per_curvature(airspeed, wind.speed, off) * np.asarray(curvature))
    )


def _ground_speed(airspeed: float, wind_speed: float, off_downwind: _Floats) -> _Floats:
    across = wind_speed * np.sin(off_downwind)
    return np.asarray(np.sqrt(airspeed**2 - across**2) + wind_speed * np.cos(off_downwind))


def _slope_per_curvature(airspeed: float, wind_speed: float, off_downwind: _Floats) -> _Floats:
    """Vg^2 / (g cos c), for a ground speed Vg and a crab angle c."""
    crab = np.sqrt(1 - (wind_speed * np.sin(off_downwind) / airspeed) ** 2)
    return np.asarray(_ground_speed(airspeed, wind_speed, off_downwind) ** 2 / (GRAVITY * crab))


@dataclass(frozen=True)
class Turns:
    """The limits, in radians, of the aircraft whose curves are planned.

    That is the real one, unless it has a least radius. It is then a faster one in less wind, whose
    turns are as wide downwind and rounder.
    """

    airspeed: float
    wind: Wind
    max_bank: float
    roll_rate: float
    curvature_tolerance: float
    bank_gain: float = 1.0  # the most that the real bank changes for a radian of this one's

    @property
    def air_radius(self) -> float:
        return self.airspeed**2 / (GRAVITY * math.tan(self.max_bank))

    @property
    def lag(self) -> float:
        """The most metres over the ground that it takes to roll in."""
        return (self.airspeed + self.wind.speed) * self.max_bank / self.roll_rate

    @property
    def like_rho(self) -> float:
        """The radius of Dubins paths that are about as nimble, in metres."""
        downwind = self.air_radius * (1 + self.wind.speed / self.airspeed) ** 2
        return 0.7 * self.air_radius + 0.3 * downwind + 0.3 * self.lag

    def most_curvature(self, course: float) -> float:
        slope = math.tan(float(bank_of(self.airspeed, self.wind, course, 1e-6))) * 1e6
        return math.tan(self.max_bank) / slope


@dataclass(frozen=True)
class Banking:
    turns: Turns
    circles: Turns  # whose turns are circles over the ground, which can be flown either way
    min_radius: float  # over the ground, which it has into the wind


@lru_cache(maxsize=1024)
def banking_of(
    airspeed: float, wind: Wind | None, max_bank_deg: float, roll_rate_deg: float, least: float
) -> Banking:
    """`least` is the least radius over the ground, in metres, or 0."""
    wind, rate = wind or Wind(), math.radians(roll_rate_deg)
    pull = GRAVITY * math.tan(math.radians(max_bank_deg))
    min_radius = max(least, (airspeed - wind.speed) ** 2 / pull)
    pull = min(pull, _most_pull(airspeed, rate))
    downwind = (airspeed + wind.speed) ** 2 / pull
    turns, circles = (
        _turns(airspeed, wind, pull, rate, radius) for radius in (least, max(least, downwind))
    )
    return Banking(turns, circles, min_radius)


def _most_pull(airspeed: float, rate: float) -> float:
    """The sideways acceleration that it has when it has turned as far as it may in rolling."""
    return GRAVITY * math.sqrt(math.expm1(min(2 * _MOST_TURNED * rate * airspeed / GRAVITY, 50)))


def _turns(airspeed: float, wind: Wind, pull: float, rate: float, least: float) -> Turns:
    """`pull` is the greatest sideways acceleration."""
    fastest = airspeed + wind.speed
    # Downwind it goes as fast as the real one, and into the wind it turns at the least radius.
    gust = min(max((fastest - math.sqrt(least * pull)) / 2, 0.0), wind.speed)
    gust *= gust > 1e-6
    speed, tolerance = fastest - gust, _WIND_TOLERANCE if gust else _CALM_TOLERANCE
    slope = min(pull, fastest**2 / least if least else pull) / GRAVITY / (1 + _SPARE * tolerance)
    if gust == wind.speed:
        return Turns(airspeed, wind, math.atan(slope), rate, tolerance)

    real, drawn = (
        _slope_per_curvature(*air, _COURSES) for air in ((airspeed, wind.speed), (speed, gust))
    )
    ratio, ground_speed = real / drawn, _ground_speed(airspeed, wind.speed, _COURSES)
    slope /= max(float(ratio.max()), 1.0)
    while True:  # the wind alone makes it roll round such a turn, and may take half of the rate
        slopes = slope * _STEEPNESSES
        banks = np.arctan(ratio * slopes)
        by_wind = np.abs(np.gradient(banks, _COURSES[:, 0], axis=0)) * slopes / drawn * ground_speed
        by_roll = ratio * (1 + slopes**2) * np.cos(banks) ** 2
        pace = by_roll * ground_speed / _ground_speed(speed, gust, _COURSES)
        own_rate = 0.98 * float(((rate - by_wind) / pace).min())
        if by_wind.max() <= rate / 2 and GRAVITY * slope <= _most_pull(speed, own_rate):
            break
        slope *= 0.97
    less = Wind(wind.east * gust / wind.speed, wind.north * gust / wind.speed)
    return Turns(speed, less, math.atan(slope), own_rate, tolerance, float(by_roll.max()))
