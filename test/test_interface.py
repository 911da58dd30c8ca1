"""Programs written against a release must keep working, so fixtures/interface.txt only grows.

Run this file as a script to print the lines to add at its end.
"""

import hashlib
import inspect
import re

import pytest

import kdtspn_planner
from kdtspn_planner import dubins, turns
from kdtspn_planner.cli.main import kdtspn
from kdtspn_planner.ros import (
    autopilot_node,
    follower_node,
    inner_loop_node,
    planner_node,
    simulator_node,
)
from support import FIXTURES, ROOT

# The lines that the list had at each release, and their SHA-256.
RELEASES = {
    "1.0": (266, "79c34eb3dbef01450b3e54fe199917207c8f64a5ba5f920276064f052cea7193"),
    "1.1": (460, "56257d8e1342bfa31eb44da7a94ab58bc5b655189d2edf9750bf3df10fbaf32b"),
    "1.2": (648, "6989a96253248ef5bbf0fdd7842a657cf3450a3884cd94a40811622ee92930ae"),
}


def arguments(function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"{'*' if one.kind is one.KEYWORD_ONLY else place} {one.name}{default}"


def python_interface():
    for module in (kdtspn_planner, dubins, turns):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, type) and issubclass(value, Exception):
                yield f"{full} is {' '.join(base.__name__ for base in value.__bases__)}"
                continue
            yield from (f"{full} takes {argument}" for argument in arguments(value))
            for member, item in vars(value).items() if isinstance(value, type) else ():
                is_code = isinstance(item, property | classmethod) or callable(item)
                if is_code and not member.startswith("_"):
                    yield f"{full} has {member}"


def interface():
    yield from python_interface()
    for command in kdtspn.commands.values():
        for flag in command.params:
            choices = "|".join(getattr(flag.type, "choices", ()))
            yield " ".join(
                ["kdtspn", command.name, *flag.opts, *flag.secondary_opts, choices]
            ).strip()
    for node in (planner_node, follower_node, simulator_node, autopilot_node, inner_loop_node):
        yield from (
            f"{node.__name__.split('.')[-1]} parameter {one.name}" for one in node.PARAMETERS
        )
    # Any change to a definition breaks built clients, so each is one line.
    for path in sorted(
        path for folder in ("msg", "srv", "action") for path in (ROOT / folder).iterdir()
    ):
        lines = (
            " ".join(line.split()) for line in re.sub("#.*", "", path.read_text()).splitlines()
        )
        yield f"{path.name}: {'; '.join(filter(None, lines))}"


def listed():
    return (FIXTURES / "interface.txt").read_text().splitlines()


def test_the_list_is_complete_and_current():
    """A flag that has gained a choice keeps its old line too."""
    lines = listed()
    current = [old for old in lines if not any(new.startswith(f"{old}|") for new in lines)]
    assert sorted(interface()) == sorted(current)


@pytest.mark.parametrize(("count", "digest"), RELEASES.values(), ids=RELEASES)
def test_the_list_still_begins_with_each_release(count, digest):
    assert hashlib.sha256("\n".join(listed()[:count]).encode()).hexdigest() == digest


def test_every_file_gives_the_same_version():
    version = kdtspn_planner.__version__
    assert f'version = "{version}"' in (ROOT / "pyproject.toml").read_text()
    assert f"<version>{version}</version>" in (ROOT / "package.xml").read_text()
    assert f"version: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_new_argument_has_a_default():
    released = listed()[: max(count for count, _ in RELEASES.values())]
    old_names = {line.split()[0] for line in released}
    for line in listed()[len(released) :]:
        assert "=" in line or " takes " not in line or line.split()[0] not in old_names, line


if __name__ == "__main__":
    print("\n".join(line for line in interface() if line not in listed()))
