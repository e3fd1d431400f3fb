"""Every command that takes a run, the app and Python, on runs that nothing was tuned to."""

import shutil
import sys
import tempfile
from functools import partial

from tests.benchmark.rivals import time_the_app
from tests.benchmark.tools import TUI_FORC, fastest, process, real

PAIRS = (
    ("../study/06C.i-1.5T.frc", "../study/06C.ii-1.5T.frc"),
    ("../twins/D900-a.txt", "../twins/D900-b.txt"),
)
COMMANDS = (
    "info a.frc",
    "export a.frc --to magic -o magic.txt --overwrite",
    "plot a.frc",
    "plan a.frc --hours 3",
    "run a.frc",
    "run a.frc --views all",
    "compare a.frc b.frc",
)
SCRIPTS = ("analyse('a.frc').peak", "analyse('a.frc').save()")


def every_command():
    """Seconds on the smaller run and on the larger."""
    calls = {line: [*TUI_FORC, *line.split()] for line in COMMANDS}
    calls |= {code: [sys.executable, "-c", f"import tui_forc; tui_forc.{code}"] for code in SCRIPTS}
    times = {label: [] for label in (*calls, "the app")}
    for pair in PAIRS:
        with tempfile.TemporaryDirectory() as folder:
            first = shutil.copy(real(pair[0]), f"{folder}/a.frc")
            shutil.copy(real(pair[1]), f"{folder}/b.frc")
            for label, command in calls.items():
                times[label] += fastest(partial(process, command, cwd=folder), rounds=1)
            time_the_app(first, times["the app"])
    for label, (small, large) in times.items():
        print(f"  {label:<58}{small:9.1f}{large:9.1f}")
