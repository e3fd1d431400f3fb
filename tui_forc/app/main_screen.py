"""The main screen: its start, and the keys that tune the fit and steer the view."""

from dataclasses import replace

from tui_forc.analysis.result import Result
from tui_forc.app import steering
from tui_forc.app.jobs_screen import JobsScreen
from tui_forc.app.picker import DEMO
from tui_forc.app.session import Start
from tui_forc.errors import ForcError
from tui_forc.plots.views.scene import Look
from tui_forc.settings.model import Settings

IN_HC_HU = ("diagram", "error", "profiles", "surface", "comparison", "page")


class MainScreen(JobsScreen):
    def __init__(self, start: Start) -> None:
        super().__init__(start.config.settings)
        self.start = start

    def on_mount(self) -> None:
        self.show_hints()
        self.redraw()
        # The first paint comes first.
        self.call_after_refresh(self.guarded(self._begin), self.start)
        self.set_interval(1, self.watch_file)
        self.set_interval(1, self.watch_jobs)

    def _begin(self, start: Start) -> None:
        self.session.following = start.follow
        self.watch_jobs()
        if start.demo:
            self.open_path(DEMO)
        elif start.config.input:
            self.open_config(start.config, start.opened, start.flags, start.shared_config)
        elif not start.lab:
            self.action_open(start.folder)
        if start.lab:
            self.action_lab()

    def _result(self) -> Result:
        if self.session.result is None:
            raise ForcError("there is no fit yet")
        return self.session.result

    def _look(self) -> Look:
        """In the axes of the view on screen."""
        result = self._result()
        return steering.in_axes(
            self.session.look, result, self.view_name in IN_HC_HU and result.run.is_forc
        )

    def _see(self, look: Look) -> None:
        self.session.look = look
        self.redraw()

    def action_smooth(self, direction: int) -> None:
        self.apply(steering.smoothed(self.session.settings, self.session.result, direction))

    def action_automatic(self) -> None:
        self.apply(steering.automatic(self.session.settings))

    def action_undo(self) -> None:
        if not self.session.undo():
            raise ForcError("there is nothing to undo")
        self.recompute()

    def action_reset(self) -> None:
        self.apply(Settings())

    def action_colours(self, direction: int) -> None:
        settings = self.session.settings
        by = steering.stepped(settings.colour_range, steering.COLOUR_STEPS, direction)
        self.apply(settings.changed(colour_range=by))

    def action_log_axis(self) -> None:
        settings = self.session.settings
        self.apply(
            settings.changed(field_axis="log" if settings.field_axis == "linear" else "linear")
        )

    def action_tab(self, index: int) -> None:
        super().action_tab(index)
        if self.view_name == "jobs":
            self.watch_jobs()

    def action_variant(self, by: int) -> None:
        views = self.available_views()
        place = views.index(self.view_name) + by
        self.variants[self.tab_bar.current] = self.tab.views.index(views[place % len(views)])
        self.redraw()

    def action_zoom(self, factor: float) -> None:
        self._see(steering.zoomed(self._look(), self._result(), factor))

    def action_zoom_to_signal(self) -> None:
        look = self._look()
        self._see(replace(look, zoom=self._result().overview(rotated=look.rotated).signal_window()))

    def action_move(self, across: int, up: int) -> None:
        look = self._look()
        if self.tab.name == "Profiles" and not look.cursor:
            look = steering.with_cursor_toggled(look, self._result())
        self._see(steering.moved(look, self._result(), across, up))

    def action_cursor(self) -> None:
        self._see(steering.with_cursor_toggled(self._look(), self._result()))

    def action_reset_look(self) -> None:
        self._see(Look())

    def action_mask(self) -> None:
        look = self.session.look
        self._see(replace(look, mask=not look.mask))
        self.say(
            "" if look.mask else "Light grey: not significant at a false discovery rate of 0.05",
            brief=True,
        )

    def action_turn(self, across: int, up: int) -> None:
        self._see(steering.turned(self.session.look, across, up))

    def action_step(self, across: int, up: int) -> None:
        if self.session.prepared:
            numbers = self.session.prepared.corrected.raw.curve_numbers
            self._see(steering.stepped_curve(self.session.look, numbers, across - 10 * up))

    def action_exclude(self) -> None:
        state = self.session
        if state.prepared:
            self.apply(
                steering.with_curve_toggled(
                    state.settings, state.look.curve, state.prepared.measurement.curves
                )
            )

    def action_pin(self) -> None:
        self.session.pinned = self._result()
        self.say("Pinned. Change a setting or open another file; 9 compares, P unpins", brief=True)
        self.redraw()

    def action_unpin(self) -> None:
        self.session.pinned = None
        self.redraw()

    def action_follow(self) -> None:
        self.session.following = not self.session.following
        self.show_title()

    def action_reload(self) -> None:
        self.recompute(reread=True)

    def action_lab(self) -> None:
        from tui_forc.app.lab_screen import LabScreen

        self.app.push_screen(LabScreen(self.session.settings))
