"""The latched topics that show the plan that is executed, and the one that is previewed."""

from typing import Any

from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from kdtspn_planner import msg
from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.executive.previews import Preview
from kdtspn_planner.execution.records import active_plan_to_text
from kdtspn_planner.execution.report import Report
from kdtspn_planner.ros.frames import CentreFrame
from kdtspn_planner.ros.lean import header_of
from kdtspn_planner.ros.markers import no_markers, plan_markers
from kdtspn_planner.ros.plan_messages import PlanView
from kdtspn_planner.ros.running import ACTIVE_PLAN_TOPIC, LATCHED, quiet_publisher
from kdtspn_planner.ros.wire import path_bytes

# A path topic outlives its vehicle, holding an empty path, until this many newer ones have left.
_MOST_RETIRED = 32


class PlanTopics:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._active = quiet_publisher(node, String, ACTIVE_PLAN_TOPIC, LATCHED)
        self._tours = quiet_publisher(node, msg.Plan, "tours", LATCHED)
        self._markers = quiet_publisher(node, MarkerArray, "markers", LATCHED)
        self._mission = quiet_publisher(node, String, "mission", LATCHED)
        self._preview_markers = quiet_publisher(node, MarkerArray, "preview/markers", LATCHED)
        self._preview = quiet_publisher(node, String, "preview/mission", LATCHED)
        self._centre = CentreFrame(node)
        self._paths: dict[str, Any] = {}
        self._retired: dict[str, Any] = {}  # oldest first

    @property
    def has_follower(self) -> bool:
        return bool(self._active.get_subscription_count())

    def publish(self, active: ActivePlan, view: PlanView) -> None:
        """Every message has the plan's stamp, and `tours` goes last."""
        paths = {tour.vehicle: path for tour, path in zip(view.plan.tours, view.paths, strict=True)}
        paths |= {
            name: view.samples(extra)
            for name, extra in active.extras.items()
            if not active.flies_a_tour(name)
        }
        for name in paths:  # first, so that a failure leaves the last plan whole
            if name not in self._paths and name not in self._retired:
                self._retired[name] = quiet_publisher(self._node, Path, f"{name}/path", LATCHED)
        self.send_active_plan(active)
        # Those that leave now are all kept, so that their empty path has time to arrive.
        kept = max(_MOST_RETIRED, len(self._paths))
        publishers = self._retired | self._paths
        self._paths = {name: publishers.pop(name) for name in paths}
        self._retired = publishers
        for name, samples in paths.items():
            self._paths[name].publish(path_bytes(samples))
        for publisher in self._retired.values():
            publisher.publish(path_bytes(view.samples(None)))
        self._centre.publish(active.mission.scenario, view.stamp)
        self._markers.publish(plan_markers(active.plan, view.header, active.mission.scenario))
        self._mission.publish(String(data=active.plan_text))
        self._tours.publish(view.as_bytes())
        while len(self._retired) > kept:
            self._node.destroy_publisher(self._retired.pop(next(iter(self._retired))))

    def send_active_plan(self, active: ActivePlan, report: Report | None = None) -> None:
        self._active.publish(String(data=active_plan_to_text(active, report)))

    def show(self, preview: Preview, stamp: int) -> None:
        header = header_of(stamp, preview.plan.scenario.frame_id)
        whole = preview.mission_scenario
        self._centre.publish(whole, stamp)
        self._preview_markers.publish(plan_markers(preview.plan, header, whole, preview.id))
        self._preview.publish(String(data=preview.text))

    def clear_preview(self, header: Any) -> None:
        self._preview_markers.publish(no_markers(header))
        self._preview.publish(String())
