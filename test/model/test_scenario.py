import math

import pytest

from kdtspn_planner import InvalidInputError, scenario_from_dict

GOOD = {"base": {"x": 0, "y": 0}, "vehicles": 2, "rho": 50, "regions": [{"x": 1, "y": 2}]}
ARROW = [[0, 0], [10, 0], [10, 10], [5, 3], [0, 10]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rho": 1e-9}, "rho must be at least 1e-06"),
        ({"rho": -3}, "rho must be at least 0"),
        ({"rho": math.nan}, "rho must be a finite number"),
        ({"rho": True}, "rho must be a number"),
        ({"rho": None}, "rho is missing"),
        ({"rho": 10**400}, "rho must be a finite number"),
        ({"vehicles": 0}, "vehicles must be at least 1"),
        ({"vehicles": []}, "vehicles is empty"),
        ({"vehicles": 2.5}, "vehicles must be a whole number"),
        ({"vehicles": 10**9}, "vehicles must be at most"),
        ({"base": None}, "base is missing"),
        ({"regions": [{"x": 0, "y": 0, "radius": -1}]}, r"regions\[0\]: radius must be at least 0"),
        ({"regions": [{"x": math.inf, "y": 0}]}, r"regions\[0\]: x must be a finite"),
        ({"regions": [{"x": 0}]}, r"regions\[0\]: y is missing"),
        ({"regions": [{"x": 0, "y": 0, "raduis": 1}]}, "'raduis'; did you mean 'radius'"),
        ({"regions": [{"polygon": ARROW}]}, r"regions\[0\].*concave at \(5, 3\)"),
        ({"regions": [{"polygon": [[0, 0], [1, 1], [2, 2]]}]}, "no area"),
        ({"regions": [{"polygon": []}]}, "at least 3"),
        ({"regions": [{"lat": 1, "lon": 2}]}, "need an origin"),
        ({"no_fly": [{"polygon": [[0, 0], [9, 9], [9, 0], [0, 9]]}]}, "crosses itself"),
        ({"no_fly": [{"x": 5, "y": 5}]}, "forbids nothing"),
        ({"geofence": {"x": 0, "y": 0, "radius": 5}}, "geofence must be a polygon"),
        ({"vehicles": [{"name": "a"}, {"name": "a"}]}, r"vehicles\[1\]: name 'a' is used twice"),
        ({"vehicles": [{"name": "uav2"}, {}]}, "used twice"),
        ({"vehicles": [{"start": {"x": 0, "y": 0, "heading": None}}]}, "start: heading is missing"),
        ({"max_bank_deg": 30}, "needs speed"),
        ({"max_bank_deg": 30, "speed": 30}, "tighter than"),
        ({"wind_speed": 5}, "add max_bank_deg"),
        ({"format": 4}, "upgrade"),
    ],
)
def test_bad_input_names_the_field(change, words):
    with pytest.raises(InvalidInputError, match=words):
        scenario_from_dict(GOOD | change)


@pytest.mark.parametrize("name", ["7up", "a b", "a/b", "a__b", "_a", "é", "~", "a\n", "x" * 65])
def test_a_vehicle_name_must_suit_a_topic(name):
    with pytest.raises(InvalidInputError, match="topic name"):
        scenario_from_dict(GOOD | {"vehicles": [{"name": name}]})


def test_rho_follows_from_speed_bank_and_wind():
    vehicles = [{"speed": 14, "max_bank_deg": 35, "wind_speed": 6}, {}]
    first, second = scenario_from_dict(GOOD | {"vehicles": vehicles}).fleet
    assert first.rho == pytest.approx(58.25, abs=0.01)  # 20^2 / (9.80665 tan 35)
    assert second.rho == 50


def test_altitudes_step_unless_a_vehicle_has_its_own():
    change = {"vehicles": [{}, {"altitude": 0}, {}], "altitude": 100, "altitude_step": 15}
    assert [one.altitude for one in scenario_from_dict(GOOD | change).fleet] == [100, 0, 130]


def test_every_region_gets_a_name_of_its_own():
    regions = [{"x": 0, "y": 0, "name": name} for name in ("", "r1", "a", "a", "a (2)")]
    names = [region.name for region in scenario_from_dict(GOOD | {"regions": regions}).regions]
    assert names == ["r1 (2)", "r1", "a", "a (3)", "a (2)"]
