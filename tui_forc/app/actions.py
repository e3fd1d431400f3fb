"""What a key does. A screen lists its actions once, for its keys, hints, palette and help."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from operator import methodcaller
from typing import Any, Generic, TypeVar

from tui_forc.app.tabs import MAIN_TABS, Tab
from tui_forc.settings.views import views_in

Hint = tuple[str, str]  # keys, and a word or two for the bottom line
Owner = TypeVar("Owner")  # the screen that an action belongs to

MOVES = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}
ARROWS = " ".join(MOVES)
MAPS = ("Diagram", "Residuals", "Smoothing", "Surface", "Compare")
WITH_VIEWS = tuple(
    tab.name
    for tab in MAIN_TABS
    if sum(bool(spec.label) for spec in views_in(tab.name)) > 1 and tab.name != "Smoothing"
)
FIRST_HINTS = 6  # The hints of this many leading actions come before the tab's own.


class Purpose(Enum):
    """The help's headings."""

    JUDGE = "judge the run"
    LOOK = "look closer"
    READ = "read numbers"
    TUNE = "tune"
    SAVE = "save and share"
    MANY = "many runs"
    FILES = "files"
    GO = "get around"


@dataclass(frozen=True)
class Action(Generic[Owner]):
    """One thing that a key does.

    Attributes:
        keys: Textual's names for the keys, parted by spaces.
        do: Is called with the screen, whose `arrow` has an arrow key's steps across and up. Any
            text that it returns is shown as news.
        title: Its line in the help and the palette.
        hint: Its entry in the bottom line, if it has one.
        tabs: The tabs in which it applies; all if empty.
        reads_plot: Whether it waits for a picture that is still being drawn.
    """

    keys: str
    do: Callable[[Owner], object]
    purpose: Purpose
    title: str
    hint: Hint | None = None
    tabs: tuple[str, ...] = ()
    reads_plot: bool = False

    def applies_in(self, tab: Tab) -> bool:
        return not self.tabs or tab.name in self.tabs


def digits(tabs: Sequence[Tab]) -> list[Action[Any]]:
    return [
        Action(str(number), methodcaller("show_tab", tab), Purpose.GO, f"Show {tab.name}")
        for number, tab in enumerate(tabs, 1)
    ]


# fmt: off
EDIT: Action[Any] = Action("e tab", lambda s: s.edit(), Purpose.TUNE,
                           "Edit the settings (Esc leaves the form)", ("e", "edit"))
FULL: Action[Any] = Action("f", lambda s: s.toggle_form(), Purpose.GO,
                           "Hide or show the form", ("f", "full"))
BACK: Action[Any] = Action("escape", lambda s: s.dismiss(), Purpose.GO,
                           "Go back", ("Esc", "back"))
NOTES: Action[Any] = Action("!", lambda s: s.list_notes(), Purpose.JUDGE, "List all notes")
GENERAL: list[Action[Any]] = [
    Action(": ctrl+p", lambda s: s.search(), Purpose.GO, "Search all actions"),
    Action("?", lambda s: s.help(), Purpose.GO, "Help", ("?", "help")),
    Action("q ctrl+c", lambda s: s.app.call_later(s.app.action_quit), Purpose.GO,
           "Quit; jobs carry on", ("q", "quit")),
]
# fmt: on


def hints_in(actions: Sequence[Action[Any]], tab: Tab) -> list[Hint]:
    """A tab's hints, most useful first, as the last are dropped on a narrow screen."""
    here = [action for action in actions if action.applies_in(tab)]
    ordered = [
        *here[:FIRST_HINTS],
        *(action for action in here if action.tabs),
        *here[FIRST_HINTS:],
    ]
    return list(dict.fromkeys(action.hint for action in ordered if action.hint))


def help_rows(actions: Sequence[Action[Any]]) -> list[tuple[str, str, str]]:
    """Keys, where they apply, and what they do."""
    places = {MAPS: "maps", WITH_VIEWS: ""}
    rows = []
    for action in actions:
        where = places.get(action.tabs, ", ".join(action.tabs))
        rows.append((action.keys.replace(ARROWS, "arrows"), where, action.title))
    return rows
