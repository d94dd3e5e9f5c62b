"""Reading an ``.xlsx`` workbook. Its XML is measured first, as parsing it is slow."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from problems.errors import InputError
from problems.formats.limits import MAX_LINES, MAX_UNPACKED_BYTES, MAX_VALUES, limit
from problems.formats.tables.sheet import Row, Sheet, Unusable, is_blank

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_NO_RESULT = Unusable(
    "a formula with no stored result. Open the workbook in a spreadsheet and save it, or, if this "
    "is a name, format the cell as text"
)
_CLOCK_TYPES = (datetime.date, datetime.time, datetime.timedelta)
_MOST_COMPRESSION = 150


def is_workbook(content: bytes) -> bool:
    """Return whether content is a zip archive, as every workbook is."""
    return content.startswith(b"PK\x03\x04")


def read_workbook(content: bytes, most_rows: int) -> list[Sheet]:
    """Return the sheets that are not empty, with formulas' results and merged cells filled down."""
    try:
        parts = _measured_parts(content, most_rows)
        import openpyxl

        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = [_sheet(page, parts[page._worksheet_path]) for page in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib, XML or openpyxl.
        raise InputError(f"the workbook is damaged or cut short ({error!s:.80})") from None
    if not any(sheet.rows for sheet in sheets):
        raise InputError("the workbook is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _measured_parts(content: bytes, most_rows: int) -> dict[str, bytes]:
    limit(content.count(b"PK\x01\x02"), 10_000, "parts in a workbook")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise InputError(
                "this is an archive, but not an .xlsx workbook; save it as .xlsx or CSV"
            )
        unpacked = sum(member.file_size for member in members)
        if unpacked > min(MAX_UNPACKED_BYTES, 2**21 + _MOST_COMPRESSION * len(content)):
            raise InputError(
                f"too large: it unpacks to {unpacked // 2**20:,} MB, above the limit of "
                f"{MAX_UNPACKED_BYTES // 2**20} MB or {_MOST_COMPRESSION} times its size"
            )
        parts = {}
        for member in members:
            with archive.open(member) as stream:
                parts[member.filename] = stream.read(member.file_size)
    markup = [part for name, part in parts.items() if name.endswith((".xml", ".rels"))]
    limit(sum(part.count(b"<") for part in markup), 4 * MAX_VALUES, "tags in a workbook")
    for part in markup:
        if part.count(b"row>") > most_rows:
            filled = sum(b"v>" in row or b"is>" in row for row in part.split(b"row>", MAX_LINES))
            limit(filled - 1, most_rows, "rows below the first")
    return parts


def _sheet(page: Any, markup: bytes) -> Sheet:
    from openpyxl.utils import column_index_from_string

    page.reset_dimensions()
    grid: dict[int, list[Any]] = {}
    cells = 0
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(values)
        limit(number, MAX_LINES, "rows")
        limit(cells, 4 * MAX_VALUES, "cells")
        if not all(map(is_blank, values)):
            grid[number] = [_cell(value) for value in values]

    def put(row: int, letters: bytes, value: Any) -> None:
        column = column_index_from_string(letters.decode())
        grid[row] += [None] * (column - len(grid[row]))
        grid[row][column - 1] = value

    for letters, row in _UNCALCULATED.findall(markup) if b"<f" in markup else ():
        grid.setdefault(int(row), [])
        put(int(row), letters, _NO_RESULT)
    for letters, top, bottom in _MERGED.findall(markup):
        cells += max(int(bottom) - int(top), 0)
        limit(cells, 4 * MAX_VALUES, "cells")
        first = Row(int(top), grid.get(int(top), ()))
        value = first.cell(column_index_from_string(letters.decode()) - 1)
        for row in filter(grid.__contains__, range(first.number + 1, int(bottom) + 1)):
            put(row, letters, value)
    rows = [Row(number, grid[number]) for number in sorted(grid)]
    return Sheet(rows, page.title, hidden=page.sheet_state != "visible")


def _cell(value: Any) -> Any:
    if isinstance(value, _CLOCK_TYPES):
        return Unusable(
            f"{value} is formatted as a date or a clock time. Give a time as a plain number, "
            "such as minutes, and a name as text"
        )
    return value
