"""A new plan for a fleet in flight. Where not everything can be done, it still gets them home."""

import math
import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.fleet_state import FleetState
from kdtspn_planner.execution.mission import Changes, Mission
from kdtspn_planner.execution.replanning.budget import ReplanBudget
from kdtspn_planner.execution.replanning.forecast import advanced, as_planned, forecast
from kdtspn_planner.execution.replanning.holding import with_endings
from kdtspn_planner.execution.replanning.plan_revision import (
    Revision,
    as_flown,
    idle_plan,
    plan_of,
    revision_of,
    start_time_of,
)
from kdtspn_planner.execution.replanning.remaining_tours import RemainingTours, can_be_served
from kdtspn_planner.execution.replanning.roles import Roles, assign_roles
from kdtspn_planner.execution.replanning.time_left import TimeLeft, Work
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import NoPlanError
from kdtspn_planner.model.limits import MAX_PRIORITY
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.planning.reachability import beside_zones, out_of_reach
from kdtspn_planner.planning.windows import unreachable_windows

REPLAN_TIME = 0.12  # seconds
_LEAD = 0.5


def replan(
    plan: Plan,
    state: FleetState,
    *,
    add_regions: Sequence[Region] = (),
    remove_regions: Sequence[str] = (),
    add_zones: Sequence[Region] = (),
    remove_zones: Sequence[str] = (),
    lost: Sequence[str] = (),
    lead: float = _LEAD,
    time_limit: float | None = REPLAN_TIME,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Plan:
    """Plan what is left of `plan`, for a fleet that is flying it.

    The new plan begins `lead` seconds after `state`, from where the aircraft will be then. Each
    keeps its name, its altitude, and the range and time that it has left. `lost` names those that
    are to get no tour. One that has landed, or is about to, gets none either.

    Regions keep their names, and a survey or a stay goes on from where it was left. The windows of
    added regions are on the mission's clock; see `Plan.start_time`. If there is too much to
    do, the most valuable part is done; a warning names the regions that are left out.
    An aircraft that cannot get home within its range or time is sent straight there, with a
    warning. `time_limit` is for the whole call. It and the arguments after it are as for `plan`.

    Raises `InvalidInputError`; or `NoPlanError`, if some aircraft has no way home.
    """
    checks.instance("state", state, FleetState)
    active = replace(ActivePlan.first(checks.instance("plan", plan, Plan)), begins_at=0.0)
    changes = Changes(add_regions, remove_regions, add_zones, remove_zones, lost)
    options = Options(time_limit=time_limit, iterations=iterations, seed=seed, threads=threads)
    mission = active.mission.changed(changes, state.visited)
    lead = checks.number("lead", lead, 0)
    return revise(active, mission, state, lead, Mode.WORK, options, plan).active.plan


def planned_state(plan: Plan, time: float) -> FleetState:
    """The state of a fleet that has flown `plan` exactly, for `time` seconds."""
    active = ActivePlan.first(checks.instance("plan", plan, Plan))
    assignments = {name: active.assignment(name) for name in active.planned}
    then = advanced(
        active, as_planned(active), checks.number("time", time, 0), assignments
    ).as_state()
    vehicles = [replace(one, progress=one.flown) for one in then.vehicles]
    return FleetState(time, vehicles, then.visited)


def revise(
    before: ActivePlan,
    mission: Mission,
    state: FleetState,
    lead: float,
    mode: Mode,
    options: Options,
    earlier: Plan,
) -> Revision:
    """`before` is being flown. The search starts from `earlier`."""
    started, ahead = time.perf_counter(), forecast(before, state, lead)
    mission = as_flown(mission, before, ahead)
    to_do = [region for region in mission.scenario.regions if region.name not in ahead.visited]
    regions = to_do if mode == Mode.WORK else []
    if mission.scenario.no_fly or mission.scenario.geofence:  # a new zone may lie across a survey
        regions = [replace(one, allow_gaps=True) if one.swath else one for one in regions]
    own = {
        region
        for tour in earlier.tours
        if tour.vehicle not in mission.lost and tour.vehicle in ahead.predictions
        for region in tour.regions
    }
    rests = [one.rest for name, one in ahead.predictions.items() if name not in mission.lost]
    taken = {region for rest in rests if rest for region in rest.tour.regions}
    taken = own if before.mode == Mode.HOLD else taken
    budget = ReplanBudget(options, started)
    roles = assign_roles(mission, ahead, any(region.name not in taken for region in regions))
    if roles.active:
        tours = RemainingTours(mission, ahead, roles.active, roles.beside, earlier)
        left = TimeLeft(mission.scenario, regions, start_time_of(before, ahead), roles.active)
        plan, reason = _Attempts(tours, roles, budget).best(left, own)
    else:
        plan, reason = idle_plan(mission, earlier), "no aircraft is left to fly"
    served = {region.name for region in served_regions(plan)}
    skipped = tuple(region.name for region in to_do if region.name not in served)
    warnings = [*roles.warnings, *plan.warnings]
    if skipped:
        is_late = any(one.latest is not None for one in to_do if one.name in skipped)
        usual = "its window can no longer be kept" if is_late else "none of its vehicles is left"
        reason = reason or next(iter(plan.skip_reasons), usual)
        reason = reason if mode == Mode.WORK else "the fleet is on its way home"
        count = f"{len(skipped)} of the regions still to do"
        warnings.insert(0, f"This leaves out {count}, {checks.some_names(skipped)}: {reason}.")
    plan = replace(
        plan,
        warnings=tuple(warnings),
        notes=(*roles.notes, *plan.notes, *budget.notes()),
        planning_time=time.perf_counter() - started,
    )
    revision = revision_of(before, mission, ahead, plan, mode, roles.beside)
    return replace(revision, active=with_endings(revision.active), skipped=skipped)


def _value(plan: Plan) -> tuple[float, float]:
    """The priorities that it serves, and then the metres of its passes."""
    metres = sum(one.length for tour in plan.tours for one in tour.waypoints)
    priorities = math.fsum(region.priority or 0.0 for region in served_regions(plan))
    return priorities, metres * bool(plan.skipped)


class _Attempts:
    def __init__(self, tours: RemainingTours, roles: Roles, budget: ReplanBudget) -> None:
        self._tours, self._roles, self._budget = tours, roles, budget
        self._failures: list[NoPlanError] = []
        self._tried: set[object] = set()
        self._warnings: list[str] = []

    def best(self, left: TimeLeft, own: set[str]) -> tuple[Plan, str]:
        """The plan that does most, and why it leaves out any regions.

        `own` are the regions on the tours that go on.
        """
        whole_margin = self._tours.time_margin
        plan = next(
            filter(None, (self._serving(self._take_up(one)) for one in left.choices())), None
        )
        if plan is not None:
            self._failures.clear()
        else:
            plan = next(filter(None, self._plans(self._take_up(left.afresh()), own)), None)
        if plan is None:
            raise self._failures[-1]
        if (kept := self._tours.time_margin) < whole_margin:
            self._warnings.append(f"To keep every window, the time_margin is cut to {kept:g} s.")
        reason = str(self._failures[0]) if self._failures else ""
        return replace(plan, warnings=(*self._warnings, *plan.warnings)), reason

    def _take_up(self, work: Work) -> list[Region]:
        """Sets its margin, and returns those of its regions that some aircraft could serve."""
        tours, active = self._tours, self._roles.active
        regions = [region for region in work.regions if can_be_served(region, active)]
        tours.time_margin = 0.0
        has_deadlines = any(one.latest is not None for one in regions)
        late = unreachable_windows(tours.scenario(active, regions)) if has_deadlines else {}
        tours.time_margin = work.time_margin
        return [region for index, region in enumerate(regions) if index not in late]

    def _plans(self, regions: Sequence[Region], own: set[str]) -> Iterator[Plan | None]:
        """Yields plans for ever less of the work, and None for each attempt that fails."""
        tours = self._tours
        yield self._serving(regions)
        doubtful = [name for name in self._roles.active if name not in tours.valid_rests]
        if sum(self._send_home([name]) for name in doubtful):
            yield self._serving(regions)
        yield from self._ever_fewer(regions, own)
        tours.is_afresh = True
        self._tried.clear()
        yield self._serving(regions)
        yield self._serving([])
        # Each has the range alone, but not all can also wait for their turns to land.
        if self._send_home(self._roles.active):
            yield self._serving(regions)
            yield from self._ever_fewer(regions, own)

    def _send_home(self, names: Collection[str]) -> bool:
        """Sends home those that are short of range or time, and returns whether there were any."""
        limited = (self._tours.vehicles[name] for name in names)
        if not any(one.start and (one.max_length or one.max_time) for one in limited):
            return False
        try:
            warnings = self._tours.send_home(names, self._budget)
        except NoPlanError:
            return False
        if warnings:
            self._warnings += warnings
            self._tried.clear()
            self._failures.clear()
        return bool(warnings)

    def _ever_fewer(self, regions: Sequence[Region], own: set[str]) -> Iterator[Plan | None]:
        able = [name for name in self._roles.active if name not in self._tours.short]
        if not able:
            yield self._serving([])
            return
        scenario = self._tours.scenario(able, regions)
        hopeless = out_of_reach(scenario) - {one.name for one in regions if one.swath}
        hopeless |= {one.name for one in regions if not can_be_served(one, able)}
        hopeful = [region for region in regions if region.name not in hopeless]
        yield self._serving(hopeful)
        yield self._most_valuable(hopeful)
        sure = {name for tour in self._tours.valid_rests.values() for name in tour.regions}
        likely = own - hopeless - beside_zones(scenario)
        yield self._serving([region for region in regions if region.name in sure | likely])
        yield self._serving([region for region in regions if region.name in sure])
        yield self._serving([])

    def _most_valuable(self, regions: Sequence[Region]) -> Plan | None:
        """A plan for the most valuable part.

        A region with no priority counts for more than all those that have one.
        """
        first = min(1 + 2 * sum(region.priority or 0.0 for region in regions), MAX_PRIORITY)
        plan = self._serving([replace(one, priority=one.priority or first) for one in regions])
        if plan is None:
            return None
        given = {region.name: region.priority for region in regions}
        begun = {name for tour in plan.tours for name in tour.regions}
        kept = [
            one if one.name in plan.skipped else replace(one, priority=given[one.name])
            for one in plan.scenario.regions
            if one.name in begun or one.name not in plan.skipped or given[one.name]
        ]
        found = plan_of(replace(plan.scenario, regions=kept), plan.tours, plan, plan.warnings)
        return replace(found, notes=plan.notes)

    def _serving(self, regions: Sequence[Region]) -> Plan | None:
        """A plan for just these regions, or None.

        All aircraft are planned anew unless flying on is better; failing both, as few as will
        serve.
        """
        short = self._tours.short
        rests, active = self._tours.rests | short, self._roles.active
        found = self._attempt(regions, set())
        time_on = max((tour.departure + tour.duration for tour in rests.values()), default=0.0)
        if len(rests) == len(active) and (found is None or time_on <= found.mission_time):
            flying_on = self._attempt(regions, set(rests))
            if flying_on and (found is None or _value(flying_on) >= _value(found)):
                found = flying_on
        if found:
            return found
        rests = self._tours.valid_rests | short
        if len(rests) < len(active) and (plan := self._attempt(regions, set(rests))):
            return plan
        idlest = sorted(rests, key=lambda name: rests[name].departure + rests[name].duration)
        return self._attempt(regions, set(idlest[1:]))

    def _attempt(self, regions: Sequence[Region], kept: set[str]) -> Plan | None:
        asked = frozenset((one.name, one.priority, one.dwell) for one in regions)
        key = asked, frozenset(kept), self._tours.time_margin
        if key in self._tried:
            return None
        self._tried.add(key)
        try:
            return self._tours.plan(regions, kept, self._budget)
        except NoPlanError as error:
            if not kept:
                self._failures.append(error)
            return None
