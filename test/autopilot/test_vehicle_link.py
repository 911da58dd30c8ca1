"""One vehicle's link, against a stand-in in a process of its own."""

import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from kdtspn_planner import Airfield, Base, Origin, Region, plan
from kdtspn_planner.autopilot.mavlink.address import parse_connections
from kdtspn_planner.autopilot.mavlink.vehicle_link import UploadRequest, VehicleLink
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.geometry.geodesy import LocalPlane
from support import lone

ORIGIN = Origin(47.39, 8.54, 488)


@cache
def whole_flight():
    keys = {"origin": ORIGIN, "altitude": 60, "visit_margin": 30, "clearance": 30}
    zones = [Region(600, -900, 100)]
    scenario = lone(
        Region(2500, 200, 70), base=Base(heading=0), airfield=Airfield(), no_fly=zones, **keys
    )
    return Itinerary.of(plan(scenario, iterations=300), 0)


def in_flight():
    return UploadRequest(replace(whole_flight(), takes_off=False), LocalPlane(ORIGIN))


def wait(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def linked(new_peer):
    links = []

    def start(firmware, **settings):
        peer, seen = new_peer(firmware, **settings), []
        address = parse_connections([f"uav1={peer.address}"])["uav1"]
        links.append(VehicleLink("uav1", address, lambda _, one: seen.append(one), lambda _: None))
        links[-1].upload = UploadRequest(whole_flight(), LocalPlane(ORIGIN))
        return peer, links[-1], seen

    yield start
    for link in links:
        link.close()


@pytest.fixture
def flying(linked):
    def start(firmware):
        peer, link, seen = linked(firmware, speed_up=6)
        wait(lambda: link.delivered is link.upload)
        link.launch = True
        wait(lambda: seen and seen[-1].height > 25 and peer.state["is_auto"])
        return peer, link

    return start


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"says": "Mission rejected: invalid land start."}, "invalid land start"),
        ({"event": "navigator_mis_geofence_violation"}, "beyond the fence"),
        ({"event": "mission_not_valid_loiter", "verdict_delay": 2.0}, "no valid mission"),
    ],
)
def test_a_mission_that_px4_rejects_in_flight_is_not_delivered(flying, change, words):
    peer, link = flying("px4")
    peer.tell(**change)
    link.upload = in_flight()
    wait(lambda: link.abandoned is link.upload)
    time.sleep(0.5)  # in which the fence may be sent again, and must not clear the refusal
    assert link.delivered is not link.upload and words in link.refusal
    peer.tell(says=None, event=None)
    link.upload = in_flight()
    wait(lambda: link.delivered is link.upload)
    assert link.refusal == ""


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_a_mission_that_reads_back_wrong_in_flight_is_not_delivered(flying, firmware):
    peer, link = flying(firmware)
    peer.tell(garbles=4)
    link.upload = in_flight()
    wait(lambda: "reads back" in link.refusal)
    assert link.delivered is not link.upload


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_a_new_mission_that_begins_on_a_lane_starts_the_camera(flying, firmware):
    peer, link = flying(firmware)
    line = whole_flight().line
    line = replace(line, spacings=np.where(line.along < 2000, 30.0, 0.0))
    link.upload = UploadRequest(replace(in_flight().itinerary, line=line), LocalPlane(ORIGIN))
    wait(lambda: link.delivered is link.upload)
    assert peer.state["spacing"] == 30
    wait(lambda: peer.state["spacing"] == 0)


def test_a_rejected_fence_keeps_the_mission_from_being_delivered(linked):
    _, link, _ = linked("px4", fence_event="navigator_geofence_invalid_against_home")
    wait(lambda: "rejects it" in link.refusal)
    assert "fence leaves out its home" in link.refusal and link.delivered is None


def test_a_launch_that_is_acknowledged_and_not_obeyed_has_failed(linked):
    _, link, _ = linked("ardupilot", ignores_mode=True)
    wait(lambda: link.delivered is link.upload)
    link.launch = True
    wait(lambda: link.has_failed_to_launch and "does not start" in link.problem)
