"""The handles and menus by which a scenario is edited in RViz."""

import math
import textwrap
from enum import IntEnum, auto

import numpy as np

from kdtspn_planner.execution.executive.editing import Selection, reach_of
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.handle_server import Handle, MenuItem, Role
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import scenario_extent

MOST_PLACES = 200  # RViz slows down with more handles

_SIZE_STEP = 1.25  # so that a small edit does not resize every handle
_NOTICE_WIDTH, _NOTICE_LINES = 70, 4


class Choice(IntEnum):
    DELETE = auto()
    CONVERT = auto()
    EXECUTE_MENU = auto()
    EXECUTE = auto()
    SAVE = auto()
    DISCARD = auto()


_PLAN_MENU = (
    MenuItem(Choice.EXECUTE_MENU, "Execute the preview"),
    MenuItem(Choice.EXECUTE, "Yes, command the fleet", Choice.EXECUTE_MENU),
    MenuItem(Choice.SAVE, "Save the plan and the scenario"),
    MenuItem(Choice.DISCARD, "Discard the preview"),
)


def selection_of(handle: Handle) -> Selection:
    kind, _, name = handle.name.split("/", 2)
    return Selection("region" if kind == "region" else "zone", name)


def handles_for(scenario: Scenario, notice: str) -> list[Handle]:
    """One at each place's centre and one at its rim, one at the base, and the notice below all."""
    bounds, count = scenario_extent(scenario), len(scenario.regions) + len(scenario.no_fly)
    field = float(np.ptp(bounds, axis=0).max())
    size = _SIZE_STEP ** round(math.log(field / 80, _SIZE_STEP))

    def handle(
        name: str,
        role: Role,
        x: float,
        y: float,
        colour: colours.Colour,
        menu: tuple[MenuItem, ...] = (),
        text: str = "",
    ) -> Handle:
        position = x, y, float(np.nan_to_num(scenario.ground_at(x, y))) + size / 2
        scale = {Role.MOVE: 1.0, Role.RESIZE: 0.65}.get(role, 1.6)
        return Handle(name, role, scenario.frame_id, position, scale * size, colour, menu, text)

    base = scenario.fleet[0].base
    handles = [handle("base", Role.MENU, base.x, base.y, colours.INK, _PLAN_MENU)]
    if count > MOST_PLACES:
        notice = f"{notice} Over {MOST_PLACES} regions and zones have no handles.".strip()
    for kind, other, places, colour in (
        ("region", "no-fly zone", scenario.regions, colours.REGION),
        ("zone", "region", scenario.no_fly, colours.ZONE),
    ):
        own = MenuItem(Choice.DELETE, "Delete"), MenuItem(Choice.CONVERT, f"Make it a {other}")
        for one in places if count <= MOST_PLACES else ():
            rim, menu = one.x + max(reach_of(one), size), (*own, *_PLAN_MENU)
            handles += [
                handle(f"{kind}/centre/{one.name}", Role.MOVE, one.x, one.y, colour, menu),
                handle(f"{kind}/rim/{one.name}", Role.RESIZE, rim, one.y, colour, menu),
            ]
    if notice:
        lines = textwrap.wrap(printable(notice), _NOTICE_WIDTH, max_lines=_NOTICE_LINES)
        x, y = float(bounds[:, 0].mean()), float(bounds[0, 1])
        handles.append(handle("notice", Role.TEXT, x, y, colours.INK, text="\n".join(lines)))
    return handles
