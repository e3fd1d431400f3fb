"""The keys that steer the picture and its cursor. Any text that one returns is news."""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.grids import Window
from tui_forc.analysis.result import Result
from tui_forc.app.session import Session
from tui_forc.common.errors import ForcError
from tui_forc.plots.description import SHAPES
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.maps import plane_in_view
from tui_forc.plots.views.view_data import Look
from tui_forc.settings.syntax import FIELD_UNITS

CURSOR_STEPS, PAN_STEPS = 40, 8  # key presses to cross the window
LEAST_CURVE_STEPS = 4  # Zoomed curves still span this many field steps.
TURN, TILT = 15, 10  # degrees for one key press
STEEPEST = 80  # degrees of elevation
MANY_CURVES = 10  # for one press of up or down


def in_view(session: Session) -> tuple[Look, Result]:
    """The fit, and the look in the axes of the view on screen. A zoom does not carry over."""
    look, result, view = session.look, session.require_result(), session.tabs.view
    rotated = view is not None and view.in_diagram_axes and result.kind.rotated
    if look.rotated == rotated:
        return look, result
    cursor = look.cursor
    if cursor and result.kind.rotated:
        across, up = (result.run.rotate if rotated else result.run.unrotate)(*np.array(cursor))
        cursor = float(across), float(up)
    return replace(look, rotated=rotated, cursor=cursor, zoom=None, corner=None), result


def _window(look: Look, drawable: Drawable) -> np.ndarray:
    return np.array(plane_in_view(drawable, look, look.rotated).window)


def _within_data(window: np.ndarray, look: Look, drawable: Drawable) -> Window:
    """Shrink and shift a window, shape (2, 2), until it lies within the data."""
    run = drawable.sampler.measured
    own = np.array(drawable.plane(look.rotated).window)
    data = (np.maximum(run.hc, 0), run.hu) if look.rotated else (run.h, run.hr)
    low = np.minimum([values.min() for values in data], own[:, 0])
    high = np.maximum([values.max() for values in data], own[:, 1])
    size = np.clip(
        window[:, 1] - window[:, 0], np.minimum(2 * min(run.steps), high - low), high - low
    )
    start = np.clip(window.mean(axis=1) - size / 2, low, high - size)
    left, bottom = start.tolist()
    right, top = (start + size).tolist()
    return (left, right), (bottom, top)


def zoom(session: Session, factor: float) -> None:
    """Scale the window by `factor` about the cursor, or else the peak, while that is in view."""
    look, result = in_view(session)
    window, peak = _window(look, result), result.guide.grid(rotated=look.rotated).peak
    centre = np.array(look.cursor or (peak.hc, peak.hu))
    if not ((window[:, 0] <= centre) & (centre <= window[:, 1])).all():
        centre = window.mean(axis=1)
    scaled = centre[:, None] + (window - centre[:, None]) * factor
    session.look = replace(look, zoom=_within_data(scaled, look, result))


def zoom_to_signal(session: Session) -> None:
    """The window is widened until it can have equal scales, where a ridge looks like one."""
    look, result = in_view(session)
    strong = result.guide.grid(rotated=look.rotated).strong_window()
    centre, (across, up) = np.mean(strong, axis=1), np.ptp(strong, axis=1)
    size = np.array([max(across, up / SHAPES[1]), max(up, across * SHAPES[0])])
    window = centre[:, None] + size[:, None] * np.array([-0.5, 0.5])
    session.look = replace(look, zoom=_within_data(window, look, result))


def move(session: Session, across: int, up: int) -> None:
    """Move the cursor, pushing the window along at its edge; with no cursor, pan."""
    if session.tabs.current.name == "Profiles" and not session.look.cursor:  # They cannot pan.
        toggle_cursor(session)
    look, result = in_view(session)
    window = _window(look, result)
    way = (window[:, 1] - window[:, 0]) * np.array([across, up])
    if look.cursor is None:
        panned = window + way[:, None] / PAN_STEPS
        session.look = replace(look, zoom=_within_data(panned, look, result))
        return
    cursor = look.cursor + way / CURSOR_STEPS
    beyond = cursor - np.clip(cursor, *window.T)
    pushed = _within_data(window + beyond[:, None], look, result) if beyond.any() else look.zoom
    x, y = np.clip(cursor, *np.array(pushed or window).T).tolist()
    session.look = replace(look, cursor=(x, y), zoom=pushed)


def toggle_cursor(session: Session) -> str | None:
    look, result = in_view(session)
    peak = result.guide.grid(rotated=look.rotated).peak
    x, y = np.clip([peak.hc, peak.hu], *_window(look, result).T).tolist()
    session.look = replace(look, cursor=None if look.cursor else (x, y), corner=None)
    if session.look.cursor and session.tabs.current.name == "Diagram":
        return "The arrows move the cursor; r marks a region's corner"
    return None


def place_cursor(session: Session, across: float, up: float) -> None:
    """Put the cursor at a point given in the units shown."""
    look, result = in_view(session)
    factor = Naming(result.run).factor
    session.look = replace(look, cursor=(across / factor, up / factor))


def reset(session: Session) -> None:
    if session.settings.zoom:
        session.change(session.settings.without("zoom"))
    session.look = Look()


def toggle_mask(session: Session) -> str:
    mask = not session.look.mask
    if mask and session.result and session.result.is_unsmoothed:
        raise ForcError("significance is shown only for a method that smooths")
    session.look = replace(session.look, mask=mask)
    return "Light grey: not significant at a false discovery rate of 0.05" if mask else ""


def toggle_outlines(session: Session) -> str:
    result, outlined = session.result, not session.look.outlined
    session.look = replace(session.look, outlined=outlined)
    session.tabs.show("diagram")
    return result.reading.text if outlined and result else ""


def turn(session: Session, across: int, up: int) -> None:
    look = session.look
    elevation = min(max(look.elevation + TILT * up, 0), STEEPEST)
    session.look = replace(look, azimuth=(look.azimuth - TURN * across) % 360, elevation=elevation)


def step_curve(session: Session, across: int, up: int) -> None:
    if session.prepared is None:
        return
    look, numbers = session.look, session.prepared.corrected.raw.curve_numbers
    if not numbers:
        raise ForcError("these points do not lie on curves")
    place = len(numbers) // 2
    if look.curve in numbers:
        place = numbers.index(look.curve) + across - MANY_CURVES * up
    session.look = replace(look, curve=numbers[place % len(numbers)])


def next_suspect(session: Session) -> str:
    prepared = session.prepared
    suspects = sorted({*prepared.health.suspect_curves, *prepared.suspects}) if prepared else []
    if not suspects:
        raise ForcError("no curve is suspect")
    later = [number for number in suspects if number > (session.look.curve or 0)]
    session.look = replace(session.look, curve=(later or suspects)[0], curve_span=None)
    session.tabs.show("curves-near")
    return "x excludes this curve, or restores it; 1 shows the diagram"


def frame_curves(session: Session, factor: float, sideways: int) -> None:
    """Scale the curves' range of H by `factor`, and pan it by `sideways` steps."""
    if session.prepared is None:
        return
    run = session.prepared.corrected.whole
    least, most = float(run.h.min()), float(run.h.max())
    low, high = session.look.curve_span or (least, most)
    size = max((high - low) * factor, LEAST_CURVE_STEPS * run.steps[0])
    centre = (low + high) / 2 + sideways * size / PAN_STEPS
    start = min(max(centre - size / 2, least), most - size)
    span = (start, start + size) if size < most - least else None
    session.look = replace(session.look, curve_span=span)


def pin(session: Session) -> str:
    session.pinned = session.require_result()
    return "Pinned. Change a setting or open another file; 9 compares, and v there subtracts"


def mark_region(session: Session) -> str:
    """Show the cursor; then fix the first corner at it; then the second."""
    kind = session.require_result().kind
    if not kind.has_rho:
        raise ForcError(f"{kind.title} have no FORC diagram")
    session.tabs.show("diagram")
    look, result = in_view(session)
    if look.cursor is None:
        toggle_cursor(session)
        return "Move the cursor to one corner with the arrows, and press r"
    if look.corner is None:
        session.look = replace(look, corner=look.cursor)
        return "Move to the opposite corner; r keeps the region, and R drops it"
    text = _as_text(Naming(result.run), look.corner, look.cursor)
    session.set(regions="; ".join([*_regions(session), text]))
    session.look = replace(look, corner=None, cursor=None)
    return "The region is kept; 6 shows its limits, and R removes it"


def remove_region(session: Session) -> str:
    if session.look.corner:
        session.look = replace(session.look, corner=None)
    elif texts := _regions(session):
        session.set(regions="; ".join(texts[:-1]))
    else:
        raise ForcError("there is no region; r marks one")
    return ""


def _as_text(naming: Naming, corner: tuple[float, float], cursor: tuple[float, float]) -> str:
    across, up = (
        sorted(float(f"{naming.factor * field:.4g}") for field in pair)
        for pair in zip(corner, cursor, strict=True)
    )
    if across[0] == across[1] or up[0] == up[1]:
        raise ForcError("a region needs a width and a height; move the cursor both ways")
    unit = naming.unit("hc") if naming.unit("hc") in FIELD_UNITS else ""
    return f"hc={across[0]:g}:{across[1]:g},hu={up[0]:g}:{up[1]:g} {unit}".strip()


def _regions(session: Session) -> list[str]:
    """The regions as typed, each with its own unit, so that adding one changes no other."""
    settings, own = session.settings, session.require_result().run.units.field
    texts = [text.strip() for text in (settings.regions or "").split(";") if text.strip()]
    for i, box in enumerate(settings.parsed("regions") or ()):
        unit = box.unit or own
        if not texts[i][-1].isalpha() and unit in FIELD_UNITS:
            texts[i] += f" {unit}"
    return texts
