"""Choosing what to read from the open file: which run, and which columns."""

from collections.abc import Mapping

from textual.screen import Screen

from tui_forc.app.controls.tuning import Tuning
from tui_forc.app.session import Session
from tui_forc.app.widgets.dialogs import Menu, ask
from tui_forc.errors import ForcError
from tui_forc.measurement.sources import Choices


class Reading:
    def __init__(self, screen: Screen[None], session: Session, tuning: Tuning) -> None:
        self._screen, self._session, self._tuning = screen, session, tuning
        self.unclear: Mapping[int, str] = {}  # the columns of a file that could not be read

    def choose_table(self) -> None:
        tables = self._choices().tables
        if not tables:
            raise ForcError("this file holds no other run")
        ask(self._screen, Menu("Which run?", {name: name for name in tables}), self._take_table)

    def _take_table(self, name: str) -> None:
        self._tuning.apply(self._session.settings.changed(table=name, exclude_curves=None))

    def choose_columns(self) -> None:
        offered = self._choices().offered_columns or self.unclear
        labels = {str(number): f"{number:>2}  {name}" for number, name in offered.items()}
        if not labels:
            raise ForcError("this file has no columns to choose from")

        def with_field(field: str) -> None:
            def with_moment(moment: str) -> None:
                self._tuning.apply(self._session.settings.changed(columns=f"{field},{moment}"))

            others = {number: label for number, label in labels.items() if number != field}
            ask(self._screen, Menu("Which column is the moment?", others), with_moment)

        ask(self._screen, Menu("Which column is the field?", labels), with_field)

    def _choices(self) -> Choices:
        prepared = self._session.prepared
        return prepared.measurement.choices if prepared else Choices()
