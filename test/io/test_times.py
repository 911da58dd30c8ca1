"""Windows and stays, as attributes of map files on the way in and on the way out."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import pytest

from kdtspn_planner import InvalidInputError, Origin, load_plan
from kdtspn_planner.io.export.exporter import ExportSettings, export
from support import FIXTURES

PLAN = load_plan(FIXTURES / "plan_v3_times.json")


def times(scenario):
    return [(one.earliest, one.latest, one.dwell, one.orbit) for one in scenario.regions]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("earliest;latest;dwell;orbit", "90;300;45;152.4"),
        ("EARLIEST;Latest;Dwell Time;OrbitRadius", "90;300;45;152,4"),
        ("earliest (min);latest_min;dwell [s];orbit_ft", "1,5;5;45;500"),
        ("earliest;latest;dwell;orbit", "1.5 min;5 Minutes;45s;500 ft"),
    ],
)
def test_a_table_reads_the_same_however_it_is_written(read, header, cells):
    text = f"name;lat;lon;{header}\na;47.01;8;{cells}\n\nb;47.02;8;; ;;0\n"
    first, second = times(read("a.csv", text))
    assert first == pytest.approx((90, 300, 45, 152.4)) and second == (None,) * 4
    assert not any("the fields are" in note for note in read.notes)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("latest", "14:30", "time of day"),
        ("latest", "2026-05-01", "date"),
        ("dwell", "3 days", "use s, min or h"),
        ("dwell", "-5", "dwell"),
        ("dwell,dwell_min", "60,1", "two fields"),
        ("earliest,latest", "60,30", "earliest"),
    ],
)
def test_a_time_that_is_not_clear_is_an_error(read, header, cell, words):
    text = f"name,lat,lon,radius,{header}\nwell,47.01,8,200,{cell}\n"
    with pytest.raises(InvalidInputError, match=words) as caught:
        read("a.csv", text)
    assert "line 2" in str(caught.value)
    assert times(read("a.csv", text, reads_times=False)) == [(None,) * 4]


def test_a_field_that_only_looks_like_one_is_told(read):
    assert times(read("a.csv", "lat,lon,deadline\n47.01,8,300\n")) == [(None,) * 4]
    assert any("deadline" in note and "not used" in note for note in read.notes)


@pytest.mark.parametrize("kind", ["geojson", "kml", "csv"])
def test_an_export_reads_back_with_its_times(read, kind):
    placed = replace(PLAN, scenario=replace(PLAN.scenario, origin=Origin(47, 8)))
    (text,) = export(placed, kind, Path("a.out"), ExportSettings()).files.values()
    assert times(read(f"a.{kind}", text)) == times(PLAN.scenario)
    if kind == "csv":
        gate = next(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))
        assert float(gate["earliest"]) < float(gate["time"]) < float(gate["latest"])
    elif kind == "geojson":
        assert [one["properties"].get("dwell") for one in json.loads(text)["features"]].count(
            20
        ) == 1
