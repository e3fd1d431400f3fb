"""OOMMF's data tables (ODT), whose titles and units are Tcl lists in comment lines."""

import re
from dataclasses import replace

from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import unit_named
from tui_forc.readers.formats.columns import read_table
from tui_forc.readers.tables.source import Source
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import Title, title_of

COLUMNS, UNITS = r"#\s*Columns:", r"#\s*Units:"


def read(source: Source) -> Measurement:
    marks = source.marks(COLUMNS, "this OOMMF table has no line that starts with '# Columns:'")
    # A simulation that is resumed writes the same titles again, and its table goes on.
    heads = [_list_at(source, line) for line in marks]
    starts = [line for i, line in enumerate(marks) if i == 0 or heads[i] != heads[i - 1]]
    table = Table(source, *source.pick_section(starts))
    table.first = table.first_row()
    table.titles = _titles(table)
    return replace(read_table(table), format="OOMMF")


def _titles(table: Table) -> list[Title]:
    source, first = table.source, table.first
    texts = _list_at(source, table.start)
    count = len(table.dialect.cells(source.lines[first].rstrip(" \t,;")))
    if len(texts) != count:
        problem = f"there are {len(texts)} titles, but line {first + 1} has {count} values"
        raise source.error_at(table.start, problem)
    units = [""] * count
    for line in source.find(UNITS, table.start, first):
        units = _list_at(source, line)
        if len(units) != count:
            raise source.error_at(line, f"there are {len(units)} units for {count} columns")
    # A title is `class:instance:quantity`. OOMMF 1 writes the quantity alone, and mx as Mx/Ms.
    names = [title_of(text.rpartition(":")[2]).name.removesuffix("/ms") for text in texts]
    titles = []
    for text, name, unit in zip(texts, names, units, strict=True):
        if names.count(name) > 1:  # Of two applied fields, only the user knows which is meant.
            name = title_of(text).name
        titles.append(Title(text, name, unit_named(unit)))
    return titles


def _list_at(source: Source, line: int) -> list[str]:
    """The items after a line's label. Braces or quotes group words, and a backslash continues."""
    text = source.lines[line].partition(":")[2].rstrip()
    while text.endswith("\\") and line + 1 < len(source.lines):
        line += 1
        text = f"{text[:-1]} {source.lines[line].lstrip('#').rstrip()}"
    return ["".join(item) for item in re.findall(r'\{([^{}]*)\}|"([^"]*)"|([^\s,;]+)', text)]
