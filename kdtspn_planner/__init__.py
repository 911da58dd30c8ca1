"""Flyable tours for fleets of fixed-wing aircraft: the k-Dubins TSP with Neighborhoods.

The names here, and those of `kdtspn_planner.dubins`, are the public Python interface.
"""

from pkgutil import extend_path

# In a source checkout, this finds the kernel and the generated messages of the installed package.
__path__ = extend_path(__path__, __name__)

from kdtspn_planner.formats.plan_file import load_plan, save_plan
from kdtspn_planner.formats.scenario_file import load_scenario, save_scenario, scenario_from_dict
from kdtspn_planner.geometry.track import sample_tour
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
from kdtspn_planner.model.places import Base, Origin, Pose, Region
from kdtspn_planner.model.plan import Approach, Plan, Progress, Segment, Tour, Waypoint
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft, Vehicle
from kdtspn_planner.planner import plan
from kdtspn_planner.plot import plot_plan
from kdtspn_planner.verify import verify_plan

__version__ = "1.0.0"

__all__ = [
    "Aircraft",
    "Approach",
    "Base",
    "InfeasibleError",
    "InvalidInputError",
    "LimitError",
    "MemeticOptions",
    "NoPlanError",
    "Origin",
    "Plan",
    "PlanNotFoundError",
    "PlannerError",
    "Pose",
    "Progress",
    "Region",
    "Scenario",
    "Segment",
    "Tour",
    "UnsupportedError",
    "Vehicle",
    "VerificationError",
    "Waypoint",
    "load_plan",
    "load_scenario",
    "plan",
    "plot_plan",
    "sample_tour",
    "save_plan",
    "save_scenario",
    "scenario_from_dict",
    "verify_plan",
]
