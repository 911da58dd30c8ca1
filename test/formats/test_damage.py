import contextlib
import io
import re
import tracemalloc
import zipfile

import numpy as np
import pytest

from kdtspn_planner import InvalidInputError, LimitError, load_plan
from kdtspn_planner.model import limits
from support import FIXTURES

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


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


@pytest.mark.parametrize(
    "name", [*sorted(path.name for path in FIXTURES.glob("*[s1].*")), "targets.kmz"]
)
def test_damaged_files_give_only_our_own_error(read, name, tmp_path):
    data = (
        zipped((FIXTURES / "targets.kml").read_bytes())
        if name.endswith("z")
        else (FIXTURES / name).read_bytes()
    )
    random, refused = np.random.default_rng(0), 0
    for _ in range(400):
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
    assert 40 < refused <= 400


def alias_bomb():
    return "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    ("name", "make", "megabytes"),
    [
        ("a.csv", lambda: bytes(limits.MAX_FILE_BYTES + 1), 1),
        ("a.kmz", lambda: zipped(bytes(limits.MAX_FILE_BYTES + 1)), 1),
        ("a.json", lambda: "[" * 100_000, 5),
        ("a.yaml", lambda: "a: " + "[" * 100_000, 5),
        ("a.kml", lambda: "<a>" * 100_000, 5),
        ("a.yaml", alias_bomb, 1),
        ("a.kml", lambda: '<!DOCTYPE a [<!ENTITY b "c">]><kml>&b;</kml>', 1),
        ("a.kml", lambda: '<!DOCTYPE a [<!ENTITY b SYSTEM "a.txt">]><kml>&b;</kml>', 1),
        ("a.csv", lambda: "lat,lon\n" + "47,8\n" * (2 * limits.MAX_REGIONS), 60),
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
