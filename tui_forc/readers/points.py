"""Files of output points, and titled tables of results."""

import hashlib
from pathlib import Path

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import warnings_among
from tui_forc.common.text import decode, read_bytes
from tui_forc.measurement.model import PointsFile
from tui_forc.measurement.units import Units, factor
from tui_forc.readers.formats.columns import find_start
from tui_forc.readers.tables.loading import parse
from tui_forc.readers.tables.source import Source, naming
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import find
from tui_forc.settings.model import Settings


def _open(data: bytes, path: Path, settings: Settings) -> Table:
    source = Source(path, settings)
    source.set_text(decode(data, path))
    table = Table(source)
    with naming(path):
        find_start(table)
    return table


def _axes(table: Table) -> list[int]:
    for roles in (("x", "y"), ("h", "hr")):
        first, second = (find(table.titles, role) for role in roles)
        if first is not None and second is not None:
            return [first, second]
    if {"hc", "hu"} <= {title.name for title in table.titles}:
        raise ForcError(f"{table.source.path}: give the points as H, Hr or x, y, not as Hc, Hu")
    return list(table.numeric[:2])


def read_points(path: Path, settings: Settings, units: Units) -> PointsFile:
    """Read the points at which a fit is to be evaluated, from columns x, y or H, Hr.

    Args:
        path: The file.
        settings: Only `decimal` counts.
        units: The run's. The points are converted to these if their titles state a unit.
    """
    data = read_bytes(path)
    table = _open(data, path, settings)
    columns, wanted = parse(table, _axes(table)), (units.field, units.y)
    x, y = (
        values * factor(have, want, "points") if have and want else values
        for values, have, want in zip(columns.main, columns.units, wanted, strict=True)
    )
    warnings = [note.of_file(path.name) for note in warnings_among(table.source.notes)]
    return PointsFile(path.absolute(), hashlib.sha256(data).hexdigest(), x, y, warnings)


def read_titled(path: Path) -> dict[str, Floats]:
    """Every column by its name, with the coordinates as `x` and `y`. Empty cells are NaN."""
    table = _open(read_bytes(path), path, Settings())
    if not table.titles:
        raise ForcError(f"{path}: the columns need titles, such as x, y, f, fxy")
    axes = _axes(table)
    others = [i for i, title in enumerate(table.titles) if i not in axes and title.name]
    names = ["x", "y", *(table.titles[i].name.replace(" ", "_") for i in others)]
    return dict(zip(names, parse(table, axes, others).main, strict=True))
