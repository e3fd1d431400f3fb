"""Plain columns, titled or not: h_m, ha_hr_m, hr_ha_m, xyf, and a MicroMag body with no header."""

from dataclasses import replace

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.model import Measurement, usual_step
from tui_forc.measurement.units import Units, factor
from tui_forc.readers.assemble import Columns, chosen_columns, from_sweeps, load
from tui_forc.readers.source import Source
from tui_forc.readers.table import Table
from tui_forc.readers.titles import Title, find, titles_above, titles_in

# The roles that titles can give, and the layout that they amount to.
TITLED = ((("h", "hr", "m"), "ha_hr_m"), (("h", "m"), "h_m"), (("x", "y", "f"), "xyf"))
FROM_NEGATIVE = "H ≤ Hr throughout: read as curves from negative saturation"


def read(source: Source) -> Measurement:
    table = Table(source)
    first, titles = find_start(table)
    layout = source.settings.format
    main = chosen_columns(table, titles)
    picked = main is not None
    if main is None:
        main, layout = _by_titles(table, titles, layout)
    if main is None:
        main = list(table.numeric[: 2 if layout == "h_m" else 3])
        if layout == "auto" and source.settings.weights:
            main = [column for column in main if str(column + 1) != source.settings.weights]
    if layout != "auto" and len(main) != (2 if layout == "h_m" else 3):
        raise SettingError(
            "columns" if picked else "format",
            f"{layout} takes {2 if layout == 'h_m' else 3} columns, and {len(main)} are "
            + ("named" if picked else f"in {source.path.name}"),
        )
    if layout == "auto" and len(main) == 2 and not picked:
        _refuse_without_moment(titles, main)
    if layout == "auto":
        layout = "h_m" if len(main) == 2 else _layout_of(table, first, main, picked, titles)
    columns = load(table, first, titles, main[:2] if layout == "h_m" else main)
    if layout == "xyf":
        x, y, f = columns.main
        units = Units(columns.units[0], columns.units[2], columns.units[1])
        return Measurement(x, y, f, weight=columns.weight, units=units, is_forc=False, format="xyf")
    if layout != "h_m":
        return _with_reversal_column(columns, layout)
    if (
        not picked
        and not titles
        and _evenness(columns.main[1]) > 0.7 > 2 * _evenness(columns.main[0])
    ):
        raise ForcError("the field seems to be in the second column; if so, set columns to 2,1")
    run = from_sweeps(columns, "h_m")
    return replace(run, format="MicroMag body") if run.drift_points else run


def _by_titles(table: Table, titles: list[Title], layout: str) -> tuple[list[int] | None, str]:
    for roles, name in TITLED:
        found = [find(titles, role, table.numeric) for role in roles]
        if None not in found and layout in ("auto", name):
            return [column for column in found if column is not None], name
    return None, layout


def find_start(table: Table) -> tuple[int, list[Title]]:
    """The first row and its titles. Numbers in a preamble above the titles are not data."""
    first = table.first_row()
    titles = titles_above(table, first)
    if _is_titled(titles):
        return first, titles
    lines = table.source.lines
    for i in range(first, min(first + 40, table.stop)):
        if not table.is_row(lines[i]) and _is_titled(titles_in(lines[i], table)):
            first = table.first_row(i)
            return first, titles_above(table, first)
    return first, titles


def _is_titled(titles: list[Title]) -> bool:
    return any(all(find(titles, role) is not None for role in roles) for roles, _ in TITLED)


def _layout_of(table: Table, first: int, main: list[int], picked: bool, titles: list[Title]) -> str:
    """Of three columns, the reversal field is the one that stays constant along a curve."""
    notes = list(table.source.warnings), list(table.source.skipped)
    a, b = table.parse(main[:2], first).values.T
    table.source.warnings, table.source.skipped = notes
    one_sided = _sign_of(a, b) != 0
    if one_sided and max(_constancy(a), _constancy(b)) > 0.5:
        return "ha_hr_m" if _constancy(b) >= _constancy(a) else "hr_ha_m"
    if one_sided and min(len(np.unique(a)), len(np.unique(b))) < len(a) / 3:
        on_curves = len(np.unique(b)) < len(a) / 3
        if on_curves and (_sign_of(a, b) > 0 or len(np.unique(a)) >= len(a) / 3):
            return "ha_hr_m"
        return "hr_ha_m"
    moves = np.sign(np.diff(a))
    sweeps = (
        len(a) > 2
        and (moves[1:] == moves[:-1]).mean() > 0.6
        and max(_constancy(a), _constancy(b)) < 0.5
    )
    if sweeps and not picked and not titles:
        return "h_m"
    if picked and one_sided:
        return "ha_hr_m"
    raise ForcError(
        "it is unclear what the columns are: set format to h_m, ha_hr_m, hr_ha_m or xyf, "
        "or pick them with columns"
    )


def _refuse_without_moment(titles: list[Title], main: list[int]) -> None:
    for roles in (("h", "hr"), ("x", "y")):
        if {find(titles, role) for role in roles} == set(main) and (
            roles[0] == "h" or len(titles) > 2
        ):
            first, second = (titles[column].text for column in main)
            raise ForcError(f"only '{first}' and '{second}' hold numbers: the values are missing")


def _evenness(values: Floats) -> float:
    """The share of steps that have the usual size, as a swept field's do."""
    steps = abs(np.diff(values[:5000]))
    usual = usual_step(steps)
    return float((abs(steps - usual) < 0.1 * usual).mean()) if usual else 0.0


def _constancy(values: Floats) -> float:
    return float((np.diff(values) == 0).mean()) if len(values) > 1 else 0.0


def _sign_of(h: Floats, hr: Floats) -> int:
    """1 if H ≥ Hr throughout, −1 if H ≤ Hr, else 0. Measured fields may stray a little."""
    slack = 0.03 * np.ptp(h)
    above, below = (h - hr > slack).mean(), (hr - h > slack).mean()
    if min(above, below) > 0.01:
        return 0
    return int(np.sign(above - below))


def _with_reversal_column(columns: Columns, layout: str) -> Measurement:
    i, j = (0, 1) if layout == "ha_hr_m" else (1, 0)
    h, hr, m = columns.main[i], columns.main[j], columns.main[2]
    field = columns.units[i] or columns.units[j]
    hr = hr * factor(columns.units[j] or field, field, "columns")
    sign = _sign_of(h, hr)
    if not sign:
        raise ForcError(
            "H lies on both sides of Hr, so these are not FORCs; check columns, or use format xyf"
        )
    if sign < 0 and _constancy(h) > 0.5 > _constancy(hr):
        other = "hr_ha_m" if layout == "ha_hr_m" else "ha_hr_m"
        raise SettingError("format", f"H and Hr seem to be swapped; try {other}")
    fields, first, which = np.unique(hr, return_index=True, return_inverse=True)
    curve = None
    if len(fields) < len(h) / 2 and usual_step(np.diff(fields)):
        curve = np.argsort(np.argsort(first))[which] + 1
    return Measurement(
        h,
        hr,
        m,
        curve,
        columns.weight,
        units=Units(field, columns.units[2]),
        sign=sign,
        format=layout,
        warnings=(FROM_NEGATIVE,) if sign < 0 else (),
    )
