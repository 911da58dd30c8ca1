"""The compiled core. Long calls release the GIL."""

from collections.abc import Sequence
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

_Point: TypeAlias = tuple[float, float]
_Pose: TypeAlias = tuple[float, float, float]
# A pose, and its bank as a share of the limit.
_Banked: TypeAlias = tuple[float, float, float, float]
# Three turns (+1 left, -1 right, 0 straight) and three lengths.
_Word: TypeAlias = tuple[list[int], list[float]]
# A centre or anticlockwise corners, a radius, and a point of it that the airspace allows.
_Place: TypeAlias = tuple[Sequence[_Point], float, _Point]
# rho, speed, max_length, base, runway heading, start, and the metres flown on the way to that.
_Aircraft: TypeAlias = tuple[float, float, float, _Place, float | None, _Pose | None, float]
# Corners with the forbidden side on their left, and the distance to keep from them.
_Outline: TypeAlias = tuple[Sequence[_Point], float]

# The least and the greatest of a range of heights or altitudes.
_Span: TypeAlias = tuple[float, float]
# A pose, and the region that is visited there or -1.
_Mark: TypeAlias = tuple[_Pose, int]

SHARPEST: int
ANYWHERE: float  # the radius of the one region of a problem that is for `TaskProblem`
FULL_SPARE_FROM: float
HELD_SPARE_SHARE: float
MOST_HELD_SPARE: float
LEVEL_TOLERANCE: float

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

class Steering:
    """See src/geometry/steering.hpp. A path is lengths and curvatures."""

    def __init__(self, rho: float, /) -> None: ...
    @staticmethod
    def banked(
        airspeed: float, wind: _Point, max_bank: float, roll_rate: float, tolerance: _Point, /
    ) -> Steering:
        """In radians. `tolerance` is an `ArcTolerance`; see src/geometry/banked/arcs.hpp."""

    @property
    def rho(self) -> float: ...
    @property
    def max_bank(self) -> float: ...
    def bank_for(self, heading: float, curvature: float, /) -> float: ...
    def seconds(self, start: _Banked, end: _Banked, /) -> float: ...
    def durations(self, starts: ArrayLike, ends: ArrayLike, /) -> NDArray[np.float64]: ...
    def advance(self, start: _Banked, turn: int, length: float, /) -> list[list[float]]: ...
    def shortest(self, start: _Banked, end: _Banked, /) -> list[list[float]] | None: ...
    def paths(self, start: _Banked, end: _Banked, /) -> list[list[list[float]]]: ...

class Airspace:
    def __init__(self, outlines: Sequence[_Outline], /) -> None: ...
    def allows(self, point: _Point, /) -> bool: ...
    def room_at(self, point: _Point, /) -> float: ...
    def can_leave(self, pose: _Pose, rho: float, /) -> bool: ...
    def clears(self, start: _Pose, segments: Sequence[tuple[float, float]], /) -> bool: ...
    def way_out(
        self,
        bare: Airspace,
        start: _Pose,
        curvature: float,
        steering: Steering,
        rho: float,
        longest: float,
        to_circle: bool,
        /,
    ) -> list[list[float]] | None:
        """Lengths and curvatures; see src/airspace/way_out.hpp."""

class Problem:
    def __init__(
        self,
        regions: Sequence[_Place],
        fleet: Sequence[_Aircraft],
        outlines: Sequence[_Outline],
        instruction_set: str,
        /,
        terms: Sequence[VehicleConditions] = ...,
        conditions: Conditions | None = None,
        allowed: Sequence[Sequence[bool]] = ...,
    ) -> None:
        """`allowed` has, for each region, which aircraft may visit it; an empty row is all."""

    @property
    def crowded_share(self) -> float: ...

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

class Score:
    """The totals of a solution; see src/routing/common/cost.hpp."""

    @property
    def uncollected_prize(self) -> float: ...
    @property
    def latest_return(self) -> float: ...
    @property
    def total_duration(self) -> float: ...
    @property
    def overrun(self) -> float: ...
    @property
    def is_feasible(self) -> bool: ...
    @property
    def cost(self) -> float: ...

class StoppingCriteria:
    def __init__(self, steps: float, seconds: float, good_enough: float, /) -> None: ...

_Input = TypeVar("_Input")

class _Annealer(Generic[_Input]):
    """What both engines have. All is of the best solution. One thread may use it at a time."""

    def __init__(self, problem: _Input, seed: int, /) -> None: ...
    def fork(self, problem: _Input, seed: int, /) -> Self: ...
    def routes(self) -> list[Route]: ...
    def durations(self) -> list[float]: ...
    def lengths(self) -> list[float]: ...
    @property
    def score(self) -> Score: ...

class Search(_Annealer[Problem]):
    """See src/routing/tours/search.hpp."""

    def seek_feasibility(self, is_on: bool, /) -> None: ...
    def start_straight(self) -> None: ...
    def start_curving(self) -> None: ...
    def start_along_rows(self) -> None: ...
    def start_from(self, marks: Sequence[Sequence[_Mark]], /) -> list[float]: ...
    def return_to_best(self) -> None: ...
    def anneal(
        self,
        until: StoppingCriteria,
        stop: StopFlag,
        /,
        temperatures: tuple[float, float],
        sharpness: int,
        total_weight: float,
        polish_share: float,
        expansion_weight: float,
    ) -> float: ...
    def agreement(self, other: Search, /) -> float: ...
    def energy(self, sharpness: int, total_weight: float, /) -> float: ...
    @property
    def is_curved(self) -> bool: ...
    @property
    def waypoint_count(self) -> int: ...

class Ground:
    """See src/altitude/height_limits.hpp."""

    def __init__(
        self,
        highest: NDArray[np.float32],
        lowest: NDArray[np.float32] | None,
        to_cell: Sequence[Sequence[float]],
        cell_size: float,
        reach: float,
        /,
    ) -> None: ...

class HeightLimits:
    def __init__(
        self,
        ground: Ground | None,
        band: _Span,
        layers: Sequence[tuple[_Outline, _Span, _Span]],
        longest_step: float,
        /,
    ) -> None: ...
    def limits_at(self, rows: ArrayLike, step: float, /) -> NDArray[np.float64]:
        """From rows of x, y, heading and least height, to rows of floor, ceiling, ground, and the
        lowest and highest that the ground may be on the way to the next samples.
        """

class Timing:
    """See src/routing/common/problem.hpp."""

    def __init__(
        self,
        stay_radius: float,
        holding_radius: float,
        lead_seconds: float,
        may_leave_later: bool,
        not_before: float,
        follows: int,
        turnaround: float,
    ) -> None: ...

class VehicleConditions:
    """See src/bindings/rows.hpp, and `Climber` in src/altitude/climb.hpp."""

    def __init__(
        self,
        wind: _Point,
        fixed_seconds: float,
        max_time: float,
        may_stay: bool,
        rates: tuple[float, float],
        first: _Span,
        last: _Span,
        ramps: tuple[float, float],
        least_slope: float,
        spare: float,
        steering: Steering | None = None,
        start_curvature: float = 0.0,
        timing: Timing | None = None,
    ) -> None: ...

class Conditions:
    """See src/routing/common/problem.hpp."""

    def __init__(
        self,
        height_limits: HeightLimits | None,
        step: float,
        queues: Sequence[tuple[Sequence[int], Sequence[float], bool]],
        longest_wait: float,
        time_penalties: Sequence[float],
        /,
    ) -> None: ...

class TerrainRepair:
    """See src/altitude/terrain_repair.hpp. One thread may use it at a time."""

    def __init__(
        self,
        height_limits: HeightLimits,
        airspace: Airspace,
        steering: Steering,
        airspeed: float,
        terms: VehicleConditions,
        step: float,
        regions: Sequence[_Place],
        marks: Sequence[_Mark],
        passes: Sequence[tuple[int, int]],
        banks: Sequence[float],
        heights: Sequence[tuple[_Span, _Span]],
        /,
    ) -> None:
        """`passes` are the first and last marks of stretches that must stay as they are.

        `heights` has the metres above the ground at each region, and on the pass that leaves it.
        """

    def copy(self) -> TerrainRepair: ...
    def anneal(
        self, seed: int, steps: float, seconds: float, heat: float, stop: StopFlag
    ) -> None: ...
    def find_crossings(self, seed: int, most_poses: int, seconds: float, /) -> None: ...
    def route(self) -> Route: ...
    @property
    def is_flyable(self) -> bool: ...
    @property
    def seconds(self) -> float: ...
    @property
    def pause(self) -> float: ...
    @property
    def loose_count(self) -> int: ...

class Traffic:
    """A flight is rows of x, y, two times and two altitudes; see src/traffic/traffic.hpp."""

    def __init__(self, horizontal: float, vertical: float, timing: float, /) -> None: ...
    def add(self, flight: ArrayLike, departure: float, /) -> None: ...
    def barred_departures(self, flight: ArrayLike, /) -> list[list[float]]: ...

def cover_line(
    line: Sequence[_Point], reach: float, steering: Steering, airspace: Airspace, /
) -> list[tuple[list[float], list[list[float]], bool]]:
    """The start, segments and `is_edge` of each path; see src/routing/tasks/line_cover.hpp."""

class Stay:
    """See src/routing/tasks/stay.hpp."""

    def __init__(
        self,
        problem: Problem,
        place: _Place,
        seconds: float,
        orbit: float,
        laps: float,
        is_straight: bool,
        heading: float | None,
        /,
    ) -> None: ...
    @property
    def able(self) -> list[bool]:
        """Whether a path was found, for each aircraft of the problem."""

class Task:
    """See src/routing/tasks/task.hpp."""

    def with_window(self, opens: float, closes: float, /) -> Task: ...
    def with_heights(self, heights: _Span, /) -> Task: ...
    @staticmethod
    def stay(region: int, allowed: Sequence[bool], run_in: float, stay: Stay, /) -> Task: ...
    @staticmethod
    def touch(
        region: int, allowed: Sequence[bool], run_in: float, place: _Place, heading: float | None, /
    ) -> Task: ...
    @staticmethod
    def transect(
        region: int,
        allowed: Sequence[bool],
        run_in: float,
        start: _Pose,
        segments: Sequence[tuple[float, float]],
        is_one_way: bool,
        slack: float,
        /,
    ) -> Task: ...

class TaskProblem:
    def __init__(
        self,
        problem: Problem,
        tasks: Sequence[Task],
        regions: Sequence[tuple[float, float]],
        starts: Sequence[tuple[bool, float]],
        /,
    ) -> None:
        """A region is its priority and time penalty. See src/routing/tasks/task_problem.hpp."""

class TaskRoute(Route):
    @property
    def lengths(self) -> list[float]: ...
    @property
    def joints(self) -> list[list[float]]: ...

class TaskSearch(_Annealer[TaskProblem]):
    """See src/routing/tasks/task_search.hpp."""

    def start_afresh(self, by_bearing: bool, with_everything: bool, /) -> None: ...
    def start_from(
        self,
        marks: Sequence[Sequence[tuple[_Pose, float, int, Sequence[_Point]]]],
        seconds: float,
        /,
    ) -> None:
        """A mark is a pose, the curvature there, a task, and the segments of its stay if known.

        The task is -1 for the tour's start or end.
        """

    def anneal(self, heat: float, until: StoppingCriteria, stop: StopFlag, /) -> float: ...

DOGLEG_SPAN: float

_HoldingRoom = Sequence[float]  # seconds: the longest dogleg, and the shortest and longest lap

def holding_rooms(
    airspace: Airspace,
    radius: float,
    must_be_level: bool,
    airspeed: float,
    wind: _Point,
    legs: Sequence[tuple[_Pose, Sequence[_Point]]],
    /,
) -> list[_HoldingRoom]:
    """For each leg, given as its start and segments. See src/routing/tasks/holding.hpp."""

def keep_windows(
    departures: _Span, stops: Sequence[tuple[Sequence[float], _HoldingRoom]], /
) -> tuple[float, int, list[float]]:
    """A stop is the least and most delay that keep its window, and the room on the way to it.

    Returns the lateness, the first stop that has any, and the departure followed by the delay at
    each stop. See src/routing/tasks/schedule.hpp.
    """
