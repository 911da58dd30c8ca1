"""Flyable tours for fleets of fixed-wing aircraft: the k-Dubins TSP with Neighborhoods.

The names here, and those of its modules `dubins` and `turns`, are the public Python interface.
"""

from pkgutil import extend_path

# In a source checkout, this finds the kernel and the generated messages of the installed package.
__path__ = extend_path(__path__, __name__)

import kdtspn_planner.requirements  # noqa: F401  It checks the libraries, before any is used.
from kdtspn_planner.execution.fleet_state import FleetState, VehicleState
from kdtspn_planner.execution.replanning.replan import planned_state, replan
from kdtspn_planner.geometry.photo_report import PhotoReport, photo_reports
from kdtspn_planner.geometry.track import sample_tour
from kdtspn_planner.geometry.way_home import WayHome, ways_home
from kdtspn_planner.io.plan_file import load_plan, save_plan
from kdtspn_planner.io.scenario_file import load_scenario, save_scenario, scenario_from_dict
from kdtspn_planner.io.terrain_files import add_terrain
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import (
    InfeasibleError,
    InvalidInputError,
    LimitError,
    NoPlanError,
    PlannerError,
    PlanNotFoundError,
    UnsupportedError,
    VerificationError,
)
from kdtspn_planner.model.options import MemeticOptions
from kdtspn_planner.model.places import Base, Origin, Pose, Region, Zone
from kdtspn_planner.model.plan import (
    Approach,
    Plan,
    ProfilePoint,
    Progress,
    Segment,
    Tour,
    Waypoint,
)
from kdtspn_planner.model.procedures import Airfield, Separation
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft, Vehicle
from kdtspn_planner.model.wind import Wind
from kdtspn_planner.planning.planner import plan
from kdtspn_planner.planning.poses import plan_from_poses
from kdtspn_planner.planning.sorties.day import plan_sorties
from kdtspn_planner.verify import verify_plan
from kdtspn_planner.viz.plot import plot_plan

__version__ = "1.2.0"

__all__ = [
    "Aircraft",
    "Airfield",
    "Approach",
    "Base",
    "Camera",
    "FleetState",
    "InfeasibleError",
    "InvalidInputError",
    "LimitError",
    "MemeticOptions",
    "NoPlanError",
    "Origin",
    "PhotoReport",
    "Plan",
    "PlanNotFoundError",
    "PlannerError",
    "Pose",
    "ProfilePoint",
    "Progress",
    "Region",
    "Scenario",
    "Segment",
    "Separation",
    "Tour",
    "UnsupportedError",
    "Vehicle",
    "VehicleState",
    "VerificationError",
    "WayHome",
    "Waypoint",
    "Wind",
    "Zone",
    "add_terrain",
    "load_plan",
    "load_scenario",
    "photo_reports",
    "plan",
    "plan_from_poses",
    "plan_sorties",
    "planned_state",
    "plot_plan",
    "replan",
    "sample_tour",
    "save_plan",
    "save_scenario",
    "scenario_from_dict",
    "verify_plan",
    "ways_home",
]
