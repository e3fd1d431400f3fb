"""The palette, which finds an action, a view or a setting by the words that describe it.

Textual's own matches letters in titles, so `paramagnetic` would find no slope. It also searches in
the background, so an Enter that comes with the word would find nothing.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from rich.text import Text

from tui_forc.app.widgets.dialogs import Chooser


class Command(NamedTuple):
    title: str
    place: str  # its key, tab or group
    act: Callable[[], object]
    words: str = ""  # that find it too, such as its help


@cache
def _words(text: str) -> list[str]:
    """In lower case, and with one spelling of normalise and colour."""
    return re.findall(r"\w+", text.lower().replace("iz", "is").replace("color", "colour"))


def score_of(query: str, entry: Command) -> float:
    """0 unless each word of the query starts one of the entry's. Its title counts most."""
    asked, title, rest = _words(query), _words(entry.title), _words(entry.words)
    score = 0.0
    for word in asked:
        if word in title:
            score += 1.0
        elif any(each.startswith(word) for each in title):
            score += 0.8
        elif any(each.startswith(word) for each in rest):
            score += 0.5
        else:
            return 0.0
    if " ".join(asked) in " ".join(title + rest):
        score *= 2
    return score / (2 * len(asked) + len(title) / 100) if asked else 0.0


class Palette(Chooser[Command]):
    def __init__(self, commands: Sequence[Command]) -> None:
        super().__init__("Find", "↑↓ choose · Enter do it", hint="Type a word, such as SF")
        self._commands = self._found = commands

    def narrow(self, typed: str) -> None:
        scores = {each: score_of(typed, each) if typed else 1 for each in self._commands}
        self._found = sorted(filter(scores.get, scores), key=lambda each: -scores[each])
        self.offer(Text.assemble(each.title, (f"  {each.place}", "dim")) for each in self._found)

    def accept(self, index: int | None) -> None:
        if index is not None:
            self.answer(self._found[index])
