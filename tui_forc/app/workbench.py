"""What all screens share: their layout, and how a key becomes an action."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.geometry import Size
from textual.screen import Screen
from textual.widget import Widget

from tui_forc.app.actions import MOVES, Action, hints_in
from tui_forc.app.notes import in_brief, listed, worst_first
from tui_forc.app.tabs import MAIN_TABS, Tab, Tabs
from tui_forc.app.widgets.bars import Bar, KeyBar, MessageLine, Say, StatusBar, TabBar
from tui_forc.app.widgets.dialogs import Menu
from tui_forc.app.widgets.form import Field, Form, SidePanel
from tui_forc.app.widgets.help import help_page
from tui_forc.app.widgets.palette import Command, Palette
from tui_forc.app.widgets.plot_area import PlotArea, notice
from tui_forc.app.worker import Latest
from tui_forc.common.errors import ForcError, explain
from tui_forc.common.notes import Note, Remedy
from tui_forc.plots.terminal.style import Terminal

T = TypeVar("T")
FORM_HINTS = [
    ("↑↓", "field"),
    ("←→", "choose"),
    ("Enter", "apply or list"),
    ("Esc", "back to the plot"),
]
WIDE = 120  # columns, from which the form grows
TALL = 33  # rows, from which the diagram's reading has two lines
NARROW = 60  # columns, below which the form hides


class Pane(Vertical, can_focus=True):
    """Holds the picture, and the focus while no form does."""


class Workbench(Screen[Any]):
    """A title, tabs, forms beside a picture, a status line and key hints.

    Keys only change a screen's state. Its `keep_up` then computes and draws what that calls for.
    """

    AUTO_FOCUS = "#pane"

    def __init__(
        self, tabs: Tabs, actions: Sequence[Action[Any]], terminal: Terminal, *forms: Form[Any]
    ) -> None:
        super().__init__(classes="" if forms else "full")
        self.tabs, self.actions = tabs, actions
        self.title_bar, self.status, self.message = Bar(), StatusBar(), MessageLine()
        self.side, self.plot = SidePanel(forms), PlotArea(terminal)
        self.worker = Latest(self, self.show_failure, self.status.show_progress)
        self.notes: list[Note] = []
        self.arrow = 0, 0
        self._tab_bar, self._key_bar = TabBar(tabs, self.show_tab), KeyBar()
        self._last_field: Field | None = None
        self._states: dict[str, object] = {}

    def pictures(self) -> list[Widget]:
        return [self.plot]

    def keep_up(self) -> None:
        raise NotImplementedError

    def has_changed(self, name: str, *state: object) -> bool:
        """Whether the state of this name differs from what it was at the last call."""
        before, self._states[name] = self._states.get(name), state
        return state != before

    def compose(self) -> ComposeResult:
        self._fit_to(self.app.size)  # Later, every widget would have to be styled again.
        self._pane = Pane(*self.pictures(), id="pane")
        yield from (self.title_bar, self._tab_bar, Horizontal(self.side, self._pane, id="body"))
        yield from (self.message, self.status, self._key_bar)

    def on_mount(self) -> None:
        self.show_place()
        self.keep_up()

    async def on_key(self, event: events.Key) -> None:
        if self.side.is_editing and not event.is_printable:  # It moves about the form.
            return
        for action in self.actions:
            is_named = not {event.key, event.character}.isdisjoint(action.keys.split())
            if is_named and action.applies_in(self.tabs.current):
                event.stop().prevent_default()
                await self.perform(action, event.key)
                return

    async def perform(self, action: Action[Any], key: str) -> None:
        """If the palette picked an action of another tab, that tab is shown first."""
        if not action.applies_in(self.tabs.current):
            self.show_tab(next(filter(action.applies_in, self.tabs.all)))
        if action.reads_plot:
            await self.plot.worker.finished()
        self.arrow = MOVES.get(key, (0, 0))
        self.attempt(action.do, self)

    def attempt(self, call: Callable[..., object], *arguments: object) -> None:
        """Do what the user asked for. An error, or a text that is returned, becomes news."""
        try:
            news, tone = call(*arguments), ""
        except Exception as error:
            news, tone = explain(error), "bad"
        self.keep_up()
        if isinstance(news, str):
            self.message.flash(news, tone)

    def ask(self, dialog: Screen[T | None], then: Callable[[T], object]) -> None:
        """Show a dialog or a screen, and go on with its answer unless it is cancelled."""
        self.app.push_screen(dialog, lambda answer: self.attempt(then, answer) if answer else None)

    def commands(self) -> Iterator[Command]:
        for action in self.actions:
            key = action.keys.split()[0]
            yield Command(action.title, f"key {key}", partial(self.perform, action, key))

    def search(self) -> None:
        self.ask(Palette(list(self.commands())), lambda command: self.call_later(command.act))

    def help(self) -> None:
        worded = self.tabs.result.kind.worded if self.tabs.result else str
        self.app.push_screen(help_page(self.actions, self.tabs.all is MAIN_TABS, worded))

    def on_say(self, message: Say) -> None:
        self.message.flash(message.text, message.tone, message.lasting)

    def show_notes(self, notes: Iterable[Note]) -> None:
        self.notes = worst_first(notes)
        self.message.stand(in_brief(self.notes), "warning")

    def list_notes(self, obey: Callable[[Remedy], object] | None = None) -> None:
        if not self.notes:
            raise ForcError("there are no notes so far")
        keys = "Enter apply the remedy" if obey else "Enter close"
        menu = Menu(
            "Notes, the worst first", {note: listed(note) for note in self.notes}, keys=keys
        )
        self.ask(menu, lambda note: obey(note.remedy) if obey and note.remedy else None)

    def show_failure(self, error: Exception) -> None:
        """The work could not be done. The last good picture stays, if there is one."""
        self.status.set(right="")
        for form in self.side.forms:
            form.blame(error)
        if self.plot.view.panels:
            self.message.stand(explain(error), "bad")
        else:
            self.plot.show(notice(explain(error), " ", "Press Esc to go back."))

    def _fit_to(self, size: Size) -> None:
        self.update_classes({"wide": size.width >= WIDE, "tall": size.height >= TALL})

    def on_resize(self, event: events.Resize) -> None:
        self._fit_to(event.size)
        self.show_place()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, Field):
            self._last_field = event.widget
        self.show_place()

    def action_leave_form(self) -> None:
        self._pane.focus()
        self.side.scroller.scroll_home(animate=False)

    def show_place(self) -> None:
        """Show the tab that the user is in, and the hints for it or for the form."""
        self._tab_bar.refresh()
        self.side.advise()
        self.side.set_class(0 < self.size.width < NARROW and not self.side.is_editing, "away")
        hints = hints_in(self.actions, self.tabs.current)
        self._key_bar.hints = FORM_HINTS if self.side.is_editing else hints

    def show_tab(self, tab: Tab) -> None:
        self.tabs.current = tab
        self.show_place()
        self.keep_up()

    def edit(self) -> None:
        self.remove_class("full")
        last = self._last_field
        is_shown = last and all(each.display for each in last.ancestors_with_self)
        self.set_focus(last if is_shown else self.side.query("Field").first())

    def toggle_form(self) -> None:
        self._pane.focus()
        self.toggle_class("full")
