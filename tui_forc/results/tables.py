"""CSV tables, each title followed by its unit."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from tui_forc.analysis.distributions import DISTRIBUTIONS, Unavailable
from tui_forc.analysis.grids import kind_of
from tui_forc.analysis.profiles import Profile
from tui_forc.analysis.residuals import histogram
from tui_forc.analysis.result import Result
from tui_forc.progress import report, stage
from tui_forc.results.numbers import format_rows
from tui_forc.smoothing.options import DERIVATIVES, POWERS
from tui_forc.smoothing.selection import Selection, Trial
from tui_forc.smoothing.statistics import MEANINGS

ROWS_AT_ONCE = 20_000
_MOMENTS = ("m", "f", "residual", "residual_smooth", "fit_se", "fit_low", "fit_high")


def write_csv(
    path: Path, columns: Mapping[str, np.ndarray], units: Mapping[str, str] | None = None
) -> None:
    """NaN is written as an empty cell."""
    titles = [f"{name} [{unit}]" if (unit := (units or {}).get(name)) else name for name in columns]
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
        "radius": ""
        if result.settings.standardize and not result.options.variforc
        else units.field,
        **dict.fromkeys(_MOMENTS, units.moment),
        **dict.fromkeys(("rho", "rho_se"), units.rho),
        **{
            name: units.derivative(*powers)
            for name, powers in zip(DERIVATIVES, POWERS, strict=True)
        },
    }


def write_tables(result: Result, profiles: Sequence[Profile], folder: Path) -> dict[str, str]:
    """Returns the tables that were left out, with the reasons."""
    units, diagram, points = units_of(result), result.diagram, result.points
    with stage("Writing the diagram"):
        every_row = kind_of(result.run, result.settings) == "points"
        keep = np.isfinite(diagram["fit"]) | every_row
        write_csv(
            folder / "diagram.csv", {name: values[keep] for name, values in diagram.items()}, units
        )
        np.savez(folder / "diagram.npz", **diagram)  # type: ignore[arg-type]
    with stage("Writing the fit"):
        write_csv(folder / "fit.csv", points, units)
    edges, counts = histogram(points["residual"])
    moment = result.run.units.moment
    bins = {"low": edges[:-1], "high": edges[1:], "count": counts}
    write_csv(folder / "histogram.csv", bins, {"low": moment, "high": moment})
    write_selection(folder, result.selection or fixed_selection([result]))

    main = units[result.fitted.main]
    for profile in profiles:
        columns = {profile.along: profile.field, "value": profile.value, "se": profile.se}
        seen = {name: values[np.isfinite(profile.value)] for name, values in columns.items()}
        write_csv(
            folder / f"profile-{profile.along}.csv", seen, {**units, "value": main, "se": main}
        )
    left_out = {}
    for name in DISTRIBUTIONS if result.run.is_forc else ():
        try:
            found = result.distribution(name)
        except Unavailable as reason:
            left_out[name] = str(reason)
            continue
        unit = moment and f"{moment}/decade" if found.log else result.run.units.per_field(1)
        columns = {found.axis: found.field, "value": found.value, "se": found.se}
        write_csv(folder / f"{name}.csv", columns, {**units, "value": unit, "se": unit})
    return left_out


def fixed_selection(results: list[Result]) -> Selection:
    """Fits that were asked for outright, in the form of a search."""
    return Selection("none", [Trial(each.options, np.nan, each.statistics) for each in results])


def write_selection(folder: Path, selection: Selection) -> None:
    trials = selection.trials
    windows = [vars(trial.options.variforc) for trial in trials if trial.options.variforc]
    columns = {
        n.replace("growth", "lambda"): np.array([w[n] for w in windows], float)
        for n in (windows or [{}])[0]
    }
    columns = columns or {"nn": np.array([trial.options.nn for trial in trials])}
    name = selection.criterion
    if name == "curve-cv" or name.startswith("df"):
        columns[name if name == "curve-cv" else f"{name}_distance"] = np.array(
            [t.score for t in trials]
        )
    statistics = [trial.statistics.as_dict() for trial in trials if trial.statistics]
    for key in list(MEANINGS)[1:] if statistics else ():
        columns[key] = np.array([each[key] for each in statistics])
    if name != "none":
        columns["chosen"] = np.array([trial is selection.best for trial in trials], int)
    write_csv(folder / "selection.csv", columns)
