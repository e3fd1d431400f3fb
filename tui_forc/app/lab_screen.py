"""The test lab: a problem with a known answer, smoothed live."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from tui_forc.analysis.lab import PAPER_METHODS, Sweep, smooth_sample, sweep
from tui_forc.analysis.result import Result
from tui_forc.app import steering
from tui_forc.app.actions import LAB, LAB_TABS
from tui_forc.app.form import Form
from tui_forc.app.plot_area import notice
from tui_forc.app.workbench import Workbench
from tui_forc.app.worker import Latest
from tui_forc.plots.description import View
from tui_forc.plots.views.lab import problem_view, sweep_plot, symbol
from tui_forc.plots.views.scene import describe_smoothing
from tui_forc.results.problems import save_lab_view
from tui_forc.settings.declared import options_of
from tui_forc.settings.model import Settings
from tui_forc.synthetic.generate import Sample, generate
from tui_forc.synthetic.problem import FUNCTIONS, Problem

QUANTITIES = ("fxy", "fit", "fx", "fy", "fxx", "fyy")


class LabScreen(Workbench):
    def __init__(self, settings: Settings) -> None:
        self.problem = Problem(jitter=0.1)
        method = settings.method if settings.method in PAPER_METHODS else "loess"
        self.settings = Settings(method=method, kernel=settings.kernel, robust=settings.robust)
        super().__init__(LAB_TABS, LAB, [Form(self.problem), Form(self.settings, ["Smoothing"])])
        self.outcome: tuple[Sample, Result, Callable[[], dict[str, Sweep]]] | None = None
        self.quantity = 0
        self._saver = Latest(self, self.complain)

    def on_mount(self) -> None:
        self.show_hints()
        self.redraw()
        self._recompute()

    def on_unmount(self) -> None:
        self.worker.cancel()
        self.plot.worker.cancel()

    def on_form_edited(self, event: Form.Edited) -> None:
        if isinstance(event.model, Problem):
            self.problem = event.model
        elif isinstance(event.model, Settings):
            self.settings = event.model
        self._recompute()

    def _recompute(self) -> None:
        self.forms[0].show(self.problem)
        self.forms[1].show(self.settings)
        # Hidden fields keep their values for later, but take no part.
        hidden = [
            name for name, option in options_of(Problem).items() if not option.applies(self.problem)
        ]
        problem = self.problem.changed(**dict.fromkeys(hidden))
        settings, last = self.settings, self.outcome

        def work() -> tuple[Sample, Result]:
            sample = last[0] if last and last[0].problem == problem else generate(problem)
            result = smooth_sample(sample, settings)
            _ = result.statistics
            return sample, result

        self.worker.submit(work, lambda outcome: self._done(*outcome))

    def _done(self, sample: Sample, result: Result) -> None:
        @cache
        def sweeps() -> dict[str, Sweep]:
            methods = (steering.automatic(result.settings.changed(method=m)) for m in PAPER_METHODS)
            return {each.method: sweep(sample, each) for each in methods}

        self.outcome = sample, result, sweeps
        self.status.set(
            [
                describe_smoothing(result),
                f"df1 {result.statistics.df1:.1f}",
                f"{len(result.run):,} nodes",
            ],
            "",
        )
        self.say("")
        self.redraw()

    def _view(self) -> Callable[[], View]:
        if not self.outcome:
            return notice("Making the problem…")
        (sample, result, sweeps), name = self.outcome, QUANTITIES[self.quantity]
        if self.tab_bar.current == 0:
            return lambda: problem_view(sample, result, name)
        against = "nn" if self.tab_bar.current == 1 else "df1"
        note = "◆ the criterion's choice; qshep lies on loess"
        return lambda: View(sample.problem.function, [sweep_plot(sweeps(), name, against)], [note])

    def redraw(self) -> None:
        function = self.problem.function
        self.title_bar.set(
            ["Test lab", f"{function}: {FUNCTIONS[function].title}"],
            f"showing {symbol(QUANTITIES[self.quantity])}",
        )
        self.plot.show(self._view())

    def action_smooth(self, direction: int) -> None:
        self.settings = steering.smoothed(
            self.settings, self.outcome[1] if self.outcome else None, direction
        )
        self._recompute()

    def action_automatic(self) -> None:
        self.settings = steering.automatic(self.settings)
        self._recompute()

    def action_variant(self, by: int) -> None:
        self.quantity = (self.quantity + by) % len(QUANTITIES)
        self.redraw()

    def action_draw(self) -> None:
        self.problem = self.problem.changed(seed=self.problem.seed + 1)
        self._recompute()

    def action_save(self) -> None:
        if self.outcome and not self._saver.busy:
            sample, view = self.outcome[0], self._view()
            self.say("Saving…", brief=True)
            self._saver.submit(
                lambda: save_lab_view(sample, view(), Path.cwd()),
                lambda folder: self.say(f"Saved {folder}", brief=True),
            )
