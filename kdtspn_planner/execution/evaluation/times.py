"""Judges flown tracks by the regions' windows and stays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from kdtspn_planner.execution.evaluation.intrusions import heights, runs
from kdtspn_planner.execution.evaluation.visits import POINT_TOLERANCE, VISIT_TOLERANCE
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import Contact, flown_contacts, part_between
from kdtspn_planner.model.places import Region, height_band, is_stay, is_timed, may_serve, window_of
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

Counting = Sequence[tuple[Aircraft, Floats]]  # the parts of tracks that are high enough

_SAMPLING = 0.1  # seconds
_ORBIT_SHARE = 0.1  # of its radius: how far from an orbit an aircraft may be, at least


@dataclass(frozen=True)
class TimesJudged:
    contacts: list[Contact] = field(default_factory=list)  # the best for each region that has any
    faults: dict[str, str] = field(default_factory=dict)  # by region
    worst: float = 0.0  # seconds that the worst of those lacks


def in_window(region: Region, counting: Counting) -> Counting:
    """The parts of the tracks that are flown within a region's window."""
    opens, closes = window_of(region)
    if not opens and closes == math.inf:
        return counting
    parts = [(one, part_between(t, opens - _SAMPLING, closes + _SAMPLING)) for one, t in counting]
    return [(one, track) for one, track in parts if len(track)]


def at_height(scenario: Scenario, region: Region, counting: Counting) -> Counting:
    """The parts of the tracks that are flown at a region's height, if it has one."""
    if (band := height_band(region)) is None:
        return counting
    middle, tolerance = sum(band) / 2, (band[1] - band[0]) / 2 + VISIT_TOLERANCE
    return [
        (one, run)
        for one, track in counting
        for run in runs(track, np.abs(heights(scenario, track) - middle) <= tolerance)
    ]


def orbit_tolerance(scenario: Scenario, region: Region) -> float:
    """Metres from its orbit within which a real aircraft counts as on it."""
    return max(_ORBIT_SHARE * (region.orbit or 0.0), scenario.visit_margin, POINT_TOLERANCE)


def judge_times(scenario: Scenario, regions: Sequence[Region], counting: Counting) -> TimesJudged:
    """A stay that is never begun is a fault too, but a place that is never touched is left to
    `missed_regions`.
    """
    contacts, faults, worst = [], {}, 0.0
    for region in (one for one in regions if scenario.has_times and not one.swath):
        tolerance = orbit_tolerance(scenario, region) if region.orbit else POINT_TOLERANCE
        found = [
            contact
            for aircraft, track in at_height(scenario, region, counting)
            if may_serve(aircraft.name, region)
            for contact in flown_contacts(region, aircraft.name, track, tolerance)
        ]
        if not found:
            if is_stay(region):
                faults[region.name] = "is never reached"
            continue
        best = min(found, key=lambda one: (max(_lacking(one), 0), one.begins))
        contacts.append(best)
        if is_timed(region) and (lacking := _lacking(best)) > _SAMPLING:
            faults[region.name], worst = _fault(best, lacking), max(worst, lacking)
    return TimesJudged(sorted(contacts, key=lambda one: one.begins), faults, worst)


def _lacking(contact: Contact) -> float:
    """The seconds by which its part within the window is too short; at most 0 if it serves."""
    region = contact.region
    opens, closes = window_of(region)
    needed = region.dwell or 0.0
    if region.orbit and not needed:
        needed = contact.seconds / max(contact.laps, 1e-3)
    return needed - (min(contact.ends, closes) - max(contact.begins, opens))


def _fault(contact: Contact, lacking: float) -> str:
    region = contact.region
    opens, closes = window_of(region)
    if not is_stay(region):
        return f"is visited {lacking:.1f} s too {'late' if contact.begins > closes else 'early'}"
    when = " within its window" if contact.begins < opens or contact.ends > closes else ""
    if not region.dwell and contact.laps < 1:
        return f"gets {contact.laps:.0%} of a lap"
    return f"gets a stay that is {lacking:.1f} s too short{when}"
