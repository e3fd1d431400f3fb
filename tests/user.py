"""Someone who presses keys in the app and reads its screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from tui_forc import Settings
from tui_forc.app.application import ForcApp
from tui_forc.app.screens.batch import BatchScreen
from tui_forc.app.screens.lab import LabScreen
from tui_forc.app.screens.plan import PlanScreen
from tui_forc.app.screens.study import StudyScreen
from tui_forc.app.screens.unmix import UnmixScreen
from tui_forc.app.session import Start
from tui_forc.app.widgets.picker import Picker
from tui_forc.settings.config import Config


class User:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.main.session

    def is_busy(self):
        main = self.app.main
        workers = [main.previews.worker, main.plot.worker, main.jobs.errands]
        for screen in self.app.screen_stack:
            if isinstance(screen, BatchScreen):
                workers.append(screen.plot.worker)
            if isinstance(screen, LabScreen | UnmixScreen | PlanScreen | StudyScreen):
                workers += [screen.worker, screen.plot.worker]
            if isinstance(screen, PlanScreen):
                workers.append(screen.table.worker)
            if isinstance(screen, Picker):
                workers.append(screen.worker)
        return any(worker.busy for worker in workers)

    async def press(self, *keys):
        """Press keys, wait for the previews, and return the screen's text."""
        # One at a time: on Windows the pilot would send them all before a dialog has opened.
        for key in keys:
            await self.pilot.press(key)
        deadline = time.monotonic() + 120
        idle = 0
        while idle < 2:  # A worker's answer is a message, which may start another worker.
            assert time.monotonic() < deadline, f"still busy after {keys}"
            await self.pilot.pause()
            idle = 0 if self.is_busy() else idle + 1
        return self.screen()

    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def wait_for(self, text, settle=True):
        for _ in range(600):
            screen = await self.press() if settle else self.screen()
            if text in screen:
                return screen
            await asyncio.sleep(0.1)
        raise AssertionError(f"no {text!r} in\n{screen}")


@asynccontextmanager
async def using(path=None, size=(80, 24), follow=False, start=None, settle=True, **settings):
    start = start or Start(Config(Settings(**settings), path), path, follow=follow)
    async with ForcApp(start).run_test(size=size) as pilot:
        await pilot.pause()
        user = User(pilot)
        if settle:
            await user.press()
        yield user
