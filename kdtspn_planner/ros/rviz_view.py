"""Fits the shipped RViz view to a scenario, for the launch files."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from kdtspn_planner.io.disk import read_bytes, write_atomically
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.overrides import Overrides
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.viz.framing import scenario_extent

_HALF_FIELD_OF_VIEW = math.radians(22.5)  # of Ogre's camera, from top to bottom
_SPARE = 1.06  # for the labels
_MOST_FOLLOWED = 20


def fit(config: dict[str, Any], scenario: Scenario) -> None:
    """Sets the fixed frame and the distances, and saves a view that follows each aircraft."""
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = scenario.frame_id
    size = float(np.ptp(scenario_extent(scenario), axis=0).max())
    highest = max(scenario.band[0], *(one.altitude for one in scenario.fleet))
    distance = round(highest + _SPARE * size / 2 / math.tan(_HALF_FIELD_OF_VIEW))
    views = manager["Views"]
    *overviews, follow = views["Saved"]
    for view in (views["Current"], *overviews):
        nearer = size / 2 * math.cos(view["Pitch"])  # than the centre, is the edge of the field
        view |= {"Distance": round(distance + nearer), "Near Clip Distance": distance / 500}
    follow |= {"Distance": round(distance / 6), "Near Clip Distance": distance / 2000}
    views["Saved"] = overviews + [
        follow | {"Name": f"Follow {one.name}", "Target Frame": body_frame(one.name)}
        for one in scenario.fleet[:_MOST_FOLLOWED]
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    """Takes the view, the scenario and the file to write. Prints the name of the one to open."""
    view, scenario, output = map(Path, sys.argv[1:] if arguments is None else arguments)
    with suppress(PlannerError):  # the planner reads the same file, and says what is wrong with it
        config = yaml.safe_load(read_bytes(view))
        fit(config, import_scenario(scenario.expanduser(), Overrides(), []))
        write_atomically(output, yaml.safe_dump(config, sort_keys=False))
        view = output
    print(view, end="")
    return 0
