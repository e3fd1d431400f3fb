"""The measured curves and the drift points. Only the fit's overlay needs a fit."""

import numpy as np

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.residuals import residuals_of
from tui_forc.measurement.lower_branch import fit_lower_branch
from tui_forc.plots.description import GREY, Axis, Dots, Family, Layer, Line, Plot, View
from tui_forc.plots.labels import percent
from tui_forc.plots.views.scene import Scene


def curves_plot(scene: Scene, kind: str) -> Plot:
    """`kind` is raw, corrected, difference (less the lower branch) or fit."""
    corrected, naming, picked = scene.prepared.corrected, scene.naming, scene.look.curve
    run = {"raw": corrected.raw, "corrected": corrected.whole}.get(kind, corrected.used)
    h, m = run.h * naming.factor, run.m
    y = naming.around("fit", m)
    if not run.curves:
        return Plot(naming.around("h", h), y, [Dots(h, m, 0)], title="input points")
    if kind == "difference":
        m = m - (corrected.lower_branch or fit_lower_branch(run))(run.h)
        y = Axis.around(f"{y.name} - L", y.unit, m)
    rows = dict(zip(run.curve_numbers, run.curve_rows, strict=True))
    shown = set(rows if kind == "raw" else corrected.used.curve_numbers)
    if kind == "fit":
        fit = m - residuals_of(scene.result.fitted)
        some = (
            [rows[picked]]
            if picked in rows
            else run.curve_rows[len(rows) // 12 :: len(rows) // 6 + 1]
        )
        every = np.concatenate(some)
        layers: list[Layer] = [Dots(h[every], m[every], GREY if picked is None else 1, "measured")]
        layers += [Line(h[r], fit[r], 0, "fit" * (r is some[0])) for r in some]
        return Plot(
            naming.around("h", h[every]), naming.around("fit", m[every], fit[every]), layers
        )
    layers = [
        Family([(h[r], m[r]) for n, r in rows.items() if n in shown], 0 if picked is None else GREY)
    ]
    if picked in rows:
        r = rows[picked]
        layers.append(
            Line(h[r], m[r], 1 if picked in shown else 4) if len(r) > 1 else Dots(h[r], m[r], 1)
        )
    return Plot(naming.around("h", h), y, layers)


def curves_view(scene: Scene, kind: str) -> View:
    raw, picked, notes = scene.prepared.corrected.raw, scene.look.curve, []
    if picked in raw.curve_numbers:
        rows = raw.curve_rows[raw.curve_numbers.index(picked)]
        state = "" if picked in scene.prepared.run.curve_numbers else ", left out"
        reversal = f"{scene.naming.name('hr')} {scene.naming.field(raw.hr[rows[0]])}"
        notes.append(f"curve {picked} of {raw.curves}: {reversal}, {len(rows)} points{state}")
    return View("", [curves_plot(scene, kind)], notes)


def drift_view(scene: Scene) -> View:
    corrected, naming = scene.prepared.corrected, scene.naming
    drift, points = corrected.drift, corrected.raw.drift
    if drift is None:
        raise Unavailable(
            "the file has no drift points" if not len(points) else "there are too few drift points"
        )
    start = drift.at_drift_points[0]
    by, unit = (1.0, naming.unit("fit")) if drift.near_zero else (100 / abs(start), "%")
    count = np.arange(1.0, len(points) + 1)
    measured, smooth = (points.m - start) * by, (drift.at_drift_points - start) * by
    # A junk point must not flatten the rest.
    seen = abs(measured - smooth) <= 10 * np.quantile(abs(measured - smooth), 0.9) + np.ptp(smooth)
    plot = Plot(
        Axis.around("curve", "", count),
        Axis.around("drift", unit, measured[seen], smooth),
        [Dots(count, measured, 1, "drift points"), Line(count, smooth, 0, "correction")],
    )
    done = next((step.text for step in corrected.steps if step.name == "drift"), None)
    note = done or f"drift of {percent(drift.percent)}, not corrected"
    return View("", [plot], [note + (f"; {(~seen).sum()} off the scale" if not seen.all() else "")])
