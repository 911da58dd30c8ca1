"""`kdtspn upload` against a peer in its own process. What the peer holds is the judge."""

import json
import os
import pty
import socket
import threading
from dataclasses import replace

import pytest

from kdtspn_planner import InvalidInputError, load_scenario, plan, save_plan
from kdtspn_planner.autopilot.mavlink.address import Address, parse_address, parse_connections
from support import CONFIG, box, kdtspn

FLIGHT = load_scenario(CONFIG / "autopilot_flight.yaml")
FLIGHT = replace(FLIGHT, no_fly=[*FLIGHT.no_fly, box(0, -900, 100, -800)])
HOME = [FLIGHT.origin.lat, FLIGHT.origin.lon, FLIGHT.origin.alt]
OLD = [[3, 16, 0, 0, 0, 0, 10**7 + i, 10**7, 50] for i in range(200)]
FIRMWARES = ["px4", "ardupilot"]
ARM = 400


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("upload")
    save_plan(plan(FLIGHT, iterations=1000), path / "plan.json")
    return path


def upload(folder, address, code=0):
    done = kdtspn("upload", "plan.json", "--connect", f"uav1={address}", cwd=folder, code=code)
    return done.stdout + done.stderr


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_what_is_exported_gets_through_a_link_that_drops_and_repeats(folder, new_peer, firmware):
    peer = new_peer(firmware, loss=0.06, repeats=0.2, origin=HOME, lists=[OLD, [], []])
    said = upload(folder, peer.address)
    name = f"{firmware}.plan"
    kdtspn(
        "export", "plan.json", "--format", "qgc", "--autopilot", firmware, "-o", name, cwd=folder
    )
    items = json.loads((folder / name).read_text())["mission"]["items"]
    held = peer.state["mission"][firmware == "ardupilot" :]
    assert [row[1] for row in held] == [item["command"] for item in items]
    for row, item in zip(held, items, strict=True):
        assert row[6:8] == [round(1e7 * one) for one in item["params"][4:6]]
        assert row[8] == pytest.approx(item["params"][6])
    assert [row[1:3] for row in peer.state["fence"]] == [[5002, 4]] * 4 + [
        [5004, 160]
    ]  # PX4's order
    assert ARM not in peer.state["commands"] and not peer.state["is_auto"]
    assert "as read back" in said and "launch at 0 s" in said and "warning" not in said


@pytest.mark.parametrize(
    ("firmware", "fault", "words"),
    [
        ("px4", {"stalls_at": 20}, "still holds its old mission, of 200 items"),
        ("ardupilot", {"stalls_at": 20}, "holds the first 20 of the"),
        ("ardupilot", {"deaf_from": 20}, "holds up to 21 of the new mission"),
        ("px4", {"garbles": 7}, "item 8 reads back other than it was sent"),
        ("px4", {"capacity": 10}, "NO_SPACE"),
    ],
)
def test_a_partial_upload_is_an_error_that_says_what_is_held(
    folder, new_peer, firmware, fault, words
):
    peer = new_peer(firmware, lists=[OLD, [], []], **fault)
    said = upload(folder, peer.address, code=1)
    assert words in said and "Do not fly it" in said and "as read back" not in said
    assert ("old mission, of 200" in said) == (peer.state["mission"] == OLD)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"is_armed": True}, "disarm it first"),
        ({"kind": 2}, "QUADROTOR"),
        ({"systems": [1, 2]}, "?system=ID"),
    ],
)
def test_the_wrong_vehicle_is_sent_nothing(folder, new_peer, fault, words):
    peer = new_peer("px4", **fault)
    assert words in upload(folder, peer.address, code=1)
    assert peer.state["mission"] == peer.state["fence"] == []


def test_a_mission_that_is_stored_and_then_rejected_is_an_error(folder, new_peer):
    peer = new_peer("px4", says="Mission rejected: the landing glide slope is steep")
    assert "rejects it" in upload(folder, peer.address, code=1)


def test_wrong_parameters_and_a_wrong_direction_are_named(folder, new_peer):
    settings = {"FENCE_ENABLE": 0, "AIRSPEED_MAX": 15, "NAVL1_PERIOD": 17}
    peer = new_peer("ardupilot", origin=HOME, heading=2.0, parameters=settings, systems=[7, 8])
    said = upload(folder, f"{peer.address}?system=7")
    assert "its FENCE_ENABLE is 0" in said and "its AIRSPEED_MAX is 15" in said
    assert "with NAVL1_PERIOD 17," in said and "points toward 335 degrees true, not 090" in said


def test_a_serial_port_and_tcp_carry_it_too(folder, new_peer):
    def relay(read, write, peer):
        radio = socket.socket(type=socket.SOCK_DGRAM)
        radio.connect(("127.0.0.1", peer.port))

        def pump(source, sink):
            try:
                while data := source():
                    sink(data)
            except OSError:
                return

        for ends in ((read, radio.send), (lambda: radio.recv(2048), write)):
            threading.Thread(target=pump, args=ends, daemon=True).start()

    peers, (near, far) = [new_peer("px4"), new_peer("px4")], pty.openpty()
    relay(lambda: os.read(near, 2048), lambda data: os.write(near, data), peers[0])
    upload(folder, f"{os.ttyname(far)},115200")
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            client = server.accept()[0]
            relay(lambda: client.recv(2048), client.sendall, peers[1])

        threading.Thread(target=serve, daemon=True).start()
        address = f"tcp:127.0.0.1:{server.getsockname()[1]}"
        upload(folder, address)
    assert peers[0].state["mission"] == peers[1].state["mission"] != []
    assert "cannot open" in upload(folder, address, code=1)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("tcp:localhost:5760", Address("tcp", "localhost", 5760)),
        ("udp://:14540", Address("udpin", "", 14540)),
        ("udpout://127.0.0.1:14580?system=3", Address("udpout", "127.0.0.1", 14580, 3)),
        ("serial:///dev/ttyACM0:921600", Address("serial", "/dev/ttyACM0", 921600)),
        ("/dev/ttyUSB0", Address("serial", "/dev/ttyUSB0", 57600)),
    ],
)
def test_addresses_read_as_other_tools_write_them(text, address):
    assert parse_address(text) == address


@pytest.mark.parametrize(
    "pairs",
    [
        ["tcp:localhost:5760"],
        ["a=/usr/bin/true"],
        ["a=tcp::5760"],
        ["a=tcp:localhost:99999"],
        ["a=tcp:localhost:1?system=x"],
        ["a=tcp:localhost:1", "a=tcp:localhost:2"],
        ["a=udp:localhost:1", "b=udpin://localhost:1"],
    ],
)
def test_bad_connections_are_refused(pairs):
    with pytest.raises(InvalidInputError):
        parse_connections(pairs)
