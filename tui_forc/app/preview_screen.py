"""The main screen's core: keeping the picture in step with the file and the settings."""

import time

from tui_forc.analysis.prepared import Prepared
from tui_forc.analysis.result import Result
from tui_forc.app import memory, session
from tui_forc.app.actions import MAIN, TABS
from tui_forc.app.form import Form
from tui_forc.app.plot_area import notice
from tui_forc.app.session import Session
from tui_forc.app.workbench import Workbench
from tui_forc.errors import Unreadable, explain
from tui_forc.measurement.health import Health, check_health
from tui_forc.plots.labels import Naming, percent
from tui_forc.plots.views import KINDS, build
from tui_forc.plots.views.scene import describe_peak, describe_run, describe_smoothing
from tui_forc.settings.model import Settings
from tui_forc.smoothing.options import DERIVATIVES


class PreviewScreen(Workbench):
    def __init__(self, settings: Settings) -> None:
        self.session, self.form = Session(settings), Form(settings)
        super().__init__(TABS, MAIN, [self.form])
        self.variants = [0] * len(TABS)
        self.news = ""  # said once, with the next result
        self.jobs_note = ""
        self._health: tuple[object, Health] | None = None
        self._problem = ""
        self._stale = False

    @property
    def view_name(self) -> str:
        return self.tab.views[self.variants[self.tab_bar.current]]

    def available_views(self) -> list[str]:
        """The tab's views that the result has, and the one on screen."""
        result = self.session.result
        lacking = set(DERIVATIVES) - set(result.options.derivatives) if result else set()
        if result and not result.run.is_forc:
            lacking |= {"diagram-h-hr", "fit", "surface-fit"}  # the same as the first view
        return [name for name in self.tab.views if name == self.view_name or name not in lacking]

    def apply(self, settings: Settings) -> None:
        if settings != self.session.settings:
            self.session.change(settings)
            self.recompute()

    def on_form_edited(self, event: Form.Edited) -> None:
        assert isinstance(event.model, Settings)
        self.apply(event.model)

    def recompute(self, reread: bool = False) -> None:
        """Read and correct, show the curves, then fit; each step only as far as it is needed."""
        state, started = self.session, time.perf_counter()
        self.form.show(state.settings)
        if state.path is None:
            self.redraw()
            return
        if reread or not state.prepared:
            state.stamp, self._stale = state.file_stamp(), True
        path, settings, known = state.path, state.settings, self._health
        previous = None if self._stale else state.prepared

        def load() -> tuple[Prepared, Health]:
            prepared = session.load(path, settings, previous)
            same = known and known[0] is prepared.measurement
            return prepared, known[1] if known and same else check_health(prepared.measurement)

        def loaded(outcome: tuple[Prepared, Health]) -> None:
            prepared, last = outcome[0], state.result
            if not state.prepared and state.opened:
                memory.remember(state.opened)
            fresh, state.prepared, self._stale = prepared is not state.prepared, prepared, False
            self._health = prepared.measurement, outcome[1]
            if fresh:
                self._describe(prepared, outcome[1])
            if fresh and not (last and self.view_name in KINDS and KINDS[self.view_name].needs_fit):
                self.redraw()
            self.worker.submit(
                lambda: session.fit(prepared, settings, last), lambda r: self._fitted(*r, started)
            )

        self.worker.submit(load, loaded)

    def _fitted(self, result: Result, warnings: list[str], started: float) -> None:
        self.session.result, self._problem = result, ""
        self.form.blame(None)
        self.redraw()
        self.status.set(
            [describe_smoothing(result), describe_peak(result)],
            f"{1000 * (time.perf_counter() - started):.0f} ms",
        )
        config = self.session.config
        doubts = config.doubts(result.run.sha256) if config else []
        self.say(" · ".join([*doubts, *warnings]), "warning")
        if self.news:
            self.say(self.news, brief=True)
        self.news = ""

    def failed(self, error: Exception) -> None:
        super().failed(error)
        if isinstance(error, Unreadable):  # Following tries again, even if the file stays as it is.
            self.session.stamp = None
        self._problem, result = explain(error), self.session.result
        self.status.set(
            [f"Last good fit: {describe_smoothing(result)}", describe_peak(result)]
            if result
            else []
        )
        if not self.session.prepared:
            self.say("")
        self.redraw()

    def _describe(self, prepared: Prepared, health: Health) -> None:
        run = prepared.corrected.raw
        self.form.has_curves = bool(run.curves)
        self.form.show(self.session.settings)
        numbers = list(map(str, health.suspect_curves))
        suspects = ", ".join(numbers[:8]) + "…" * (len(numbers) > 8)
        drift = health.drift_percent
        rows = {
            "Field step": Naming(prepared.measurement).field(health.field_step),
            "Noise": percent(health.noise_percent) if health.noise else "-",
            "Drift": "not measured" if drift is None else percent(drift),
            "Suspect": f"curve {suspects}" if suspects else "none",
        }
        self.resting_advice = (
            "\n".join(f"{name:<12}{text}" for name, text in rows.items()) if run.curves else ""
        )
        self.show_hints()

    def show_title(self) -> None:
        state, views = self.session, self.available_views()
        name = state.path.name if state.path else "tui-forc"
        parts = describe_run(state.prepared) if state.prepared else [name]
        if state.following:
            parts[1:] = _following(state.prepared)
        notes = [self.jobs_note, "pinned" * bool(state.pinned)]
        if self.variants[self.tab_bar.current] or (len(views) > 1 and self.tab_bar.current):
            notes.append(
                f"{KINDS[self.view_name].title} {views.index(self.view_name) + 1}/{len(views)}"
            )
        self.title_bar.set(parts, " · ".join(filter(None, notes)))

    def redraw(self) -> None:
        self.show_title()
        name, state = self.view_name, self.session
        scene = state.scene(KINDS[name].needs_fit)
        if scene is None and state.prepared:  # The curves stand in until there is a fit.
            name, scene = "curves", state.scene(False)
        if scene:
            self.plot.show(lambda: build(name, scene))
        elif self._problem:
            advice = "Press o to open another file, or e to change the input settings."
            self.plot.show(notice(self._problem, " ", advice))
        elif state.path:
            self.plot.show(notice("Reading…"))
        else:
            self.plot.show(notice("Press o to open a file, or L for the test lab."))

    def watch_file(self) -> None:
        """Called every second."""
        state = self.session
        if state.following and not self.worker.busy and state.file_stamp() != state.stamp:
            self.recompute(reread=True)

    def start_afresh(self) -> None:
        self._problem = ""
        self.resting_advice = ""
        self.status.set([], "")
        self.say("")
        self.say("", brief=True)
        self.recompute()
        self.redraw()


def _following(prepared: Prepared | None) -> list[str]:
    """The curves done and the drift so far."""
    if prepared is None:
        return ["following: waiting"]
    raw, drift = prepared.corrected.raw, prepared.corrected.drift
    planned = f" of {raw.planned_curves}" if raw.planned_curves else ""
    parts = [f"following: {raw.curves}{planned} curves"]
    return [*parts, f"drift {percent(drift.percent)}"] if drift else parts
