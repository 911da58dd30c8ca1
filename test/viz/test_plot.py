"""The picture of a plan."""

import numpy as np
from matplotlib.colors import to_hex

from kdtspn_planner import load_scenario, plan
from kdtspn_planner.viz.plot import draw_plan
from kdtspn_planner.viz.side_view import SideView
from support import ROOT


def test_a_zone_in_a_shared_chart_has_the_colour_of_the_aircraft_that_keeps_clear_of_it():
    result = plan(load_scenario(ROOT / "config" / "whole_flight.yaml"), iterations=300)
    sides = [SideView.planned(result.scenario, tour) for tour in result.tours]
    figure = draw_plan(result, [np.c_[one.points[:, :3], one.times] for one in sides])
    (chart,) = (one for one in figure.axes if "above the ground" in one.get_ylabel())
    lines = {to_hex(one.get_color()): one for one in chart.lines if one.get_linestyle() == "-"}
    assert chart.collections and "that colour" in chart.get_title()
    for zone in chart.collections:
        line = lines[to_hex(zone.get_facecolor()[0])]
        assert not any(one.contains_points(line.get_xydata()).any() for one in zone.get_paths())
