"""Says plainly if a library is missing or too old; colcon takes whatever it finds."""

import re
from importlib import import_module
from typing import Any

from kdtspn_planner.model.errors import InvalidInputError

SUPPORTED = "ROS 2 Jazzy on Ubuntu 24.04, or anything later"

_OLDEST = {"numpy": (1, 26), "shapely": (2, 0)}


class TooOldError(ImportError):
    pass


def optional(module: str, *packages: str) -> Any:
    """`packages` are all that the task needs, so that one install is enough."""
    try:
        return import_module(module)
    except ImportError:
        raise InvalidInputError(
            f"this needs {' and '.join(packages)}: pip install {' '.join(packages)}"
        ) from None


def check_libraries() -> None:
    for name, oldest in _OLDEST.items():
        found = import_module(name).__version__
        if tuple(map(int, re.findall(r"\d+", found)[:2])) < oldest:
            wanted = ".".join(map(str, oldest))
            raise TooOldError(
                f"kdtspn_planner needs {name} {wanted} or later, and this is {found}. Use "
                f"{SUPPORTED}; or run: pip install '{name}>={wanted}'"
            )


check_libraries()
