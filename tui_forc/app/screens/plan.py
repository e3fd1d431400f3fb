"""Planning the next run, with the open one as its pilot."""

from pathlib import Path

from textual.containers import Horizontal
from textual.widget import Widget

from tui_forc.analysis.planning.plan import Plan, Planner
from tui_forc.app.actions import BACK, GENERAL, Action, Purpose
from tui_forc.app.controls.saving import unused
from tui_forc.app.controls.sharing import copy_rows
from tui_forc.app.session import Session
from tui_forc.app.tabs import PLAN_TABS, Tabs
from tui_forc.app.widgets.dialogs import Question, typed_path
from tui_forc.app.widgets.plot_area import PlotArea, notice
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError, SettingError, explain
from tui_forc.plots.description import TextTable, View
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views.planning import duration, plan_map, plan_rows
from tui_forc.results.plans import write_sweeps
from tui_forc.smoothing.method import next_rung

HOURS = (0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 48, 72)
WATCH_SECONDS = 1  # between looks for a newer fit, as of a run that is still being measured

# fmt: off
PLAN: list[Action["PlanScreen"]] = [
    Action("[", lambda s: s.step_time(-1), Purpose.TUNE,
           "Spend less time", ("[ ]", "less or more time")),
    Action("]", lambda s: s.step_time(1), Purpose.TUNE, "Spend more time"),
    Action("up down", lambda s: s.table.scroll_text(*s.arrow), Purpose.MANY,
           "Scroll", ("↑↓", "notes")),
    Action("s", lambda s: s.save(), Purpose.SAVE,
           "Save the reversal fields and sweeps as CSV", ("s", "save")),
    Action("y", lambda s: s.copy_plan(), Purpose.SAVE, "Copy the plan to the clipboard"),
    BACK,
    *GENERAL,
]
# fmt: on


class PlanScreen(Workbench):
    def __init__(self, session: Session, terminal: Terminal) -> None:
        super().__init__(Tabs(PLAN_TABS), PLAN, terminal)
        self._session, self._pilot, self._hours = session, session.require_result(), 4.0
        self._planner: Planner | None = None
        self._plan: Plan | None = None
        self.table = PlotArea(terminal)

    def pictures(self) -> list[Widget]:
        return [Horizontal(self.table, self.plot)]

    def on_mount(self) -> None:
        self.title_bar.set(["The next run", f"from {self._pilot.run.name}"])
        self.set_interval(WATCH_SECONDS, self.keep_up)

    def step_time(self, direction: int) -> None:
        self._hours = next_rung(self._hours, HOURS, direction)

    def keep_up(self) -> None:
        pilot, hours = self._session.result or self._pilot, self._hours
        if not self.has_changed("plan", id(pilot), hours):
            return
        self._pilot = pilot

        def work() -> Plan:
            if self._planner is None or self._planner.pilot is not pilot:
                self._planner = Planner(pilot)
            return self._planner.plan(hours)

        def show(plan: Plan) -> None:
            self._plan = plan
            self.status.set(right="")
            self.table.show(lambda: View("", [TextTable(plan_rows(pilot, plan))]))
            self.plot.show(lambda: plan_map(pilot, plan))

        self.status.set([f"Time to spend: {duration(hours)}"])
        self.worker.submit(work, show)

    def show_failure(self, error: Exception) -> None:
        self._plan = None
        self.status.set(right="")
        message = explain(error)
        if isinstance(error, SettingError) and error.name == "hours":
            message = f"Time: {error.problem}"  # This screen has no setting of that name.
        self.table.show(notice(message))
        self.plot.show(notice())

    def _require_plan(self) -> Plan:
        if self._plan is None:
            raise ForcError("there is no plan")
        return self._plan

    def copy_plan(self) -> str:
        return copy_rows(self, plan_rows(self._pilot, self._require_plan()))

    def save(self) -> None:
        plan = self._require_plan()

        def write(text: str) -> None:
            write_sweeps(plan, path := unused(typed_path(text)))
            self.message.flash(f"Saved {path}", lasting=True)

        usual = self._session.working_folder() / f"{Path(self._pilot.run.name).stem}-plan.csv"
        self.ask(Question("Save the list of reversal fields and sweeps as:", str(usual)), write)
