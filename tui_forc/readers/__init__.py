"""Bytes to a Measurement: one module for each format, over one table parser and one splitter."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import convert, with_declared_units
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.remanence import with_partner, with_signal
from tui_forc.measurement.sources import SourceFile
from tui_forc.measurement.stacking import stacked
from tui_forc.readers import (
    aixacct,
    columns,
    joining,
    lakeshore,
    magic,
    micromag,
    microsense,
    partners,
    quantum_design,
    variforc,
)
from tui_forc.readers.bundles import bundle, unbundle
from tui_forc.readers.source import Source
from tui_forc.readers.workbook import sheets_in
from tui_forc.settings.model import Settings
from tui_forc.text import decode, read_bytes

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


def read(
    path: str | PathLike[str], settings: Settings | None = None, **changes: Any
) -> Measurement:
    """Read a file in any known format, told from its content. The file is never changed.

    Args:
        path: The file; with `join=True`, a folder with one file for each curve.
        settings: Of these, only the input settings count, such as `columns` and `field_unit`.
        **changes: Settings as keywords, which beat `settings`.

    Returns:
        The points in the file's order, in its own units unless others are asked for.

    Raises:
        ForcError: With the file, the line and the cause.
    """
    settings = settings or Settings()
    if changes:
        settings = settings.changed(**changes)
    path = Path(path)
    data = input_bytes(path, settings)
    if settings.partner != "auto" or settings.repeats:
        return parse(data, path, settings)
    run = _parse_one(data, path, settings)
    if run.m_zero is not None:
        return _with_partner_beside(run, settings)
    return with_signal(run, settings.signal)


def _with_partner_beside(run: Measurement, settings: Settings) -> Measurement:
    """Of the files that bear its name, the first that matches."""
    file, misfits = run.sources[0], []
    for path in partners.namesakes(file.path):
        paired = settings.changed(partner=path)
        try:
            return parse(input_bytes(file.path, paired, [file]), run.path or file.path, paired)
        except SettingError as error:
            misfits.append(error.problem)
        except ForcError:
            continue  # It holds no FORCs at all.
    alone = replace(with_signal(run, settings.signal), warnings=(*run.warnings, *misfits))
    return _vouched_for(alone, [run], settings)


def stack(runs: Sequence[Measurement], drift: str = "auto") -> Measurement:
    """Merge repeated runs of one specimen into one run with less noise.

    Args:
        runs: Two or more, whose units can be converted. Their grids may differ.
        drift: That setting. Each run is corrected before they are merged.

    Returns:
        A run in the first one's units. Its `stacked` has each run's gain, offset and weight, and
        its `warnings` name any that does not belong.

    Raises:
        ForcError: For runs that cannot be merged.
    """
    settings = Settings().changed(drift=drift)
    merged = stacked(runs, settings)
    plain = [run for run in runs if run.is_as_read and len(run.sources) == 1]
    if len(plain) < len(runs) or any(run.read_with != runs[0].read_with for run in runs):
        return merged
    repeats = [run.sources[0].path for run in runs[1:]]
    return _vouched_for(merged, runs, settings.changed(**runs[0].read_with, repeats=repeats))


def input_bytes(path: Path, settings: Settings, known: Sequence[SourceFile] = ()) -> bytes:
    """All that `parse` needs. Files that are `known` are not read again."""
    kept = {file.path: file.data for file in known}

    def contents(path: Path) -> bytes:
        if path.absolute() in kept:
            return kept[path.absolute()]
        return joining.pack(path) if settings.join else read_bytes(path)

    return _together([contents(each) for each in _paths(path, settings)])


def with_files_of(run: Measurement, settings: Settings) -> Settings:
    """Settings that name the very files that a run was read with, wherever they are used."""
    further = [file.path for file in run.sources[1:]]
    if run.stacked:
        return settings.changed(repeats=further)
    if run.m_zero is not None:
        return settings.changed(partner=further[0] if further else "none")
    return settings


def _paths(path: Path, settings: Settings) -> list[Path]:
    return [path, *map(Path, settings.further_files)]


def _together(contents: Sequence[bytes]) -> bytes:
    if len(contents) == 1:
        return contents[0]
    return bundle({str(number): data for number, data in enumerate(contents)})


def parse(data: bytes, path: Path, settings: Settings) -> Measurement:
    """The run in what `input_bytes` gave. `path` only names it."""
    if not settings.further_files:
        run = _parse_one(data, path, settings)
        if settings.signal in ("auto", run.signal):
            return run
        return _vouched_for(with_signal(run, settings.signal), [run], settings)
    contents, _ = unbundle(data) or ({}, [])
    each = zip(contents.values(), _paths(path, settings), strict=True)
    runs = [_parse_one(*file, settings.without("repeats", "partner")) for file in each]
    if settings.repeats:
        run = stacked([with_signal(run, settings.signal) for run in runs], settings)
    else:
        run = with_signal(with_partner(*runs), settings.signal)
    return _vouched_for(run, runs, settings)


def _vouched_for(run: Measurement, parts: Sequence[Measurement], settings: Settings) -> Measurement:
    """A run that reading these files with these settings gives again."""
    sources = tuple(part.sources[0] for part in parts)
    sha256 = hashlib.sha256(_together([file.data for file in sources])).hexdigest()
    return replace(
        run, seal="", sources=sources, sha256=sha256, read_with=settings.of_reading()
    ).sealed()


def _parse_one(data: bytes, path: Path, settings: Settings) -> Measurement:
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
