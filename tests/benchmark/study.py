"""Batches, studies, unmixing and exports."""

import os
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

from tests.benchmark.rivals import QUIET, pmagpy, their_command
from tests.benchmark.tools import TUI_FORC, Skip, fastest, milliseconds, process, real, show
from tui_forc import export, read


def _suite():
    files = sorted(real("../suite").glob("*.frc"))
    if not files:
        raise Skip("there is no folder `suite` beside TUI_FORC_REAL_DATA")
    return files


def _copies(folder, count):
    files = _suite()
    return [shutil.copy(files[i % len(files)], Path(folder, f"{i}.frc")) for i in range(count)]


def batch():
    cores = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder:
        command = [*TUI_FORC, "run", *_suite(), "-o", folder]
        one, two = fastest(
            *(
                partial(process, command, preexec_fn=partial(os.sched_setaffinity, 0, cores[:n]))
                for n in (1, 2)
            ),
            rounds=2,
        )
    show(
        "a suite on two cores, times as fast",
        one / two,
        least=1.6,
        detail=f"{one:.1f} / {two:.1f} s",
    )
    taken, used = [], []
    for count in (12, 120):
        with tempfile.TemporaryDirectory() as folder:
            files, start = _copies(folder, count), time.perf_counter()
            used.append(process([*TUI_FORC, "run", *files, "-o", folder]))
            taken.append(time.perf_counter() - start)
    show("time for 10 times the files", taken[1] / taken[0], 11, detail=f"{taken[1]:.0f} s")
    show("  memory of the largest process", used[1] / used[0], 1.2, detail=f"{used[1]:.2f} GiB")


def whole_study():
    def run(*arguments, count=12):
        with tempfile.TemporaryDirectory() as folder:
            for i, path in enumerate(_copies(folder, count)):
                with Path(path).open("a") as file:  # or else the cache would know the copies
                    file.write("\n" * i)
            home, start = {**os.environ, "TUI_FORC_HOME": f"{folder}/home"}, time.perf_counter()
            used = process([*TUI_FORC, *arguments, folder, "-o", f"{folder}/out"], env=home)
            return time.perf_counter() - start, used

    batch, _ = run("run", "--method", "adaptive")
    (taken, used), (longer, more) = run("study"), run("study", count=120)
    show("a study of 12 less an adaptive batch, s", taken - batch, 5, detail=f"{taken:.0f} s")
    show("time for 10 times the specimens", longer / taken, 11)
    show("  memory of the largest process", more / used, 1.2, detail=f"{more:.2f} GiB")


def cached_study():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(real("UB199BF"), folder)
        home = {**os.environ, "TUI_FORC_HOME": f"{folder}/home"}
        command = [*TUI_FORC, "study", _suite()[0].parent, "-o", f"{folder}/out", "--overwrite"]
        theirs, ours = fastest(
            partial(process, their_command("UB199BF"), cwd=folder),
            partial(process, command, env=home),
        )
    label = "a cached study of 12 / PmagPy's UB199BF"
    show(label, ours / theirs, 1.5, detail=milliseconds(ours, theirs))


def unmixing():
    with tempfile.TemporaryDirectory() as folder:
        files, start = _copies(folder, 100), time.perf_counter()
        used = process([*TUI_FORC, "unmix", *files])
    show("unmixing 100 runs, GiB", used, 1, detail=f"{time.perf_counter() - start:.0f} s")


def exports():
    run = read(real("B-9-3-85-87-FORC-1.5T.csv"))
    usable = sum(len(rows) >= 3 for rows in run.curve_rows)  # It drops shorter ones from any file.
    for to, mode in (("micromag", "i"), ("magic", "m")):
        with tempfile.TemporaryDirectory() as folder:
            export(run, Path(folder, "run.txt"), to)
            out = pmagpy().process_forc(f"{folder}/run.txt", mode=mode, plot_rho=False, **QUIET)
        out = out[0] if isinstance(out, list) else out
        show(f"{to}: curves that PmagPy reads", len(out["Ha_vals_used"]), least=usable)
