"""Small modal screens: a page of text, and a question."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen, Screen
from textual.widgets import Input, OptionList, Static

from tui_forc.app.actions import Action, by_task, help_rows
from tui_forc.app.messages import Say
from tui_forc.app.widgets.lists import Listing
from tui_forc.text import plain

T = TypeVar("T")


def attempt(screen: Screen[Any], call: Callable[[T], object], value: T) -> None:
    """Make a call whose errors become messages."""
    try:
        call(value)
    except Exception as error:
        screen.post_message(Say.of(error))


def ask(screen: Screen[Any], dialog: ModalScreen[T | None], then: Callable[[T], object]) -> None:
    """Show a dialog, and go on with its answer unless it is cancelled."""

    def answered(answer: T | None) -> None:
        if answer:
            attempt(screen, then, answer)

    screen.app.push_screen(dialog, answered)


def typed_path(text: str) -> Path:
    return Path(os.path.expanduser(text)).absolute()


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


def help_page(actions: Sequence[Action]) -> Page:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold cyan", justify="right", no_wrap=True)
    table.add_column()
    for task, found in by_task(actions).items():
        if table.row_count:
            table.add_row()
        table.add_row("", Text(task, "bold yellow"))
        for keys, where, title in help_rows(found):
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


class Menu(ModalScreen[str | None]):
    """A choice of one value, each shown by its label."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss")]

    def __init__(self, question: str, labels: Mapping[str, str]) -> None:
        super().__init__()
        self._question, self._labels = question, labels

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = self._question
            box.border_subtitle = "↑↓ choose · Enter accept · Esc cancel"
            yield Listing(*(Text(plain(text)) for text in self._labels.values()), compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
        if self.is_current:
            self.dismiss(list(self._labels)[event.option_index])
