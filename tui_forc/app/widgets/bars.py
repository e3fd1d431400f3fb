"""The one-line bars above and below the plot. They fit themselves to the width."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text
from textual.widget import Widget

from tui_forc.app.actions import Hint
from tui_forc.app.tabs import Tabs
from tui_forc.progress import LOADING
from tui_forc.text import plain

COMPILING = f"{LOADING} (a first start compiles it, once, in 10 s or so)"


class Bar(Widget):
    """Parts on the left, of which the last give way first, and a text on the right."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.right = ""

    def set(self, parts: Sequence[str] | None = None, right: str | None = None) -> None:
        """None leaves that side as it is."""
        before = self.parts, self.right
        if parts is not None:
            self.parts = list(map(plain, parts))
        if right is not None:
            self.right = plain(right)
        if before != (self.parts, self.right):
            self.refresh()

    def render(self) -> Text:
        right = f" {self.right} " if self.right else ""
        room = self.size.width - cell_len(right) - 1
        first, *others = self.parts or [""]
        while others and cell_len(" · ".join([first, *others])) > room:
            others.pop()
        text = Text.assemble((first, "bold"), *(f" · {part}" for part in others))
        text.truncate(max(room, 1), overflow="ellipsis", pad=True)
        return Text.assemble(" ", text, (right, "cyan"), no_wrap=True)


class StatusBar(Bar):
    def show_progress(self, stage: str, share: float) -> None:
        if stage == LOADING:
            self.set([COMPILING], "")
        elif self.parts == [COMPILING]:
            self.set([], f"{stage}…")
        else:
            self.set(right=f"{stage} {share:.0%}")


class TabBar(Widget):
    """Full names if they fit, else short ones, else only the current tab's."""

    def __init__(self, tabs: Tabs) -> None:
        super().__init__()
        self._tabs = tabs

    def render(self) -> Text:
        tabs, current = self._tabs.all, self._tabs.current
        roomy = self._line([tab.name for tab in tabs], "  ")
        tight = self._line([tab.short for tab in tabs], " ")
        for text in (roomy, tight):
            if len(text) <= self.size.width:
                return text
        return self._line([tab.short if tab == current else "" for tab in tabs], " ")

    def _line(self, names: list[str], gap: str) -> Text:
        entries = []
        for number, (tab, name) in enumerate(zip(self._tabs.all, names, strict=True), 1):
            label = f" {name}".rstrip()
            if tab == self._tabs.current:
                entries.append(Text.assemble((str(number), "bold reverse"), (label, "reverse")))
            else:
                entries.append(Text.assemble((str(number), "cyan"), label))
        return Text.assemble(" ", Text(gap).join(entries), no_wrap=True)


class KeyBar(Widget):
    """Hints that do not fit are dropped from the end, but the last two, help and quit, stay."""

    def __init__(self) -> None:
        super().__init__()
        self._hints: list[Hint] = []

    def set(self, hints: list[Hint]) -> None:
        if hints != self._hints:
            self._hints = hints
            self.refresh()

    def render(self) -> Text:
        hints = [Text.assemble((keys, "bold cyan"), f" {word}") for keys, word in self._hints]
        while len(hints) > 2 and len(Text("  ").join(hints)) >= self.size.width:
            del hints[-3]
        return Text.assemble(" ", Text("  ").join(hints), no_wrap=True)
