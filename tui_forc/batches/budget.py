"""How many files can be worked on at once."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from tui_forc.smoothing.threads import thread_count

GIB = 2**30
SHARE_OF_FREE = 0.5  # The instrument's own software needs the rest.
# A process with its libraries, and what each byte of a file adds. Measured with the adaptive
# method, whose spline stops growing at some size.
AT_REST, PER_BYTE = 0.3 * GIB, 25
SPLINE_PER_BYTE, LARGEST_SPLINE = 150, 0.4 * GIB


def processes_for(paths: Sequence[Path]) -> int:
    """So that even the largest files fit side by side. One is always allowed."""
    needs = sorted(map(_need, paths), reverse=True)[: thread_count()]
    budget = _budget()
    while len(needs) > 1 and sum(needs) > budget:
        needs.pop()
    return len(needs)


def _need(path: Path) -> float:
    size = 0
    with suppress(OSError):  # Reading it will tell why.
        size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    return AT_REST + PER_BYTE * size + min(SPLINE_PER_BYTE * size, LARGEST_SPLINE)


def _budget() -> float:
    with suppress(KeyError, ValueError):
        return float(os.environ["TUI_FORC_MEMORY"]) * GIB
    return SHARE_OF_FREE * psutil.virtual_memory().available
