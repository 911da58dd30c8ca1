"""CSV as spreadsheets save and open it, and the usual names of columns of coordinates."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from kdtspn_planner.io.quantities import tidy
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.text import printable

SEPARATORS = "\t;,| "
MOST_TITLE_ROWS = 50
_FILLER = r"(?:deg(?:rees?)?|dec(?:imal)?|dd|dms|wgs|gps|point|target|cent(?:er|re)|coord|m)*"
COORDINATE_COLUMNS = {
    "lat": re.compile(rf"{_FILLER}(?:lat|latitude|latitud|breite|breitengrad)n?{_FILLER}"),
    "lon": re.compile(rf"{_FILLER}(?:lon|lng|long|longitude|longitud|länge|längengrad)e?{_FILLER}"),
    "x": re.compile(rf"{_FILLER}(?:x|east|easting){_FILLER}"),
    "y": re.compile(rf"{_FILLER}(?:y|north|northing){_FILLER}"),
}


def rows_of(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the line on which it ends."""
    # One cell may hold a whole outline.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InvalidInputError(f"line {reader.line_num}: not valid CSV: {error}") from None


def first_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Returns the first rows, among which the header may be, with their line numbers."""
    return islice(rows_of(text[:100_000], separator), MOST_TITLE_ROWS)


def letters_of(heading: str) -> str:
    return "".join(filter(str.isalpha, tidy(heading[:60]).lower()))


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows(rows)
    # The mark makes spreadsheets read the names as UTF-8; without such names it is only in the way.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def inert(text: str) -> str:
    """Quotes text that starts like a formula, which a spreadsheet would otherwise run."""
    text = printable(text)
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") else text
