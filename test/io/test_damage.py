import contextlib
import re
import tracemalloc

import numpy as np
import pytest
from map_samples import OUTER, RINGS, fence_items, zipped

from kdtspn_planner import InvalidInputError, LimitError, load_plan
from kdtspn_planner.model import limits
from support import FIXTURES, with_slow

ROUNDS = 400
OPENAIR = """AC R
AL 300 ft AGL
AH FL 95
V X=47:01:00 N 008:01:00 E
DP 47:01:00 N 008:00:30 E
DA 0.5,0,90
V D=-
DB 47:00:30 N 008:01:00 E,47:01:00 N 008:00:20 E
AC Q
DC 0.1
"""
JUNK = [
    b"",
    b"null",
    b"[]",
    b"{}",
    b'"x"',
    b"-1",
    b"0",
    b"1e999",
    b"1e300",
    b"nan",
    b"true",
    b"\xff",
    b"<",
    b"&a",
    b"*a",
    b"\n",
    b'"',
]


def damaged(data, random):
    for _ in range(random.integers(1, 3)):
        spans = [
            match.span() for match in re.finditer(rb'"[^"]*"|[\w.+-]+|\[[^][]*\]|\{[^{}]*\}', data)
        ] or [(0, 0)]
        start, end = spans[random.integers(len(spans))]
        at = random.integers(len(data) + 1)
        data = [
            data[:start] + JUNK[random.integers(len(JUNK))] + data[end:],
            data[:start] + JUNK[random.integers(len(JUNK))] + data[end:],
            data[:at] + random.bytes(1) + data[at + 1 :],
            data[:at] + data[at + random.integers(40) :],
        ][random.integers(4)]
    return data


def sample(name):
    makers = RINGS | {
        "targets.kmz": lambda: zipped({"doc.kml": (FIXTURES / "targets.kml").read_bytes()}),
        "z.txt": lambda: OPENAIR,
        "z.fen": lambda: "47 8\n46.9 7.9\n46.9 8.1\n47.1 8\n46.9 7.9",
        "z.waypoints": lambda: fence_items(
            *((5002, 4, one) for one in OUTER[:4]), (5003, 900, (8, 47))
        ),
    }
    content = makers[name]() if name in makers else (FIXTURES / name).read_bytes()
    return content.encode() if isinstance(content, str) else content


TARGETS = [*sorted(path.name for path in FIXTURES.glob("targets.*")), "targets.kmz"]
OWN = ["scenario_v1.yaml", "scenario_v2_passes.yaml"]
LARGE = ["plan_v1.json", "plan_v2.json", "plan_v2_passes.json"]


@pytest.mark.parametrize("name", with_slow(TARGETS + OWN, LARGE))
def test_damaged_files_give_only_our_own_error(read, name, tmp_path):
    data, random, refused = sample(name), np.random.default_rng(0), 0
    for _ in range(ROUNDS):
        content = damaged(data, random)
        try:
            read(name, content)
            if name.startswith("plan"):
                load_plan(tmp_path / name)
        except InvalidInputError as error:
            assert name in str(error)
            refused += 1
        if name.startswith("targets"):
            with contextlib.suppress(InvalidInputError):
                read("good.csv", "lat,lon\n47,8\n", zones=(name, content))
    assert refused > ROUNDS / 10


@pytest.mark.parametrize("name", [*RINGS, "z.txt", "z.fen", "z.waypoints"])
def test_damaged_files_of_zones_give_only_our_own_error(zones, name):
    data, random, refused = sample(name), np.random.default_rng(0), 0
    for _ in range(ROUNDS // 10):
        try:
            zones(name, damaged(data, random), heights=True, elevation=400)
        except InvalidInputError as error:
            assert name in str(error)
            refused += 1
    assert refused > 0


def alias_bomb():
    return "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    ("name", "make", "megabytes"),
    [
        ("a.csv", lambda: bytes(limits.MAX_FILE_BYTES + 1), 1),
        ("a.kmz", lambda: zipped({"doc.kml": bytes(limits.MAX_FILE_BYTES + 1)}), 1),
        ("a.json", lambda: "[" * 100_000, 5),
        ("a.yaml", lambda: "a: " + "[" * 100_000, 5),
        ("a.kml", lambda: "<a>" * 100_000, 5),
        ("a.yaml", alias_bomb, 1),
        ("a.kml", lambda: '<!DOCTYPE a [<!ENTITY b "c">]><kml>&b;</kml>', 1),
        ("a.kml", lambda: '<!DOCTYPE a [<!ENTITY b SYSTEM "a.txt">]><kml>&b;</kml>', 1),
    ],
)
def test_past_a_limit_the_refusal_needs_little_memory(read, name, make, megabytes):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            read(name, content)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()


def test_reading_stops_at_the_limit_of_places(read):
    rows = "47.0,8.0\n" * (limits.MAX_REGIONS + 1)
    with pytest.raises(LimitError, match="50000 places"):
        read("a.csv", f"lat,lon\n{rows}too,many,values\n")
