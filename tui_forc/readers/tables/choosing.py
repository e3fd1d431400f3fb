"""Which columns of a table hold the fields and the moment.

The user's choice comes first, then the titles, then the units. Failing those, the columns are
guessed, and the guess is refused unless the numbers behave like FORCs. Of two columns that are
titled as fields, the one that sweeps and was applied is taken, or else the user is asked.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tui_forc.common.arrays import Floats, usual_step
from tui_forc.common.errors import ForcError, SettingError, UnclearColumns, suggest
from tui_forc.measurement.units import MAGNETIC_FIELDS, MOMENTS
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import find, find_all, title_of

# The roles that titles can give, and the layout that they amount to.
TITLED = ((("h", "hr", "m"), "ha_hr_m"), (("h", "m"), "h_m"), (("x", "y", "f"), "xyf"))
SCATTERED_ADVICE = ", or set format to xyf for scattered data"

# Over this fraction of a field's steps have the usual size. Under half as many of a moment's do.
EVEN = 0.7
# A measured H may lie on the wrong side of Hr by this fraction of its span.
WRONG_SIDE_SPAN = 0.03
# This fraction of the rows may lie further on the wrong side.
WRONG_SIDE_ROWS = 0.01
# Curves begin within this fraction of the field's span from their reversal field.
STARTS_NEAR = 0.25
# A second component of the field cannot be ignored if it has this fraction of the largest range.
TILTED = 0.1
# With fewer rows than this, a counter cannot be told from a field.
LEAST_TO_TELL = 20
# A reversal field stays the same in more than this fraction of the steps from row to row.
STAIRCASE = 0.5
# A swept field keeps its direction in more than this fraction of its steps.
SWEEPING = 0.6
ALIKE = 0.05  # Two readings of one moment differ by less than this fraction.
MOST_LISTED = 12  # columns. More would not fit a message.
APPLIED = re.compile(r"\b(appl(ied)?|app|ext(ernal)?|drive|source|set)\b")
# These follow from the applied field and the specimen, or come from a sensor.
CONSEQUENT = re.compile(r"b|.*\b(flux|induction|internal|effective|demag\w*|sense|shunt)\b.*")


class Choice(NamedTuple):
    columns: list[int]  # for FORCs the field, any reversal field and the moment, as `layout` says
    layout: str
    is_guess: bool = False


def field_and_moment(table: Table, usual: Sequence[int] = ()) -> list[int]:
    """The columns of the field and the moment in an instrument's table, from 0.

    The setting `columns` comes first, then the format's `usual` two, then the titles. A usual
    field that never changes is passed over, and a backfield curve's remanence is preferred.
    """
    if picked := _picked(table):
        if len(picked) != 2:
            raise SettingError("columns", "this format takes two: field and moment")
        return picked
    if not usual:
        field, moment = _field_column(table), _moment_column(table)
        if field is None or moment is None:
            raise unclear_columns(table)
        return [field, moment]
    field, moment = usual
    if not table.changing([field]):
        field = next(iter(table.changing(find_all(table.titles, "h", table.numeric))), field)
    if usual == [0, 1] and table.source.seeks == "backfield":
        moment = table.find("remanence") or _remanence_column(table, 0, table.numeric[1:]) or 1
    return [field, moment]


def choose(table: Table) -> Choice:
    """Decide on the columns and the layout of a table that no instrument's reader has claimed.

    Raises:
        UnclearColumns: If the user must name them.
    """
    layout, picked = table.source.settings.format, _picked(table)
    if not picked and (titled := _by_titles(table, layout)):
        return titled
    columns = picked or _candidates(table)
    if layout != "auto":
        count = 2 if layout == "h_m" else 3
        if not picked:
            plain_order = (layout != "h_m" and not table.titles) or len(columns) < count
            columns = list(table.numeric if plain_order else columns)[:count]
        if len(columns) != count:
            where = "named" if picked else f"in {table.source.path.name}"
            problem = f"{layout} takes {count} columns, and {len(columns)} are {where}"
            raise SettingError("columns" if picked else "format", problem)
        return Choice(columns, layout)
    if not picked:
        return _guess(table, columns)
    if len(picked) == 2:
        return Choice(picked, "h_m")
    a, b = table.peek(picked[:2]).T
    if len(a) and not sign_of(a, b):
        raise unclear_columns(table, SCATTERED_ADVICE)
    return Choice(picked, _layout_by_reversal(a, b) or "ha_hr_m")


def _picked(table: Table) -> list[int]:
    """The columns that the user has picked, if any."""
    text = table.source.settings.columns
    if text is None:
        return []
    columns = [named(table, "columns", word) for word in text.split(",")]
    if len(set(columns)) < len(columns) or not 2 <= len(columns) <= 3:
        raise SettingError("columns", f"'{text}' must name two or three different columns")
    return columns


def named(table: Table, setting: str, word: str) -> int:
    """The column that a user names, by title or by number from 1."""
    word, titles = word.strip(), table.titles
    count = max(len(titles), table.numeric[-1] + 1 if table.numeric else 0)
    if word.isdecimal() and 1 <= int(word) <= count:
        return int(word) - 1
    for spelling in ([t.text for t in titles], [t.text.lower() for t in titles]):
        if word in spelling:
            return spelling.index(word)
    if word.isdecimal():
        raise SettingError(setting, f"there is no column {word}: they count from 1 to {count}")
    if (name := title_of(word).name) in (names := [title.name for title in titles]):
        return names.index(name)
    hint = "the file has no titles, so give numbers"
    if titles:
        hint = suggest(word, [t.text for t in titles if t.text])
    raise SettingError(setting, f"no column is titled '{word}'; {hint}")


def column_names(table: Table) -> dict[int, str]:
    """The columns of numbers, from 1, each by its title or else by its first values."""
    rows = [table.dialect.cells(row) for row in table.sample[:2]]
    names = {}
    for column in table.numeric:
        examples = ", ".join(row[column] for row in rows if column < len(row))
        names[column + 1] = table.title(column).text or f"(such as {examples})"
    return names


def unclear_columns(table: Table, advice: str = "") -> UnclearColumns:
    offered = column_names(table)
    listed = "; ".join(f"{number} {name}" for number, name in list(offered.items())[:MOST_LISTED])
    if len(offered) > MOST_LISTED:
        listed += "; …"
    return UnclearColumns(
        f"it is unclear which columns are the field and the moment: {listed}. "
        f"Name them with --columns FIELD,MOMENT{advice}",
        offered,
    )


def _by_titles(table: Table, layout: str) -> Choice | None:
    names = {table.title(i).name.replace(" ", ""): i for i in table.numeric}
    moment = _moment_column(table)
    for letter in "hb":
        # Pike's Ha is the reversal field and his Hb the field. Others have them the other way.
        if {f"{letter}a", f"{letter}b"} <= set(names) and moment is not None and layout == "auto":
            pair = [names[f"{letter}a"], names[f"{letter}b"]]
            a, b = table.peek(pair).T
            by_side = "hr_ha_m" if len(a) and sign_of(a, b) < 0 else "ha_hr_m"
            return Choice([*pair, moment], _layout_by_reversal(a, b) or by_side)
    if layout in ("auto", "h_m") and (components := _by_components(table, names)):
        return components
    for roles, name in TITLED:
        found = [table.find(role) for role in roles]
        if roles[-1] == "m":
            found[-1] = moment
        if None in found or layout not in ("auto", name):
            continue
        if roles[0] == "h":
            found[0] = _field_column(table, besides=found[1:])
        columns = [column for column in found if column is not None]
        # A column that never changes is no field, if another column could be.
        fields = columns[:-1] if roles[0] == "h" and len(table.numeric) > 2 else []
        if table.source.is_one_curve or table.changing(fields) == fields:
            return Choice(columns, name)
        if name == "h_m" and len(_candidates(table)) < 2:
            return Choice(columns, name)  # It may be a sweep of temperature, which is told later.
    return None


def _field_column(table: Table, besides: Collection[int | None] = ()) -> int | None:
    """The column of the field, from 0, or None if no title names one.

    Args:
        besides: Columns that have other roles.

    Raises:
        UnclearColumns: If two could be.
    """
    fits = find_all(table.titles, "h", table.numeric or None)
    fits = {column: place for column, place in fits.items() if column not in besides}
    if len(fits) > 1:
        fits = {column: fits[column] for column in table.changing(fits)} or fits
    values = table.peek(list(fits)) if len(fits) > 1 else np.empty(0)
    if not len(values):
        return next(iter(fits), None)
    rivals: dict[int, Floats] = {column: values[:, i] for i, column in enumerate(fits)}
    rivals = {column: each for column, each in rivals.items() if _sweeps(each)} or rivals
    first = next(iter(rivals))
    if all(_are_one_field(rivals[first], each) for each in rivals.values()):
        return first

    def rank(column: int) -> tuple[bool, bool, int]:
        name = table.titles[column].name
        return not APPLIED.search(name), bool(CONSEQUENT.fullmatch(name)), fits[column]

    best, *tied = [column for column in rivals if rank(column) == min(map(rank, rivals))]
    if not all(_are_one_field(rivals[best], rivals[column]) for column in tied):
        raise unclear_columns(table)
    return best


def _are_one_field(first: Floats, second: Floats) -> bool:
    """Whether two columns differ only by their units and by under half a step."""
    if not np.ptp(second):
        return not np.ptp(first)
    scaled = second * (first @ second) / (second @ second)
    return bool(abs(first - scaled).max() <= usual_step(np.diff(first)) / 2)


def _moment_column(table: Table) -> int | None:
    """A backfield curve's table may have the moment in the field beside the remanence."""
    remanence = table.find("remanence") if table.source.seeks == "backfield" else None
    return table.find("m") if remanence is None else remanence


def _remanence_column(table: Table, field: int, moments: Sequence[int]) -> int | None:
    """Of a backfield curve's two untitled moments, the one that was measured at zero field.

    They begin alike, at zero field. The one in the field then grows far beyond the remanence.
    """
    values = abs(table.peek([field, *moments]))
    if len(moments) != 2 or not len(values):
        return None
    (h, a, b), largest = values[0], values.max(axis=0)
    begin_alike = h < ALIKE * largest[0] and abs(a - b) < ALIKE * a
    if begin_alike and largest[1:].max() > (1 + ALIKE) * largest[1:].min():
        return moments[int(largest[1:].argmin())]
    return None


def _by_components(table: Table, names: dict[str, int]) -> Choice | None:
    """A simulation's vectors, such as B_extx and mx: the components along the swept field."""
    pairs = [
        [column, names[f"m{name[-1]}"]]
        for name, column in names.items()
        if re.fullmatch(r"[hb](ext|app)?[xyz]", name) and f"m{name[-1]}" in names
    ]
    values = table.peek([field for field, _ in pairs]) if pairs else np.empty(0)
    if not len(values):
        return None
    ranges = np.ptp(values, axis=0)
    if (ranges > TILTED * ranges.max()).sum() != 1:
        raise unclear_columns(table)
    return Choice(pairs[ranges.argmax()], "h_m")


def _candidates(table: Table) -> list[int]:
    """The columns that could be a field or the moment."""
    weights = table.source.settings.weights
    columns = [column for column in table.numeric if str(column + 1) != weights]
    is_two = len(columns) == 2
    columns = [i for i in columns if not table.title(i).is_other]
    if is_two or table.source.is_one_curve:
        return columns
    columns = table.changing(columns)
    values = table.peek(columns) if len(columns) > 2 else np.empty((0, 0))
    if len(values) < LEAST_TO_TELL:
        return columns
    kept = [i for i, column in zip(columns, values.T, strict=True) if not _only_counts(column)]
    return kept if len(kept) >= 2 else columns


def _only_counts(values: Floats) -> bool:
    """Whether a column is a clock or a count of rows, curves or points in a curve."""
    moves = np.diff(values)
    if (moves >= 0).all() and not is_staircase(values):
        return True
    restarts = values[1:] == values[0]
    return values[0] in (0, 1) and bool((np.isin(moves, (0, 1)) | restarts).all())


def _guess(table: Table, columns: list[int]) -> Choice:
    _refuse_without_moment(table)
    titles, unclear = table.titles, unclear_columns(table, SCATTERED_ADVICE)
    field, moment = find(titles, "h", columns), find(titles, "m", columns)
    if moment is None:
        moment = next((i for i in columns if table.title(i).plain_unit in MOMENTS), None)
    fields = [i for i in columns if table.title(i).plain_unit in MAGNETIC_FIELDS or i == field]
    fields = [i for i in fields if i != moment]
    others = [i for i in columns if i not in fields and i != moment]
    columns = [*fields, *others]
    if moment is not None:
        columns = [*(fields or others)[:2], moment]
    if len(columns) < 2:
        raise unclear
    values = table.peek(columns[:3])
    if not len(values):
        raise unclear
    a, b = values.T[:2]
    if len(columns) > 2 and (layout := _layout_by_reversal(a, b)):
        if not _starts_at_reversal(*((a, b) if layout == "ha_hr_m" else (b, a))):
            raise unclear
        return Choice(columns[:3], layout, True)
    if fields and moment is not None:
        return Choice([fields[0], moment], "h_m")
    if not titles and (remanence := _remanence_column(table, columns[0], columns[1:])):
        return Choice([columns[0], remanence], "h_m")
    if not titles and _evenness(b) > EVEN > 2 * _evenness(a):
        order = f"{columns[1] + 1},{columns[0] + 1}"
        raise ForcError(f"the field seems to come after the moment; if so, set columns to {order}")
    if len(columns) > 2 and (titles or not _sweeps(a) or is_staircase(b)):
        raise unclear
    has_rivals = len(columns) > 2 or (len(table.numeric) > 2 and not _sweeps(a))
    return Choice(columns[:2], "h_m", not fields and has_rivals)


def _refuse_without_moment(table: Table) -> None:
    for roles in (("h", "hr"), ("x", "y")):
        only_those = {find(table.titles, role) for role in roles} == set(table.numeric)
        if only_those and (roles[0] == "h" or len(table.titles) > 2):
            first, second = (table.titles[column].text for column in table.numeric)
            raise ForcError(f"only '{first}' and '{second}' hold numbers: the values are missing")


def _layout_by_reversal(a: Floats, b: Floats) -> str | None:
    """Of two fields, the reversal field is the one that stays constant along a curve."""
    if not len(a) or not sign_of(a, b):
        return None
    if is_staircase(a) or is_staircase(b):
        return "ha_hr_m" if _constancy(b) >= _constancy(a) else "hr_ha_m"
    a_repeats, b_repeats = (len(np.unique(each)) < len(a) / 3 for each in (a, b))
    if b_repeats and (sign_of(a, b) > 0 or not a_repeats):
        return "ha_hr_m"
    return "hr_ha_m" if a_repeats else None


def _starts_at_reversal(h: Floats, hr: Floats) -> bool:
    _, which = np.unique(hr, return_inverse=True)
    nearest = np.full(which.max() + 1, np.inf)
    np.minimum.at(nearest, which, abs(h - hr))
    return bool(np.median(nearest) <= STARTS_NEAR * np.ptp(h))


def _sweeps(values: Floats) -> bool:
    """Whether a column mostly goes on in one direction, as a swept field does."""
    moves = np.sign(np.diff(values))
    goes_on = len(values) > 2 and (moves[1:] == moves[:-1]).mean() > SWEEPING
    return bool(goes_on and _constancy(values) < STAIRCASE)


def is_staircase(values: Floats) -> bool:
    """Whether a column mostly repeats its last value, as a reversal field does."""
    return _constancy(values) > STAIRCASE


def _constancy(values: Floats) -> float:
    """The fraction of the rows that repeat the value before."""
    return float((np.diff(values) == 0).mean()) if len(values) > 1 else 0.0


def _evenness(values: Floats) -> float:
    """The fraction of steps that have the usual size, as a swept field's do."""
    steps = abs(np.diff(values))
    usual = usual_step(steps)
    return float((abs(steps - usual) < 0.1 * usual).mean()) if usual else 0.0


def sign_of(h: Floats, hr: Floats) -> int:
    """1 if H ≥ Hr throughout, −1 if H ≤ Hr, else 0. Measured fields may stray a little."""
    slack = WRONG_SIDE_SPAN * np.ptp(h)
    above, below = (h - hr > slack).mean(), (hr - h > slack).mean()
    if min(above, below) > WRONG_SIDE_ROWS:
        return 0
    return int(np.sign(above - below))
