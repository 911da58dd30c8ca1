"""A steady wind, and the time that a path over the ground takes in it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

_Floats = NDArray[np.float64]

STRONGEST_SHARE = 0.95  # of the airspeed; nearer to it, no headway is left

_FOURIER_SAMPLES = 128
_LEAST_HARMONIC = 1e-13  # as a share of the mean


@dataclass(frozen=True)
class Wind:
    """The air's velocity in metres per second: the way that it blows, not where it comes from."""

    east: float = 0.0
    north: float = 0.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            east=checks.number("east", self.east, -1e3, 1e3),
            north=checks.number("north", self.north, -1e3, 1e3),
        )

    @classmethod
    def from_forecast(cls, speed: float, from_deg: float) -> "Wind":
        """`from_deg` is where it comes from, clockwise from north."""
        speed = checks.number("speed", speed, 0, 1e3)
        source = math.radians(checks.number("from_deg", from_deg, 0, 360))
        return cls(-speed * math.sin(source), -speed * math.cos(source))

    @property
    def speed(self) -> float:
        return math.hypot(self.east, self.north)


def check_headway(wind: Wind, airspeed: float) -> None:
    if wind.speed > STRONGEST_SHARE * airspeed:
        raise InvalidInputError(
            f"a wind of {wind.speed:.3g} m/s leaves no headway at a speed of {airspeed:g}; it may "
            f"be at most {STRONGEST_SHARE:.0%} of that"
        )


class Pace:
    """Seconds for each metre over the ground, at a steady airspeed V in a wind W.

    At an angle a to the wind that is (sqrt(V^2 - W^2 sin^2 a) - W cos a) / (V^2 - W^2). The first
    term is `mean` plus the sum of `harmonics[n - 1]` cos(2 n a). The second is -`drift` cos a, and
    over any path it depends only on the two ends.
    """

    def __init__(self, airspeed: float, wind: Wind | None) -> None:
        wind = wind or Wind()
        self.airspeed, self.wind_speed = airspeed, wind.speed
        self.downwind = math.atan2(wind.north, wind.east)
        self._excess = airspeed**2 - wind.speed**2
        self.drift = wind.speed / self._excess
        angles = np.arange(_FOURIER_SAMPLES) * np.pi / _FOURIER_SAMPLES
        series = np.fft.rfft(self._even_part(angles)).real / _FOURIER_SAMPLES
        self.mean = float(series[0])
        self.harmonics: _Floats = 2 * series[1:][np.abs(series[1:]) > _LEAST_HARMONIC * self.mean]

    def _even_part(self, angles: _Floats) -> _Floats:
        across = self.wind_speed * np.sin(angles)
        return np.asarray(np.sqrt(self.airspeed**2 - across**2) / self._excess)

    def at(self, courses: ArrayLike) -> _Floats:
        angles = np.asarray(courses, float) - self.downwind
        return np.asarray(self._even_part(angles) - self.drift * np.cos(angles))

    def seconds(self, courses: ArrayLike, lengths: ArrayLike, curvatures: ArrayLike) -> _Floats:
        """The seconds to fly lines and arcs that begin on these courses."""
        lengths = np.asarray(lengths, float)
        half_turn = lengths * np.asarray(curvatures, float) / 2
        middle = np.asarray(courses, float) + half_turn - self.downwind

        def mean_cosine(order: int) -> _Floats:
            return np.asarray(np.cos(order * middle) * np.sinc(order * half_turn / np.pi))

        pace = self.mean - self.drift * mean_cosine(1)
        for number, size in enumerate(self.harmonics.tolist(), 1):
            pace = pace + size * mean_cosine(2 * number)
        return np.asarray(lengths * pace)


@lru_cache(maxsize=1024)
def pace_of(airspeed: float, wind: Wind | None) -> Pace:
    return Pace(airspeed, wind)
