"""Keeping up with a file that is still being measured."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tui_forc.analysis.diagram.grids import Window
from tui_forc.analysis.result import Result
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.labels import percent

QUIET_SECONDS = 300  # No instrument takes longer to write more of its last curve.
TAIL_BYTES = 200  # A file's closing line is sought in this much of its end.
WINDOW_GROWTH = 2  # Axes that the data outgrow widen by this factor, so that they seldom move.


@dataclass
class FileWatch:
    """The growth of a file that is still being measured. Times are in seconds, on any one clock."""

    first: tuple[float, int] | None = None  # the time and number of points when it first grew
    last: tuple[float, int] | None = None  # the same when it last grew
    window: Window | None = None

    def record(self, run: Measurement, now: float) -> None:
        if self.last and len(run) != self.last[1] and self.first is None:
            self.first = now, len(run)
        if self.last is None or len(run) != self.last[1]:
            self.last = now, len(run)

    def outlook(self, run: Measurement, now: float) -> str:
        """A phrase on the time left, or on the run's end. It is empty if nothing can be told.

        The points to come are extrapolated from the last whole curves, which lengthen steadily.
        """
        planned = run.planned_curves or 0
        is_closed = bool(run.sources) and b"file ends" in run.sources[0].data[-TAIL_BYTES:].lower()
        quiet = now - self.last[0] if self.last else 0.0
        if is_closed or (0 < planned <= run.curves and quiet > QUIET_SECONDS):
            return "the run has ended"
        if quiet > QUIET_SECONDS:
            return f"nothing new for {quiet / 60:.0f} min"
        if not (self.first and self.last and self.last[1] > self.first[1] and planned > run.curves):
            return ""
        pace = (self.last[0] - self.first[0]) / (self.last[1] - self.first[1])
        lengths = [len(rows) for rows in run.curve_rows[-4:-1]] or [len(run)]
        growth = max((lengths[-1] - lengths[0]) / max(len(lengths) - 1, 1), 0)
        points = (lengths[-1] + growth * np.arange(2, planned - run.curves + 2)).sum()
        return f"about {max(pace * points / 60, 1):.0f} min left"

    def steady_window(self, result: Result) -> Window:
        """The window that the header plans, or else one that holds the data with room to grow."""
        if planned := result.run.planned_window:
            return planned
        now = np.array(result.plane().window)
        held = np.array(self.window or now)
        if self.window is None or (now[:, 0] < held[:, 0]).any() or (now[:, 1] > held[:, 1]).any():
            room = (WINDOW_GROWTH - 1) * np.ptp(now, axis=1)
            (left, right), (bottom, top) = now.tolist()
            self.window = (left, right + room[0]), (bottom - room[1] / 2, top + room[1] / 2)
        return self.window


def stamp_of(path: Path) -> tuple[int, int] | None:
    """What changes when a file is written to."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def progress_of(prepared: Prepared | None, watch: FileWatch) -> list[str]:
    """The curves done, the time left and the drift so far, for the title."""
    if prepared is None:
        return ["following: waiting"]
    raw, drift = prepared.corrected.raw, prepared.corrected.drift
    planned = f" of {raw.planned_curves}" if raw.planned_curves else ""
    parts = [f"following: {raw.curves}{planned} curves"]
    if outlook := watch.outlook(prepared.measurement, time.monotonic()):
        parts.append(outlook)
    if drift:
        parts.append(f"drift {percent(drift.percent)}")
    return parts
