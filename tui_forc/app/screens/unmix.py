"""Unmixing: the specimens' scores, with corners that move while their diagrams follow."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.app.actions import ARROWS, GENERAL, NOTES, Action, Purpose, digits
from tui_forc.app.controls.saving import Saving
from tui_forc.app.controls.sharing import copy_rows
from tui_forc.app.tabs import UNMIX_TABS, Tabs
from tui_forc.app.widgets.dialogs import Menu
from tui_forc.app.widgets.plot_area import notice
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.common.text import counted
from tui_forc.plots.description import View
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views import unmixing as views
from tui_forc.results.folder import save
from tui_forc.settings.config import Config
from tui_forc.smoothing.methods import METHODS
from tui_forc.studies.unmix import unmixing_for

CORNER_STEPS = 20  # key presses to cross the specimens' range of a score
BAR_COLUMNS = 18  # the width of a member's share with its bar

# fmt: off
UNMIX: list[Action["UnmixScreen"]] = [
    Action(ARROWS, lambda s: s.move(*s.arrow), Purpose.TUNE,
           "Move the corner", ("←↑→↓", "move"), ("Corners",)),
    Action("n space tab", lambda s: s.choose_next(), Purpose.TUNE,
           "Choose the next corner", ("n", "next"), ("Corners",)),
    Action("+ =", lambda s: s.change_count(1), Purpose.TUNE,
           "One more end member", ("+ -", "members")),
    Action("-", lambda s: s.change_count(-1), Purpose.TUNE, "One end member fewer"),
    Action("s", lambda s: s.save(), Purpose.SAVE,
           "Save all, with a config that repeats it", ("s", "save")),
    Action("escape", lambda s: s.leave(), Purpose.GO, "Go back", ("Esc", "back")),
    Action("v", lambda s: s.turn(), Purpose.TUNE,
           "Show another component, for four members or more", tabs=("Corners",)),
    Action("0", lambda s: s.change_count(0), Purpose.TUNE,
           "Put the corners back at the smallest simplex"),
    Action("[", lambda s: s.smooth(-1), Purpose.TUNE, "Smooth less"),
    Action("]", lambda s: s.smooth(1), Purpose.TUNE, "Smooth more"),
    Action("up down", lambda s: s.plot.scroll_text(*s.arrow), Purpose.LOOK,
           "Scroll", ("↑↓", "scroll"), ("Proportions",)),
    Action("y", lambda s: s.copy_table(), Purpose.SAVE, "Copy the proportions to the clipboard"),
    NOTES,
    *digits(UNMIX_TABS),
    *GENERAL,
]
# fmt: on


class UnmixScreen(Workbench):
    def __init__(self, config: Config, terminal: Terminal, saving: Saving) -> None:
        super().__init__(Tabs(UNMIX_TABS), UNMIX, terminal)
        assert config.suite
        self._config, self._inputs, self._saving = config, config.suite.inputs, saving
        self.unmixing: Unmixing | None = None
        self.chosen = 0
        self.are_moved = False  # since they were placed or saved
        self.second = 1  # the component that is drawn upwards, counted from 0

    def on_mount(self) -> None:
        self.title_bar.set(["Unmixing", counted(len(self._inputs), "file")])
        self.plot.show(notice("Smoothing all the specimens alike…"))
        self._compute()

    def _compute(self) -> None:
        self.worker.submit(
            partial(unmixing_for, self._config, alone=True), partial(self.attempt, self.take)
        )

    def take(self, unmixing: Unmixing) -> None:
        self.unmixing = unmixing
        self.chosen = min(self.chosen, unmixing.members - 1)
        self.second = min(self.second, max(unmixing.members - 2, 1))

    def require(self) -> Unmixing:
        if self.unmixing is None:
            raise ForcError("the specimens are not unmixed yet")
        return self.unmixing

    def move(self, across: int, up: int) -> None:
        unmixing, component = self.require(), 0 if across else self.second
        if component >= unmixing.members - 1:
            raise ForcError("two members lie on one line; + adds a third")
        corners = unmixing.corners.copy()
        corners[self.chosen, component] += (
            (across + up) * np.ptp(unmixing.scores[:, component]) / CORNER_STEPS
        )
        self.take(unmixing.with_corners(corners))
        self.are_moved = True

    def choose_next(self) -> None:
        self.chosen = (self.chosen + 1) % self.require().members

    def change_count(self, by: int) -> None:
        self.take(self.require().with_members(self.require().members + by))
        self.are_moved = False

    def turn(self) -> None:
        self.second = self.second % max(self.require().members - 2, 1) + 1

    def smooth(self, direction: int) -> None:
        last, settings = self.require(), self._config.settings
        method = METHODS.get(settings.method, METHODS["loess" if last.nn else "adaptive"])
        request = settings.as_request()
        changes = method.stepped(replace(request, nn=request.nn or last.nn or 0), None, direction)
        settings = settings.changed(**changes, members=last.members)
        self._config = self._config._replace(settings=settings, shares=last.shares)
        self._compute()

    def keep_up(self) -> None:
        found, chosen = self.unmixing, self.chosen
        if found is None:
            return
        explained = found.variance[: found.members - 1].sum()
        self.title_bar.set(
            ["Unmixing", counted(len(found.names), "specimen"), found.suite.smoothing]
        )
        parts = [f"EM{chosen + 1} is {found.feasibility[chosen]:.1%} feasible"]
        parts.append(f"{found.members} members explain {explained:.0%}")
        if found.outside:
            parts.append(f"{len(found.outside)} outside")
        self.status.set(parts, "")
        left_out = (f"left out: {reason}" for reason in found.left_out.values())
        self.show_notes(
            [*(Note("unmixing", t) for t in (*left_out, *found.twins)), *found.suite.notes]
        )
        self.plot.show(lambda: views.finished(self._picture_of(found), found))

    def _picture_of(self, found: Unmixing) -> View:
        tab, chosen = self.tabs.current.name, self.chosen
        if tab == "Corners":
            scores = views.score_plot(found, chosen, self.second)
            return View("", [scores, views.member_plot(found, chosen)])
        if tab == "Proportions":
            with_bars = self.size.width > views.LONGEST_NAME + BAR_COLUMNS * found.members
            return View("", [views.proportions_table(found, with_bars)])
        return views.members_view(found) if tab == "Members" else views.variance_view(found)

    def copy_table(self) -> str:
        found = self.require()
        titles = ["name", *(f"em{number + 1}" for number in range(found.members))]
        rows = zip(found.names, found.proportions.tolist(), strict=True)
        return copy_rows(self, [titles, *([name, *shares] for name, shares in rows)])

    def leave(self) -> None:
        answers: dict[Callable[[], object], str] = {
            lambda: self.save(then=self.dismiss): "Save, and go back",
            self.dismiss: "Discard them",
            lambda: None: "Stay here",
        }
        if self.are_moved:
            self.ask(Menu("You have moved corners, and not saved them", answers), lambda do: do())
        else:
            self.dismiss()

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        found, jobs = self.require(), self._saving.jobs

        def go(parent: Path) -> None:
            self.message.flash("Saving…")
            jobs.errands.submit(lambda: save(found, parent=parent), jobs.tell_saved)
            self.are_moved = False
            then()

        self._saving.with_destination(self._inputs[0].absolute().parent, go)
