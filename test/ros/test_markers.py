import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from kdtspn_planner import Region, load_plan, plan
from kdtspn_planner.ros.markers import plan_markers
from support import FIXTURES, box, lone


def test_no_triangle_list_is_empty():
    angles = np.linspace(0.1, 6.2, 500)
    lake = Region(polygon=np.c_[2000 + 300 * np.cos(angles), 300 * np.sin(angles)])
    for zones, corners in (([lake], []), ([lake, box(0, 900, 50, 950)], [6])):
        result = plan(lone(Region(500, 0), no_fly=zones), iterations=10)
        markers = plan_markers(result, Header(frame_id="map")).markers
        assert [len(m.points) for m in markers if m.type == Marker.TRIANGLE_LIST] == corners


def test_a_region_shows_its_times_and_its_orbit():
    result = load_plan(FIXTURES / "plan_v3_times.json")
    markers = plan_markers(result, Header(frame_id="map")).markers
    texts = {one.text for one in markers}
    assert {"50 to 90 s", "stay 20 s", "orbit 100 m once, from 150 s"} <= texts
    radii = [
        np.hypot(*np.array([(at.x, at.y - 700) for at in one.points]).T)
        for one in markers
        if one.type == Marker.LINE_LIST
    ]
    assert any(np.allclose(one, 100, atol=1) for one in radii)
