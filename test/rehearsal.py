"""The real follower, dispatcher and supervisor, in one process and on a clock of their own."""

from dataclasses import asdict, replace

import numpy as np

from benchmarks.operations import missions
from benchmarks.operations.judge import Record, judge
from kdtspn_planner import Region
from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.executive.dispatcher import Dispatcher
from kdtspn_planner.execution.executive.supervisor import Supervisor
from kdtspn_planner.execution.follower.fleet_follower import FleetFollower, FollowerSettings
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.execution.follower.state import STOP, planned_air
from kdtspn_planner.execution.mission import Changes
from kdtspn_planner.execution.records import active_plan_from_text, active_plan_to_text
from kdtspn_planner.execution.report import Phase
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.model.options import Options
from kdtspn_planner.sim.models import launch

STEP = 0.1
AT_REST = (Phase.HOME, Phase.LANDED, Phase.LOST, Phase.WAITING)


class Rehearsal:
    def __init__(self, plan, options=None, **settings):
        self.settings = FollowerSettings(Tuning(), 1.0, 5.0, **settings)
        self.options = options or Options(iterations=1500, threads=1)
        self.now, self.warnings, self.arrivals = 100.0, [], []
        self.fleet = self._new_follower()
        self.dispatcher = Dispatcher(self._send, lambda: self.now)
        self.supervisor = Supervisor(
            self.dispatcher, lambda: self.options, self.issue, self.warnings.append
        )
        self.bodies, self.commands = {}, {}
        self.rows = {tour.vehicle: [] for tour in plan.tours}
        scenario = plan.scenario
        zones = [(0.0, asdict(zone)) for zone in scenario.no_fly]
        self.record = Record(scenario, [asdict(region) for region in scenario.regions], zones)
        self.dispatcher.issue(self.dispatcher.begin_mission(plan, plan_to_json(plan)))

    def _new_follower(self):
        return FleetFollower(lambda: self.settings, self.warnings.append)

    @property
    def active(self):
        return self.dispatcher.active

    def _send(self, active):
        for name, (_, tour) in active.planned.items():
            if name not in self.bodies or (active.departs(name) and not self.commands.get(name)):
                self.bodies[name] = launch("point-mass", tour, planned_air(active.plan))
        self.fleet.offer(active_plan_from_text(active_plan_to_text(active))[0], self.now)

    @property
    def report(self):
        return self.fleet.report(self.now)

    def step(self, is_followed=True):
        self.now += STEP
        for name, body in self.bodies.items():
            state = replace(body.state, heading=body.state.course, east=0.0, north=0.0)
            if self.commands.get(name) not in (None, STOP):
                body.advance(self.commands[name], STEP)
                state = body.state
                self.rows[name].append((self.now, state.x, state.y, state.z))
            if is_followed and name in self.fleet.followers:
                command = self.fleet.observe(name, state, self.now)
                self.commands[name] = command or self.commands.get(name)
        for name, region in self.fleet.arrivals:
            if region is None and name not in self.active.mission.lost:
                self.record.ends[name] = self.now
        self.arrivals += self.fleet.arrivals
        self.fleet.arrivals.clear()

    def fly(self, seconds):
        for count in range(round(seconds / STEP)):
            self.step()
            if count % 10 == 9 and (concern := self.concern()):
                concern()

    def concern(self):
        self.dispatcher.hear(self.report)
        return self.supervisor.concern(may_replan=True)

    def issue(self, revision):
        self.dispatcher.issue(revision.active, revision.expected)
        while self.now < revision.active.begins_at + STEP:
            self.step()

    def prepare(self, mode=Mode.WORK, **changes):
        self.dispatcher.hear(self.report)
        return self.dispatcher.prepare(Changes(**changes), mode, self.options)

    def replan(self, mode=Mode.WORK, **changes):
        revision = self.prepare(mode, **changes)
        self.record.regions += map(asdict, changes.get("add_regions", ()))
        self.record.zones += [(self.now, asdict(zone)) for zone in changes.get("add_zones", ())]
        self.record.ends |= dict.fromkeys(changes.get("lost", ()), self.now)
        self.issue(revision)
        return revision

    def restart_follower(self, seconds, is_orderly=False):
        text = active_plan_to_text(self.fleet.active, self.report)
        if is_orderly:
            self.commands |= self.fleet.last_commands()
        for _ in range(round(seconds / STEP)):
            self.step(is_followed=False)
        self.fleet = self._new_follower()
        self.fleet.restore(*active_plan_from_text(text), self.now)
        self.fly(1)

    def befall(self, event, random):
        vehicles = self.report.vehicles
        flying = [one.state for one in vehicles if one.state.pose]
        fit = [name for name in self.active.aircraft if name not in self.active.mission.lost]
        places = [(one.pose.x, one.pose.y) for one in flying]
        if event == "lost" and len(fit) > 1:
            self.replan(lost=[str(random.choice(fit))])
        elif event == "target":
            self.replan(add_regions=[Region(**missions.target(random))])
        elif event == "zone" and (zone := missions.zone(random, self.active.plan, places)):
            self.replan(add_zones=[Region(**zone)])
        elif event.startswith("follower"):
            self.restart_follower(random.uniform(1, 2.5), event.endswith("stopped"))
        elif event == "hold" and all(
            one.range_left > one.distance_to_go + 2000 for one in vehicles
        ):
            self.replan(Mode.HOLD)
            self.fly(random.uniform(10, 60))
            self.replan()

    def finish(self):
        for _ in range(400):
            self.fly(5)
            vehicles = self.report.vehicles
            if all(one.phase in AT_REST and not one.distance_to_go for one in vehicles):
                break
        else:
            raise AssertionError(f"the mission does not end: {self.report}")
        self.fly(40)
        return self.verdict()

    def verdict(self):
        self.record.tracks = {name: np.array(rows) for name, rows in self.rows.items()}
        self.record.claimed, self.record.reported = self.report.visited, self.report.missed
        return judge(self.record)
