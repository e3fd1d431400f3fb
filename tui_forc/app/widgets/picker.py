"""Choosing files: one or a few from a folder that narrows as you type, or all that match."""

import os
import time
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import OptionList

from tui_forc.app.widgets.dialogs import Chooser, typed_path
from tui_forc.app.worker import Latest
from tui_forc.common.errors import ForcError, explain
from tui_forc.common.text import NOT_DATA, counted, plain
from tui_forc.measurement.model import ATTACHED
from tui_forc.readers.beside import kind_instead_of_forcs
from tui_forc.readers.reading import HoldsBulkCurve, read
from tui_forc.readers.sheet import is_sheet
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.results.memory import recent_files

DEMO = Path("<demo>")
KEYS = "↑↓ choose · Enter open · Tab mark, to stack, batch or unmix"
MOST_LISTED = 500
NOTE_CELLS, LEAST_NAME = 57, 12
READ_AHEAD = 50  # entries on either side of the highlighted one, enough to fill any screen
LARGEST_GLANCED = 20_000_000  # bytes; a larger file would hold up the others


class Picker(Chooser[list[Path]]):
    """Gives a file, a config, a run folder or DEMO; or the files that were ticked."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab", "tick")]

    def __init__(self, folder: Path) -> None:
        super().__init__("Open", KEYS, hint="type a path, or part of a name")
        self.folder = Path(os.path.abspath(folder))
        self._first_look = True
        self._entries: list[tuple[Path, str, str]] = []  # with a name and a note
        self._name_cells = 0
        self._ticked: list[Path] = []
        self._contents: dict[Path, str] = {}
        self.worker = Latest(self, lambda _: None)

    def action_tick(self) -> None:
        if self.listing.highlighted is None:
            return
        path = self._entries[self.listing.highlighted][0]
        if path in self._ticked:
            self._ticked.remove(path)
        elif os.path.isfile(path) and not is_config(path):
            self._ticked.append(path)
        self._renew(path)
        count = len(self._ticked)
        self.box.border_title = f"{count} marked" if count else "Open"
        self.listing.action_cursor_down()

    def narrow(self, typed: str) -> None:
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
        self._entries = entries
        longest = max((cell_len(plain(name)) for _, name, _ in entries), default=0)
        self._name_cells = min(longest, max(self.app.size.width - NOTE_CELLS, LEAST_NAME))
        self.offer(map(self._line, range(len(entries))))
        if not where and not entries:
            where = " (no match)"
        self.remark.update(plain(f"{folder}{where}"))

    def _line(self, index: int) -> Text:
        path, name, note = self._entries[index]
        mark, cell = "✓ " if path in self._ticked else "  ", Text(plain(name))
        cell.truncate(self._name_cells, overflow="ellipsis", pad=True)
        return Text.assemble(mark, cell, "  ", (plain(note + self._contents.get(path, "")), "dim"))

    def _renew(self, path: Path) -> None:
        for index, entry in enumerate(self._entries):
            if entry[0] == path:
                self.listing.replace_option_prompt_at_index(index, self._line(index))

    async def _look_into_files(self, place: int) -> None:
        """Read the files near the highlighted one, off the UI thread."""
        for path, _, _ in self._entries[max(place - READ_AHEAD, 0) : place + READ_AHEAD]:
            if path not in self._contents and os.path.isfile(path) and not is_config(path):
                self._contents[path] = await self.worker.run(partial(_contents_of, path))
                self._renew(path)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self.worker.start(partial(self._look_into_files, event.option_index))

    def accept(self, index: int | None) -> None:
        if self._ticked:
            self.answer(self._ticked)
        if self._ticked or index is None:
            return
        path = self._entries[index][0]
        if os.path.isdir(path) and (path.name == ".." or not is_config(path)):
            self.folder, self._first_look = Path(os.path.abspath(path)), False
            self.line.value = ""
            self.narrow("")
        else:
            self.answer([path])


class Proposal(Chooser[list[Path]]):
    """Gives the files of a folder, or those that match a pattern such as `core/*.frc`."""

    def __init__(self, verb: str, folder: Path, remark: str) -> None:
        super().__init__(verb, "add /*.frc to narrow it · Enter start", folder)
        self._verb, self._remark = verb, plain(remark)
        self._files: list[Path] = []
        self._is_no_run = cache(kind_instead_of_forcs)
        self.line.select_on_focus, self.worker = False, Latest(self, lambda _: None)

    def narrow(self, typed: str) -> None:
        try:
            files = _files_for(typed_path(self.line.typed))
            self.remark.update(self._remark)
        except (OSError, ValueError) as error:
            files = []
            self.remark.update(Text(plain(explain(error)), "bright_red"))
        self._files = files
        self.worker.submit(lambda: [p for p in files if not self._is_no_run(p)], self._show_runs)

    def _show_runs(self, runs: list[Path]) -> None:
        self.box.border_title = f"{self._verb} {counted(len(runs), 'run')}"
        self.offer((Text(plain(path.name)) for path in runs[:MOST_LISTED]), None)

    def accept(self, index: int | None) -> None:
        if self._files:
            self.answer(self._files)


def _files_for(typed: Path) -> list[Path]:
    folder, pattern = typed, "*"
    if not folder.is_dir() and set("*?") & set(folder.name):
        folder, pattern = folder.parent, folder.name.replace("[", "[[]")
    if folder.is_dir() and is_config(folder):
        raise ForcError(f"{folder}: this is a saved run, not a folder of measurements")
    files = [path for path in measurements_in(folder) if fnmatch(path.name, pattern)]
    if not files:
        raise ForcError(f"{folder}: this folder holds no such files to read")
    return files


def _name(path: Path) -> str:
    return path.name + os.sep if os.path.isdir(path) else path.name


def _note(path: Path) -> str:
    try:
        if path.is_dir():
            return "saved run" if is_config(path) else ""
        status = path.stat()
        day = time.strftime("%Y-%m-%d", time.localtime(status.st_mtime))
        return f"{day}  config" if is_config(path) else f"{day} {status.st_size / 1000:>7,.0f} kB"
    except (OSError, OverflowError):
        return "unreadable"


def _contents_of(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_GLANCED or path.suffix.lower() in NOT_DATA:
            return ""
        if is_sheet(path):
            return "  a study's sheet"
        run = read(path)
    except HoldsBulkCurve as instead:
        return f"  {ATTACHED[instead.curve.kind]}"
    except (OSError, ForcError):
        return ""
    return f"  {run.format:<15} {run.curves:>4} curves"
