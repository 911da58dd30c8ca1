import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from kdtspn_planner.autopilot.mavlink.vehicle import heading_and_bank


def test_an_aircraft_on_its_tail_heads_where_its_belly_faces_and_any_other_where_its_nose_does():
    random = np.random.default_rng(0)
    for roll, yaw in random.uniform(-math.pi, math.pi, (50, 2)):
        for pitch, axis in ((1.56, [0, 0, 1]), (0.4, [1, 0, 0])):
            north, east, _ = Rotation.from_euler("ZYX", [yaw, pitch, roll]).apply(axis)
            error = heading_and_bank(roll, pitch, yaw)[0] - math.atan2(north, east)
            assert math.remainder(error, math.tau) == pytest.approx(0, abs=0.01)
