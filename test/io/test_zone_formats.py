"""Each format, against shapes that are laid out in metres and projected by PROJ."""

import json
import sqlite3

import numpy as np
import pytest
import shapely
from map_samples import (
    FEATURE,
    LINK,
    OUTER,
    PAGE,
    RING,
    RINGS,
    by_gdal,
    covered,
    degrees,
    ed269,
    esri,
    feature,
    fence_items,
    geojson,
    shapefile,
    square,
    workbook,
    zipped,
)

from kdtspn_planner import InvalidInputError, LimitError
from kdtspn_planner.model import limits


@pytest.mark.parametrize("name", RINGS)
def test_each_format_gives_the_same_zone_with_its_hole(zones, name):
    scenario = zones(name, RINGS[name]())
    assert covered(scenario).hausdorff_distance(RING) < 0.1
    assert covered(scenario).area == pytest.approx(RING.area, rel=1e-3)
    assert scenario.no_fly[0].name == "Mühle" and scenario.geofence is None


@pytest.mark.parametrize("name", RINGS)
def test_each_format_gives_targets_too(read, name):
    region = read(name, RINGS[name]()).regions[0]
    assert region.name == "Mühle" and (
        name == "z.csv" or RING.buffer(0.1).covers(shapely.Polygon(region.polygon))
    )


def test_a_shapefile_needs_no_index_and_is_refused_if_cut_short(zones, save):
    files = shapefile(32632)
    for name in ("z.dbf", "z.prj", "z.cpg"):
        save(name, files[name])
    assert covered(zones("z.shp", files["z.shp"])).hausdorff_distance(RING) < 0.1
    with pytest.raises(InvalidInputError, match="cut short"):
        zones("z.shp", files["z.shp"][:-20])
    with pytest.raises(InvalidInputError, match=r"part of a shapefile; give the \.shp"):
        zones("z.dbf", None)


def test_a_table_that_is_shorter_than_its_shapes_loses_none(zones):
    two = by_gdal(
        "ESRI Shapefile",
        "z.shp",
        {"z": [FEATURE, feature("Polygon", [square(-900, 0, 50)], {"Name": "b"})]},
    )
    with pytest.raises(InvalidInputError, match="damaged"):
        zones("z.zip", zipped(two | {"z.dbf": shapefile()["z.dbf"]}))


def test_layers_are_all_zones_but_targets_must_be_chosen(zones, read):
    masts = [feature("Point", degrees([0, 700])[0], {"name": "mast", "radius_ft": 100.0})]
    data = by_gdal("GPKG", "z.gpkg", {"areas": [FEATURE], "masts": masts})["z.gpkg"]
    assert len(zones("z.gpkg", data).no_fly) == 3 and "'areas', 'masts'" in zones.notes
    (mast,) = zones("z.gpkg", data, layers=("MASTS",)).no_fly
    assert mast.radius == pytest.approx(30.48) and "skipped 'areas'" in zones.notes
    with pytest.raises(
        InvalidInputError, match="'mats' is not among the layers, which are: 'areas', 'masts'"
    ):
        zones("z.gpkg", data, layers=("mats",))
    with pytest.raises(InvalidInputError, match="choose with --layer"):
        read("z.gpkg", data)
    assert [one.name for one in read("z.gpkg", data, layers=("masts",)).regions] == ["mast"]


def test_a_geopackage_that_is_open_for_editing_gives_its_latest_zones(zones, save):
    path = save("z.gpkg", by_gdal("GPKG", "z.gpkg", {"z": [FEATURE]})["z.gpkg"])
    editor = sqlite3.connect(path, isolation_level=None)
    editor.execute("PRAGMA journal_mode=WAL")
    for (trigger,) in editor.execute(
        "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    ).fetchall():
        editor.execute(f'DROP TRIGGER "{trigger}"')
    editor.execute("UPDATE z SET Name = 'edited'")
    assert zones("z.gpkg", None).no_fly[0].name == "edited"
    editor.executescript("ALTER TABLE z RENAME TO old; CREATE VIEW z AS SELECT * FROM old")
    with pytest.raises(InvalidInputError, match="view or a link, which is never opened"):
        zones("z.gpkg", None)
    editor.close()


def test_no_link_leads_out_of_a_file(zones, save):
    other = save("other.kml", PAGE)
    for address in ("other.kml", "../other.kml", str(other), other.as_uri()):
        with pytest.raises(InvalidInputError, match="has no zone"):
            zones("z.kmz", zipped({"doc.kml": LINK.format(address)}))
        assert "never opened" in zones.notes
    source = f"<OGRVRTLayer name='z'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    for name in ("z.shp", "z.gpkg", "z.vrt"):
        with pytest.raises(InvalidInputError, match="XML that begins 'ogrvrtdatasource'"):
            zones(name, f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    for system in (f"+proj=longlat +nadgrids={other}", str(other)):
        with pytest.raises(InvalidInputError, match="never opened"):
            zones("z.zip", zipped(shapefile() | {"z.prj": system}))


def test_the_limits_hold_inside_archives(zones, read):
    half = b" " * (limits.MAX_FILE_BYTES // 2)
    with pytest.raises(LimitError, match="unpacks to"):
        read(
            "a.zip",
            zipped(
                {
                    "a.kmz": zipped({"a.kml": b"<kml/>" + half}),
                    "b.kmz": zipped({"a.kml": b"<kml/>" + half}),
                }
            ),
        )
    with pytest.raises(LimitError, match="nested"):
        zones("z.zip", zipped({"a.zip": zipped({"a.zip": zipped({"a.kml": PAGE})})}))
    with pytest.raises(LimitError, match="entities"):
        zones("z.xlsx", zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}))
    with pytest.raises(LimitError, match="nested"):
        zones("z.csv", 'wkt\n"' + "GEOMETRYCOLLECTION(" * 9000 + "POINT(8 47)" + ")" * 9000 + '"')


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1" + bytes(99), r"such as \.xls"),
        (b"\x1f\x8b\x08" + bytes(99), "gzip"),
        (b"<!DOCTYPE html><p>Not found", "a web page"),
        (b"<message:AIXMBasicMessage xmlns:message='a'/>", "AIXM"),
        (b'{"type": "Topology", "arcs": []}', "TopoJSON"),
        (b'{"zones": 3}', "is no map"),
        (zipped({"content.xml": "<a/>"}), "OpenDocument"),
        (zipped({"a.gdb/a1.gdbtable": ""}), "geodatabase"),
        (zipped({"a.jpg": ""}), "no map in it: it has only 'a.jpg'"),
        (esri(OUTER, exceededTransferLimit=True), "only the first page"),
    ],
)
def test_a_file_that_is_not_read_is_named_for_what_it_is(zones, content, words):
    with pytest.raises(InvalidInputError, match=words):
        zones("download", content)


def test_esri_rings_that_run_the_wrong_way_are_still_zones(zones):
    assert covered(zones("z.json", esri(OUTER, square(-900, 0, 50)))).area == pytest.approx(
        650_000, rel=1e-3
    )


def test_circles_of_ed269_are_in_its_unit_and_those_of_ed318_in_metres(zones):
    centre = degrees([900, 0])[0]
    circle = {"type": "Circle", "center": centre, "radius": 1000}
    free = ed269(circle, restriction="NO_RESTRICTION", name="park")
    (zone,) = zones("z.json", json.dumps({"features": [ed269(circle, "FT"), free]})).no_fly
    assert (zone.x, zone.radius) == pytest.approx(
        (900, 304.8)
    ) and "'park': marked NO_RES" in zones.notes
    point = feature(
        "Point", centre, extent={"subType": "Circle", "radius": 400}, layer={"uom": "ft"}
    )
    assert zones("z.json", geojson(point), radius=50).no_fly[0].radius == 400


def openair_place(x, y):
    lon, lat = degrees([x, y])[0]
    return f"{int(lat)}:{lat % 1 * 60:.6f} N {int(lon):03}:{lon % 1 * 60:.6f} E"


@pytest.mark.parametrize("is_clockwise", [True, False])
@pytest.mark.parametrize("arc", ["DA", "DB"])
@pytest.mark.parametrize("is_bite", [True, False])
def test_openair_arcs_never_cut_into_the_zone(zones, is_clockwise, arc, is_bite):
    """Half a disk east of x = 2000; or a box with that half bitten out of it."""
    ends, bearings = [(2000, 1852), (2000, -1852)], "0,180"
    corners = [(5000, -1852 - 900), (5000, 1852 + 900)] if is_bite else []
    disk = shapely.Point(2000, 0).buffer(1852, 512)
    expected = (
        shapely.Polygon(ends + corners) - disk
        if is_bite
        else disk & shapely.box(2000, -9e3, 9e3, 9e3)
    )
    if not is_clockwise:
        ends, corners, bearings = ends[::-1], corners[::-1], "180,0"
    places = [openair_place(*one) for one in ends]
    lines = [
        "* a comment",
        "ac R",
        "AN Bay * 1",
        f"V X={openair_place(2000, 0)}",
        "V D=" + "-+"[is_clockwise],
    ]
    lines += [f"DA 1,{bearings}" if arc == "DA" else f"DB {places[0]},{places[1]} * the arc"]
    scenario = zones("z.txt", "\n".join(lines + [f"DP {openair_place(*one)}" for one in corners]))
    assert scenario.no_fly[0].name == "Bay * 1"
    assert covered(scenario).buffer(0.7 if arc == "DA" else 0.02).covers(expected)
    assert expected.buffer(2.5).covers(covered(scenario))


def test_openair_circles_airways_classes_and_mistakes(zones):
    text = f"AC R\nAN a\nV X={openair_place(3000, 0)}\nDC 0.25\nAC UNC\nAY AWY\nV W=0.5\n"
    text += f"DY {openair_place(0, 2000)}\nDY {openair_place(900, 2000)}\n"
    circle, airway = zones("z.txt", text).no_fly
    assert circle.radius == 463 and 463 <= 2000 - shapely.Polygon(airway.polygon).bounds[1] < 475
    assert len(zones("z.txt", text, layers=("awy",)).no_fly) == 1
    for wrong, words in (
        ("DC big", "DC must be a number"),
        ("DQ 1", "'DQ' is not an OpenAir command"),
    ):
        with pytest.raises(InvalidInputError, match=f"line 1 .*'a'.*line 4, {words}"):
            zones("z.txt", text.replace("DC 0.25", wrong + "\nDC 0.1"))


@pytest.mark.parametrize("fence", [True, False])
def test_ardupilot_fence_items(zones, fence):
    items = [(5001, 4, one) for one in square(0, 0, 3000)[:4]]
    items += [(5002, 4, one) for one in OUTER[:4] + square(-900, 0, 50)[:4]]
    items += [(5004, 80, degrees([0, 900])[0]), (5000, 0, (8, 47)), (5003, 4000, (8, 47))]
    scenario = zones("z.waypoints", fence_items(*items), fence=fence)
    assert covered(scenario).area == pytest.approx(650_000 + np.pi * 80**2, rel=1e-4)
    expected = shapely.box(-3000, -3000, 3000, 3000) & shapely.Point(0, 0).buffer(4000)
    assert shapely.Polygon(scenario.geofence.polygon).hausdorff_distance(expected) < 1
    with pytest.raises(InvalidInputError, match="has 3 corners, but says that it has 4"):
        zones("z.waypoints", fence_items(*items[1:]))


@pytest.mark.parametrize("style", ["{} {}", "{}\t{}", "{},{}", "{}; {}"])
def test_fen_and_poly_files(zones, style):
    def text(points):
        return "#saved by Mission Planner\n" + "\n".join(style.format(*one[::-1]) for one in points)

    fence = zones("z.fen", text([(8.001, 47), *square(0, 0, 900)])).geofence
    assert shapely.Polygon(fence.polygon).area == pytest.approx(1800**2) and len(fence.polygon) == 4
    assert zones("z.poly", text(square(0, 0, 900)), fence=True).geofence == fence
    assert covered(zones("z.poly", text(OUTER[:4]), radius=20)).area == pytest.approx(640_000)
    with pytest.raises(InvalidInputError, match="return point"):
        zones("z.fen", text(square(0, 0, 900)))


def test_the_areas_of_a_plain_map_together_are_the_fence(zones):
    areas = [feature("Polygon", [square(x, 0, 500)]) for x in (0, 800, 5000)]
    scenario = zones("f.geojson", geojson(*areas, feature("Point", [8, 47])), fence=True)
    assert shapely.Polygon(scenario.geofence.polygon).area == pytest.approx(1800 * 1000, rel=1e-3)
    corners = "lat,lon\n" + "\n".join(f"{lat},{lon}" for lon, lat in square(0, 0, 500)[:4])
    assert len(zones("f.csv", corners, fence=True).geofence.polygon) == 4


def test_a_workbook_keeps_its_numbers_and_a_formula_with_no_value_is_no_blank(zones, read):
    rows = [["Masts"], [], ["Name", "Lat", "Lon", "Radius"], [7, 47.01, 8, 1.234]]
    (region,) = read("a.xlsx", workbook(masts=rows)).regions
    assert (region.name, region.y, region.radius) == ("7", pytest.approx(1111.71, abs=0.01), 1.234)
    with pytest.raises(InvalidInputError, match=r"line 5: radius must be a number, not '=D4\*2'"):
        zones("z.xlsx", workbook(masts=[*rows, [8, 47.02, 8, "=D4*2"]]), radius=1)


def test_a_cable_drawn_as_an_area_of_two_corners_needs_a_radius(zones):
    text = f"AC Q\nAN cable\nDP {openair_place(2000, 0)}\nDP {openair_place(2000, 900)}\n"
    with pytest.raises(InvalidInputError, match=r"'cable'.*--no-fly-radius"):
        zones("z.txt", text)
    corridor = shapely.LineString([(2000, 0), (2000, 900)]).buffer(50)
    assert covered(zones("z.txt", text, radius=50)).hausdorff_distance(corridor) < 2
