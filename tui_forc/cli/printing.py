"""What commands print: progress and warnings on standard error, tables and views on the output."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from tui_forc.common.progress import Watcher, watching
from tui_forc.common.text import json_text, plain

if TYPE_CHECKING:
    from tui_forc.plots.description import View


@contextmanager
def progress_bars(
    first: str = "Reading", total: int = 1
) -> Iterator[tuple[Watcher, Callable[[str], None]]]:
    """Show the progress of a block on standard error, if that is a terminal.

    Args:
        first: What the block does until it names a stage.
        total: How many items it works through.

    Yields:
        The watcher of its stages, and a call that counts an item as done, by its name.
    """
    if not sys.stderr.isatty():
        yield (lambda *_: None), (lambda _: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (
        TextColumn("{task.description:<34.34}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bars:
        items = bars.add_task("", total=total, visible=total > 1)
        stages = bars.add_task(first, total=1)

        def watcher(name: str, share: float) -> None:
            bars.update(stages, description=name, completed=share)

        with watching(watcher):
            yield watcher, lambda name: bars.update(items, description=plain(name), advance=1)


def say(*lines: object, err: bool = False) -> None:
    """Print lines that may hold users' text. On standard error they go above any progress."""
    for line in lines:
        click.echo(plain(line), file=sys.stderr if err else None)


def warn(name: str, warnings: Iterable[object]) -> None:
    say(*(f"Warning: {name}: {warning}" for warning in warnings), err=True)


def print_json(value: object) -> None:
    click.echo(json_text(value), nl=False)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns. A short row's last cell may run past its column."""
    cells = [[plain(cell) for cell in row] for row in rows]
    sizes = [
        max((len(row[i]) for row in cells if i < len(row) - 1), default=0)
        for i in range(len(cells[0]))
    ]
    for row in cells:
        click.echo(
            "  ".join(cell.ljust(size) for cell, size in zip(row, sizes, strict=False)).rstrip()
        )


def print_records(titles: list[str], rows: list[list[str]]) -> None:
    """Print a table, or one record below another if the terminal is too narrow for it."""
    width = sum(
        max(len(row[i]) + 2 for row in [titles, *rows] if i < len(row)) for i in range(len(titles))
    )
    if not sys.stdout.isatty() or width <= shutil.get_terminal_size().columns:
        print_table([titles, *rows])
        return
    for place, row in enumerate(rows):
        if place:
            click.echo()
        print_table([list(pair) for pair in zip(titles, row, strict=False)])


def print_views(views: Sequence["View"], force_ascii: bool, head: str = "", foot: str = "") -> None:
    """Print each view as large as the terminal, between the lines `head` and `foot`."""
    from rich.console import Console
    from rich.segment import Segment, Segments

    from tui_forc.plots.terminal.render import render
    from tui_forc.plots.terminal.style import Terminal, to_ascii

    console, size = Console(), shutil.get_terminal_size()
    terminal = Terminal.of(console, force_ascii)
    width, height = max(size.columns, 40), max(size.lines - 3, 12)
    lines = [line for view in views for line in render(view, width, height, terminal)]
    convert = to_ascii if terminal.ascii else str
    if head:
        click.echo(convert(plain(head)))
    console.print(
        Segments([part for line in lines for part in (*line, Segment.line())]), crop=False
    )
    if foot:
        click.echo(convert(plain(foot)))
