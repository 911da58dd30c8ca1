"""EUROCAE ED-269's zones for unmanned aircraft. Its successor ED-318 is GeoJSON."""

from collections.abc import Sequence

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Shape
from kdtspn_planner.io.maps.geojson import add_geometry, describe, listed, positions
from kdtspn_planner.io.quantities import to_metres
from kdtspn_planner.model import checks


def is_ed269(zone: object) -> bool:
    geometry = Fields(zone).get("geometry") if isinstance(zone, dict) else None
    volume = geometry[0] if isinstance(geometry, list) and geometry else geometry
    return isinstance(volume, dict) and "horizontalprojection" in Fields(volume)


def read_ed269(zones: Sequence[object], found: MapFile) -> None:
    found.edges = Edges.EITHER
    for index, zone in enumerate(zones):
        feature = Feature(f"features[{index}]")
        with feature:
            geometry = Fields(zone).get("geometry", [])
            with feature:
                describe(feature, zone)
            for volume in (
                [geometry] if isinstance(geometry, dict) else listed("geometry", geometry)
            ):
                with feature:
                    _add_volume(feature, Fields(volume))
        # The corners would otherwise stay in memory as lists, at ten times the size.
        feature.properties = {
            k: v for k, v in feature.properties.items() if not isinstance(v, list)
        }
        found.add(feature)


def _add_volume(feature: Feature, volume: Fields) -> None:
    outline = Fields(volume["horizontalprojection"])
    heights = {key: volume.get(key) for key in volume.names if key != "horizontalprojection"}
    if outline.text("type").lower() != "circle":
        add_geometry(feature, outline, heights)
        return
    centre, radius = positions(feature, [outline["center"]]), None
    with feature:
        # The standard gives a volume one unit, for its radius as for its heights.
        unit = checks.text("uomDimensions", volume["uomdimensions"]).lower()
        radius = checks.positive("radius", to_metres("radius", outline["radius"], unit))
    feature.add(Shape.POINT, [centre], radius, heights)
