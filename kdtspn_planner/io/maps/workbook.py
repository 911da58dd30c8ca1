"""Excel's .xlsx. Each sheet is a layer."""

import io
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from kdtspn_planner.io.csv_rows import MOST_TITLE_ROWS
from kdtspn_planner.io.maps.archive import Archive
from kdtspn_planner.io.maps.features import MapFile
from kdtspn_planner.io.maps.table import NO_HEADER, find_layout, read_rows
from kdtspn_planner.io.maps.table_layout import Row
from kdtspn_planner.io.parsers import parse_xml
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.requirements import optional

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 500


def read_workbook(archive: Archive, found: MapFile) -> Iterator[tuple[str, MapFile]]:
    """Yields the name and the features of each sheet that has coordinates."""
    openpyxl = optional("openpyxl", "openpyxl")
    has_formulas = _check_parts(archive, found.hints.most_nodes)
    has_places = False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and other things that it does not keep
        for name, rows in _sheets(openpyxl, archive.data, has_formulas):
            start = list(islice(rows, MOST_TITLE_ROWS))
            with within(f"sheet {name!r}"):
                if chosen := find_layout([start], iter, found):
                    read_rows(chain(start, rows), chosen[1], layer := found.new_layer())
                    has_places = True
                    yield name, layer
                elif start:
                    found.report.skip(name, "a sheet with no columns of coordinates")
    if not has_places:
        raise InvalidInputError(NO_HEADER)


def _check_parts(archive: Archive, most_nodes: int) -> bool:
    """Holds them to the limits of all XML, and tells whether any has a formula."""
    has_formulas = False
    for name in archive.names:
        if name.lower().endswith((".xml", ".rels")):
            root = parse_xml(
                archive.read(name).decode(errors="replace").lstrip("\ufeff"), most_nodes
            )
            has_formulas = has_formulas or root.find(".//c/f") is not None
        else:
            archive.count(name)
    return has_formulas


def _sheets(openpyxl: Any, data: bytes, has_formulas: bool) -> Iterator[tuple[str, Iterator[Row]]]:
    try:
        books = [
            openpyxl.load_workbook(io.BytesIO(data), True, data_only=has_values, keep_links=False)
            for has_values in ((True, False) if has_formulas else (True,))
        ]
    except Exception:  # it has no error type of its own
        raise InvalidInputError("is a damaged workbook; save it again, or as CSV") from None
    for sheets in zip(*(book.worksheets for book in books), strict=True):
        yield sheets[0].title, _rows(sheets)


def _rows(sheets: tuple[Any, ...]) -> Iterator[Row]:
    """A formula that was saved with no value reads as its text, and not as an empty cell."""
    for sheet in sheets:
        sheet.reset_dimensions()  # which some writers get wrong
    rows = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
    try:
        for line, readings in enumerate(rows, 1):
            if line > _MOST_ROWS or len(readings[0]) > _MOST_COLUMNS:
                if line > _MOST_ROWS or any(readings[0][_MOST_COLUMNS:]):
                    raise LimitError(f"has over {_MOST_ROWS} rows or {_MOST_COLUMNS} columns")
                readings = tuple(one[:_MOST_COLUMNS] for one in readings)
            values = (one[-1] if one[0] is None else one[0] for one in zip(*readings, strict=True))
            cells = ["" if value is None else str(value).strip() for value in values]
            if any(cells):
                yield line, cells
    except InvalidInputError:
        raise
    except Exception:
        raise InvalidInputError("is damaged; save it again, or as CSV") from None
