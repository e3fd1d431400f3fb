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
        file = SourceFile(path.absolute(), data, _input_settings(settings), run.units)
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


def _input_settings(settings: Settings) -> dict[str, str]:
    changed, options = settings.differences(), options_of(Settings)
    return {name: text for name, text in changed.items() if options[name].group == "Input"}


def reconciled(run: Measurement, settings: Settings) -> tuple[Measurement, Settings]:
    """Make the settings tell how the run was read, so that a saved config repeats it.

    Input settings that `read` was not given apply to the bytes that it read.
    """
    asked = _input_settings(settings)
    new = [name for name in asked if asked[name] != run.read_with.get(name)]
    settings = settings.changed(**{**run.read_with, **asked})
    if not new:
        return run, settings
    if not run.is_as_read:
        layout = [name for name in new if not name.endswith("_unit")]
        if layout and run.path:
            raise SettingError(
                layout[0], "give it to read, as these points are no longer the file's"
            )
        units = Settings().changed(**{name: asked[name] for name in new})
        return with_declared_units(run, units), settings
    file = run.sources[0]
    for kind in ("field", "moment"):
        # The unit given to `read` declared the file's, and the one given now converts it.
        name = f"{kind}_unit"
        declared = file.read_with.get(name) and not getattr(file.stated_units, kind)
        if name in new and declared and getattr(settings, f"file_{name}") == "auto":
            settings = settings.changed(**{f"file_{name}": file.read_with[name]})
    return parse(file.data, file.path, settings), settings
