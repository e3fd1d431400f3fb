"""The app itself: its theme, and ending cleanly."""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

import click
from rich.segment import Segment
from rich.text import Text
from textual import events
from textual.app import App
from textual.color import Color
from textual.filter import LineFilter
from textual.reactive import Reactive
from textual.screen import Screen

from tui_forc.app.controls.sharing import parting_words
from tui_forc.app.keyboard import Driver, KeyQueue
from tui_forc.app.screens.main import MainScreen
from tui_forc.app.session import Start
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import explain
from tui_forc.common.text import plain
from tui_forc.plots.terminal.style import Terminal, to_ascii

HANG_UP_SECONDS = 2.0  # After losing its terminal, the app has this long to end by itself.
QUIT_SECONDS = 15.0  # Quitting waits this long for a save to reach the queue.


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]


class ForcApp(App[None]):
    CSS_PATH = "style.tcss"
    TITLE = "tui-forc"
    theme = Reactive("ansi-dark")  # To set it later would have Textual style every widget again.

    def __init__(self, start: Start) -> None:
        # The terminal's own colours read well at any depth, and cost the fewest bytes. Unless
        # Textual is told so from the start, it turns them into black on black under NO_COLOR.
        super().__init__(Driver, ansi_color=True)
        self.animation_level = "none"
        self.terminal = Terminal.of(self.console, start.force_ascii)
        self._extra_filters = [AsciiFilter()] if self.terminal.ascii else []
        self.main = MainScreen(start, self.terminal)
        self.keys = KeyQueue()

    def on_mount(self) -> None:
        def listen() -> None:
            deliver = super(ForcApp, self).on_event
            self._listener = asyncio.create_task(self.keys.hand_over(self, deliver))

        self.main.call_after_refresh(listen)  # by when it has opened its file or its picker

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.keys.put_nowait(event)
        else:
            await super().on_event(event)

    def get_default_screen(self) -> Screen[None]:
        return self.main

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._extra_filters]

    def action_command_palette(self) -> None:
        if isinstance(self.screen, Workbench):
            self.screen.search()

    async def action_quit(self) -> None:
        self.main.session.close()
        self.exit()


def launch(start: Start) -> None:
    """Run the app until it is quit, and then end the process."""
    app = ForcApp(start)
    if sys.platform != "win32":
        _end_on_hang_up(app)
    with app.error_console.capture() as crash:  # Textual would print every local variable.
        app.run()
    app.main.jobs.errands.finish(QUIT_SECONDS)
    with suppress(OSError):  # The terminal may be gone.
        if report := Text.from_ansi(crash.get()).plain:
            error = RuntimeError("the app has stopped")
            error.__cause__ = RuntimeError(report)
            click.echo(plain(f"Error: {explain(error)}"), err=True)
        for line in parting_words(app.main.jobs.own_ids):
            click.echo(line)
        sys.stdout.flush()
    # A preview may be deep in compiled code, and nothing of it is worth waiting for.
    os._exit(app.return_code or 0)


def _end_on_hang_up(app: ForcApp) -> None:
    """Exit when the terminal goes away. The settings are already on disk, so nothing is lost."""
    gone = threading.Event()

    def watch() -> None:
        # A terminal can vanish with no signal, as under nohup.
        while not gone.wait(1) and os.isatty(0):
            pass
        threading.Timer(HANG_UP_SECONDS, os._exit, [1]).start()
        app.call_later(app.exit, return_code=1)

    for name in ("SIGHUP", "SIGTERM"):
        signal.signal(getattr(signal, name), lambda *_: gone.set())
    threading.Thread(target=watch, daemon=True).start()
