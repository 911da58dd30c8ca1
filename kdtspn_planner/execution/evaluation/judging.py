"""What flown tracks missed or breached, and what would mend that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from kdtspn_planner.execution.evaluation.breach import Breach
from kdtspn_planner.execution.evaluation.intrusions import (
    band_breaches,
    heights,
    intrusions,
    runs,
    separation_breaches,
)
from kdtspn_planner.execution.evaluation.limits import (
    interval_breaches,
    range_breaches,
    rate_breaches,
)
from kdtspn_planner.execution.evaluation.miss_reasons import place_reason, survey_reason
from kdtspn_planner.execution.evaluation.passes import Served, Unseen, judge_passes, judge_photos
from kdtspn_planner.execution.evaluation.photos import Album, Photographed
from kdtspn_planner.execution.evaluation.times import Counting, at_height, in_window, judge_times
from kdtspn_planner.execution.evaluation.visits import VISIT_TOLERANCE, missed_regions
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.model.photography import is_photographed
from kdtspn_planner.model.places import Region, height_band, is_pass, is_stay, window_of
from kdtspn_planner.model.plan import Plan, Tour

_ANOTHER_WIND = "The plan was made for another wind. Plan again with this one."


@dataclass(frozen=True)
class FlownTrack:
    track: Floats  # rows of x, y, altitude and time
    cross_track: Floats
    altitude_error: Floats
    time_home: float  # on the mission's clock; infinite if it never got there
    worst_bank: float | None = None  # degrees, where that is known
    photos: Floats = field(default_factory=lambda: np.empty((0, 7)))  # as `is_level` takes them

    @classmethod
    def parked(cls, tour: Tour) -> "FlownTrack":
        track = np.array([[tour.start.x, tour.start.y, tour.altitude, 0.0]])
        return cls(track, np.zeros(1), np.zeros(1), 0.0)


@dataclass(frozen=True, kw_only=True)
class FlightReport:
    flights: list[FlownTrack]
    judged: frozenset[str]  # the regions that these flights were to serve
    missed: dict[str, float]  # by how many metres, for the flight that counts
    # Each missed region is in one of these, with the cause in words.
    reasons: dict[str, str]
    untimely: dict[str, str]
    broken_limits: list[Breach]
    advice: list[str]
    coverage: dict[str, float]  # of each survey, from 0 to 1
    unseen: dict[str, Unseen]  # of each survey
    contacts: list[Contact]  # the time at each region, where there are windows or stays
    photos: dict[str, Photographed]  # where those were logged
    unlogged: tuple[str, ...] = ()  # vehicles that were to fly, and of which nothing is known

    @property
    def breaches(self) -> list[str]:
        return [one.text for one in self.broken_limits]

    @property
    def has_faults(self) -> bool:
        """Whether anything is known to have gone wrong."""
        is_out = any(flight.time_home == math.inf for flight in self.flights)
        return bool(self.missed or self.broken_limits or is_out)

    @property
    def has_failed(self) -> bool:
        return self.has_faults or bool(self.unlogged)


def judge(
    plan: Plan,
    flights: list[FlownTrack],
    regions: Sequence[Region],
    causes: Sequence[str] = (),
    is_in_another_wind: bool = False,
) -> FlightReport:
    """`causes` are known already, and take the place of advice on margins."""
    scenario = plan.scenario
    tracks = [flight.track for flight in flights]
    counting: Counting = list(zip(scenario.fleet, tracks, strict=True))
    flying = [
        (one, track) for one, track in zip(scenario.fleet, tracks, strict=True) if len(track) > 1
    ]
    in_height = []
    if scenario.has_whole_flights:
        counting = _high_enough(plan, flying)
        in_height = [
            breach
            for one, track in flying
            for breach in (
                *band_breaches(scenario, one, track),
                *rate_breaches(scenario, one, track),
            )
        ]
        in_height += separation_breaches(scenario, tracks)
    regions = [region for region in regions if region.name not in plan.skipped]
    photos = _photographed(plan, flights, regions)
    served = _served(plan, regions, counting, photos)
    times = judge_times(scenario, regions, counting)
    missed = served.missed | dict.fromkeys(times.faults, math.inf)
    reasons = {
        one.name: survey_reason(scenario, one, served.unseen[one.name])
        if one.swath
        else place_reason(scenario, one, flying)
        for one in regions
        if one.name in missed and one.name not in times.faults
    }
    breaches = [each for one, track in flying for each in intrusions(scenario, one.name, track)]
    beyond = [each for one, track in flying for each in range_breaches(one, track)]
    beyond += interval_breaches(scenario, flying)
    advice = list(causes)
    if in_height:
        advice.append(_height_advice(flights, is_in_another_wind))
    if not advice:
        error = math.ceil(1.2 * max(np.abs(flight.cross_track).max() for flight in flights) + 0.5)
        exact = {region.name for region in regions if is_pass(region)}
        if touches := {
            name: gap for name, gap in missed.items() if name not in exact | times.faults.keys()
        }:
            advice.append(_margin_advice(plan, touches, error))
        advice += _advice_on_heights(regions, flights, missed, photos)
        if exact & missed.keys():
            advice.append(
                "For passes, plan again with more run_in or visit_margin, or a narrower swath."
            )
        if times.faults:
            margin = math.ceil(scenario.time_margin + times.worst + 1)
            advice.append(
                _ANOTHER_WIND
                if is_in_another_wind
                else f"Plan again with time_margin {margin} or more."
            )
        if breaches:
            advice.append(
                f"Plan again with clearance {max(error, scenario.clearance + 1):g} or more."
            )
    if beyond:
        in_hand = "Plan again with that much of each limit in hand."
        advice.append(_ANOTHER_WIND if is_in_another_wind else in_hand)
    return FlightReport(
        flights=flights,
        judged=frozenset(one.name for one in regions),
        missed=missed,
        reasons=reasons,
        untimely=times.faults,
        broken_limits=[*breaches, *in_height, *beyond],
        advice=list(dict.fromkeys(advice)),
        coverage=served.coverage,
        unseen=served.unseen,
        contacts=times.contacts,
        photos=photos,
    )


def _high_enough(plan: Plan, flying: Counting) -> Counting:
    lowest = plan.scenario.band[0] - VISIT_TOLERANCE
    return [
        (one, run)
        for one, track in flying
        for run in runs(track, heights(plan.scenario, track) >= lowest)
    ]


def unserved(plan: Plan, regions: Sequence[Region], flying: Counting) -> set[str]:
    """The names of those regions that these tracks do not serve."""
    counting = _high_enough(plan, flying) if plan.scenario.has_whole_flights else flying
    untimely = judge_times(plan.scenario, regions, counting).faults
    return {*_served(plan, regions, counting, {}).missed, *untimely}


def _photographed(
    plan: Plan, flights: Sequence[FlownTrack], regions: Sequence[Region]
) -> dict[str, Photographed]:
    """The surveys for which every aircraft that flies them has a camera and logged photos."""
    taken = [(one, f.photos) for one, f in zip(plan.scenario.fleet, flights, strict=True)]
    unknown = {
        name
        for tour, (aircraft, photos) in zip(plan.tours, taken, strict=True)
        if not (aircraft.camera and len(photos))
        for name in tour.regions
    }
    surveys = [r for r in regions if r.swath and is_photographed(r) and r.name not in unknown]
    album = Album(plan.scenario, taken if surveys else ())
    return {one.name: album.of(one) for one in surveys}


def _advice_on_heights(
    regions: Sequence[Region],
    flights: Sequence[FlownTrack],
    missed: dict[str, float],
    photos: dict[str, Photographed],
) -> list[str]:
    error = max(np.abs(flight.altitude_error).max() for flight in flights)
    is_in_doubt = any(
        photos[one.name].off_height if one.name in photos else error > (band[1] - band[0]) / 4
        for one in regions
        if one.name in missed and (band := height_band(one))
    )
    text = (
        "Only flight at a region's height counts: widen its height_tolerance, or lower the rates."
    )
    return [text] if is_in_doubt else []


def _served(
    plan: Plan, regions: Sequence[Region], counting: Counting, photos: dict[str, Photographed]
) -> Served:
    """The places and passes that are missed, at their heights and within their windows; and each
    survey's coverage.
    """
    alike: dict[object, list[Region]] = {}
    for region in (one for one in regions if not is_stay(one) and one.name not in photos):
        alike.setdefault((window_of(region), height_band(region)), []).append(region)
    found = judge_photos(plan, regions, photos)
    for some in alike.values():
        parts = at_height(plan.scenario, some[0], in_window(some[0], counting))
        plain = [region for region in some if not (is_pass(region) or region.vehicles)]
        passes = judge_passes(plan, [one for one in some if is_pass(one) or one.vehicles], parts)
        found.missed.update(missed_regions(plain, [track for _, track in parts]))
        found.update(passes)
    return found


def _height_advice(flights: list[FlownTrack], is_in_another_wind: bool) -> str:
    if is_in_another_wind:
        return _ANOTHER_WIND
    error = max(np.abs(flight.altitude_error).max() for flight in flights)
    return (
        f"Altitudes were up to {error:.1f} m off the plan. Plan again with that much more room in "
        "the band and the separation, or with a lower climb_rate and sink_rate."
    )


def _margin_advice(plan: Plan, missed: dict[str, float], error: float) -> str:
    scenario = plan.scenario
    margin = max(
        error,
        scenario.visit_margin
        + math.ceil(max((gap for gap in missed.values() if gap < math.inf), default=0)),
    )
    advice = f"Plan again with visit_margin {margin:g} or more."
    if any(r.name in missed and not r.polygon and r.radius < margin for r in scenario.regions):
        advice += " Some missed regions are smaller than that: enlarge them, or raise rho."
    return advice
