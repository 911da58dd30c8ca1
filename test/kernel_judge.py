"""Small fields for the kernel's parts, and their geometry by shapely."""

import numpy as np
import shapely

from kdtspn_planner import Pose, Segment, _kernel, dubins
from support import fly_segments, line_through

RHO = 100.0


class Field:
    """Disks and star-shaped polygons, which may overlap, inside a concave fence."""

    def __init__(self, seed, zones, has_fence=True):
        random, self.outlines = np.random.default_rng(seed), []
        for x, y in random.uniform(-600, 600, (zones, 2)):
            corners = star(random, x, y, 40, 160) if random.random() < 0.6 else [(x, y)]
            self.outlines.append((corners, random.uniform(5, 90 if len(corners) == 1 else 25)))
        self.solids = [shapely.Polygon(c) if c[1:] else shapely.Point(c) for c, _ in self.outlines]
        if has_fence:
            self.outlines.append((star(random, 0, 0, 800, 1300)[::-1], 15.0))
            self.solids.append(
                shapely.box(-9e3, -9e3, 9e3, 9e3) - shapely.Polygon(self.outlines[-1][0])
            )
        self.reaches = np.array([reach for _, reach in self.outlines])
        self.airspace = _kernel.Airspace(self.outlines)

    def room(self, geometries):
        """Negative where one is in what is forbidden."""
        gaps = shapely.distance(np.array(geometries)[..., None], self.solids)
        return (gaps - self.reaches).min(axis=-1)

    def free_poses(self, random, count):
        poses = random.uniform(-1, 1, (40 * count, 3)) * (750, 750, np.pi)
        return poses[self.room(shapely.points(poses[:, :2])) > 1.2 * RHO][:count].tolist()


def star(random, x, y, least, most):
    angles = (np.arange(7) + random.uniform(0, 0.8, 7)) * 2 * np.pi / 7
    points = complex(x, y) + random.uniform(least, most, 7) * np.exp(1j * angles)
    return [(one.real, one.imag) for one in points]


def flown(start, segments):
    """As a line within a millimetre of the path."""
    points, _ = fly_segments(Pose(*start), [Segment(*one) for one in segments])
    return line_through(points)


def shortest_line(start, end, rho=RHO):
    segments = dubins.shortest_path(start, end, rho).segments
    return flown(start, [(one.length, one.curvature) for one in segments])


def disk(x, y, radius):
    return [(x, y)], radius, (x, y)


def problem_of(disks, fleet, outlines=()):
    """`fleet` has a rho, a runway heading and a start for each aircraft. The base is at (0, 0)."""
    aircraft = [(rho, 20.0, np.inf, disk(0, 0, 0), *ends, 0.0) for rho, *ends in fleet]
    places = [disk(*one) for one in disks]
    return _kernel.Problem(places, aircraft, outlines, _kernel.instruction_sets()[0])
