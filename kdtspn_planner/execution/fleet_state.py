"""Where the fleet is, and what it has done."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass

from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose


@dataclass(frozen=True)
class VehicleState:
    """One aircraft. What is left as None is taken from its tour.

    name: as in the plan.
    pose: with the course over the ground as its heading. None if it is on the ground; it has then
        landed if it has `flown`, or else if the plan says so.
    altitude: metres above the origin.
    flown, airtime: the metres and seconds that it has used of `max_length` and `max_time`.
    progress: metres along its tour.
    curvature: of its track, positive to the left; used only if it is off its tour.
    """

    name: str
    pose: Pose | None = None
    _: KW_ONLY
    altitude: float | None = None
    flown: float | None = None
    airtime: float | None = None
    progress: float | None = None
    curvature: float = 0.0

    def __post_init__(self) -> None:
        checks.text("name", self.name)
        if self.pose is not None:
            checks.instance("pose", self.pose, Pose)
        for name, least in (("altitude", -1e5), ("flown", 0), ("airtime", 0), ("progress", 0)):
            if (value := getattr(self, name)) is not None:
                checks.store(self, **{name: checks.number(name, value, least, 1e12)})
        checks.store(self, curvature=checks.number("curvature", self.curvature))


@dataclass(frozen=True)
class FleetState:
    """The aircraft, and the names of the regions that are done, `time` seconds into the plan."""

    time: float
    vehicles: Sequence[VehicleState]
    visited: Collection[str] = ()

    def __post_init__(self) -> None:
        vehicles = checks.items("vehicles", self.vehicles, VehicleState, limits.MAX_VEHICLES)
        if len({one.name for one in vehicles}) < len(vehicles):
            raise InvalidInputError("vehicles has a name twice")
        checks.store(
            self,
            time=checks.number("time", self.time, 0, 1e12),
            vehicles=vehicles,
            visited=frozenset(checks.items("visited", self.visited, str, 10 * limits.MAX_REGIONS)),
        )
