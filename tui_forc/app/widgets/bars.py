"""The one-line bars above and below the plot. They fit themselves to the width."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from textwrap import wrap

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.message import Message
from textual.reactive import reactive
from textual.timer import Timer
from textual.widget import Widget
from textual.widgets import Static

from tui_forc.app.actions import Hint
from tui_forc.app.tabs import Tab, Tabs
from tui_forc.common.progress import LOADING
from tui_forc.common.text import plain

FLASH_SECONDS = 8
LEAST_STATUS = 8  # The fewest cells that still name the method.
SKETCH = "A rough sketch"
COMPILING = f"{SKETCH}. {LOADING}; a first start compiles it, in 10 to 20 s"


class Bar(Widget):
    """A line with parts on the left, the last dropped first, and a text on the right."""

    parts: reactive[list[str]] = reactive(list)
    right = reactive("")

    def set(self, parts: Sequence[str] | None = None, right: str | None = None) -> None:
        """Change the text. None leaves that side as it is."""
        if parts is not None:
            self.parts = list(map(plain, parts))
        if right is not None:
            self.right = plain(right)

    def shortened(self, parts: list[str], room: int) -> list[str]:
        return parts

    def render(self) -> Text:
        right = f" {self.right} " if self.right else ""
        room = self.size.width - cell_len(right) - 1
        first, *others = self.shortened(self.parts or [""], room)
        while others and cell_len(" · ".join([first, *others])) > room:
            others.pop()
        text = Text.assemble((first, "bold"), *(f" · {part}" for part in others))
        text.truncate(max(room, 1), overflow="ellipsis", pad=True)
        return Text.assemble(" ", text, (right, "cyan"), no_wrap=True)


class StatusBar(Bar):
    """A bar of the smoothing, the peak and any ridge. It shortens the first two to keep all."""

    def shortened(self, parts: list[str], room: int) -> list[str]:
        first, *others = parts
        for place in (", ", " at "):  # A ridge matters more than where the peak lies.
            if len(others) > 1 and cell_len(" · ".join([first, *others])) > room:
                others[0] = others[0].partition(place)[0]
        spare = room - cell_len(" · ".join(["", *others]))
        if others and LEAST_STATUS <= spare < cell_len(first):
            first = first[:spare].rpartition(" ")[0] or first[: spare - 1]  # No number is cut.
            return [f"{first}…", *others]
        return [first, *others]

    def show_progress(self, stage: str, share: float) -> None:
        if stage == LOADING:
            self.set([COMPILING], "")
        elif self.parts == [COMPILING]:
            self.set([SKETCH], f"{stage}…")
        else:
            self.set(right=f"{stage} {share:.0%}")


class TabBar(Widget):
    """Full names if they fit, else short ones, else only the current tab's.

    Textual's Tabs is a widget for each tab, which delays the first paint.
    """

    def __init__(self, tabs: Tabs, show: Callable[[Tab], None]) -> None:
        super().__init__()
        self._tabs, self._show = tabs, show
        self.display = len(tabs.all) > 1

    def on_click(self, event: events.Click) -> None:
        if (place := event.style.meta.get("tab")) is not None:
            self._show(self._tabs.all[place])

    def render(self) -> Text:
        tabs, current = self._tabs.all, self._tabs.current
        roomy = self._line([tab.name for tab in tabs], "  ")
        tight = self._line([tab.short for tab in tabs], " ")
        least = self._line([tab.short if tab == current else "" for tab in tabs], " ")
        return next((text for text in (roomy, tight) if len(text) <= self.size.width), least)

    def _line(self, names: list[str], gap: str) -> Text:
        entries = []
        for place, (tab, name) in enumerate(zip(self._tabs.all, names, strict=True)):
            digit, word = ("bold reverse", "reverse") if tab == self._tabs.current else ("cyan", "")
            label = f" {name}".rstrip()
            entries.append(
                Text.assemble((str(place + 1), digit), (label, word), meta={"tab": place})
            )
        return Text.assemble(" ", Text(gap).join(entries), no_wrap=True)


class ViewBar(Widget):
    """The titles of a tab's views, around the one on screen."""

    names: reactive[list[str]] = reactive(list)
    current = reactive(0)

    def render(self) -> Text:
        first, room = 0, self.size.width - len(" v … …")
        while first < self.current and len(" · ".join(self.names[first : self.current + 1])) > room:
            first += 1
        names = [
            Text(name, "reverse" if place == self.current else "dim")
            for place, name in enumerate(self.names[first:], first)
        ]
        text = Text.assemble((" v ", "bold cyan"), "… " if first else "", Text(" · ").join(names))
        text.truncate(max(self.size.width, 1), overflow="ellipsis")
        return text


class KeyBar(Widget):
    """Hints that do not fit are dropped from the end, but the last two, help and quit, stay."""

    hints: reactive[list[Hint]] = reactive(list)

    def render(self) -> Text:
        hints = [Text.assemble((keys, "bold cyan"), f" {word}") for keys, word in self.hints]
        while len(hints) > 2 and len(Text("  ").join(hints)) >= self.size.width:
            del hints[-3]
        return Text.assemble(" ", Text("  ").join(hints), no_wrap=True)


@dataclass
class Say(Message):
    """A widget's news for the message line of its screen."""

    text: str
    tone: str = ""
    lasting: bool = False


class MessageLine(Static):
    """A standing text, which news covers for a while. Tones are `bad`, `warning` and none."""

    def __init__(self) -> None:
        super().__init__(id="message", markup=False)
        self._standing = "", ""
        self._news: tuple[str, str] | None = None
        self._expiry: Timer | None = None  # of news that is not lasting

    def stand(self, text: str, tone: str = "") -> None:
        """Set the standing text. Only a new error displaces news that is showing."""
        before, self._standing = self._standing, (plain(text), tone)
        if tone == "bad" and before != self._standing:
            self._news = None
        self._show()

    def flash(self, text: str, tone: str = "", lasting: bool = False) -> None:
        """Show news for a few seconds, or until replaced if `lasting`. An empty text clears it."""
        if self._expiry:
            self._expiry.stop()
        self._news, self._expiry = (plain(text), tone) if text else None, None
        if text and not lasting:
            self._expiry = self.set_timer(FLASH_SECONDS, lambda: self.flash(""))
        self._show()

    def move_on(self) -> None:
        """After a change of settings, an earlier error no longer holds."""
        if self._standing[1] == "bad":
            self.stand("")
        if self._news and (not self._expiry or self._news[1] == "bad"):
            self.flash("")

    def _show(self) -> None:
        text, tone = self._news or self._standing
        if text != self.content:
            self.update(text)
        self.set_classes(tone)
        self.display = bool(text)


class ReadingLine(Widget):
    """What the diagram shows. With too little room, only the kind of grain."""

    text = reactive("")

    def render(self) -> Text:
        if len(wrap(self.text, max(self.size.width, 1))) <= self.size.height:
            return Text(self.text, "italic")
        kind = Text(re.split(r":|, as ", self.text)[0], "italic")
        kind.truncate(self.size.width - len(" · W why"), overflow="ellipsis")
        return Text.assemble(kind, " · ", ("W", "bold cyan"), " why")
