"""Says plainly if a library is too old. pip sees to that, but colcon takes what it finds."""

import re
from importlib import import_module

SUPPORTED = "ROS 2 Jazzy on Ubuntu 24.04, or anything later"

_OLDEST = {"numpy": (1, 26), "shapely": (2, 0)}


class TooOldError(ImportError):
    pass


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
