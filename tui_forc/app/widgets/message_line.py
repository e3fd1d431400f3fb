"""The line under the plot."""

from functools import partial

from textual.widgets import Static

from tui_forc.text import plain

FLASH_SECONDS = 8


class MessageLine(Static):
    """A standing text, which news covers for a while. Tones are `bad`, `warning` and none."""

    def __init__(self) -> None:
        super().__init__(id="message", markup=False)
        self._standing = "", ""
        self._news: tuple[str, str] | None = None
        self._lasting = False

    def stand(self, text: str, tone: str = "") -> None:
        """Only an error cuts news short."""
        self._standing = plain(text), tone
        if tone == "bad":
            self._news = None
        self._show()

    def flash(self, text: str, tone: str = "", lasting: bool = False) -> None:
        """An empty text takes the last news away."""
        self._news, self._lasting = None, lasting
        if text:
            self._news = plain(text), tone
        if self._news and not lasting:
            self.set_timer(FLASH_SECONDS, partial(self._expire, self._news))
        self._show()

    def move_on(self) -> None:
        """After a change of settings, an earlier error no longer holds."""
        if self._standing[1] == "bad":
            self.stand("")
        if self._news and (self._lasting or self._news[1] == "bad"):
            self.flash("")

    def _expire(self, news: tuple[str, str]) -> None:
        if self._news is news:
            self.flash("")

    def _show(self) -> None:
        text, tone = self._news or self._standing
        if text != self.content:
            self.update(text)
        self.set_classes(tone)
        self.display = bool(text)
