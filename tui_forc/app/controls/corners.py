"""The keys that move and count the end members."""

import numpy as np
from textual.message_pump import MessagePump

from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.app.messages import PictureChanged
from tui_forc.errors import ForcError

STEPS = 20  # across the specimens' range of a score


class CornerControl:
    def __init__(self, owner: MessagePump) -> None:
        self._owner = owner
        self.unmixing: Unmixing | None = None
        self.chosen = 0
        self.second = 1  # the component that is drawn upwards, counted from 0

    def take(self, unmixing: Unmixing) -> None:
        self.unmixing = unmixing
        self.chosen = min(self.chosen, unmixing.members - 1)
        self.second = min(self.second, max(unmixing.members - 2, 1))
        self._owner.post_message(PictureChanged())

    def require(self) -> Unmixing:
        if self.unmixing is None:
            raise ForcError("the specimens are not unmixed yet")
        return self.unmixing

    def move(self, across: int, up: int) -> None:
        unmixing, component = self.require(), 0 if across else self.second
        if component >= unmixing.members - 1:
            raise ForcError("two members lie on one line; + adds a third")
        corners = unmixing.corners.copy()
        corners[self.chosen, component] += (
            (across + up) * np.ptp(unmixing.scores[:, component]) / STEPS
        )
        self.take(unmixing.with_corners(corners))

    def choose_next(self) -> None:
        self.chosen = (self.chosen + 1) % self.require().members
        self.take(self.require())

    def change_count(self, by: int) -> None:
        self.take(self.require().with_members(self.require().members + by))

    def turn(self) -> None:
        self.second = self.second % max(self.require().members - 2, 1) + 1
        self.take(self.require())
