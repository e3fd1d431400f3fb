"""The forms, with advice below them."""

from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.widgets import Static

from tui_forc.app.widgets.form import Form
from tui_forc.text import plain


class SidePanel(Vertical):
    """The advice is the focused field's help or error, and otherwise a resting text."""

    def __init__(self, forms: Sequence[Form]) -> None:
        super().__init__(id="side")
        self.forms = forms
        self._advice = Static(id="advice", markup=False)
        self.details = Static(id="details", markup=False)  # for a large screen
        self._resting: str | Text = ""

    def compose(self) -> ComposeResult:
        yield VerticalScroll(*self.forms, can_focus=False)
        yield self._advice
        yield self.details

    @property
    def is_editing(self) -> bool:
        focused = self.screen.focused
        return focused is not None and self in focused.ancestors

    def rest(self, text: str | Text | None = None) -> None:
        """Show the resting text, or a new one, unless a field has the focus."""
        if text is not None:
            self._resting = text
        self.set_class(bool(self._resting) and not self.is_editing, "resting")
        if not self.is_editing:
            self._advise(self._resting, False)

    def on_form_advice(self, message: Form.Advice) -> None:
        if self.is_editing:
            self._advise(plain(message.text), message.bad)

    def _advise(self, text: str | Text, bad: bool) -> None:
        if text != self._advice.content:
            # A verdict with new numbers has the same lines, and laying the screen out is slow.
            before = self._advice.content
            same_size = isinstance(text, Text) and isinstance(before, Text)
            same_size = same_size and str(text).count("\n") == str(before).count("\n")
            self._advice.update(text, layout=not same_size)
        self._advice.set_class(bad, "bad")
        self._advice.display = bool(text)
