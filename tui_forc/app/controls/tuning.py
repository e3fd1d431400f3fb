"""The keys that change the session's settings. Any text that one returns is news."""

from tui_forc.analysis.diagram.fitted import method_for
from tui_forc.analysis.result import Result
from tui_forc.app.notes import value_of
from tui_forc.app.session import Session
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Remedy
from tui_forc.measurement.model import ATTACHED
from tui_forc.measurement.remanence import signals_of
from tui_forc.settings.declared import options_of
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import as_ranges
from tui_forc.smoothing.method import Method, next_rung
from tui_forc.smoothing.methods import METHODS
from tui_forc.smoothing.methods.adaptive import ADAPTIVE

COLOUR_STEPS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0)


def with_smoothing_stepped(settings: Settings, result: Result | None, direction: int) -> Settings:
    """The settings with one step more smoothing (`direction` 1) or less (−1).

    Args:
        result: The last fit, from which a smoothing that was chosen automatically is stepped.
    """
    method, last = _method_of(settings, result), result.fitted.fit if result else None
    changes = method.stepped(settings.as_request(), last, direction)
    return settings.changed(**changes, method=settings.method)


def with_automatic_smoothing(settings: Settings, result: Result | None) -> Settings:
    if settings.criterion == "none":
        settings = settings.changed(criterion="auto")
    return settings.changed(**_method_of(settings, result).automatic(), method=settings.method)


def _method_of(settings: Settings, result: Result | None) -> Method:
    if settings.method != "auto":
        return METHODS[settings.method]
    return method_for(result.prepared, settings) if result else ADAPTIVE


def smooth(session: Session, direction: int) -> None:
    settings = session.settings
    # An automatic amount is not known before the first fit, and nor is what `auto` will be.
    is_searched = settings.method == "auto" or "criterion" in METHODS[settings.method].settings
    is_unknown = is_searched and settings == with_automatic_smoothing(settings, None)
    if session.path and session.result is None and is_unknown:
        session.early_steps += direction
    else:
        session.change(with_smoothing_stepped(settings, session.result, direction))


def take_early_steps(session: Session) -> None:
    steps, session.early_steps = session.early_steps, 0
    for _ in range(abs(steps)):
        smooth(session, 1 if steps > 0 else -1)


def automatic(session: Session) -> None:
    session.change(with_automatic_smoothing(session.settings, session.result))


def colours(session: Session, direction: int) -> None:
    session.set(colour_range=next_rung(session.settings.colour_factor, COLOUR_STEPS, direction))


def toggle_log_axis(session: Session) -> None:
    session.set(field_axis="log" if session.settings.field_axis == "linear" else "linear")


def toggle_colour_scale(session: Session) -> str:
    scale = "auto" if session.settings.colour_scale == "linear" else "linear"
    session.set(colour_scale=scale)
    return f"The colour scale is {scale}"


def obey(session: Session, remedy: Remedy) -> str | None:
    """Apply a remedy, and return the news. That is None if only the user knows its value."""
    name, value = remedy.setting, value_of(remedy)
    if not value and options_of(Settings)[name].group == "Smoothing":
        smooth(session, 1)
        return "The smoothing is one step more; u undoes that"
    if not value:
        return None
    changes: dict[str, str | None] = {name: value}
    if name == "table":
        changes["exclude_curves"] = None
    elif name == "exclude_curves" and session.settings.exclude_curves:
        changes[name] = f"{session.settings.exclude_curves},{value}"
    session.set(**changes)
    return f"{options_of(Settings)[name].label} is now {changes[name]}; u undoes that"


def next_signal(session: Session) -> None:
    prepared, settings = session.prepared, session.settings
    if prepared is None or prepared.measurement.m_zero is None:
        raise ForcError("only remanence FORCs have several signals")
    names = list(signals_of(prepared.measurement))
    now = settings.signal if settings.signal in names else names[0]
    session.set(signal=names[(names.index(now) + 1) % len(names)])


def toggle_first_points(session: Session) -> str:
    prepared = session.require_result().prepared
    if isinstance(session.settings.ends, str):
        session.change(session.settings.without("ends"))
        return "The first points are back"
    if not prepared.keeps_unsettled_starts:
        raise ForcError("these curves have no unsettled first points; ends drops any number")
    session.set(ends=str(prepared.all_unsettled))
    return f"ends is {prepared.all_unsettled}; h brings the first points back"


def toggle_attached(session: Session) -> str:
    settings = session.settings
    if settings.loop == settings.backfield == "none":
        session.change(settings.without(*ATTACHED))
        return "The loop and the backfield curve are sought again"
    session.change(settings.alone())
    return "The numbers are the FORCs' own; A attaches the other files again"


def toggle_curve(session: Session) -> None:
    if session.prepared is None:
        return
    if session.look.curve is None:
        raise ForcError("step to a curve with the arrow keys first")
    excluded = session.settings.excluded_among(session.prepared.measurement.curve_numbers)
    session.set(exclude_curves=as_ranges(excluded ^ {session.look.curve}))
