"""A stand-in vehicle in its own process, on a link that drops and repeats messages.

It keeps each autopilot's side of the mission protocol as their sources do, and flies roughly. It
tests the link; how missions are really flown is for the benchmarks on the autopilots themselves.
"""

import cmath
import json
import math
import os
import random
import socket
import struct
import subprocess
import sys
import time
from functools import reduce
from pathlib import Path

import pyproj
from pymavlink.dialects.v20 import common as mav

FIELDS = ("frame", "command", "param1", "param2", "param3", "param4", "x", "y", "z")
WAYPOINT, LOITER, LAND, TAKEOFF, SPEED, TRIGGER = 16, 17, 21, 22, 178, 206
HOME = [0, WAYPOINT, 0, 0, 0, 0, 1, 1, 0]
STEP = 0.1


class Peer:
    """Starts one, and reads what it holds. The settings are those of `Vehicle`."""

    def __init__(self, folder, firmware, **settings):
        self._file = Path(folder) / f"peer_{os.urandom(4).hex()}.json"
        given = json.dumps({"file": str(self._file), "firmware": firmware} | settings)
        self.process = subprocess.Popen([sys.executable, __file__, given], stdout=subprocess.PIPE)
        self.port = int(self.process.stdout.readline())
        self.address = f"udpout:127.0.0.1:{self.port}"

    @property
    def state(self):
        return json.loads(self._file.read_text())

    def tell(self, **changes):
        """As its pilot, or its radio, might."""
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(json.dumps(changes).encode(), ("127.0.0.1", self.port))

    def close(self):
        self.process.kill()
        self.process.communicate()


class Vehicle:
    loss = repeats = 0.0
    speed_up, heading = 1.0, 0.0
    origin = (47.39, 8.54, 488)
    kind = mav.MAV_TYPE_FIXED_WING
    systems = (1,)
    capacity = 650
    says = None  # of each mission, in words; PX4 would only if a ground station were on the link
    event = fence_event = None  # the name of PX4's event for each mission, and for each fence
    verdict_delay = 0.0  # seconds
    verdicts = ()
    spacing = 0.0  # metres between its photos
    ignores_mode = False
    stays_because = None  # what it says in place of taking off
    deaf_from = stalls_at = garbles = None  # the index of an item of a mission
    is_deaf = is_armed = is_auto = is_flying = False

    def __init__(self, **settings):
        self.lists, self.parameters = [[], [], []], {}
        vars(self).update(settings)
        stock = {"NAVL1_PERIOD": 15, "NAVL1_DAMPING": 0.75, "NPFG_PERIOD": 10, "NPFG_DAMPING": 0.7}
        self.parameters = stock | {"NPFG_SW_DST_MLT": 0.32, "NAV_FW_ALT_RAD": 10} | self.parameters
        self.is_px4 = self.firmware == "px4"
        self.lists[0] = self.lists[0] or [HOME] * (not self.is_px4)
        self.plane = pyproj.Proj(proj="aeqd", lat_0=self.origin[0], lon_0=self.origin[1])
        self.socket, self.client = socket.socket(type=socket.SOCK_DGRAM), None
        self.socket.bind(("127.0.0.1", 0))
        self.codec, self.random = mav.MAVLink(self, self.systems[0], 1), random.Random(1)
        self.upload, self.last_upload = None, None
        self.place, self.height, self.airspeed, self.clock = 0j, 0.0, 20.0, 0.0
        self.current, self.leg_start, self.commands = 0, 0j, []
        self.save()

    def save(self):
        names = "is_armed", "is_auto", "current", "commands", "spacing"
        state = {name: getattr(self, name) for name in names}
        draft = Path(self.file + "~")
        stores = dict(zip(("mission", "fence", "rally"), self.lists, strict=True))
        draft.write_text(json.dumps(state | stores))
        draft.replace(self.file)

    def copies(self):
        if self.is_deaf or self.random.random() < self.loss:
            return range(0)
        return range(1 + (self.random.random() < self.repeats))

    def write(self, data):
        for _ in self.copies() if self.client else ():
            self.socket.sendto(data, self.client)

    def run(self):
        print(self.socket.getsockname()[1], flush=True)
        checked, due, steps = time.monotonic(), 0.0, 0
        self.socket.settimeout(0.005)
        while True:
            try:
                self.receive(*self.socket.recvfrom(2048))
            except TimeoutError:
                self.chase_upload()
            before, checked = checked, time.monotonic()
            due += (checked - before) * self.speed_up
            while self.clock < due:
                self.clock, steps = self.clock + STEP, steps + 1
                self.fly()
                if steps % 2 == 0:
                    self.report()

    def receive(self, data, sender):
        if data.startswith(b"{"):
            vars(self).update(json.loads(data))
            return self.save()
        self.client = sender
        for message in self.codec.parse_buffer(data) or ():
            for _ in self.copies():
                getattr(self, f"on_{message.get_type().lower()}", lambda _: None)(message)
        return None

    def acknowledge(self, store, result):
        self.codec.mission_ack_send(0, 0, result, store)

    def request(self):
        store, _, items, _ = self.upload
        self.asked_at = time.monotonic()
        self.codec.mission_request_int_send(0, 0, len(items), store)

    def send_event(self, name):
        """EVENT, number 410, which pymavlink may not have; its CRC_EXTRA is 160."""
        hashed = reduce(lambda h, c: (h ^ c) * 16777619 % 2**32, name.encode(), 2166136261)
        payload = struct.pack("<IIHBBB", 1 << 24 | hashed % 2**24, 0, 0, 0, 0, 0x63)
        packet = (
            struct.pack("<BBBBBBHB", len(payload), 0, 0, 0, self.systems[0], 1, 410, 0) + payload
        )
        self.write(b"\xfd" + packet + struct.pack("<H", mav.x25crc(packet + b"\xa0").crc))

    def chase_upload(self):
        if self.verdicts and self.verdicts[0][0] <= time.monotonic():
            self.send_event(self.verdicts.pop(0)[1])
        if self.upload and time.monotonic() - self.asked_at > (0.25 if self.is_px4 else 1.0):
            self.request()
        if self.upload and time.monotonic() - self.fed_at > 5:
            self.upload = None

    def on_mission_count(self, message):
        store = message.mission_type
        if self.is_px4 and self.upload and self.upload[2]:
            return self.acknowledge(store, mav.MAV_MISSION_ERROR)
        if message.count > self.capacity:
            return self.acknowledge(store, mav.MAV_MISSION_NO_SPACE)
        if not message.count or not (self.is_px4 or store):
            del self.lists[store][message.count :]
            self.save()
        if not message.count:
            return self.acknowledge(store, mav.MAV_MISSION_ACCEPTED)
        self.upload, self.fed_at = [store, message.count, [], None], time.monotonic()
        return self.request()

    def on_mission_item_int(self, message):
        store, seq = message.mission_type, message.seq
        if not self.upload or self.upload[0] != store:
            is_repeat = self.is_px4 and self.last_upload == (store, seq)
            return self.acknowledge(store, mav.MAV_MISSION_ERROR * (not is_repeat))
        _, count, items, _ = self.upload
        if seq != len(items):
            return self.is_px4 or self.acknowledge(store, mav.MAV_MISSION_INVALID_SEQUENCE)
        self.is_deaf = not store and seq == self.deaf_from
        if self.is_deaf or (not store and seq == self.stalls_at):
            return None
        item = [0 if math.isnan(one := getattr(message, name)) else one for name in FIELDS]
        item[6] += 1000 * (not store and seq == self.garbles)
        items.append(item)
        self.fed_at, self.upload[3] = time.monotonic(), seq if message.current else self.upload[3]
        if not (self.is_px4 or store):
            self.lists[0][seq : seq + 1] = [item if seq else HOME]
            self.save()
        if len(items) < count:
            return self.request()
        if self.is_px4 and not store and self.upload[3] is not None:
            self.go_to(self.upload[3])
        self.lists[store] = items if self.is_px4 or store else self.lists[0]
        self.upload, self.last_upload = None, (store, seq)
        if name := self.fence_event if store else self.event:
            self.verdicts = [*self.verdicts, (time.monotonic() + self.verdict_delay, name)]
        if self.says and not store:
            self.codec.statustext_send(mav.MAV_SEVERITY_CRITICAL, self.says.encode())
        self.save()
        return self.acknowledge(store, mav.MAV_MISSION_ACCEPTED)

    def on_mission_ack(self, message):
        if self.is_px4 and message.type == mav.MAV_MISSION_OPERATION_CANCELLED:
            self.upload = None

    def on_mission_request_list(self, message):
        store = message.mission_type
        if self.upload:
            return self.acknowledge(store, mav.MAV_MISSION_DENIED)
        return self.codec.mission_count_send(0, 0, len(self.lists[store]), store)

    def on_mission_request_int(self, message):
        for frame, command, *rest in self.lists[message.mission_type][message.seq :][:1]:
            frame = {0: 5, 3: 6}.get(frame, frame) if self.is_px4 else frame
            self.codec.mission_item_int_send(
                0, 0, message.seq, frame, command, 0, 1, *rest, message.mission_type
            )

    def on_mission_set_current(self, message):
        self.go_to(message.seq)
        self.save()
        self.codec.mission_current_send(self.current)

    def on_param_request_read(self, message):
        if (name := message.param_id) in self.parameters:
            self.codec.param_value_send(name.encode(), self.parameters[name], 9, 1, 0)

    def on_param_set(self, message):
        self.parameters[message.param_id] = message.param_value

    def on_command_long(self, message):
        if message.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            self.is_armed = bool(message.param1)
        elif message.command == mav.MAV_CMD_DO_SET_MODE and not self.ignores_mode:
            self.is_auto = (message.param2, message.param3) == ((4, 4) if self.is_px4 else (10, 0))
        elif message.command == SPEED:
            self.airspeed = 1.03 * message.param2
        elif message.command == TRIGGER:
            self.spacing = message.param1
            self.save()
        if message.command not in self.commands or message.command != SPEED:
            self.commands = sorted({*self.commands, message.command})
            self.save()
        self.codec.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED)

    def go_to(self, index, leg_start=None):
        self.current, self.leg_start = index, self.place if leg_start is None else leg_start

    def fly(self):
        if self.stays_because and self.is_armed and self.is_auto:
            self.codec.statustext_send(mav.MAV_SEVERITY_WARNING, self.stays_because.encode())
            return
        if not (self.is_armed and self.is_auto and self.current < len(self.lists[0])):
            self.place += self.is_flying * self.airspeed * STEP * cmath.exp(1j * self.heading)
            return
        _, command, first, second, third, _, lat, lon, height = self.lists[0][self.current]
        if command not in (WAYPOINT, LOITER, LAND, TAKEOFF):
            self.airspeed = 1.03 * second if command == SPEED else self.airspeed
            self.current += 1
            if command == TRIGGER:
                self.spacing = first
                self.save()
            return
        self.is_flying |= command == TAKEOFF
        goal, speed = complex(*self.plane(lon / 1e7, lat / 1e7)), self.airspeed * self.is_flying
        ahead, turn = cmath.exp(1j * cmath.phase(goal - self.leg_start)), 0.0
        away = (self.place - goal) / ahead
        across, to_go = away.imag, -away.real
        if command == LOITER:
            side, radial = -math.copysign(1, third), self.place - goal
            ahead, turn = side * 1j * radial / abs(radial), -speed / third
            across, to_go = side * (abs(third) - abs(radial)), 40
        frequency = math.tau / (10 if self.is_px4 else 15)
        aim = ahead * complex(1, -frequency * across / 1.45 / self.airspeed)
        turn += 1.45 * frequency * cmath.phase(aim / cmath.exp(1j * self.heading))
        self.heading += STEP * max(-0.5, min(0.5, turn)) * (command != TAKEOFF) * self.is_flying
        self.place += speed * STEP * cmath.exp(1j * self.heading)
        climb = 3 if command == TAKEOFF else (height - self.height) * speed / max(to_go, 2)
        self.height += STEP * max(-3, min(3, climb))
        if command == LAND and to_go < 0:
            self.is_flying, self.is_armed, self.height = False, False, 0.0
            self.save()
        elif command == TAKEOFF and self.height > height:
            self.go_to(self.current + 1)
        elif command == WAYPOINT and to_go < (second or 2.24 * speed):
            self.go_to(self.current + 1, goal)

    def report(self):
        codec, now = self.codec, round(1000 * self.clock)
        lon, lat = (round(1e7 * one) for one in self.plane(self.place.real, self.place.imag, True))
        velocity = 100 * self.is_flying * self.airspeed * cmath.exp(1j * self.heading)
        up, amsl = round(1000 * self.height), self.origin[2] + self.height
        mode = (0x04040000 if self.is_px4 else 10) * self.is_auto
        for codec.srcSystem in self.systems[::-1]:
            codec.heartbeat_send(self.kind, 12 if self.is_px4 else 3, 128 * self.is_armed, mode, 4)
        codec.attitude_send(
            now, 0, 0, math.remainder(math.pi / 2 - self.heading, math.tau), 0, 0, 0
        )
        codec.extended_sys_state_send(0, 1 + self.is_flying)
        codec.mission_current_send(self.current)
        codec.global_position_int_send(
            now, lat, lon, round(1000 * amsl), up, round(velocity.imag), round(velocity.real), 0, 0
        )
        if self.is_px4:
            codec.hil_state_quaternion_send(
                0, [0] * 4, 0, 0, 0, lat, lon, round(1e3 * amsl), *[0] * 8
            )
        else:
            codec.sim_state_send(*[0] * 15, amsl, *[0] * 5, lat, lon)


if __name__ == "__main__":
    Vehicle(**json.loads(sys.argv[1])).run()
