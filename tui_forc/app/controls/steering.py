"""The keys that change the picture but not the result."""

from dataclasses import replace

from textual.message_pump import MessagePump

from tui_forc.app.controls import framing
from tui_forc.app.messages import PictureChanged, Say
from tui_forc.app.session import Session
from tui_forc.app.tabs import Tabs
from tui_forc.errors import ForcError
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.scene import Look

TURN, TILT, STEEPEST = 15, 10, 80  # degrees
MANY_CURVES = 10  # for one press of up or down


class Steering:
    def __init__(self, owner: MessagePump, session: Session, tabs: Tabs) -> None:
        self._owner, self._session, self._tabs = owner, session, tabs

    def _see(self, look: Look) -> None:
        self._session.look = look
        self._owner.post_message(PictureChanged())

    def _look(self) -> Look:
        """In the axes of the view on screen."""
        result, view = self._session.require_result(), self._tabs.view
        rotated = view is not None and view.in_diagram_axes and result.kind.rotated
        return framing.in_axes(self._session.look, result, rotated)

    def step_view(self, by: int) -> None:
        self._tabs.step_view(self._session.result, by)
        self._owner.post_message(PictureChanged())

    def zoom(self, factor: float) -> None:
        self._see(framing.zoomed(self._look(), self._session.require_result(), factor))

    def zoom_to_signal(self) -> None:
        look = self._look()
        overview = self._session.require_result().guide.overview(rotated=look.rotated)
        self._see(replace(look, zoom=overview.signal_window()))

    def move(self, across: int, up: int) -> None:
        look, result = self._look(), self._session.require_result()
        if self._tabs.current.name == "Profiles" and not look.cursor:  # They have nothing to pan.
            look = framing.with_cursor_toggled(look, result)
        self._see(framing.moved(look, result, across, up))

    def toggle_cursor(self) -> None:
        self._see(framing.with_cursor_toggled(self._look(), self._session.require_result()))

    def reset(self) -> None:
        self._see(Look())

    def toggle_mask(self) -> None:
        mask, result = not self._session.look.mask, self._session.result
        if mask and result and result.is_unsmoothed:
            raise ForcError("significance is shown only for a method that smooths")
        self._see(replace(self._session.look, mask=mask))
        meaning = "Light grey: not significant at a false discovery rate of 0.05"
        self._owner.post_message(Say(meaning if mask else ""))

    def turn(self, across: int, up: int) -> None:
        look = self._session.look
        elevation = min(max(look.elevation + TILT * up, 0), STEEPEST)
        self._see(replace(look, azimuth=(look.azimuth - TURN * across) % 360, elevation=elevation))

    def step_curve(self, across: int, up: int) -> None:
        look, prepared = self._session.look, self._session.prepared
        if prepared is None:
            return
        numbers = prepared.corrected.raw.curve_numbers
        if not numbers:
            raise ForcError("these points do not lie on curves")
        place = len(numbers) // 2
        if look.curve in numbers:
            place = numbers.index(look.curve) + across - MANY_CURVES * up
        self._see(replace(look, curve=numbers[place % len(numbers)]))

    def next_suspect(self) -> None:
        look, prepared = self._session.look, self._session.prepared
        suspects = list(prepared.health.suspect_curves) if prepared else []
        if not suspects:
            raise ForcError("no curve is suspect")
        later = [number for number in suspects if number > (look.curve or 0)]
        self._see(replace(look, curve=[*later, *suspects][0], curve_span=None))

    def frame_curves(self, factor: float, sideways: int) -> None:
        """Zoom the field axis by a factor, and move it by so many steps."""
        if self._session.prepared:
            run, look = self._session.prepared.corrected.whole, self._session.look
            self._see(framing.with_curves_framed(look, run, factor, sideways))

    def place_cursor(self, across: float, up: float) -> None:
        """At a point in the units shown."""
        factor = Naming(self._session.require_result().run).factor
        self._see(replace(self._look(), cursor=(across / factor, up / factor)))

    def pin(self) -> None:
        self._session.pinned = self._session.require_result()
        advice = "Pinned. Change a setting or open another file; 9 compares, and v there subtracts"
        self._owner.post_message(Say(advice))
        self._owner.post_message(PictureChanged())

    def unpin(self) -> None:
        self._session.pinned = None
        self._owner.post_message(PictureChanged())
