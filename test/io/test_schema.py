"""The JSON Schema says what the reader does: the same keys, bounds and defaults."""

import copy
import json
import re
from dataclasses import asdict
from functools import reduce
from operator import getitem

import jsonschema
import pytest
import yaml

from benchmarks.survey_days import CAMERA
from kdtspn_planner import (
    InvalidInputError,
    load_plan,
    load_scenario,
    save_scenario,
    scenario_from_dict,
)
from support import CONFIG, FIXTURES, ROOT

SCHEMA = json.loads((CONFIG / "scenario.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
CORNERS = [{"x": 0, "y": 0}, [900, 0], [0, 900]]
# It has one object of each kind.
SAMPLE = {
    "origin": {"lat": 47, "lon": 8},
    "base": {"x": 0, "y": 0},
    "rho": 100,
    "vehicles": [{"start": {"x": 0, "y": 0, "heading": 1}}],
    "regions": [{"x": 9, "y": 9}, {"line": CORNERS, "swath": 40}],
    "no_fly": [{"x": 500, "y": 500, "radius": 9}],
    "geofence": {"polygon": CORNERS},
    "rally_points": [{"x": 5, "y": 5}],
    "camera": asdict(CAMERA),
    "wind": {},
    "airfield": {},
    "separation": {},
}


def resolved(node, value=None):
    node = SCHEMA["definitions"][node["$ref"].split("/")[-1]] if "$ref" in node else node
    kind = {dict: "object", list: "array"}.get(type(value))
    return next((one for one in node.get("anyOf", ()) if one["type"] == kind), node)


def objects(value=SAMPLE, node=SCHEMA, path=()):
    node = resolved(node, value)
    if isinstance(value, dict):
        yield path, node
        for key, item in value.items():
            yield from objects(item, node["properties"][key], (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from objects(item, node["items"], (*path, index))


def changed(path, key, value):
    document = copy.deepcopy(SAMPLE)
    reduce(getitem, path, document)[key] = value
    return document


def complaint(document):
    try:
        scenario_from_dict(document)
    except InvalidInputError as error:
        return str(error)
    return ""


OBJECTS = {"/".join(map(str, path)) or "top": (path, node) for path, node in objects()}
every_object = pytest.mark.parametrize(("path", "node"), OBJECTS.values(), ids=OBJECTS)


def test_it_is_a_schema_and_the_sample_is_a_scenario():
    VALIDATOR.check_schema(SCHEMA)
    VALIDATOR.validate(SAMPLE)
    assert scenario_from_dict(SAMPLE | {"$schema": "a.json"}) == scenario_from_dict(SAMPLE)


@every_object
def test_it_has_the_keys_that_the_reader_has(path, node):
    document = changed(path, "qqqq", 1)
    assert set(complaint(document).split("the keys are ")[1].split(", ")) == set(node["properties"])
    assert not VALIDATOR.is_valid(document)


@every_object
def test_each_bound_is_the_readers(path, node):
    """Beyond it both refuse. On it, the reader may still object to a clash with another key."""
    for key, rule in ((key, resolved(one)) for key, one in node["properties"].items()):
        for word, outward in (("minimum", -1), ("maximum", 1), ("exclusiveMinimum", 0)):
            if word not in rule:
                continue
            step = 1 if rule["type"] == "integer" else 1e-3 * (abs(rule[word]) or 1)
            beyond = changed(path, key, rule[word] + outward * step)
            within = changed(path, key, rule[word] if outward else step)
            assert complaint(beyond) and not VALIDATOR.is_valid(beyond), (key, word)
            out_of_range = rf"{key} must be (at least|at most|greater|from|between)"
            assert not re.search(out_of_range, complaint(within)), (key, word)


@every_object
def test_each_default_is_the_readers(path, node):
    def meaning(document):
        one = scenario_from_dict(document)
        numbers = one.altitude_step, one.min_separation, one.visit_margin, one.clearance
        return one.fleet, one.regions, one.airfield, one.separation, one.frame_id, numbers

    for key, rule in ((key, resolved(one)) for key, one in node["properties"].items()):
        if "default" in rule and key not in reduce(getitem, path, SAMPLE):
            assert meaning(changed(path, key, rule["default"])) == meaning(SAMPLE), key


@pytest.mark.parametrize(
    "region",
    [{}, {"x": 1}, {"x": 1, "y": 1, "polygon": CORNERS}, {"line": CORNERS}, {"polygon": [[0, 0]]}],
)
def test_both_refuse_a_region_of_no_shape_or_of_two(region):
    document = changed(("regions",), 0, region)
    assert complaint(document) and not VALIDATOR.is_valid(document)


def test_every_example_fits_it_as_written_and_as_saved(tmp_path):
    files = [*CONFIG.glob("*.yaml"), *FIXTURES.glob("scenario_*")]
    files = [file for file in files if "regions" in yaml.safe_load(file.read_text())]
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    texts = [file.read_text() for file in files] + re.findall(r"(?ms)^```yaml\n(.*?)^```", pages)
    assert len(texts) >= 10
    for text in texts:
        VALIDATOR.validate(yaml.safe_load(text))
    embedded = [load_plan(file).scenario for file in FIXTURES.glob("plan_*")]
    for scenario in [*map(load_scenario, files), *embedded]:
        save_scenario(scenario, tmp_path / "s.json")
        VALIDATOR.validate(json.loads((tmp_path / "s.json").read_text()))
