"""Side by side with PmagPy 4.5.2."""

import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmark.tools import TUI_FORC, Skip, fastest, milliseconds, process, real, show
from tests.terminal import Terminal
from tui_forc import read, smooth
from tui_forc.lab.export import micromag_text

QUIET = {"plot_hyst": False, "export_magic": False, "verbose": False}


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


def their_command(name):
    """PmagPy, from a file in the working folder to a PNG."""
    pmagpy()
    code = (
        f"from pmagpy import forc; out = forc.process_forc({name!r}, **{QUIET});"
        "out['fig_rho'].savefig('rho.png', dpi=out['export_dpi'])"
    )
    return [sys.executable, "-c", code]


def whole_process():
    """From the command to the diagram, as a multiple of PmagPy's time from the file to a PNG."""
    loess, adaptive = ["--nn", "81"], []
    for name, aims in (("UB199BF", (0.8, 0.95, 1.1)), ("MD00-2361", (0.8, 1.15, None))):
        with tempfile.TemporaryDirectory() as folder:
            path = shutil.copy(real(name), folder)
            in_app = []
            theirs, *ours, _ = fastest(
                partial(process, their_command(name), cwd=folder),
                partial(process, [*TUI_FORC, "run", name, *loess], cwd=folder),
                partial(process, [*TUI_FORC, "run", name, *adaptive], cwd=folder),
                partial(time_the_app, path, in_app),
            )
        labels = "run, LOESS", "run, adaptive", "the app's adaptive diagram"
        for label, taken, most in zip(labels, [*ours, min(in_app)], aims, strict=True):
            show(f"{name}: {label}", taken / theirs, most, detail=milliseconds(taken, theirs))


def time_the_app(path, times):
    with tempfile.TemporaryDirectory() as home:
        began = time.perf_counter()
        with Terminal(path, TUI_FORC_HOME=home) as terminal:
            terminal.wait_for("adaptive · peak")
            times.append(time.perf_counter() - began)


def against_pmagpy(specimen, seed):
    """The run as read from a file, points of its header's window, and the true rho and PmagPy's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.frc")
        path.write_text(micromag_text(specimen.measure(seed), "benchmark"))
        (out, grid, _), run = their_diagram(path), read(path)
    h, hr = np.meshgrid(grid[1], grid[0])
    hc, hu = (h - hr) / 2, (h + hr) / 2
    inside = np.isfinite(out["rho"]) & (hc >= 0) & (hc <= specimen.hc_max)
    inside &= abs(hu) <= specimen.hu_max
    return run, h[inside], hr[inside], specimen.rho(hc[inside], hu[inside]), out["rho"][inside]
