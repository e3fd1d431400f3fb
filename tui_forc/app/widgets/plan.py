"""What a batch or an unmixing will take, shown before it starts."""

from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from tui_forc.app.widgets.dialogs import typed_path
from tui_forc.errors import ForcError, explain
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.text import counted, plain

MOST_SHOWN = 500


class Plan(ModalScreen[list[Path] | None]):
    """Gives the files of a folder, or those that match a pattern such as `core/*.frc`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("down,pagedown", "scroll(1)"),
        Binding("up,pageup", "scroll(-1)"),
    ]

    def __init__(self, verb: str, folder: Path, notes: Sequence[str]) -> None:
        super().__init__()
        self._verb, self._folder, self._notes = verb, str(folder), notes
        self._files: list[Path] = []

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_subtitle = "add /*.frc to narrow it · Enter start · Esc cancel"
            field = Input(plain(self._folder), compact=True, select_on_focus=False)
            field.cursor_blink = False
            yield field
            yield Static(Text("\n".join(map(plain, self._notes)), "dim"))
            yield VerticalScroll(Static(id="files"), can_focus=False)

    def on_mount(self) -> None:
        self._list(plain(self._folder))

    def action_scroll(self, by: int) -> None:
        box = self.query_one(VerticalScroll)
        box.scroll_relative(y=by * box.size.height // 2, animate=False)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._list(event.value)

    def _list(self, typed: str) -> None:
        listing = self.query_one("#files", Static)
        try:
            self._files = _files_for(
                self._folder if typed == plain(self._folder) else typed.strip()
            )
            listing.update(Text("  ".join(plain(path.name) for path in self._files[:MOST_SHOWN])))
        except (OSError, ValueError) as error:
            self._files = []
            listing.update(Text(plain(explain(error)), "bright_red"))
        self.query_one(".dialog").border_title = f"{self._verb} {counted(len(self._files), 'file')}"

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if self.is_current and self._files:
            self.dismiss(self._files)


def _files_for(text: str) -> list[Path]:
    folder, pattern = typed_path(text), "*"
    if not folder.is_dir() and set("*?") & set(folder.name):
        folder, pattern = folder.parent, folder.name.replace("[", "[[]")
    if folder.is_dir() and is_config(folder):
        raise ForcError(f"{folder}: this is a saved run, not a folder of measurements")
    files = [path for path in measurements_in(folder) if fnmatch(path.name, pattern)]
    if not files:
        raise ForcError(f"{folder}: this folder holds no such files to read")
    return files
