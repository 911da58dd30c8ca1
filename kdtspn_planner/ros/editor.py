"""Plans with the mouse in RViz. An edit changes only the preview; the menu executes or saves it."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped

from kdtspn_planner import msg
from kdtspn_planner.execution.executive import editing
from kdtspn_planner.execution.executive.previews import Preview
from kdtspn_planner.execution.mission import Changes
from kdtspn_planner.io.disk import write_atomically
from kdtspn_planner.io.scenario_file import save_scenario
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import (
    InvalidInputError,
    NoPlanError,
    PlannerError,
    PlanNotFoundError,
)
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.answers import Answer, answer_of
from kdtspn_planner.ros.fleet_services import FleetServices, replan_options
from kdtspn_planner.ros.handle_server import Handle, HandleServer, Role
from kdtspn_planner.ros.handles import Choice, handles_for, selection_of
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.planning_services import PlanningServices
from kdtspn_planner.ros.requests import Settings, options_of, within_limits
from kdtspn_planner.ros.running import is_in_frame, steady_timer

_REFRESH_PERIOD = 0.1  # real seconds


@dataclass(frozen=True)
class _Pending:
    edit: editing.Edit
    handle: str  # the name of the one that was dragged, if any


def _require_frame(header: Any, scenario: Scenario) -> None:
    if not is_in_frame(header, scenario.frame_id):
        raise InvalidInputError(
            f"a point was clicked in the frame {quoted(header.frame_id)}; make RViz's "
            f"fixed frame {quoted(scenario.frame_id)}"
        )


class Editor:
    """Edits that arrive while a preview is being planned go into the next one together."""

    def __init__(
        self, node: Any, state: PlannerState, planning: PlanningServices, fleet: FleetServices
    ) -> None:
        self._state, self._planning, self._fleet = state, planning, fleet
        self._lock = threading.Lock()
        self._waiting: list[_Pending] = []
        self._in_hand: list[_Pending] = []
        self._notice = ""
        self._drawn: tuple[Scenario | None, str] = None, ""
        self._server = HandleServer(node, "edit", self._take_drag, self._take_choice)
        node.create_subscription(PointStamped, "clicked_point", self._take_point, 10)
        node.create_subscription(PoseWithCovarianceStamped, "initialpose", self._take_pose, 10)
        steady_timer(node, _REFRESH_PERIOD, self._refresh)

    def _shown(self) -> tuple[Preview, Scenario] | None:
        """The preview, or else the executed plan; and the whole mission that it is part of."""
        if preview := self._state.previews.shown:
            return preview, preview.mission_scenario
        if active := self._state.dispatcher.active:
            return Preview(active.plan, active.plan_text), active.mission.scenario
        return None

    def _refresh(self) -> None:
        with self._lock:
            dragged = {one.handle for one in (*self._waiting, *self._in_hand)}
        if not self._server.is_watched or (shown := self._shown()) is None:
            return
        scenario, notice = shown[1], self._notice
        if self._server.is_stale or scenario is not self._drawn[0] or notice != self._drawn[1]:
            self._drawn = scenario, notice
            self._server.show(handles_for(scenario, notice), dragged)

    def _take_point(self, click: Any) -> None:
        def edit(scenario: Scenario) -> Scenario:
            _require_frame(click.header, scenario)
            region = Region(click.point.x, click.point.y, self._state.parameters["click_radius"])
            return editing.with_region(region, scenario)

        self._queue(edit)

    def _take_pose(self, message: Any) -> None:
        def edit(scenario: Scenario) -> Scenario:
            _require_frame(message.header, scenario)
            at, turn = message.pose.pose.position, message.pose.pose.orientation
            heading = math.remainder(2 * math.atan2(turn.z, turn.w), math.tau)
            return editing.with_base_at(Pose(at.x, at.y, heading), scenario)

        self._queue(edit)

    def _take_drag(self, handle: Handle) -> None:
        place, (x, y, _) = selection_of(handle), handle.position
        is_move = handle.role is Role.MOVE
        self._queue(
            partial(place.moved, x, y) if is_move else partial(place.resized, x), handle.name
        )

    def _take_choice(self, handle: Handle, choice: int) -> None:
        if choice == Choice.DELETE:
            self._queue(selection_of(handle).deleted)
        elif choice == Choice.CONVERT:
            self._queue(selection_of(handle).converted)
        elif choice == Choice.EXECUTE:
            self._execute()
        elif choice == Choice.SAVE:
            self._submit(self._save)
        elif choice == Choice.DISCARD:
            self._submit(self._discard)

    def _submit(self, work: Callable[[Settings], Answer]) -> bool:
        """Returns whether there was room in the queue."""

        def run(settings: Settings) -> Answer:
            self._tell(answer_of(lambda: work(settings), self._state.log))
            return Answer()

        if self._state.submit(self._state.planning, run) is not None:
            return True
        self._refuse("an edit is dropped, since max_queued_requests are waiting")
        return False

    def _tell(self, answer: Answer) -> None:
        self._notice = answer.text or answer.fields.get("message", "")

    def _refuse(self, reason: str) -> None:
        self._notice = reason
        self._state.warn(reason)

    def _queue(self, edit: editing.Edit, handle: str = "") -> None:
        with self._lock:
            if self._waiting or self._submit(self._apply_waiting):
                if handle and self._waiting and self._waiting[-1].handle == handle:
                    self._waiting.pop()  # a drag gives where the handle is now, not a step
                self._waiting.append(_Pending(edit, handle))

    def _apply_waiting(self, settings: Settings) -> Answer:
        with self._lock:
            self._in_hand, self._waiting = self._waiting, []
        try:
            return self._apply([one.edit for one in self._in_hand], settings)
        except NoPlanError:
            with self._lock:
                if not self._is_superseded():
                    raise
                self._waiting[:0] = self._in_hand  # so that any other edit among them is kept
            return Answer()
        finally:
            self._in_hand = []

    def _is_superseded(self) -> bool:
        """Whether a handle whose edit is being planned has been dragged further."""
        dragged = {one.handle for one in self._in_hand if one.handle}
        return any(one.handle in dragged for one in tuple(self._waiting))

    def _apply(self, edits: Sequence[editing.Edit], settings: Settings) -> Answer:
        """Previews the edits that can be made, and says why any other cannot."""
        state, shown = self._state, self._shown()
        if shown is None:
            raise InvalidInputError("there is no plan to edit yet")
        (preview, before), active, problem = shown, state.dispatcher.active, ""
        is_replan = preview.revision if state.previews.shown else state.dispatcher.is_followed
        if is_replan and active:  # the mission may have changed since the preview was made
            before = active.mission.changed(preview.changes, ()).scenario
        scenario = before
        for edit in edits:
            try:
                scenario = edit(scenario)
            except PlannerError as error:
                self._refuse(problem := str(error))
        if scenario is not before:
            within_limits(scenario, settings)
            if is_replan and active and scenario.base == before.base:
                visited = state.dispatcher.situation().state.visited
                changes = editing.changes_between(active.mission.scenario, scenario, visited)
                self._replan(replace(changes, lost=preview.changes.lost), settings)
            else:
                self._plan_anew(scenario, preview.plan, settings)
        return Answer(fields={"message": problem})

    def _replan(self, changes: Changes, settings: Settings) -> None:
        revision = self._fleet.prepare(changes, replan_options(settings))
        self._state.show(Preview.of(revision, changes))

    def _plan_anew(self, scenario: Scenario, last: Plan, settings: Settings) -> None:
        usual = options_of(msg.SolverOptions(), settings, algorithm="anytime")
        quick = replace(usual, time_limit=settings["edit_time_limit"])
        try:
            plan = self._planning.plan(scenario, quick, settings, start_from=last)
        except PlanNotFoundError:
            self._notice = "no plan yet; searching for longer"
            plan = self._planning.plan(
                scenario, usual, settings, self._is_superseded, start_from=last
            )
        self._planning.deliver(plan, False)

    def _execute(self) -> None:
        """Executes the very preview that is shown, and never one that is still being planned."""
        if self._waiting or self._in_hand:
            self._refuse("nothing is executed, since the last edit is still being planned")
        elif (preview := self._state.previews.shown) is None:
            self._refuse("there is no preview to execute")
        elif (future := self._fleet.execute(preview.id)) is None:
            self._refuse("nothing is executed, since max_queued_requests are waiting")
        else:
            future.add_done_callback(lambda done: self._tell(done.result()))

    def _save(self, settings: Settings) -> Answer:
        shown = self._shown()
        assert shown is not None  # since it has a menu
        (preview, scenario), folder = shown, Path(settings["save_folder"]).expanduser().absolute()
        names = f"plan-{preview.id}.json", f"scenario-{preview.id}.yaml"
        write_atomically(folder / names[0], preview.text)
        save_scenario(scenario, folder / names[1])
        self._state.log.info(text := printable(f"saved {' and '.join(names)} in {folder}"))
        return Answer(fields={"message": text})

    def _discard(self, _: Settings) -> Answer:
        with self._state.dispatcher.lock:
            if self._state.dispatcher.active is None:
                raise InvalidInputError("the preview is kept, since there is no other plan")
            self._state.clear_preview()
        return Answer()
