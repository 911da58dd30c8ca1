"""The radius among a feature's properties, and the fields that only look like one."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from kdtspn_planner.io.georeferencing.heights import has_height_fields
from kdtspn_planner.io.maps.features import Feature, Kind, MapFile, Properties, Shape
from kdtspn_planner.io.quantities import METRES_PER, tidy, to_metres
from kdtspn_planner.model import checks
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError

_SHARES = dict.fromkeys(
    ("radius", "rayon", "raggio", "straal", "radie", "raio", "promień", "buffer", "proximity"), 1.0
) | {"diameter": 0.5, "durchmesser": 0.5}
_SIZE = re.compile(f"(.*?)({'|'.join(_SHARES)})(.*)")
_SHORT = re.compile(r"(?:r|rad|radio)(?: (?:in )?(\w+))?")
_FILLER = re.compile(r"in|of|the|zone|size|value|val|dist(?:ance)?|radius|circle|nfz")
_OF_A_TURN = re.compile("turn|loiter|orbit")
_LOOKS_LIKE = re.compile(
    r"\b(?:range|reach|size|extent|width|dist(?:ance)?|stand ?off|keep ?out|setback|clearance|"
    r"margin|offset|umkreis|abstand|diam?|buf+|exclusion|corridor)\b"
)
# How a map draws a feature, in pixels: the names of simplestyle, Mapbox, Leaflet, QGIS and Esri.
_STYLE = re.compile(
    r"\b(?:stroke|fill|marker|icon|symbol|label|font|text|halo|pen|brush|dash|style[sd]?|paint|"
    r"outline|px|pixels?|(?:line|border) ?(?:width|weight|size|offset)|point ?size|umap)\b"
    r"|\b(?:stroke|marker|icon|symbol|label|font)(?:width|size|radius|offset)\b"
)
_UNIT = re.compile(r"(.*?) ?(?:units?|uom|einheit|unité|enhed|eenheid)(?: of measure(?:ment)?)?")
_SIZE_IN_TEXT = re.compile(
    r"(?:radius|diameter|rayon)(?:[^\w]|</?t[dh]>|of|is|k?m|nm|ft){0,40}\d"
    r"|\d ?(?:k?m|nm|ft) (?:radius|diameter)|POLYGON[ ZM]*\(",
    re.IGNORECASE,
)
_UNIT_NAMES = {"nautical mile": "nm", "nautical miles": "nm"}


@dataclass(frozen=True)
class _Size:
    key: str
    share: float = 1.0  # of the value, that the radius is
    unit: str = ""
    is_plain: bool = False


@dataclass(frozen=True)
class _Keys:
    sizes: tuple[_Size, ...]
    units: tuple[str, ...]  # those of the size itself first
    own_units: int
    lookalikes: tuple[str, ...]


def words_of(key: str) -> str:
    """A field's name as words in lower case."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key[:80]).lower()))


@lru_cache(maxsize=1024)
def _is_style(key: str) -> bool:
    words = words_of(key)
    is_a_length = words.rpartition(" ")[2] in METRES_PER
    return not is_a_length and bool(_STYLE.search(words) or key.lower().startswith("circle-"))


@lru_cache(maxsize=256)
def _classified(keys: tuple[str, ...], chosen: str | None, is_line: bool) -> _Keys:
    sizes, own_units, units, lookalikes = [], [], [], []
    for key in keys:
        words = words_of(key)
        if _is_style(key) and key.strip().lower() != (chosen or "").strip().lower():
            continue
        size, unit = _size(key, words, is_line), _UNIT.fullmatch(words)
        if unit and (size or _LOOKS_LIKE.search(unit[1])):
            own_units.append(key)
        elif unit and not unit[1]:
            units.append(key)
        elif chosen is not None:
            if key.strip().lower() == chosen.strip().lower():
                last = words.rpartition(" ")[2]
                sizes.append(size or _Size(key, 1.0, last if last in METRES_PER else ""))
        elif size and not _OF_A_TURN.search(words):
            sizes.append(size)
        elif size or _LOOKS_LIKE.search(words):
            lookalikes.append(key)
    return _Keys(tuple(sizes), (*own_units, *units), len(own_units), tuple(lookalikes))


def _size(key: str, words: str, is_line: bool) -> _Size | None:
    if short := _SHORT.fullmatch(words):
        is_size = short[1] in METRES_PER or words == "rad"
        return _Size(key, 1.0, short[1] or "") if is_size else None
    match = _SIZE.fullmatch(words) or (re.fullmatch("(.*?)(width)(.*)", words) if is_line else None)
    if match is None:
        return None
    after = " ".join(word for word in match[3].split() if not _FILLER.fullmatch(word))
    before = [word for word in match[1].split() if word in METRES_PER]
    unit = _UNIT_NAMES.get(after, after) or "".join(before[:1])
    return _Size(key, _SHARES.get(match[2], 0.5), unit, not match[1] and match[2] == "radius")


def _has_number(value: object) -> bool:
    if isinstance(value, str):
        return bool(re.search(r"\d", value[:200]))
    return isinstance(value, int | float | dict) and not isinstance(value, bool)


def _flat(properties: Properties) -> Properties:
    """Flattens nested properties by one level, as ED-318's extendedProperties needs."""
    inner = [
        one
        for key, one in properties.items()
        if isinstance(one, dict) and "value" not in one and not _is_style(key)
    ]
    return {k: v for one in (*inner, properties) for k, v in one.items()} if inner else properties


def radius_of(feature: Feature, shape: Shape, file: MapFile) -> float | None:
    """Returns the radius in metres, or None. An unclear radius on a zone is an error."""
    properties, is_target = _flat(feature.properties), feature.kind is Kind.REGION
    keys = _classified(tuple(properties), file.hints.radius_field, shape is Shape.LINE)
    sizes = [
        size
        for size in keys.sizes
        if (value := properties[size.key]) not in (None, "")
        and (size.is_plain or _has_number(value))
    ]
    unused = [key for key in keys.lookalikes if _has_number(properties[key])]
    if is_target:  # where a smaller radius is safe
        plain = [size for size in sizes if size.is_plain]
        used = plain or [size for size in sizes if size.unit in METRES_PER]
        unused += [size.key for size in sizes if size not in used]
        sizes = used
    radii = [_metres(feature, properties, size, keys, file) for size in sizes]
    if not all(math.isclose(radius, radii[0], rel_tol=0.01) for radius in radii):
        names = ", ".join(quoted(size.key) for size in sizes)
        raise InvalidInputError(f"has several radii ({names}); choose with --radius-field")
    if not any(radii) and not is_target and file.hints.radius_field is None:
        _refuse_lookalikes(properties, unused)
    for key in unused:
        file.report.tell(key, "{} is not used as a radius; --radius-field would choose it")
    for size in (size for size in sizes if not size.is_plain):
        file.report.tell(size.key, "the radius is taken from {}")
    return max(radii, default=0.0) or None


def _refuse_lookalikes(properties: Properties, keys: list[str]) -> None:
    if keys:
        raise InvalidInputError(
            f"its field {quoted(keys[0])} may be its size; give --radius-field {quoted(keys[0])} "
            "if it is the radius, or --radius-field none"
        )
    for key, value in properties.items():
        if (
            isinstance(value, str)
            and not _is_style(key)
            and (match := _SIZE_IN_TEXT.search(value[:20_000]))
        ):
            raise InvalidInputError(
                f"its {quoted(key)} seems to give its size, at {quoted(match[0])}; put that in a "
                "field named radius, or give --radius-field none"
            )


def _metres(
    feature: Feature, properties: Properties, size: _Size, keys: _Keys, file: MapFile
) -> float:
    value, unit = properties[size.key], size.unit
    if isinstance(value, dict):
        unit = str(value.get("unit") or value.get("uom") or unit).lower()
        value = value.get("value")
    has_own_unit = isinstance(value, str) and value.strip()[-1:].isalpha()
    for index, key in enumerate(keys.units):
        stated = tidy(str(properties[key] or "")[:40]).lower().rstrip(".")
        if not stated or has_own_unit:
            continue
        stated, is_general = _UNIT_NAMES.get(stated, stated), index >= keys.own_units
        is_known = stated in METRES_PER
        is_shared = is_general and has_height_fields(properties)
        if unit and is_general and (is_shared or not is_known):
            break
        agrees = is_known and METRES_PER.get(unit or stated) == METRES_PER[stated]
        # Feet that are meant for the heights would shrink it.
        if agrees and not (is_shared and METRES_PER[stated] < 1):
            unit = stated
            break
        if is_general and not is_known and (feature.kind is Kind.REGION or file.hints.radius_field):
            file.report.tell(key, "{} is not a unit of length, so the radius is in metres")
            break
        raise InvalidInputError(
            f"it is not clear what {quoted(key)}, {quoted(properties[key])}, means for "
            f"{quoted(size.key)}; use m, km, ft or nm, in one place, as in radius_km"
        )
    field = "radius" if size.is_plain else quoted(size.key)
    return size.share * checks.number(
        field, to_metres(field, value, unit, feature.has_decimal_commas), 0
    )


def unused_sizes(feature: Feature) -> list[str]:
    """Returns the names of size fields that were not used as the feature's radius."""
    keys = _classified(tuple(feature.properties), None, False)
    return [
        size.key
        for size in keys.sizes
        if not size.is_plain and _has_number(feature.properties[size.key])
    ]
