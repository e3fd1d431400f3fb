"""Recognising a file's format, and calling its reader on the right sheet or table."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import skipped, warnings_among
from tui_forc.common.text import decode, plain
from tui_forc.measurement.conversion import convert, in_units_of, with_declared_units
from tui_forc.measurement.model import BulkCurve, Loop, Measurement, SourceFile
from tui_forc.measurement.units import Units, split_scale
from tui_forc.readers.curves.splitter import NotForcs
from tui_forc.readers.formats import (
    aixacct,
    columns,
    folder,
    lakeshore,
    magic,
    micromag,
    microsense,
    oommf,
    quantum_design,
    side_by_side,
    variforc,
)
from tui_forc.readers.tables.source import HEADER_LINES, Part, Source, naming, table_names
from tui_forc.readers.tables.workbook import sheets_in
from tui_forc.settings.model import Settings

# For each value of the setting `format`: a pattern that starts one of the first `HEADER_LINES`
# lines of such a file, and its reader. The first match wins; with none, `columns.read` is used.
INSTRUMENTS: dict[str, tuple[str, Callable[[Source], Measurement]]] = {
    "vftb": (r"VFTB.{0,8}Data File(?! ends)", partial(micromag.read, name="VFTB")),
    "micromag": (r"MicroMag.{0,12}Data File(?! ends)", micromag.read),
    "lakeshore": (r"#RUN ON SOFTWARE|#FORC MEASUREMENT|##DATA TABLE", lakeshore.read),
    "quantum-design": (r"\[Header\]|\[Data\]", quantum_design.read),
    "magic": (f"{magic.TABLE_MARK}({magic.FIRST_TABLES})", magic.read),
    "aixacct": (r"DynamicHysteresis", aixacct.read),
    "microsense": (r"@Filename|@Column Contents", microsense.read),
    "variforc": (r"VARIFORC.{0,20}Corrected FORC measurements", variforc.read),
    "oommf": (r"#\s*ODT\s+\d|#\s*Columns:.*Oxs_", oommf.read),
}

Reading = tuple[Source, Measurement]  # A run comes with the source that has its reader's notes.


def parse_one(data: bytes, path: Path, settings: Settings) -> Measurement:
    """Read one run, in the units that the settings ask for.

    Args:
        data: The file's bytes. With the setting `join`, a folder as `folder.pack` gives it.
        path: Names the input in messages and in the run. It is not opened.
        settings: Only the input settings count, such as `format`, `columns` and `table`.
    """
    source, run, file = _parse(Source(path, settings), data)
    if source.unused_table not in (None, "1"):
        raise SettingError(
            "table", f"there is no table {settings.table}: {path.name} holds no further run"
        )
    return replace(
        run,
        path=path,
        sha256=file.sha256,
        read_with=file.read_with,
        sources=(file,),
        notes=(*source.notes, *run.notes),
        flagged=source.flagged,
    ).sealed()


def parse_bulk_curve(
    data: bytes, path: Path, settings: Settings, kind: str, near_temperature: float | None = None
) -> BulkCurve:
    """Read a hysteresis loop or a backfield curve, as `parse_one` reads FORCs.

    Args:
        kind: loop or backfield.
        near_temperature: In K. Of curves at several temperatures, the nearest is read.
    """
    source = Source(path, settings)
    source.seeks, source.near_temperature = kind, near_temperature
    source, run, file = _parse(source, data)
    assert run.curve is not None
    branches = [Loop(run.h[run.curve == n], run.m[run.curve == n]) for n in np.unique(run.curve)]
    return BulkCurve(
        kind, tuple(branches), run.units, file, run.format, run.temperature, tuple(source.notes)
    )


def _parse(source: Source, data: bytes) -> tuple[Source, Measurement, SourceFile]:
    """The points in the units that the settings ask for, and the record of their file."""
    path, settings = source.path, source.settings
    with naming(path):
        is_folder = settings.join and not source.seeks
        source, run = _read_folder(source, data) if is_folder else _read_file(source, data)
        run = _in_plain_units(run)
        file = SourceFile(path.absolute(), data, settings.of_reading(), run.units, source.choices)
        for name in ("field", "moment") if source.seeks else ():
            if getattr(run.units, name):  # What is declared for the FORCs need not hold here.
                settings = settings.without(f"file_{name}_unit")
        return source, convert(with_declared_units(run, settings), settings), file


def _in_plain_units(run: Measurement) -> Measurement:
    """Values in a unit such as `1e-3 emu` are converted to emu."""
    field, moment = (split_scale(unit)[1] for unit in (run.units.field, run.units.moment))
    if not run.is_forc or (field, moment) == (run.units.field, run.units.moment):
        return run  # The axes of scattered data may differ, and each keeps its factor in its unit.
    return in_units_of(run, replace(run, units=Units(field, moment)))


def _read_file(source: Source, data: bytes) -> Reading:
    if sheets := sheets_in(data, source.path):
        return _read_one_of(source, sheets, "sheet", _read_text)
    source.set_text(decode(data, source.path))
    return _read_text(source)


def _read_text(source: Source) -> Reading:
    name = _format_of(source)
    if source.is_one_curve:
        return _read_table(source)
    if name in INSTRUMENTS:
        mark, _ = INSTRUMENTS[name]
        tables = side_by_side.pasted_files(source, mark)
    else:
        tables = side_by_side.plain_tables(source)
    if not tables:
        return _read_table(source)
    try:
        return _read_one_of(source, tables, "table", _read_table)
    except ForcError:
        if source.unused_table or not (source.settings.columns or source.settings.weights):
            raise
    return _read_table(source)  # The user's columns may lie in different tables.


def _read_table(source: Source) -> Reading:
    name = _format_of(source)
    read = INSTRUMENTS[name][1] if name in INSTRUMENTS else columns.read
    return source, read(source)


def _format_of(source: Source) -> str:
    if source.settings.format != "auto":
        return source.settings.format
    for name, (mark, _) in INSTRUMENTS.items():
        if source.find(mark, stop=HEADER_LINES):
            return name
    return "auto"


def _read_one_of(
    source: Source, parts: Sequence[Part], noun: str, read: Callable[[Source], Reading]
) -> Reading:
    """The sheet or table that the setting `table` asks for, or else the first that holds a run."""
    names = table_names([part.name for part in parts])
    errors: list[ForcError] = []
    for first in range(1 if source.unused_table else len(parts)):
        attempt = source.copy()
        part = parts[attempt.pick_table(names, first)]
        attempt.set_text(part.text)
        attempt.notes += map(skipped, part.skipped)
        try:
            attempt, run = read(attempt)
        except ForcError as error:
            errors.append(error)
            continue
        for name, problem in zip(names, errors, strict=False):
            cause = str(problem).removeprefix(f"{source.path}, ")
            if isinstance(problem, NotForcs):
                attempt.skip(f"{noun} {plain(name)}: {cause.partition(';')[0]}")
            elif not (source.settings.columns and noun == "table"):  # Columns pick a table too.
                fact = f"{noun} {plain(names[first])} was read, as {noun} {plain(name)} cannot be"
                attempt.warn("other-table", f"{fact}: {cause}")
        return attempt, run
    # What is wrong with the FORCs matters more than that a loop stands before them.
    place = next((i for i, error in enumerate(errors) if not isinstance(error, NotForcs)), 0)
    if len(errors) > 1 and not isinstance(errors[place], SettingError):
        where = f"in {noun} {plain(names[place])}; no other {noun} can be read either"
        errors[place].args = (f"{errors[place]} ({where})",)
    raise errors[place]


def _read_folder(source: Source, data: bytes) -> Reading:
    files, others = folder.unpack(data)
    if others:
        source.skip(f"files of another type: {', '.join(others)}")
    pieces = []
    for name, content in files.items():
        part = Source(source.path / name, source.settings.without("table"))
        part.is_one_curve = True
        with naming(part.path):
            part, piece = _read_file(part, content)
        pieces.append(piece)
        source.notes += [note.of_file(name) for note in warnings_among(part.notes)]
        source.flagged += part.flagged
        source.choices.joined[name] = hashlib.sha256(content).hexdigest()
        source.choices.columns = part.choices.columns
        source.choices.offered_columns = part.choices.offered_columns
    return source, folder.joined(source, pieces, list(files))
