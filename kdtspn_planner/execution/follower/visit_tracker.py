"""Which of a mission's regions are done, which are still ahead, and what each aircraft is at."""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable

import numpy as np

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.evaluation.visits import VISIT_TOLERANCE, VisitLog
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.execution.report import Phase
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Region, as_disk, is_pass, is_timed, window_of
from kdtspn_planner.model.wind import Wind
from kdtspn_planner.planning.windows import least_seconds

_TIGHTEST = 0.6  # of its least radius: the turn that it may have made while it was not seen
_WINDOW_TOLERANCE = 0.5  # seconds
_LATE_VISIT = 1.0  # seconds past a waypoint, for which its region may yet be met


class VisitTracker:
    def __init__(self, active: ActivePlan, done: Collection[str], point_tolerance: float) -> None:
        self._active = active
        regions = [region for region in active.mission.scenario.regions if region.name not in done]
        # Not every crossing serves these, so they count when their own aircraft has flown its part.
        exact = {
            one.name
            for one in regions
            if is_pass(one) or is_timed(one) or one.vehicles or one.height
        }
        self._timed = {one.name: one for one in regions if is_timed(one)}
        self._deadlines = [as_disk(one) for one in regions if one.latest is not None]
        self._deadline_shapes = Shapes.of(self._deadlines)
        self._log = VisitLog([one for one in regions if one.name not in exact], point_tolerance)
        self._left = dict.fromkeys(region.name for region in regions)
        self._visits: dict[str, list[tuple[float, str]]] = {}
        for name, (_, tour) in active.planned.items():
            stops = zip(Trajectory(tour).visit_distances().tolist(), tour.waypoints, strict=True)
            self._visits[name] = [
                (at + one.length, region) for at, one in stops for region in one.regions
            ]
        self._due = {
            name: deque(visit for visit in visits if visit[1] in exact)
            for name, visits in self._visits.items()
        }
        self._parts_left = Counter(region for due in self._due.values() for _, region in due)
        self._parts_left.update(active.plan.skipped)  # those are never finished

    @property
    def count_left(self) -> int:
        return len(self._left)

    def moved(
        self, follower: VehicleFollower, before: State, after: State, unseen: float, clock: float
    ) -> list[str]:
        """The regions that it has met by `clock` seconds into the plan.

        Across a gap, those are only the ones that it cannot have flown round.
        """
        active, scenario = self._active, self._active.plan.scenario
        if follower.name not in active.aircraft or follower.name in active.mission.lost:
            return []
        if scenario.has_whole_flights:
            height = after.z - scenario.ground_at(after.x, after.y)
            if not (follower.is_airborne and height >= scenario.band[0] - VISIT_TOLERANCE):
                return []
        start, end, doubt = (before.x, before.y), (after.x, after.y), 0.0
        if unseen:
            radius, chord = _TIGHTEST * follower.aircraft.min_radius, math.dist(start, end)
            if max(unseen * follower.aircraft.speed, chord) < 2 * radius:
                doubt = radius - math.sqrt(radius**2 - chord**2 / 4)
            else:
                start = end
        met = self._log.moved(start, end, doubt) + self._flown_by(follower, clock)
        for region in met:
            del self._left[region]
        return met

    def _flown_by(self, follower: VehicleFollower, clock: float) -> list[str]:
        due, found = self._due.get(follower.name), []
        while due and follower.is_on_plan and due[0][0] <= (follower.progress or 0.0):
            at, region = due.popleft()
            if region in self._timed and not self._is_on_time(follower, region, at, clock):
                continue
            self._parts_left[region] -= 1
            if not self._parts_left[region]:
                found.append(region)
        return found

    def _is_on_time(self, follower: VehicleFollower, region: str, at: float, clock: float) -> bool:
        """For a visit that ends `at` metres along its tour, where it has just been."""
        plan, speed = self._active.plan, follower.aircraft.speed
        ended = plan.start_time + clock - ((follower.progress or 0.0) - at) / speed
        opens, closes = window_of(self._timed[region])
        spare = _WINDOW_TOLERANCE + plan.scenario.visit_margin / speed
        return opens + (self._timed[region].dwell or 0.0) - spare <= ended <= closes + spare

    def _out_of_time(self, followers: Iterable[VehicleFollower], clock: float) -> list[str]:
        """The regions still to do whose windows not even a straight flight could now keep."""
        if not self._deadlines:
            return []
        wind = self._active.plan.scenario.wind or Wind()
        reach = np.array([(one.swath or 0.0) / 2 for one in self._deadlines])
        soonest = np.full(len(reach), np.inf)
        for one in followers:
            if not (one.has_landed or one.name in self._active.mission.lost):
                place = Region(one.state.x, one.state.y) if one.state else one.aircraft.base
                air = np.array([wind.east, wind.north])
                seconds = least_seconds(
                    place, self._deadline_shapes, reach, one.aircraft.speed, air
                )
                soonest = np.minimum(soonest, seconds)
        now = self._active.plan.start_time + clock
        return [
            one.name
            for one, seconds in zip(self._deadlines, soonest.tolist(), strict=True)
            if one.name in self._left and now + seconds + (one.dwell or 0.0) > window_of(one)[1]
        ]

    def ahead_of(self, follower: VehicleFollower) -> list[str]:
        if not follower.is_on_plan or follower.has_landed or follower.needs_plan:
            return []
        passed = (follower.progress or 0.0) - _LATE_VISIT * follower.aircraft.speed
        visits = self._visits.get(follower.name, ())
        return [region for at, region in visits if at > passed and region in self._left]

    def has_passed_over(self, follower: VehicleFollower, since: float) -> bool:
        """Whether a visit after this distance along its tour is behind it, and was not seen."""
        visits, passed = self._visits.get(follower.name, ()), follower.progress or 0.0
        unseen = (
            one for at, one in visits if since <= at <= passed and one not in self._parts_left
        )
        return any(region in self._left for region in unseen)

    def missed(self, followers: Iterable[VehicleFollower], clock: float) -> tuple[str, ...]:
        """A hold only puts the work off, until that is too late for a window."""
        if self._active.mode == Mode.HOLD:
            return tuple(self._out_of_time(followers, clock))
        ahead = {region for follower in followers for region in self.ahead_of(follower)}
        return tuple(region for region in self._left if region not in ahead)


def phase_of(active: ActivePlan, follower: VehicleFollower, tracker: VisitTracker) -> Phase:
    assignment, field = follower.assignment, active.mission.scenario.airfield
    if follower.name in active.mission.lost:
        return Phase.LOST
    if follower.has_landed:
        return Phase.LANDED
    if not follower.is_heard:
        return Phase.UNKNOWN
    if not follower.is_airborne:
        return Phase.WAITING
    if follower.is_home:
        return Phase.HOME
    if assignment is None or not (
        assignment.lands or (assignment.home and active.mode != Mode.HOLD)
    ):
        return Phase.HOLDING
    if field and assignment.home - (follower.progress or 0.0) <= field.approach:
        return Phase.LANDING
    return Phase.WORKING if tracker.ahead_of(follower) else Phase.RETURNING
