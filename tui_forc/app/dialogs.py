"""Small modal screens: a page of text, and a question."""

from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from tui_forc.app.actions import Action, help_rows
from tui_forc.text import plain


class Page(ModalScreen[None]):
    """It has no side borders, so that its text can be copied with the mouse."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,enter,q,question_mark", "dismiss")]

    def __init__(self, title: str, content: Text | Table) -> None:
        super().__init__()
        self._title, self._content = title, content

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = self._title, "↑↓ scroll · Esc close"
            yield Static(self._content)


def help_page(actions: list[Action]) -> Page:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold cyan", justify="right", no_wrap=True)
    table.add_column()
    for keys, where, title in help_rows(actions):
        table.add_row(Text(keys), Text.assemble(title, (f" ({where})" if where else "", "dim")))
    return Page("Keys", table)


class Question(ModalScreen[str | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss")]

    def __init__(self, question: str, answer: str = "") -> None:
        super().__init__()
        self._question, self._answer = plain(question), answer

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_subtitle = "Enter accept · Esc cancel"
            yield Static(self._question, markup=False)
            field = Input(plain(self._answer), compact=True)
            field.cursor_blink = False
            yield field

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if self.is_current:
            self.dismiss(
                self._answer if event.value == plain(self._answer) else event.value.strip()
            )
