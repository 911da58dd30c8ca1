"""Why a flight missed a region, in words that follow "missed"."""

import math

import numpy as np
import shapely

from kdtspn_planner.execution.evaluation.intrusions import heights
from kdtspn_planner.execution.evaluation.passes import ON_HEADING, Unseen
from kdtspn_planner.execution.evaluation.times import Counting, in_window
from kdtspn_planner.execution.evaluation.visits import flyable_shapes, misses
from kdtspn_planner.geometry.arrays import Floats, bearing, wrap_signed
from kdtspn_planner.geometry.coverage import size_text
from kdtspn_planner.geometry.geodesy import place_text
from kdtspn_planner.model.places import Region, height_band, may_serve, needs_level_wings
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import compass


def survey_reason(scenario: Scenario, region: Region, unseen: Unseen) -> str:
    if not unseen.gaps:
        return "wholly"
    gaps = "one gap" if len(unseen.gaps) == 1 else f"{len(unseen.gaps)} gaps, the largest"
    where = place_text(scenario.origin, *unseen.gaps[0])
    return f"over {size_text(region, unseen.ground)}, in {gaps} at {where}"


def place_reason(scenario: Scenario, region: Region, flying: Counting) -> str:
    """For a region that is no survey: how far off the flight was, or what else it did not keep."""
    shapes = flyable_shapes([region])
    own = in_window(region, [pair for pair in flying if may_serve(pair[0].name, region)])
    if (gap := float(misses(shapes, [track for _, track in own])[0])) > 0:
        return f"by {gap:.2f} m" if gap < math.inf else "wholly"
    steps = np.concatenate([_steps_in(region, track) for _, track in own])
    above = heights(scenario, steps.mean(axis=1))
    low, high = height_band(region) or (scenario.band[0], math.inf)
    off = np.nan_to_num(np.maximum(low - above, above - high), nan=np.inf)
    if len(steps) and (off.min() > 0 or not needs_level_wings(region)):
        asked = f"{low:.0f} to {high:.0f} m" if high < math.inf else f"{low:.0f} m or more"
        return f"for its height (crossed at {above[off.argmin()]:.0f} m; it needs {asked})"
    if len(steps) and region.heading is not None:
        courses = bearing(steps[:, 1, :2] - steps[:, 0, :2])
        errors = np.abs(wrap_signed(courses - region.heading))
        if errors.min() >= ON_HEADING:
            flown, asked = compass(courses[errors.argmin()]), compass(region.heading)
            return f"for its heading (crossed toward {flown}; it needs {asked})"
    held = "straight" if region.heading is None else f"straight toward {compass(region.heading)}"
    return f"for its run-in (crossed, but not after {region.run_in or 0:g} m {held})"


def _steps_in(region: Region, track: Floats) -> Floats:
    """The pairs of consecutive rows between which a track meets the region."""
    steps = np.stack([track[:-1], track[1:]], axis=1)
    lines = shapely.linestrings(steps[:, :, :2]) if len(steps) else np.empty(0, object)
    return np.asarray(steps[flyable_shapes([region]).distances_to(lines) == 0])
