"""A plan as a table, and a few lines."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from kdtspn_planner.cli.terminal import print_table, say, tell
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.geometry.contacts import Contact, planned_contacts
from kdtspn_planner.geometry.photo_report import PhotoReport, photo_reports
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.geometry.way_home import way_home, way_home_text
from kdtspn_planner.model.plan import (
    Plan,
    Tour,
    bound_speed,
    flight_times,
    served_regions,
    skipped_by_reason,
)
from kdtspn_planner.model.text import stay_text, window_text
from kdtspn_planner.viz import tables

_MOST_NAMES = 12
_MOST_ROWS = 30
_TELLING_BOUND = 0.75  # of the plan


def _flight_cells(plan: Plan, tour: Tour) -> list[str]:
    if not tour.profile:
        return ["-"] * 3
    flight = Trajectory(tour)
    first, last = flight.visit_distances()[[0, -1]] if tour.waypoints else (0, tour.length)
    last += tour.waypoints[-1].length if tour.waypoints else 0
    x, y, altitudes = flight.points_at(np.linspace(first, last, 1000)).T
    heights = np.round(altitudes - plan.scenario.ground_at(x, y)) + 0
    span = "-".join(dict.fromkeys(f"{height:.0f}" for height in (heights.min(), heights.max())))
    return [*(f"{time:.1f}" for time in flight_times(plan.scenario, tour)), span]


def _print_choice(plan: Plan) -> None:
    total, served = (
        math.fsum(region.priority or 0.0 for region in regions)
        for regions in (plan.scenario.regions, served_regions(plan))
    )
    say(f"Priorities served: {served:g} of {total:g}.")
    for reason, names in list(skipped_by_reason(plan).items())[:_MOST_NAMES]:
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        say(f"Skipped {', '.join(names[:_MOST_NAMES])}{more}: {reason}.")


def print_contacts(contacts: Sequence[Contact], length_heading: str) -> None:
    """Slack is how much later a visit could have been and still count."""
    rows = [
        (
            one.region.name,
            one.vehicle,
            window_text(one.region) or "-",
            f"{one.begins:.1f}",
            f"{round(one.slack, 1) + 0:.1f}" if one.slack < math.inf else "-",
            f"{one.seconds:.1f}",
            stay_text(one.region) or "-",
        )
        for one in contacts
    ]
    columns = ("region", "vehicle", "window", "arrives (s)", "slack (s)", length_heading, "asked")
    print_table(columns, rows, (0, 1, 2, 6))
    say("")


def _print_photos(plan: Plan, reports: Sequence[PhotoReport]) -> None:
    coarsest = set(sorted(reports, key=lambda one: -(one.gsd or 0))[:_MOST_ROWS])
    if len(reports) > _MOST_ROWS:
        say(f"Only the {_MOST_ROWS} coarsest of {len(reports)} regions are listed.")
    say("Photos, with the coarsest resolution and the least overlaps:")
    print_table(tables.PHOTO_COLUMNS, [tables.photo_row(one) for one in reports if one in coarsest])
    say("")
    outlines = {one.name: one.polygon for one in plan.scenario.regions}
    area = sum({outlines[one.region]: one.area for one in reports}.values())  # a cross grid, once
    say(f"About {sum(one.photos for one in reports)} photos of {area / 1e4:.1f} ha.")


def print_schedule(waves: Sequence[Plan]) -> None:
    print_table(tables.SCHEDULE_COLUMNS, tables.schedule_rows(waves), (0, 4))
    say("")
    say(f"The day takes {tables.day_length(waves)}.")


def _bound_text(plan: Plan) -> str:
    """Empty where the bound is so low that it tells of its own weakness, and not of the plan."""
    own, unit = (plan.longest_tour, "m") if bound_speed(plan.scenario) else (plan.mission_time, "s")
    is_telling = plan.lower_bound >= _TELLING_BOUND * own > 0 and not plan.skipped
    return f" No plan can beat {plan.lower_bound:.1f} {unit}." if is_telling else ""


def print_plan(plan: Plan) -> None:
    """The heights of a whole flight are those from its first region to its last."""
    is_whole = plan.scenario.has_whole_flights
    rows = []
    for tour in plan.tours:
        rows.append(
            (
                tour.vehicle,
                f"{tour.length:.1f}",
                f"{tour.duration:.1f}",
                *(_flight_cells(plan, tour) if is_whole else ()),
                str(len(tour.regions)),
                tables.first_regions(tour),
            )
        )
    more = ("leaves (s)", "home (s)", "height (m)") if is_whole else ()
    columns = ("vehicle", "length (m)", "time (s)", *more, "regions", "in order")
    print_table(columns, rows, (0, len(columns) - 1))
    say("")
    if contacts := planned_contacts(plan):
        tightest = set(sorted(contacts, key=lambda one: one.slack)[:_MOST_ROWS])
        if len(contacts) > _MOST_ROWS:
            say(f"Of {len(contacts)} visits with a window or a stay, those with the least slack:")
        print_contacts([one for one in contacts if one in tightest], "stays (s)")
    if reports := photo_reports(plan):
        _print_photos(plan, reports)
    bound = _bound_text(plan)
    say(f"Longest tour {plan.longest_tour:.1f} m; all home in {plan.mission_time:.1f} s.{bound}")
    if plan.scenario.has_priorities:
        _print_choice(plan)
    if approach := plan.closest_approach:
        say(
            f"Closest approach {approach.distance:.1f} m, between "
            f"{' and '.join(approach.vehicles)} at {approach.time:.1f} s."
        )
    say(
        " ".join(
            [
                f"Algorithm {plan.algorithm}, seed {plan.seed}, {plan.planning_time:.2f} s.",
                *plan.notes,
            ]
        )
    )
    flying = [tour for tour in plan.tours if tour.segments]
    for tour in flying[:_MOST_ROWS]:
        if text := way_home_text(way_home(plan.scenario, tour)):
            say(text)
    if len(flying) > _MOST_ROWS and (plan.scenario.terrain or plan.scenario.no_fly):
        say("An export tells of the straight returns of the other vehicles.")
    for warning in margin_warnings(plan):
        say(f"Before you fly it: {warning}")
    sys.stdout.flush()
    for warning in plan.warnings:
        tell("warning", warning)
