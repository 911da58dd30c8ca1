"""Array types and vector helpers. The last axis holds x and y."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1], float)


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(a: Floats) -> Floats:
    return np.hypot(a[..., 0], a[..., 1])


def unit(a: Floats) -> Floats:
    """The zero vector stays zero."""
    return np.asarray(a / np.maximum(norm(a), 1e-300)[..., None])


def left_of(a: Floats) -> Floats:
    return np.stack([-a[..., 1], a[..., 0]], axis=-1)


def bearing(a: Floats) -> Floats:
    return np.arctan2(a[..., 1], a[..., 0])


def direction(angle: Floats | float) -> Floats:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def wrap_signed(angle: Floats) -> Floats:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


def projection(point: Floats, a: Floats, b: Floats) -> Floats:
    """Where the point falls along the line through a and b: 0 at a, and 1 at b."""
    span = b - a
    return np.asarray(dot(point - a, span) / np.maximum(dot(span, span), 1e-300))


def true_spans(is_true: Bools) -> Ints:
    """Rows of the first index of each run of True, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, is_true, False])).reshape(-1, 2)
