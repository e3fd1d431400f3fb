"""Getting a view off a remote machine: as pixels in the terminal, or through the clipboard."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click
from rich.text import Text
from textual.app import SuspendNotSupported
from textual.widget import Widget

from tui_forc.analysis.report.remarks import methods_text
from tui_forc.app.session import Session
from tui_forc.app.widgets.dialogs import Page
from tui_forc.app.widgets.plot_area import PlotArea
from tui_forc.common.errors import ForcError
from tui_forc.common.home import keep_copy
from tui_forc.common.text import counted, plain
from tui_forc.jobs.records import ACTIVE, load_job
from tui_forc.plots.description import Subhead, TextTable, View
from tui_forc.plots.numbers import Cells, as_text, rows_as_text
from tui_forc.plots.pictures import picture_of, single_keys
from tui_forc.plots.views import for_print
from tui_forc.results.fetching import scp_line
from tui_forc.settings.config import command_line

LARGEST_COPY = 74_000  # bytes. Terminals drop a longer OSC 52 without a word.
# The terminal's second screen leaves the shell's as it was.
ENTER, LEAVE = b"\x1b[?1049h\x1b[2J\x1b[H", b"\x1b[2J\x1b[?1049l"


def copy_view(session: Session, plot: PlotArea) -> str:
    text = as_text(plot.view) if session.tabs.view else ""
    if not text:
        raise ForcError("there are no numbers on screen")
    return _copy(plot, text, counted(text.count("\n"), "row"))


def copy_row(plot: PlotArea) -> str:
    table = next(iter(plot.view.panels), None)
    if not isinstance(table, TextTable) or table.chosen is None:
        raise ForcError("no row is chosen here; y copies the whole view")
    above = reversed(table.rows[: table.chosen])
    heading = next(row.text for row in above if isinstance(row, Subhead))
    text = plain("{}, {}: {}".format(heading, *table.rows[table.chosen]))
    return _copy(plot, text, f"'{text}'")


def copy_methods(screen: Widget, session: Session) -> str:
    lines = methods_text(session.require_result()).splitlines()
    return _copy(screen, "\n".join(map(plain, lines)), "the methods and their references")


def show_command(screen: Widget, session: Session) -> None:
    line = plain(command_line(session.as_seen, session.require_path()))
    screen.app.copy_to_clipboard(line)
    screen.app.push_screen(Page("The same run as a command", Text(line)))


def show_pixels(screen: Widget, session: Session) -> None:
    spec = session.tabs.view
    data = session.view_data(spec.needs_fit) if spec else None
    if spec is None or data is None:
        raise ForcError("there is no figure on screen")
    view, problem = for_print(spec.name, data), None
    try:
        with screen.app.suspend():
            try:
                _show_until_a_key(view)
            except (Exception, KeyboardInterrupt) as error:  # The app must come back first.
                problem = error
    except SuspendNotSupported:
        raise ForcError("pictures cannot be shown here") from None
    if isinstance(problem, Exception) and not isinstance(problem, EOFError):
        raise problem


def copy_rows(screen: Widget, rows: Sequence[Cells]) -> str:
    return _copy(screen, rows_as_text(rows), counted(len(rows), "row"))


def _copy(screen: Widget, text: str, what: str) -> str:
    """No terminal tells whether it took the text, so a file gets it too."""
    data = text.encode(errors="replace")
    kept = keep_copy("copied.txt", data)
    if len(data) > LARGEST_COPY:
        sent = "That is too much for a terminal's clipboard"
    else:
        screen.app.copy_to_clipboard(text)
        sent = f"Sent {what} to the clipboard, if your terminal allows that"
    return f"{sent}. {kept}"


def _show_until_a_key(view: View) -> None:
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as terminal, single_keys():
        eraser = b""
        try:
            terminal.write(ENTER + b"Drawing...\r")
            terminal.flush()
            picture = picture_of(view)
            eraser = picture.eraser
            picture.show(terminal, plain(f"Any key goes back. {picture.way_round()}"))
            if sys.platform == "win32":
                click.getchar()
            else:  # click would first drop a key that came while the picture was on its way.
                os.read(sys.stdin.fileno(), 1)
        finally:
            terminal.write(eraser + LEAVE)


def parting_words(job_ids: Sequence[str]) -> list[str]:
    """Where these jobs' runs are, and how to fetch them."""
    lines = []
    for job_id in job_ids:
        with suppress(ForcError):
            job = load_job(job_id)
            if job.folder:
                lines += [plain(f"Saved {job.folder}"), f"  {scp_line(Path(job.folder))}"]
            elif job.state in ACTIVE:
                lines.append(plain(f"Job {job.id} is still saving into {job.parent}"))
    return lines
