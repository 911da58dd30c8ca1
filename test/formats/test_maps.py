import io
import json
import zipfile

import pyproj
import pytest
import shapely

from kdtspn_planner import InvalidInputError
from support import FIXTURES

# Worked out from WGS 84's radii of curvature at 47 degrees north.
NORTH, EAST = pytest.approx((0, 1111.71), abs=0.1), pytest.approx((950.70, 0.08), abs=0.1)
SAMPLES = sorted(path.name for path in FIXTURES.glob("targets.*"))


def sample(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def centres(scenario):
    return [(region.x, region.y) for region in scenario.regions]


def kml(*geometries):
    return "<kml>" + "".join(f"<Placemark>{one}</Placemark>" for one in geometries) + "</kml>"


def point(coordinates):
    return f"<Point><coordinates>{coordinates}</coordinates></Point>"


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_the_same_two_places(read, name):
    assert centres(read(name, sample(name)))[:2] == [NORTH, EAST]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_ends_change_nothing(read, name, encoding, newline):
    saved = sample(name).replace("\n", newline).encode(encoding)
    assert read(name.upper(), saved) == read(name, sample(name))


def test_a_code_page_is_reported_and_can_be_named(read):
    saved = "name,lat,lon\nŁódź,47,8\n".encode("cp1250")
    read("a.csv", saved)
    assert "--encoding" in read.notes[0]
    assert read("a.csv", saved, encoding="cp1250").regions[0].name == "Łódź"


@pytest.mark.parametrize(
    "text",
    [
        "Name;Lat;LONG;Radius (m)\nMühle;47,01;8,0;40\n;;;\nmast;47;8,0125;60,5\n",
        "sep=;\nSurvey, 3 May\n\nlongitude_deg;latitude_deg;NAME;radius\n8;47.01;Mühle;40 m\n"
        "8.0125;47;mast;60.5\n",
        'name,lat,lon,radius_km\n"Mühle","47,01","8,0",0.04\nmast, 47.0, 8.0125, '
        "0.0605\nTotal,,,\n",
        "name\tlat\tlon\tradius\nMühle\t47°0'36\"N\t8°E\t40\nmast\tN 47 00.0\t8d0m45s E\t60.5\n",
        "name|lat|lng|radius\nMühle|47:00:36|8|4e1\nname|lat|lng|radius\nmast|47º|8° "
        "0\u2032 45\u2033|60.5",
    ],
)
def test_spreadsheets_as_people_save_them(read, text):
    regions = read("a.csv", text).regions
    assert [(region.x, region.y) for region in regions] == [NORTH, EAST]
    assert [(region.name, region.radius) for region in regions] == [("Mühle", 40), ("mast", 60.5)]


def test_rows_of_units_and_totals_are_no_places_but_a_name_may_span_lines(read):
    text = 'name,lat,lon\n,deg,deg\n"old\nmill",47.01,8.0\nAverage,47.01,8.0\n'
    assert [region.name for region in read("a.csv", text).regions] == ["old\nmill"]


def test_one_stray_byte_does_not_garble_the_rest(read):
    saved = "name,lat,lon\nMühle,47,8\n".encode() + b"\xff,47,8\n"
    assert read("a.csv", saved).regions[0].name == "Mühle" and "broken" in read.notes[0]


def test_southern_and_western_minutes_keep_their_sign(read):
    scenario = read("a.csv", "lat,lon\n-0°30',0 30 W\n0°30'0\"S,\u22120.5\n", base=(-0.5, -0.5))
    assert centres(scenario) == [pytest.approx((0, 0), abs=1e-6)] * 2


def test_kml_shapes_holes_and_what_is_skipped(read):
    scenario = read("a.kml", sample("targets.kml"))
    assert [region.name for region in scenario.regions] == ["Mühle", "pair", "pair (2)", "yard"]
    assert len(scenario.regions[2].polygon) == 3
    yard = shapely.Polygon(scenario.regions[3].polygon)
    assert not yard.intersects(shapely.Point(1140, 1668).buffer(60))
    notes = " ".join(read.notes)
    assert all(
        words in notes
        for words in ("'yard' is not convex", "'road': an open line", "'live': a link")
    )


def test_a_kmz_reads_as_its_kml(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/icon.png", b"\x89PNG")
        archive.writestr("doc.kml", sample("targets.kml"))
    assert read("a.kmz", packed.getvalue()) == read("a.kml", sample("targets.kml"))


@pytest.mark.parametrize("name", ["targets.plan", "targets.waypoints"])
def test_a_mission_gives_its_home_and_only_its_places(read, name):
    scenario = read(name, sample(name), base=None)
    assert (scenario.origin.lat, scenario.origin.lon, scenario.origin.alt) == (47, 8, 410)
    assert centres(scenario) == [NORTH, EAST]
    assert "takeoff or landing" in " ".join(read.notes)


def test_a_plan_file_serves_as_zones(read):
    scenario = read("a.csv", sample("targets.csv"), zones=("z.plan", sample("targets.plan")))
    assert [zone.radius for zone in scenario.no_fly] == [80]
    assert len(scenario.geofence.polygon) == 4 and len(scenario.regions) == 2


def test_a_zone_keeps_its_hole_and_its_concave_shape(read):
    rings = [
        [[7.9, 46.9], [8.1, 46.9], [8.1, 47.1], [7.9, 47.1]],
        [[7.95, 46.95], [8.05, 46.95], [8, 47.05]],
    ]
    zones = ("z.geojson", json.dumps({"type": "Polygon", "coordinates": rings}))
    area = shapely.union_all(
        [
            shapely.Polygon(z.polygon)
            for z in read("a.csv", sample("targets.csv"), zones=zones).no_fly
        ]
    )
    assert not area.contains(shapely.Point(0, 0)) and area.contains(shapely.Point(6000, 0))


@pytest.mark.parametrize(
    "geometry",
    [point("8,47.1"), "<LineString><coordinates>8,47 8,48 9,48</coordinates></LineString>"],
)
def test_a_zone_with_no_area_is_never_dropped_silently(read, geometry):
    with pytest.raises(InvalidInputError, match=r"z.kml: placemark 1: is a.* (point|open line)"):
        read("a.csv", sample("targets.csv"), zones=("z.kml", kml(geometry)))


UTM = json.dumps(
    {"type": "Point", "coordinates": pyproj.Transformer.from_crs(4326, 32632).transform(47.01, 8)}
)


@pytest.mark.parametrize(
    ("name", "text", "base", "flag", "hints"),
    [
        ("a.csv", "mast,47.01,8\n", (47, 8), "--columns", {"columns": "name,lat,lon"}),
        ("a.csv", "X,Y\n8,47.01\n", (47, 8), "--crs", {"crs": "EPSG:4326"}),
        ("a.csv", "x,y\n0,1111.71\n", (47, 8), "--crs", {"crs": "local"}),
        ("a.geojson", UTM, (47, 8), "--crs", {"crs": "EPSG:32632"}),
        ("a.kml", kml(point("65.009971,-16")), (65, -16), "--swap-lat-lon", {"swap": True}),
        ("a.kml", kml(point("47.01,-122")), (47, -122), "--swap-lat-lon", {"swap": True}),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, name, text, base, flag, hints):
    with pytest.raises(InvalidInputError, match=flag):
        read(name, text, base)
    assert centres(read(name, text, base, **hints)) == [NORTH]


def test_a_declared_projection_needs_no_flag(read):
    declared = json.loads(UTM) | {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}}
    assert centres(read("a.json", json.dumps(declared))) == [NORTH]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon\n47,01,8,02\n", "line 2: has 4 values for 2 columns"),
        ('lat,lon,radius\n47.0,8.0,"1,500"\n', "could be 1500 or 1.5"),
        ("lat;lon;radius\n47,0;8,0;1.500\n", "could be 1500 or 1.5"),
        ("lat,lon,radius\ndeg,deg,km\n47,8,1\n", "radius_km"),
        ("lat,lon\n47.0,\n", "line 2: longitude must be a number"),
        ("lat,lon\n8 E,47 N\n", "swapped"),
        ("lat,lon\n47 75 00,8\n", "not degrees, minutes and seconds"),
        ("lat,latitude,lon\n1,2,3\n", "could both be lat"),
        ("lat,lon\n47.1,8.1\n47.2;8.2\n", "line 3"),
        ('lat,lon,name\n47.001,8.1,"a\n47.002,8.2,b\n', "quote"),
    ],
)
def test_a_doubtful_table_is_never_misread(read, text, words):
    with pytest.raises(InvalidInputError, match=words):
        read("a.csv", text)


@pytest.mark.parametrize(
    ("base", "target", "expected"),
    [((0, 179.995), "-179.995,0", (1113.19, 0)), ((89.995, 0), "180,89.995", (0, 1116.94))],
)
def test_across_the_180th_meridian_and_the_pole(read, base, target, expected):
    assert centres(read("a.kml", kml(point(target)), base)) == [pytest.approx(expected, abs=0.01)]
