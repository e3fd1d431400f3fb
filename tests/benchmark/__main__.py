"""python -m tests.benchmark [SECTION ...]

Sections that use real files need TUI_FORC_REAL_DATA; those that compare need PmagPy 4.5.2.
"""

import os
import platform
import sys

from tests.benchmark import (
    accuracy,
    adaptive,
    answers,
    app,
    commands,
    core,
    planning,
    rivals,
    runs,
    study,
)
from tests.benchmark.tools import Skip

SECTIONS = {
    "core": core.against_kd_tree,
    "vectors": core.vectorised,
    "shepard": core.shepard,
    "scaling": core.scaling,
    "lab": core.problems,
    "reading": runs.reading,
    "auto": runs.automatic,
    "memory": runs.memory,
    "start": runs.start,
    "app": app.latency,
    "first-start": app.first_start,
    "loess": rivals.loess,
    "variforc": rivals.variforc,
    "process": rivals.whole_process,
    "commands": commands.every_command,
    "batch": study.batch,
    "study": study.whole_study,
    "cached-study": study.cached_study,
    "unmix": study.unmixing,
    "exports": study.exports,
    "factor": adaptive.factor,
    "adaptive": adaptive.whole_run,
    "million": adaptive.million,
    "accuracy": adaptive.errors,
    "faults": adaptive.instrument_faults,
    "coarse-start": adaptive.coarse_start,
    "peaks": adaptive.peaks,
    "methods": adaptive.every_method,
    "split-half": adaptive.split_half,
    "findings": adaptive.findings,
    "weak-peak": adaptive.weak_peak,
    "robust": accuracy.robust,
    "ridge": answers.ridges,
    "real-ridge": answers.real_ridge,
    "regions": answers.regions,
    "components": answers.components,
    "answers": answers.cost,
    "plan": planning.against_habit,
    "real-plan": planning.real_pilot,
    "significance": accuracy.false_alarms,
}

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed program has its bytecode.
print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or SECTIONS:
    print(f"\n{name}")
    try:
        SECTIONS[name]()
    except Skip as reason:
        print(f"  skipped: {reason}")
