"""The latched topics that show the current plan."""

from typing import Any

from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from kdtspn_planner import msg
from kdtspn_planner.ros.running import LATCHED, quiet_publisher

# A path topic outlives its vehicle, holding an empty path, until this many newer ones have left.
_MOST_RETIRED = 32


class PlanTopics:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._tours = quiet_publisher(node, msg.Plan, "tours", LATCHED)
        self._markers = quiet_publisher(node, MarkerArray, "markers", LATCHED)
        self._mission = quiet_publisher(node, String, "mission", LATCHED)
        self._paths: dict[str, Any] = {}
        self._retired: dict[str, Any] = {}  # oldest first

    def publish(self, plan: Any, markers: Any, text: str) -> None:
        """Every message has the plan's stamp, and `tours` goes last. `text` is the plan file."""
        names = [tour.vehicle for tour in plan.tours]
        for name in names:  # first, so that a failure leaves the last plan whole
            if name not in self._paths and name not in self._retired:
                self._retired[name] = quiet_publisher(self._node, Path, f"{name}/path", LATCHED)
        # Those that leave now are all kept, so that their empty path has time to arrive.
        kept = max(_MOST_RETIRED, len(self._paths))
        publishers = self._retired | self._paths
        self._paths = {name: publishers.pop(name) for name in names}
        self._retired = publishers
        for tour in plan.tours:
            self._paths[tour.vehicle].publish(tour.path)
        for publisher in self._retired.values():
            publisher.publish(Path(header=plan.header))
        self._markers.publish(markers)
        self._mission.publish(String(data=text))
        self._tours.publish(plan)
        while len(self._retired) > kept:
            self._node.destroy_publisher(self._retired.pop(next(iter(self._retired))))
