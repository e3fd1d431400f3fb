"""The words around the main screen's picture."""

from tui_forc.analysis.prepared import Prepared
from tui_forc.app.session import Session
from tui_forc.app.tabs import Tabs
from tui_forc.plots.labels import percent
from tui_forc.plots.views.scene import describe_run


def title_parts(session: Session) -> list[str]:
    name = session.path.name if session.path else "tui-forc"
    if session.following:
        return [name, *_progress_of(session.prepared, session.outlook)]
    if session.prepared:
        return describe_run(session.prepared)
    return [name]


def _progress_of(prepared: Prepared | None, outlook: str) -> list[str]:
    """The curves done and the drift so far."""
    if prepared is None:
        return ["following: waiting"]
    raw, drift = prepared.corrected.raw, prepared.corrected.drift
    planned = f" of {raw.planned_curves}" if raw.planned_curves else ""
    parts = [f"following: {raw.curves}{planned} curves"]
    if outlook:
        parts.append(outlook)
    if drift:
        parts.append(f"drift {percent(drift.percent)}")
    return parts


def title_notes(session: Session, tabs: Tabs, jobs: str) -> str:
    notes = [jobs] if jobs else []
    if session.pinned:
        notes.append("pinned")
    views = tabs.views_for(session.result)
    if tabs.view and len(views) > 1:
        place = views.index(tabs.view)
        if place or tabs.current != tabs.all[0]:  # The diagram needs no name.
            notes.append(tabs.view.title)
    return " · ".join(notes)


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1000 * seconds:.0f} ms"
    return f"{seconds:.1f} s"
