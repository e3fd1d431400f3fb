"""The layout and key handling that the main screen and the lab share."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import Screen
from textual.widgets import Input, Static

from tui_forc.app.actions import Action, Tab, in_tab
from tui_forc.app.bars import Bar, KeyBar, TabBar
from tui_forc.app.dialogs import help_page
from tui_forc.app.form import Form
from tui_forc.app.plot_area import PlotArea
from tui_forc.app.worker import Latest
from tui_forc.errors import SettingError, explain
from tui_forc.progress import LOADING
from tui_forc.text import plain

FORM_HINTS = ["↑↓ field", "←→ choose", "Enter apply", "Esc back to the plot"]
COMPILING = f"{LOADING} (a first start compiles it, once, in about 10 s)"
MESSAGE_SECONDS = 8


class Workbench(Screen[None]):
    """A title, tabs, forms beside a plot, a status line and key hints."""

    AUTO_FOCUS = "PlotArea"

    def __init__(self, tabs: Sequence[Tab], actions: list[Action], forms: Iterable[Form]) -> None:
        super().__init__()
        self.actions, self.forms = actions, list(forms)
        self.title_bar, self.status = Bar("title"), Bar("status")
        self.tab_bar, self.key_bar = TabBar(tabs), KeyBar()
        self.plot = PlotArea()
        self.advice = Static(id="advice", markup=False)
        self.message = Static(id="message", markup=False)
        self.side = Vertical(VerticalScroll(*self.forms, can_focus=False), self.advice, id="side")
        self.worker = Latest(self, self.failed, self.progressed)
        self.resting_advice = ""
        self._standing = "", ""
        self._brief: tuple[str, str] | None = None

    def compose(self) -> ComposeResult:
        yield from (self.title_bar, self.tab_bar, Horizontal(self.side, self.plot, id="body"))
        yield from (self.message, self.status, self.key_bar)

    @property
    def tab(self) -> Tab:
        return self.tab_bar.tabs[self.tab_bar.current]

    @property
    def editing(self) -> bool:
        return self.focused is not None and self.focused is not self.plot

    def redraw(self) -> None:
        """Show the current view."""
        raise NotImplementedError

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width >= 120, "wide")
        self.set_class(event.size.width < 60, "narrow")

    async def on_key(self, event: events.Key) -> None:
        if self.editing and event.key in ("escape", "up", "down", "tab", "shift+tab"):
            if event.key == "escape":
                self.plot.focus()
            elif event.key in ("up", "shift+tab"):
                self.focus_previous("Field, Heading")
            else:
                self.focus_next("Field, Heading")
        elif isinstance(self.focused, Input) or (
            self.editing and event.key in ("enter", "left", "right")
        ):
            return
        else:
            typed = event.character if event.is_printable else event.key
            found = [a for a in in_tab(self.actions, self.tab.name) if typed in a.keys.split()]
            if not found:
                return
            await self.perform(found[0])
        event.stop()
        event.prevent_default()

    async def perform(self, action: Action) -> None:
        try:
            await self.app.run_action(action.call, self)
        except Exception as error:
            self.complain(error)

    def guarded(self, call: Any) -> Any:
        """A dialog's callback, which is skipped on cancelling and whose errors become messages."""

        def callback(answer: Any) -> None:
            try:
                if answer:
                    call(answer)
            except Exception as error:
                self.complain(error)

        return callback

    def on_descendant_focus(self) -> None:
        self.show_hints()

    def show_hints(self) -> None:
        self.set_class(self.editing, "editing")
        actions = in_tab(self.actions, self.tab.name)
        # What belongs to the tab comes before what is always there.
        hints = [
            a.hint for a in (*actions[:5], *(a for a in actions if a.tabs), *actions[5:]) if a.hint
        ]
        self.key_bar.set(FORM_HINTS if self.editing else list(dict.fromkeys(hints)))
        if not self.editing:
            self._advise(self.resting_advice, False)

    def _advise(self, text: str, bad: bool) -> None:
        if text != self.advice.content:
            self.advice.update(text)
        self.advice.set_class(bad, "bad")
        self.advice.display = bool(text)

    def on_form_advice(self, event: Form.Advice) -> None:
        if self.editing:
            self._advise(plain(event.text), event.bad)

    def on_form_refused(self, event: Form.Refused) -> None:
        self.say(f"Not changed. {event.text}", "bad", brief=True)

    def say(self, text: str, kind: str = "", brief: bool = False) -> None:
        """A line under the plot: `bad`, `warning`, or plain news.

        A brief one covers the standing one for a while; only an error cuts it short.
        """
        if brief and text:
            self._brief = plain(text), kind
            self.set_timer(MESSAGE_SECONDS, partial(self._expire, self._brief))
        elif brief:
            self._brief = None
        else:
            self._standing = plain(text), kind
            self._brief = None if kind == "bad" else self._brief
        text, kind = self._brief or self._standing
        if text != self.message.content:
            self.message.update(text)
        self.message.set_classes(kind)
        self.message.display = bool(text)

    def _expire(self, said: tuple[str, str]) -> None:
        if self._brief is said:
            self.say("", brief=True)

    def complain(self, error: Exception) -> None:
        self.say(explain(error), "bad", brief=True)

    def failed(self, error: Exception) -> None:
        """A preview could not be made. The last good one stays."""
        self.say(explain(error), "bad")
        self.status.set(right="")
        for form in self.forms:
            form.blame(error if isinstance(error, SettingError) else None)

    def progressed(self, stage: str, share: float) -> None:
        if stage == LOADING:
            self.status.set([COMPILING], "")
        elif self.status.parts == [COMPILING]:
            self.status.set([], f"{stage}…")
        else:
            self.status.set(right=f"{stage} {share:.0%}")

    def action_tab(self, index: int) -> None:
        self.tab_bar.current = index
        self.tab_bar.refresh()
        self.show_hints()
        self.redraw()

    def action_edit(self) -> None:
        self.remove_class("full")
        self.add_class("editing")
        self.set_focus(self.forms[0].query("Field").first())

    def action_full(self) -> None:
        self.plot.focus()
        self.toggle_class("full")

    def action_help(self) -> None:
        self.app.push_screen(help_page(self.actions))
