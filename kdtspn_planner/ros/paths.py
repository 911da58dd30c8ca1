"""A tour as the poses of a `nav_msgs/Path`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.ros.lean import header_of, lean, stamped_poses

_LAST_SECOND = 2**31 - 1  # that a stamp can hold


@dataclass(frozen=True)
class Samples:
    stamp: int  # nanoseconds
    frame_id: str
    poses: Floats  # rows of a position and a quaternion
    times: NDArray[np.int64]

    @classmethod
    def of(cls, tour: Tour | None, stamp: int, frame_id: str, step: float) -> "Samples":
        """Samples a tour every `step` metres.

        In a whole flight each pose has its own time, counted from the plan's stamp.
        """
        if tour is None or not tour.segments:
            return cls(stamp, frame_id, np.empty((0, 7)), np.empty(0, np.int64))
        flight = Trajectory(tour)
        along = flight.track.steps(step)
        (x, y, heading), level = flight.track.poses_at(along).T, np.zeros(len(along))
        turn = level, level, np.sin(heading / 2), np.cos(heading / 2)
        seconds = tour.departure + flight.time_at(along) if tour.profile else level
        times = stamp + np.round(np.minimum(seconds, _LAST_SECOND - stamp / 1e9) * 1e9).astype(
            np.int64
        )
        return cls(
            stamp, frame_id, np.column_stack([x, y, flight.altitude_at(along), *turn]), times
        )

    def message(self) -> Any:
        header = header_of(self.stamp, self.frame_id)
        headers = [header] * len(self.times)
        if (self.times != self.stamp).any():
            headers = [header_of(time, self.frame_id) for time in self.times.tolist()]
        return lean(Path, header=header, poses=stamped_poses(self.poses, headers))
