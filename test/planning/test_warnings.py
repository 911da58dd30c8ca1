import math
from dataclasses import replace

import pytest

from kdtspn_planner import Base, InfeasibleError, Region, Vehicle, load_plan, plan, save_plan
from support import assert_valid, box, lone

MAST = Region(800, 0, 40, "mast")


def test_a_vehicle_whose_own_rho_is_too_tight_for_the_bank_and_wind():
    scenario = lone(
        MAST, rho=None, speed=25, max_bank_deg=30, wind_speed=5, vehicles=[Vehicle(rho=50)]
    )
    needed = 30**2 / (9.80665 * math.tan(math.pi / 6))
    (warning,) = plan(scenario).warnings
    assert f"own rho of 50 m, but needs {needed:.1f} m" in warning
    assert not plan(replace(scenario, vehicles=[Vehicle(rho=needed + 0.1)])).warnings


def test_a_vehicle_whose_own_bank_replaces_the_scenarios_rho():
    (warning,) = plan(lone(MAST, speed=20, vehicles=[Vehicle(max_bank_deg=45)])).warnings
    assert f"rho of {400 / 9.80665:.1f} m" in warning and "not the scenario's 100 m" in warning


def test_a_visit_by_a_parked_vehicle():
    fleet = [Vehicle(), Vehicle(base=Base(0, 4000))]
    result = plan(lone(MAST, Region(10, 4000, 30, "shed"), vehicles=fleet))
    assert result.tours[1].regions == ("shed",) and not result.tours[1].segments
    assert "uav2 does not fly" in result.warnings[0] and "'shed'" in result.warnings[0]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"no_fly": [Region(0, 4000, 99, "show")]}, "inside no-fly zone 'show'"),
        ({"no_fly": [Region(0, 4100, 90)], "clearance": 20}, "within the clearance"),
        ({"geofence": box(-900, -900, 2000, 900)}, "outside the geofence"),
    ],
)
def test_a_vehicle_whose_base_is_closed_stays_on_the_ground(fields, words, tmp_path):
    scenario = lone(MAST, vehicles=[Vehicle(base=Base(0, 4000)), Vehicle()], **fields)
    result = plan(scenario)
    assert "uav1 stays on the ground" in result.warnings[0] and words in result.warnings[0]
    assert not result.tours[0].segments
    flying = replace(scenario, vehicles=[Vehicle("uav2")])
    assert_valid(replace(result, scenario=flying, tours=result.tours[1:]))
    save_plan(result, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == result
    with pytest.raises(InfeasibleError, match="'shed'"):
        plan(replace(scenario, regions=[Region(0, 4000, 5, "shed")]))
