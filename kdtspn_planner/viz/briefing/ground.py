"""The terrain under the map: a shaded picture, and contour lines.

Plotly's own contours are worked out again at every pan, which takes most of a second.
"""

import base64
import io

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.briefing.traces import Json, lines, numbers

_SAMPLES = 400  # along each side
_LEVELS = 10  # about
_MOST_LABELS = 40


def ground_layers(scenario: Scenario, view: Floats) -> tuple[list[Json], list[Json]]:
    """Traces, and the images of the layout."""
    if scenario.terrain is None:
        return [], []
    reach = 0.75 * np.ptp(view, axis=0).max()  # a wide window shows more than the plan
    x, y = np.linspace(view.mean(axis=0) - reach, view.mean(axis=0) + reach, _SAMPLES).T
    ground = np.ma.masked_invalid(scenario.ground_at(*np.meshgrid(x, y)) + scenario.datum)
    if ground.count() < 4:
        return [], []
    step = x[1] - x[0]
    place = {"x": x[0] - step / 2, "y": y[-1] + step / 2, "xref": "x", "yref": "y"}
    size = {"sizex": _SAMPLES * step, "sizey": _SAMPLES * step, "sizing": "stretch"}
    return _contours(x, y, ground), [
        place | size | {"source": _png(ground, step), "layer": "below"}
    ]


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


def _contours(x: Floats, y: Floats, ground: Floats) -> list[Json]:
    from contourpy import contour_generator  # it comes with matplotlib
    from matplotlib.ticker import MaxNLocator

    if ground.max() - ground.min() < 1:
        return []
    generator = contour_generator(x, y, ground, line_type="Separate")
    levels = MaxNLocator(_LEVELS, steps=[1, 2, 5]).tick_values(ground.min(), ground.max())
    found = [(level, np.asarray(line)) for level in levels for line in generator.lines(level)]
    longest = sorted(found, key=lambda one: -len(one[1]))[:_MOST_LABELS]
    spots = np.array([line[len(line) // 2] for _, line in longest]).reshape(-1, 2)
    names = {
        "x": numbers(spots[:, 0]),
        "y": numbers(spots[:, 1]),
        "text": [f"{level:g}" for level, _ in longest],
        "mode": "text",
        "textfont": {"size": 9, "color": "#7a6f58"},
        "hoverinfo": "skip",
    }
    return [lines((line for _, line in found), "#b0a48c", 0.5), names]
