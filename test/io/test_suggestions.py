"""A misspelt key is answered with the one that was meant."""

import json

import numpy as np
import pytest

from kdtspn_planner import InvalidInputError, scenario_from_dict
from support import CONFIG

KEYS = list(json.loads((CONFIG / "scenario.schema.json").read_text())["properties"])


def answer(top=None, region=None):
    document = {"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 9, "regions": [region or {}]}
    with pytest.raises(InvalidInputError, match="unknown key") as caught:
        scenario_from_dict(document | (top or {}))
    return str(caught.value).partition("; ")[2]


@pytest.mark.parametrize("key", [one for one in KEYS if len(one) > 4 and "$" not in one])
def test_each_slip_of_typing_leads_back_to_its_key(key):
    at = np.random.default_rng(len(key)).integers(1, len(key) - 1)
    slips = {
        key[:at] + key[at + 1 :],
        key[:at] + key[at] + key[at:],
        key[:at] + key[at + 1] + key[at] + key[at + 2 :],
        key[:at] + "q" + key[at + 1 :],
        key.replace("_", "-"),
        key.replace("_", ""),
    }
    for slip in slips - set(KEYS):
        assert answer({slip: 1}).startswith("did you") and repr(key) in answer({slip: 1}), slip


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("turn_radius", "'rho'"),
        ("range", "'max_length'"),
        ("max_altitude", "'max_height'"),
        ("max_bank", "'max_bank_deg'"),
        ("roll_rate", "'max_roll_rate_deg'"),
        ("no_fly_zones", "'no_fly'"),
        ("speed_mps", "'speed'"),
        ("region.lattitude", "'lat'"),
        ("region.longitude", "'lon'"),
        ("region.deadline", "'latest'"),
        ("region.overlap", "'side_overlap' or 'front_overlap'"),
    ],
)
def test_another_word_for_a_key_leads_to_it(given, meant):
    place, _, key = given.rpartition(".")
    assert answer(**{place or "top": {key: 1}}) == f"did you mean {meant}?"


@pytest.mark.parametrize("given", ["max_load", "colour", "operator"])
def test_a_key_like_none_gets_the_list_and_no_guess(given):
    assert answer({given: 1}).startswith("the keys are")
