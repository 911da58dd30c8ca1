"""A feature's name, and any other of its properties by a key in any letter case."""

from functools import lru_cache

from kdtspn_planner.io.maps.features import Properties
from kdtspn_planner.model import checks

_NAME_KEYS = ("name", "title", "label", "nom", "nombre")
_ID_KEYS = ("identifier", "id")


@lru_cache(maxsize=256)
def _by_plain_key(keys: tuple[str, ...]) -> dict[str, str]:
    return {key.strip().lower(): key for key in keys}


@lru_cache(maxsize=256)
def _name_keys(keys: tuple[str, ...]) -> list[str]:
    """The likeliest first."""
    plain = _by_plain_key(keys)
    longer = [key for key in plain if key.endswith("_name") or key.startswith("name_")]
    return [plain[key] for key in (*_NAME_KEYS, *longer, *_ID_KEYS) if key in plain]


def value_in(properties: Properties, plain_key: str) -> object:
    """Keys match in any letter case."""
    return properties.get(_by_plain_key(tuple(properties)).get(plain_key, plain_key))


def name_in(properties: Properties) -> str:
    for key in _name_keys(tuple(properties)):
        if name := _text(properties[key]):
            return name
    return ""


def _text(value: object) -> str:
    """ED-318 gives a name in several languages; the first is the publisher's own."""
    if isinstance(value, list):
        value = value[0] if value else None
    if isinstance(value, dict):
        value = value_in(value, "text") if "lang" in value else next(iter(value.values()), None)
    if value is None or isinstance(value, bool):
        return ""
    return str(value) if isinstance(value, int | float) else checks.text("name", value).strip()
