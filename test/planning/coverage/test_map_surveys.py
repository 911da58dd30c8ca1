"""Surveys from map files and from QGroundControl's patterns."""

import json

import numpy as np
import pytest
import shapely
from map_samples import degrees

from kdtspn_planner import InvalidInputError
from kdtspn_planner.cli.survey_flags import camera_flag
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.maps.features import Hints
from kdtspn_planner.io.overrides import Overrides

ELL = [(300, 0), (900, 0), (900, 200), (500, 200), (500, 700), (300, 700), (300, 0)]
ROAD = [(0, -300), (600, -300), (1000, -600)]


def read(path, document, run_in=None, **hints):
    path.write_text(json.dumps(document))
    overrides = Overrides((47, 8), None, 1, {"rho": 50}, run_in=run_in, hints=Hints(**hints))
    return import_scenario(path, overrides, []).regions


def lon_lat(points):
    return np.array(degrees(points)).tolist()


def test_a_swath_makes_surveys_of_polygons_and_lines(tmp_path):
    shapes = [("Polygon", [lon_lat(ELL)]), ("LineString", lon_lat(ROAD)), ("Point", [8, 47.01])]
    features = [{"type": "Feature", "geometry": {"type": t, "coordinates": c}} for t, c in shapes]
    document = {"type": "FeatureCollection", "features": features}
    field, road, point = read(tmp_path / "a.geojson", document, run_in=30, swath=40)
    assert shapely.Polygon(field.polygon).hausdorff_distance(shapely.Polygon(ELL)) < 0.1
    assert np.allclose(road.line, ROAD, atol=0.1)
    found = [(one.swath, one.run_in) for one in (field, road, point)]
    assert found == [(40, 30), (40, None), (None, 30)]
    with pytest.raises(InvalidInputError, match="nothing to survey"):
        read(tmp_path / "b.geojson", document | {"features": features[2:]}, swath=40)


def test_a_missions_patterns_are_surveys_only_when_that_is_asked(tmp_path):
    def lat_lon(points):
        return [one[::-1] for one in lon_lat(points)]

    waypoint = {"command": 16, "frame": 3, "params": [0, 0, 0, None, 47.002, 8.002, 50]}
    transects = {
        "CameraCalc": {"AdjustedFootprintSide": 25},
        "TurnAroundDistance": 30,
        "Items": [waypoint],
    }
    usual = {"type": "ComplexItem", "TransectStyleComplexItem": transects}
    items = [
        usual | {"complexItemType": "survey", "polygon": lat_lon(ELL[:-1])},
        usual | {"complexItemType": "CorridorScan", "polyline": lat_lon(ROAD), "CorridorWidth": 60},
    ]
    document = {"fileType": "Plan", "mission": {"items": items}}
    assert [one.swath for one in read(tmp_path / "a.plan", document)] == [None, None]
    field, *lanes = read(tmp_path / "a.plan", document, reads_patterns=True)
    assert (field.swath, field.run_in, len(lanes)) == (25, 30, 3)
    # However each lane is followed, its camera's 25 m still meet those of the next.
    seen = shapely.union_all(
        [shapely.LineString(one.line).buffer((25 - one.swath) / 2) for one in lanes]
    )
    # Inside the bend of 37 degrees, two strips of 20 m part by 10 / cos(18.5) - 10 = 0.54 m.
    assert seen.buffer(0.3).covers(shapely.LineString(ROAD).buffer(30, cap_style="flat"))


def test_a_qgroundcontrol_survey_brings_its_camera(tmp_path):
    """The figures are those of the example in its manual."""
    calculation = {
        "AdjustedFootprintFrontal": 272.4,
        "AdjustedFootprintSide": 409.2,
        "DistanceToSurface": 940.6896551724138,
        "ImageDensity": 25,
        "ValueSetIsDistance": False,
        "FrontalOverlap": 70,
        "SideOverlap": 70,
        "SensorWidth": 23.2,
        "SensorHeight": 15.4,
        "FocalLength": 16,
        "ImageWidth": 5456,
        "ImageHeight": 3632,
        "Landscape": True,
    }
    item = {
        "type": "ComplexItem",
        "complexItemType": "survey",
        "polygon": [one[::-1] for one in lon_lat(ELL[:-1])],
        "TransectStyleComplexItem": {"CameraCalc": calculation, "Refly90Degrees": True},
    }
    document = {"fileType": "Plan", "mission": {"items": [item]}}
    field, cross = read(tmp_path / "a.plan", document, reads_patterns=True)
    assert (field.gsd, field.height, field.swath) == pytest.approx((25, 940.6896552, 409.2))
    assert abs(field.lane_direction_deg - cross.lane_direction_deg) == pytest.approx(90)
    assert camera_flag(str(tmp_path / "a.plan")) == camera_flag("23.2,15.4,16,5456,3632")


def test_a_features_fields_give_its_height_unless_that_is_the_things_own(tmp_path):
    rows = [
        ("Polygon", [lon_lat(ELL)], {"Swath (m)": "40", "HEIGHT_FT": 300, "photo_spac": 25}),
        ("Point", [8, 47.01], {"height": 45}),
        ("Point", [8, 47.02], {"height": 45, "flight_height": "70"}),
    ]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": fields}
        for kind, at, fields in rows
    ]
    field, mast, other = read(
        tmp_path / "a.json", {"type": "FeatureCollection", "features": features}
    )
    assert (field.swath, field.height, field.photo_spacing) == pytest.approx((40, 91.44, 25))
    assert (mast.height, other.height) == (None, 70)
