"""From a camera and a resolution to heights, swaths and photos."""

import math
from dataclasses import asdict, replace

import pytest

from benchmarks.survey_days import CAMERA
from kdtspn_planner import (
    Camera,
    InvalidInputError,
    PlannerError,
    Vehicle,
    Wind,
    photo_reports,
    plan,
    scenario_from_dict,
)
from kdtspn_planner.viz.plot import draw_plan
from support import box, lone

FIELD = box(500, -150, 1100, 150, "field")
KEYS = asdict(CAMERA)


def camera(*numbers, **keys):
    return Camera(**dict(zip(KEYS, numbers, strict=False)), **keys)


def figures(its_camera, **keys):
    """The height, the gsd, the swath and the spacing of the photos."""
    result = plan(lone(replace(FIELD, **keys), camera=its_camera), iterations=1)
    (field,), (report,) = result.scenario.regions, photo_reports(result)
    return field.height, its_camera.gsd_at(field.height), field.swath, report.spacing


def test_the_figures_are_those_of_the_survey_in_qgroundcontrols_manual():
    """Its overlaps are 70%."""
    assert figures(camera(23.2, 15.4, 16, 5456, 3632), gsd=25) == pytest.approx(
        (940.6896551724138, 25, 409.2, 272.4), rel=1e-12
    )


@pytest.mark.parametrize("portrait", [False, True])
@pytest.mark.parametrize(
    "numbers",  # from its list: a Sony QX1, a GoPro Hero 4, a RedEdge, and both of a Sequoia
    [
        (23.2, 15.4, 16, 5456, 3632),
        (6.17, 4.55, 2.98, 4000, 3000),
        (4.8, 3.6, 5.5, 1280, 960),
        (6.17, 4.63, 4.9, 4608, 3456),
        (4.8, 3.6, 4.0, 1280, 960),
    ],
)
def test_the_figures_follow_the_formulas_of_qgroundcontrol(numbers, portrait):
    sensor, _, focal, wide, high = numbers
    height, sides = wide * 0.06 * focal / sensor, [wide * 0.06, high * 0.06]
    across, along = sides[::-1] if portrait else sides
    for given in ({"gsd": 6}, {"height": height}):
        found = figures(
            camera(*numbers, portrait=portrait), side_overlap=40, front_overlap=75, **given
        )
        assert found == pytest.approx((height, 6, 0.6 * across, 0.25 * along), rel=1e-12)


def test_two_cameras_share_a_height_and_a_swath_that_suit_both():
    wide = camera(6.17, 4.55, 2.98, 4000, 3000)
    fleet = [Vehicle("a", camera=CAMERA), Vehicle("b", camera=wide), Vehicle("blind")]
    (field,) = lone(replace(FIELD, gsd=3, side_overlap=50), vehicles=fleet).regions
    assert field.height == pytest.approx(4000 * 0.03 * 2.98 / 6.17)
    assert field.swath == pytest.approx(field.height * 23.5 / 16 / 2)
    assert field.vehicles == ("a", "b")


@pytest.mark.parametrize(
    ("keys", "region", "words"),
    [
        ({"max_height": 120}, {"gsd": 5}, r"gsd of 5 cm needs .*204.*max_height"),
        ({"camera": None}, {"gsd": 2}, "gsd needs a camera"),
        ({"camera": {**KEYS, "focal_length": None}}, {"gsd": 2}, "focal_length"),
        ({"camera": {"sensor_width": 23.5}}, {"gsd": 2}, "sensor_height"),
        ({}, {"gsd": 2, "height": 100}, "needs a height of 81.7 m or less"),
        ({}, {"gsd": 2, "side_overlap": 70, "swath": 50}, "swath of 36.0 m or less"),
        ({}, {"gsd": 2, "side_overlap": 100}, "side_overlap"),
        ({}, {"swath": 40, "front_overlap": 70}, "needs a gsd or a height"),
        ({"min_height": 70}, {"swath": 40, "height": 50}, "min_height"),
    ],
)
def test_what_cannot_be_photographed_is_named(keys, region, words):
    document = {"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 100, "camera": KEYS} | keys
    document["regions"] = [{"polygon": [list(one) for one in FIELD.polygon]} | region]
    with pytest.raises(PlannerError, match=words):
        plan(scenario_from_dict({k: v for k, v in document.items() if v}), iterations=1)


def test_a_sensor_that_is_turned_against_its_image_is_refused():
    with pytest.raises(InvalidInputError, match="long sides"):
        camera(15.6, 23.5, 16, 6000, 4000)


def test_a_slow_camera_keeps_up_across_the_wind_and_not_along_it():
    """Photos are 24 m apart and take 1 s; the lanes are flown at 28 m/s downwind."""
    slow, wind = replace(CAMERA, min_interval=1), Wind(8, 0)
    along, across = (
        plan(
            lone(replace(FIELD, gsd=2, lane_direction_deg=bearing), camera=slow, wind=wind),
            iterations=300,
        )
        for bearing in (90, 0)
    )
    assert photo_reports(across)[0].keeps_up and not across.warnings
    (report,) = photo_reports(along)
    assert not report.keeps_up and "cannot keep up downwind" in along.warnings[0]
    assert report.interval == pytest.approx(24 / 28)
    assert report.front_overlap == pytest.approx(100 * (1 - 28 / 80), abs=0.5)
    assert report.area == pytest.approx(600 * 300)


def test_a_cross_grid_has_lanes_at_right_angles():
    field = replace(FIELD, gsd=3, side_overlap=40, lane_direction_deg=30, cross_grid=True)
    (tour,) = plan(lone(field, camera=CAMERA), iterations=500).tours
    bearings = {
        (one.regions[0], round(90 - math.degrees(one.heading)) % 180) for one in tour.waypoints
    }
    assert bearings == {("field", 30), ("field (cross)", 120)}


def test_the_two_names_of_a_cross_grid_are_drawn_apart():
    field = replace(FIELD, gsd=3, side_overlap=40, cross_grid=True)
    figure = draw_plan(plan(lone(field, camera=CAMERA), iterations=100))
    figure.draw_without_rendering()
    first, second = (
        one.get_window_extent() for one in figure.axes[0].texts if "field" in one.get_text()
    )
    assert not first.overlaps(second)
