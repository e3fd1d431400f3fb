"""Quantum Design PPMS, MPMS and VersaLab .dat files."""

import re
from dataclasses import replace

from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.readers.curves.assemble import from_sweeps
from tui_forc.readers.tables.choosing import field_and_moment
from tui_forc.readers.tables.loading import SHARE_UNREADABLE, load
from tui_forc.readers.tables.source import Source, size_in
from tui_forc.readers.tables.table import Table


def read(source: Source) -> Measurement:
    marks = source.find(r"\[Data\]", stop=2000)
    filled = source.find(r"[-+.]*[^\W_]", marks[0] + 1, marks[0] + 20) if marks else []
    if len(filled) < 2:
        raise ForcError("this Quantum Design file has no rows under [Data] yet")
    table = Table(source, filled[0] + 1)
    table.titles = table.titles_at(filled[0])
    main = field_and_moment(table)
    _blank_other_rows(table, main[1])
    run = from_sweeps(load(table, main), "Quantum Design")
    mass = _size(source, "mass", "SAMPLE_MASS|WEIGHT", marks[0], "mg")
    return replace(run, mass=mass, volume=_size(source, "volume", "SAMPLE_VOLUME", marks[0]))


def _blank_other_rows(table: Table, moment: int) -> None:
    """Blank the rows with no moment that are comments, or that another option wrote.

    Another option writes many such rows. A few are left in place, to be reported as damaged.
    """
    lines, comments, empty = table.source.lines, [], []
    has_comments = table.title(0).name == "comment"
    for i in range(table.start, table.stop - 1):  # The last line may be half-written.
        cells = table.dialect.cells(lines[i])
        if not any(cells) or any(cells[moment : moment + 1]):
            continue
        if has_comments and cells[0]:
            comments.append(i)
        elif len(cells) > moment:
            empty.append(i)
    if len(empty) > SHARE_UNREADABLE * (table.stop - table.start):
        comments = sorted(comments + empty)
    for i in comments:
        lines[i] = ""
    table.source.skip_lines(comments, "with a comment or with no moment")


def _size(source: Source, name: str, key: str, stop: int, unit: str = "") -> float | None:
    """In SI, from a line of INFO, in which the number may stand before its key."""
    for i in source.find(rf"INFO.*\b({key})\b", stop=stop):
        text = re.sub(f"INFO|{key}", "", source.lines[i], flags=re.I).strip(' \t,;:"')
        if size := size_in(text, name, unit):
            return size
    return None
