"""Someone who presses keys in the app and reads its screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from textual import events
from textual._compositor import Compositor
from textual.keys import _character_to_key, key_to_character

from tui_forc import Settings
from tui_forc.app.application import ForcApp
from tui_forc.app.controls import previews
from tui_forc.app.session import Start
from tui_forc.settings.config import Config

PATIENCE = 120  # seconds, within which a first fit has compiled
previews.HEAD_START = 0  # It gives a real terminal the time to paint.
previews.QUICK = 0  # Nothing is fitted ahead, unless a test is about that.
Compositor.render_update = lambda *_, **__: None  # No terminal waits for these frames.


class User:
    """Textual's pilot sleeps for 40 ms or more at each key. This waits only for what is pending."""

    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.main.session

    async def press(self, *keys, settle=True):
        """Press keys, all in one burst, wait for the work that they start, and return the screen.

        Args:
            settle: False if the test holds that work up, so that it cannot be waited for.
        """
        for key in keys:
            name = _character_to_key(key) if len(key) == 1 else key
            self.app.post_message(events.Key(name, key if len(key) == 1 else key_to_character(key)))
        await self._rest(settle)
        return self.screen()

    async def _rest(self, settle):
        """Wait until no message is on its way, all is painted and, if `settle`, no worker runs."""
        deadline, ready = time.monotonic() + PATIENCE, asyncio.get_running_loop()._ready
        while self.app.is_running:
            assert time.monotonic() < deadline, f"still busy with {list(self.app.workers)}"
            await asyncio.sleep(0)
            if ready:
                continue
            self.app.screen._on_timer_update()  # It paints now, and not with the next frame.
            if ready:
                continue
            if not (self.app.keys.is_busy or (settle and self.app.workers)):
                return
            await asyncio.sleep(0.005)

    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def underlined(self):
        parts = (part for strip in self.app.screen._compositor.render_strips() for part in strip)
        return "".join(part.text for part in parts if part.style and part.style.underline)

    async def wait_for(self, text, settle=True):
        deadline = time.monotonic() + PATIENCE / 2
        while text not in (screen := await self.press(settle=settle)):
            assert time.monotonic() < deadline, f"no {text!r} in\n{screen}"
            await asyncio.sleep(0.03)
        return screen


@asynccontextmanager
async def using(path=None, size=(80, 24), follow=False, start=None, settle=True, **settings):
    start = start or Start(Config(Settings(**settings), path), path, follow=follow)
    async with ForcApp(start).run_test(size=size) as pilot:
        user = User(pilot)
        await user.press(settle=settle)
        yield user
