"""Planning apart from executing, with the planner node alone."""

import json

import pytest
from geometry_msgs.msg import Point, PointStamped
from pass_judge import assert_served
from rclpy.action import ActionClient
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from kdtspn_planner import load_plan, msg
from kdtspn_planner.action import OptimizeMission
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.srv import ExecutePlan, PlanMission, Replan
from support import CONFIG, FIXTURES, assert_valid, kdtspn, random_scenario

Codes = Replan.Response
EXAMPLE = (CONFIG / "example.yaml").read_text()
QUICK = msg.SolverOptions(iterations=300)


def call(team, kind, name, **fields):
    return team.result(team.send(kind, name, kind.Request(**fields)))


def preview(team, text=EXAMPLE):
    return call(team, PlanMission, "plan_mission", scenario=text, options=QUICK)


def test_a_preview_commands_nobody_until_it_is_executed(team):
    team.start(execute_results="false", click_radius=33)
    missions, tours = team.listen(String, "mission"), team.listen(msg.Plan, "tours")
    shown = team.listen(String, "preview/mission")
    markers = team.listen(MarkerArray, "preview/markers")
    assert team.plan(random_scenario(0)).error_code == 0
    first = preview(team)
    assert_valid(plan_from_json(first.plan_json))
    team.wait(lambda: shown and shown[-1].data == first.plan_json and markers)

    clicks = team.node.create_publisher(PointStamped, "clicked_point", 5)
    team.wait(clicks.get_subscription_count)
    for frame in ("odom", "map"):
        clicks.publish(PointStamped(header=Header(frame_id=frame), point=Point(x=-500.0, y=9.0)))
    team.wait(lambda: shown[-1].data != first.plan_json)
    clicked = plan_from_json(text := shown[-1].data)
    assert_valid(clicked)
    assert [(r.x, r.radius) for r in clicked.scenario.regions[20:]] == [(-500, 33)]
    assert "clicked in the frame 'odom'" in team.log.read_text()
    assert not missions and not tours

    assert call(team, ExecutePlan, "execute", plan_id="preview").error_code == 0
    team.wait(lambda: missions and tours and len(markers[-1].markers) == 1)
    assert missions[0].data == text and len(tours[0].scenario.regions) == 21
    assert call(team, ExecutePlan, "execute", plan_id=first.plan_id).plan_id == first.plan_id
    team.wait(lambda: missions[-1].data == first.plan_json and len(tours) == 2)
    assert [tour.path.poses[-1].pose for tour in tours[1].tours] == [
        tour.path.poses[-1].pose for tour in first.plan.tours
    ]


def test_a_reviewed_file_is_executed_and_bad_requests_change_nothing(team, tmp_path):
    team.start(terrain_folder=CONFIG, max_vehicles=5)
    assert call(team, Replan, "replan").error_code == Codes.NO_FLEET
    text = (FIXTURES / "plan_v2.json").read_text()
    assert call(team, ExecutePlan, "execute", plan_json=text).error_code == 0
    edited = json.loads(text)
    next(tour for tour in edited["tours"] if tour["segments"])["segments"][1]["length"] += 30
    for fields, words in (
        ({}, "plan_id or plan_json"),
        ({"plan_id": "abc"}, "'abc' is not known"),
        ({"plan_json": json.dumps(edited)}, "not valid"),
        ({"plan_json": EXAMPLE}, "not a plan file"),
    ):
        answer = call(team, ExecutePlan, "execute", **fields)
        assert answer.error_code == Codes.INVALID_INPUT and words in answer.error_msg
    (tmp_path / "t.tif").write_bytes((CONFIG / "hills.tif").read_bytes())
    whole = (CONFIG / "whole_flight.yaml").read_text()
    for scenario, words in (
        ("", "is empty"),
        ("mission.yaml", "not its name"),
        ("{regions: [", "not valid YAML"),
        (EXAMPLE.replace("vehicles: 3", "vehicles: 6"), "max_vehicles"),
        (whole.replace("hills.tif", str(tmp_path / "t.tif")), "outside the node's terrain_folder"),
        (whole.replace("hills.tif", "../docs/t.tif"), "outside the node's terrain_folder"),
    ):
        assert words in preview(team, scenario).error_msg
    assert "no follower reports" in call(team, Trigger, "hold").message
    assert preview(team, whole).error_code == 0
    assert preview(team, "{base: {x: 0, y: 0}, rho: 90, vehicles: 1, regions: []}").error_code == 0
    assert team.latest(String, "mission").data == text


def test_the_action_and_the_call_command_take_whole_flights(team, tmp_path):
    team.start()
    action, feedback = ActionClient(team.node, OptimizeMission, "optimize_mission"), []
    team.wait(action.server_is_ready)
    goal = OptimizeMission.Goal(scenario=EXAMPLE + "wind: {east: 4}\n")
    goal.options.time_limit = 3000.0
    handle = team.result(action.send_goal_async(goal, feedback.append))
    team.wait(lambda: feedback)
    team.result(handle.cancel_goal_async())
    result = team.result(handle.get_result_async()).result
    assert plan_from_json(result.plan_json).mission_time == pytest.approx(result.plan.mission_time)

    assert "terrain_folder" in preview(team, (CONFIG / "whole_flight.yaml").read_text()).error_msg
    flags = ("--service", f"{team.namespace}/plan_mission", "--wait", 60, "--iterations", 300)
    assert (
        kdtspn("call", CONFIG / "whole_flight.yaml", *flags, "-o", tmp_path / "p.json").returncode
        == 0
    )
    assert load_plan(tmp_path / "p.json").scenario.terrain is not None


def test_a_survey_is_previewed_executed_and_drawn(team):
    team.start(execute_results="false")
    answer = preview(team, (CONFIG / "survey.yaml").read_text())
    result = plan_from_json(answer.plan_json)
    assert_served(result)
    assert result.skipped and any("no fields for passes" in one for one in answer.plan.warnings)
    assert call(team, ExecutePlan, "execute", plan_id=answer.plan_id).error_code == 0
    assert team.latest(String, "mission").data == answer.plan_json
    groups = {one.ns for one in team.latest(MarkerArray, "markers").markers}
    assert {"regions", "skipped", "tours"} <= groups
