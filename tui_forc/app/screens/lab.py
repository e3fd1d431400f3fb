"""The test lab: a problem with a known answer, smoothed live."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from tui_forc.analysis.result import Result
from tui_forc.app.actions import EDIT, FULL, GENERAL, Action, Purpose, digits
from tui_forc.app.controls.tuning import with_automatic_smoothing, with_smoothing_stepped
from tui_forc.app.tabs import LAB_TABS, Tabs
from tui_forc.app.widgets.form import Form
from tui_forc.app.widgets.plot_area import notice
from tui_forc.app.workbench import Workbench
from tui_forc.app.worker import Latest
from tui_forc.common.errors import explain
from tui_forc.lab.generate import Sample, generate
from tui_forc.lab.problem import FUNCTIONS, Problem
from tui_forc.lab.saving import save_lab_view
from tui_forc.lab.sweeps import Sweep, smooth_sample, sweep
from tui_forc.lab.views import problem_view, sweep_plot, symbol
from tui_forc.plots.description import View
from tui_forc.plots.terminal.style import Terminal
from tui_forc.settings.declared import options_of
from tui_forc.settings.model import Settings
from tui_forc.smoothing.methods import PAPER_METHODS

SHOWN = ("fxy", "fit", "fx", "fy", "fxx", "fyy")  # in the order of the key v

LAB_FIELDS = ("method", "stiffness", "filter_width", "variforc", "nn", "criterion", "robust")

# fmt: off
LAB: list[Action["LabScreen"]] = [
    Action("[", lambda s: s.smooth(-1), Purpose.TUNE, "Smooth less", ("[ ]", "smooth")),
    Action("]", lambda s: s.smooth(1), Purpose.TUNE, "Smooth more"),
    Action("a", lambda s: s.automatic(), Purpose.TUNE, "Choose the smoothing automatically"),
    EDIT,
    Action("v", lambda s: s.step_quantity(1), Purpose.GO, "Next derivative", ("v", "derivative")),
    Action("V", lambda s: s.step_quantity(-1), Purpose.GO, "Previous derivative"),
    Action("n", lambda s: s.new_noise(), Purpose.GO, "New noise", ("n", "new noise")),
    Action("s", lambda s: s.save(), Purpose.SAVE, "Save the problem and this view", ("s", "save")),
    Action("escape L", lambda s: s.dismiss(), Purpose.GO, "Leave the lab", ("Esc", "back")),
    *digits(LAB_TABS),
    FULL,
    *GENERAL,
]
# fmt: on


class LabScreen(Workbench):
    def __init__(self, settings: Settings, terminal: Terminal) -> None:
        method = settings.method if settings.method in PAPER_METHODS else "loess"
        smoothing = Settings(method=method, kernel=settings.kernel, robust=settings.robust)
        self.problem = Form(Problem(jitter=0.1))
        self.smoothing = Form(smoothing, ["Smoothing"], LAB_FIELDS)
        super().__init__(Tabs(LAB_TABS), LAB, terminal, self.problem, self.smoothing)
        self._saver = Latest(self, lambda error: self.message.flash(explain(error), "bad"))
        self.outcome: tuple[Sample, Result, Callable[[], dict[str, Sweep]]] | None = None
        self.quantity = 0

    def on_form_edited(self) -> None:
        self.keep_up()

    def _recompute(self, asked: Problem, settings: Settings) -> None:
        # Hidden fields keep their values for later, but take no part.
        hidden = [name for name, option in options_of(Problem).items() if not option.applies(asked)]
        problem, last = asked.changed(**dict.fromkeys(hidden)), self.outcome

        def work() -> tuple[Sample, Result]:
            sample = last[0] if last and last[0].problem == problem else generate(problem)
            result = smooth_sample(sample, settings)
            _ = result.statistics
            return sample, result

        self.worker.submit(work, lambda outcome: self._done(*outcome))

    def _done(self, sample: Sample, result: Result) -> None:
        @cache
        def sweeps() -> dict[str, Sweep]:
            methods = (
                with_automatic_smoothing(result.settings.changed(method=m), None)
                for m in PAPER_METHODS
            )
            return {each.method: sweep(sample, each) for each in methods}

        self.outcome = sample, result, sweeps
        df1, nodes = f"df1 {result.statistics.df1:.1f}", f"{len(result.run):,} nodes"
        self.status.set([result.description.status, df1, nodes], "")
        self.message.stand("")
        self.keep_up()

    def _view(self) -> Callable[[], View]:
        if not self.outcome:
            return notice("Making the problem…")
        (sample, result, sweeps), name = self.outcome, SHOWN[self.quantity]
        if self.tabs.current == LAB_TABS[0]:
            return lambda: problem_view(sample, result, name)
        against = "nn" if self.tabs.current == LAB_TABS[1] else "df1"
        note = "◆ the criterion's choice; qshep lies on loess"
        return lambda: View(sample.problem.function, [sweep_plot(sweeps(), name, against)], [note])

    def keep_up(self) -> None:
        problem, settings = self.problem.model, self.smoothing.model
        if self.has_changed("fit", problem, settings):
            self._recompute(problem, settings)
        title = f"{problem.function}: {FUNCTIONS[problem.function].title}"
        self.title_bar.set(["Test lab", title], f"showing {symbol(SHOWN[self.quantity])}")
        if self.has_changed("view", id(self.outcome), self.tabs.current, self.quantity):
            self.plot.show(self._view())

    def smooth(self, direction: int) -> None:
        last = self.outcome[1] if self.outcome else None
        self.smoothing.show(with_smoothing_stepped(self.smoothing.model, last, direction))

    def automatic(self) -> None:
        self.smoothing.show(with_automatic_smoothing(self.smoothing.model, None))

    def step_quantity(self, by: int) -> None:
        self.quantity = (self.quantity + by) % len(SHOWN)

    def new_noise(self) -> None:
        self.problem.show(self.problem.model.changed(seed=self.problem.model.seed + 1))

    def save(self) -> None:
        if self.outcome and not self._saver.busy:
            sample, view = self.outcome[0], self._view()
            self.message.flash("Saving…")
            self._saver.submit(
                lambda: save_lab_view(sample, view(), Path.cwd()),
                lambda folder: self.message.flash(f"Saved {folder}"),
            )
