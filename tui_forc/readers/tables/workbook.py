"""Excel and OpenDocument workbooks, as rows of cells, and as text for the instruments' readers."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.common.text import MOST_BYTES, SIZE_LIMIT, counted, plain
from tui_forc.readers.tables.source import Part

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LEAST_ROWS = 10  # A sheet with fewer rows that hold numbers has only notes.
# No table has this many empty rows or columns inside it.
FAR_ROWS, FAR_COLUMNS = 100, 10
FEW_CELLS = 10  # Beyond such a gap, a group of fewer cells than this is left out as stray.
ROWS_AT_ONCE = 100


class Tab(NamedTuple):
    name: str
    is_hidden: bool
    rows: Iterator[list[str]]  # from the first, read as they are asked for


def tabs_in(data: bytes, path: Path) -> list[Tab]:
    """The tabs of a workbook, the hidden ones last. A file that is no workbook has none."""
    if not data.startswith((ZIP, OLD_OFFICE)):
        return []
    with _reading(path):
        members = _members(data, path) if data.startswith(ZIP) else []
        if "xl/workbook.xml" in members:
            # Unlike calamine, it does not fill the whole rectangle around a far cell.
            from openpyxl import load_workbook

            tabs = []
            for each in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                each.reset_dimensions()
                tabs.append((each.title, each.sheet_state != "visible", each.values))
        elif data.startswith(OLD_OFFICE) or {"content.xml", "xl/workbook.bin"} & set(members):
            from python_calamine import CalamineWorkbook, SheetVisibleEnum

            book, shown = CalamineWorkbook.from_filelike(io.BytesIO(data)), SheetVisibleEnum.Visible
            tabs = [
                (s.name, s.visible != shown, book.get_sheet_by_name(s.name).to_python(False))
                for s in book.sheets_metadata
            ]
        else:
            return []
    tabs.sort(key=lambda tab: tab[1])
    return [Tab(name, is_hidden, _as_text(rows, path)) for name, is_hidden, rows in tabs]


def _members(data: bytes, path: Path) -> list[str]:
    """The names in an archive, unless it would take too much memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
            raise ForcError(f"{path}: unpacked, it is over the limit of {SIZE_LIMIT}")
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
        for tab in xml.split(b"</table:table>"):
            if re.search(rb'rows-repeated="\d{6}', tab.rpartition(b"<text:p")[0]):
                raise ForcError(f"{path}: a cell lies over 100,000 rows below the rest; clear it")
        return archive.namelist()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and the like.
            yield
    except ForcError:
        raise
    except Exception as error:  # A damaged workbook can fail in any way.
        cause = plain(error)[:100]
        raise ForcError(
            f"{path}: it cannot be read as a spreadsheet ({cause}); save it as CSV"
        ) from None


def _as_text(rows: Iterable[Sequence[object]], path: Path) -> Iterator[list[str]]:
    remaining = iter(rows)
    while True:
        with _reading(path):  # The filter of warnings must not stay in force across a yield.
            some = list(islice(remaining, ROWS_AT_ONCE))
        if not some:
            return
        for row in some:
            yield ["" if value is None else _cell_text(value) for value in row]


def _cell_text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def sheets_in(data: bytes, path: Path) -> list[Part]:
    """The tabs that hold tables of numbers, as tab-separated text."""
    parts = [_as_part(tab) for tab in tabs_in(data, path)]
    tables = [part for part in parts if len(re.findall(r"\d.*", part.text)) >= LEAST_ROWS]
    if parts and not tables:
        raise ForcError(f"{path}: no sheet of this workbook holds a table of numbers")
    return tables


def _as_part(tab: Tab) -> Part:
    cells = {(i, j): cell for i, row in enumerate(tab.rows) for j, cell in enumerate(row) if cell}
    far_rows = _far([row for row, _ in cells], FAR_ROWS)
    far_columns = _far([column for _, column in cells], FAR_COLUMNS)
    rows: list[list[str]] = []
    strays = []
    for (row, column), cell in cells.items():
        if row in far_rows or column in far_columns:
            strays.append(f"row {row + 1}, column {column + 1}")
            continue
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column - len(rows[row])) + [" ".join(cell.split())]
    skipped = []
    if strays:
        skipped.append(f"{counted(len(strays), 'cell')} far from the table (first at {strays[0]})")
    return Part(tab.name, "".join("\t".join(row) + "\n" for row in rows), tuple(skipped))


def _far(places: list[int], gap: int) -> set[int]:
    """The rows or columns among `places` that hold only a few cells, over `gap` from the rest."""
    ordered = np.sort(places)  # with one item for each cell
    groups = np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > gap))
    return {place for group in groups if len(group) < FEW_CELLS for place in group.tolist()}
