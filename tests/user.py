"""Someone who presses keys in the app and reads its screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from tui_forc import Settings
from tui_forc.app.application import ForcApp
from tui_forc.app.session import Start
from tui_forc.app.workbench import Workbench
from tui_forc.settings.config import Config


class User:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.main.session

    def is_busy(self):
        benches = [s for s in self.app.screen_stack if isinstance(s, Workbench)]
        drawing = any(bench.worker.busy or bench.plot.worker.busy for bench in benches)
        return drawing or self.app.main.errands.busy

    async def press(self, *keys):
        """Press keys, wait for the previews, and return the screen's text."""
        await self.pilot.press(*keys)
        deadline = time.monotonic() + 120
        await self.pilot.pause()
        while self.is_busy():
            assert time.monotonic() < deadline, f"still busy after {keys}"
            await self.pilot.pause()
        await self.pilot.pause()
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def wait_for(self, text):
        for _ in range(600):
            if text in (screen := await self.press()):
                return screen
            await asyncio.sleep(0.1)
        raise AssertionError(f"no {text!r} in\n{screen}")


@asynccontextmanager
async def using(path=None, size=(80, 24), follow=False, start=None, **settings):
    start = start or Start(Config(Settings(**settings), path), path, follow=follow)
    async with ForcApp(start).run_test(size=size) as pilot:
        await pilot.pause()
        user = User(pilot)
        await user.press()
        yield user
