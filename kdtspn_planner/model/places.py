"""Poses, regions and bases, in metres: x east, y north, headings anticlockwise from +x."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from operator import attrgetter, is_
from typing import Any

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import (
    MAX_CLOCK,
    MAX_CORNERS,
    MAX_DWELL,
    MAX_PRIORITY,
    MAX_REGIONS,
    MAX_VEHICLES,
)

Point = tuple[float, float]

WINDOW_TOLERANCE = 0.02  # seconds by which a planned visit may be outside its window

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
    """A point, a disk, a polygon or a line; the last two set `x` and `y` to their middle.

    The keyword arguments say how a region to visit is served; docs/surveys.md and docs/timing.md
    describe them.
    """

    x: float = 0.0
    y: float = 0.0
    radius: float = 0.0
    name: str = ""
    polygon: Sequence[Point] = ()
    _: KW_ONLY
    line: Sequence[Point] = ()
    swath: float | None = None
    run_in: float | None = None
    heading: float | None = None
    priority: float | None = None
    vehicles: Sequence[str] = ()
    allow_gaps: bool = False
    covered: Sequence[Sequence[Point]] = ()
    earliest: float | None = None
    latest: float | None = None
    dwell: float | None = None
    orbit: float | None = None
    height: float | None = None
    height_tolerance: float | None = None
    gsd: float | None = None
    side_overlap: float | None = None
    front_overlap: float | None = None
    photo_spacing: float | None = None
    lane_direction_deg: float | None = None
    cross_grid: bool = False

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
        if pass_keys(self):
            self._check_pass_keys()
            self._check_time_keys()
            self._check_survey_keys()
        if self.heading is not None:
            checks.store(self, heading=checks.number("heading", self.heading, -1e4, 1e4))

    def _check_pass_keys(self) -> None:
        if isinstance(self, Base | Zone):
            raise InvalidInputError(f"{pass_keys(self)[0]} is only for a region to visit")
        names = checks.items("vehicles", self.vehicles, str, MAX_VEHICLES)
        tracks = checks.items("covered", self.covered, object, MAX_REGIONS)
        checks.store(
            self,
            line=_checked_line("line", self.line),
            vehicles=tuple(dict.fromkeys(names)),
            allow_gaps=checks.instance("allow_gaps", self.allow_gaps, bool),
            covered=tuple(filter(None, (_checked_line("covered", one) for one in tracks))),
        )
        if self.run_in is not None:
            checks.store(self, run_in=checks.number("run_in", self.run_in, 0, 1e6))
        if self.priority is not None:
            checks.store(
                self, priority=checks.positive("priority", self.priority, 1e-6, MAX_PRIORITY)
            )
        if self.swath is None:
            if self.line and (self.radius or self.polygon):
                raise InvalidInputError("give a radius, a polygon or a line, not two of them")
            if self.gsd is None and self.height is None:  # else a camera may give it a swath
                refuse_survey_keys(self)
            return
        checks.store(self, swath=checks.positive("swath", self.swath, 0.1, 1e6))
        if self.radius or bool(self.line) == bool(self.polygon):
            raise InvalidInputError("swath needs either a polygon or a line, and no radius")
        if self.line:
            import shapely

            x, y = shapely.LineString(self.line).interpolate(0.5, normalized=True).coords[0]
            checks.store(self, x=x, y=y)

    def _check_survey_keys(self) -> None:
        for key, (low, high) in SURVEY_BOUNDS.items():
            if (value := getattr(self, key)) is not None:
                checks.store(self, **{key: checks.number(key, value, low, high)})
        checks.instance("cross_grid", self.cross_grid, bool)
        if self.height_tolerance is not None and self.height is None and self.gsd is None:
            raise InvalidInputError("height_tolerance needs a height or a gsd beside it")
        if self.lane_direction_deg is not None and self.heading is not None:
            raise InvalidInputError("give lane_direction_deg or heading, not both")
        if self.line and (self.cross_grid or self.lane_direction_deg is not None):
            raise InvalidInputError("a line takes no lane_direction_deg or cross_grid")

    def _check_time_keys(self) -> None:
        for key, most in (("earliest", MAX_CLOCK), ("latest", MAX_CLOCK), ("dwell", MAX_DWELL)):
            if (value := getattr(self, key)) is not None:
                checks.store(self, **{key: checks.number(key, value, 0, most)})
        if self.orbit is not None:
            checks.store(self, orbit=checks.positive("orbit", self.orbit, 1e-3, 1e6))
            if self.run_in is not None or self.heading is not None:
                raise InvalidInputError("an orbit is a turn, so it takes no run_in or heading")
        if self.swath and is_stay(self):
            raise InvalidInputError("a survey takes no dwell or orbit; give those their own region")
        opens, closes = window_of(self)
        if closes < opens:
            raise InvalidInputError(f"latest, {closes:g} s, is before earliest, {opens:g} s")
        if (self.dwell or 0) > closes - opens:
            raise InvalidInputError(
                f"a dwell of {self.dwell:g} s does not fit between earliest, {opens:g} s, and "
                f"latest, {closes:g} s"
            )


@dataclass(frozen=True)
class Base(Region):
    """Where a tour starts and ends. A `heading` fixes the direction of both, as a runway does."""

    heading: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_convex(self)


@dataclass(frozen=True)
class Zone(Region):
    """A no-fly zone that may be passed under or over.

    `floor` and `ceiling` are metres above the ground. Either may be given above mean sea level
    instead, as `floor_amsl` or `ceiling_amsl`.
    """

    _: KW_ONLY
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
    """The floor and ceiling that a zone gives, by their keys."""
    limits = ((name, getattr(zone, name, None)) for name in ZONE_LIMITS)
    return {name: value for name, value in limits if value is not None}


TIME_KEYS = ("earliest", "latest", "dwell", "orbit")
# The least and the most of each number that says how high a region is flown, and how it is seen.
SURVEY_BOUNDS = {
    "height": (1, 1e5),
    "height_tolerance": (0.1, 1e5),
    "gsd": (0.01, 1e4),
    "side_overlap": (0, 99),
    "front_overlap": (0, 99),
    "photo_spacing": (0.1, 1e5),
    "lane_direction_deg": (-360, 360),
}
SURVEY_KEYS = (*SURVEY_BOUNDS, "cross_grid")
_HEIGHT_TOLERANCE = 0.1  # of the height, by default
_PASS_KEYS = (
    "line",
    "swath",
    "run_in",
    "heading",
    "priority",
    "vehicles",
    "allow_gaps",
    "covered",
    *TIME_KEYS,
    *SURVEY_KEYS,
)
ONLY_FOR_SURVEYS = {
    "line",
    "allow_gaps",
    "covered",
    "side_overlap",
    "front_overlap",
    "photo_spacing",
    "lane_direction_deg",
    "cross_grid",
}
_NO_PASS_KEYS = tuple(getattr(Region, key) for key in _PASS_KEYS)
_pass_values = attrgetter(*_PASS_KEYS)


def pass_keys(region: Region) -> list[str]:
    """The keys for passes, priorities and times that a region gives.

    A base's heading is not one of them.
    """
    values = _pass_values(region)
    if all(map(is_, values, _NO_PASS_KEYS)):
        return []
    return [
        key
        for key, value, default in zip(_PASS_KEYS, values, _NO_PASS_KEYS, strict=True)
        if value is not default
        and not (isinstance(value, list | tuple) and not value and default == ())
        and not (key == "heading" and isinstance(region, Base))
    ]


def refuse_survey_keys(region: Region) -> None:
    """Raises if a region with no swath has a key that is only for surveys."""
    for key in pass_keys(region):
        if key in ONLY_FOR_SURVEYS:
            raise InvalidInputError(f"{key} needs a swath beside it, or a camera and a gsd")


def height_band(region: Region) -> tuple[float, float] | None:
    """The least and most metres above the ground at which flight counts, if it has a `height`."""
    if region.height is None:
        return None
    tolerance = region.height_tolerance or _HEIGHT_TOLERANCE * region.height
    return region.height - tolerance, region.height + tolerance


def lane_heading(region: Region) -> float | None:
    """The heading of its `lane_direction_deg`, which is a bearing. Lanes may run either way."""
    bearing = region.lane_direction_deg
    return None if bearing is None else math.radians(90 - bearing) % math.pi


def needs_level_wings(region: Region) -> bool:
    """Whether only straight flight serves it."""
    is_area = bool(region.swath and region.polygon)
    return is_area or region.run_in is not None or region.heading is not None


def is_pass(region: Region) -> bool:
    """Whether it is served by flying over it: along lanes, a line, or a straight run."""
    return bool(region.swath) or needs_level_wings(region)


def is_stay(region: Region) -> bool:
    """Whether it is served by time that is spent in it, or on its orbit."""
    return bool(region.dwell or region.orbit)


def has_window(region: Region) -> bool:
    return bool(region.earliest) or region.latest is not None


def is_timed(region: Region) -> bool:
    """Whether it has a window or a stay."""
    return is_stay(region) or has_window(region)


def window_of(region: Region) -> tuple[float, float]:
    """The seconds on the mission's clock between which a visit counts."""
    return region.earliest or 0.0, math.inf if region.latest is None else region.latest


def shifted(region: Region, seconds: float) -> Region | None:
    """With its window so many seconds later; None if too little of that is then after 0."""
    opens, closes = window_of(region)
    if not seconds or (not opens and closes == math.inf):
        return region
    if closes + seconds < (region.dwell or 0.0):
        return None
    earliest = max(opens + seconds, 0.0) if opens else region.earliest
    latest = None
    if region.latest is not None:  # rounding must not make the window too short for the stay
        latest = max(
            closes + seconds, math.nextafter((earliest or 0) + (region.dwell or 0), math.inf)
        )
    return replace(region, earliest=earliest, latest=latest and min(latest, MAX_CLOCK))


def as_disk(region: Region) -> Region:
    """The disk within a region's orbit; one with no orbit is returned as it is."""
    return replace(region, radius=region.orbit, polygon=()) if region.orbit else region


def may_serve(vehicle: str, region: Region) -> bool:
    return not region.vehicles or vehicle in region.vehicles


def fewest_lanes(region: Region) -> float:
    """About how many lanes a survey needs, across its narrowest way."""
    if not (region.swath and region.polygon):
        return 0.0
    corners = _shapely_polygon(region.polygon).minimum_rotated_rectangle.exterior.coords
    return min(math.dist(*corners[:2]), math.dist(*corners[1:3])) / region.swath


def holds(area: Region, place: Region) -> bool:
    """Whether the middle of a place is in a disk or a polygon."""
    if not area.polygon:
        return math.hypot(place.x - area.x, place.y - area.y) < area.radius
    import shapely

    return bool(shapely.contains_xy(_shapely_polygon(area.polygon), place.x, place.y))


def narrowest_bearing(region: Region) -> float:
    """The degrees from north, up to 180, of the lanes of which a polygon needs about fewest."""
    a, b, c = _shapely_polygon(region.polygon).minimum_rotated_rectangle.exterior.coords[:3]
    (x, y), (east, north) = max((a, b), (b, c), key=lambda side: math.dist(*side))
    return math.degrees(math.atan2(east - x, north - y)) % 180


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
            + (", or a swath to survey all of it" if not isinstance(region, Base) else "")
        )


def _shapely_polygon(corners: Sequence[Point]) -> Any:
    import shapely

    return shapely.Polygon(corners)


def _checked_points(name: str, given: object) -> list[Point]:
    """The points, checked and without repeats."""
    points: list[Point] = []
    for index, corner in enumerate(checks.items(name, given, object, MAX_CORNERS)):
        field = f"{name}[{index}]"
        pair = checks.items(field, corner, object, MAX_CORNERS)
        if len(pair) != 2:
            raise InvalidInputError(f"{field} must be a pair [x, y], not {checks.quoted(corner)}")
        point = checks.number(f"{field} x", pair[0]), checks.number(f"{field} y", pair[1])
        if not points or math.dist(point, points[-1]) > 1e-9:
            points.append(point)
    return points


def _checked_line(name: str, given: object) -> tuple[Point, ...]:
    if len(points := _checked_points(name, given)) == 1:
        raise InvalidInputError(f"{name} needs at least 2 different points")
    return tuple(points)


def _checked_polygon(given: object) -> tuple[Point, ...]:
    """The corners, without repeats or a closing one."""
    if isinstance(given, tuple) and not given:
        return ()
    corners = _checked_points("polygon", given)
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
