"""Side by side with PmagPy 4.5.2."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmark.tools import TUI_FORC, Skip, fastest, milliseconds, process, real, show
from tui_forc import analyse, read, smooth
from tui_forc.synthetic.export import micromag_text
from tui_forc.synthetic.faults import Faults
from tui_forc.synthetic.scoring import score
from tui_forc.synthetic.specimens import Grains, Specimen

QUIET = {"plot_hyst": False, "export_magic": False, "verbose": False}
SHAPES = {
    "sharp ridge": (Grains(0.7, 0.04, 0.35, 0.0, 0.002),),
    "broad peak": (Grains(0.7, 0.05, 0.3, -0.004, 0.012),),
    "two peaks": (Grains(0.3, 0.025, 0.3, 0.002, 0.006), Grains(0.4, 0.075, 0.15, -0.005, 0.009)),
}


def pmagpy():
    os.environ["MPLBACKEND"] = "Agg"
    try:
        from pmagpy import forc
    except ImportError:
        raise Skip("pip install pmagpy==4.5.2") from None
    return forc


def their_diagram(path):
    """Its grid, where Ha is the reversal field, and the same points as columns."""
    out = pmagpy().process_forc(str(path), plot_rho=False, **QUIET)
    grid = out["Ha_vals_used"], out["Hb_vals_used"], out["M_grid_used"]
    h, hr = np.meshgrid(grid[1], grid[0])
    known = np.isfinite(grid[2])
    return out, grid, (h[known], hr[known], grid[2][known])


def loess():
    for name in ("UB199BF", "MD00-2361"):
        out, grid, points = their_diagram(real(name))
        step = out["dHb_used"]  # A disc of 5.05 steps holds 81 points.
        theirs, ours = fastest(
            partial(pmagpy().loess_rho_from_grid_fast, *grid, 5.05 * step, 5.05 * step, 20),
            partial(smooth, *points, nn=81),
        )
        show(
            f"{name}: times as fast as PmagPy at 81 neighbours",
            theirs / ours,
            least=4,
            detail=milliseconds(ours, theirs),
        )


def variforc():
    out, grid, points = their_diagram(real("MD00-2361"))
    theirs, ours = fastest(
        partial(pmagpy().variforc_rho_from_grid, *grid, sc0=7, sc1=7, sb0=4, sb1=7, engine="numba"),
        partial(smooth, *points, method="variforc", variforc="central-ridge", step=out["dHb_used"]),
        rounds=3,
    )
    show(
        "MD00-2361: VARIFORC / PmagPy's numba engine",
        ours / theirs,
        0.5,
        detail=milliseconds(ours, theirs),
    )


def whole_process():
    pmagpy()
    for name, most in (("UB199BF", 1.2), ("MD00-2361", 1.0)):
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(real(name), folder)
            code = (
                f"from pmagpy import forc; out = forc.process_forc({name!r}, **{QUIET});"
                "out['fig_rho'].savefig('rho.png', dpi=out['export_dpi'])"
            )
            ours, theirs = fastest(
                partial(process, [*TUI_FORC, "run", name, "--nn", "81"], cwd=folder),
                partial(process, [TUI_FORC[0], "-c", code], cwd=folder),
            )
        show(
            f"{name}: file to tables and PNG / PmagPy's file to PNG",
            ours / theirs,
            most,
            detail=milliseconds(ours, theirs),
        )


def accuracy():
    ratios = []
    for name, grains in SHAPES.items():
        for noise in (0.001, 0.01):
            specimen = Specimen(grains, Faults(noise, 0.5, noise, 0.01), curves=121)
            errors = np.mean([_errors(specimen, seed) for seed in range(3)], axis=0)
            ratios.append(errors[0] / errors[1])
            show(
                f"{name}, noise {noise:.1%}: error / PmagPy's",
                ratios[-1],
                detail="{:.3f} / {:.3f}, nn {:.0f}".format(*errors),
            )
    show("geometric mean", np.exp(np.mean(np.log(ratios))), 0.55)


def _errors(specimen, seed):
    """Both defaults' relative error of rho, at the same points of the header's window."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.frc")
        path.write_text(micromag_text(specimen.measure(seed), "benchmark"))
        (out, grid, _), result = their_diagram(path), analyse(read(path))
    h, hr = np.meshgrid(grid[1], grid[0])
    hc, hu = (h - hr) / 2, (h + hr) / 2
    ours = result.fitted.sample(h, hr, "rho").values["rho"]
    both = (
        np.isfinite(ours + out["rho"])
        & (hc >= 0)
        & (hc <= specimen.hc_max)
        & (abs(hu) <= specimen.hu_max)
    )
    true = specimen.rho(hc[both], hu[both])
    return (
        score(ours[both], true).relative_error,
        score(out["rho"][both], true).relative_error,
        result.nn,
    )
