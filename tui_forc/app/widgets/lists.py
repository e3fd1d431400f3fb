"""Textual's lists raise KeyError if they are paged before they have room for a line."""

from contextlib import suppress

from textual.command import CommandPalette
from textual.widgets import OptionList


class Listing(OptionList):
    def action_page_up(self) -> None:
        with suppress(KeyError):
            super().action_page_up()  # type: ignore[no-untyped-call]

    def action_page_down(self) -> None:
        with suppress(KeyError):
            super().action_page_down()  # type: ignore[no-untyped-call]


class Palette(CommandPalette):
    def _action_command_list(self, action: str) -> None:
        with suppress(KeyError):
            super()._action_command_list(action)
