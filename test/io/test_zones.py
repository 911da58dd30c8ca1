"""No zone is dropped or shrunk in silence, and only those near the mission are built."""

import json
from itertools import pairwise

import numpy as np
import pytest
import shapely
from map_samples import (
    HOME,
    covered,
    degrees,
    feature,
    geojson,
    kml,
    kml_polygon,
    kml_shape,
    square,
)

from kdtspn_planner import InvalidInputError, LimitError, Origin, load_plan, load_scenario
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.scenario import zone_altitudes
from support import assert_valid, fly_segments, kdtspn, to_lat_lon, to_local

NEAR, FAR = square(2000, 0, 300), square(400_000, 0, 300)
AREA = shapely.box(1700, -300, 2300, 300)


def pin(properties, x=900):
    return geojson(feature("Point", degrees([x, 0])[0], properties))


@pytest.mark.parametrize(
    "properties",
    [
        {"radius": 0.4, "unit": "KM"},
        {"Radius": 400 / 1852, "radiusUom": "nautical miles"},
        {"radius_km": 0.4, "units": "ft", "ceiling": 400},
        {"Buffer radius (m)": 400},
        {"SafetyRadiusKm": "0.4"},
        {"bufferzone": "0.4 km", "buffer_type": "circle"},
        {"diameter": 800},
        {"r_m": 400},
        {"extendedProperties": {"radius": 400}},
        {"radius": {"value": 0.4, "unit": "km"}},
        {"radius_m": 400, "radius_nm": 0.216, "distance": 12},
    ],
)
def test_a_radius_is_found_under_its_usual_names(zones, properties):
    assert zones("z.json", pin(properties), radius=50).no_fly[0].radius == pytest.approx(
        400, abs=0.1
    )


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ({"radius": 4, "unit": "chains"}, "'unit', 'chains'"),
        ({"radius_m": 4, "radius_unit": "km"}, "'radius_unit'"),
        ({"radius": 400, "unit": "ft", "ceiling": 400}, "not clear"),
        ({"radius_miles": 4}, "'miles'"),
        ({"radius": 40, "buffer": 400}, "several radii"),
        ({"keep_out": 400}, "'keep_out' may be its size"),
        ({"radius": 0, "Range (km)": 2}, "may be its size"),
        ({"description": "<td>Radius</td><td>400</td>"}, "seems to give its size"),
        ({"name": "Heliport, 2 NM radius"}, "seems to give its size"),
    ],
)
def test_a_size_that_is_not_understood_is_never_a_default(zones, properties, words):
    with pytest.raises(InvalidInputError, match=words):
        zones("z.json", pin(properties), radius=50)
    assert not zones("z.json", pin(properties, x=300_000), radius=50).no_fly


def test_the_field_of_the_radius_can_be_chosen(zones, read):
    text = pin({"Range (km)": 0.4, "distance": 7})
    assert zones("z.json", text, radius_field="range (km)").no_fly[0].radius == 400
    assert zones("z.json", text, radius_field="none", radius=50).no_fly[0].radius == 50
    assert read("a.json", text).regions[0].radius == 0 and "'distance' is not used" in read.notes[0]


@pytest.mark.parametrize("other", ["hospital", "base", ""])
@pytest.mark.parametrize("kind", ["base", "region", "tour"])
def test_a_publishers_own_kind_drops_no_zone(zones, kind, other):
    text = f"kind,lat,lon,radius\n{kind},47.01,8,50\n{other},47.02,8,50\n"
    assert len(zones("z.csv", text).no_fly) == 2


def test_points_that_come_back_to_the_first_are_an_outline(zones):
    rows = [f"yard,{lat},{lon}\n" for lon, lat in NEAR]
    assert covered(
        zones("z.csv", "name,lat,lon\n" + "".join(rows), radius=20)
    ).area == pytest.approx(AREA.area)
    assert len(zones("z.csv", "name,lat,lon\n" + "".join(rows[:4]), radius=20).no_fly) == 4
    assert "repeat the first at the end" in zones.notes


def walls(ring):
    return [kml_polygon([(*a, 0), (*b, 0), (*b, 90), (*a, 90), (*a, 0)]) for a, b in pairwise(ring)]


def several(*shapes):
    return f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"


LABEL = kml_shape("Point", degrees([2000, 0]))


@pytest.mark.parametrize("radius", [None, 500])
@pytest.mark.parametrize(
    "placemarks",
    [
        [several(LABEL, kml_polygon(NEAR), kml_shape("LineString", NEAR[:2]))],
        ["<name>a</name>" + LABEL, "<name>a</name>" + kml_polygon(NEAR)],
        [several(kml_polygon(NEAR), kml_polygon(NEAR[::-1]), *walls(NEAR))],
        [kml_polygon(NEAR), kml_polygon(NEAR), *walls(NEAR)],
        [several(*walls(NEAR))],
        walls(NEAR),
        [kml_polygon(square(2000, 0, 100), NEAR)],
        [kml_polygon(NEAR, NEAR)],
    ],
)
def test_pins_walls_and_swapped_rings_leave_one_zone_and_a_note(zones, placemarks, radius):
    (zone,) = zones("z.kml", kml(*placemarks), radius=radius).no_fly
    assert shapely.Polygon(zone.polygon).hausdorff_distance(AREA) < 0.01 and zones.notes


def test_lines_are_outlines_or_corridors(zones):
    strokes = kml(kml_shape("LineString", NEAR[:3]), kml_shape("LineString", NEAR[2:]))
    assert covered(zones("z.kml", strokes)).hausdorff_distance(AREA) < 0.01
    line = shapely.LineString([(900, -500), (900, 500), (1500, 700)])
    corridor = covered(
        zones("z.kml", kml(kml_shape("LineString", degrees(line.coords))), radius=50)
    )
    assert corridor.covers(line.buffer(50, 64)) and line.buffer(52).covers(corridor)
    wide = geojson(feature("LineString", degrees(line.coords), {"width": 100, "stroke-width": 2}))
    assert covered(zones("z.json", wide)).hausdorff_distance(corridor) < 0.1


BAD = {
    "a point with no radius": lambda ring: feature("Point", ring[0]),
    "an open line": lambda ring: feature("LineString", ring[:3]),
    "encloses no area": lambda ring: feature("Polygon", [ring[:2]]),
    "is not on the Earth": lambda ring: feature("Polygon", [[*ring, [8, 470]]]),
    "must be a number": lambda ring: feature("Polygon", [[*ring, [8, "?"]]]),
    "greater than 0": lambda ring: feature("Point", ring[0], extent={"radius": -1}),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_feature_stops_a_plan_only_if_it_is_near(zones, words):
    good = feature("Polygon", [square(-2000, 0, 300)])
    scenario = zones("z.json", geojson(good, BAD[words](FAR)))
    assert len(scenario.no_fly) == 1 and "left out 1 of the 2 zones" in zones.notes
    with pytest.raises(InvalidInputError, match=rf"z.json: features\[1\]: .*{words}"):
        zones("z.json", geojson(good, BAD[words](NEAR)))


@pytest.mark.parametrize("as_kml", [False, True])
@pytest.mark.parametrize("world", [(-180, -90, 180, 90), (-179, -85, 179, 85), (-30, -60, 175, 80)])
@pytest.mark.parametrize("base", [(47.0, 8.0), (-41.0, 170.0)])
def test_a_mask_round_the_world_forbids_all_but_its_hole(zones, base, world, as_kml):
    def read(half):
        rings = [list(shapely.box(*world).exterior.coords), square(0, 0, half, Origin(*base))]
        return zones(
            "z", kml(kml_polygon(*rings)) if as_kml else geojson(feature("Polygon", rings)), base
        )

    scenario = read(1000)
    free = shapely.Polygon(scenario.geofence.polygon) - covered(scenario)
    assert free.hausdorff_distance(shapely.box(-1000, -1000, 1000, 1000)) < 0.3
    assert not read(200_000).no_fly


@pytest.mark.parametrize("base", [(47.0, 8.0), (-17.0, 179.99), (89.9, 20.0)])
def test_inside_the_fence_the_zones_are_those_of_the_whole_file(zones, base):
    """Random triangles and disks of all sizes, against a test of each point on the ellipsoid."""
    import pyproj

    random, origin, earth = np.random.default_rng(3), Origin(*base), pyproj.Geod(ellps="WGS84")
    disks, triangles = [], []
    for size in 10 ** random.uniform(2, 5.5, 150):
        centre = (size + random.uniform(4e3, 3e4)) * np.exp(1j * random.uniform(0, 7))
        disks.append((*degrees([centre.real, centre.imag], origin)[0], size))
        if size < 1e4 and base[0] < 80:
            triangles.append(
                degrees([centre.real, centre.imag] + random.normal(0, size / 2, (3, 2)), origin)
            )
    features = [feature("Point", one[:2], {"radius": one[2]}) for one in disks]
    scenario = zones(
        "z.json", geojson(*features, *(feature("Polygon", [one]) for one in triangles)), base
    )
    points = random.uniform(-1e4, 1e4, (1500, 2))
    assert shapely.Polygon(scenario.geofence.polygon).covers(shapely.multipoints(points))
    lat, lon = to_lat_lon(origin, points).T
    truth = np.zeros(len(points), bool)
    for east, north, radius in disks:
        truth |= earth.inv(lon, lat, 0 * lon + east, 0 * lon + north)[2] < radius
    for corners in triangles:
        truth |= shapely.contains_xy(
            shapely.Polygon([(east % 360, north) for east, north in corners]), lon % 360, lat
        )
    found = covered(scenario)
    assert 0.02 < truth.mean() < 0.9 and len(scenario.no_fly) < len(disks)
    differs = truth != shapely.contains_xy(found, *points.T)
    assert (shapely.distance(found.boundary, shapely.points(points[differs])) < 25).all()


def test_a_long_edge_that_may_run_either_way_is_given_both(zones):
    """Along the parallel, or the shortest way, which here lies 240 m further north."""
    for north, sides in ((47.5, (47.01001, 47.012)), (46.5, (47.00999, 47.012))):
        ring = [(7.3, 47.01), (8.7, 47.01), (8.7, north), (7.3, north)]
        found = covered(zones("z.kml", kml(kml_polygon(ring))))
        assert all(found.covers(shapely.Point(to_local(HOME, lat, 8))) for lat in sides)


def test_too_many_corners_are_thinned_outward_or_refused_by_name(zones):
    angles = np.linspace(0, 2 * np.pi, 30_000)
    ring = (500 + 30 * np.sin(40 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)] + (
        600,
        0,
    )
    found = covered(zones("z.json", geojson(feature("Polygon", [degrees(ring)]))))
    given = shapely.Polygon(ring)
    assert (
        found.covers(given)
        and given.simplify(0.05).buffer(1.5).covers(found)
        and "grown" in zones.notes
    )
    rows = [f"{47.002 + i // 30 * 2e-4},{8 + i % 30 * 2e-4},3" for i in range(900)]
    with pytest.raises(LimitError, match=r"z\.csv: the zones within 1\.\d km .* 21600 corners"):
        zones("z.csv", "\n".join(["lat,lon,radius", *rows]))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"floor": 150, "ceiling": "1000 ft"}, {"floor": 150, "ceiling": 304.8}),
        ({"lower": "SFC", "upper": "2500 ft MSL"}, {"ceiling_amsl": 762}),
        ({"lowerLimit": "FL65", "upperLimit": "UNL"}, {"floor_amsl": 1981.2 - 300}),
        ({"min_alt_m_agl": 60, "max_alt_m_agl": 99999}, {"floor": 60}),
        (
            {
                "LOWER_VAL": 700,
                "LOWER_UOM": "FT",
                "LOWER_CODE": "SFC",
                "UPPER_VAL": -9998,
                "UPPER_UOM": "FT",
            },
            {"floor": 213.36},
        ),
        ({"lowerLimit": {"value": 2000, "unit": 1, "referenceDatum": 1}}, {"floor_amsl": 609.6}),
        (
            {
                "geometry": {
                    "lowerLimit": 900,
                    "lowerVerticalReference": "WGS84",
                    "uomDimensions": "M",
                }
            },
            {"floor_amsl": 790},
        ),
        (
            {"description": "Upper limit: 2000 FT SFC<br/>Lower limit: SFC <br/>"},
            {"ceiling": 609.6},
        ),
        ({"lower": 150}, "no unit"),
        ({"lower": "150 m"}, "AGL or AMSL"),
        ({"lower": "by NOTAM"}, "not understood"),
        ({"floor": 200, "ceiling": 100}, "not below"),
        ({"CEILING": 100, "UNIT": "Tower"}, "'tower'"),
    ],
)
def test_heights_with_their_units_and_references(zones, fields, expected):
    text = geojson(feature("Polygon", [NEAR], fields))
    assert not zone_limits(zones("z.json", text).no_fly[0])
    if isinstance(expected, str):
        with pytest.raises(InvalidInputError, match=expected):
            zones("z.json", text, heights=True, elevation=400)
    else:
        found = zone_limits(zones("z.json", text, heights=True, elevation=400).no_fly[0])
        assert found == pytest.approx(expected)


def test_a_floor_above_the_sea_is_not_taken_for_one_above_the_ground(zones):
    text = "AC D\nAL 2000 ft\nAH 500m AGL\nV X=47:00:00 N 008:00:00 E\nDC 1\n"
    assert zone_limits(zones("z.txt", text, heights=True).no_fly[0]) == {"ceiling": 500}
    assert "--base-elevation" in zones.notes
    for elevation in (0, 430):
        scenario = zones("z.txt", text, heights=True, elevation=elevation)
        assert zone_altitudes(scenario, scenario.no_fly[0], 0)[0] == pytest.approx(
            609.6 - elevation
        )


def plan_past(tmp_path, features, *flags, code=0):
    (tmp_path / "t.csv").write_text("name,lat,lon\n東京\U00013000,47,8.04\n", encoding="utf-8")
    (tmp_path / "z.json").write_text(geojson(*features))
    flags += ("--base", "47,8", "--vehicles", 1, "--rho", 60, "--iterations", 50, "-o", "p.json")
    return kdtspn("plan", "t.csv", "--no-fly", "z.json", *flags, cwd=tmp_path, code=code).stderr


def test_a_wall_longer_than_what_was_kept_is_gone_round_and_so_is_what_stands_at_its_end(tmp_path):
    wall = shapely.box(1400, -60_000, 1600, 14_000).segmentize(40)
    beyond = shapely.Point(1500, 15_000).buffer(1500)
    features = [feature("Polygon", [degrees(one.exterior.coords)]) for one in (wall, beyond)]
    said = plan_past(tmp_path, features, "--save-scenario", "s.yaml", "--plot", "p.png")
    plan = load_plan(tmp_path / "p.json")
    assert_valid(plan)
    line = shapely.LineString(fly_segments(plan.tours[0].start, plan.tours[0].segments)[0])
    assert not line.intersects((wall | beyond).buffer(-0.1)) and line.length < 70_000
    assert "more zones are read" in said and "no font here has" in said
    assert load_scenario(tmp_path / "s.yaml") == plan.scenario


def test_an_aircraft_passes_under_a_floor_and_round_a_ceiling_that_is_far_above(tmp_path):
    layer = {"lower": 1500, "upper": 3000, "lowerReference": "AGL", "upperReference": "AGL"}
    features = [
        feature("Polygon", [square(0, 0, 9000)], layer=layer),
        feature("Polygon", [NEAR], layer=layer | {"lower": 0, "upper": 900}),
    ]
    assert "--zone-heights" in plan_past(tmp_path, features, code=1).splitlines()[-1]
    plan_past(tmp_path, features, "--zone-heights", "--altitude", 100)
    profile = json.loads((tmp_path / "p.json").read_text())["tours"][0]["profile"]
    assert max(one["altitude"] for one in profile) == pytest.approx(100)
