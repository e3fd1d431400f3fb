"""The choice of smoothing, and the statistics."""

import numpy as np

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.methods_sentence import methods_sentence
from tui_forc.measurement.health import check_health
from tui_forc.measurement.model import Measurement
from tui_forc.plots.description import Axis, Dots, Layer, Line, Mark, Plot, Table, View
from tui_forc.plots.labels import Naming, amount, number, percent
from tui_forc.plots.views.scene import Scene
from tui_forc.smoothing.statistics import MEANINGS


def selection_view(scene: Scene) -> View:
    result = scene.result
    selection = result.selection
    if selection is None:
        raise Unavailable(
            f"nothing was searched, as {result.options.label} is fixed; set it to auto"
        )
    trials, best = selection.trials, selection.best
    by_nn = not best.options.variforc
    x = (
        np.array([trial.options.nn for trial in trials], float)
        if by_nn
        else np.arange(1.0, len(trials) + 1)
    )
    y = np.array([trial.score for trial in trials])
    name, unit = selection.criterion, ""
    if name in ("curve-cv", "gcv") and 0 < best.score < np.inf:
        y, unit = 100 * (y / best.score - 1), "% above least"
    name = f"|{name} - target|" if name.startswith("df") else name
    chosen = trials.index(best)
    layers: list[Layer] = [
        Line(x, y, 0),
        Dots(x, y, 0),
        Mark(x[chosen], y[chosen], 1, best.options.label),
    ]
    # Far-off trials would flatten the minimum.
    near = np.sort(y)[: max(len(y) * 3 // 4, 5)]
    plot = Plot(
        Axis.around("nn" if by_nn else "trial", "", x, log=by_nn),
        Axis.around(name, unit, near, margin=0.08),
        layers,
    )
    return View("", [plot], selection.warnings)


def health_rows(run: Measurement) -> list[tuple[str, str]]:
    if not run.curves:
        return []
    health, naming = check_health(run), Naming(run)
    along, between = naming.field(health.field_step), naming.field(health.reversal_step)
    noise, drift = amount(health.noise, run.units.moment, 2), health.drift_percent
    noise += f" ({percent(health.noise_percent)} of the signal)"
    suspects = "; ".join(f"{curve} {why}" for curve, why in health.suspect_curves.items())
    return [
        ("steps", f"{along} along curves, {between} between"),
        ("drift", "not measured" if drift is None else percent(drift)),
        ("noise", "curves too short to tell" if health.noise is None else noise),
        ("suspect curves", suspects or "none"),
    ]


def statistics_view(scene: Scene) -> View:
    result, naming = scene.result, scene.naming
    raw, values = result.corrected.raw, result.statistics.as_dict()
    rows: list[tuple[str, ...]] = [("Fit",)]
    for name, meaning in MEANINGS.items():
        if np.isfinite(values[name]) or name not in ("delta2", "lookup_df", "aicc1"):
            rows.append(
                (name, number(values[name], 6 if name in ("n", "aicc", "aicc1") else 4), meaning)
            )
    rows += [("delta2", "-", "needs statistics = full")] * bool(np.isnan(values["delta2"]))
    rows += [("Run",), *health_rows(raw), ("points used", f"{len(result.run):,} of {len(raw):,}")]
    rows += [
        (step.name, f"removed {step.removed:,} points")
        for step in result.corrected.steps
        if step.removed
    ]
    if result.widened_at_input:
        rows.append(("widened", f"{result.widened_at_input:,} input points' neighbourhoods"))
    rows += [("warning", text) for text in result.warnings]
    rows += [("skipped", text) for text in raw.skipped]
    if raw.is_forc:
        bulk = result.bulk
        short = {"coercivity_of_remanence": "Hcr"}
        rows += [("Bulk values",)]
        rows += [
            (short.get(n, n), amount(v, raw.units.moment) if n == "remanence" else naming.field(v))
            for n, v in bulk.values.items()
        ]
        rows += [(short.get(name, name), f"none: {why}") for name, why in bulk.missing.items()]
    return View("", [Table([*rows, ("Methods",), (methods_sentence(result),)])])
