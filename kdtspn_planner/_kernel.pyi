"""The compiled core. Long calls release the GIL."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Point: TypeAlias = tuple[float, float]
_Pose: TypeAlias = tuple[float, float, float]
# Three turns (+1 left, -1 right, 0 straight) and three lengths.
_Word: TypeAlias = tuple[list[int], list[float]]
# A centre or anticlockwise corners, a radius, and a point of it that the airspace allows.
_Place: TypeAlias = tuple[Sequence[_Point], float, _Point]
# rho, speed, max_length, base, runway heading, start.
_Aircraft: TypeAlias = tuple[float, float, float, _Place, float | None, _Pose | None]
# Corners with the forbidden side on their left, and the distance to keep from them.
_Outline: TypeAlias = tuple[Sequence[_Point], float]

SHARPEST: int

def dubins_path(start: _Pose, end: _Pose, rho: float, /) -> _Word: ...
def dubins_words(start: _Pose, end: _Pose, rho: float, /) -> list[_Word]: ...
def dubins_lengths(starts: ArrayLike, ends: ArrayLike, rho: float, /) -> NDArray[np.float64]:
    """Exact lengths, row by row."""

def estimate_grid(
    starts: ArrayLike, ends: ArrayLike, rho: float, instruction_set: str, /
) -> NDArray[np.float32]:
    """The search's single-precision lengths, from every start to every end."""

def instruction_sets() -> list[str]:
    """Those that this processor can run, fastest first."""

def total_length_bound(gaps: list[list[float]], tours: int, iterations: int, /) -> float: ...
def longest_tour_bound(gaps: list[list[float]], tours: int, /) -> float: ...

class Problem:
    def __init__(
        self,
        regions: Sequence[_Place],
        fleet: Sequence[_Aircraft],
        outlines: Sequence[_Outline],
        instruction_set: str,
        /,
    ) -> None: ...

class StopFlag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class Route:
    @property
    def start(self) -> _Pose: ...
    @property
    def segments(self) -> list[list[float]]: ...
    @property
    def regions(self) -> list[int]: ...
    @property
    def distances(self) -> list[float]: ...
    @property
    def blocked_legs(self) -> list[list[int]]: ...

class Search:
    """One line of annealing; see src/search/search.hpp. One thread may use it at a time."""

    def __init__(self, problem: Problem, seed: int, /) -> None: ...
    def fork(self, problem: Problem, seed: int, /) -> Search: ...
    def start_curving(self) -> None: ...
    def return_to_best(self) -> None: ...
    def anneal(
        self,
        stop: StopFlag,
        steps: float,
        seconds: float,
        temperatures: tuple[float, float],
        sharpness: int,
        total_weight: float,
        polish_share: float,
        good_enough: float,
    ) -> int: ...
    def best_routes(self) -> list[Route]: ...
    def best_lengths(self) -> list[float]: ...
    def agreement(self, other: Search, /) -> float: ...
    def energy(self, sharpness: int, total_weight: float, /) -> float: ...
    @property
    def is_curved(self) -> bool: ...
    @property
    def waypoint_count(self) -> int: ...
    @property
    def is_feasible(self) -> bool: ...
    @property
    def cost(self) -> float: ...
    @property
    def latest_return(self) -> float: ...
    @property
    def total_duration(self) -> float: ...
