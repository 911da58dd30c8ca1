from dataclasses import replace

import pytest

from kdtspn_planner import Base, Region, Scenario, Segment, VerificationError, plan, verify_plan

GOOD = plan(Scenario(base=Base(), regions=[Region(900, 0, 50, "mast")], vehicles=1, rho=100))
TOUR = GOOD.tours[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rho": 100.01}, "tighter than rho"),
        ({"max_length": GOOD.longest_tour - 0.01}, "exceeds max_length"),
        ({"visit_margin": 0.5}, "'mast' is missed by 0.5"),
        (
            {"regions": [Region(900, 0, 50, "mast"), Region(5, 5, 0, "new")]},
            "no tour visits region 'new'",
        ),
        ({"base": Base(0, 1)}, "does not end in its base"),
        ({"base": Base(0, 0, heading=0)}, "base's heading"),
        (
            {"no_fly": [Region(polygon=[(400, -999), (400.01, -999), (400, 999)])]},
            "breaches no-fly zone",
        ),
        ({"no_fly": [Region(0, 0, 5000)]}, "breaches no-fly zone"),
        (
            {"geofence": Region(polygon=[(-1, -99), (999, -99), (999, 999), (-1, 999)])},
            "breaches the geofence",
        ),
        ({"geofence": Region(polygon=[(0, 900), (9, 900), (0, 909)])}, "breaches the geofence"),
        ({"vehicles": 2}, "do not match"),
    ],
)
def test_a_plan_fails_a_stricter_scenario(change, words):
    with pytest.raises(VerificationError, match=words):
        verify_plan(replace(GOOD, scenario=replace(GOOD.scenario, **change)))


@pytest.mark.parametrize("extra", [Segment(0.01, 0), Segment(-1, 0), Segment(float("nan"), 0)])
def test_a_damaged_tour_fails(extra):
    with pytest.raises(VerificationError):
        verify_plan(replace(GOOD, tours=(replace(TOUR, segments=(*TOUR.segments, extra)),)))
