"""Names the kinds of file that are not read, and says what to give instead."""

import re
from collections.abc import Collection

from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import InvalidInputError

_CONVERT = "convert it to GeoJSON or GeoPackage, with QGIS or ogr2ogr"
_DRAW = "it has no coordinates to read; draw the places in Google Earth or QGIS"
_UNPACK = "unpack it first"
_SAVE_SHEET = "save it as .xlsx or CSV"
_BY_START = [
    (rb"%PDF", "a PDF document", _DRAW),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _DRAW),
    (
        rb"II[*+]\0|MM\0[*+]",
        "a TIFF picture",
        "if it has the ground's heights, give it to --terrain",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office file, such as .xls", _SAVE_SHEET),
    (rb"\x1f\x8b", "packed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a packed file", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar", "a 7z, RAR or tar archive", _UNPACK),
    (rb"fgb\x03", "FlatGeobuf", _CONVERT),
    (rb"PAR1", "Parquet", _CONVERT),
    (rb"AC10\d\d\0|\s*0\s+SECTION\s", "an AutoCAD drawing", _CONVERT),
    (rb"(?i:!table\s|version\s+\d+\s+charset)", "a MapInfo table", _CONVERT),
    (rb"LASF", "a LAS point cloud", _DRAW),
    (rb"ULog\x01|\xa3\x95\x80", "a flight log", "give it to kdtspn check"),
    (rb"version https://git-lfs", "a Git LFS pointer to a file", "fetch the file itself"),
    (rb"(?i:\s*<(?:!doctype html|html))", "a web page", "save the file that it offers instead"),
]
_BY_SUFFIX = dict.fromkeys(
    (".shx", ".dbf", ".prj", ".cpg"), ("part of a shapefile", "give the .shp")
)
_BY_XML_ROOT = {
    "aixmbasicmessage": "AIXM",
    "aixm-snapshot": "AIXM",
    "featurecollection": "GML",
    "osm": "OpenStreetMap XML",
    "openaip": "openAIP XML",
    "qgis": "a QGIS project",
    "svg": "an SVG drawing",
}
_BY_MEMBER = [
    (r"content\.xml", "an OpenDocument file", _SAVE_SHEET),
    (r"xl/workbook\.bin", "a binary Excel workbook", _SAVE_SHEET),
    (r"word/document\.xml|ppt/presentation\.xml", "a Word or PowerPoint document", _DRAW),
    (r".*\.gdbtable", "an Esri file geodatabase", _CONVERT),
]


def _refusal(kind: str, advice: str) -> InvalidInputError:
    return InvalidInputError(f"is {kind}, which is not read here; {advice}")


def refuse_known_kinds(data: bytes, suffix: str) -> None:
    for start, kind, advice in _BY_START:
        if re.match(start, data[:300].removeprefix(b"\xef\xbb\xbf")):
            raise _refusal(kind, advice)
    if suffix in _BY_SUFFIX:
        raise InvalidInputError("is {}; {}".format(*_BY_SUFFIX[suffix]))


def unread_xml(root_tag: str) -> InvalidInputError:
    return _refusal(_BY_XML_ROOT.get(root_tag, f"XML that begins {quoted(root_tag)}"), _CONVERT)


def unread_archive(names: Collection[str]) -> InvalidInputError:
    for member, kind, advice in _BY_MEMBER:
        if any(re.fullmatch(member, name.lower()) for name in names):
            return _refusal(kind, advice)
    held = f"only {some_names(list(names))}" if names else "nothing"
    return InvalidInputError(f"is a zip archive with no map in it: it has {held}")
