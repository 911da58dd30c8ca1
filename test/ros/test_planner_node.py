import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner import MemeticOptions, Region, Vehicle, load_plan, load_scenario, msg, plan
from kdtspn_planner.ros.plan_messages import plan_from_message
from kdtspn_planner.srv import PlanTours
from support import CONFIG, FIXTURES, KDTSPN, ROOT, assert_valid, kdtspn, random_scenario

Codes = PlanTours.Response


def smallest_request(**fields):
    region = msg.Region(center=Point(x=900.0, y=200.0), radius=60.0)
    return PlanTours.Request(
        scenario=msg.Scenario(**{"regions": [region], "vehicle_count": 2, "rho": 100.0} | fields)
    )


def test_a_call_is_answered_and_a_late_subscriber_sees_the_same_plan(team):
    team.start(path_step=4)
    answer = team.plan(random_scenario(1, altitude=50, altitude_step=10, frame_id="field"))
    assert (answer.error_code, answer.error_msg) == (Codes.SUCCESS, "")
    assert_valid(plan_from_message(answer.plan))
    assert team.latest(msg.Plan, "tours") == answer.plan

    for index, tour in enumerate(answer.plan.tours):
        path = team.latest(Path, f"{tour.vehicle}/path")
        assert (
            path == tour.path
            and path.header == answer.plan.header
            and path.header.frame_id == "field"
        )
        points = np.array([(p.pose.position.x, p.pose.position.y) for p in path.poses]) @ [1, 1j]
        headings = np.array(
            [2 * math.atan2(p.pose.orientation.z, p.pose.orientation.w) for p in path.poses]
        )
        assert 3.9 < np.abs(np.diff(points)).max() <= 4 and abs(points[0] - points[-1]) < 1e-5
        assert np.abs(np.angle(np.diff(points) / np.exp(1j * headings[:-1]))).max() < 0.021
        assert {p.pose.position.z for p in path.poses} == {50 + 10 * index}

    clear, *markers = team.latest(MarkerArray, "markers").markers
    assert (clear.action, clear.ns, clear.header.frame_id) == (Marker.DELETEALL, "", "field")
    assert len({(marker.ns, marker.id) for marker in [clear, *markers]}) == len(markers) + 1
    assert {marker.ns for marker in markers} == {
        "field",
        "regions",
        "base",
        "tours",
        "waypoints",
        "labels",
    }
    assert len({(m.color.r, m.color.g, m.color.b) for m in markers if m.ns == "tours"}) == 3


def test_after_four_vehicles_and_then_two_the_old_paths_are_empty(team):
    team.start()
    team.plan(random_scenario(1, vehicles=4))
    assert team.latest(Path, "uav3/path").poses
    team.plan(random_scenario(1, vehicles=2))
    assert [bool(team.latest(Path, f"uav{i}/path").poses) for i in (1, 2, 3, 4)] == [
        True,
        True,
        False,
        False,
    ]


def test_bad_requests_get_a_code_and_leave_the_last_plan_standing(team):
    team.start(max_vehicles=9)
    good = team.result(team.ask(smallest_request()))
    assert good.plan.longest_tour == pytest.approx(
        200 * math.pi + 2 * (math.hypot(900, 200) - 260), abs=0.05
    )
    unsupported = smallest_request(max_length=9e3)
    unknown = smallest_request()
    endless = smallest_request()
    unsupported.options.algorithm = 1
    unknown.options.algorithm = 7
    endless.options.time_limit = math.inf
    for request, code, words in [
        (smallest_request(rho=0.0), Codes.INVALID_INPUT, "rho"),
        (smallest_request(rho=math.nan), Codes.INVALID_INPUT, "rho"),
        (smallest_request(vehicle_count=0), Codes.INVALID_INPUT, "vehicle_count"),
        (
            smallest_request(regions=[msg.Region(radius=-1.0)]),
            Codes.INVALID_INPUT,
            "regions[0]: radius",
        ),
        (
            smallest_request(vehicles=[msg.Vehicle(name="a b")] * 2),
            Codes.INVALID_INPUT,
            "vehicles[0]: name",
        ),
        (smallest_request(vehicle_count=10), Codes.LIMIT_EXCEEDED, "max_vehicles"),
        (smallest_request(max_length=100.0), Codes.INFEASIBLE, "range"),
        (unsupported, Codes.UNSUPPORTED, "anytime"),
        (unknown, Codes.INVALID_INPUT, "algorithm"),
        (endless, Codes.LIMIT_EXCEEDED, "max_time_limit"),
    ]:
        answer = team.result(team.ask(request))
        assert (answer.error_code, len(answer.plan.tours)) == (
            code,
            0,
        ) and words in answer.error_msg
    assert team.latest(msg.Plan, "tours") == good.plan
    assert team.result(team.ask(smallest_request())).error_code == Codes.SUCCESS


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (load_scenario(FIXTURES / "scenario_v1.yaml"), {"iterations": 400, "seed": 7}),
        (
            random_scenario(2),
            {
                "algorithm": "2",
                "memetic": MemeticOptions(generations=3, elitism=False, mutation_probability=0),
            },
        ),
    ],
)
def test_every_field_and_option_gives_the_same_plan_as_in_python(team, scenario, options):
    team.start()
    over_ros = plan_from_message(team.plan(scenario, **options).plan)
    assert replace(over_ros, planning_time=0) == replace(plan(scenario, **options), planning_time=0)


def test_latitude_and_longitude_over_ros(team):
    team.start()
    base, target = (
        msg.Region(geo_center=[msg.GeoPoint(latitude=lat, longitude=8.0)]) for lat in (47.0, 47.01)
    )
    planned = team.result(team.ask(smallest_request(base=base, regions=[target]))).plan.scenario
    assert planned.origin[0].latitude == 47 and planned.regions[0].center.y == pytest.approx(
        1111.71, abs=0.01
    )


def test_a_scenario_file_is_planned_at_start_up_even_with_the_clock_paused(team):
    team.run(
        KDTSPN,
        "node",
        "--ros-args",
        "-p",
        f"scenario_file:={CONFIG / 'mission.yaml'}",
        "-p",
        "use_sim_time:=true",
    )
    assert [tour.vehicle for tour in team.latest(msg.Plan, "tours").tours] == [
        "scout",
        "mapper",
        "ranger",
    ]
    assert {"zones", "geofence"} <= {
        marker.ns for marker in team.latest(MarkerArray, "markers").markers
    }


def test_a_huge_field_with_a_tiny_step_is_coarsened(team):
    team.start(path_step=0.001, max_path_samples=500)
    answer = team.plan(replace(random_scenario(0, vehicles=1), regions=[Region(5e6, 0)]))
    assert (
        len(answer.plan.tours[0].path.poses) <= 500
        and "max_path_samples" in answer.plan.warnings[0]
    )


def test_publishers_do_not_pile_up_when_names_keep_changing(team):
    team.start()
    for index in range(50):
        team.plan(
            random_scenario(0, 2, [Vehicle(f"a{index}"), Vehicle(f"b{index}")]), iterations=10
        )

    def paths():
        topics = team.node.get_publisher_names_and_types_by_node("kdtspn_planner", team.namespace)
        return [name for name, _ in topics if name.endswith("/path")]

    assert team.wait(lambda: f"{team.namespace}/b49/path" in paths() and len(paths()) == 34)


def test_planners_in_two_namespaces_keep_apart(new_team):
    teams = {count: new_team() for count in (1, 2)}
    for count, team in teams.items():
        team.start()
        team.plan(random_scenario(0, vehicles=count))
    assert [len(team.latest(msg.Plan, "tours").tours) for team in teams.values()] == [1, 2]


def test_the_call_command_and_the_example_executive(team, tmp_path):
    team.start()
    service = ("--service", f"{team.namespace}/plan_tours", "--wait", 60)
    assert (
        kdtspn(
            "call", CONFIG / "example.yaml", *service, "--algorithm", 1, "-o", tmp_path / "p.json"
        ).returncode
        == 0
    )
    assert load_plan(tmp_path / "p.json").algorithm == "1"
    assert kdtspn("call", CONFIG / "example.yaml", *service, "--max-length", 99).returncode == 1
    assert kdtspn("call", CONFIG / "mission.yaml", *service, "--algorithm", 2).returncode == 2
    assert "kdtspn node" in kdtspn("call", CONFIG / "example.yaml", "--wait", 0.1).stderr
    assert team.run(sys.executable, ROOT / "examples" / "2_executive.py").wait(60) == 0
    assert "visiting" in team.log.read_text()


def test_a_bad_parameter_at_start_up_is_a_plain_error(team):
    assert team.start(path_step=-1.0).wait(60) == 2
    assert "path_step" in team.log.read_text()
