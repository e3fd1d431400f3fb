"""Keeping the session's fit, and all that is said of it, in step with its file and settings."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from tui_forc.analysis.result import Result
from tui_forc.app.cache import Cache
from tui_forc.app.controls import files, tuning
from tui_forc.app.following import stamp_of
from tui_forc.app.session import Session
from tui_forc.app.verdict import details_of, verdict_of
from tui_forc.app.widgets.bars import ReadingLine
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError, UnclearColumns, Unreadable, explain
from tui_forc.common.notes import Note
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.terminal import adapter
from tui_forc.plots.views import build
from tui_forc.plots.views.answers import ridge_in_brief
from tui_forc.plots.views.view_data import ViewData, describe_diagram
from tui_forc.readers.reading import HoldsBulkCurve
from tui_forc.results import memory
from tui_forc.settings.declared import options_of
from tui_forc.settings.model import INACTIVE_SETTING, Settings

HEAD_START = 0.04  # Seconds for which further work waits, so that the picture is painted first.
QUICK = 3.0  # Seconds. Slower fits are not made ahead, as they would hog an instrument's computer.


class Previews:
    """Shows the curves, then the fit, and then its warnings, which take as long as the fit."""

    def __init__(
        self, session: Session, bench: Workbench, redraw: Callable[[], None], reading: ReadingLine
    ) -> None:
        self._session, self._bench, self._redraw, self._reading = session, bench, redraw, reading
        (self._form,), self.worker = bench.side.forms, bench.worker
        self._stamp: tuple[int, int] | None = None  # of the file when it was read
        self._cache: Cache | None = None
        self._asked: Settings | None = session.settings
        self.is_behind = False  # whether a first fit is awaited, so that a sketch must do

    def start_afresh(self) -> None:
        """Drop all that was kept and said of the last file."""
        self._cache, self._asked, self._reading.text = None, None, ""
        self._bench.side.rest("")
        self._bench.status.set([], "")
        self._bench.show_notes([])
        self._bench.message.flash("")

    def keep_up(self) -> None:
        if self._session.settings is not self._asked:
            self._bench.message.move_on()
            self._update()

    def _update(self) -> None:
        session, self._asked = self._session, self._session.settings
        self._form.show(session.settings)
        if session.path is None:
            return
        if self._cache is None or session.prepared is None:
            self._cache, self._stamp = Cache(session.path), stamp_of(session.path)
        self.is_behind = session.result is None
        if self.is_behind:  # The thread may be compiling, and cannot answer.
            self._redraw()
        self.worker.start(partial(self._preview, self._cache, session.settings))

    async def _preview(self, cache: Cache, settings: Settings) -> None:
        run, started = self.worker.run, time.perf_counter()
        self._show_curves(await run(lambda: cache.prepared(settings)))
        if self.is_behind:  # The first fit's imports would hold the sketch up by a second.
            await self._bench.plot.worker.finished()
        result = await run(lambda: cache.result(settings))
        self._show_fit(result, time.perf_counter() - started)
        await self._bench.plot.worker.finished()
        await asyncio.sleep(HEAD_START)
        remarks = await run(lambda: (result.notes, ridge_in_brief(result)), silent=True)
        self._show_remarks(result, *remarks)
        if result.kind.has_rho:
            self._reading.text = await run(lambda: result.reading.text, silent=True)
        if time.perf_counter() - started < QUICK and not self._session.following:
            await run(lambda: _fit_ahead(cache, result), silent=True)

    def _show_curves(self, prepared: Prepared) -> None:
        session, view = self._session, self._session.tabs.view
        if session.prepared is None and session.start.opened:
            memory.remember(session.start.opened)
        are_new, session.prepared = prepared is not session.prepared, prepared
        session.watch.record(prepared.measurement, time.monotonic())
        if are_new:
            self._form.idle = _idle_for(prepared)
            self._form.show(session.settings)
            self._bench.side.rest(verdict_of(prepared, None))
            self._bench.side.details.update(details_of(prepared))
        if self.is_behind or (are_new and not (view and view.needs_fit)):
            self._redraw()

    def _show_fit(self, result: Result, seconds: float) -> None:
        session, bench = self._session, self._bench
        session.result, session.problem, self.is_behind = result, "", False
        self._redraw()
        self._form.blame(None)
        bench.side.rest(verdict_of(result.prepared, result))
        took = f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
        parts = [result.description.status, describe_diagram(result)]
        bench.status.set(parts, "remembered" if session.remembered else took)
        if session.early_steps:
            bench.call_later(bench.attempt, tuning.take_early_steps, session)

    def _show_remarks(self, result: Result, notes: Sequence[Note], ridge: str) -> None:
        bench, doubts = self._bench, self._session.start.config.doubts(result.run.sha256)
        # The form hides what does not apply, and keeps it for a return to its method.
        notes = [note for note in notes if note.code != INACTIVE_SETTING]
        bench.show_notes([*(Note("file-changed", doubt) for doubt in doubts), *notes])
        bench.side.rest(verdict_of(result.prepared, result, ridge))
        if ridge:
            bench.status.set([*bench.status.parts[:2], result.kind.worded(f"ridge/Mr {ridge}")])

    def show_failure(self, error: Exception) -> None:
        session, bench = self._session, self._bench
        session.problem, self.is_behind = explain(error), False
        session.lone_curve = error.curve if isinstance(error, HoldsBulkCurve) else None
        if isinstance(error, Unreadable):  # Following tries again, even if the file stays as it is.
            self._stamp = None
        self._form.blame(error)
        bench.message.stand(session.problem, "bad")
        bench.status.set([], "")
        if last := session.result:
            bench.status.set([f"Last good fit: {last.description.status}", describe_diagram(last)])
        if not session.prepared:  # The plot area shows the error instead.
            bench.side.rest("")
            bench.message.stand("")
        if isinstance(error, UnclearColumns) and error.offered and not session.unclear:
            session.unclear = error.offered
            files.choose_columns(bench, session)
        self._redraw()

    def reload(self) -> None:
        self._cache = None
        self._update()

    def toggle_following(self) -> None:
        self._session.following = not self._session.following

    def follow(self) -> None:
        """Read the file again if it has changed."""
        path = self._session.path
        if path and not self.worker.busy and stamp_of(path) != self._stamp:
            self.reload()


def _idle_for(prepared: Prepared) -> list[str]:
    """The settings that are of no use for this run."""
    raw, idle = prepared.corrected.raw, []
    if not raw.curves:
        idle += [name for name, option in options_of(Settings).items() if option.curves_only]
    if raw.units.is_electric:
        idle += ["mass", "volume"]
    if raw.units.moment == "uC/cm^2":  # It converts to none of the other units.
        idle += ["moment_unit", "file_moment_unit"]
    return idle


def _fit_ahead(cache: Cache, now: Result) -> None:
    """While the user looks, fit what `]` and `[` would give, and load what draws lines."""
    adapter.load()
    for direction in (1, -1):
        with suppress(ForcError):  # If so, the key itself will say why.
            ahead = cache.result(tuning.with_smoothing_stepped(now.settings, now, direction))
            build("diagram", ViewData(ahead.prepared, ahead))  # It keeps its colours and contours.
