"""Keys that arrive in one burst, as over a slow link, mean what they would one by one."""

import asyncio
import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from select import select
from threading import Thread

from textual.app import App
from textual.dom import DOMNode
from textual.events import Event
from textual.widget import Widget

# An Esc that begins no key's code. Textual would join it to the next key, as Alt with that key.
LONE_ESCAPE = re.compile(rb"\x1b(?=[^\[O]|\[[^\w<?~]|O\W)")
NO_KEY = b"\x1b[G"  # Textual ignores this code, but ends the key before it.
WORD_KEYS = b"\x1bb", b"\x1bf", b"\x1b\x7f"  # Alt with left, right or backspace, if it comes alone
POLL_SECONDS = 0.1  # between looks at whether the app still wants keys


def with_escapes_apart(data: bytes, earlier: bytes) -> bytes:
    """What the terminal sent after `earlier`, with each such Esc made a key of its own."""
    if data in WORD_KEYS:
        return data
    last = earlier[-1:]
    return LONE_ESCAPE.sub(lambda _: b"\x1b" + NO_KEY, last + data)[len(last) :]


if sys.platform == "win32":
    Driver = None  # Textual's own
else:
    from textual.drivers.linux_driver import LinuxDriver

    class Driver(LinuxDriver):
        """Reads the keys through a pipe, as Textual's events no longer show a joined Esc."""

        def run_input_thread(self) -> None:
            terminal = self.fileno
            self.fileno, pipe = os.pipe()
            relay = Thread(target=self._relay, args=(terminal, pipe), daemon=True)
            relay.start()
            try:
                super().run_input_thread()
            finally:
                os.close(self.fileno)
                self.fileno = terminal
            relay.join()
            os.close(pipe)

        def _relay(self, terminal: int, pipe: int) -> None:
            data = b""
            with suppress(OSError):  # The terminal is gone, or the pipe's reader.
                while not self.exit_event.is_set():
                    if select([terminal], [], [], POLL_SECONDS)[0]:
                        earlier, data = data, os.read(terminal, 4096)
                        if not data:
                            return
                        os.write(pipe, with_escapes_apart(data, earlier))


class KeyQueue(asyncio.Queue[Event]):
    """Textual would send a whole burst to the widget that had the focus at its start."""

    is_busy = False  # with a key

    async def hand_over(self, app: App[None], deliver: Callable[[Event], object]) -> None:
        """Deliver each key once all that the last one set off is done, bar work on threads."""
        while True:
            await _at_rest(app)
            self.is_busy = not self.empty()
            event = await self.get()
            self.is_busy = True
            app.call_later(deliver, event)


async def _at_rest(app: App[None]) -> None:
    """Follow a key's path, from the focus up to the app, until that finds nothing to wait for."""
    before = None
    while True:
        target = app.focused or app.screen
        await _caught_up(target.ancestors_with_self)
        widgets = [*app.screen_stack, *app.screen.walk_children(Widget)]
        if app.message_queue_size or any(w.message_queue_size or not w.is_mounted for w in widgets):
            before = None
        elif before is target is (app.focused or app.screen):
            return
        else:
            before = target


async def _caught_up(nodes: Iterable[DOMNode]) -> None:
    """Wait until each in turn has handled its messages so far, or has been removed."""
    for node in nodes:
        reached = asyncio.get_running_loop().create_future()
        if node.call_later(reached.set_result, None):
            ends = [reached, node.task] if isinstance(node, Widget) else [reached]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    await asyncio.sleep(0)
