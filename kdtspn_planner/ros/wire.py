"""Paths and plans as the bytes that go on their topics: little-endian CDR.

rclpy converts a message pose by pose, each time that it is sent, and that was most of the cost of
a call. The definitions can never change, and a test reads these bytes back with rclpy.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

from kdtspn_planner.model.plan import Plan
from kdtspn_planner.ros.paths import Samples

_PREAMBLE = b"\x00\x01\x00\x00"  # every field is aligned to its size, counting from after this


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray()

    def align(self, size: int) -> None:
        self.data += bytes(-len(self.data) % size)

    def count(self, number: int) -> None:
        self.align(4)
        self.data += struct.pack("<I", number)

    def text(self, text: str) -> None:
        encoded = text.encode() + b"\0"
        self.count(len(encoded))
        self.data += encoded

    def reals(self, *values: float) -> None:
        self.align(8)
        self.data += struct.pack(f"<{len(values)}d", *values)

    def header(self, stamp: int, frame_id: str) -> None:
        for part in divmod(stamp, 10**9):
            self.count(part)
        self.text(frame_id)

    def path(self, samples: Samples) -> None:
        self.header(samples.stamp, samples.frame_id)
        self.count(len(samples.times))
        if not len(samples.times):
            return
        self.header(int(samples.times[0]), samples.frame_id)
        self.reals(*samples.poses[0])
        # From here on each pose begins on a multiple of 8, so all have one layout.
        name = _Writer()
        name.text(samples.frame_id)
        name.align(8)
        layout = [("stamp", "<u4", 2), ("name", f"S{len(name.data)}"), ("pose", "<f8", 7)]
        rest = np.empty(len(samples.times) - 1, layout)
        rest["stamp"] = np.column_stack(np.divmod(samples.times[1:], 10**9))
        rest["name"], rest["pose"] = bytes(name.data), samples.poses[1:]
        self.data += rest.tobytes()


def path_bytes(samples: Samples) -> bytes:
    writer = _Writer()
    writer.path(samples)
    return _PREAMBLE + writer.data


def plan_bytes(plan: Plan, paths: Sequence[Samples], without_tours: Any) -> bytes:
    """`without_tours` is the plan's message with none; rclpy writes what follows them."""
    writer = _Writer()
    writer.header(paths[0].stamp, paths[0].frame_id)
    writer.count(len(plan.tours))
    tail = serialize_message(without_tours)[len(_PREAMBLE) + -(-len(writer.data) // 8) * 8 :]
    for aircraft, tour, samples in zip(plan.scenario.fleet, plan.tours, paths, strict=True):
        writer.text(tour.vehicle)
        writer.reals(tour.length, tour.duration, aircraft.min_radius, tour.speed, tour.altitude)
        writer.reals(tour.start.x, tour.start.y, tour.start.heading)
        writer.count(0)  # geo_position
        writer.count(len(tour.segments))
        if tour.segments:
            writer.reals(*(value for one in tour.segments for value in (one.length, one.curvature)))
        writer.path(samples)
        writer.count(len(tour.waypoints))
        for waypoint in tour.waypoints:
            writer.reals(waypoint.x, waypoint.y, waypoint.heading)
            writer.count(len(waypoint.regions))
            for name in waypoint.regions:
                writer.text(name)
            writer.reals(waypoint.time)
    writer.align(8)
    return bytes(_PREAMBLE + writer.data + tail)


def stamp_in(data: bytes) -> int:
    """The stamp, in nanoseconds, of a serialised message that begins with a header."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, len(_PREAMBLE))
    return int(seconds * 10**9 + nanoseconds)
