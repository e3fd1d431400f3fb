"""Excel and OpenDocument workbooks. Each sheet becomes text, which is read like any other."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

from tui_forc.errors import ForcError
from tui_forc.text import MOST_BYTES

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LEAST_ROWS = 10  # A sheet with fewer rows that hold numbers has only notes.


def sheets_in(data: bytes, path: Path) -> dict[str, str]:
    """The sheets that hold data, as tab-separated text. A file that is no workbook has none."""
    if not data.startswith((ZIP, OLD_OFFICE)):
        return {}
    from python_calamine import CalamineError, CalamineWorkbook

    unpacked = 0
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(item.file_size for item in archive.infolist())
    if unpacked > MOST_BYTES:
        raise ForcError(f"{path}: unpacked, it is over the limit of 500 MB")
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        return {}
    sheets = {}
    for name in book.sheet_names:
        try:
            # With the empty rows at the top, line numbers are the sheet's own.
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise ForcError(f"{path}: the sheet {name} cannot be read ({error})") from None
        lines = ["\t".join(map(_cell_text, row)).rstrip("\t") for row in rows]
        if sum(any(map(str.isdigit, line)) for line in lines) >= LEAST_ROWS:
            sheets[name] = "\n".join(lines) + "\n"
    if not sheets:
        raise ForcError(f"{path}: no sheet of this workbook holds a table of numbers")
    return sheets


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())
