"""A point clicked in RViz adds a region to the preview. It commands nobody."""

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PointStamped

from kdtspn_planner import msg
from kdtspn_planner.execution.executive.previews import Preview
from kdtspn_planner.execution.mission import Changes, Mission
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Region
from kdtspn_planner.ros.answers import Answer
from kdtspn_planner.ros.fleet_services import FleetServices, replan_options
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.planning_services import PlanningServices
from kdtspn_planner.ros.requests import Settings, options_of, within_limits
from kdtspn_planner.ros.running import is_in_frame


class Clicks:
    def __init__(
        self, node: Any, state: PlannerState, planning: PlanningServices, fleet: FleetServices
    ) -> None:
        self._state, self._planning, self._fleet = state, planning, fleet
        node.create_subscription(PointStamped, "clicked_point", self._take, 10)

    def _take(self, click: Any) -> None:
        if (
            self._state.submit(self._state.planning, lambda settings: self._add(click, settings))
            is None
        ):
            self._state.warn("a clicked point is dropped, since max_queued_requests are waiting")

    def _add(self, click: Any, settings: Settings) -> Answer:
        """Adds the clicked region to the preview, or to a new one of the mission that is being
        executed.
        """
        state, shown, latest = (
            self._state,
            self._state.previews.shown,
            self._state.dispatcher.active,
        )
        if (source := shown or latest) is None:
            raise InvalidInputError("a point was clicked, but there is no plan to add it to")
        plan = source.plan
        if not is_in_frame(click.header, plan.scenario.frame_id):
            raise InvalidInputError(
                f"a point was clicked in the frame {quoted(click.header.frame_id)}; make RViz's "
                f"fixed frame {quoted(plan.scenario.frame_id)}"
            )
        region = Region(click.point.x, click.point.y, settings["click_radius"])
        if shown.revision if shown else state.dispatcher.is_followed:
            changes = shown.changes if shown else Changes()
            changes = replace(changes, add_regions=[*changes.add_regions, region])
            revision = self._fleet.prepare(changes, replan_options(settings))
            state.show(Preview(revision.active.plan, revision.active.plan_text, revision, changes))
            return Answer()
        scenario = Mission(plan.scenario).changed(Changes([region]), ()).scenario
        options = options_of(msg.SolverOptions(), settings, algorithm="anytime")
        found = self._planning.plan(
            within_limits(scenario, settings), options, settings, start_from=plan
        )
        return self._planning.deliver(found, False)
