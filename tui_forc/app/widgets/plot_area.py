"""The widget that shows a view."""

from collections.abc import Callable
from dataclasses import dataclass

from rich.segment import Segment
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tui_forc.app.worker import Latest
from tui_forc.common.errors import Unavailable, explain
from tui_forc.plots.description import View
from tui_forc.plots.terminal.canvas import PlacedMap
from tui_forc.plots.terminal.render import chosen_line, drawn
from tui_forc.plots.terminal.style import Terminal

SCROLL_LINES = 3
MARGIN = 5  # lines, that stay in view around a chosen row


def notice(*lines: str) -> Callable[[], View]:
    return lambda: View("", [], lines)


class PlotArea(Widget):
    """Views are built and drawn on a thread; until one is ready, the last stays up."""

    ALLOW_SELECT = False

    @dataclass
    class MapClicked(Message):
        across: float  # in the units shown
        up: float

    def __init__(self, terminal: Terminal) -> None:
        super().__init__()
        self._terminal = terminal
        self._build = notice()
        self._strips: list[Strip] = []
        self._top = 0
        self._maps: list[PlacedMap] = []
        self.view = notice()()  # the one on screen
        self.worker = Latest(self, lambda error: self.show(notice(explain(error))))

    def show(self, build: Callable[[], View]) -> None:
        self._build = build
        width, height = self.size

        def draw() -> tuple[View, list[list[Segment]], list[PlacedMap]]:
            try:
                view = build()
            except Unavailable as reason:
                view = notice(f"Nothing to show: {reason}.")()
            canvas = drawn(view, width, height, self._terminal)
            return view, canvas.lines(), canvas.maps

        if width > 0 and height > 0:
            self.worker.submit(draw, lambda found: self._drawn(*found))

    def on_click(self, event: events.Click) -> None:
        for placed in self._maps:
            if event.x in placed.columns and event.y in placed.rows:
                self.post_message(self.MapClicked(*placed.value_at(event.x, event.y)))

    def _drawn(self, view: View, lines: list[list[Segment]], maps: list[PlacedMap]) -> None:
        if view.title != self.view.title:
            self._top = 0
        self.view, self._maps = view, maps
        if (line := chosen_line(view, self.size.width)) is not None:
            # Its heading stays in view above it, and its note below.
            self._top = min(max(self._top, line + MARGIN - self.size.height), line - MARGIN)
        strips = [Strip(line) for line in lines]
        if strips != self._strips:
            self._strips = strips
            self.scroll_text(0, 0)

    def scroll_text(self, _: int, up: int) -> None:
        """Scroll a table that is longer than the screen, by so many steps upwards."""
        self._top = max(min(self._top - SCROLL_LINES * up, len(self._strips) - self.size.height), 0)
        self.refresh()

    def on_resize(self, _: events.Resize) -> None:
        self.show(self._build)

    def render_line(self, y: int) -> Strip:
        row, width = y + self._top, self.size.width
        if row >= len(self._strips):
            return Strip.blank(width, self.rich_style)
        strip = self._strips[row].adjust_cell_length(width)
        if y == self.size.height - 1 and row < len(self._strips) - 1:
            strip = Strip.join([strip.crop(0, max(width - 8, 0)), Strip([Segment(" ↓ more ")])])
        return strip.apply_style(self.rich_style)
