"""Bytes to a Measurement: one module for each format, over one table parser and one splitter."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import convert, with_declared_units
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.sources import SourceFile
from tui_forc.readers import aixacct, columns, lakeshore, magic, micromag, quantum_design
from tui_forc.readers.source import Source
from tui_forc.settings.model import Settings
from tui_forc.text import decode, read_bytes

# Each instrument's mark, found near the top of its files, and its reader.
INSTRUMENTS = {
    "vftb": (r"VFTB.{0,8}Data File(?! ends)", micromag.read_vftb),
    "micromag": (r"MicroMag.{0,12}Data File(?! ends)", micromag.read),
    "lakeshore": (r"#RUN ON SOFTWARE|#FORC MEASUREMENT|##DATA TABLE", lakeshore.read),
    "quantum-design": (r"\[Header\]|\[Data\]", quantum_design.read),
    "magic": (r"tab\W+(delimited\W+)?(magic_)?measurements", magic.read),
    "aixacct": (r"DynamicHysteresis", aixacct.read),
}


def read(
    path: str | PathLike[str], settings: Settings | None = None, **changes: Any
) -> Measurement:
    """Read a file in any known format, told from its content. The file is never changed.

    Args:
        path: The file.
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
    return parse(read_bytes(path), path, settings)


def parse(data: bytes, path: Path, settings: Settings) -> Measurement:
    """The run in a file's bytes. `path` only names it."""
    source = Source(path, decode(data, path), settings)
    name = settings.format
    if name == "auto":
        marked = (name for name, (mark, _) in INSTRUMENTS.items() if source.find(mark, stop=40))
        name = next(marked, name)
    try:
        run = INSTRUMENTS[name][1](source) if name in INSTRUMENTS else columns.read(source)
        if settings.table and not source.has_tables and settings.table != "1":
            raise SettingError(
                "table", f"there is no table {settings.table}: {path.name} holds one run"
            )
        file = SourceFile(path.absolute(), data, settings.of_reading(), run.units)
        run = convert(with_declared_units(run, settings), settings)
    except ForcError as error:
        if isinstance(error, SettingError) or str(error).startswith(str(path)):
            raise
        raise ForcError(f"{path}: {error}") from None
    return replace(
        run,
        path=path,
        sha256=file.sha256,
        read_with=file.read_with,
        sources=(file,),
        warnings=(*source.warnings, *run.warnings),
        skipped=(*source.skipped, *run.skipped),
    ).sealed()
