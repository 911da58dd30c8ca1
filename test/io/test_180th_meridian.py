"""Shapes across the 180th meridian are read the short way round, however small they are."""

import json

import pytest
import shapely

from kdtspn_planner import Origin
from support import to_local


def drawn(kind, west, east):
    ring = [[west, -16.8], [east, -16.8], [east, -16.795], [west, -16.795], [west, -16.8]]
    if kind == "geojson":
        return json.dumps({"type": "Polygon", "coordinates": [ring]})
    corners = " ".join(f"{lon},{lat}" for lon, lat in ring)
    edge = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    return f"<kml><Placemark><Polygon>{edge}</outerBoundaryIs></Polygon></Placemark></kml>"


@pytest.mark.parametrize("kind", ["geojson", "kml"])
@pytest.mark.parametrize("half", [0.0005, 0.004, 0.02])
@pytest.mark.parametrize("lon", [179.999, -179.999])
def test_a_field_and_a_zone(read, zones, kind, half, lon):
    text, base = drawn(kind, 180 - half, half - 180), (-16.803, lon)
    x, y = to_local(Origin(*base), [-16.8, -16.795], [180 - half, half - 180])
    (field,) = read(f"a.{kind}", text, base, swath=40).regions
    (zone,) = zones(f"b.{kind}", text, base).no_fly
    for area in (field, zone):
        assert shapely.Polygon(area.polygon).bounds == pytest.approx(
            (x[0], y[0], x[1], y[1]), abs=1
        )
    assert "180th meridian" in read.notes[0] and "180th meridian" in zones.notes
