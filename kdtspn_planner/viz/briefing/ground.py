"""The terrain under the map: a shaded picture, and contour lines."""

import base64
import io
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.viz import colours

_SAMPLES = 400  # along each side
_LEVELS = 10  # about
_MOST_LABELS = 40


@dataclass(frozen=True)
class Ground:
    picture: str  # as a data URL
    corners: Floats  # of the picture: its upper left and lower right
    contours: list[Floats]
    levels: list[tuple[float, Floats]]  # metres above sea level, and where to write that


def ground_under(scenario: Scenario, view: Floats) -> Ground | None:
    if scenario.terrain is None:
        return None
    reach = 0.75 * np.ptp(view, axis=0).max()  # a wide window shows more than the plan
    x, y = np.linspace(view.mean(axis=0) - reach, view.mean(axis=0) + reach, _SAMPLES).T
    ground = np.ma.masked_invalid(scenario.ground_at(*np.meshgrid(x, y)) + scenario.datum)
    if ground.count() < 4:
        return None
    step, found = x[1] - x[0], _contours(x, y, ground)
    longest = sorted(found, key=lambda one: -len(one[1]))[:_MOST_LABELS]
    return Ground(
        _png(ground, step),
        np.array([[x[0] - step / 2, y[-1] + step / 2], [x[-1] + step / 2, y[0] - step / 2]]),
        [line for _, line in found],
        [(level, line[len(line) // 2]) for level, line in longest],
    )


def _png(ground: Floats, step: float) -> str:
    """Higher is darker, and the light is from the north-west. Unknown ground is clear."""
    from matplotlib.image import imsave

    level = np.ma.filled((ground - ground.min()) / max(ground.max() - ground.min(), 1.0), 0)[
        ..., None
    ]
    north, east = (np.nan_to_num(one) for one in np.gradient(np.ma.filled(ground, np.nan), step))
    light = 0.97 + 0.1 * np.tanh(2 * (east - north))[..., None]
    pixels = np.clip((1 - level + level * np.array(colours.GROUND)) * light, 0, 1)
    picture = io.BytesIO()
    imsave(picture, np.dstack([pixels, ~np.ma.getmaskarray(ground)]), origin="lower", format="png")
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def _contours(x: Floats, y: Floats, ground: Floats) -> list[tuple[float, Floats]]:
    from contourpy import contour_generator  # it comes with matplotlib
    from matplotlib.ticker import MaxNLocator

    if ground.max() - ground.min() < 1:
        return []
    generator = contour_generator(x, y, ground, line_type="Separate")
    levels = MaxNLocator(_LEVELS, steps=[1, 2, 5]).tick_values(ground.min(), ground.max())
    return [(level, np.asarray(line)) for level in levels for line in generator.lines(level)]
