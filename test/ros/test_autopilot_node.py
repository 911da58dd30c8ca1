"""The autopilot node with the planner, and stand-in vehicles in processes of their own."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.autopilots.fleet import flying
from kdtspn_planner import msg
from support import CONFIG, random_scenario

Status = msg.VehicleStatus
SPEED_UP = 8
ARM = 400
MISSION = {
    "origin": {"lat": 47.39, "lon": 8.54, "alt": 488},
    "base": {"x": 0, "y": 0, "heading": 0},
    "vehicles": 1,
    "rho": 110,
    "altitude": 50,
    "visit_margin": 30,
    "clearance": 30,
    "airfield": {},
    "regions": [{"name": "far", "x": 1000, "y": 200, "radius": 70}],
}


def execute(rig, document):
    options = msg.SolverOptions(iterations=500)
    answer = rig.call("plan_mission", scenario=json.dumps(document), options=options)
    assert rig.call("execute", plan_id=answer.plan_id).error_code == 0


def vehicle(rig):
    return rig.status.vehicles[0] if rig.status and rig.status.vehicles else Status()


def set_pace(peer, flown, speed_up):
    peer.tell(speed_up=speed_up)
    flown.speed_up = speed_up


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_a_replan_a_hold_and_a_restart_reach_the_vehicle(ros, tmp_path, new_peer, firmware):
    peer = new_peer(firmware, speed_up=SPEED_UP, repeats=0.1)
    with flying(tmp_path, [peer.address], SPEED_UP, arm=True, run_id="run") as (rig, flown):
        execute(rig, MISSION)
        rig.wait(lambda: vehicle(rig).distance_flown > 200)
        assert rig.call("hold").success
        rig.wait(lambda: vehicle(rig).phase == Status.PHASE_HOLDING)
        flown.fly_for(45)
        assert (
            np.ptp(flown.track("uav1")[-60:, 0]) < 260
            and 17 in np.array(peer.state["mission"])[:, 1]
        )
        assert firmware != "px4" or peer.state["mission"][-1][1] == 21  # it wants a landing

        more = {
            "regions": [{"name": "new", "x": 500, "y": 700, "radius": 70}],
            "no_fly": [{"x": -100, "y": 480, "radius": 100}],
        }
        set_pace(peer, flown, 2)  # since uploads and restarts take real time
        assert rig.call("replan", add=json.dumps(more), execute=True).error_code == 0
        rig.wait(lambda: peer.state["fence"] and vehicle(rig).phase != Status.PHASE_HOLDING)
        rig.stop("autopilot")
        rig.start("autopilot")
        rig.wait(lambda: "carrying on with the mission" in rig.log.read_text())
        flown.fly_for(6)
        rig.wait(lambda: not vehicle(rig).problem)
        set_pace(peer, flown, SPEED_UP)
        flown.fly_until_landed()
        track = flown.track("uav1")
        assert sorted(vehicle(rig).regions_done) == ["far", "new"]
    for x, y in ((1000, 200), (500, 700)):
        assert np.hypot(*(track[:, :2] - (x, y)).T).min() < 70
    assert np.hypot(*(track[:, :2] - (-100, 480)).T).min() > 100
    assert np.hypot(*track[-1, :2]) < 60
    assert "Traceback" not in rig.log.read_text()


def test_it_waits_to_be_armed_and_leaves_a_pilot_in_control(ros, tmp_path, new_peer):
    peer = new_peer("ardupilot", speed_up=SPEED_UP, loss=0.02)
    with flying(tmp_path, [peer.address], SPEED_UP) as (rig, flown):
        for change, words in (
            ({"airfield": None}, "add_airfield"),
            ({"origin": None}, "origin"),
            ({"vehicles": [{"name": "other"}]}, "no address for 'other'"),
        ):
            execute(rig, {key: one for key, one in (MISSION | change).items() if one is not None})
            rig.wait(lambda words=words: rig.status and words in rig.status.refusal)
        execute(rig, MISSION)
        rig.wait(lambda: "waiting to be armed" in vehicle(rig).problem)
        flown.fly_for(5)
        assert len(peer.state["mission"]) > 20 and not peer.state["is_auto"]
        peer.tell(is_armed=True)
        rig.wait(lambda: vehicle(rig).distance_flown > 300)
        peer.tell(is_auto=False)
        rig.wait(lambda: "has left the mode" in vehicle(rig).problem)
        flown.fly_for(8)
        rig.wait(lambda: vehicle(rig).phase == Status.PHASE_UNKNOWN)
        assert ARM not in peer.state["commands"] and not peer.state["is_auto"]


def test_a_vehicle_that_rejects_its_mission_is_not_armed(ros, tmp_path, new_peer):
    peer = new_peer("px4", speed_up=SPEED_UP, says="Mission rejected: the glide slope is steep")
    with flying(tmp_path, [peer.address], SPEED_UP, arm=True) as (rig, flown):
        execute(rig, MISSION)
        rig.wait(lambda: "glide slope" in vehicle(rig).problem)
        flown.fly_for(5)
        assert ARM not in peer.state["commands"]
        peer.tell(says=None)
        rig.wait(lambda: vehicle(rig).distance_flown > 10)


def test_a_vehicle_that_is_started_and_does_not_take_off_is_reported(ros, tmp_path, new_peer):
    """ArduPlane does so from a pitch of over 45 degrees."""
    peer = new_peer("ardupilot", speed_up=SPEED_UP, stays_because="Bad launch AUTO")
    with flying(tmp_path, [peer.address], SPEED_UP, arm=True) as (rig, _):
        execute(rig, MISSION)
        rig.wait(lambda: 'not moved, and still may; it says "Bad launch' in vehicle(rig).problem)
        peer.tell(stays_because=None)
        rig.wait(lambda: vehicle(rig).distance_flown > 10)
        assert "not moved" not in vehicle(rig).problem


def test_the_planner_can_give_every_scenario_an_airfield(team):
    team.start("planner", "--params-file", CONFIG / "autopilot_planner.yaml")
    answer = team.plan(random_scenario(0, 5, 1))
    heights = [pose.pose.position.z for pose in answer.plan.tours[0].path.poses]
    assert (heights[0], max(heights), heights[-1]) == pytest.approx((0, 100, 0), abs=0.01)


def test_it_has_no_address_of_its_own(ros):
    program = Path(sys.prefix, "lib", "kdtspn_planner", "autopilot_node")
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "give each vehicle's address" in done.stderr


def test_a_mission_that_is_rejected_in_flight_shows_in_the_status(ros, tmp_path, new_peer):
    peer = new_peer("px4", speed_up=SPEED_UP)
    with flying(tmp_path, [peer.address], SPEED_UP, arm=True) as (rig, flown):
        execute(rig, MISSION)
        rig.wait(lambda: vehicle(rig).distance_flown > 400)
        peer.tell(event="navigator_mis_glide_slope_too_steep")
        assert rig.call("return_home").success
        rig.wait(lambda: "glide slope" in vehicle(rig).problem)
        flown.fly_for(10)
        assert "glide slope" in vehicle(rig).problem and rig.status.refusal
    assert "Aircraft are linked" in rig.log.read_text()
