"""What a reader finds in a file, before any of it is put on the local plane."""

import re
from dataclasses import dataclass, field
from enum import Enum

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.values import to_metres
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_REGIONS
from kdtspn_planner.model.places import Point

_RADIUS_KEY = re.compile(r"radius[^a-z]*(?:in[^a-z]+)?([a-z]*)[^a-z]*")


class Shape(Enum):
    POINT = "point"
    LINE = "line"
    AREA = "area"


class Kind(Enum):
    """The values are those of the `kind` property in exported files, so that they read back."""

    REGION = "region"
    BASE = "base"
    NO_FLY = "no_fly"
    GEOFENCE = "geofence"
    TOUR = "tour"


@dataclass(frozen=True)
class Feature:
    """Points are in the order of a map: east, then north."""

    name: str
    shape: Shape
    points: list[Point]
    holes: list[list[Point]] = field(default_factory=list)
    radius: float | None = None
    kind: Kind | None = None  # None when the file does not say
    place: str = ""  # where in the file, for messages


@dataclass
class MapFile:
    features: list[Feature] = field(default_factory=list)
    skipped: dict[str, list[str]] = field(default_factory=dict)  # by reason
    notes: list[str] = field(default_factory=list)
    crs: str | None = None  # as the file declares it
    has_unnamed_axes: bool = False  # x and y, which could be degrees or metres
    edges_follow_graticule: bool = False
    home_altitude: float = 0.0

    def add(self, feature: Feature) -> None:
        if feature.kind is Kind.TOUR:
            self.skip(feature.name or feature.place, "part of an exported tour")
        elif not feature.points:
            self.skip(feature.name or feature.place, "no coordinates")
        elif len(self.features) >= MAX_REGIONS:
            raise LimitError(f"has more than the limit of {MAX_REGIONS} places")
        else:
            self.features.append(feature)

    def skip(self, what: str, reason: str) -> None:
        self.skipped.setdefault(reason, []).append(what)


@dataclass(frozen=True)
class Hints:
    """What the user said about a file with flags."""

    encoding: str | None = None
    columns: str | None = None
    crs: str | None = None
    swap: bool = False
    radius: float | None = None


def radius_unit(key: str) -> str | None:
    """For a key such as "Radius (km)", its unit; None when it is not a radius."""
    match = _RADIUS_KEY.fullmatch(key.lower())
    return match and match[1]


def radius_in(properties: Fields) -> float | None:
    keys = [
        key
        for key in properties.names
        if radius_unit(key) is not None and properties.get(key, "") != ""
    ]
    if len(keys) > 1:
        raise InvalidInputError(f"has several radii ({', '.join(keys)}); keep one")
    return to_metres("radius", properties[keys[0]], radius_unit(keys[0]) or "") if keys else None


def kind_named(value: object) -> Kind | None:
    return next((kind for kind in Kind if kind.value == str(value).strip().lower()), None)
