"""A region's own keys among a feature's properties: its times, priority, height and survey."""

import re
from functools import lru_cache
from typing import Any

from kdtspn_planner.io.georeferencing.sizes import words_of
from kdtspn_planner.io.maps.features import Feature, MapFile
from kdtspn_planner.io.maps.properties import value_in
from kdtspn_planner.io.place_keys import LENGTH_KEYS, OWN_UNITS, region_value
from kdtspn_planner.io.quantities import METRES_PER, SECONDS_PER, to_number
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import SURVEY_KEYS, TIME_KEYS

# Patterns for the words of each key's field. A shapefile cuts them to ten letters.
_TIMES = {key: f"{key}(?: time| arrival| radius)?" for key in TIME_KEYS}
_OTHERS = {
    key: key.replace("_", " ?")
    for key in ("swath", "run_in", "priority", "allow_gaps", *SURVEY_KEYS)
} | {
    "height_tolerance": "height ?tol(?:erance)?",
    "side_overlap": "side ?overl(?:ap)?|sidelap",
    "front_overlap": "front ?over(?:lap)?|frontal ?overlap",
    "photo_spacing": "photo ?spac(?:ing)?",
    "lane_direction_deg": "lane ?direc(?:tion)?",
    "flight_height": "flight ?hei(?:ght)?",
}
_FIELDS = {
    key: re.compile(rf"(?:{one})(?: (?:in )?(.+))?") for key, one in (_TIMES | _OTHERS).items()
}
_LOOKS_LIKE = re.compile(
    rf"\b(?:{'|'.join(TIME_KEYS)}|deadline|due|not (?:before|after)|(?:loiter|service|stay) time)\b"
)
# Keys of a region whose names a map's own fields often have, with other units or meanings.
_UNREAD = ("heading", "vehicles")
_ZERO_IS_NONE = ("orbit", "swath", "gsd", "height", "flight_height", "photo_spacing")


def _is_unit_of(key: str, unit: str) -> bool:
    if key in (*LENGTH_KEYS, "flight_height"):
        return unit in METRES_PER
    if key in TIME_KEYS:
        return unit in SECONDS_PER
    return bool(re.fullmatch(f"|{OWN_UNITS.get(key, '')}", unit))


@lru_cache(maxsize=256)
def _classified(fields: tuple[str, ...]) -> tuple[list[tuple[str, str, str]], list[str]]:
    """The name, key and unit of each field that is one of them; and those that only look so."""
    found, lookalikes = [], []
    for name in fields:
        words = words_of(name)
        matches = ((key, pattern.fullmatch(words)) for key, pattern in _FIELDS.items())
        own = [(name, key, m[1] or "") for key, m in matches if m and _is_unit_of(key, m[1] or "")]
        found += own[:1]
        if not own and _LOOKS_LIKE.search(words):
            lookalikes.append(name)
    return found, lookalikes


def attributes_of(feature: Feature, file: MapFile, is_area_or_line: bool) -> dict[str, Any]:
    """The arguments of `Region` that it gives. A blank field gives none."""
    fields, lookalikes = _classified(tuple(feature.properties))
    hints, found = file.hints, dict[str, Any]()
    for name in lookalikes if hints.reads_times else ():
        file.report.tell(name, "{} is not used; the fields are earliest, latest, dwell and orbit")
    for key in (one for one in _UNREAD if value_in(feature.properties, one) not in (None, "")):
        file.report.tell(key, "{} is not read from a map; add it to what --save-scenario writes")
    given = [
        (name, key, unit)
        for name, key, unit in fields
        if (hints.reads_times if key in TIME_KEYS else hints.reads_surveys)
        and (value := feature.properties[name]) is not None
        and str(value).strip()
    ]
    keys = {key for _, key, _ in given}
    # On a mast or a building, a field of this name is the thing's own height.
    is_to_fly_at = "flight_height" not in keys and (
        keys & {"height_tolerance", "gsd"}
        or (is_area_or_line and (hints.makes_surveys or keys & {"swath", "side_overlap"}))
    )
    for name, key, unit in given:
        if key == "height" and not is_to_fly_at:
            if "flight_height" not in keys:
                file.report.tell(name, "{} is not flown at; for that, name it flight_height")
            continue
        own = key.removeprefix("flight_")
        if own in found:
            raise InvalidInputError(f"has two fields for {own}, such as {quoted(name)}; remove one")
        if key == "priority":
            found |= _priority(feature, name, file)
            continue
        try:
            value = region_value(own, feature.properties[name], unit, feature.has_decimal_commas)
        except InvalidInputError as error:
            flag = "--no-times" if key in TIME_KEYS else "--no-survey-fields"
            raise InvalidInputError(f"{error}; or leave these fields out with {flag}") from None
        if value or key not in _ZERO_IS_NONE:  # as a table has it for the rows with none
            found[own] = value
    return found


def _priority(feature: Feature, name: str, file: MapFile) -> dict[str, float]:
    """A word such as "high" has no value that could be added up, so its region is not optional."""
    value = feature.properties[name]
    try:
        number = to_number(name, value, feature.has_decimal_commas)
    except InvalidInputError:
        if isinstance(value, str) and re.fullmatch(r"[\d\s.,]+", value):
            raise
        number = 0.0
    if number <= 0:
        file.report.tell(feature.label, "{} has no priority above 0, so it is never skipped")
        return {}
    file.report.tell(name, "{} is read as a value: if not all can be served, the least are skipped")
    return {"priority": number}
