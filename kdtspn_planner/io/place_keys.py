"""The scenario's places and vehicles, read into local metres."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.quantities import (
    checked_lat_lon,
    to_degrees,
    to_metres,
    to_number,
    to_seconds,
    to_switch,
)
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import (
    SURVEY_KEYS,
    TIME_KEYS,
    ZONE_LIMITS,
    Base,
    Origin,
    Point,
    Pose,
    Region,
    Zone,
)
from kdtspn_planner.model.vehicle import Vehicle

_POSITION = ("x", "y", "lat", "lon")
_REGION = ("name", *_POSITION, "radius", "polygon")
_PLAIN_KEYS = frozenset(_REGION)
_PASS_NUMBERS = ("swath", "run_in", "heading", "priority")
_TARGET = (
    *_REGION,
    *_PASS_NUMBERS,
    *TIME_KEYS,
    *SURVEY_KEYS,
    "line",
    "vehicles",
    "allow_gaps",
    "covered",
)
CAMERA_NUMBERS = ("sensor_width", "sensor_height", "focal_length", "image_width", "image_height")
LENGTH_KEYS = ("orbit", "height", "height_tolerance", "photo_spacing", "swath", "run_in")
# Patterns for the one unit that each of these may be written with.
OWN_UNITS = {
    "gsd": "cm(?:[ /]?(?:px|pix|pixel))?",
    "side_overlap": "%|percent|pct",
    "front_overlap": "%|percent|pct",
    "lane_direction_deg": "°|deg|degrees",
}
VEHICLE_NUMBERS = (
    "rho",
    "speed",
    "max_bank_deg",
    "max_roll_rate_deg",
    "wind_speed",
    "max_length",
    "altitude",
    "max_time",
    "climb_rate",
    "sink_rate",
)


def _lat_lon(place: Fields) -> Point:
    return checked_lat_lon(
        to_degrees("lat", place["lat"], "NS"), to_degrees("lon", place["lon"], "EW")
    )


def read_origin(mapping: object) -> Origin:
    origin = Fields(mapping, ("lat", "lon", "alt"))
    return Origin(*_lat_lon(origin), **origin.numbers("alt"))


def read_camera(mapping: object) -> Camera:
    camera = Fields(mapping, (*CAMERA_NUMBERS, "min_interval", "portrait"))
    given: dict[str, Any] = {key: camera.number(key) for key in CAMERA_NUMBERS}
    if "min_interval" in camera:
        given["min_interval"] = to_seconds("min_interval", camera["min_interval"])
    return Camera(**given, portrait=to_switch("portrait", camera.get("portrait", False)))


def region_value(key: str, value: object, unit: str = "", has_decimal_commas: bool = False) -> Any:
    """A region's number or switch in the model's units. `unit` is one that its field names."""
    if key in ("earliest", "latest", "dwell"):
        return to_seconds(key, value, unit, has_decimal_commas)
    if key in LENGTH_KEYS:
        return to_metres(key, value, unit, has_decimal_commas)
    if key in ("cross_grid", "allow_gaps"):
        return to_switch(key, value)
    if isinstance(value, str) and key in OWN_UNITS:
        value = re.sub(rf"(?i)\s*(?:{OWN_UNITS[key]})\s*$", "", value)
    return to_number(key, value, has_decimal_commas)


class PlaceReader:
    """Reads places into local metres. With no origin, the first base in lat and lon becomes it."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin
        self._plane: LocalPlane | None = None
        self._is_base = False

    def position(self, place: Fields) -> Point:
        if "lat" not in place and "lon" not in place:
            return place.number("x"), place.number("y")
        if "x" in place or "y" in place:
            raise InvalidInputError("give x and y, or lat and lon, not both")
        lat, lon = _lat_lon(place)
        if self.origin is None:
            if not self._is_base:
                raise InvalidInputError(
                    "lat and lon need an origin, or a base given in lat and lon"
                )
            self.origin = Origin(lat, lon)
        self._plane = self._plane or LocalPlane(self.origin)
        x, y = self._plane.to_local([lat, lon])[0].tolist()
        if (away := np.hypot(x, y)) > MAX_RANGE:
            raise InvalidInputError(
                f"is {away / 1000:.0f} km from the origin, and the limit is "
                f"{MAX_RANGE / 1000:.0f} km; "
                "are lat and lon swapped?"
            )
        return x, y

    def _corner(self, corner: object) -> Point:
        if isinstance(corner, Mapping):
            return self.position(Fields(corner, _POSITION))
        if not isinstance(corner, list | tuple) or len(corner) != 2:
            raise InvalidInputError(f"must be [x, y] or {{lat, lon}}, not {checks.quoted(corner)}")
        return to_number("x", corner[0]), to_number("y", corner[1])

    def _shape(self, place: Fields) -> dict[str, Any]:
        shape = {"name": place.text("name")} | place.numbers("radius")
        if "line" in place:
            if any(key in place for key in (*_POSITION, "polygon")):
                raise InvalidInputError("give a centre, a polygon or a line, not two of them")
            if not (points := self._line(place["line"])):
                raise InvalidInputError("line needs at least 2 different points")
            return shape | {"line": points}
        if "polygon" not in place:
            return shape | dict(zip("xy", self.position(place), strict=True))
        if any(key in place for key in _POSITION):
            raise InvalidInputError("give a centre or a polygon, not both")
        if not (corners := place.each("polygon", self._corner, limits.MAX_CORNERS)):
            raise InvalidInputError("polygon needs at least 3 different corners")
        return shape | {"polygon": corners}

    def region(self, mapping: object) -> Region:
        return Region(**self._shape(Fields(mapping, _REGION)))

    def _line(self, points: object) -> list[Point]:
        return Fields({"line": points}).each("line", self._corner, limits.MAX_CORNERS)

    def target(self, mapping: object) -> Region:
        place = Fields(mapping, _TARGET)
        if _PLAIN_KEYS.issuperset(place.names):  # as thousands in one request may be
            return Region(**self._shape(place))
        keys = place.numbers(*_PASS_NUMBERS)
        for key in (key for key in (*TIME_KEYS, *SURVEY_KEYS) if key in place.names):
            if key not in place:
                raise InvalidInputError(f"{key} has no value; give it one, or remove it")
            keys[key] = region_value(key, place[key])
        if "vehicles" in place.names:
            names = place.get("vehicles", ())
            names = names if isinstance(names, list | tuple) else [names]
            if not names:
                raise InvalidInputError("vehicles is empty; name at least one, or remove it")
            keys["vehicles"] = [checks.text("a name in vehicles", name) for name in names]
        if "allow_gaps" in place:
            keys["allow_gaps"] = to_switch("allow_gaps", place["allow_gaps"])
        if "covered" in place:
            keys["covered"] = place.each("covered", self._line, limits.MAX_REGIONS)
        return Region(**self._shape(place), **keys)

    def rally_point(self, mapping: object) -> Region:
        place = Fields(mapping, ("name", *_POSITION, "height"))
        height = to_metres("height", place["height"]) if "height" in place else None
        return Region(*self.position(place), name=place.text("name"), height=height)

    def zone(self, mapping: object) -> Region:
        place = Fields(mapping, (*_REGION, *ZONE_LIMITS))
        heights = {key: to_metres(key, place[key]) for key in ZONE_LIMITS if key in place}
        shape = self._shape(place)
        shape.update(heights)
        return Zone(**shape) if heights else Region(**shape)

    def base(self, mapping: object) -> Base:
        place = Fields(mapping, (*_REGION, "heading"))
        self._is_base = True
        shape = self._shape(place)
        self._is_base = False
        return Base(**shape, **place.numbers("heading"))

    def _start(self, mapping: object) -> dict[str, Any]:
        place = Fields(mapping, (*_POSITION, "heading", "altitude", "straight", "curvature"))
        is_free = "heading" not in place.names  # one that is left blank is a mistake
        return {
            "start": Pose(*self.position(place), 0.0 if is_free else place.number("heading")),
            "any_heading": is_free,
            "start_straight": place.numbers("straight").get("straight", 0.0),
            "start_curvature": place.numbers("curvature").get("curvature", 0.0),
            "start_altitude": place.numbers("altitude").get("altitude"),
        }

    def vehicle(self, mapping: object) -> Vehicle:
        vehicle = Fields(mapping, ("name", *VEHICLE_NUMBERS, "base", "start", "camera"))
        if "max_roll_rate_deg" in vehicle.names and "max_roll_rate_deg" not in vehicle:
            raise InvalidInputError("max_roll_rate_deg has no value; give it one, or remove it")
        return Vehicle(
            name=vehicle.text("name"),
            base=vehicle.one("base", self.base),
            camera=vehicle.one("camera", read_camera),
            **vehicle.one("start", self._start) or {},
            **vehicle.numbers(*VEHICLE_NUMBERS),
        )
