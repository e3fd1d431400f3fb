"""MagIC 3 measurement tables."""

import re
from dataclasses import replace

import numpy as np

from tui_forc.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units
from tui_forc.readers.assemble import Columns, field_and_moment, from_sweeps, load
from tui_forc.readers.source import Source
from tui_forc.readers.table import Rows, Table
from tui_forc.readers.titles import titles_in

MOMENTS = {"magn moment": "A m^2", "magn mass": "A m^2/kg", "magn volume": "A/m", "magn uncal": ""}


def read(source: Source) -> Measurement:
    heads = source.find(r".*\bmeas_field_dc\b", stop=60) or [
        i for i, line in enumerate(source.lines) if "meas_field_dc" in line.lower()
    ]
    if not heads:
        raise ForcError("this MagIC table has no meas_field_dc column, so it holds no FORCs")
    start = heads[0] + 1
    table = Table(source, start, [*source.find(">>>>", start), len(source.lines)][0])
    titles = titles_in(source.lines[heads[0]], table)
    names = [title.name for title in titles]

    def cell(cells: list[str], name: str) -> str:
        return cells[names.index(name)] if name in names[: len(cells)] else ""

    rows = {i: table.dialect.cells(source.lines[i]) for i in range(start, table.stop)}
    rows = {i: row for i, row in rows.items() if "LP-FORC" in cell(row, "method codes").upper()}
    if not rows:
        raise ForcError("no row of this MagIC table has the method code LP-FORC")
    specimens = list(dict.fromkeys(cell(row, "specimen") for row in rows.values()))
    specimen = specimens[source.pick_table(specimens)]
    rows = {i: row for i, row in rows.items() if cell(row, "specimen") == specimen}
    for i in range(start, table.stop):
        if i not in rows:
            source.lines[i] = ""
    example = next(iter(rows.values()))
    moment = next((name for name in MOMENTS if cell(example, name)), None)
    if moment is None or "meas field dc" not in names:
        raise ForcError("the LP-FORC rows have no magn_moment or magn_uncal")
    main = field_and_moment(table, titles, [names.index("meas field dc"), names.index(moment)])
    columns = load(table, start, titles, main)

    labels = [
        re.search(r"-(\d{1,9})-(\d{1,9})$", cell(rows[i], "measurement")) for i in columns.rows.line
    ]
    places = np.array([(int(label[1]), int(label[2])) for label in labels if label])
    gap = np.arange(len(labels)) == 0
    if len(places) == len(labels):
        order = np.lexsort(places.T[::-1])
        curve, point = places[order].T
        gap[1:] = (np.diff(curve) != 0) | (point[:-1] == 0)  # Point 0 is the drift row.
        columns = Columns(
            Rows(columns.rows.values[order], columns.rows.line[order]),
            [values[order] for values in columns.main],
            columns.units,
            None if columns.weight is None else columns.weight[order],
            None,
        )
    run = from_sweeps(columns, "MagIC", gap, declared=True)
    return replace(run, units=Units("T", MOMENTS.get(names[main[1]], "")))
