"""Writers of map files. Those of the binary formats are GDAL's and openpyxl's own."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import shapely

from kdtspn_planner import Origin
from support import to_lat_lon

HOME = Origin(47.0, 8.0)


def degrees(points, origin=HOME):
    """From metres to rows of longitude and latitude."""
    return to_lat_lon(origin, np.array(points, float).reshape(-1, 2))[:, ::-1].tolist()


def square(x, y, half, origin=HOME):
    return degrees(shapely.box(x - half, y - half, x + half, y + half).exterior.coords, origin)


def covered(scenario):
    return shapely.union_all(
        [
            shapely.Polygon(one.polygon)
            if one.polygon
            else shapely.Point(one.x, one.y).buffer(one.radius, 64)
            for one in scenario.no_fly
        ]
    )


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def feature(kind, coordinates, properties=None, **members):
    geometry = {"type": kind, "coordinates": coordinates} | members
    return {"type": "Feature", "properties": properties or {}, "geometry": geometry}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(*placemarks):
    return "<kml>" + "".join(f"<Placemark>{one}</Placemark>" for one in placemarks) + "</kml>"


def kml_shape(tag, points):
    text = " ".join(",".join(map(str, point)) for point in points)
    return f"<{tag}><coordinates>{text}</coordinates></{tag}>"


def kml_polygon(outer, *holes):
    inner = "".join(
        f"<innerBoundaryIs>{kml_shape('LinearRing', one)}</innerBoundaryIs>" for one in holes
    )
    ring = kml_shape("LinearRing", outer)
    return f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs>{inner}</Polygon>"


def by_gdal(driver, name, layers, epsg=4326):
    """The files that GDAL writes, by name. `layers` has lists of GeoJSON features."""
    import fiona

    to_crs = pyproj.Transformer.from_crs(4326, epsg, always_xy=True)
    with tempfile.TemporaryDirectory() as folder:
        for layer, features in layers.items():
            fields = {k: type(v).__name__ for k, v in features[0]["properties"].items()}
            schema = {"geometry": features[0]["geometry"]["type"], "properties": fields}
            options = {"layer": layer} if driver == "GPKG" else {"encoding": "utf-8"}
            with fiona.open(
                Path(folder, name), "w", driver, schema, f"EPSG:{epsg}", **options
            ) as sink:
                for one in features:
                    moved = shapely.transform(
                        shapely.geometry.shape(one["geometry"]),
                        lambda points: np.transpose(to_crs.transform(*points.T.tolist())),
                    )
                    sink.write(fiona.Feature.from_dict(one | {"geometry": moved.__geo_interface__}))
        return {one.name: one.read_bytes() for one in Path(folder).iterdir()}


def workbook(**sheets):
    import openpyxl

    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def fence_items(*items):
    rows = (
        f"{i}\t0\t0\t{command}\t{size}\t0\t0\t0\t{lat}\t{lon}\t0\t1"
        for i, (command, size, (lon, lat)) in enumerate(items)
    )
    return "QGC WPL 110\n" + "\n".join(rows)


# One zone, a square with a square hole, in every format that can hold it.
OUTER, HOLE = square(2000, 500, 400), square(2000, 500, 100)
RING = shapely.box(1600, 100, 2400, 900) - shapely.box(1900, 400, 2100, 600)
FEATURE = feature("Polygon", [OUTER, HOLE], {"Name": "Mühle"})
WKT = shapely.Polygon(OUTER, [HOLE]).wkt
PAGE = kml("<name>Mühle</name>" + kml_polygon(OUTER, HOLE))
LINK = "<kml><NetworkLink><Link><href>{}</href></Link></NetworkLink></kml>"


def ed269(outline, unit="M", **zone):
    volume = {"uomDimensions": unit, "horizontalProjection": outline}
    return {"name": "Mühle", "geometry": [volume]} | zone


def esri(*rings, **members):
    one = {"attributes": {"NAME": "Mühle"}, "geometry": {"rings": rings}}
    return json.dumps({"spatialReference": {"wkid": 4326}, "features": [one]} | members)


def shapefile(epsg=4326):
    return by_gdal("ESRI Shapefile", "z.shp", {"z": [FEATURE]}, epsg)


RINGS = {
    "z.geojson": lambda: geojson(FEATURE),
    "ed318.json": lambda: geojson(
        FEATURE | {"properties": {"name": [{"text": "Mühle", "lang": "de"}]}}
    ),
    "ed269.json": lambda: json.dumps({"features": [ed269(FEATURE["geometry"])]}),
    "list.json": lambda: json.dumps([ed269(FEATURE["geometry"])]),
    "ed269.zip": lambda: zipped(
        {"a.json": json.dumps({"UASZoneList": [ed269(FEATURE["geometry"])]})}
    ),
    "esri.json": lambda: esri(HOLE, OUTER[::-1]),
    "z.csv": lambda: f'name,lat,lon,WKT\nMühle,47,8.02,"{WKT}"\n',
    "qgis.csv": lambda: f'Zones\n\nGeometry;Name\n"SRID=4326;{WKT}";Mühle\n',
    "z.xlsx": lambda: workbook(notes=[["by me"]], zones=[["wkt", "name"], [WKT, "Mühle"]]),
    "z.kmz": lambda: zipped({"doc.kml": LINK.format("./a%20b/z.kml"), "a b/z.kml": PAGE}),
    "unlinked.kmz": lambda: zipped(
        {"doc.kml": LINK.format("doc.kml"), "z.kmz": zipped({"a.kml": PAGE})}
    ),
    "z.zip": lambda: zipped(
        {f"a/{k.upper()}": v for k, v in shapefile(2056).items()} | {"README.txt": "hi"}
    ),
    "z.gpkg": lambda: by_gdal("GPKG", "z.gpkg", {"z": [FEATURE]}, 3857)["z.gpkg"],
}
