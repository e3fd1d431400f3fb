"""Moving the zoom and the cursor within the data."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.drawable import Drawable
from tui_forc.analysis.grids import Window
from tui_forc.measurement.model import Measurement
from tui_forc.plots.views.maps import plane_in_view
from tui_forc.plots.views.scene import Look

CURSOR_STEPS, PAN_STEPS = 40, 8  # across the window
LEAST_CURVE_STEPS = 4


def in_axes(look: Look, drawable: Drawable, rotated: bool) -> Look:
    """The same cursor in the other pair of axes. A zoom does not carry over."""
    if look.rotated == rotated:
        return look
    cursor = look.cursor
    if cursor and drawable.kind.rotated:
        across, up = (drawable.run.rotate if rotated else drawable.run.unrotate)(*np.array(cursor))
        cursor = float(across), float(up)
    return replace(look, rotated=rotated, cursor=cursor, zoom=None)


def _window(look: Look, drawable: Drawable) -> np.ndarray:
    return np.array(plane_in_view(drawable, look, look.rotated).window)


def _within_data(window: np.ndarray, look: Look, drawable: Drawable) -> Window:
    run = drawable.sampler.measured
    own = np.array(drawable.plane(look.rotated).window)
    data = (np.maximum(run.hc, 0), run.hu) if look.rotated else (run.h, run.hr)
    low = np.minimum([values.min() for values in data], own[:, 0])
    high = np.maximum([values.max() for values in data], own[:, 1])
    size = np.clip(
        window[:, 1] - window[:, 0], np.minimum(2 * min(run.steps), high - low), high - low
    )
    start = np.clip(window.mean(axis=1) - size / 2, low, high - size)
    (a, c), (b, d) = start.tolist(), (start + size).tolist()
    return (a, b), (c, d)


def zoomed(look: Look, drawable: Drawable, factor: float) -> Look:
    """About the cursor, or else about the peak while that is in view."""
    window = _window(look, drawable)
    peak = drawable.guide.overview(rotated=look.rotated).peak
    centre = np.array(look.cursor or (peak.hc, peak.hu))
    if not ((window[:, 0] <= centre) & (centre <= window[:, 1])).all():
        centre = window.mean(axis=1)
    return replace(
        look,
        zoom=_within_data(centre[:, None] + (window - centre[:, None]) * factor, look, drawable),
    )


def moved(look: Look, drawable: Drawable, across: int, up: int) -> Look:
    """Move the cursor, pushing the window along at its edge; with no cursor, pan."""
    window = _window(look, drawable)
    move = (window[:, 1] - window[:, 0]) * np.array([across, up])
    if look.cursor is None:
        return replace(look, zoom=_within_data(window + move[:, None] / PAN_STEPS, look, drawable))
    cursor = look.cursor + move / CURSOR_STEPS
    beyond = cursor - np.clip(cursor, *window.T)
    zoom = _within_data(window + beyond[:, None], look, drawable) if beyond.any() else look.zoom
    x, y = np.clip(cursor, *np.array(zoom or window).T).tolist()
    return replace(look, cursor=(x, y), zoom=zoom)


def with_cursor_toggled(look: Look, drawable: Drawable) -> Look:
    if look.cursor:
        return replace(look, cursor=None)
    peak = drawable.guide.overview(rotated=look.rotated).peak
    x, y = np.clip([peak.hc, peak.hu], *_window(look, drawable).T).tolist()
    return replace(look, cursor=(x, y))


def with_curves_framed(look: Look, run: Measurement, factor: float, sideways: int) -> Look:
    least, most = float(run.h.min()), float(run.h.max())
    low, high = look.curve_span or (least, most)
    size = max((high - low) * factor, LEAST_CURVE_STEPS * run.steps[0])
    if size >= most - least:
        return replace(look, curve_span=None)
    centre = (low + high) / 2 + sideways * size / PAN_STEPS
    start = min(max(centre - size / 2, least), most - size)
    return replace(look, curve_span=(start, start + size))
