"""Editing with the mouse: the messages are those that RViz's stock tools and displays send."""

import json
import math

import pytest
from geometry_msgs.msg import Point, PointStamped, PoseWithCovarianceStamped
from std_msgs.msg import String
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

from benchmarks.operations import campaign
from kdtspn_planner import load_plan, load_scenario, msg
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.ros.running import LATCHED
from support import assert_valid

MISSION = {
    "base": {"x": 0, "y": 0},
    "vehicles": 2,
    "rho": 80,
    "altitude": 60,
    "altitude_step": 20,
    "visit_margin": 10,
    "clearance": 15,
    "no_fly": [{"name": "a/b <c>", "x": 0, "y": -700, "radius": 100}],
    "regions": [
        {"name": "east", "x": 1500, "y": 100, "radius": 50},
        {"name": "west", "x": -1400, "y": 200, "radius": 50},
        {"name": "square", "polygon": [[0, 900], [100, 900], [100, 1000], [0, 1000]]},
    ],
}


class Mouse:
    """Keeps the handles as the client of `interactive_markers` does."""

    def __init__(self, rig):
        self.rig, self.handles, self.previews, self.missions = rig, {}, [], []
        node, self.sequence, early = rig.node, None, []
        node.create_subscription(String, "preview/mission", self.previews.append, LATCHED)
        node.create_subscription(String, "mission", self.missions.append, LATCHED)
        self._take = early.append
        node.create_subscription(
            InteractiveMarkerUpdate, "edit/update", lambda m: self._take(m), 100
        )
        self.feedback = node.create_publisher(Feedback, "edit/feedback", 100)
        self.points = node.create_publisher(PointStamped, "clicked_point", 5)
        self.poses = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 5)
        for publisher in (self.feedback, self.points, self.poses):
            rig.wait(publisher.get_subscription_count)
        rig.pause(0.5)
        first = rig.call("edit/get_interactive_markers", GetInteractiveMarkers)
        self.handles, self.sequence = {m.name: m for m in first.markers}, first.sequence_number
        self._take = self._update
        for update in early:
            self._update(update)
        rig.wait(lambda: self.handles)

    def _update(self, update):
        if update.seq_num > self.sequence:
            assert update.seq_num == self.sequence + 1
            self.sequence = update.seq_num
            self.handles |= {one.name: one for one in update.markers}
            for one in update.poses:
                self.handles[one.name].pose = one.pose
            for name in update.erases:
                del self.handles[name]

    def drag(self, name, x, y):
        pose = self.handles[name].pose
        for event in (Feedback.MOUSE_DOWN, Feedback.POSE_UPDATE, Feedback.MOUSE_UP):
            if event == Feedback.POSE_UPDATE:
                pose.position.x, pose.position.y = float(x), float(y)
            self.feedback.publish(Feedback(marker_name=name, event_type=event, pose=pose))

    def choose(self, name, title):
        (entry,) = (one.id for one in self.handles[name].menu_entries if title in one.title)
        event = Feedback.MENU_SELECT
        self.feedback.publish(Feedback(marker_name=name, event_type=event, menu_entry_id=entry))

    def preview(self, condition):
        """The preview, once its scenario meets the condition."""

        def latest():
            found = (
                self.previews and self.previews[-1].data and plan_from_json(self.previews[-1].data)
            )
            return found and condition(found.scenario) and found

        assert_valid(found := self.rig.wait(latest, 30))
        self.rig.pause(0.3)  # for the handles
        return found

    def notice(self, words):
        def text():
            markers = self.handles["notice"].controls[0].markers if "notice" in self.handles else []
            return " ".join(word for one in markers for word in one.text.split())

        self.rig.wait(lambda: words in text(), 30)


def named(places, name):
    return next((one for one in places if one.name == name), None)


@pytest.fixture
def mouse(new_rig, tmp_path):
    rig = new_rig(planner={"save_folder": tmp_path})
    rig.start("planner")
    rig.call(
        "plan_mission", scenario=json.dumps(MISSION), options=msg.SolverOptions(iterations=300)
    )
    return Mouse(rig)


def test_edits_change_only_the_preview_until_the_menu_executes_it(mouse, tmp_path):
    mouse.drag("region/centre/east", 1000, -300)
    mouse.drag("zone/rim/a/b <c>", 160, -700)
    mouse.drag("region/centre/square", 550, 950)
    mouse.drag("region/rim/square", 550 + 100 * math.sqrt(2), 950)
    mouse.choose("region/centre/west", "no-fly")
    scenario = mouse.preview(lambda one: len(one.no_fly) == 2).scenario
    east, square = scenario.regions
    assert (east.name, east.x, east.y, east.radius) == ("east", 1000, -300, 50)
    assert square.polygon == ((450, 850), (650, 850), (650, 1050), (450, 1050))
    assert [(one.x, one.radius) for one in scenario.no_fly] == [(0, 160), (-1400, 50)]
    assert mouse.handles["region/rim/east"].pose.position.x == 1050
    assert "region/centre/west" not in mouse.handles

    mouse.choose("zone/centre/a/b <c>", "Delete")
    pose = PoseWithCovarianceStamped()
    pose.pose.pose.position = Point(x=-200.0, y=40.0)
    pose.pose.pose.orientation.z = pose.pose.pose.orientation.w = math.sqrt(0.5)
    mouse.poses.publish(pose)
    shown = mouse.preview(lambda one: one.base.x == -200 and len(one.no_fly) == 1)
    assert [tour.start.heading for tour in shown.tours] == pytest.approx([math.pi / 2] * 2)

    mouse.choose("base", "Save")
    mouse.notice("saved plan-")
    assert load_plan(*tmp_path.glob("plan-*.json")).tours == shown.tours
    assert load_scenario(*tmp_path.glob("scenario-*.yaml")) == shown.scenario
    mouse.choose("base", "Execute")  # which only opens the submenu
    mouse.rig.pause(0.3)
    assert not mouse.missions
    mouse.choose("base", "Yes")
    assert plan_from_json(mouse.rig.wait(lambda: mouse.missions)[0].data).tours == shown.tours

    mouse.points.publish(PointStamped(point=Point(x=-600.0, y=600.0)))
    mouse.preview(lambda one: len(one.regions) == 3)
    mouse.choose("base", "Discard")
    mouse.rig.wait(lambda: not mouse.previews[-1].data and len(mouse.handles) == 7)
    assert len(mouse.missions) == 1


def test_an_edit_that_cannot_be_planned_is_undone_and_the_reason_shown(mouse):
    mouse.drag("region/centre/east", 1500.01, 100)  # a click, in single precision
    mouse.drag("region/centre/west", 0, -700)
    mouse.notice("west")
    mouse.rig.wait(lambda: mouse.handles["region/centre/west"].pose.position.x == -1400)
    mouse.drag("zone/centre/a/b <c>", math.nan, 0)
    mouse.drag("zone/centre/a/b <c>", 0, 0)
    mouse.notice("base")
    assert len(mouse.previews) == 1


def test_a_drag_through_a_place_with_no_plan_ends_where_the_mouse_does(mouse):
    pose = PoseWithCovarianceStamped()
    mouse.poses.publish(pose)  # a runway to the east
    mouse.preview(lambda one: one.base.heading == 0)
    mouse.drag("zone/centre/a/b <c>", 125, 0)
    mouse.notice("searching for longer")
    mouse.drag("zone/centre/a/b <c>", 600, 0)
    mouse.preview(lambda one: one.no_fly[0].x == 600)
    assert "no plan" not in mouse.rig.log.read_text()


def test_in_flight_an_edit_is_a_replan_that_keeps_what_an_executive_has_added(new_rig, tmp_path):
    rig = new_rig()
    exercise = campaign.take_off(rig, MISSION, tmp_path)
    mouse, flown = Mouse(rig), rig.status.plan_id
    mouse.drag("region/centre/east", 900, -400)
    mouse.preview(lambda one: named(one.regions, "east").x == 900)
    assert rig.status.plan_id == flown

    zone = {"name": "late", "x": -700, "y": 150, "radius": 120}
    assert exercise.command("replan", add=json.dumps({"no_fly": [zone]}), execute=True)
    mouse.choose("region/centre/square", "Delete")
    shown = mouse.preview(lambda one: not named(one.regions, "square"))
    assert named(shown.scenario.no_fly, "late") and named(shown.scenario.regions, "east").x == 900
    flown = rig.status.plan_id
    mouse.choose("base", "Yes")
    rig.wait(lambda: rig.status.plan_id != flown)
    exercise.record.regions = [
        {"name": "east", "x": 900, "y": -400, "radius": 50},
        MISSION["regions"][1],
    ]
    exercise.record.zones.append((0.0, zone))
    verdict = exercise.finish()
    assert (verdict.visited, verdict.faults) == (2, [])
    mouse.drag("region/centre/east", 700, -400)
    mouse.notice("a visited region cannot be moved or resized: 'east'")
    rig.wait(lambda: mouse.handles["region/centre/east"].pose.position.x == 900)
