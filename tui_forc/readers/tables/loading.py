"""Taking a run's columns out of a table, and reporting the rows that are damaged."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tui_forc.common.arrays import Flags, Floats, Ints
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Remedy
from tui_forc.common.text import counted, plain
from tui_forc.measurement.model import DriftPoints, Measurement
from tui_forc.measurement.units import Units
from tui_forc.readers.tables.choosing import LEAST_TO_TELL, column_names, field_and_moment, named
from tui_forc.readers.tables.dialect import Dialect, uncommented
from tui_forc.readers.tables.source import MOST_POINTS, Source
from tui_forc.readers.tables.table import LABEL, Table
from tui_forc.readers.tables.titles import ERROR, kelvin_offset
from tui_forc.smoothing.data import LARGEST

OVERFLOW = 1e30  # Instruments write values such as 9.9e37 for a reading out of range.
MAIN_ROLES = {2: ("field", "moment"), 3: ("field", "reversal field", "moment")}
# With more unreadable rows than both of these, the rest would give a false picture.
MANY_UNREADABLE, SHARE_UNREADABLE = 10, 0.1
_STATISTIC = re.compile(
    r"(?<![\w-])(totals?|sum(me)?|mean|average|median|min(imum)?|max(imum)?|st\.? ?dev|count)\b",
    re.IGNORECASE,
)
LEAST_SUMMED = 5  # rows. Fewer may add up to the next by chance.
ROUNDED = 1e-4  # A sum matches within this fraction, as it may be of the values before rounding.
_END = re.compile(r"\W*(end\W*$|.*data file ends)", re.IGNORECASE)


@dataclass
class Columns:
    """A run's rows as the file has them, not yet split into curves. Arrays have shape (n,)."""

    source: Source
    main: list[Floats]  # the field, any reversal field, and the moment; or x, y and f
    units: list[str]  # one for each of `main`, empty if none is stated
    line: Ints  # each row's line in the file, from 0
    gap: Flags  # the rows that follow a blank line
    # For a row that follows damaged ones, their fields, with NaN for any that is unreadable.
    lost: dict[int, list[float]] = field(default_factory=dict)
    weight: Floats | None = None
    time: Floats | None = None
    kelvin: Floats | None = None
    # A temperature column with no unit still tells runs apart, but its values are not reported.
    has_temperature_unit: bool = False

    def __len__(self) -> int:
        return len(self.line)

    @property
    def temperature(self) -> float | None:
        """The median temperature of the rows in kelvin, if it is known."""
        if self.kelvin is None or not self.has_temperature_unit:
            return None
        median = float(np.median(self.kelvin))
        return median if median > 0 else None

    def as_run(
        self, name: str, hr: Floats, curve: Ints | None = None, sign: int = 1
    ) -> Measurement:
        """These rows as the points of a run. `name` is the format's."""
        h, m, units = self.main[0], self.main[-1], Units(self.units[0], self.units[-1])
        run = Measurement(h, hr, m, curve, self.weight, self.time, units=units, sign=sign)
        return replace(run, format=name, temperature=self.temperature)

    def drift_points(self, drift: Ints, points: Ints) -> DriftPoints:
        """The rows `drift`, placed among the rows `points` that make the curves."""
        rows = self.take(drift)
        return DriftPoints(rows.main[0], rows.main[-1], np.searchsorted(points, drift), rows.time)

    def take(self, keep: Flags | Ints) -> "Columns":
        rows = np.arange(len(self))[keep]
        places = np.flatnonzero(np.isin(rows, list(self.lost))).tolist()
        lost = {place: self.lost[int(rows[place])] for place in places}
        return replace(
            self,
            main=[column[rows] for column in self.main],
            line=self.line[rows],
            gap=self.gap[rows],
            lost=lost,
            weight=None if self.weight is None else self.weight[rows],
            time=None if self.time is None else self.time[rows],
            kelvin=None if self.kelvin is None else self.kelvin[rows],
        )

    def split(self, edges: Sequence[int]) -> list["Columns"]:
        """The parts that begin at the first row and at each of the rows `edges`."""
        return [self.take(rows) for rows in np.split(np.arange(len(self)), edges)]

    def without_bad(self, bad: Flags) -> "Columns":
        """Drop the `bad` rows. Their fields go into `lost`, in case a curve began with one."""
        kept = np.flatnonzero(~bad)
        rest = self.take(kept)
        for row in np.flatnonzero(bad).tolist():
            after = int(np.searchsorted(kept, row))
            if after < len(kept):
                rest.gap[after] |= self.gap[row]
                rest.lost[after] = [*rest.lost.get(after, []), float(self.main[0][row])]
        return rest


def load(table: Table, main: Sequence[int] = (), roles: Sequence[str] = ()) -> Columns:
    """Parse a run's columns, with any weights, times and temperatures.

    Args:
        table: The table. Its source gets the warnings and a record of the columns that were read.
        main: The columns of the field, any reversal field and the moment, from 0. By default they
            are those of `field_and_moment`.
        roles: What to call those columns for the user, if they are something else.
    """
    main = main or field_and_moment(table)
    source, asked = table.source, table.source.settings.weights
    weights = [] if asked is None else [named(table, "weights", asked)]
    if set(weights) & set(main):
        raise SettingError("weights", f"column {asked} already holds a field or the moment")
    clock, thermometer = table.find("time"), table.find("temperature")
    needed, optional = [*main, *weights], [c for c in (clock, thermometer) if c is not None]
    columns = parse(table, needed, optional)
    values = dict(zip([*needed, *optional], columns.main, strict=True))
    for column in needed:
        _refuse_overflow(values[column], columns)
    columns.main, columns.units = columns.main[: len(main)], columns.units[: len(main)]
    for column in weights:
        is_error = bool(ERROR.search(table.title(column).name))
        columns.weight = _as_weights(values[column], is_error, columns)
    if clock is not None and np.isfinite(values[clock]).all():
        columns.time = values[clock]
    if thermometer is not None and np.isfinite(values[thermometer]).any():
        offset = kelvin_offset(table.title(thermometer).unit)
        columns.kelvin = _filled(values[thermometer]) + (offset or 0.0)
        columns.has_temperature_unit = offset is not None

    source.choices.offered_columns = column_names(table)
    for role, column in zip(roles or MAIN_ROLES[len(main)], main, strict=True):
        title = table.title(column)
        source.choices.columns[role] = f"{column + 1} {title.text}".strip()
        if title.factor:
            fact = f"the factor in the title '{plain(title.text)}' could multiply or divide"
            advice = "write it before the unit, as in (1e-3 emu)"
            source.warn("unclear-factor", f"{fact}, so the values are left as they are; {advice}")
    return _without_flagged(_without_counts(columns), table)


def parse(table: Table, needed: Sequence[int], optional: Sequence[int] = ()) -> Columns:
    """Parse the rows. Those that lack a number are left out and reported to the source.

    Args:
        needed: The columns to read, from 0.
        optional: Further columns, in which a missing number becomes NaN.
    """
    source, wanted = table.source, [*needed, *optional]
    lines = source.lines[table.first : table.stop]
    ends_the_file = bool(lines) and table.stop == len(source.lines)
    if ends_the_file and _half_written(lines, max(wanted), table.dialect):
        source.warn("half-written", f"line {table.stop} looks half-written and was not read")
        lines.pop()
    while lines and (not lines[-1] or _END.match(lines[-1])):
        lines.pop()
    line = table.first + np.flatnonzero(np.frombuffer(bytes(map(bool, lines)), bool))
    lines = list(filter(None, lines))
    values = table.dialect.parse(lines, wanted)
    good = np.logical_and.reduce([np.isfinite(column) for column in values.T[: len(needed)]])
    if not good.any():
        names = " and ".join(str(column + 1) for column in needed)
        raise ForcError(f"no row has numbers in columns {names}")
    broken = _report(table, line[~good].tolist(), int(good.sum()))
    lost: dict[int, list[float]] = {}
    for count, i in enumerate(np.flatnonzero(~good).tolist()):
        if line[i] in broken:
            lost.setdefault(i - count, []).append(float(values[i, 0]))
    summing = _summaries(lines, values[:, : len(needed)], good)
    source.skip_lines(line[summing], "of totals or other statistics")
    good[summing] = False
    if good.sum() > MOST_POINTS:
        raise ForcError(f"more rows than the limit of {MOST_POINTS:,} points")
    between = np.diff(line[good], prepend=-(10**9))
    spacing = 2 if len(between) > 4 and (between > 1).mean() > 0.95 else 1  # double-spaced
    main = [column[good] for column in values.T]
    units = [table.title(column).values_unit for column in wanted]
    return Columns(source, main, units, line[good], between > spacing, lost)


def _half_written(lines: list[str], last: int, dialect: Dialect) -> bool:
    """Whether a last line with no line end is shorter than the rows before it suggest.

    Only the cells up to the column `last` count.
    """
    cells = dialect.cells(lines[-1])
    if not cells or not re.match(r"""[\s"',;]*[-+.(\d]""", lines[-1]):
        return False
    if len(cells) != last + 1 or lines[-1][-1] in ' \t"':
        return len(cells) <= last
    rows = map(dialect.cells, lines[-200:-1])
    before = [
        _shape(row[last])
        for row in rows
        if len(row) > last and not math.isnan(dialect.number(row[last]))
    ]
    if not before:
        return True
    digits, exponent = _shape(cells[last])
    if len(set(before)) == 1:
        return (digits, exponent) != before[0]
    least = sorted(count for count, _ in before)[len(before) // 20]
    return exponent not in {e for _, e in before[-5:]} or digits < min(least, 8)


def _shape(cell: str) -> tuple[int, int]:
    """How many characters a number has after its decimal mark, and in its exponent."""
    match = re.fullmatch(r"[-+]?(\d*)([.,]?\d*)([eEdD].*)?", cell.strip("()"))
    if not match:
        return -1, -1
    # Engineering notation moves the mark but keeps the count of digits.
    fixed = len(match[2]) if match[2] and not match[3] else len(match[1] + match[2])
    return fixed, len(match[3] or "")


def _report(table: Table, unread: list[int], good: int) -> set[int]:
    """Tell of the lines that were not read, and return those that were meant as data."""
    source = table.source
    broken: list[int] = []
    other: list[int] = []
    for i in unread:
        text = uncommented(source.lines[i]).strip(' \t,;"|')
        if not text or _END.match(text):
            continue
        looks_numeric = re.match(r"[-+.(]*\d|nan|inf|[?*]+[\s,;]", text, re.I)
        if not LABEL.match(text) and (looks_numeric or table.dialect.numeric(source.lines[i])):
            broken.append(i)
        else:
            other.append(i)
    if len(broken) > max(MANY_UNREADABLE, SHARE_UNREADABLE * (good + len(broken))):
        example = plain(source.lines[broken[0]].strip()[:40])
        raise source.error_at(
            broken[0],
            f"'{example}' has a missing or unreadable number, as have {len(broken):,} of "
            f"{good + len(broken):,} rows; that is too many to leave out",
        )
    source.skip_lines(broken, "with a missing or unreadable number", "warning")
    source.skip_lines(other, "of text among the data")
    return set(broken)


def _summaries(lines: list[str], values: Floats, good: Flags) -> list[int]:
    """The last rows, if they are labelled as a spreadsheet's statistics or hold its sums."""
    rows, found = np.flatnonzero(good).tolist(), []
    while len(rows) > LEAST_SUMMED:
        last = rows.pop()
        is_named = _STATISTIC.search(lines[last]) and not _STATISTIC.search(lines[rows[0]])
        above = values[rows]
        is_sum = abs(above.sum(axis=0) - values[last]) <= ROUNDED * abs(above).sum(axis=0)
        is_apart = (abs(values[last] - above[-1]) > np.ptp(above, axis=0) / 4).any()
        if not (is_named or (is_sum.all() and is_apart)):
            break
        found.append(last)
    return found[::-1]


def _refuse_overflow(values: Floats, columns: Columns) -> None:
    size = abs(values)
    row = size.argmax()
    if size[row] > LARGEST or (size[row] > OVERFLOW and np.median(size) < 1e15):
        problem = f"{values[row]:g} is too large to be a measurement"
        raise columns.source.error_at(columns.line[row], problem)


def _without_counts(columns: Columns) -> Columns:
    """Drop a first row such as `1000 1000`, whose moment is too far from the others to be one."""
    m = columns.main[-1]
    is_counts = all(column[0] > 0 and column[0].is_integer() for column in columns.main)
    if not is_counts or len(m) < LEAST_TO_TELL or abs(m[0] - m[1]) <= np.ptp(m[1:]):
        return columns
    columns.source.skip_lines(columns.line[:1], "that seems to hold a header's counts", "warning")
    rest = columns.take(np.arange(1, len(columns)))
    rest.gap[0] = True
    return rest


def _without_flagged(columns: Columns, table: Table) -> Columns:
    """Drop the rows that have another word than GOOD in a column of statuses, as OVERLOAD."""
    source = table.source
    places = [i for i, title in enumerate(table.titles) if "status" in title.name]
    lines = [source.lines[i].upper() for i in columns.line] if places else []
    goods = np.array([line.count("GOOD") for line in lines], int)
    if not goods.any():
        return columns
    flagged = np.zeros(len(columns), bool)
    for row in np.flatnonzero(goods < len(places)).tolist():
        cells = table.dialect.cells(lines[row])
        words = (cells[place].strip() for place in places if place < len(cells))
        flagged[row] = any(word[:1].isalpha() and word != "GOOD" for word in words)
    if not flagged.any():
        return columns
    rows, first = counted(int(flagged.sum()), "row"), columns.line[flagged][0] + 1
    fact = f"the status of {rows} is not GOOD (first at line {first})"
    if not source.settings.drop_flagged:
        source.warn("instrument", fact, Remedy("they may be wrong; {} drops them", "drop_flagged"))
        return columns
    if 2 * flagged.sum() > len(columns):
        raise ForcError(f"{fact}, which leaves too little; --no-drop-flagged keeps them")
    source.flagged = int(flagged.sum())
    source.skip_lines(columns.line[flagged], "that the instrument flags")
    return columns.without_bad(flagged)


def _as_weights(values: Floats, is_error: bool, columns: Columns) -> Floats:
    """Standard errors σ become the weights (median σ / σ)². Weights stay as they are."""
    bad = values < 1 / LARGEST if is_error else values < 0
    if bad.any():
        what = "a standard error must be above 0" if is_error else "a weight cannot be negative"
        raise columns.source.error_at(columns.line[bad.argmax()], what)
    return (np.median(values) / values) ** 2 if is_error else values


def _filled(values: Floats) -> Floats:
    """Interpolate missing readings linearly from those around them."""
    known = np.flatnonzero(np.isfinite(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))
