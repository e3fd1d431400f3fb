"""MicroSense .VHD files."""

import re

from tui_forc.measurement.model import Measurement
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.tables.choosing import field_and_moment
from tui_forc.readers.tables.loading import load
from tui_forc.readers.tables.source import Source
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import Title, find, title_of

MOMENT_NAMES = ("signal x direction", "signal parallel with sample")  # best first


def read(source: Source) -> Measurement:
    start = source.marks("@@Data", "this MicroSense file has no @@Data yet")[0] + 1
    table = Table(source, start, source.section_end("@@", start))
    for i in source.find("New Section", start, table.stop):
        source.lines[i] = ""
    if source.find("@@Final Manipulated", table.stop):
        source.skip("the second copy of the rows, under Final Manipulated Data")
    table.titles = _listed_columns(source, start)
    names, field = [title.name for title in table.titles], find(table.titles, "h")
    moment = next((names.index(name) for name in MOMENT_NAMES if name in names), None)
    usual = [] if field is None or moment is None else [field, moment]
    return from_sweeps(load(table, field_and_moment(table, usual)), "MicroSense")


def _listed_columns(source: Source, stop: int) -> list[Title]:
    """The titles in header lines such as `Column 3: Applied Field, Applied Field [Oe]`."""
    titles: list[Title] = []
    for i in source.find(r"Column\s+\d+\s*:", stop=stop):
        label, _, text = source.lines[i].partition(":")
        if int(label.split()[-1]) != len(titles):
            # Every later title would fall on the wrong column.
            raise source.error_at(i, f"the header's list of columns has lost Column {len(titles)}")
        unit = re.search(r"\[[^\]]*\]", text)
        name = re.split(r"[,;\t\[]", text.strip())[0]
        titles.append(title_of(f"{name} {unit[0]}" if unit else name))
    return titles
