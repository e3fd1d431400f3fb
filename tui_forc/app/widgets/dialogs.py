"""Small modal screens: a page of text, a question, a menu, and a list under a line to type in."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, TypeVar

from rich.console import RenderableType
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.events import Mount
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, OptionList, Static

from tui_forc.common.text import plain

T = TypeVar("T")


class Listing(OptionList):
    def action_page_up(self) -> None:
        with suppress(KeyError):  # Textual raises it in a terminal that has no room for the list.
            super().action_page_up()  # type: ignore[no-untyped-call]

    def action_page_down(self) -> None:
        with suppress(KeyError):
            super().action_page_down()  # type: ignore[no-untyped-call]


class Line(Input):
    """A line to type in. Its cursor does not blink, so that an idle app sends nothing."""

    def __init__(self, text: str = "", placeholder: str = "") -> None:
        super().__init__(plain(text), placeholder)
        self.cursor_blink, self.offered = False, text

    @property
    def typed(self) -> str:
        """A name that was offered may hold what cannot be shown."""
        return self.offered if self.value == plain(self.offered) else self.value.strip()


class Dialog(ModalScreen[T | None]):
    """Widgets between two rules, which hold a title and the keys. Esc gives None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss")]

    def __init__(self, title: str, keys: str, *widgets: Widget) -> None:
        super().__init__()
        self.box = Vertical(*widgets, classes="dialog")
        self.box.border_title, self.box.border_subtitle = Text(title), f"{keys} · Esc cancel"

    def compose(self) -> ComposeResult:
        yield self.box

    def answer(self, value: T) -> None:
        if self.is_current:  # A second Enter may arrive after the first has closed it.
            self.dismiss(value)


def typed_path(text: str) -> Path:
    return Path(os.path.expanduser(text)).absolute()


class Page(ModalScreen[None]):
    """A page of text. It has no side borders, so that it can be copied with the mouse."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,enter,q,question_mark", "dismiss")]

    def __init__(self, title: str, content: RenderableType) -> None:
        super().__init__()
        self._box = VerticalScroll(Static(content), classes="dialog")
        self._box.border_title, self._box.border_subtitle = title, "↑↓ scroll · Esc close"

    def compose(self) -> ComposeResult:
        yield self._box


class Question(Dialog[str]):
    def __init__(self, question: str, usual: str = "") -> None:
        super().__init__("", "Enter accept", Static(plain(question), markup=False), Line(usual))

    def on_input_submitted(self) -> None:
        self.answer(self.query_one(Line).typed)


class Menu(Dialog[T]):
    """A choice of one value, each shown by its label."""

    def __init__(
        self,
        title: str,
        labels: Mapping[T, str],
        current: T | None = None,
        keys: str = "Enter accept",
    ) -> None:
        listing = Listing(*(Text(plain(label)) for label in labels.values()), compact=True)
        super().__init__(title, f"↑↓ choose · {keys}", listing)
        self._values = list(labels)
        if current is not None and current in labels:
            listing.highlighted = self._values.index(current)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.answer(self._values[event.option_index])


class Chooser(Dialog[T]):
    """A line to type in, and a list that the arrow keys steer from there."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,shift+tab", "move('cursor_up')"),
        Binding("down,tab", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
    ]

    def __init__(self, title: str, keys: str, usual: Path | None = None, hint: str = "") -> None:
        self.line, self.listing = Line(str(usual or ""), hint), Listing(compact=True)
        self.remark, self.listing.can_focus = Static(markup=False, id="remark"), False
        super().__init__(title, keys, self.line, self.remark, self.listing)

    def narrow(self, typed: str) -> None:
        """Is called at the start, and whenever the line has changed."""

    def accept(self, index: int | None) -> None:
        """Is called at Enter or a click, with the place of the entry that is highlighted."""

    def offer(self, entries: Iterable[Text], highlighted: int | None = 0) -> None:
        self.listing.set_options(entries).highlighted = highlighted

    def action_move(self, to: str) -> None:
        getattr(self.listing, f"action_{to}")()

    @on(Mount)
    @on(Input.Changed)
    def _changed(self) -> None:
        self.narrow(self.line.value)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _accepted(self) -> None:
        self.accept(self.listing.highlighted)
