"""Checks a plan by flying its segments.

It shares no geometry with the algorithms, so that a fault in theirs cannot hide here: this package
imports only the model. Points are complex numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from kdtspn_planner.model.errors import VerificationError
from kdtspn_planner.model.plan import Plan, bound_speed
from kdtspn_planner.verify.approach import approach_misstatements, closest_approach
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Flown
from kdtspn_planner.verify.passes import Stretches, survey_faults
from kdtspn_planner.verify.tours import tour_faults
from kdtspn_planner.verify.traffic import traffic_faults
from kdtspn_planner.verify.visits import UnlistedVisit, Visits


@dataclass(frozen=True)
class Review:
    plan: Plan  # with a warning for each misstatement, and its true closest approach
    misstatements: list[str]
    unlisted: list[UnlistedVisit]


def verify_plan(plan: Plan) -> None:
    """Raise `VerificationError`, naming the fault, unless the plan meets its scenario.

    What it says of itself must be true too: its waypoints, lower bound and closest approach.
    """
    misstatements, _ = _check(plan)
    if plan.closest_approach is not None:
        actual = closest_approach(plan.tours)
        misstatements = chain(misstatements, approach_misstatements(plan, actual))
    _refuse_first(misstatements)


def review(plan: Plan) -> Review:
    """The same check for a plan that an earlier release, or another tool, may have made.

    It must meet its scenario. What it only misstates becomes a warning, and a wrong closest
    approach is put right.
    """
    found, unlisted = _check(plan)
    actual = closest_approach(plan.tours)
    if wrong := list(approach_misstatements(plan, actual)):
        plan = replace(plan, closest_approach=actual)
    added = [f"The plan misstates itself: {text}." for text in (*found, *wrong)]
    warnings = (*plan.warnings, *(text for text in added if text not in plan.warnings))
    return Review(replace(plan, warnings=warnings), added, unlisted)


def _check(plan: Plan) -> tuple[Iterator[str], list[UnlistedVisit]]:
    """Raise for a broken constraint, and return the misstatements and the unlisted visits."""
    if [tour.vehicle for tour in plan.tours] != [one.name for one in plan.scenario.fleet]:
        _refuse_first(iter(["its tours do not match the scenario's vehicles"]))
    paths = [Flown(tour.start, tour.segments) for tour in plan.tours]
    _refuse_first(tour_faults(plan, paths))
    _refuse_first(traffic_faults(plan))
    flights = zip(plan.scenario.fleet, plan.tours, paths, strict=True)
    stretches = [Stretches(plan.scenario, *flight) for flight in flights]
    visits = Visits(plan, paths, stretches)
    _refuse_first(chain(visits.faults(), survey_faults(plan, stretches, visits.passes)))
    return chain(visits.misstatements(), _bound_misstatements(plan)), visits.unlisted


def _refuse_first(faults: Iterator[str]) -> None:
    for fault in faults:
        raise VerificationError(f"the plan is not valid: {fault}")


def _bound_misstatements(plan: Plan) -> Iterator[str]:
    reached, slack = (
        (plan.longest_tour, POSITION_TOLERANCE)
        if bound_speed(plan.scenario)
        else (plan.mission_time, POSITION_TOLERANCE / min(tour.speed for tour in plan.tours))
    )
    if not plan.lower_bound <= reached + slack:
        yield f"its lower bound of {plan.lower_bound:.3f} is above its own {reached:.3f}"
