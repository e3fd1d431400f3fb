"""The file picker: recent files, the demo, and a folder that narrows as you type."""

import os
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from tui_forc.app.memory import recent_files
from tui_forc.results.contents import is_config
from tui_forc.text import plain

DEMO = Path("<demo>")
MOST_LISTED = 500


class Picker(ModalScreen[Path | None]):
    """Gives a file, a config, a run folder or DEMO."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("up", "move('cursor_up')"),
        Binding("down", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
    ]

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = Path(os.path.abspath(folder))
        self._first_look = True
        self._entries: list[tuple[Path, str, str]] = []  # with a name and a note
        self._marked = 0

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Open", "↑↓ choose · Enter open · Esc cancel"
            yield Static(markup=False, id="where")
            field = Input(placeholder="type a path, or part of a name", compact=True)
            field.cursor_blink = False
            yield field
            listing = OptionList(compact=True)
            listing.can_focus = False
            yield listing

    def on_mount(self) -> None:
        self._list("")

    def action_move(self, to: str) -> None:
        getattr(self.query_one(OptionList), f"action_{to}")()

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        self._list(event.value)

    def _list(self, typed: str) -> None:
        head, part = os.path.split(os.path.expanduser(typed) if "\0" not in typed else "")
        folder, where = self.folder / head, ""
        entries: list[tuple[Path, str, str]] = []
        if self._first_look and not typed:
            entries += [
                (path, path.name, f"recent, in {path.parent}") for path in recent_files()[:5]
            ]
        try:
            found = [p for p in folder.iterdir() if part.lower() in p.name.lower()]
            found = [p for p in found if part.startswith(".") or not p.name.startswith(".")]
            found.sort(key=lambda p: (p.name != part, os.path.isdir(p), p.name.lower()))
        except OSError as error:
            found, where = [], f" ({error.strerror})"
        if "demo".startswith(typed.lower()) and self._first_look:
            entries.append((DEMO, "Demo", "a simulated run"))
        entries += [(path, _name(path), _note(path)) for path in found[:MOST_LISTED]]
        if part in ("", ".", ".."):
            entries.insert(
                0 if part == ".." else len(entries), (folder / "..", f"..{os.sep}", "up")
            )
        self._entries, self._marked = entries, 0
        listing = self.query_one(OptionList)
        listing.set_options(map(self._line, range(len(entries))))
        listing.highlighted = 0 if entries else None
        if not where and not entries:
            where = " (no match)"
        self.query_one("#where", Static).update(plain(f"{folder}{where}"))

    def _line(self, index: int) -> Text:
        _, name, note = self._entries[index]
        mark = "▸ " if index == self._marked else "  "
        return Text.assemble(mark, plain(name), "  ", (plain(note), "dim"))

    @on(OptionList.OptionHighlighted)
    def _move_mark(self) -> None:
        """The highlight alone would not show without colour."""
        listing = self.query_one(OptionList)
        before, self._marked = self._marked, listing.highlighted or 0
        if self._entries:
            for index in (before, self._marked):
                listing.replace_option_prompt_at_index(index, self._line(index))

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _chosen(self) -> None:
        index = self.query_one(OptionList).highlighted
        if index is None or not self.is_current:
            return
        path = self._entries[index][0]
        if os.path.isdir(path) and (path.name == ".." or not is_config(path)):
            self.folder, self._first_look = Path(os.path.abspath(path)), False
            self.query_one(Input).value = ""
            self._list("")
        else:
            self.dismiss(path)


def _name(path: Path) -> str:
    return path.name + os.sep if os.path.isdir(path) else path.name


def _note(path: Path) -> str:
    try:
        if path.is_dir():
            return "saved run" if is_config(path) else ""
        return "config" if is_config(path) else f"{path.stat().st_size / 1000:,.0f} kB"
    except OSError:
        return "unreadable"
