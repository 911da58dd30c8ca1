"""A fleet in flight, on the three real nodes, judged from the simulator's true tracks."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from rclpy.qos import QoSProfile
from scipy.spatial.transform import Rotation
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint

from benchmarks.operations.exercise import Exercise
from kdtspn_planner import msg, scenario_from_dict
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.ros.running import LATCHED
from kdtspn_planner.srv import PlanMission, PlanTours, Replan
from support import ROOT

Status = msg.VehicleStatus
PLACES = [(600, 300), (900, -100), (500, -600), (-300, -700), (-800, -200), (-700, 400), (0, 800)]
FLAT = {
    "base": {"x": 0, "y": 0},
    "vehicles": 3,
    "rho": 100,
    "altitude": 80,
    "altitude_step": 15,
    "visit_margin": 15,
    "clearance": 30,
    "max_length": 6500,
    "no_fly": [{"x": 350, "y": -100, "radius": 120}],
    "regions": [{"x": x, "y": y, "radius": 50} for x, y in PLACES],
}
WHOLE = FLAT | {
    "altitude_step": 0,
    "airfield": {"interval": 15},
    "separation": {},
    "wind": {"east": 3},
}
ALONE = FLAT | {"vehicles": 1, "max_length": 8000}


def listen(rig, kind, topic, qos=1000):
    messages = []
    rig.node.create_subscription(kind, topic, messages.append, qos)
    return messages


def take_off(rig, document, file=None):
    """With a file, the planner has it as its scenario_file."""
    missions = listen(rig, String, "mission", QoSProfile(depth=100, durability=LATCHED.durability))
    rig.start("planner")
    rig.start("simulator")
    if file is None:
        options = msg.SolverOptions(iterations=2000)
        rig.call(
            "execute",
            plan_id=rig.call(
                "plan_mission", scenario=json.dumps(document), options=options
            ).plan_id,
        )
    exercise = Exercise(
        rig, scenario_from_dict(document), plan_from_json(rig.wait(lambda: missions)[0].data)
    )
    exercise.missions = missions
    exercise.wait_for_odometry()
    rig.start("follower")
    rig.wait(lambda: rig.status and any(one.distance_flown for one in rig.status.vehicles))
    exercise.began = rig.now
    return exercise


def assert_ends_well(exercise, reported=0):
    verdict = exercise.finish()
    told = [visit.region for visit in exercise.visits if visit.region]
    assert (verdict.faults, exercise.refused, verdict.reported) == ([], [], reported)
    assert len(told) == len(set(told)) == verdict.visited
    return verdict


def test_a_careless_call_is_not_flown_and_a_replan_keeps_names_altitudes_and_range(new_rig):
    exercise = take_off(rig := new_rig(), FLAT)
    diagnostics = listen(rig, DiagnosticArray, "/diagnostics")
    exercise.fly_until(exercise.began + 42)
    first = rig.status.plan_id
    sample = msg.Scenario(regions=[msg.Region(radius=60.0)], vehicle_count=2, rho=100.0)
    sample.regions[0].center.x = 900.0
    assert rig.call("plan_tours", PlanTours, scenario=sample).error_code == 0
    rig.wait(lambda: "into the ground" in rig.status.refusal)
    rig.wait(lambda: len(exercise.missions) == 3)  # the planner shows again what is really flown
    assert (rig.status.plan_id, exercise.missions[2]) == (first, exercise.missions[0])
    rig.wait(lambda: any("into the ground" in s.message for d in diagnostics for s in d.status))
    elsewhere = rig.call("plan_mission", scenario=json.dumps(FLAT | {"frame_id": "other"}))
    assert rig.call("execute", plan_id=elsewhere.plan_id).error_code == Replan.Response.REFUSED
    assert "no vehicle 'uav9'" in rig.call("replan", lost_vehicles=["uav9"]).error_msg

    # A search that would take an hour does not hold the replan up.
    slow = rig.node.create_client(PlanMission, "plan_mission")
    rig.wait(slow.service_is_ready)
    endless = PlanMission.Request(
        scenario=json.dumps(FLAT), options=msg.SolverOptions(time_limit=3000.0)
    )
    waiting = [slow.call_async(endless) for _ in range(2)]
    done = {name for one in rig.status.vehicles for name in one.regions_done}
    exercise.lost.append("uav1")
    exercise.record.ends["uav1"] = rig.now
    preview = rig.call("replan", lost_vehicles=["uav1"])
    assert done and not any(future.done() for future in waiting)
    exercise.fly_until(rig.now + 4, pace=4)
    assert rig.status.plan_id == first
    exercise.command("execute", plan_id=preview.plan_id)
    new = plan_from_json(exercise.missions[-1].data).scenario
    assert [(one.name, one.altitude) for one in new.fleet] == [("uav2", 95), ("uav3", 110)]
    assert set(new.regions) < set(exercise.record.scenario.regions) and not done & {
        r.name for r in new.regions
    }
    for one, status in zip(new.fleet, rig.status.vehicles[1:], strict=True):
        true_flown = np.hypot(*np.diff(exercise.track(one.name)[:, 1:3], axis=0).T).sum()
        assert one.max_length == pytest.approx(6500 - true_flown, abs=110)
        assert status.range_left == pytest.approx(6500 - true_flown, abs=25)
    rig.stop("planner")
    assert_ends_well(exercise)
    assert [exercise.track(f"uav{n}")[:, 3].min() for n in (1, 2, 3)] == pytest.approx(
        [80, 95, 110], abs=1
    )


def test_either_node_or_both_may_be_killed_and_a_new_run_begins_anew(new_rig, tmp_path):
    (file := tmp_path / "s.json").write_text(json.dumps(ALONE))
    rig = new_rig(planner={"scenario_file": file})
    exercise = take_off(rig, ALONE, file)
    exercise.fly_until(exercise.began + 45)
    exercise.restart("follower")
    exercise.restart("planner")
    exercise.fly_until(exercise.began + 110)
    rig.stop("planner")
    exercise.restart("follower")
    rig.start("planner")
    rig.wait(lambda: rig.log.read_text().count("carrying on") == 4)
    exercise.befall("target", np.random.default_rng(1))
    for page in tmp_path.glob("*-report.kdtspn"):  # as in a new container
        rig.stop("follower")
        page.unlink()
    rig.pause(0.5)
    rig.start("follower")
    rig.wait(lambda: "from the planner's record" in rig.log.read_text())
    rig.pause(2)
    assert assert_ends_well(exercise).visited == 8

    for name in ("planner", "follower", "simulator"):
        rig.stop(name, signal.SIGINT)
    rig.status = None
    for name in ("planner", "follower", "simulator"):
        rig.start(name)
    rig.wait(lambda: rig.status and rig.status.regions_left == 7)
    rig.wait(lambda: 0 < rig.status.vehicles[0].distance_flown < 500)

    rig.set_pace(30)  # and so does a new simulation
    rig.wait(lambda: rig.status.regions_left < 7)
    rig.stop("simulator")
    rig.start("simulator")
    rig.wait(lambda: rig.status.regions_left == 7 and rig.status.vehicles[0].distance_flown)


def test_a_stopped_follower_leaves_a_circle_and_the_fleet_holds_resumes_and_returns(new_rig):
    run = {"run_id": "one"}
    exercise = take_off(rig := new_rig(planner=run, follower=run), WHOLE)
    commands = listen(rig, Twist, "uav1/cmd_vel")
    exercise.fly_until(exercise.began + 22)
    references = listen(rig, MultiDOFJointTrajectoryPoint, "uav1/reference")
    point = rig.wait(lambda: references)[0]
    at, velocity = point.transforms[0].translation, point.velocities[0].linear
    track = exercise.track("uav1")
    nearest = np.linalg.norm(track[:, 1:] - [at.x, at.y, at.z], axis=1)
    assert nearest.min() < 4
    assert [velocity.x, velocity.y] == pytest.approx(5 * (track[-1, 1:3] - track[-2, 1:3]), abs=3)

    rig.stop("follower", signal.SIGTERM)
    rig.pause(0.2)
    assert (abs(commands[-1].angular.z), commands[-1].linear.z) == (pytest.approx(0.2), 0)
    rig.start("follower")
    rig.wait(lambda: "carrying on" in rig.log.read_text())
    heard = len(commands)
    rig.wait(lambda: len(commands) > heard + 5)  # till then, the simulator would not wait for it

    exercise.fly_until(rig.now + 20)
    exercise.command("hold")
    exercise.restart("planner")
    exercise.fly_until(rig.now + 45, pace=20)
    assert {one.phase for one in rig.status.vehicles} <= {
        Status.PHASE_HOLDING,
        Status.PHASE_WAITING,
    }
    assert np.ptp(exercise.track("uav1")[-150:, 1:], axis=0).max() < 210
    assert "already" in rig.call("hold").message and not rig.status.regions_missed
    left = rig.status.regions_left
    exercise.command("resume")
    rig.set_pace(20)
    rig.wait(lambda: rig.status.regions_left < left)
    rig.set_pace(1)
    rig.pause(0.5)
    exercise.command("return_home")
    assert rig.status.mode == msg.FleetStatus.MODE_RETURN
    verdict = exercise.finish()
    assert (verdict.faults, exercise.refused) == ([], []) and verdict.reported > 0
    assert {one.phase for one in rig.status.vehicles} <= {Status.PHASE_LANDED, Status.PHASE_WAITING}


def test_a_hold_ends_before_the_range_does(new_rig):
    document = FLAT | {"max_length": 4200, "vehicles": 2}
    stamped = {"enable_stamped_cmd_vel": "true"}
    exercise = take_off(rig := new_rig(follower=stamped, simulator=stamped), document)
    exercise.fly_until(exercise.began + 30)
    exercise.command("hold")
    rig.set_pace(15)
    rig.wait(lambda: rig.status.mode == msg.FleetStatus.MODE_RETURN)
    assert rig.now > exercise.began + 60 and "can hold no longer" in rig.log.read_text()
    verdict = exercise.finish()
    assert verdict.faults == [] and verdict.reported > 0


def test_the_example_executive(new_rig):
    rig = new_rig(simulator={"real_time_factor": 15})
    for name in ("planner", "follower", "simulator"):
        rig.start(name)
    command = [
        sys.executable,
        ROOT / "examples" / "4_operate.py",
        "--ros-args",
        "-r",
        f"__ns:={rig.namespace}",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr + rig.log.read_text()
    rig.wait(lambda: rig.status and not rig.status.regions_left)
    assert rig.status.vehicles[1].phase == Status.PHASE_LOST


def test_a_mission_with_a_roll_rate_is_replanned_in_a_turn_and_its_reference_banks(new_rig):
    limits = {"speed": 20, "max_bank_deg": 40, "bank_margin_deg": 10, "max_roll_rate_deg": 30}
    document = ALONE | limits | {"wind": {"east": 6}, "regions": FLAT["regions"][:2]}
    del document["rho"]
    exercise = take_off(rig := new_rig(), document)
    references = listen(rig, MultiDOFJointTrajectoryPoint, "uav1/reference")

    def steep():
        point = references[-1]
        turn = point.transforms[0].rotation
        roll = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_euler("ZYX")[2]
        return (roll, point.velocities[0].angular.z) if abs(roll) > 0.4 else None

    rig.wait(lambda: references)
    rig.set_pace(5)
    roll, turn_rate = rig.wait(steep)
    rig.set_pace(1)
    assert abs(roll) <= np.radians(30) and roll * turn_rate < 0  # left wing down is negative
    rig.pause(0.45)
    exercise.befall("target", np.random.default_rng(0))
    assert exercise.plan.scenario.has_roll_rates and not exercise.refused
    verdict = exercise.finish()
    assert (verdict.faults, verdict.visited) == ([], 3)
