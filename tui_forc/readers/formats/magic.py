"""MagIC 3 measurement tables, alone or in a whole contribution."""

import re
from dataclasses import replace

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import Units
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.curves.splitter import NotForcs
from tui_forc.readers.tables.choosing import field_and_moment
from tui_forc.readers.tables.loading import Columns, load
from tui_forc.readers.tables.source import Source
from tui_forc.readers.tables.table import Table

MOMENT_COLUMNS = {
    "magn moment": "A m^2",
    "magn mass": "A m^2/kg",
    "magn volume": "A/m",
    "magn uncal": "",
}
METHOD_CODES = {"": ("LP-FORC",), "loop": ("LP-HYS",), "backfield": ("LP-BCR-BF", "LP-IRM-DCD")}
FIELDS = "meas field dc", "treat dc field"
TABLE_MARK = r"tab\W+(delimited\W+)?"
FIRST_TABLES = "(magic_)?measurements|contribution|locations|sites|samples|specimens|ages|criteria"

Records = dict[int, dict[str, str]]  # each line's cells, by their titles


def read(source: Source) -> Measurement:
    begins = min(source.find(f"{TABLE_MARK}(magic_)?measurements"), default=0)
    lines = enumerate(source.lines[begins:], begins)
    head = next((i for i, line in lines if "method_codes" in line.lower()), None)
    if head is None:
        raise NotForcs("this MagIC file has no method_codes column, so its curves cannot be told")
    table = Table(source, head + 1, source.section_end(">>>>", head))
    titles = table.titles_at(head)
    names = [title.name for title in titles]
    rows = _rows_of_one_run(source, _records(table, head))
    for i in range(table.start, table.stop):
        if i not in rows:
            source.lines[i] = ""
    table = Table(source, table.start, table.stop)  # Other runs' rows fill other columns.
    table.titles = titles
    # A backfield curve is measured at zero, after a treatment in the field.
    fields = FIELDS[::-1] if source.seeks == "backfield" else FIELDS
    field = next((n for n in fields if len({row.get(n) for row in rows.values()}) > 1), None)
    moment = next((n for n in MOMENT_COLUMNS if any(row.get(n) for row in rows.values())), None)
    usual = [names.index(name) for name in (field, moment) if name]
    if len(usual) < 2 and not source.settings.columns:
        lacking = "magn_moment or magn_uncal" if field else "meas_field_dc that changes"
        raise ForcError(f"the {METHOD_CODES[source.seeks][0]} rows have no {lacking}")
    main = field_and_moment(table, usual)
    columns = _in_measured_order(load(table, main), rows)
    bad = np.array([rows[i].get("quality", "").lower() == "b" for i in columns.line])
    if bad.all():
        raise ForcError("every row of this run is flagged as bad")
    source.skip_lines(np.sort(columns.line[bad]), "flagged as bad")
    run = from_sweeps(columns.without_bad(bad), "MagIC", declared=True)
    records = list(rows.values())
    mass, volume = (_size(table, records, *n) for n in (("weight", "mass"), ("volume", "volume")))
    units = Units("T", MOMENT_COLUMNS.get(names[main[1]], ""))
    return replace(run, units=units, mass=mass, volume=volume)


def _size(table: Table, rows: list[dict[str, str]], column: str, per: str) -> float | None:
    """In SI, from that column of the specimens table; or else the moment over that `per` size."""
    number = table.dialect.number
    for mark in table.source.find(f"{TABLE_MARK}specimens"):
        for record in _records(table, mark + 1).values():
            size = number(record.get(column, ""))
            if record.get("specimen") == rows[0].get("specimen", "") and size > 0:
                return size
    filled = (row for row in rows if row.get(f"magn {per}"))
    pairs = ((number(row.get("magn moment", "")), number(row[f"magn {per}"])) for row in filled)
    ratios = [moment / divided for moment, divided in pairs if moment * divided > 0]
    return float(np.median(ratios)) if ratios else None


def _records(table: Table, start: int) -> Records:
    """Of the table whose titles are the first line with words from line `start` on."""
    lines, stop = table.source.lines, table.source.section_end(">>>>", start)
    head = next((i for i in range(start, stop) if lines[i].strip()), start - 1)
    names = [title.name for title in table.titles_at(head)]
    cells = table.dialect.cells
    return {i: dict(zip(names, cells(lines[i]), strict=False)) for i in range(head + 1, stop)}


def _rows_of_one_run(source: Source, records: Records) -> Records:
    """A run is one experiment on one specimen."""
    codes = METHOD_CODES[source.seeks]
    rows = {
        i: row
        for i, row in records.items()
        if set(codes) & set(re.findall(r"[\w-]+", row.get("method codes", "").upper()))
    }
    if not rows:
        raise NotForcs(f"no row of this MagIC table has the method code {' or '.join(codes)}")
    # The setting `table` may name an experiment alone, which stands for `specimen:experiment`.
    for row in rows.values():
        if row.get("experiment", "") == source.unused_table != row.get("specimen"):
            source.unused_table = f"{row.get('specimen', '')}:{row['experiment']}".lstrip(":")
            break
    for key in ("specimen", "experiment"):
        found = list(dict.fromkeys(row.get(key, "") for row in rows.values()))
        picked = found[source.pick_table(found)]
        rows = {i: row for i, row in rows.items() if row.get(key, "") == picked}
    return rows


def _in_measured_order(columns: Columns, rows: Records) -> Columns:
    """Sort by `sequence`, or else by labels that end in a curve and a point, if there are any."""
    records = [rows[i] for i in columns.line]
    labels = [re.search(r"-(\d{1,9})-(\d{1,9})$", row.get("measurement", "")) for row in records]
    places = np.array([(int(label[1]), int(label[2])) for label in labels if label])
    sequence = [row.get("sequence", "").removesuffix(".0") for row in records]
    labelled, order = len(places) == len(records), np.arange(len(records))
    if all(re.fullmatch(r"\d{1,15}", n) for n in sequence) and len(set(sequence)) == len(records):
        order = np.argsort([int(number) for number in sequence])
    elif labelled:
        order = np.lexsort(places.T[::-1])
    gap = np.arange(len(records)) == 0
    if labelled:
        curve, point = places[order].T
        gap[1:] = (np.diff(curve) != 0) | (point[:-1] == 0)  # Point 0 is the drift row.
    return replace(columns.take(order), gap=gap, time=None)
