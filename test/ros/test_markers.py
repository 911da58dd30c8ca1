import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from kdtspn_planner import Region, plan
from kdtspn_planner.ros.markers import plan_markers
from support import box, lone


def test_no_triangle_list_is_empty():
    angles = np.linspace(0.1, 6.2, 500)
    lake = Region(polygon=np.c_[2000 + 300 * np.cos(angles), 300 * np.sin(angles)])
    for zones, corners in (([lake], []), ([lake, box(0, 900, 50, 950)], [6])):
        result = plan(lone(Region(500, 0), no_fly=zones), iterations=10)
        markers = plan_markers(result, Header(frame_id="map")).markers
        assert [len(m.points) for m in markers if m.type == Marker.TRIANGLE_LIST] == corners
