"""What the plot, the markers, the map files and the Gazebo world have in common."""

import colorsys
import unicodedata
from dataclasses import replace

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Base, Region, zone_limits
from kdtspn_planner.model.plan import Plan

Colour = tuple[float, float, float]

REGION: Colour = (0.50, 0.55, 0.60)
SKIPPED: Colour = (0.72, 0.72, 0.72)
ZONE: Colour = (0.85, 0.15, 0.15)
GROUND: Colour = (0.80, 0.75, 0.64)
INK: Colour = (0.12, 0.13, 0.15)

# After Okabe and Ito, whose colours stay apart for colour-blind readers. Red is kept for zones.
_TOURS: list[Colour] = [
    (0.00, 0.45, 0.70),
    (0.90, 0.55, 0.00),
    (0.00, 0.62, 0.45),
    (0.80, 0.40, 0.65),
    (0.34, 0.71, 0.91),
    (0.55, 0.35, 0.15),
]


def tour_colour(index: int) -> Colour:
    if index < len(_TOURS):
        return _TOURS[index]
    return colorsys.hsv_to_rgb(0.08 + 0.8 * (index * 0.618034 % 1), 0.75, 0.55 + 0.15 * (index % 3))


def extent(plan: Plan) -> Floats:
    """The lower left and upper right corners of the tours, regions and bases."""
    places = [*plan.scenario.regions, *{aircraft.base for aircraft in plan.scenario.fleet}]
    centres = np.array([(place.x, place.y) for place in places])
    radii = np.array([[place.radius] for place in places])
    points = np.vstack(
        [centres - radii, centres + radii]
        + [outline_of(place) for place in places if place.polygon or place.line]
        + [
            track.sample(max(track.length / 200, 1e-3))[:, :2]
            for track in map(Track.of, plan.tours)
        ]
    )
    return np.array([points.min(axis=0), points.max(axis=0)])


def field_size(plan: Plan) -> float:
    return max(float(np.ptp(extent(plan), axis=0).max()), plan.scenario.fleet[0].rho)


def bases_as_used(plan: Plan) -> list[Base]:
    """Each once. An airfield has the heading that the planner chose."""
    bases = {aircraft.base: aircraft.base for aircraft in plan.scenario.fleet}
    for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True):
        if plan.scenario.airfield and tour.segments and bases[aircraft.base].heading is None:
            heading = Track.of(tour).pose_at(tour.length).heading
            bases[aircraft.base] = replace(aircraft.base, heading=heading)
    return list(bases.values())


def limits_text(zone: Region) -> str:
    """Such as "150 m to 900 m AMSL"; empty for a zone that applies at every height."""
    texts = {
        key.split("_")[0]: f"{value:.0f} m" + " AMSL" * key.endswith("amsl")
        for key, value in zone_limits(zone).items()
    }
    if len(texts) == 1:
        return f"above {texts['floor']}" if "floor" in texts else f"below {texts['ceiling']}"
    if not texts:
        return ""
    (low, unit), (high, high_unit) = (texts[key].split(" ", 1) for key in ("floor", "ceiling"))
    return f"{low if unit == high_unit else texts['floor']} to {high} {high_unit}"


def printable(text: str) -> str:
    """With control characters written out, so that a name cannot steer a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(
        c
        if c.isprintable() or unicodedata.category(c) == "Zs" or c in "\u200c\u200d"
        else ascii(c)[1:-1]
        for c in text
    )
