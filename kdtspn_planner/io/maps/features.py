"""What a reader finds in a file, before any of it is put on the local plane."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model import limits
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.places import Point

T = TypeVar("T")
Properties = Mapping[str, Any]

_MOST_NOTES = 20
_MOST_NAMES = 5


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


class Edges(Enum):
    """How an edge runs between two corners. Over 50 km the two ways lie some 50 m apart."""

    GRATICULE = "straight in latitude and longitude"
    GEODESIC = "the shortest way"
    EITHER = "the format's writers disagree"


@dataclass(slots=True)
class Part:
    """One shape, as rings of (east, north) rows. An area's rings after the first are holes."""

    shape: Shape
    rings: list[Floats]
    radius: float | None = None  # where the format itself gives one
    heights: Properties | None = None  # likewise, its fields for the floor and ceiling


@dataclass(frozen=True)
class Pattern:
    """The dimensions of a ground station's survey or corridor pattern, in metres."""

    spacing: float | None  # of its lanes
    run_in: float | None
    width: float | None = None  # of a corridor
    keys: Mapping[str, Any] = field(default_factory=dict)  # further arguments of `Region`


@dataclass(slots=True)
class Feature:
    place: str  # where in the file, for messages
    name: str = ""
    parts: list[Part] = field(default_factory=list)
    properties: Properties = field(default_factory=dict)
    kind: Kind | None = None  # None when the file does not say
    layers: tuple[str, ...] = ()
    edges: Edges = Edges.GEODESIC
    has_decimal_commas: bool = False
    # Why it could not be read in full. That matters only if it is near.
    fault: str = ""
    pattern: Pattern | None = None

    @property
    def label(self) -> str:
        return self.name or self.place

    def __enter__(self) -> None:
        """An input error that is raised inside `with feature:` becomes its fault."""

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if (
            error is None
            or not isinstance(error, InvalidInputError)
            or isinstance(error, LimitError)
        ):
            return False
        self.fault = self.fault or str(error)
        return True

    def ring(self, values: Iterable[T], read: Callable[[T], Point]) -> Floats:
        """Returns (east, north) rows for those of `values` that can be read."""
        points = []
        for value in values:
            try:
                points.append(read(value))
            except InvalidInputError as error:
                self.fault = self.fault or str(error)
        return np.array(points, float).reshape(-1, 2)

    def add(
        self,
        shape: Shape,
        rings: Iterable[Floats],
        radius: float | None = None,
        heights: Properties | None = None,
    ) -> None:
        if filled := [ring for ring in rings if len(ring)]:
            self.parts.append(Part(shape, filled, radius, heights))

    def error(self, message: str = "") -> InvalidInputError:
        return InvalidInputError(f"{self.place}: {message or self.fault}")


def simple_feature(
    place: str, kind: Kind | None, shape: Shape, points: list[Point], radius: float | None = None
) -> Feature:
    """Makes a feature of one shape, named by its position in the file."""
    feature = Feature(place, place, kind=kind)
    feature.add(shape, [np.array(points, float).reshape(-1, 2)], radius)
    return feature


@dataclass(frozen=True)
class Hints:
    """The command-line flags that say how to read a file."""

    encoding: str | None = None
    columns: str | None = None
    crs: str | None = None
    swap: bool = False
    radius: float | None = None
    radius_field: str | None = None
    swath: float | None = None
    survey_keys: Mapping[str, Any] = field(default_factory=dict)  # arguments of `Region`
    has_camera: bool = False
    reads_times: bool = True
    reads_surveys: bool = True  # the fields for heights, swaths and photos
    reads_patterns: bool = False  # a mission's surveys and corridors, in place of their waypoints
    layers: tuple[str, ...] = ()
    kind: Kind = Kind.REGION  # of the features that do not say

    @property
    def holds_targets(self) -> bool:
        return self.kind is Kind.REGION

    @property
    def makes_surveys(self) -> bool:
        """Whether a polygon or a line is surveyed, if it is given a height."""
        return bool(self.swath or self.has_camera or "gsd" in self.survey_keys)

    @property
    def most_bytes(self) -> int:
        return limits.MAX_FILE_BYTES if self.holds_targets else limits.MAX_ZONE_FILE_BYTES

    @property
    def most_nodes(self) -> int:
        return limits.MAX_NODES if self.holds_targets else limits.MAX_ZONE_FILE_NODES

    @property
    def most_features(self) -> int:
        return limits.MAX_REGIONS if self.holds_targets else limits.MAX_ZONE_FILE_FEATURES

    @property
    def swap_flag(self) -> str:
        return "--swap-lat-lon" if self.holds_targets else "--swap-no-fly-lat-lon"

    @property
    def layer_flag(self) -> str:
        flags = {Kind.NO_FLY: "--no-fly-layer", Kind.GEOFENCE: "--geofence-layer"}
        return flags.get(self.kind, "--layer")


@dataclass
class ReadingNotes:
    """Collects what a reader skipped or changed. Things with the same reason share a line."""

    notes: list[str] = field(default_factory=list)
    _things: dict[str, dict[str, None]] = field(default_factory=dict)

    def tell(self, what: str, sentence: str) -> None:
        """Adds the name `what` to the note `sentence`, which has {} where the names go."""
        self._things.setdefault(sentence, {})[what] = None

    def skip(self, what: str, reason: str) -> None:
        self.tell(what, f"skipped {{}}: {reason}")

    def lines(self) -> list[str]:
        lines = list(dict.fromkeys(self.notes))
        if len(lines) > _MOST_NOTES:
            lines[_MOST_NOTES:] = [f"and {len(lines) - _MOST_NOTES} more notes like these"]
        for sentence, things in self._things.items():
            names = ", ".join(map(quoted, list(things)[:_MOST_NAMES]))
            if len(things) > _MOST_NAMES:
                names += f" and {len(things) - _MOST_NAMES} more"
            if len(things) > 1 and sentence.startswith("{}"):
                names = f"each of {names}"
            lines.append(sentence.replace("{}", names, 1))
        return lines


@dataclass
class MapFile:
    """One file, or one layer of it with a coordinate system of its own."""

    hints: Hints
    report: ReadingNotes = field(default_factory=ReadingNotes)
    features: list[Feature] = field(default_factory=list)
    crs: str | None = None  # as the file declares it
    takes_crs: bool = False  # whether the format leaves its datum to the user to say
    has_unnamed_axes: bool = False  # x and y, which could be degrees or metres
    edges: Edges = Edges.GEODESIC
    is_local: bool = False  # in metres from the base
    home_altitude: float = 0.0
    camera: Camera | None = None
    has_tours: bool = False
    has_autopilot_fences: bool = False
    # The layers that are tables of their own, and not just folders or classes.
    tables: list[str] = field(default_factory=list)
    _taken: int = 0

    def add(self, feature: Feature) -> None:
        if not feature.parts and not feature.fault:
            self.report.skip(feature.label, "no coordinates")
        elif self._taken + len(self.features) >= self.hints.most_features:
            raise LimitError(f"has more than the limit of {self.hints.most_features} places")
        else:
            self.features.append(feature)

    def new_layer(self) -> "MapFile":
        return MapFile(self.hints, self.report, _taken=self._taken + len(self.features))
