"""Quantum Design PPMS, MPMS and VersaLab .dat files."""

import re
from dataclasses import replace

from tui_forc.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.readers.assemble import field_and_moment, from_sweeps, load
from tui_forc.readers.source import Source
from tui_forc.readers.table import Table
from tui_forc.readers.titles import titles_in


def read(source: Source) -> Measurement:
    marks = source.find(r"\[Data\]", stop=2000)
    filled = source.find(r"[^\W_]", marks[0] + 1, marks[0] + 20) if marks else []
    if len(filled) < 2:
        raise ForcError("this Quantum Design file has no rows under [Data] yet")
    table = Table(source, filled[0] + 1)
    titles = titles_in(source.lines[filled[0]], table)
    columns = load(table, filled[0] + 1, titles, field_and_moment(table, titles))
    # Rows without a moment are comments here, not faults.
    source.skipped += [note for note in source.warnings if "missing" in note]
    source.warnings = [note for note in source.warnings if "missing" not in note]
    run = from_sweeps(columns, "Quantum Design")
    for line in source.find(r"INFO.*SAMPLE_MASS", stop=marks[0]):
        milligrams = re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", source.lines[line])
        if milligrams:
            run = replace(run, mass=1e-6 * float(milligrams[0].replace(",", ".")) or None)
    return run
