"""Fields and parts of a map's features that are no places or sizes; and bases in metres."""

import json

import pytest

from kdtspn_planner import load_scenario
from support import kdtspn

RING = [[8.01, 47.0], [8.02, 47.0], [8.02, 47.004], [8.01, 47.004], [8.01, 47.0]]
AREA = {"type": "Polygon", "coordinates": [RING]}
PLAN = "--base", "47,8", "--vehicles", 1, "--rho", 50


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def point(lon, lat):
    return {"type": "Point", "coordinates": [lon, lat]}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def imported(tmp_path):
    def run(name, text, *flags):
        (tmp_path / name).write_text(text)
        more = "--iterations", 1, "--save-scenario", "s.yaml"
        done = kdtspn("plan", name, *flags, *more, cwd=tmp_path, code=0)
        return load_scenario(tmp_path / "s.yaml"), done.stderr

    return run


def test_priorities_are_read_and_keys_that_are_not_are_told_of(imported):
    text = geojson(
        feature(AREA, name="rye", Swath="90", PRIORITY="2,5", allow_gaps="yes"),
        feature(point(8, 47.01), name="mast", priority=7, heading=90),
        feature(point(8, 47.02), name="barn", priority="high"),
        feature(point(8, 47.03), name="well", priority=None),
    )
    scenario, notes = imported("a.geojson", text, *PLAN)
    assert [one.priority for one in scenario.regions] == [2.5, 7, None, None]
    assert (scenario.regions[0].swath, scenario.regions[0].allow_gaps) == (90, True)
    assert "'barn' has no priority" in notes and "'heading' is not read" in notes


def test_a_pin_on_its_own_area_is_no_target_but_a_point_beside_it_is(imported):
    parts = [point(8.015, 47.002), AREA, point(8.015, 47.02)]
    text = geojson(feature({"type": "GeometryCollection", "geometries": parts}, name="rye"))
    scenario, notes = imported("a.geojson", text, *PLAN)
    assert [bool(one.polygon) for one in scenario.regions] == [True, False] and "a pin" in notes
    corners = " ".join(f"{lon},{lat}" for lon, lat in RING)
    kml = (
        "<kml><Placemark><MultiGeometry><Point><coordinates>8.015,47.002</coordinates></Point>"
        f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing>"
        "</outerBoundaryIs></Polygon></MultiGeometry></Placemark></kml>"
    )
    assert [one.swath for one in imported("a.kml", kml, *PLAN, "--swath", 90)[0].regions] == [90]


def test_how_a_zone_is_drawn_is_never_its_size(imported, tmp_path):
    styles = [
        {"stroke-width": 2, "marker-size": 12, "fill-opacity": 0.5},
        {"strokeWidth": 3, "lineWidth": 2, "iconSize": 24, "label_offset": 4, "FONT_SIZE": 9},
        {"circle-radius": 6, "marker_radius": 8, "OGR_STYLE": "SYMBOL(radius:5px)"},
        {"style": {"radius": 8, "weight": 2}},
        {"outline_radius_m": 200},
    ]
    zones = [feature(point(7.99, 47 + n / 100), **one) for n, one in enumerate(styles)]
    (tmp_path / "z.geojson").write_text(geojson(*zones))
    flags = "--no-fly", "z.geojson", "--no-fly-radius", 150
    scenario, _ = imported("a.geojson", geojson(feature(AREA)), *PLAN, *flags)
    assert sorted(one.radius for one in scenario.no_fly) == [150, 150, 150, 150, 200]


def test_a_base_beside_a_file_in_metres_is_never_misread_in_silence(imported, tmp_path):
    table, flags = "x,y\n900,0\n", ("--crs", "local", "--vehicles", 1, "--rho", 50)
    scenario, _ = imported("a.csv", table, *flags, "--base-xy", "30,-20.5")
    assert (scenario.base.x, scenario.base.y, scenario.origin) == (30, -20.5, None)
    scenario, notes = imported("a.csv", table, *flags, "--base", "47.25,8.50")
    assert (scenario.base.x, scenario.origin.lat) == (0, 47.25) and "--base-xy" in notes
    for base in ("30,20", "1200.5,-400"):
        refusal = kdtspn("plan", "a.csv", *flags, "--base", base, cwd=tmp_path, code=2)
        assert f"--base-xy {base}" in refusal.stderr


def test_a_run_in_is_not_given_to_lines_and_orbits(imported):
    regions = [
        {"line": [[500, 0], [900, 0], [900, 400]], "swath": 60},
        {"x": 0, "y": 900, "orbit": 80},
        {"x": -900, "y": 0, "radius": 30},
    ]
    text = json.dumps({"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 50, "regions": regions})
    scenario, notes = imported("a.json", text, "--run-in", 100)
    assert [one.run_in for one in scenario.regions] == [None, None, 100] and "2 regions" in notes
