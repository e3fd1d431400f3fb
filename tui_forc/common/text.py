"""Text in and out: the one decoder for users' files, and making any text safe to show."""

import io
import json
import re
import stat
import unicodedata
from pathlib import Path

from tui_forc.common.errors import ForcError, Unreadable

MOST_BYTES = 500_000_000
SIZE_LIMIT = f"{MOST_BYTES / 1e6:,.0f} MB"
NOT_DATA = (".toml", ".json", ".md", ".png", ".pdf", ".svg", ".jpg", ".npz", ".py", ".zip")

# Those that instruments and spreadsheets write. A file of numbers has too few letters to tell more.
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp932"
_BINARIES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file; save it as CSV",
    b"\x1f\x8b": "gzip-compressed; unpack it first",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"%PDF": "a PDF document",
    b"\x89HDF": "an HDF5 file",
}
# Unicode's categories for control, format and surrogate characters, and for line breaks.
_HIDDEN = ("Cc", "Cf", "Cs", "Zl", "Zp")


def plain(text: object) -> str:
    """One line that cannot act on a terminal: control characters and stray bytes become `?`."""
    line = re.sub("[\t\n]", " ", str(text))
    return "".join("?" if unicodedata.category(c) in _HIDDEN else c for c in line)


def as_cell(text: object) -> str:
    """Text that a spreadsheet will not take for a formula or a quotation."""
    line = plain(text)
    return f"'{line}" if re.match(r'\s*[-=+@"]', line) else line


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 row` or `1,200 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def json_text(value: object) -> str:
    """Strict JSON, with null for what is not finite. NumPy's numbers count as Python's."""
    loose = json.dumps(value, default=lambda number: number.item())
    return json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=2) + "\n"


def read_bytes(path: Path) -> bytes:
    """A regular file's bytes. Any refusal becomes a ForcError that names the file."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise ForcError(f"{path}: this is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise ForcError(f"{path}: this is a device or a pipe, not a file")
        if status.st_size > MOST_BYTES:
            raise ForcError(
                f"{path}: {status.st_size / 1e6:,.0f} MB is over the limit of {SIZE_LIMIT}"
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise Unreadable(f"{path}: no such file") from None
    except OSError as error:
        raise Unreadable(f"{path}: cannot be read ({error.strerror})") from None


def decode(data: bytes, path: Path) -> str:
    """Text with `\\n` for every line end, from any of the usual encodings."""
    import chardet

    for start, kind in _BINARIES.items():
        if data.startswith(start):
            raise ForcError(f"{path}: this is not a text file; it seems to be {kind}")
    written = data.rstrip(b"\0")  # A crash leaves zeros at the end.
    found = chardet.detect(
        written, include_encodings=ENCODINGS, no_match_encoding="cp1252", max_bytes=len(data) + 1
    )
    # A file that is still being written may stop inside a character.
    text = data.decode(found["encoding"] or "cp1252", "replace").rstrip("\x00\x1a\ufffd")
    # The μ of a unit may be a file's only Shift-JIS character, and is then taken for cp1252's ƒÊ.
    text = text.replace("\ufeff", "").replace("ƒÊ", "μ")
    head = text[:4096]
    if len(re.findall("[\x00-\x08\x0e-\x1a\x1c-\x1f]", head)) > 0.02 * len(head):
        raise ForcError(f"{path}: this is not a text file; it seems to be binary data")
    if not text or text.isspace():
        raise ForcError(f"{path}: the file is empty")
    if "\r\r\n" in head:  # one line end that has been converted twice
        text = text.replace("\r\r\n", "\n")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
