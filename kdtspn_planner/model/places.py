"""Poses, regions and bases, in metres: x east, y north, headings anticlockwise from +x."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MAX_CORNERS

Point = tuple[float, float]

# Corners rounded to a millimetre or so may dent a straight edge by this much.
_CONVEXITY_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Pose:
    x: float
    y: float
    heading: float

    def __post_init__(self) -> None:
        checks.store(
            self,
            x=checks.number("x", self.x),
            y=checks.number("y", self.y),
            heading=checks.number("heading", self.heading, -1e4, 1e4),
        )


@dataclass(frozen=True)
class Origin:
    """Where (0, 0) is on the WGS 84 ellipsoid, in degrees, and its height above sea level."""

    lat: float
    lon: float
    alt: float = 0.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            lat=checks.number("lat", self.lat, -90, 90),
            lon=checks.number("lon", self.lon, -180, 360),
            alt=checks.number("alt", self.alt, -1e4, 1e5),
        )


@dataclass(frozen=True)
class Region:
    """A point, a disk, or a polygon; a polygon's `x` and `y` are set to its centroid."""

    x: float = 0.0
    y: float = 0.0
    radius: float = 0.0
    name: str = ""
    polygon: Sequence[Point] = ()

    def __post_init__(self) -> None:
        x, y = checks.number("x", self.x), checks.number("y", self.y)
        radius = checks.number("radius", self.radius, 0)
        polygon = _checked_polygon(self.polygon)
        if polygon:
            if radius:
                raise InvalidInputError("give a radius or a polygon, not both")
            x, y = _shapely_polygon(polygon).centroid.coords[0]
        name = checks.text("name", self.name)
        checks.store(self, x=x, y=y, radius=radius, polygon=polygon, name=name)


@dataclass(frozen=True)
class Base(Region):
    """Where a tour starts and ends. A `heading` fixes the direction of both, as a runway does."""

    heading: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_convex(self)
        if self.heading is not None:
            checks.store(self, heading=checks.number("heading", self.heading, -1e4, 1e4))


@dataclass(frozen=True)
class Zone(Region):
    """A no-fly zone that may be passed under or over.

    `floor` and `ceiling` are metres above the ground. Either may be given above mean sea level
    instead, as `floor_amsl` or `ceiling_amsl`.
    """

    floor: float | None = None
    ceiling: float | None = None
    floor_amsl: float | None = None
    ceiling_amsl: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ZONE_LIMITS:
            if (value := getattr(self, name)) is not None:
                lowest = -1e4 if name.endswith("amsl") else 0
                checks.store(self, **{name: checks.number(name, value, lowest, 1e6)})
        for name in ("floor", "ceiling"):
            if None not in (getattr(self, name), getattr(self, f"{name}_amsl")):
                raise InvalidInputError(f"give {name} or {name}_amsl, not both")
        for low, high in ((self.floor, self.ceiling), (self.floor_amsl, self.ceiling_amsl)):
            if low is not None and high is not None and low >= high:
                raise InvalidInputError(f"the floor, {low:g}, must be below the ceiling, {high:g}")


ZONE_LIMITS = ("floor", "ceiling", "floor_amsl", "ceiling_amsl")


def zone_limits(zone: Region) -> dict[str, float]:
    """Those of its floor and ceiling that a zone gives."""
    limits = ((name, getattr(zone, name, None)) for name in ZONE_LIMITS)
    return {name: value for name, value in limits if value is not None}


def require_convex(region: Region) -> None:
    if not region.polygon:
        return
    import shapely

    outline = _shapely_polygon(region.polygon)
    dents = shapely.distance(outline.convex_hull.exterior, shapely.points(region.polygon))
    if dents.max() > _CONVEXITY_TOLERANCE:
        x, y = region.polygon[dents.argmax()]
        raise InvalidInputError(
            f"polygon is concave at ({x:.10g}, {y:.10g}); give a convex part of it"
        )


def _shapely_polygon(corners: Sequence[Point]) -> Any:
    import shapely

    return shapely.Polygon(corners)


def _checked_polygon(given: object) -> tuple[Point, ...]:
    """The corners, without repeats or a closing one."""
    if isinstance(given, tuple) and not given:
        return ()
    corners: list[Point] = []
    for index, corner in enumerate(checks.items("polygon", given, object, MAX_CORNERS)):
        field = f"polygon[{index}]"
        pair = checks.items(field, corner, object, MAX_CORNERS)
        if len(pair) != 2:
            raise InvalidInputError(f"{field} must be a pair [x, y], not {checks.quoted(corner)}")
        point = checks.number(f"{field} x", pair[0]), checks.number(f"{field} y", pair[1])
        if not corners or math.dist(point, corners[-1]) > 1e-9:
            corners.append(point)
    if not corners:
        return ()
    if math.dist(corners[0], corners[-1]) <= 1e-9:
        corners.pop()
    if len(corners) < 3:
        raise InvalidInputError("polygon needs at least 3 different corners")
    outline = _shapely_polygon(corners)
    if not outline.convex_hull.area > 0:
        raise InvalidInputError("polygon has no area: its corners lie on one line")
    if not outline.is_valid:
        raise InvalidInputError("polygon crosses itself; list its corners in order round the edge")
    return tuple(corners)
