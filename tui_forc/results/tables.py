"""CSV tables, each title followed by its unit."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from tui_forc.analysis.diagram.profiles import Profile
from tui_forc.analysis.quantities.components import ComponentFit
from tui_forc.analysis.quantities.distributions import histogram
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.common.progress import report, stage
from tui_forc.common.text import as_cell
from tui_forc.measurement.units import Units
from tui_forc.smoothing.derivatives import DERIVATIVES, POWERS
from tui_forc.smoothing.local.selection import DF_CRITERIA, SF_CRITERIA, Selection, Trial

ROWS_AT_ONCE = 20_000  # This bounds the memory that formatting takes.
_MOMENTS = ("m", "f", "residual", "residual_smooth", "fit_se", "fit_low", "fit_high")

# `_scientific` looks up text four bytes at a time, which is far quicker than formatting each cell.
_GROUPS_PER_NUMBER = 3
DIGITS = 4 * _GROUPS_PER_NUMBER
_GROUPS = np.array([b"%04d" % n for n in range(10_000)]).view(np.uint32)
_EXPONENTS = np.array([b"e%+03d" % n for n in range(-99, 100)]).view(np.uint32)
_POWERS = np.array([float(f"1e{DIGITS - 1 - n}") for n in range(-99, 100)])


def format_rows(columns: Sequence[np.ndarray]) -> bytes:
    """CSV rows with `DIGITS` significant digits. Whole numbers stay whole; NaN and ±∞ are empty."""
    parts = []
    for column in columns:
        parts += [_cells(column), np.full((len(column), 1), ord(","), np.uint8)]
    parts[-1][:] = ord("\n")
    # Cells are padded with zero bytes, which are then squeezed out.
    return np.concatenate(parts, axis=1).tobytes().replace(b"\0", b"")


def _cells(column: np.ndarray) -> np.ndarray:
    finite = np.isfinite(column)
    values = np.where(finite, column, 0.0)
    size = abs(values)
    if size.max(initial=0) < 1e15 and (values == np.rint(values)).all():
        distinct, which = np.unique(values.astype(np.int64), return_inverse=True)
        cells = _bytes_of([b"%d" % value for value in distinct])[which]
    elif size.max() >= 1e99 or size[size > 0].min() < 1e-98:
        cells = _bytes_of([b"%.*e" % (DIGITS - 1, value) for value in values])
    else:
        cells = _scientific(values, size)
    if not finite.all():
        cells[~finite] = 0
    return cells


def _bytes_of(texts: list[bytes]) -> np.ndarray:
    return np.array(texts or [b""])[: len(texts), None].view(np.uint8)


def _scientific(values: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Each value as a row of ASCII bytes, such as -1.23456789012e-05. `size` is |values|."""
    exponent = np.floor(np.log10(np.where(size > 0, size, 1.0))).astype(np.int64) + 99
    digits = np.rint(size * _POWERS[exponent]).astype(np.int64)
    carried = digits >= 10**DIGITS
    digits[carried], exponent[carried] = 10 ** (DIGITS - 1), exponent[carried] + 1
    # A word of room for the sign and the point, then the groups of digits, then the exponent.
    words = np.empty((len(values), _GROUPS_PER_NUMBER + 2), np.uint32)
    for place in range(_GROUPS_PER_NUMBER, 0, -1):
        higher = digits // 10_000
        words[:, place] = _GROUPS[digits - higher * 10_000]
        digits = higher
    words[:, -1] = _EXPONENTS[exponent]
    cells = words.view(np.uint8)[:, 2:]
    cells[:, 0] = np.where(values < 0, np.uint8(ord("-")), np.uint8(0))
    cells[:, 1] = cells[:, 2]  # The first digit moves up, to make room for the point.
    cells[:, 2] = ord(".")
    return cells


def write_csv(
    path: Path, columns: Mapping[str, np.ndarray], units: Mapping[str, str] | None = None
) -> None:
    """Write columns of numbers, with an empty cell for NaN.

    Args:
        path: The file.
        columns: Each of shape (n,), by its title.
        units: The unit to add to a title, for those that have one.
    """
    units = units or {}
    titles = [f"{name} [{units[name]}]" if units.get(name) else name for name in columns]
    with path.open("w", encoding="ascii", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(titles)
        file.flush()
        count = len(next(iter(columns.values())))
        for start in range(0, count, ROWS_AT_ONCE):
            file.buffer.write(
                format_rows([c[start : start + ROWS_AT_ONCE] for c in columns.values()])
            )
            report(start / count)


def units_of(result: Result) -> dict[str, str]:
    units = result.run.units
    return {
        **dict.fromkeys(("h", "hr", "hc", "hu", "x", "field"), units.field),
        "y": units.y,
        "radius": "" if result.options.standardize else units.field,
        **dict.fromkeys(_MOMENTS, units.moment),
        **dict.fromkeys(("rho", "rho_se"), units.rho),
        **{
            name: units.derivative(*powers)
            for name, powers in zip(DERIVATIVES, POWERS, strict=True)
        },
    }


def write_tables(result: Result, profiles: Sequence[Profile], folder: Path) -> dict[str, str]:
    """Write a result's tables, and return the reason for each one that was left out."""
    units, diagram, points = units_of(result), result.diagram, result.points
    with stage("Writing the diagram"):
        keep = np.isfinite(diagram["fit"]) | (result.output_layout == "points")
        rows = {name: values[keep] for name, values in diagram.items()}
        write_csv(folder / "diagram.csv", rows, units)
        np.savez(folder / "diagram.npz", **diagram)  # type: ignore[arg-type]
    with stage("Writing the fit"):
        write_csv(folder / "fit.csv", points, units)
    edges, counts = histogram(points["residual"])
    moment = result.run.units.moment
    bins = {"low": edges[:-1], "high": edges[1:], "count": counts}
    write_csv(folder / "histogram.csv", bins, {"low": moment, "high": moment})
    if result.nn or result.options.variforc:
        write_selection(folder, result.selection or fixed_selection([result]))

    units |= dict.fromkeys(("value", "se"), units[result.kind.main])
    for profile in profiles:
        columns = {profile.along: profile.field, "value": profile.value, "se": profile.se}
        finite = {name: values[np.isfinite(profile.value)] for name, values in columns.items()}
        write_csv(folder / f"profile-{profile.along}.csv", finite, units)
    left_out = {}
    if result.kind.has_rho:
        try:
            write_csv(folder / "crest.csv", vars(result.crest()), units)
        except Unavailable as reason:
            left_out["crest"] = str(reason)
    for name in result.kind.distributions:
        try:
            found = result.distribution(name)
        except Unavailable as reason:
            left_out[name] = str(reason)
            continue
        unit = found.unit(result.run.units)
        columns = {found.axis: found.field, "value": found.value, "se": found.se}
        write_csv(folder / f"{name}.csv", columns, {**units, "value": unit, "se": unit})
    if result.settings.components != "none":
        with suppress(Unavailable):  # The summary gives the reason.
            _write_components(result.component_fit, result.run.units, folder)
    return left_out


def _write_components(fit: ComponentFit, units: Units, folder: Path) -> None:
    data = fit.data
    columns = {"value": data.value, "se": data.se, "residual": fit.residual}
    columns |= {f"component_{number}": curve for number, curve in enumerate(fit.curves, 1)}
    titles = {data.axis: units.field, **dict.fromkeys(columns, data.unit(units))}
    write_csv(folder / "components.csv", {data.axis: data.field, **columns}, titles)


def fixed_selection(results: Sequence[Result]) -> Selection:
    """Fits that were asked for outright, in the form of a search."""
    trials = [Trial(np.nan, each.statistics, each.local.neighbourhood) for each in results]
    return Selection("none", trials)


def write_selection(folder: Path, selection: Selection) -> None:
    trials, name = selection.trials, selection.criterion
    rows = [dict(trial.neighbourhood.amounts) for trial in trials]
    for row, trial in zip(rows, trials, strict=True):
        if name in ("curve-cv", *SF_CRITERIA):
            row[name] = trial.score
        if name in DF_CRITERIA:
            row[f"{name}_distance"] = trial.score
        if trial.statistics:
            row |= {key: value for key, value in trial.statistics.as_dict().items() if key != "n"}
        if name != "none":
            row["chosen"] = int(trial is selection.best)
    columns = {title: np.array([row[title] for row in rows], float) for title in rows[0]}
    write_csv(folder / "selection.csv", columns)


def write_rows(path: Path, rows: Iterable[Sequence[object]], encoding: str = "utf-8") -> None:
    """A small table with text in it. None and NaN are empty cells."""
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_cell(v) for v in row] for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.{DIGITS}g}" if np.isfinite(value) else ""
    if isinstance(value, int):
        return str(int(value))
    return "" if value is None else as_cell(value)


def write_grids(path: Path, grids: Mapping[str, np.ndarray], units: Units) -> None:
    """Write the nodes of a diagram at which rho is known. `grids` are by column title."""
    keep = np.isfinite(grids["rho"])
    titles = {"hc": units.field, "hu": units.field, "rho": units.rho, "rho_se": units.rho}
    write_csv(path, {name: values[keep] for name, values in grids.items()}, titles)
