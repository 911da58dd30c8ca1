"""Vehicles as users describe them, and as the algorithms see them."""

import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

from kdtspn_planner.model import checks
from kdtspn_planner.model.banking import GRAVITY, Banking
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MAX_RHO, MAX_VEHICLE_NAME_LENGTH, MIN_RHO
from kdtspn_planner.model.places import Base, Pose

_JOINING_SPARE = 1.03  # of the radius, so that turns with a roll rate can meet a circle anywhere
DEFAULT_SPEED = 20.0
DEFAULT_CLIMB_RATE = 2.5
DEFAULT_SINK_RATE = 2.0

# What a vehicle may set that makes its scenario one of whole flights.
VEHICLE_FLIGHT_KEYS = (
    "max_time",
    "climb_rate",
    "sink_rate",
    "start_altitude",
    "max_roll_rate_deg",
    "camera",
)

# One token of a ROS topic name. A leading underscore would hide the topic.
_USABLE_NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9])*_?")


@dataclass(frozen=True)
class Vehicle:
    """One aircraft. What it leaves as None comes from the scenario."""

    name: str = ""
    rho: float | None = None
    speed: float | None = None
    base: Base | None = None
    max_length: float | None = None
    altitude: float | None = None
    start: Pose | None = None
    max_bank_deg: float | None = None
    wind_speed: float | None = None
    _: KW_ONLY
    max_time: float | None = None
    climb_rate: float | None = None
    sink_rate: float | None = None
    start_altitude: float | None = None  # above the origin, at `start`
    any_heading: bool = False  # the planner chooses the heading of `start`
    start_straight: float = 0.0  # metres that it has flown wings level, up to `start`
    max_roll_rate_deg: float | None = None
    start_curvature: float = 0.0  # of its track at `start`, left positive; with a roll rate
    camera: Camera | None = None

    def __post_init__(self) -> None:
        name = checks.text("name", self.name)
        if name and (not _USABLE_NAME.fullmatch(name) or len(name) > MAX_VEHICLE_NAME_LENGTH):
            raise InvalidInputError(
                f"name {checks.quoted(name)} cannot be part of a topic name: use up to "
                f"{MAX_VEHICLE_NAME_LENGTH} ASCII letters, digits and single underscores, "
                "starting with a letter"
            )
        if self.start is not None:
            checks.instance("start", self.start, Pose)
        if self.start_altitude is not None:
            if self.start is None:
                raise InvalidInputError("start_altitude needs a start beside it")
            altitude = checks.number("start_altitude", self.start_altitude, -1e5, 1e5)
            checks.store(self, start_altitude=altitude)
        checks.instance("any_heading", self.any_heading, bool)
        checks.store(self, start_straight=checks.number("start_straight", self.start_straight, 0))
        if self.start is None and (self.any_heading or self.start_straight):
            raise InvalidInputError("any_heading and start_straight need a start beside them")
        if self.any_heading and self.start_straight:
            raise InvalidInputError("a start that has been flown straight to needs its heading")
        bend = checks.number("start_curvature", self.start_curvature, -1 / MIN_RHO, 1 / MIN_RHO)
        checks.store(self, start_curvature=bend)
        if bend and (self.start is None or self.any_heading or self.start_straight):
            raise InvalidInputError("a start's curvature needs its heading, and no straight")
        check_shared_fields(self)


@dataclass(frozen=True)
class Aircraft:
    """A vehicle with every default filled in; `Scenario.fleet` holds these."""

    name: str
    rho: float  # of the tightest circle over the ground that it can hold
    speed: float
    base: Base
    max_length: float  # infinite when there is no limit
    altitude: float
    start: Pose | None
    max_bank_deg: float | None
    _: KW_ONLY
    max_time: float = math.inf
    climb_rate: float = DEFAULT_CLIMB_RATE
    sink_rate: float = DEFAULT_SINK_RATE
    start_altitude: float | None = None
    any_heading: bool = False
    start_straight: float = 0.0
    max_roll_rate_deg: float | None = None
    start_curvature: float = 0.0  # held to what its planned turns reach
    banking: Banking | None = None  # with a roll rate
    camera: Camera | None = None
    hover_time: float = 0.0  # seconds of its max_time that go before and after its tour

    @property
    def min_radius(self) -> float:
        """Of any part of a tour. With a roll rate, turns into the wind are tighter than `rho`."""
        return self.banking.min_radius if self.banking else self.rho


def tour_time(aircraft: Aircraft) -> float:
    """The most seconds that its tour may take."""
    return aircraft.max_time - aircraft.hover_time


def stay_radius(aircraft: Aircraft) -> float:
    """Metres, of the tightest circle that it can join anywhere, and leave anywhere."""
    return aircraft.rho * (_JOINING_SPARE if aircraft.banking else 1)


def holding_radius(aircraft: Aircraft) -> float:
    """Metres, of Dubins turns which need at least the room and the time of its own holding."""
    return stay_radius(aircraft) + (aircraft.banking.turns.lag / 2 if aircraft.banking else 0)


def on_the_ground(vehicle: Vehicle) -> Vehicle:
    """The same vehicle with no start, so that it leaves from its base."""
    return replace(
        vehicle,
        start=None,
        start_altitude=None,
        any_heading=False,
        start_straight=0.0,
        start_curvature=0.0,
    )


def body_frame(vehicle: str) -> str:
    """The name of a vehicle's own frame, in odometry and TF."""
    return f"{vehicle}/base_link"


def _checked_rho(field: str, value: object) -> float:
    """0 asks for straight legs. Those are planned with turns of `MIN_RHO`."""
    return checks.number(field, value, 0, MAX_RHO) and checks.number(field, value, MIN_RHO, MAX_RHO)


# For the numbers that a vehicle and a scenario both have.
SHARED_RULES: dict[str, Callable[[str, object], float]] = {
    "rho": _checked_rho,
    "speed": lambda field, value: checks.positive(field, value, 1e-3, 1e4),
    "max_length": checks.positive,
    "max_time": checks.positive,
    "climb_rate": lambda field, value: checks.positive(field, value, 1e-2, 1e3),
    "sink_rate": lambda field, value: checks.positive(field, value, 1e-2, 1e3),
    "altitude": lambda field, value: checks.number(field, value, -1e5, 1e5),
    "max_bank_deg": lambda field, value: checks.positive(field, value, 1, 89),
    "max_roll_rate_deg": lambda field, value: checks.positive(field, value, 1, 1e4),
    "wind_speed": lambda field, value: checks.number(field, value, 0, 1e3),
}


def check_shared_fields(owner: object) -> None:
    """Check the fields that a vehicle and a scenario both have."""
    for field, rule in SHARED_RULES.items():
        if (value := getattr(owner, field)) is not None:
            checks.store(owner, **{field: rule(field, value)})
    if (base := getattr(owner, "base", None)) is not None:
        checks.instance("base", base, Base)
    if (camera := getattr(owner, "camera", None)) is not None:
        checks.instance("camera", camera, Camera)


def turning_radius(speed: float, max_bank_deg: float, wind_speed: float = 0.0) -> float:
    """The tightest circle over the ground that can be held; the downwind side needs most bank."""
    return (speed + wind_speed) ** 2 / (GRAVITY * math.tan(math.radians(max_bank_deg)))
