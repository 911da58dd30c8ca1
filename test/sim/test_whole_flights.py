from dataclasses import replace

import numpy as np
import pytest
from flight_judge import ground_function, sample

from benchmarks import hills
from kdtspn_planner import Separation, Zone, plan, scenario_from_dict
from kdtspn_planner.execution.follower.state import Air
from kdtspn_planner.sim.simulation import fly


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    file = hills.write_terrain(tmp_path_factory.mktemp("hills") / "t.tif", hills.rolling(1, 0.06))
    keys = {"speed": 28, "rho": 200, "climb_rate": 1.8, "sink_rate": 1.8, "visit_margin": 10}
    document = hills.mission(1, 6, 2, 2000, terrain=file, wind={"east": 5, "north": -5}, **keys)
    return plan(scenario_from_dict(document), iterations=500)


@pytest.mark.parametrize("model", ["point-mass", "jsbsim"])
def test_it_is_where_the_plan_says_when_the_plan_says(planned, model):
    trial = fly(planned, model)
    assert (trial.missed, trial.breaches) == ({}, [])
    for tour, flight in zip(planned.tours, trial.flights, strict=True):
        wanted, (x, y, z, times) = sample(planned.scenario, tour), flight.track.T
        assert np.abs(x + 1j * y - np.interp(times, wanted.time, wanted.point)).max() < 28
        assert np.abs(z - np.interp(times, wanted.time, wanted.altitude)).max() < 4
        assert flight.time_home == pytest.approx(wanted.time[-1], abs=1)
        assert z[-1] == pytest.approx(ground_function(planned.scenario)(x + 1j * y)[-1], abs=1)


def test_the_airspeed_keeps_the_schedule_in_a_wind_that_is_not_the_forecast(planned):
    trial = fly(planned, air=Air((3, -4)))
    for tour, flight in zip(planned.tours, trial.flights, strict=True):
        wanted, (x, y, _, times) = sample(planned.scenario, tour), flight.track.T
        assert np.abs(x + 1j * y - np.interp(times, wanted.time, wanted.point)).max() < 2 * 28


def test_turbulence_disturbs_it_a_little(planned):
    short = replace(
        planned, tours=planned.tours[:1], scenario=replace(planned.scenario, vehicles=1)
    )
    calm, rough = (fly(short, "jsbsim", Air((5, -5), is_rough)) for is_rough in (False, True))
    errors = [trial.flights[0].altitude_error.std() for trial in (calm, rough)]
    assert 1.5 * errors[0] < errors[1] < 3


def test_each_kind_of_breach_is_reported(planned):
    middle = planned.tours[0].waypoints[0]
    stricter = replace(
        planned.scenario,
        max_height=70,
        separation=Separation(horizontal=2000, vertical=500),
        no_fly=[Zone(middle.x, middle.y, 100, "low", ceiling=200), Zone(0, 0, 100, floor=200)],
    )
    breaches = "\n".join(fly(replace(planned, scenario=stricter)).breaches)
    for words in ("above max_height", "lose their separation", "zone 'low'"):
        assert words in breaches
    assert "zone2" not in breaches
    assert len(fly(replace(planned, scenario=replace(planned.scenario, min_height=119))).missed) > 3
