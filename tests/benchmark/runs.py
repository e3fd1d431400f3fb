"""Reading, choosing nn, memory and starting up."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmark.tools import TUI_FORC, fastest, milliseconds, process, real, show
from tui_forc import analyse, read, smooth


def forc_file(path, curves):
    """Plain H, M columns, with curves² / 2 rows."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for hr in np.linspace(1, -1, curves):
            h = np.arange(hr, 1 + 1e-9, 2 / (curves - 1))
            m = 1 - (1 - np.tanh(4 * h - 1)) * (1 - np.tanh(4 * hr + 1)) / 2
            np.savetxt(
                file, np.column_stack([h, m + 1e-3 * rng.standard_normal(len(h))]), "%+.6E", ","
            )
            file.write("\n")
    return path


def reading():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (forc_file(Path(folder, f"{n}.txt"), n) for n in (447, 1414))
        a, b = fastest(partial(read, small), partial(read, large), rounds=3)
        show("time for 10 times the rows", b / a, 13, detail=milliseconds(a, b))
        run, bare = read(real("MD00-2361")), Path(folder, "rows.csv")
        np.savetxt(bare, np.column_stack([run.h, run.m]), "%+.6E", ",")
        ours, theirs = fastest(
            partial(read, real("MD00-2361")), partial(np.loadtxt, bare, delimiter=","), rounds=15
        )
        show("MD00-2361: read / numpy.loadtxt", ours / theirs, 3, detail=milliseconds(ours, theirs))


def automatic():
    run = read(real("MD00-2361"))
    nn = analyse(run, method="loess").nn
    nodes = analyse(run, nn=nn).local.nodes

    auto, one = fastest(
        partial(analyse, run, method="loess"), partial(smooth, nodes.x, nodes.y, nodes.f, nn)
    )
    show(
        f"MD00-2361: automatic nn / one fit at its nn {nn}",
        auto / one,
        6,
        detail=milliseconds(auto, one),
    )


def memory():
    with tempfile.TemporaryDirectory() as folder:
        path, start = forc_file(Path(folder, "million.txt"), 1415), time.perf_counter()
        used = process([*TUI_FORC, "run", path, "--method", "loess"])
        show(
            "a whole run on a million points, in GiB",
            used,
            1,
            detail=f"{time.perf_counter() - start:.0f} s",
        )
        full = [*TUI_FORC, "run", real("UB199BF"), "--nn", "100", "--statistics", "full"]
        show(
            "UB199BF with full statistics at nn 100, in GiB",
            process([*full, "-o", f"{folder}/full"]),
            1,
        )


def start():
    code = [
        TUI_FORC[0],
        "-c",
        "import numpy, tui_forc; tui_forc.smooth(*numpy.random.rand(3, 99), nn=30)",
    ]
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for _ in range(2):
            began = time.perf_counter()
            process(code, env={**os.environ, "NUMBA_CACHE_DIR": folder})
            times.append(time.perf_counter() - began)
    show(
        "the first start's compile, in seconds",
        times[0] - times[1],
        10,
        detail=f"{times[0]:.1f} s, then {times[1]:.1f} s",
    )
    show("--help, in seconds", fastest(partial(process, [*TUI_FORC, "--help"]))[0])
