"""Checks on single values, with messages that name the field."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_DISTANCE, MAX_NAME_LENGTH

T = TypeVar("T")

_short = reprlib.Repr()
_short.maxstring = 70
_short.maxlevel = 2


def quoted(value: object) -> str:
    """A user's value, short enough for a message and with control characters escaped."""
    return _short.repr(value)


def some_names(names: Sequence[str]) -> str:
    """The first few, quoted."""
    return ", ".join(map(quoted, names[:4])) + (" and more" if len(names) > 4 else "")


def place(x: float, y: float) -> str:
    return f"({round(x)}, {round(y)})"


def number(
    field: str, value: object, low: float = -MAX_DISTANCE, high: float = MAX_DISTANCE
) -> float:
    if type(value) is not float and (
        isinstance(value, bool) or not isinstance(value, numbers.Real)
    ):
        raise InvalidInputError(f"{field} must be a number, not {quoted(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InvalidInputError(f"{field} must be a finite number, not {result}")
    if result < low:
        raise InvalidInputError(f"{field} must be at least {low:g}, not {result:.10g}")
    if result > high:
        raise InvalidInputError(f"{field} must be at most {high:g}, not {result:.10g}")
    return result


def positive(field: str, value: object, low: float = 0, high: float = MAX_DISTANCE) -> float:
    if number(field, value, -math.inf, math.inf) <= 0:
        raise InvalidInputError(f"{field} must be greater than 0, not {value}")
    return number(field, value, low, high)


def whole(field: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InvalidInputError(f"{field} must be a whole number, not {quoted(value)}")
    if int(value) < low:
        raise InvalidInputError(f"{field} must be at least {low}, not {quoted(value)}")
    if int(value) > high:
        raise LimitError(f"{field} must be at most {high}, not {quoted(value)}")
    return int(value)


def text(field: str, value: object) -> str:
    if not isinstance(value, str):
        raise InvalidInputError(f"{field} must be text, not {quoted(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise LimitError(f"{field} is longer than the limit of {MAX_NAME_LENGTH} characters")
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise InvalidInputError(f"{field} {quoted(value)} has a NUL or a broken character in it")
    return value


def instance(field: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InvalidInputError(f"{field} must be a {kind.__name__}, not {quoted(value)}")
    return value


def items(field: str, values: object, kind: type[T], limit: int) -> tuple[T, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InvalidInputError(f"{field} must be a list, not {quoted(values)}")
    result = tuple(values)
    if len(result) > limit:
        raise LimitError(f"{field} has {len(result)} entries; the limit is {limit}")
    return tuple(instance(f"{field}[{i}]", value, kind) for i, value in enumerate(result))


def store(frozen: object, **values: object) -> None:
    """Set checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
