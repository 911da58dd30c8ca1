import json
import zipfile

import numpy as np
import pytest
import rasterio

from benchmarks import hills
from kdtspn_planner import (
    InvalidInputError,
    LimitError,
    Origin,
    Region,
    add_terrain,
    load_plan,
    load_scenario,
    plan,
    save_plan,
    save_scenario,
)
from kdtspn_planner.geometry.geodesy import LocalPlane
from support import kdtspn, lone

X, Y = np.random.default_rng(0).uniform(-900, 900, (2, 200))


def slope(x, y):
    """Bilinear cells give a plane exactly."""
    return 800 + 0.03 * x - 0.02 * y


def over(file, origin=hills.ORIGIN, unit="", **keys):
    regions = keys.pop("regions", [Region(900, 900, 50), Region(-900, -900, 50)])
    return add_terrain(lone(*regions, origin=Origin(**origin), **keys), file, unit)


def assert_is_the_slope(scenario):
    assert scenario.datum == pytest.approx(800, abs=0.02)
    assert scenario.ground_at(X, Y) == pytest.approx(slope(X, Y) - 800, abs=0.02)


@pytest.mark.parametrize(
    ("crs", "lat", "lon"),
    [
        ("EPSG:4326", 46.6, 8.4),
        ("EPSG:32632", 46.6, 8.4),
        ("EPSG:3857", -33.4, -70.6),
        ("EPSG:2056", 46.6, 8.4),  # another datum
        ("EPSG:31467", 48.5, 9.1),  # northing first
        ("EPSG:3031", -89.99, 40),
        ("EPSG:4326", -16.8, 179.995),
    ],
)
def test_any_crs(tmp_path, crs, lat, lon):
    origin = {"lat": lat, "lon": lon}
    file = hills.write_terrain(tmp_path / "t.tif", slope, 2000, 40, crs, origin)
    assert_is_the_slope(over(file, origin))


def write_hgt(folder, lat, lon, origin, void=None):
    north, east = np.meshgrid(np.linspace(1, 0, 1201), np.linspace(0, 1, 1201), indexing="ij")
    cells = 1000 + 1200 * (lat + north - origin["lat"]) + 2400 * (lon + east - origin["lon"])
    cells = np.round(cells + 3000).astype(">i2")
    if void:
        cells[void] = -32768
    name = f"{'NS'[lat < 0]}{abs(lat):02d}{'EW'[lon < 0]}{abs(lon):03d}.hgt"
    cells.tofile(folder / name)
    return folder / name


def test_a_folder_of_hgt_tiles_is_joined_and_only_a_window_is_read(tmp_path):
    origin = {"lat": -12, "lon": -71}
    for lat in (-12, -13):
        for lon in (-71, -72):
            write_hgt(tmp_path, lat, lon, origin)
    (tmp_path / "README.txt").write_text("not a tile")
    scenario = over(tmp_path, origin)
    lat, lon = LocalPlane(Origin(**origin)).to_lat_lon(np.c_[X, Y]).T
    assert scenario.ground_at(X, Y) == pytest.approx(
        1200 * (lat + 12) + 2400 * (lon + 71), abs=0.01
    )
    assert scenario.terrain.elevations.size < 10_000
    (tmp_path / "S13W072.hgt").unlink()
    with pytest.raises(InvalidInputError, match=r"'r2' at \(-900, -900\).*add the missing tile"):
        plan(over(tmp_path, origin | {"alt": 4000}))


def test_tiles_on_different_grids_are_named(tmp_path):
    for name, cell in (("a.tif", 40), ("b.tif", 55)):
        hills.write_terrain(tmp_path / name, slope, 2000, cell)
    with pytest.raises(InvalidInputError, match=r"a\.tif and b\.tif .* not on one grid"):
        over(tmp_path)


def in_feet(x, y):
    return slope(x, y) / 0.3048


def test_feet_are_read_where_the_file_says_so(tmp_path):
    file = hills.write_terrain(tmp_path / "t.tif", in_feet, 2000)
    assert_is_the_slope(over(file, unit="ft"))
    with rasterio.open(file, "r+") as raster:
        raster.units = ["foot"]
    assert_is_the_slope(over(file))
    denver = {"lat": 39.7, "lon": -105}
    compound = hills.write_terrain(tmp_path / "c.tif", in_feet, 2000, 40, "EPSG:2232+6360", denver)
    assert_is_the_slope(over(compound, denver))


def test_a_scale_and_an_offset_are_applied(tmp_path):
    file = hills.write_terrain(
        tmp_path / "t.tif", lambda x, y: np.round((slope(x, y) - 600) * 50), 2000, dtype="uint16"
    )
    with rasterio.open(file, "r+") as raster:
        raster.scales, raster.offsets = [0.02], [600]
    assert_is_the_slope(over(file))


@pytest.mark.parametrize(
    ("ground", "crs", "origin", "words"),
    [
        (in_feet, "EPSG:2232", {"lat": 39.7, "lon": -105}, "does not say whether its heights"),
        (in_feet, "EPSG:32632", hills.ORIGIN | {"alt": 790}, "seem to be in feet"),
        (lambda x, y: 4 * in_feet(x, y), "EPSG:32632", hills.ORIGIN, "above any mountain"),
    ],
)
def test_heights_that_may_be_in_feet_are_not_guessed_at(tmp_path, ground, crs, origin, words):
    file = hills.write_terrain(tmp_path / "t.tif", ground, 2000, 40, crs, origin)
    with pytest.raises(InvalidInputError, match=f"{words}.*unit: ft"):
        over(file, origin)
    assert over(file, origin, "ft").terrain.origin_elevation == pytest.approx(ground(0, 0) * 0.3048)


@pytest.mark.parametrize("mark", [-9999, -32768, np.nan, -3.4e38])
def test_a_void_is_never_taken_for_a_height_even_if_undeclared(tmp_path, mark):
    def holed(x, y):
        return np.where(np.hypot(x - 900, y - 900) < 200, mark, slope(x, y))

    with pytest.raises(
        InvalidInputError, match=r"region 'r1' at \(900, 900\) is on or beside a void"
    ):
        plan(over(hills.write_terrain(tmp_path / "t.tif", holed, 2000)))


def test_a_mission_that_leaves_the_raster_is_named(tmp_path):
    file = hills.write_terrain(tmp_path / "t.tif", slope, 2000)
    with pytest.raises(InvalidInputError, match=r"'far' at \(2600, 0\) is at or beyond the edge"):
        plan(over(file, regions=[Region(2600, 0, 50, "far")]))
    with pytest.raises(InvalidInputError, match="does not cover the mission"):
        over(file, {"lat": 8.4, "lon": 46.6})
    with pytest.raises(InvalidInputError, match="needs an origin"):
        add_terrain(lone(), file)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_files_that_are_no_terrain_are_named_for_what_they_are(tmp_path):
    good = hills.write_terrain(tmp_path / "good.tif", slope, 2000)
    hills.write_terrain(tmp_path / "photo.tif", slope, 2000, count=3)
    with rasterio.open(tmp_path / "bare.tif", "w", "GTiff", 9, 9, 1, dtype="uint8") as raster:
        raster.write(np.ones((1, 9, 9), "uint8"))
    (tmp_path / "short.tif").write_bytes(good.read_bytes()[:30_000])
    (tmp_path / "N46E008.hgt").write_bytes(b"\0" * 1000)
    with zipfile.ZipFile(tmp_path / "tile.zip", "w") as archive:
        archive.write(good, "good.tif")
    # A virtual raster would have GDAL open the file that it names.
    (tmp_path / "link.tif").write_text(
        '<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Float32" band="1">'
        f"<SimpleSource><SourceFilename>{good}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    (tmp_path / "empty").mkdir()
    for name, words in {
        "photo.tif": "is a picture",
        "bare.tif": "where on Earth",
        "short.tif": "cut short",
        "N46E008.hgt": "whole .hgt tile",
        "tile.zip": "unpack it",
        "link.tif": "cannot be read as a GeoTIFF",
        "empty": "has no .tif or .hgt",
        "missing.tif": "no such file",
    }.items():
        with pytest.raises(InvalidInputError, match=words):
            over(tmp_path / name)


def test_a_window_of_too_many_cells_is_refused_before_it_is_read(tmp_path):
    transform = rasterio.Affine(0.1, 0, 450_000, 0, -0.1, 5_165_000)
    keys = {"crs": "EPSG:32632", "transform": transform, "tiled": True, "sparse_ok": True}
    rasterio.open(
        tmp_path / "t.tif", "w", "GTiff", 80_000, 80_000, 1, dtype="int16", **keys
    ).close()
    with pytest.raises(LimitError, match="gdalwarp -r max"):
        over(tmp_path / "t.tif")


@pytest.mark.parametrize("cell", [40, 3])
def test_a_plan_stands_alone(tmp_path, cell):
    file = hills.write_terrain(tmp_path / "t.tif", slope, 1500, cell)
    result = plan(over(file, rho=40), iterations=100)
    save_plan(result, tmp_path / "plan.json")
    file.unlink()
    again = load_plan(tmp_path / "plan.json")
    assert again.tours == result.tours and str(tmp_path) not in (tmp_path / "plan.json").read_text()
    assert np.isnan(again.scenario.ground_at(1200, -1200)) == (cell == 3)
    save_scenario(again.scenario, tmp_path / "inline.yaml")
    assert load_scenario(tmp_path / "inline.yaml") == again.scenario

    document = json.loads((tmp_path / "plan.json").read_text())
    for terrain, words in (
        (document["scenario"]["terrain"] | {"rows": 7}, "damaged"),
        (document["scenario"]["terrain"] | {"elevations": ""}, "damaged"),
        (document["scenario"]["terrain"] | {"origin_elevation": 700}, "above the ground"),
        ("t.tif", "not name a file"),
    ):
        edited = document | {"scenario": document["scenario"] | {"terrain": terrain}}
        (tmp_path / "edited.json").write_text(json.dumps(edited))
        with pytest.raises(InvalidInputError, match=words):
            load_plan(tmp_path / "edited.json")


def test_a_saved_scenario_names_its_terrain_from_where_it_is(tmp_path):
    scenario = over(hills.write_terrain(tmp_path / "t.tif", in_feet, 2000), unit="ft")
    (tmp_path / "out").mkdir()
    save_scenario(scenario, tmp_path / "out" / "s.yaml")
    assert "{file: ../t.tif, unit: ft}" in (tmp_path / "out" / "s.yaml").read_text()
    assert load_scenario(tmp_path / "out" / "s.yaml") == scenario


@pytest.mark.parametrize(
    ("ground", "is_void"),
    [
        (lambda x, y: np.where(np.hypot(x - 500, y) < 200, 0, 35), True),  # a hole in low land
        (lambda x, y: np.where(np.abs(x - 500) < 200, 0, 400), True),  # a strip between tiles
        (lambda x, y: np.where(x > 300, 0, 700), True),  # beyond the edge of the data
        (lambda x, y: np.maximum(0.02 * (300 - x), 0), False),  # a beach
        (lambda x, y: np.where(x > 300, 0, 80), False),  # sea cliffs
        (lambda x, y: np.maximum(0.05 * (np.hypot(x - 500, y) - 200), 0), False),  # a lagoon
    ],
)
def test_zeros_behind_a_cliff_are_a_void_and_the_sea_is_not(tmp_path, ground, is_void):
    scenario = over(hills.write_terrain(tmp_path / "a.tif", ground))
    assert np.isnan(scenario.ground_at(500, 0)) == is_void


def test_a_flight_over_sea_cliffs_is_planned_with_a_warning(tmp_path):
    file = hills.write_terrain(tmp_path / "a.tif", lambda x, y: np.where(x > 300, 0, 60))
    result = plan(over(file, regions=[Region(1500, 0, 50)], altitude=80), iterations=300)
    assert any("taken to be the sea" in text for text in result.warnings)


def test_the_terrain_and_the_base_must_agree(tmp_path):
    empty = hills.write_terrain(tmp_path / "empty.tif", lambda x, y: 0 * x)
    with pytest.raises(InvalidInputError, match="the terrain and the base disagree"):
        over(empty, hills.ORIGIN | {"alt": 300})
    high = hills.write_terrain(tmp_path / "high.tif", slope)
    scenario = over(high, hills.ORIGIN | {"alt": 600}, altitude=80)
    assert any("disagree" in text for text in plan(scenario, iterations=100).warnings)
    save_scenario(scenario, tmp_path / "a.yaml")
    refused = kdtspn("plan", "a.yaml", "--base-elevation", 600, cwd=tmp_path, code=2)
    assert "disagree" in refused.stderr
