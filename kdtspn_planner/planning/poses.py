"""A checked plan from the poses that another solver found."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, bearing, norm
from kdtspn_planner.geometry.dubins import path_lengths
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.io.plan_file import reviewed
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, UnsupportedError, within
from kdtspn_planner.model.places import Pose, is_pass, is_timed, may_serve
from kdtspn_planner.model.plan import Plan, ProfilePoint, stated_bound, with_start_headings
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.assemble import tour_of, verified
from kdtspn_planner.planning.feasibility import earliest_return
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.route import Route, joined_by_dubins_paths

ALGORITHM = "poses"

_TOUCHING = 5e-4  # metres; within what the check allows
_ROUNDING = 1e-3  # of rho


def plan_from_poses(scenario: Scenario, poses: Sequence[Sequence[Pose | Sequence[float]]]) -> Plan:
    """Joins each vehicle's poses by the shortest Dubins paths, and verifies the result.

    `poses` has a list for each vehicle, which is empty if it stays at home. A pose is a `Pose`, or
    x, y and a heading; with a rho of 0, x and y will do. The first is in the base, and the tour
    closes on it. A vehicle with a `start` sets out from that, and its last pose is in the base.

    Raises `InvalidInputError`; or `VerificationError`, which says what the tours do not keep.
    """
    checks.instance("scenario", scenario, Scenario)
    if scenario.airfield or scenario.has_roll_rates:
        key = "an airfield" if scenario.airfield else "a roll rate"
        raise UnsupportedError(f"poses cannot describe a flight with {key}; leave that out")
    if len(tours := checks.items("poses", poses, object, limits.MAX_VEHICLES)) != len(
        scenario.fleet
    ):
        raise InvalidInputError(
            f"there are poses for {len(tours)} vehicles, and the scenario has {len(scenario.fleet)}"
        )
    request, routes, warnings = Request(scenario), [], list[str]()
    for aircraft, given in zip(scenario.fleet, tours, strict=True):
        with within(aircraft.name):
            stops = _stops(aircraft, given)
        routes.append(_route(request, aircraft, stops))
        warnings += _on_loops(aircraft, stops)
    flown = tuple(tour_of(scenario, *pair) for pair in zip(scenario.fleet, routes, strict=True))
    skipped = _left_out(request, routes)
    plan = Plan(
        scenario=with_start_headings(scenario, flown),
        tours=flown,
        algorithm=ALGORITHM,
        seed=0,
        planning_time=0.0,
        lower_bound=0.0,
        skipped=skipped,
        skip_reasons=("no tour goes through it",) * len(skipped),
    )
    plan = verified(reviewed(plan).plan, warnings)
    bound = min(earliest_return(request), plan.mission_time)
    return replace(plan, lower_bound=stated_bound(scenario, bound))


def _stops(aircraft: Aircraft, given: object) -> Floats:
    """Rows of x, y and heading, from the start of the tour to its end."""
    rows = []
    for index, one in enumerate(checks.items("its poses", given, object, limits.MAX_SAMPLES)):
        with within(f"pose {index + 1}"):
            parts = astuple(one) if isinstance(one, Pose) else checks.items("it", one, object, 3)
            if len(parts) < (2 if aircraft.rho <= limits.MIN_RHO else 3):
                raise InvalidInputError("needs x, y and a heading; only with rho 0 will x and y do")
            rows.append([*(checks.number("each part", part) for part in parts), math.nan][:3])
    if aircraft.start is None:
        stops = np.array([*rows, *rows[:1]]).reshape(-1, 3)
    elif not rows:
        raise InvalidInputError("starts in the air, so it needs a last pose in its base")
    else:
        start = aircraft.start
        is_its_own = aircraft.any_heading and math.dist(rows[0][:2], (start.x, start.y)) < _TOUCHING
        stops = np.array([(start.x, start.y, rows[0][2] if is_its_own else start.heading), *rows])
    if len(stops):  # a point with no heading is left toward the next, and the last as the first
        onward = bearing(np.diff(stops[:, :2], axis=0))
        onward = np.r_[onward, onward[-1 if aircraft.start else 0]]
        stops[:, 2] = np.where(np.isnan(stops[:, 2]), onward, stops[:, 2])
    return stops


def _route(request: Request, aircraft: Aircraft, stops: Floats) -> Route:
    """With a visit at the first pose in each region; the check finds those that lie between."""
    if not len(stops) or not norm(np.diff(stops[:, :2], axis=0)).any():
        return Route.parked(aircraft)
    segments, distances = joined_by_dubins_paths(stops, aircraft.rho)
    scenario, targets = request.scenario, request.targets
    tree, reach = shapely.STRtree(shapely.points(stops[:, :2])), targets.radii + _TOUCHING
    first: dict[int, int] = {}
    for region, stop in sorted(tree.query(targets.cores, "dwithin", distance=reach).T.tolist()):
        one = scenario.regions[region]
        if may_serve(aircraft.name, one) and not (is_pass(one) or is_timed(one) or one.height):
            first.setdefault(region, stop)
    route = Route(Pose(*stops[0]), segments, list(first), [distances[at] for at in first.values()])
    if not scenario.has_whole_flights:
        return route
    begins = aircraft.altitude if aircraft.start_altitude is None else aircraft.start_altitude
    return replace(route, profile=(ProfilePoint(0.0, begins), ProfilePoint(distances[-1], begins)))


def _left_out(request: Request, routes: Sequence[Route]) -> tuple[str, ...]:
    """The regions with a priority that no route touches."""
    regions = request.scenario.regions
    if not (optional := [index for index, one in enumerate(regions) if one.priority]):
        return ()
    outlines = (Track(one.start, one.segments).outline(_TOUCHING / 2) for one in routes)
    lines = shapely.MultiLineString([np.vstack([one, one[-1:]]) for one in outlines])
    shapes: Shapes = request.targets[optional]
    gaps = shapes.distances_to(lines)
    return tuple(regions[i].name for i, gap in zip(optional, gaps, strict=True) if gap > _TOUCHING)


def _on_loops(aircraft: Aircraft, stops: Floats) -> Iterator[str]:
    """The length of a Dubins path jumps by a circle where it is all but one arc, or two."""
    rho = aircraft.rho
    if len(stops) and rho > limits.MIN_RHO:
        exact, tighter = (path_lengths(stops[:-1], stops[1:], k * rho) for k in (1, 1 - _ROUNDING))
        if len(legs := np.flatnonzero(exact > tighter + math.pi * rho)):
            yield (
                f"{aircraft.name} flies a loop in {len(legs)} of its legs, first in leg "
                f"{legs[0] + 1}, which a rho {_ROUNDING:.1%} smaller would not need. If the poses "
                "are rounded, give them in full."
            )
