"""The flags for a camera, and for how high and how closely it photographs each survey."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from kdtspn_planner.io.maps.features import Hints, MapFile
from kdtspn_planner.io.maps.reading import read_map
from kdtspn_planner.io.place_keys import CAMERA_NUMBERS, read_camera
from kdtspn_planner.model import checks
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import SURVEY_BOUNDS

_CAMERA_KEYS = (*CAMERA_NUMBERS, "min_interval")
_NUMBERS = {
    "gsd": ("CM", "Photograph a map's polygons and lines at so many centimetres a pixel."),
    "height": ("M", "Hold this above the ground over each survey; with none, at each region."),
    "height_tolerance": ("M", "Default 10% of the height."),
    "side_overlap": ("PERCENT", "Of the photos of two lanes; default 70."),
    "front_overlap": ("PERCENT", "Of two photos along a lane; default 70."),
    "photo_spacing": ("M", "Between photos, in place of --front-overlap."),
    "lane_direction_deg": ("BEARING", "Of every lane, in degrees from north."),
}
SURVEY_FLAGS: list[Callable[[Any], Any]] = [
    click.option(
        "--camera",
        metavar="W,H,F,PW,PH[,S]",
        help="Sensor and focal length in mm, image in pixels, and seconds between photos; or a "
        "QGroundControl .plan with a survey.",
    ),
    *(
        click.option("--" + name.replace("_", "-"), type=float, metavar=unit, help=text)
        for name, (unit, text) in _NUMBERS.items()
    ),
    click.option("--cross-grid", is_flag=True, help="Fly each survey again, at right angles."),
]


def camera_flag(text: str) -> Camera:
    with within("--camera"):
        if "," not in text or text.lower().endswith(".plan"):
            with within(text):
                read_map(Path(text), found := MapFile(Hints(reads_patterns=True)))
                if found.camera is not None:
                    return found.camera
                raise InvalidInputError("has no survey with a camera's specification")
        if len(parts := text.split(",")) > len(_CAMERA_KEYS):
            raise InvalidInputError(
                f"takes {','.join(_CAMERA_KEYS)}, with decimal points; not {checks.quoted(text)}"
            )
        return read_camera(dict(zip(_CAMERA_KEYS, parts, strict=False)))


def survey_keys(flags: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Region` that the flags give."""
    keys: dict[str, Any] = {
        name: checks.number("--" + name.replace("_", "-"), flags[name], *SURVEY_BOUNDS[name])
        for name in _NUMBERS
        if flags[name] is not None
    }
    return keys | ({"cross_grid": True} if flags["cross_grid"] else {})
