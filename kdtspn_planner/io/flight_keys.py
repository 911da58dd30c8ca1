"""The scenario's keys for whole flights that are not plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.terrain_record import terrain_from_dict
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.procedures import Airfield, Separation
from kdtspn_planner.model.terrain import Terrain
from kdtspn_planner.model.wind import Wind

T = TypeVar("T", Airfield, Separation)


@dataclass(frozen=True)
class TerrainFile:
    """A scenario's reference to a terrain file, read once the mission's position is known."""

    path: Path
    unit: str = ""


def read_flight_keys(document: Fields, folder: Path | None) -> dict[str, Any]:
    # To leave one of these out in silence could cost an aircraft.
    for key in (
        "airfield",
        "separation",
        "terrain",
        "wind",
        "max_time",
        "min_height",
        "max_height",
        "max_roll_rate_deg",
        "radio_range",
        "camera",
    ):
        if key in document.names and key not in document:
            mend = (
                f"write {key}: {{}} for the defaults"
                if key in ("airfield", "separation")
                else "give it one"
            )
            raise InvalidInputError(f"{key} has no value; {mend}, or remove it")
    return {
        "wind": document.one("wind", read_wind),
        "airfield": document.one("airfield", lambda value: read_settings(Airfield, value)),
        "separation": document.one("separation", lambda value: read_settings(Separation, value)),
        "terrain": document.one("terrain", lambda value: _terrain(value, folder)),
    }


def read_wind(mapping: object) -> Wind:
    wind = Fields(mapping, ("east", "north", "speed", "from_deg"))
    if "speed" not in wind and "from_deg" not in wind:
        return Wind(**wind.numbers("east", "north"))
    if "east" in wind or "north" in wind:
        raise InvalidInputError("give east and north, or speed and from_deg, not both")
    return Wind.from_forecast(wind.number("speed"), wind.number("from_deg"))


def read_settings(kind: type[T], mapping: object) -> T:
    names = [field.name for field in fields(kind)]
    if not isinstance(mapping, Mapping):
        raise InvalidInputError(
            f"must be {{}} for the defaults, or give some of {', '.join(names)}; "
            f"not {checks.quoted(mapping)}"
        )
    settings = Fields(mapping, names)
    if "vertical" in settings.names and "vertical" not in settings and kind is Airfield:
        raise InvalidInputError("vertical has no value; give it one, or remove it")
    return kind(**settings.numbers(*names))


def _terrain(value: object, folder: Path | None) -> Terrain | TerrainFile:
    if isinstance(value, Mapping) and "elevations" in Fields(value):
        return terrain_from_dict(value)
    if folder is None:
        raise InvalidInputError("must hold its heights here, and not name a file")
    if isinstance(value, PathLike):
        return TerrainFile(folder / value)
    source = Fields(value if isinstance(value, Mapping) else {"file": value}, ("file", "unit"))
    name = checks.text("file", source["file"]).strip().replace("\\", "/")
    return TerrainFile(folder / name, source.text("unit").strip())
