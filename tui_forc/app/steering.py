"""What the keys do to the settings and to the look."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.grids import Window
from tui_forc.analysis.result import Result
from tui_forc.errors import ForcError
from tui_forc.plots.views.maps import plane_in_view
from tui_forc.plots.views.scene import Look
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import whole_ranges
from tui_forc.smoothing.selection import PILOT_NN, PILOT_WINDOW
from tui_forc.smoothing.variforc import Variforc

NN_STEPS = (
    *range(7, 12),
    *(round(f * 10**e) for e in range(1, 6) for f in (1.2, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8, 10)),
)
COLOUR_STEPS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0)
CURSOR_STEPS = 40  # across the window


def stepped(value: float, ladder: tuple[float, ...], direction: int) -> float:
    """The next rung that is clearly different, or the value itself at the ladder's end."""
    beyond = [
        rung for rung in ladder if (rung > value * 1.05 if direction > 0 else rung < value / 1.05)
    ]
    return (beyond[0] if direction > 0 else beyond[-1]) if beyond else value


def smoothed(settings: Settings, result: Result | None, direction: int) -> Settings:
    """One step more or less, from the smoothing that is set or else was chosen."""
    if settings.method == "variforc":
        window = (result and result.options.variforc) or PILOT_WINDOW
        window = window if settings.variforc == "auto" else Variforc.parse(settings.variforc)
        return settings.changed(variforc=str(window.scaled(1.15**direction)))
    nn = settings.nn if isinstance(settings.nn, int) else (result and result.nn) or PILOT_NN
    nn = int(stepped(nn, NN_STEPS, direction))
    return settings.changed(
        nn=min(max(nn, result.options.least_nn), len(result.run)) if result else nn
    )


def automatic(settings: Settings) -> Settings:
    criterion = "auto" if settings.criterion == "none" else settings.criterion
    return settings.changed(
        criterion=criterion, **{"variforc" if settings.method == "variforc" else "nn": "auto"}
    )


def with_curve_toggled(settings: Settings, curve: int | None, last: int) -> Settings:
    if curve is None:
        raise ForcError("step to a curve with the arrow keys first")
    ranges = whole_ranges(settings.exclude_curves) if settings.exclude_curves else []
    numbers = {n for n in range(1, last + 1) if any(n in part for part in ranges)} ^ {curve}
    starts, ends = (sorted(n for n in numbers if n + side not in numbers) for side in (-1, 1))
    text = ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
    return settings.changed(exclude_curves=text or None)


def in_axes(look: Look, result: Result, rotated: bool) -> Look:
    """The same cursor in the other pair of axes. A zoom does not carry over."""
    if look.rotated == rotated:
        return look
    cursor = look.cursor
    if cursor and result.run.is_forc:
        across, up = (result.run.rotate if rotated else result.run.unrotate)(*np.array(cursor))
        cursor = float(across), float(up)
    return replace(look, rotated=rotated, cursor=cursor, zoom=None)


def _window(look: Look, result: Result) -> np.ndarray:
    return np.array(plane_in_view(result, look, look.rotated).window)


def _within_data(window: np.ndarray, look: Look, result: Result) -> Window:
    run = result.corrected.whole
    own = np.array(result.plane(look.rotated).window)
    data = (np.maximum(run.hc, 0), run.hu) if look.rotated else (run.h, run.hr)
    low = np.minimum([values.min() for values in data], own[:, 0])
    high = np.maximum([values.max() for values in data], own[:, 1])
    size = np.clip(
        window[:, 1] - window[:, 0], np.minimum(2 * min(run.steps), high - low), high - low
    )
    start = np.clip(window.mean(axis=1) - size / 2, low, high - size)
    (a, c), (b, d) = start.tolist(), (start + size).tolist()
    return (a, b), (c, d)


def zoomed(look: Look, result: Result, factor: float) -> Look:
    """About the cursor, or else about the peak while that is in view."""
    window = _window(look, result)
    peak = result.overview(rotated=look.rotated).peak
    centre = np.array(look.cursor or (peak.hc, peak.hu))
    if not ((window[:, 0] <= centre) & (centre <= window[:, 1])).all():
        centre = window.mean(axis=1)
    return replace(
        look, zoom=_within_data(centre[:, None] + (window - centre[:, None]) * factor, look, result)
    )


def moved(look: Look, result: Result, across: int, up: int) -> Look:
    """Move the cursor, pushing the window along at its edge; with no cursor, pan."""
    window = _window(look, result)
    move = (window[:, 1] - window[:, 0]) * np.array([across, up])
    if look.cursor is None:
        return replace(look, zoom=_within_data(window + move[:, None] / 8, look, result))
    cursor = look.cursor + move / CURSOR_STEPS
    beyond = cursor - np.clip(cursor, *window.T)
    zoom = _within_data(window + beyond[:, None], look, result) if beyond.any() else look.zoom
    x, y = np.clip(cursor, *np.array(zoom or window).T).tolist()
    return replace(look, cursor=(x, y), zoom=zoom)


def with_cursor_toggled(look: Look, result: Result) -> Look:
    if look.cursor:
        return replace(look, cursor=None)
    peak = result.overview(rotated=look.rotated).peak
    x, y = np.clip([peak.hc, peak.hu], *_window(look, result).T).tolist()
    return replace(look, cursor=(x, y))


def turned(look: Look, across: int, up: int) -> Look:
    elevation = min(max(look.elevation + 10 * up, 0), 80)
    return replace(look, azimuth=(look.azimuth - 15 * across) % 360, elevation=elevation)


def stepped_curve(look: Look, numbers: list[int], by: int) -> Look:
    if not numbers:
        raise ForcError("these points do not lie on curves")
    at = numbers.index(look.curve) + by if look.curve in numbers else len(numbers) // 2
    return replace(look, curve=numbers[at % len(numbers)])
