"""A zone's floor and ceiling, from the fields in which files give them. Doubt widens the zone."""

import re
from dataclasses import dataclass
from functools import lru_cache

from kdtspn_planner.io.maps.features import Feature, Part, Properties
from kdtspn_planner.io.quantities import METRES_PER, tidy, to_metres
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError

# Metres by which a height may differ from that above the sea: a flight level, with the pressure
# within 36 hPa of standard; and the WGS 84 ellipsoid, anywhere on Earth.
REFERENCE_ERRORS = {"STD": 300.0, "WGS84": 110.0}
_NO_CEILING = 30_000.0  # metres; publishers write 99999 and the like for "unlimited"

_REFERENCES = {
    word: reference
    for reference, words in {
        "AGL": "agl gnd sfc asfc agnd ground surface hei",
        "AMSL": "amsl msl asl alt qnh",
        "STD": "std fl",
        "WGS84": "wgs w84 wgs84",
    }.items()
    for word in words.split()
}
_FILL = "(?:limit|lim|altitude|alt|height|vertical|level|value|val)"
_UNITS = "|".join(sorted(filter(None, METRES_PER), key=len, reverse=True))
_SIDES = {
    "floor": rf"lower|floor|bottom|min(?:imum)?(?={_FILL})|(?<=[te])min",
    "ceiling": rf"upper|ceiling|top|max(?:imum)?(?={_FILL})|(?<=[te])max",
}
_UNIT_KEY, _REFERENCE_KEY = "uom(?:dimensions)?|units?", "ref(?:erence)?(?:datum)?|datum|code"
_KEYS = {
    side: re.compile(
        rf"{_FILL}*(?P<word>{words}){_FILL}*(?:(?P<unit_key>{_UNIT_KEY})|(?P<reference_key>"
        rf"{_REFERENCE_KEY})|(?:in)?(?P<unit>{_UNITS})??(?P<reference>agl|amsl|msl|asl)?"
        rf"(?P<late_unit>{_UNITS})?)"
    )
    for side, words in _SIDES.items()
}
_IN_TEXT = re.compile(r"\b(lower|upper) limit: ?([^<\n]{1,40})", re.IGNORECASE)
_VALUE = re.compile(
    r"(fl)? ?(-?\d[\d.,]{0,20}) ?(ft|feet|f|m|metres|meters|')?\.? ?([a-z]+(?: ?84)?)?"
)
# openAIP numbers them.
_OPENAIP = {"unit": {0: "m", 1: "ft", 6: "fl"}, "referenceDatum": {0: "agl", 1: "amsl", 2: "std"}}


@dataclass(frozen=True)
class Height:
    metres: float
    reference: str  # AGL, AMSL, STD or WGS84


@dataclass(frozen=True)
class _Field:
    key: str
    unit: str
    reference: str
    is_ours: bool  # named as in a scenario, so in metres above the ground unless it says


@dataclass(frozen=True)
class _Side:
    values: tuple[_Field, ...]
    unit_keys: tuple[str, ...]
    reference_keys: tuple[str, ...]


@lru_cache(maxsize=256)
def _classified(keys: tuple[str, ...], side: str) -> _Side:
    plain = {key: re.sub("[^a-z]", "", key[:60].lower()) for key in keys}
    matches = {key: one for key in keys if (one := _KEYS[side].fullmatch(plain[key]))}

    def named(group: str, pattern: str) -> tuple[str, ...]:
        own = [key for key, match in matches.items() if match[group]]
        return (*own, *(key for key in keys if re.fullmatch(f"{_FILL}*(?:{pattern})", plain[key])))

    values = tuple(
        _Field(
            key, one["unit"] or one["late_unit"] or "", one["reference"] or "", one["word"] == side
        )
        for key, one in matches.items()
        if not one["unit_key"] and not one["reference_key"]
    )
    references = named("reference_key", _REFERENCE_KEY.removesuffix("|code"))
    return _Side(values, named("unit_key", _UNIT_KEY), references)


def has_height_fields(properties: Properties) -> bool:
    return any(_classified(tuple(properties), side).values for side in _SIDES)


def heights_of(feature: Feature, part: Part) -> dict[str, Height]:
    """Returns a zone's "floor" and "ceiling"; either is absent if it limits nothing."""
    inner = [one for one in feature.properties.values() if isinstance(one, dict)]
    written = {
        side.lower(): text
        for value in feature.properties.values()
        if isinstance(value, str)
        for side, text in _IN_TEXT.findall(value[:20_000])
    }
    sources = (part.heights or {}, *inner, feature.properties, written)
    fields = next((one for one in sources if has_height_fields(one)), {})
    heights = {side: _height(fields, side, feature.has_decimal_commas) for side in _SIDES}
    floor, ceiling = heights.values()
    if (
        floor
        and ceiling
        and floor.reference == ceiling.reference
        and floor.metres >= ceiling.metres
    ):
        raise InvalidInputError("its floor is not below its ceiling")
    return {side: height for side, height in heights.items() if height}


def _height(fields: Properties, side: str, has_decimal_commas: bool) -> Height | None:
    """Returns the floor or ceiling from the first of the possible fields that is complete."""
    keys, errors = _classified(tuple(fields), side), []
    for field in keys.values:
        if fields[field.key] not in (None, ""):
            try:
                return _read(fields, field, keys, side, has_decimal_commas)
            except InvalidInputError as error:
                errors.append(error)
    if errors:
        raise errors[0]
    return None


def _read(
    fields: Properties, field: _Field, keys: _Side, side: str, has_commas: bool
) -> Height | None:
    def beside(names: tuple[str, ...]) -> str:
        return next((str(fields[key]).strip().lower() for key in names if fields[key]), "")

    value, unit, reference = fields[field.key], field.unit, field.reference
    if isinstance(value, dict):
        unit, reference = (
            str(
                names.get(code, code) if isinstance(code := value.get(key, ""), int) else code
            ).lower()
            for key, names in _OPENAIP.items()
        )
        value = value.get("value")
    text = tidy(str(value)[:100]).lower()
    if re.fullmatch(r"gnd|sfc|ground|surface|0(?:\.0*)?" if side == "floor" else "unl\\w*", text):
        return None
    what = f"its {side}, {quoted(value)} in {quoted(field.key)},"
    if not (match := _VALUE.fullmatch(text)):
        raise InvalidInputError(f"{what} is not understood; write it as in 120 m AGL or FL65")
    unit = (
        match[1] or {"f": "ft", "'": "ft"}.get(match[3], match[3]) or unit or beside(keys.unit_keys)
    )
    reference = (
        (match[4] or reference or beside(keys.reference_keys)).replace(" ", "").replace("-", "")
    )
    if unit == "fl":
        metres, reference = 100 * to_metres(side, match[2], "ft"), "std"
    elif unit or field.is_ours:
        metres = to_metres(side, match[2], unit, has_commas)
    else:
        raise InvalidInputError(f"{what} has no unit; write it as in 120 m AGL")
    if metres <= 0 if side == "floor" else not 0 <= metres < _NO_CEILING:
        return None
    # Of the readings of a ceiling, that above the ground is the highest.
    reference = reference or ("agl" if field.is_ours or side == "ceiling" else "")
    if reference not in _REFERENCES:
        raise InvalidInputError(f"{what} must say whether it is AGL or AMSL")
    if metres == 0:
        raise InvalidInputError(f"{what} leaves no zone; is it the height that may be flown up to?")
    return Height(metres, _REFERENCES[reference])


def scenario_limits(heights: dict[str, Height]) -> dict[str, float]:
    """Converts a floor and ceiling to the keyword arguments of a `Zone`, in metres."""
    return {
        side if one.reference == "AGL" else f"{side}_amsl": round(
            one.metres + REFERENCE_ERRORS.get(one.reference, 0.0) * (-1 if side == "floor" else 1),
            3,
        )
        for side, one in heights.items()
    }
