"""The choice of smoothing as a plot, and the statistics and the run's health as tables."""

import numpy as np

from tui_forc.analysis.report.answers import QUANTITIES, Answer
from tui_forc.analysis.report.remarks import methods_paragraph
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.health.curves import check_health
from tui_forc.measurement.health.grades import grades_of
from tui_forc.measurement.hysteresis import Hysteresis
from tui_forc.measurement.model import ATTACHED, Measurement
from tui_forc.measurement.remanence import signals_of
from tui_forc.plots.description import (
    BLUE,
    ORANGE,
    Axis,
    Dots,
    Line,
    Mark,
    Plot,
    Subhead,
    TextTable,
    View,
)
from tui_forc.plots.labels import Naming, amount, number, percent
from tui_forc.plots.views.answers import answer_text, answer_title
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec
from tui_forc.smoothing.local.selection import DF_CRITERIA
from tui_forc.smoothing.local.statistics import MEANINGS


def trials(data: ViewData, spec: ViewSpec) -> View:
    """The criterion against the amount of smoothing, or by trial if that takes several numbers."""
    result = data.require_result()
    selection = result.selection
    if not (result.nn or result.options.variforc):
        raise Unavailable(f"{result.settings.method} has no nn to choose")
    if selection is None:
        raise Unavailable(f"nothing was searched, as {result.local.label} is fixed; set it to auto")
    tried, best = selection.trials, selection.best
    x = np.arange(1.0, len(tried) + 1)
    across = Axis.around("trial", "", x)
    if len(best.neighbourhood.amounts) == 1:
        (amount_name,) = best.neighbourhood.amounts
        x = np.array([trial.neighbourhood.amounts[amount_name] for trial in tried], float)
        across = Axis.around(amount_name, "", x, log=True)
    y = np.array([trial.score for trial in tried])
    name, unit = selection.criterion, ""
    if name in ("curve-cv", "gcv") and 0 < best.score < np.inf:
        y, unit = 100 * (y / best.score - 1), "% above least"
    if name in DF_CRITERIA:
        name = f"|{name} - target|"
    chosen = tried.index(best)
    mark = Mark(x[chosen], y[chosen], ORANGE, best.neighbourhood.label)
    # Far-off trials would flatten the minimum.
    near = np.sort(y)[: max(len(y) * 3 // 4, 5)]
    up = Axis.around(name, unit, near, margin=0.08)
    return View(
        "",
        [Plot(across, up, [Line(x, y, BLUE), Dots(x, y, BLUE), mark])],
        selection.warnings,
    )


def health_rows(run: Measurement) -> list[tuple[str, str]]:
    """Rows of a label and its text, for the run's field steps, drift, noise and suspect curves."""
    if not run.curves:
        return []
    health, naming = check_health(run), Naming(run)
    along, between = naming.field(health.field_step), naming.field(health.reversal_step)
    noise, drift = amount(health.noise, run.units.moment, 2), health.drift_percent
    noise += f" ({percent(health.noise_percent)} of the signal)"
    suspects = "; ".join(f"{curve} {why}" for curve, why in health.suspect_curves.items())
    grades = grades_of(health, run.curves)
    graded = ("noise", grades.noise), ("drift", grades.drift), ("curves", grades.suspect)
    return [
        ("steps", f"{along} along curves, {between} between"),
        ("drift", "not measured" if drift is None else percent(drift)),
        ("noise", "curves too short to tell" if health.noise is None else noise),
        ("suspect curves", suspects or "none"),
        ("grades", ", ".join(f"{name} {grade}" for name, grade in graded if grade)),
    ]


def statistics(data: ViewData, spec: ViewSpec) -> View:
    result = data.require_result()
    heading = "Fit"
    if result.fitted.fit.has_companion and not result.fitted.fit.at_points:
        heading = f"Fit of LOESS, {result.local.label}; not of rho"
    rows: list[tuple[str, ...]] = []
    if result.run.stacked:
        rows += [Subhead("Stack"), *stack_rows(result.corrected.raw)]
    rows += [Subhead("Run"), *_run_rows(result), Subhead(heading), *_fit_rows(result)]
    return View("", [TextTable([*rows, Subhead("Methods"), (methods_paragraph(result),)])])


def _fit_rows(result: Result) -> list[tuple[str, ...]]:
    values = result.statistics.as_dict()
    rows: list[tuple[str, ...]] = []
    for name, meaning in MEANINGS.items():
        if np.isfinite(values[name]) or name not in ("delta2", "lookup_df", "aicc1"):
            digits = 6 if name in ("n", "aicc", "aicc1") else 4
            rows.append((name, number(values[name], digits), meaning))
    if np.isnan(values["delta2"]) and not result.fitted.fit.at_points:
        rows.append(("delta2", "-", "needs statistics = full"))
    return rows


def _run_rows(result: Result) -> list[tuple[str, str]]:
    raw = result.corrected.raw
    widened = 0 if result.fitted.fit.has_companion else result.local.widened_at_input
    rows = [
        *signal_rows(raw),
        *health_rows(raw),
        ("points used", f"{len(result.run):,} of {len(raw):,}"),
    ]
    if (gain := result.fitted.fit.gain_percent) is not None:
        rows.insert(
            -3, ("curve gain", f"varied by {percent(gain)}, evened out" if gain else "steady")
        )
    for step in result.corrected.steps:
        if step.removed:
            rows.append((step.name, f"removed {step.removed:,} points"))
    if widened:
        rows.append(("smoothed more", f"at {widened:,} points, whose neighbours gave no fit"))
    return rows + [(note.level, note.text) for note in result.notes if note.level != "correction"]


def signal_rows(run: Measurement) -> list[tuple[str, str]]:
    """Rows on the signal in use and the partner file. Only remanence FORCs have any."""
    if run.m_zero is None:
        return []
    partner = run.sources[1].path.name if len(run.own_sources) > 1 else "none"
    return [("signal", f"{run.signal}, of {', '.join(signals_of(run))}"), ("partner", partner)]


def bulk_curve_rows(found: Hysteresis) -> list[tuple[str, str]]:
    """What a loop or a backfield curve is, and its numbers."""
    curve, whole = found.curve, found.curve.whole
    naming = Naming(Measurement(whole.h, whole.h, whole.m, units=curve.units))
    reach = naming.field(float(abs(whole.h).max()))
    rows = [(ATTACHED[curve.kind], f"{found.name}, {len(whole.h):,} points to {reach}")]
    for name, value in found.values.items():
        answer = Answer(name, QUANTITIES[f"{curve.kind}_{name}"], value)
        rows.append((f"  {answer_title(naming, answer)}", answer_text(naming, answer)))
    if high := found.high:
        form = "an approach to saturation" if high.bends else "a line"
        rows.append(("  fit", f"{form}, from {' to '.join(map(naming.field, high.fields))}"))
    return rows + [("  corrected", note.text) for note in found.corrections]


def stack_rows(run: Measurement) -> list[tuple[str, str]]:
    """A row for each repeat in a stack, with its gain, offset and weight."""
    return [
        (
            each.name,
            f"gain {each.gain:.4f}, offset {amount(each.offset, run.units.moment, 2)}, "
            f"weight {percent(100 * each.weight)}, {each.departure:.1f} deviations from the rest",
        )
        for each in run.stacked
    ]
