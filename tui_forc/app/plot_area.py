"""The widget that shows a view."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from rich.segment import Segment
from textual import events
from textual.strip import Strip
from textual.widget import Widget

from tui_forc.analysis.distributions import Unavailable
from tui_forc.app.worker import Latest
from tui_forc.errors import explain
from tui_forc.plots.description import View

if TYPE_CHECKING:
    from tui_forc.app.application import ForcApp


def notice(*lines: str) -> Callable[[], View]:
    return lambda: View("", [], lines)


class PlotArea(Widget, can_focus=True):
    """Views are built and drawn on a thread; until one is ready, the last stays up."""

    ALLOW_SELECT = False

    def __init__(self) -> None:
        super().__init__()
        self._build = notice()
        self._strips: list[Strip] = []
        self._top = 0
        self.worker = Latest(self, lambda error: self.show(notice(explain(error))))

    def show(self, build: Callable[[], View]) -> None:
        self._build = build
        width, height = self.size
        terminal = cast("ForcApp", self.app).terminal

        def draw() -> list[list[Segment]]:
            from tui_forc.plots.terminal.render import render

            try:
                view = build()
            except Unavailable as reason:
                view = notice(f"Nothing to show: {reason}.")()
            return render(view, width, height, terminal)

        if width > 0 and height > 0:
            self.worker.submit(draw, self._drawn)

    def _drawn(self, lines: list[list[Segment]]) -> None:
        strips = [Strip(line) for line in lines]
        if strips != self._strips:
            self._strips = strips
            self.scroll_lines(0)

    def scroll_lines(self, by: int) -> None:
        self._top = max(min(self._top + by, len(self._strips) - self.size.height), 0)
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
