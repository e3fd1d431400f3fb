"""Bytes to a Measurement: one module for each format, over one table parser and one splitter."""

import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import convert
from tui_forc.measurement.model import Measurement
from tui_forc.readers import aixacct, columns, lakeshore, magic, micromag, quantum_design
from tui_forc.readers.source import Source
from tui_forc.settings.declared import options_of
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
    """Read a file in any known format. Input settings may be given as keywords."""
    settings = (settings or Settings()).changed(**changes) if changes else settings or Settings()
    path = Path(path)
    data = read_bytes(path)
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
        run = convert(run, settings)
    except ForcError as error:
        if isinstance(error, SettingError) or str(error).startswith(str(path)):
            raise
        raise ForcError(f"{path}: {error}") from None
    return replace(
        run,
        path=path,
        sha256=hashlib.sha256(data).hexdigest(),
        read_with=_input_settings(settings),
        warnings=(*source.warnings, *run.warnings),
        skipped=(*source.skipped, *run.skipped),
    )


def _input_settings(settings: Settings) -> dict[str, str]:
    changed, options = settings.differences(), options_of(Settings)
    return {name: text for name, text in changed.items() if options[name].group == "Input"}


def reconciled(run: Measurement, settings: Settings) -> tuple[Measurement, Settings]:
    """Make the settings tell how the run was read, so that a saved config repeats it.

    Input settings that `read` was not given have the file read again.
    """
    asked = _input_settings(settings)
    settings = settings.changed(**{**run.read_with, **asked})
    new = [n for n in asked if asked[n] != run.read_with.get(n) and not n.endswith("_unit")]
    if not new or run.path is None:
        return run, settings
    if not np.array_equal(read(run.path, **run.read_with).m, run.m):
        raise SettingError(new[0], "give it to read, as these points are no longer the file's")
    return read(run.path, settings), settings


def candidates(folder: Path) -> list[Path]:
    """The files of a folder that could be measurements, by name."""
    others = (".toml", ".json", ".md", ".png", ".pdf", ".svg", ".jpg", ".npz", ".py", ".zip")
    files = (path for path in sorted(folder.iterdir()) if path.is_file())
    return [
        path
        for path in files
        if not path.name.startswith(".") and path.suffix.lower() not in others
    ]
