"""Passes what each aircraft is to fly from the follower to its link, and its telemetry back."""

import math
import queue
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.autopilot.mavlink.address import Address
from kdtspn_planner.autopilot.mavlink.itineraries import itinerary_of
from kdtspn_planner.autopilot.mavlink.vehicle import Telemetry
from kdtspn_planner.autopilot.mavlink.vehicle_link import UploadRequest, VehicleLink
from kdtspn_planner.autopilot.mission.firmware import true_over_equivalent
from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.fleet_follower import FleetFollower
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import LimitError, RefusedError
from kdtspn_planner.model.scenario import Scenario

LOOK_AHEAD = 4.0  # seconds before a turn by which an autopilot must have its waypoints

_PARKED = 2.0  # metres a second; below that, a velocity on the ground is noise
_FLYING = 10.0  # metres of height
_MOST_STRAY = 50.0  # metres from its assignment, at which it is put back onto it by a checked way
_DOUBT_PERIOD = 10.0  # seconds between two such times
_LAUNCH_TIME = 20.0  # seconds from the start of its mission, by which it should be moving


@dataclass
class _Contact:
    link: VehicleLink
    seen: Telemetry | None = None
    home_altitude: float | None = None
    key: Hashable = None  # of what it was last asked to fly
    is_launched: bool = False
    has_flown: bool = False  # since its launch
    still_since: float | None = None  # while it is started, and has not moved
    standstill: str = ""  # the problem, if that has lasted too long
    has_obeyed: bool = False  # it has been in the air in the mode that flies missions
    doubted_at: float = -math.inf
    misfit: str = ""  # why no mission could be made of what it was last asked to fly
    is_due: bool = False  # the plan of its upload has begun
    replanned_for: UploadRequest | None = None


class AutopilotBridge:
    """Connects the follower to the vehicle links.

    Use it from one thread: the links queue their telemetry, and call `wake`.
    """

    def __init__(
        self,
        addresses: Mapping[str, Address],
        arms: bool,
        wake: Callable[[], None],
        warn: Callable[[str], None],
    ) -> None:
        self._arms, self._warn = arms, warn
        self._telemetry: queue.SimpleQueue[tuple[str, Telemetry]] = queue.SimpleQueue()
        self._plane: LocalPlane | None = None

        def see(name: str, seen: Telemetry) -> None:
            self._telemetry.put((name, seen))
            wake()

        self._contacts = {
            name: _Contact(VehicleLink(name, address, see, warn))
            for name, address in addresses.items()
        }

    def close(self) -> None:
        for contact in self._contacts.values():
            contact.link.close()

    @property
    def transfer_time(self) -> float:
        return max(one.link.transfer_time for one in self._contacts.values())

    def check(self, active: ActivePlan) -> None:
        """Raises `RefusedError` for a plan that no autopilot could be given."""
        scenario = active.mission.scenario
        if scenario.origin is None:
            raise RefusedError(
                "an autopilot needs a plan that is tied to the Earth; give an origin"
            )
        if scenario.airfield is None:
            raise RefusedError(
                "an autopilot needs a whole flight; plan with an airfield, or set the planner's "
                "parameter add_airfield"
            )
        flying = [name for name in active.planned if active.flies_a_tour(name)]
        if unknown := [name for name in flying if name not in self._contacts]:
            raise RefusedError(f"the parameter connect has no address for {some_names(unknown)}")

    def _plane_of(self, scenario: Scenario) -> LocalPlane:
        assert scenario.origin is not None
        if self._plane is None or self._plane.origin != scenario.origin:
            self._plane = LocalPlane(scenario.origin)
        return self._plane

    def states(self, scenario: Scenario | None) -> Iterator[tuple[str, State]]:
        """The latest of each vehicle that has been heard since the last call."""
        news: dict[str, Telemetry] = {}
        while not self._telemetry.empty():
            news.update([self._telemetry.get()])
        for name, seen in news.items():
            self._contacts[name].seen = seen
            if scenario is not None and scenario.origin is not None:
                yield name, self._state(name, seen, scenario)

    def _state(self, name: str, seen: Telemetry, scenario: Scenario) -> State:
        """Telemetry as a state in the plan's frame.

        Its height counts from its home, as those of its mission do.
        """
        contact = self._contacts[name]
        x, y = self._plane_of(scenario).to_local([seen.lat, seen.lon])[0].tolist()
        if not seen.is_armed or contact.home_altitude is None:
            base = next((one.base for one in scenario.fleet if one.name == name), None)
            home = (base.x, base.y) if base and seen.is_in_the_air else (x, y)
            contact.home_altitude = float(np.nan_to_num(scenario.ground_at(*home)))
        east, north, up = seen.velocity
        if seen.height < _FLYING and math.hypot(east, north) < _PARKED:
            east = north = 0.0
        z = contact.home_altitude + seen.height
        return State(x, y, z, seen.heading, east, north, up, seen.bank, seen.turn_rate)

    def is_taken_over(self, name: str) -> bool:
        """Whether a pilot or a failsafe has taken it out of the mode that flies missions."""
        contact = self._contacts[name]
        seen = contact.seen
        return bool(seen and contact.has_obeyed and seen.is_in_the_air and not seen.is_on_mission)

    def problem(self, name: str) -> str:
        if name not in self._contacts:
            return ""
        if self.is_taken_over(name):
            return f"{name} has left the mode that flies missions, so it is not followed"
        contact = self._contacts[name]
        link = contact.link
        is_late = contact.is_due and link.upload not in (None, link.delivered)
        late = f"{name} does not yet have the mission of this plan" if is_late else ""
        return self.refusal(name) or link.problem or contact.standstill or late

    def refusal(self, name: str) -> str:
        """Why it does not fly what it was last asked to, if it does not."""
        contact = self._contacts.get(name)
        return contact.misfit or contact.link.refusal if contact else ""

    def launch_blocker(self, name: str) -> str:
        """Why it cannot take off now."""
        contact = self._contacts[name]
        upload, seen = contact.link.upload, contact.seen
        if upload is None or contact.link.delivered is not upload or seen is None:
            return f"{name} is waiting for its mission"
        if not seen.is_armed and not self._arms:
            return f"{name} is waiting to be armed"
        return (
            f"{name} is waiting to pass its checks"
            if not seen.is_armed and not seen.is_fit_to_arm
            else ""
        )

    def set_airspeed(self, name: str, airspeed: float, above_the_sea: float) -> None:
        ratio = true_over_equivalent(above_the_sea)
        self._contacts[name].link.airspeed = airspeed / ratio if airspeed else None

    def attend(self, fleet: FleetFollower, now: float) -> None:
        for name, follower in fleet.followers.items():
            if (contact := self._contacts.get(name)) and contact.seen and follower.is_heard:
                self._follow_launch(fleet, follower, contact, contact.seen)
                self._follow_standstill(name, contact, contact.seen, now)
                self._follow_straying(follower, contact, now)
                self._send(fleet, follower, contact, now)

    def _follow_launch(
        self, fleet: FleetFollower, follower: VehicleFollower, contact: _Contact, seen: Telemetry
    ) -> None:
        link = contact.link
        is_high, is_moving = seen.height > _FLYING, math.hypot(*seen.velocity) > _PARKED
        if seen.is_in_the_air and (is_high or is_moving):
            contact.is_launched = True
            contact.has_flown |= is_high
            contact.has_obeyed |= seen.is_on_mission
        if link.has_failed_to_launch:
            link.has_failed_to_launch = contact.is_launched = False
            follower.abort_take_off()
        elif follower.is_airborne and not contact.is_launched:
            if follower.flown > _MOST_STRAY:  # it came down while this node was not running
                fleet.note_landing(follower)
            else:
                link.launch, contact.is_launched = self._arms, True
        elif contact.has_flown and not seen.is_in_the_air:
            contact.is_launched = contact.has_flown = contact.has_obeyed = False
            link.airspeed = None
            if follower.is_airborne:
                fleet.note_landing(follower)

    def _follow_standstill(self, name: str, contact: _Contact, seen: Telemetry, now: float) -> None:
        """An autopilot may accept its start and still not take off, as from a bad attitude."""
        if not contact.is_launched or contact.has_flown or math.hypot(*seen.velocity) > _PARKED:
            contact.still_since, contact.standstill = None, ""
        elif contact.still_since is None:
            contact.still_since = now
        elif now - contact.still_since > _LAUNCH_TIME and not contact.standstill:
            words = contact.link.last_complaint
            said = f'; it says "{words}"' if words else ""
            contact.standstill = f"{name} was started but has not moved, and still may{said}"
            self._warn(contact.standstill)

    def _follow_straying(self, follower: VehicleFollower, contact: _Contact, now: float) -> None:
        link, guidance = contact.link, follower.guidance
        is_astray = guidance is not None and abs(guidance.cross_track) > _MOST_STRAY
        is_untold = link.upload is not None and link.abandoned is link.upload
        if is_untold and contact.is_due and contact.replanned_for is not link.upload:
            contact.replanned_for = link.upload
            follower.request_plan()
        is_due = contact.has_flown and now - contact.doubted_at > _DOUBT_PERIOD
        if is_due and is_astray and (contact.has_obeyed or is_untold):
            contact.doubted_at, contact.key = now, None
            follower.lose_track()

    def _send(
        self, fleet: FleetFollower, follower: VehicleFollower, contact: _Contact, now: float
    ) -> None:
        active, guidance, name = fleet.active, follower.guidance, follower.name
        assert active is not None
        if (
            follower.has_landed
            or follower.must_rejoin
            or (follower.is_airborne and guidance is None)
        ):
            return
        coming = [one for one in fleet.waiting if one.flies_a_tour(name) or name in one.extras]
        is_own = guidance is not None and bool(guidance.entry.segments or not follower.is_on_plan)
        key = coming[-1].id if coming else guidance if is_own else active.id
        contact.is_due = follower.is_airborne and not coming
        if key == contact.key:
            return
        contact.key, contact.misfit = key, ""
        try:
            itinerary = itinerary_of(follower, active, coming, now, contact.home_altitude or 0.0)
        except LimitError as error:
            self._warn(str(error))
            itinerary, contact.misfit = None, str(error)
        plane = self._plane_of(active.mission.scenario)
        contact.link.upload = None if itinerary is None else UploadRequest(itinerary, plane)
