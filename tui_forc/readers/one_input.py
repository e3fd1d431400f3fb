"""One input to its run: telling its format, and calling that reader."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import convert, with_declared_units
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.sources import SourceFile
from tui_forc.readers import (
    aixacct,
    columns,
    joining,
    lakeshore,
    magic,
    micromag,
    microsense,
    quantum_design,
    variforc,
)
from tui_forc.readers.source import Source
from tui_forc.readers.workbook import sheets_in
from tui_forc.settings.model import Settings
from tui_forc.text import decode

# Each instrument's mark, found near the top of its files, and its reader.
INSTRUMENTS = {
    "vftb": (r"VFTB.{0,8}Data File(?! ends)", micromag.read_vftb),
    "micromag": (r"MicroMag.{0,12}Data File(?! ends)", micromag.read),
    "lakeshore": (r"#RUN ON SOFTWARE|#FORC MEASUREMENT|##DATA TABLE", lakeshore.read),
    "quantum-design": (r"\[Header\]|\[Data\]", quantum_design.read),
    "magic": (f"{magic.TABLE_MARK}({magic.FIRST_TABLES})", magic.read),
    "aixacct": (r"DynamicHysteresis", aixacct.read),
    "microsense": (r"@Filename|@Column Contents", microsense.read),
    "variforc": (r"VARIFORC.{0,20}Corrected FORC measurements", variforc.read),
}


def parse_one(data: bytes, path: Path, settings: Settings) -> Measurement:
    """Of a file, or of a folder that is joined."""
    source = Source(path, "", settings)
    with _naming(path):
        run = _read_folder(source, data) if settings.join else _read_file(source, data)
        if source.unused_table not in (None, "1"):
            raise SettingError(
                "table", f"there is no table {settings.table}: {path.name} holds no further run"
            )
        file = SourceFile(path.absolute(), data, settings.of_reading(), run.units, source.choices)
        run = convert(with_declared_units(run, settings), settings)
    return replace(
        run,
        path=path,
        sha256=file.sha256,
        read_with=file.read_with,
        sources=(file,),
        warnings=(*source.warnings, *run.warnings),
        skipped=(*source.skipped, *run.skipped),
    ).sealed()


def _read_file(source: Source, data: bytes) -> Measurement:
    if sheets := sheets_in(data, source.path):
        source.set_text(list(sheets.values())[source.pick_table(list(sheets))])
    else:
        source.set_text(decode(data, source.path))
    name = source.settings.format
    if name == "auto":
        marked = (name for name, (mark, _) in INSTRUMENTS.items() if source.find(mark, stop=40))
        name = next(marked, name)
    return INSTRUMENTS[name][1](source) if name in INSTRUMENTS else columns.read(source)


def _read_folder(source: Source, data: bytes) -> Measurement:
    files, others = joining.unpack(data)
    if others:
        source.skipped.append(f"files of another type: {', '.join(others)}")
    pieces = []
    for name, content in files.items():
        part = Source(source.path / name, "", source.settings.without("table"))
        part.is_one_curve = True
        with _naming(part.path):
            pieces.append(_read_file(part, content))
        source.warnings += [f"{name}: {warning}" for warning in part.warnings]
        source.choices.joined[name] = hashlib.sha256(content).hexdigest()
        source.choices.columns = part.choices.columns
        source.choices.offered_columns = part.choices.offered_columns
    return replace(joining.joined(source, pieces, list(files)), mass=pieces[0].mass)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Puts the file's name before an error that lacks it."""
    try:
        yield
    except ForcError as error:
        if not isinstance(error, SettingError) and not str(error).startswith(str(path)):
            error.args = (f"{path}: {error}",)
        raise
