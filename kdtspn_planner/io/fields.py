"""Typed access to one mapping of a document, with messages that name the key."""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, TypeVar

from kdtspn_planner.io.parsers import Null
from kdtspn_planner.io.quantities import to_number
from kdtspn_planner.io.suggestions import suggestion
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.limits import MAX_NODES

T = TypeVar("T")


class Fields:
    """Keys match in any letter case. With `known`, any other key is an error."""

    def __init__(self, mapping: object, known: Collection[str] | None = None) -> None:
        if known is None and type(mapping) is dict and _are_plain(tuple(mapping)):
            self._values: dict[str, Any] = mapping
            return
        if not isinstance(mapping, Mapping):
            raise InvalidInputError(f"expected keys and values, not {checks.quoted(mapping)}")
        self._values = {}
        for key, value in mapping.items():
            plain = str(key).strip().lower()
            if known is not None and plain not in known:
                raise InvalidInputError(
                    f"unknown key {checks.quoted(key)}; {suggestion(plain, known)}"
                )
            if known is not None and plain in self._values:
                raise InvalidInputError(f"the key {plain!r} appears twice; remove one")
            self._values[plain] = value

    def __contains__(self, key: str) -> bool:
        value = self._values.get(key)
        return value is not None and not isinstance(value, Null)

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise InvalidInputError(f"{key} is missing")
        return self._values[key]

    @property
    def names(self) -> Collection[str]:
        """Returns every key, even one with no value."""
        return self._values.keys()

    def get(self, key: str, default: Any = None) -> Any:
        value = self._values.get(key)
        return default if value is None or isinstance(value, Null) else value

    def number(self, key: str) -> float:
        return to_number(key, self[key])

    def numbers(self, *keys: str) -> dict[str, Any]:
        """Returns the number under each of `keys` that is present."""
        return {key: self.number(key) for key in keys if key in self}

    def text(self, key: str) -> str:
        value = self._values.get(key)
        if type(value) is str and len(value) < 100 and value.isprintable():
            return value
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return "" if value is None else str(value if is_number else checks.text(key, value))

    def one(self, key: str, read: Callable[[Any], T]) -> T | None:
        if key not in self:
            return None
        with within(key):
            return read(self[key])

    def each(self, key: str, read: Callable[[Any], T], limit: int = MAX_NODES) -> list[T]:
        results = []
        for index, item in enumerate(checks.items(key, self.get(key, ()), object, limit)):
            with within(f"{key}[{index}]"):
                results.append(read(item))
        return results


@lru_cache(maxsize=256)
def _are_plain(keys: tuple[object, ...]) -> bool:
    return all(key == str(key).strip().lower() for key in keys)
