"""The planner node: its parameters, and its parts."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kdtspn_planner.execution.replanning.replan import REPLAN_TIME
from kdtspn_planner.model import limits
from kdtspn_planner.model.options import ALGORITHMS
from kdtspn_planner.planning.baselines import (
    algorithm1,  # noqa: F401  So that no request waits for scipy.
    algorithm2,  # noqa: F401  So that no request waits for scipy.
)
from kdtspn_planner.ros.editor import Editor
from kdtspn_planner.ros.fleet_monitor import FleetMonitor
from kdtspn_planner.ros.fleet_services import FleetServices
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.planning_services import PlanningServices
from kdtspn_planner.ros.running import JOURNAL_PARAMETERS, Parameter, Parameters, run_node

PARAMETERS = (
    Parameter("algorithm", "anytime", "For requests that name none", choices=ALGORITHMS),
    Parameter(
        "time_limit",
        0.0,
        "Seconds, for requests that give none; 0 suits the problem's size",
        (0, 1e6),
    ),
    Parameter("seed", 1, "For requests that give none", (0, 2**63 - 1)),
    Parameter("threads", 0, "The most that a request may use; 0 is all cores", (0, 1024)),
    Parameter("path_step", 10.0, "Metres between the poses of a path, at most", (1e-3, 1e6)),
    Parameter("scenario_file", "", "A scenario to plan at start-up", read_only=True),
    Parameter("max_regions", 20_000, "A request with more is refused", (0, limits.MAX_REGIONS)),
    Parameter("max_vehicles", 200, "A request with more is refused", (1, limits.MAX_VEHICLES)),
    Parameter("max_time_limit", 3600.0, "Seconds; a request for more is refused", (1e-3, 1e6)),
    Parameter(
        "max_path_samples",
        20_000,
        "Poses in one plan; path_step is widened to fit",
        (10, 2_000_000),
    ),
    Parameter(
        "max_queued_requests", 64, "While this many wait, more are refused as BUSY", (0, 1000)
    ),
    Parameter(
        "execute_results",
        True,
        "Whether plan_tours, optimize_tours and scenario_file command the fleet",
    ),
    Parameter(
        "execute_cancelled", True, "Whether the best plan of a cancelled optimize_tours does so too"
    ),
    Parameter("default_visit_margin", 0.0, "Metres, for scenarios that have none", (0, 1e6)),
    Parameter(
        "paths_in_answers", True, "If false, the poses are only on the topics, which is quicker"
    ),
    Parameter("replan_time_limit", REPLAN_TIME, "Seconds, for replans that give none", (0.01, 60)),
    Parameter(
        "auto_replan",
        True,
        "Whether to plan unasked for an aircraft that strays or can hold no longer",
    ),
    Parameter(
        "add_airfield", False, "Whether a scenario with no airfield is given the default one"
    ),
    Parameter("click_radius", 50.0, "Metres, of a region that is clicked in RViz", (0, 1e6)),
    Parameter("edit_time_limit", 0.15, "Seconds to plan after an edit in RViz", (0.01, 60)),
    Parameter("save_folder", "", "Where RViz's menu saves; default the working directory"),
    Parameter(
        "terrain_folder", "", "The only one in which a request may name terrain", read_only=True
    ),
    *JOURNAL_PARAMETERS,
)

# A plan's messages are tens of thousands of objects with no cycles, which need no collecting.
_YOUNG_OBJECTS = 200_000


class Planner:
    def __init__(self, node: Any) -> None:
        self._state = state = PlannerState(node, Parameters(node, PARAMETERS))
        gc.freeze()  # or each full collection would walk all that was just imported
        gc.set_threshold(_YOUNG_OBJECTS)
        monitor = FleetMonitor(node, state)
        self._planning = PlanningServices(node, state)
        if (path := state.parameters["scenario_file"]) and state.dispatcher.active is None:
            self._planning.plan_file(Path(path).expanduser(), monitor.wants_a_first_plan)
        Editor(node, state, self._planning, FleetServices(node, state, monitor.settle))
        node.get_logger().info("ready")

    def stop(self) -> None:
        self._state.commanding.close()
        self._state.planning.close()
        self._planning.stop()


def main(arguments: Sequence[str] | None = None) -> int:
    # The executor must get the interpreter promptly while a worker builds large messages.
    sys.setswitchinterval(0.001)
    return run_node("kdtspn_planner", Planner, arguments)
