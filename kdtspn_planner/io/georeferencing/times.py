"""The window, the dwell and the orbit among a feature's properties."""

import re
from functools import lru_cache
from typing import Any

from kdtspn_planner.io.georeferencing.sizes import words_of
from kdtspn_planner.io.maps.features import Feature, MapFile
from kdtspn_planner.io.quantities import METRES_PER, SECONDS_PER, to_metres, to_seconds
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import TIME_KEYS

_FIELD = re.compile(rf"({'|'.join(TIME_KEYS)})(?: (?:time|arrival|radius))?(?: (?:in )?(\w+))?")
_LOOKS_LIKE = re.compile(
    rf"\b(?:{'|'.join(TIME_KEYS)}|deadline|due|not (?:before|after)|(?:loiter|service|stay) time)\b"
)


@lru_cache(maxsize=256)
def _classified(fields: tuple[str, ...]) -> tuple[list[tuple[str, str, str]], list[str]]:
    """The name, key and unit of each field that is one of them; and those that only look so."""
    found, lookalikes = [], []
    for name in fields:
        match = _FIELD.fullmatch(words := words_of(name))
        if match and (match[2] or "") in (METRES_PER if match[1] == "orbit" else SECONDS_PER):
            found.append((name, match[1], match[2] or ""))
        elif _LOOKS_LIKE.search(words):
            lookalikes.append(name)
    return found, lookalikes


def times_of(feature: Feature, file: MapFile) -> dict[str, Any]:
    """The arguments of `Region` that it gives. A blank field gives none."""
    if not file.hints.reads_times:
        return {}
    fields, lookalikes = _classified(tuple(feature.properties))
    for name in lookalikes:
        file.report.tell(name, "{} is not used; the fields are earliest, latest, dwell and orbit")
    found: dict[str, float] = {}
    for name, key, unit in fields:
        if (value := feature.properties[name]) is None or not str(value).strip():
            continue
        if key in found:
            raise InvalidInputError(f"has two fields for {key}, such as {quoted(name)}; remove one")
        try:
            read = to_metres if key == "orbit" else to_seconds
            found[key] = read(key, value, unit, feature.has_decimal_commas)
        except InvalidInputError as error:
            raise InvalidInputError(f"{error}; or leave these fields out with --no-times") from None
    if found.get("orbit") == 0:  # as a table has it for the rows with none
        del found["orbit"]
    return found
