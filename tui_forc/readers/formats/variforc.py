"""The corrected measurements that VARIFORC writes, in titled blocks."""

import re
from dataclasses import replace

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units, unit_named
from tui_forc.readers.curves.assemble import with_plan
from tui_forc.readers.tables.choosing import field_and_moment
from tui_forc.readers.tables.loading import load
from tui_forc.readers.tables.source import Source
from tui_forc.readers.tables.table import Table


def read(source: Source) -> Measurement:
    if source.seeks:
        raise ForcError("VARIFORC's files hold only FORCs")
    marks = source.find(r"Corrected measurements")
    lengths = [int(n) for n in re.findall(r"\d{1,9}", _block(source, "List of FORC lengths"))]
    if not marks or not lengths:
        raise ForcError("this VARIFORC file has no corrected measurements with their lengths")
    start = marks[0] + 1
    filled = source.find(r"""[^\s"',;!]""", start)
    if len(filled) > sum(lengths):
        raise ForcError(f"the curves' lengths add up to {sum(lengths):,} rows, not {len(filled):,}")
    if len(filled) == sum(lengths):
        source.lines.append("")  # The last row is whole, though it has no line end.
    table = Table(source, start)
    columns = load(table, field_and_moment(table, [0, 1]))
    h = columns.main[0]
    # Counting lines rather than rows keeps the curves apart after an unreadable one.
    place = np.searchsorted(filled, columns.line)
    curve = np.searchsorted(np.cumsum(lengths), place, side="right")
    numbers, first, which = np.unique(curve, return_index=True, return_inverse=True)
    lost = place[first] - np.append(0, np.cumsum(lengths))[numbers]
    step = float(np.median(np.diff(h))) if len(h) > 1 else 0.0
    words = re.findall(r"[^,;\t\"]+", _block(source, "Field and magnetization units"))
    reversals, sign = h[first] - lost * step, -1 if step < 0 else 1
    run = columns.as_run("VARIFORC", reversals[which], which + 1, sign)
    return with_plan(replace(run, units=Units(*map(unit_named, words[:2]))), len(lengths))


def _block(source: Source, title: str) -> str:
    """The first line with any text under a title."""
    for i in source.find(title, stop=200):
        for below in source.find(r"\w", i + 1, i + 4):
            return source.lines[below]
    return ""
