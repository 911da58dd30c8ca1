import json

import pyproj
import pytest
import shapely
from map_samples import degrees, kml, kml_shape, square, zipped

from kdtspn_planner import InvalidInputError
from support import FIXTURES

# Worked out from WGS 84's radii of curvature at 47 degrees north.
NORTH, EAST = pytest.approx((0, 1111.71), abs=0.1), pytest.approx((950.70, 0.08), abs=0.1)
SAMPLES = sorted(path.name for path in FIXTURES.glob("targets.*"))


def sample(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def centres(scenario):
    return [(region.x, region.y) for region in scenario.regions]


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
    packed = zipped({"files/icon.png": b"\x89PNG", "doc.kml": sample("targets.kml")})
    assert read("a.kmz", packed) == read("a.kml", sample("targets.kml"))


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


@pytest.mark.parametrize(
    "text",
    [
        "lat,NS,lon,EW\n33.5,S,70.75,W",
        "lat,NS,lon,EW\n3.35E+01,S,7.075e1,W",
        "lat,,lon,\n33.5,s,70.75,w",
        "Latitude,N/S,Longitude,E/W\n-33.5,South,70.75,West",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nS,33.5,W,70.75",
        "lat,lon,hemisphere,hemisphere\n33.5,70.75,S,W",
        "Latitude (°S),Longitude (°W)\n33.5,70.75",
        "lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n33,30,0,S,70,45,,W",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n-33,29,60,-70,45,0",
        "lat,lon\n333000S,07045.00W",
        'Coordinates\n"-33.5, -70.75"',
        "name;Position\na;-33,5 -70,75",
        'name,"lon, lat"\na,"(-70.75,-33.5)"',
        "location\tname\n70°45'W 33°30'S\ta",
        "name,GPS\na,S 33 30.0 W 70 45.0",
        'WKT,name\n"POINT Z (-70.75 -33.5 10)",a',
    ],
)
def test_a_place_in_more_or_fewer_cells_than_two(read, text):
    assert centres(read("a.csv", text, base=(-33.5, -70.75))) == [pytest.approx((0, 0), abs=1e-6)]


def test_a_letter_that_may_be_the_hemisphere_is_reported(read):
    assert read("a.csv", "lat,lon,facing\n51.5,0.01,W", base=(51.5, 0)).regions[0].x > 0
    assert "'facing' is not taken as the hemisphere" in read.notes[0]


def test_crs_moves_latitude_and_longitude_or_says_that_it_does_not(read):
    """Japan's survey gives about 12 seconds north and 12 west, at Tokyo."""
    (region,) = read("a.csv", "lat,lon\n35.68,139.76", (35.68, 139.76), crs="EPSG:4301").regions
    assert (region.x, region.y) == pytest.approx((-293, 359), abs=10) and "moved" in read.notes[0]
    for name, crs in (("targets.kml", "EPSG:4301"), ("targets.csv", "EPSG:32632")):
        assert centres(read(name, sample(name), crs=crs))[0] == NORTH
        assert "--crs is not used" in read.notes[0]


def test_columns_settle_a_header_that_is_ambiguous(read):
    text = "Number,X [m],Y [m],xcoord,ycoord,Size (km)\n1,0,1111.71,8,47,0.1\n"
    (region,) = read("a.csv", text, crs="local", columns="name,x,y,-,-,radius").regions
    assert ((region.x, region.y), region.radius) == (NORTH, 100)


def test_a_route_that_nearly_closes_is_never_made_an_area_in_silence(read):
    route = kml_shape("LineString", [*square(0, 0, 900)[:4], *degrees([870, -900])])
    assert len(read("a.kml", kml(route)).regions) == 5
    assert len(read("a.kml", kml(route, point("8,47"))).regions) == 2
    assert "a line with a gap of 30 m" in read.notes[0]


def test_what_is_merged_or_taken_as_home_is_reported(read):
    assert len(read("a.gpx", "<gpx>" + '<wpt lat="47" lon="8"/>' * 2 + "</gpx>").regions) == 1
    assert "a repeat" in read.notes[0]
    commands = enumerate([16, 189, 16, 85, 16])
    rows = [f"{i} 0 0 {command} 0 0 0 0 47.0{i + 1} 8 900 1" for i, command in commands]
    scenario = read("a.waypoints", "\n".join(["QGC WPL 110", *rows]))
    assert [one.name for one in scenario.regions] == ["item 4"] and scenario.origin.alt == 0
    assert "'item 0' was taken as home" in " ".join(read.notes)


def test_a_name_that_was_guarded_against_spreadsheets_reads_back(read):
    names = [one.name for one in read("a.csv", "name,lat,lon\n'=1+1,47,8\n'twas,47,8").regions]
    assert names == ["=1+1", "'twas"]
