"""How far a run that is still being measured has come."""

from dataclasses import dataclass

import numpy as np

from tui_forc.analysis.grids import Window
from tui_forc.analysis.result import Result
from tui_forc.measurement.model import Measurement

QUIET_SECONDS = 300  # No instrument takes longer to write more of its last curve.
TAIL = 200  # bytes, which hold a closing line
GROWTH = 2  # With no plan, axes that are outgrown leap by this, and so move seldom.


@dataclass
class Watch:
    """Times are in seconds, on any one clock."""

    first: tuple[float, int] | None = None  # a time at which the file grew, and its points then
    last: tuple[float, int] | None = None
    window: Window | None = None

    def saw(self, run: Measurement, now: float) -> None:
        if self.last and len(run) != self.last[1] and self.first is None:
            self.first = now, len(run)
        if self.last is None or len(run) != self.last[1]:
            self.last = now, len(run)

    def outlook(self, run: Measurement, now: float) -> str:
        planned = run.planned_curves or 0
        is_closed = bool(run.sources) and b"file ends" in run.sources[0].data[-TAIL:].lower()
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
        """The header's plan; or else one that holds the data with room to grow."""
        if planned := result.run.planned_window:
            return planned
        now = np.array(result.plane().window)
        held = np.array(self.window or now)
        if self.window is None or (now[:, 0] < held[:, 0]).any() or (now[:, 1] > held[:, 1]).any():
            room = (GROWTH - 1) * np.ptp(now, axis=1)
            (left, right), (bottom, top) = now.tolist()
            self.window = (left, right + room[0]), (bottom - room[1] / 2, top + room[1] / 2)
        return self.window
