"""Numbers and angles as people write them."""

import re
import unicodedata

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_OTHER_MARK = str.maketrans(".,", ",.")
_PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,20})?")
_DECIMAL = r"\d{1,12}(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<lead>[NSEW])?\s?(?P<sign>[+-])?\s?(?P<degrees>{_DECIMAL})"
    rf"(?:(?:\s?(?:°|deg|d|:|\*)\s?|\s)(?P<minutes>{_DECIMAL})"
    rf"(?:(?:\s?(?:'|:)\s?|m\s?|\s)(?P<seconds>{_DECIMAL})\s?(?:\"|''|(?-i:s)(?=\s?[NSEW]))?|\s?')?|\s?(?:°|deg))?"
    r"\s?(?P<tail>[NSEW])?",
    re.IGNORECASE,
)
_LOOKALIKES = str.maketrans(
    "\u2212\u2013\u2019\u2018\u2032\u00b4\u201d\u201c\u2033\u00ba\u02da", "--''''\"\"\"°°"
)
# Degrees, minutes and perhaps seconds with nothing between them, as in 472324N or 00833.30E.
_PACKED = {
    letters: re.compile(rf"(\d{{{digits}}})(\d\d)(\d\d)?([.,]\d+)? ?([{letters}])", re.IGNORECASE)
    for letters, digits in (("NS", 2), ("EW", 3))
}
SECONDS_PER = (
    dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
)
METRES_PER = {
    name: metres
    for metres, names in (
        (1.0, "m meter meters metre metres"),
        (1000.0, "km kilometer kilometers kilometre kilometres"),
        (0.3048, "ft foot feet"),
        (1852.0, "nm nmi"),
    )
    for name in names.split()
} | {"": 1.0}


def tidy(text: str) -> str:
    """Plain digits, signs and spaces, less the quote that a spreadsheet puts before text."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).split()).lstrip("'")


def to_number(field: str, value: object, decimal_comma: bool = False) -> float:
    """Parses a number. `decimal_comma` says that the file writes 1,5 for one and a half."""
    if isinstance(value, str):
        if not decimal_comma and _PLAIN.fullmatch(value):
            return float(value)
        text = tidy(value)
        # The mark that is not the file's decimal one may part thousands.
        doubtful = text.translate(_OTHER_MARK) if decimal_comma else text
        if _THOUSANDS.fullmatch(doubtful):
            digits = re.sub("[.,]", "", text)
            raise InvalidInputError(
                f"{field} {checks.quoted(value)} could be {digits} or {int(digits) / 1000:g}; "
                "write it with no thousands separator and not exactly three decimals"
            )
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise InvalidInputError(
                f"{field} must be a number, not {checks.quoted(value)}"
            ) from None
    return checks.number(field, value, -1e300, 1e300)


def to_whole(field: str, value: object) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,30}", value):
        return int(value)
    number = to_number(field, value)
    if not number.is_integer():
        raise InvalidInputError(f"{field} must be a whole number, not {checks.quoted(value)}")
    return value if isinstance(value, int) else int(number)


def to_metres(field: str, value: object, unit: str = "", decimal_comma: bool = False) -> float:
    """A length, in the unit written after it, or else in `unit`."""
    if (
        isinstance(value, str)
        and not value[-1:].isdigit()
        and (match := re.fullmatch(r"(.{0,40}\d) ?([a-z]+)", tidy(value).lower()))
    ):
        value, unit = match.groups()
    if unit not in METRES_PER:
        raise InvalidInputError(f"{field} is in {checks.quoted(unit)}; use m, km, ft or nm")
    return to_number(field, value, decimal_comma) * METRES_PER[unit]


def to_seconds(field: str, value: object, unit: str = "", decimal_comma: bool = False) -> float:
    """A time, in the unit written after it, or else in `unit`."""
    if isinstance(value, str):
        if re.search(r"\d:\d\d|\d-\d+-\d|\d/\d", text := tidy(value).lower()[:60]):
            raise InvalidInputError(
                f"{field} {checks.quoted(value)} looks like a date or a time of day; give seconds "
                "from the start of the mission"
            )
        if match := re.fullmatch(r"(.{0,40}\d) ?([a-z]+)\.?", text):
            value, unit = match.groups()
    if unit not in SECONDS_PER:
        raise InvalidInputError(f"{field} is in {checks.quoted(unit)}; use s, min or h")
    return to_number(field, value, decimal_comma) * SECONDS_PER[unit]


def to_degrees(field: str, value: object, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is "NS" or "EW"."""
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return float(value)
    text = tidy(value) if isinstance(value, str) else ""
    if packed := _PACKED[hemispheres].fullmatch(text):
        text = ":".join(filter(None, packed.groups()[:3])) + (packed[4] or "") + packed[5]
    match = _SEXAGESIMAL.fullmatch(text)
    if match is None:
        return to_number(field, value)
    parts = [match[name] for name in ("degrees", "minutes", "seconds") if match[name]]
    numbers = [float(part.replace(",", ".")) for part in parts]
    letter = ((match["lead"] or "") + (match["tail"] or "")).upper()
    if max(numbers[1:], default=0) > 60 or not all(part.isdigit() for part in parts[:-1]):
        raise InvalidInputError(
            f"{field} {checks.quoted(value)} is not degrees, minutes and seconds"
        )
    if letter and (letter not in list(hemispheres) or match["sign"] == "-"):
        raise InvalidInputError(
            f"{field} {checks.quoted(value)} must have a sign, or one of {hemispheres[0]} and "
            f"{hemispheres[1]}; are latitude and longitude swapped?"
        )
    degrees = sum(number / 60.0**place for place, number in enumerate(numbers))
    return -degrees if match["sign"] == "-" or letter in ("S", "W") else degrees


def to_lat_lon(field: str, text: str) -> tuple[float, float]:
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 2:
        raise InvalidInputError(
            f"{field} must be LAT,LON, such as 47.39,8.54, not {checks.quoted(text)}"
        )
    return checked_lat_lon(
        to_degrees(f"{field} lat", parts[0], "NS"),
        to_degrees(f"{field} lon", parts[1], "EW"),
        field,
    )


def checked_lat_lon(lat: float, lon: float, field: str = "") -> tuple[float, float]:
    lat = checks.number(f"{field} lat".strip(), lat, -90, 90)
    return lat, checks.number(f"{field} lon".strip(), lon, -180, 360)


def to_switch(field: str, value: object) -> bool:
    words = {"true": True, "yes": True, "false": False, "no": False}
    if (switch := words.get(str(value).strip().lower())) is None:
        raise InvalidInputError(f"{field} must be true or false, not {checks.quoted(value)}")
    return switch
