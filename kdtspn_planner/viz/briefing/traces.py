"""The parts of plotly figures, as plain JSON."""

import html
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.text import printable
from kdtspn_planner.viz.colours import Colour

Json = dict[str, Any]

_DECIMALS = 3


def numbers(values: ArrayLike, decimals: int = _DECIMALS) -> list[Any]:
    """JSON has no NaN; plotly breaks a line at null."""
    rounded = np.round(np.asarray(values, float), decimals)
    return list(np.ma.masked_invalid(rounded).tolist())


def css(colour: Colour, opacity: float = 1.0) -> str:
    return f"rgba({','.join(str(round(255 * part)) for part in colour)},{opacity})"


def plain(text: str) -> str:
    """Plotly reads tags in any text."""
    return html.escape(printable(text), quote=False)


def lines(parts: Iterable[Floats], colour: str, width: float, dash: str = "solid") -> Json:
    """Polylines as one trace, since plotly slows with the number of traces."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([gap, *(one for part in parts for one in (part[:, :2], gap))])[1:-1].T
    line = {"color": colour, "width": width, "dash": dash}
    return {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": line, "hoverinfo": "skip"}


def areas(rings: Iterable[Floats], colour: Colour, opacity: float, width: float = 1.0) -> Json:
    return lines(rings, css(colour), width) | {"fill": "toself", "fillcolor": css(colour, opacity)}


def marks(points: ArrayLike, tips: Iterable[str], **marker: Any) -> Json:
    """Returns a trace of markers. `tips` show on hovering, and must have been through `plain`."""
    x, y = np.asarray(points, float).reshape(-1, 2).T
    hover = {"hovertext": list(tips), "hoverinfo": "text"}
    return {"x": numbers(x), "y": numbers(y), "mode": "markers", "marker": marker} | hover


def axis(title: str, **more: Any) -> Json:
    look = {"gridcolor": "rgba(0,0,0,0.08)", "zeroline": False, "exponentformat": "none"}
    return look | {"title": {"text": title, "standoff": 4}} | more


def figure(traces: Iterable[Json], left: int = 60, **layout: Any) -> Json:
    """The margins are fixed, since the page lays the moving parts over the plot by them."""
    usual = {
        "margin": {"l": left, "r": 12, "t": 8, "b": 42, "autoexpand": False},
        "font": {"family": "system-ui, sans-serif", "size": 11},
        "showlegend": False,
        "hovermode": "closest",
    }
    return {"data": [one for one in traces if one["x"]], "layout": usual | layout}
