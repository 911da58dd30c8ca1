"""What the logs of a plan's flights show to be still undone, as a scenario of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner.autopilot.log_check import (
    LONGEST_GAP,
    Log,
    LoggedFlight,
    as_flown,
    logged_flights,
)
from kdtspn_planner.execution.evaluation.flown_passes import Stretch, survey_progress
from kdtspn_planner.execution.evaluation.judging import unserved
from kdtspn_planner.execution.evaluation.logged import SampledTour
from kdtspn_planner.io.logs.recording import Datum
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.photography import is_photographed
from kdtspn_planner.model.places import Origin, has_window
from kdtspn_planner.model.plan import Plan, flight_times
from kdtspn_planner.model.scenario import Scenario, vehicles_given
from kdtspn_planner.model.vehicle import on_the_ground


@dataclass(frozen=True)
class Remainder:
    scenario: Scenario  # with only what is left; every aircraft leaves from its base
    flown: Plan  # to start the search from, so that it keeps the lanes
    notes: list[str]
    warnings: list[str]


def remainder(
    plan: Plan, logs: Sequence[Log], origin: Origin | None = None, altitude: float | None = None
) -> Remainder:
    """`origin` and `altitude` are as the plan was exported with. Raises `InvalidInputError`."""
    notes, warnings = list[str](), list[str]()
    flights = logged_flights(plan, logs, origin, notes)
    flown = as_flown(plan, flights, altitude)
    stretches = _stretches(flown, flights, warnings)
    surveys = survey_progress(flown, stretches)
    places = [one for one in flown.scenario.regions if not one.swath]
    missed = unserved(flown, places, [(one.aircraft, one.track) for one in stretches])

    regions = []
    for region in plan.scenario.regions:
        if (progress := surveys.get(region.name)) is None:
            if region.name in missed or region.name in plan.skipped:
                regions.append(region)
        elif progress.left or region.name in plan.skipped:
            regions.append(replace(region, covered=(*region.covered, *progress.covered)))
            if progress.flown:
                share = progress.left / (progress.left + progress.flown)
                notes.append(f"{region.name}: {share:.0%} of its lanes are left.")
    count = len(plan.scenario.regions)
    notes.append(f"{count - len(regions)} of {count} regions are done.")
    if timed := [one.name for one in regions if has_window(one)]:
        warnings.append(f"the windows of {some_names(timed)} now count from the new launch")
    vehicles = plan.scenario.vehicles
    if not isinstance(vehicles, int):
        vehicles = [on_the_ground(one) for one in vehicles_given(plan.scenario)]
    return Remainder(
        replace(plan.scenario, regions=regions, vehicles=vehicles), flown, notes, warnings
    )


def _stretches(plan: Plan, flights: Sequence[LoggedFlight], warnings: list[str]) -> list[Stretch]:
    """Each flight is taken to be of the tour that it follows most, and to have left on time."""
    scenario, found = plan.scenario, list[Stretch]()
    tours = {
        aircraft: SampledTour(scenario, tour, aircraft.start is not None)
        for aircraft, tour in zip(scenario.fleet, plan.tours, strict=True)
        if tour.segments
    }
    photographed = {one.name for one in scenario.regions if is_photographed(one)}
    strangers, logged = [], set()
    for one in flights:
        shares = {
            aircraft: tour.share_followed(one.track)
            for aircraft, tour in tours.items()
            if one.log.recording.vehicle in ("", aircraft.name)
        }
        aircraft = max(shares, key=shares.__getitem__, default=None)
        if aircraft is None or not tours[aircraft].is_followed_by(one.track):
            strangers.append((one, max(shares.values(), default=0.0)))
            continue
        logged.add(one.log.source)
        reference, track = tours[aircraft], one.track.copy()
        if one.log.recording.datum == Datum.NONE:
            track[:, 2] = reference.planned_altitudes(track)
            warnings.append(f"{one.log.source} has no heights, so the plan's are assumed")
        has_photos = len(one.log.recording.photos) > 0
        if not has_photos and photographed.intersection(reference.tour.regions):
            warnings.append(
                f"{one.log.source} has no photos, so the camera is taken to have worked; photos "
                "are read from the autopilot's own .bin or .ulg"
            )
        zero = track[0, 3] - flight_times(scenario, reference.tour)[0]
        photos = one.photos - (0, 0, 0, zero, 0, 0, 0) if has_photos else None
        parts = np.split(
            track - (0, 0, 0, zero), np.flatnonzero(np.diff(track[:, 3]) > LONGEST_GAP) + 1
        )
        found += [Stretch(aircraft, part, photos) for part in parts]
    for one, share in strangers:
        if one.log.source not in logged:
            raise InvalidInputError(
                f"{one.log.source} is the log of another plan: only {share:.0%} of its flight is "
                "along a tour of this one; give the plan that was flown, or check --origin"
            )
        warnings.append(
            f"a flight of {np.ptp(one.track[:, 3]):.0f} s in {one.log.source} is left out: it is "
            "of another plan"
        )
    if unlogged := [one.name for one in tours if all(one != s.aircraft for s in found)]:
        warnings.append(f"there is no log of {some_names(unlogged)}, whose work is planned again")
    return found
