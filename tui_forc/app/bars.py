"""The one-line bars above and below the plot. They fit themselves to the width."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.text import Text
from textual.widget import Widget

from tui_forc.app.actions import Tab
from tui_forc.text import plain


class Bar(Widget):
    """Parts on the left, of which the last give way first, and a text on the right."""

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.parts: list[str] = []
        self.right = ""

    def set(self, parts: Sequence[str] | None = None, right: str | None = None) -> None:
        new = (
            self.parts if parts is None else list(map(plain, parts)),
            self.right if right is None else plain(right),
        )
        if new != (self.parts, self.right):
            self.parts, self.right = new
            self.refresh()

    def render(self) -> Text:
        room = self.size.width - cell_len(self.right) - 1 - 2 * bool(self.right)
        parts = list(self.parts)
        while len(parts) > 1 and cell_len(" · ".join(parts)) > room:
            parts.pop()
        text = Text.assemble(
            (parts[0] if parts else "", "bold"), *(f" · {part}" for part in parts[1:])
        )
        text.truncate(max(room, 1), overflow="ellipsis", pad=True)
        return Text.assemble(" ", text, " " * bool(self.right), (self.right, "cyan"), no_wrap=True)


class TabBar(Widget):
    def __init__(self, tabs: Sequence[Tab]) -> None:
        super().__init__()
        self.tabs, self.current = tabs, 0

    def render(self) -> Text:
        for names, gap in (
            ([tab.name for tab in self.tabs], "  "),
            ([tab.short for tab in self.tabs], " "),
            ([tab.short * (i == self.current) for i, tab in enumerate(self.tabs)], " "),
        ):
            text = Text(" ", no_wrap=True)
            for i, name in enumerate(names):
                entry = Text.assemble(
                    (str(i + 1), "bold" if i == self.current else "cyan"), f" {name}".rstrip()
                )
                if i == self.current:
                    entry.stylize("reverse")
                text += entry + gap
            if len(text) <= self.size.width + len(gap):
                break
        return text


class KeyBar(Widget):
    """Hints that do not fit are dropped from the end, but help and quit stay."""

    def __init__(self) -> None:
        super().__init__()
        self.hints: list[str] = []

    def set(self, hints: list[str]) -> None:
        if hints != self.hints:
            self.hints = hints
            self.refresh()

    def render(self) -> Text:
        hints = list(self.hints)
        while len(hints) > 2 and len("  ".join(hints)) >= self.size.width:
            del hints[-3]
        text = Text(" ", no_wrap=True)
        for hint in hints:
            keys = hint[:3] if hint[:3] in ("[ ]", "+ -") else hint.partition(" ")[0]
            text += Text.assemble((keys, "bold cyan"), hint[len(keys) :], "  ")
        return text
