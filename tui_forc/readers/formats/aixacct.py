"""aixACCT TF Analyzer exports of ferroelectric waveforms."""

from dataclasses import replace

from tui_forc.measurement.model import Measurement
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.tables.loading import load
from tui_forc.readers.tables.source import Source, size_in
from tui_forc.readers.tables.table import Table

TABLE_MARK = r"Table\s+\d"


def read(source: Source) -> Measurement:
    heads = source.marks(r"Time\W+s\W+V", "this aixACCT file has no waveform table")
    head, _ = source.pick_section(heads)
    table = Table(source, head + 1, source.section_end(TABLE_MARK, head))
    table.titles = table.titles_at(head)
    begins = max(source.find(TABLE_MARK, stop=head), default=0)
    for line in source.find(r"Error\s*:", begins, head):
        fact = f"the instrument reports '{source.value('Error', head, line)}'"
        source.warn("instrument", f"{fact}, so readings may be wrong; check its current range")
    thickness = size_in(source.value(r"Thickness\W+nm\b\]?", head, begins), "thickness", "nm")
    return replace(from_sweeps(load(table), "aixACCT"), thickness=thickness)
