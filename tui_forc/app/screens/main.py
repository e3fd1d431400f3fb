"""The main screen: its keys, what it opens and what it draws."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from textual.widget import Widget

from tui_forc.analysis.diagram.sketch import can_sketch
from tui_forc.analysis.pipeline import second_result
from tui_forc.analysis.result import Result
from tui_forc.app.actions import (
    ARROWS,
    EDIT,
    FULL,
    GENERAL,
    MAPS,
    WITH_VIEWS,
    Action,
    Purpose,
    digits,
)
from tui_forc.app.controls import files, sharing, steering, tuning
from tui_forc.app.controls.many import Many
from tui_forc.app.controls.previews import Previews
from tui_forc.app.controls.saving import Saving
from tui_forc.app.following import progress_of
from tui_forc.app.open_study import OpenSpecimen, OpenStudy
from tui_forc.app.session import Session, Start
from tui_forc.app.tabs import JOBS, MAIN_TABS
from tui_forc.app.widgets.bars import ReadingLine, ViewBar
from tui_forc.app.widgets.form import Form
from tui_forc.app.widgets.jobs_panel import JobChanged, JobsPanel, opened_by
from tui_forc.app.widgets.palette import Command
from tui_forc.app.widgets.picker import DEMO, Picker
from tui_forc.app.widgets.plot_area import SCROLL_LINES, PlotArea, notice
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Remedy
from tui_forc.measurement.hysteresis import hysteresis_of
from tui_forc.measurement.model import BulkCurve
from tui_forc.plots.description import Aside, TextTable, View
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views import build, styled
from tui_forc.plots.views.maps import sketch
from tui_forc.plots.views.profiles import with_side_panels
from tui_forc.plots.views.reports import bulk_curve_rows
from tui_forc.plots.views.view_data import ViewData, describe_run
from tui_forc.readers.sheet import is_sheet
from tui_forc.results import memory
from tui_forc.results.contents import is_batch_table
from tui_forc.settings.config import Config, StudyPlan
from tui_forc.settings.declared import flag_name, options_of
from tui_forc.settings.model import Settings
from tui_forc.settings.views import VIEWS, ViewSpec

FOLLOW_SECONDS = 1
PAGE_SHARE = 0.7  # Headings and notes take the other lines, so no row is passed unseen.
ROOMY = 110, 33  # columns and rows, from which the profiles and curves fit beside the map

# fmt: off
MAIN: list[Action["MainScreen"]] = [
    Action("[", lambda s: tuning.smooth(s.session, -1), Purpose.TUNE,
           "Smooth less", ("[ ]", "smooth")),
    Action("]", lambda s: tuning.smooth(s.session, 1), Purpose.TUNE, "Smooth more"),
    Action("a", lambda s: tuning.automatic(s.session), Purpose.TUNE,
           "Choose the smoothing automatically"),
    EDIT,
    Action("s", lambda s: s.saving.save(), Purpose.SAVE,
           "Save a run folder at once", ("s", "save")),
    Action("d", lambda s: s.saving.choose(), Purpose.SAVE,
           "Save or export: a PDF for a paper, a run, settings or curves", ("d", "save as")),
    Action("o", lambda s: s.choose_file(), Purpose.FILES,
           "Open a file, config or run; mark files to stack", ("o", "open")),
    Action("v", lambda s: s.tabs.step_view(1), Purpose.LOOK,
           "Next view of this tab", ("v", "view"), WITH_VIEWS),
    Action("V", lambda s: s.tabs.step_view(-1), Purpose.LOOK, "Previous view of this tab"),
    Action("+ =", lambda s: steering.zoom(s.session, 0.667), Purpose.LOOK,
           "Zoom in", ("+ -", "zoom"), MAPS),
    Action("-", lambda s: steering.zoom(s.session, 1.5), Purpose.LOOK, "Zoom out", tabs=MAPS),
    Action("z", lambda s: steering.zoom_to_signal(s.session), Purpose.LOOK,
           "Zoom to the signal", tabs=MAPS),
    Action("0", lambda s: steering.reset(s.session), Purpose.LOOK, "Reset zoom, cursor and angle"),
    Action("c", lambda s: steering.toggle_cursor(s.session), Purpose.LOOK,
           "Show or hide the cursor; profiles go through it",
           ("c", "cursor"), ("Diagram", "Profiles")),
    Action("r", lambda s: steering.mark_region(s.session), Purpose.READ,
           "Mark a corner of a region, to read its moment", ("r", "region"), ("Diagram",)),
    Action("R", lambda s: steering.remove_region(s.session), Purpose.READ,
           "Remove the last region", tabs=("Diagram",)),
    Action(ARROWS, lambda s: steering.move(s.session, *s.arrow), Purpose.LOOK,
           "Move the cursor, or pan", tabs=("Diagram", "Profiles", "Residuals", "Compare")),
    Action(", <", lambda s: tuning.colours(s.session, -1), Purpose.LOOK,
           "Narrow the colour range", tabs=MAPS),
    Action(". >", lambda s: tuning.colours(s.session, 1), Purpose.LOOK,
           "Widen the colour range", tabs=MAPS),
    Action("l", lambda s: tuning.toggle_colour_scale(s.session), Purpose.LOOK,
           "Linear or automatic colour scale", tabs=MAPS),
    Action("W", lambda s: steering.toggle_outlines(s.session), Purpose.READ,
           "Say why it reads so, and outline the regions that tell"),
    Action("m", lambda s: steering.toggle_mask(s.session), Purpose.LOOK,
           "Grey out what is not significant", ("m", "mask"), ("Diagram", "Compare")),
    Action(ARROWS, lambda s: steering.step_curve(s.session, *s.arrow), Purpose.JUDGE,
           "Step by one curve, or by ten", ("←→", "step"), ("Curves",)),
    Action("x", lambda s: tuning.toggle_curve(s.session), Purpose.JUDGE,
           "Exclude or restore this curve", ("x", "exclude"), ("Curves",)),
    Action("+ =", lambda s: steering.frame_curves(s.session, 0.5, 0), Purpose.LOOK,
           "Zoom the curves in", ("+ -", "zoom"), ("Curves",)),
    Action("-", lambda s: steering.frame_curves(s.session, 2, 0), Purpose.LOOK,
           "Zoom the curves out", tabs=("Curves",)),
    Action(", <", lambda s: steering.frame_curves(s.session, 1, -1), Purpose.LOOK,
           "Pan the curves left", tabs=("Curves",)),
    Action(". >", lambda s: steering.frame_curves(s.session, 1, 1), Purpose.LOOK,
           "Pan the curves right", (", .", "pan"), ("Curves",)),
    Action("l", lambda s: tuning.toggle_log_axis(s.session), Purpose.LOOK,
           "Linear or logarithmic field axis", ("l", "log"), ("Profiles",)),
    Action(ARROWS, lambda s: steering.turn(s.session, *s.arrow), Purpose.LOOK,
           "Turn the surface", ("←↑→↓", "turn"), ("Surface",)),
    Action("up down", lambda s: s.step_row(*s.arrow), Purpose.READ,
           "Choose a row, or scroll", ("↑↓", "row"), ("Results",), reads_plot=True),
    Action("pagedown", lambda s: s.step_row(0, -1, PAGE_SHARE * s.plot.size.height), Purpose.READ,
           "Scroll down a page", tabs=("Results",), reads_plot=True),
    Action("pageup", lambda s: s.step_row(0, 1, PAGE_SHARE * s.plot.size.height), Purpose.READ,
           "Scroll up a page", tabs=("Results",), reads_plot=True),
    Action("enter", lambda s: sharing.copy_row(s.plot), Purpose.SAVE,
           "Copy this result", ("Enter", "copy"), ("Results",), reads_plot=True),
    Action("up down", lambda s: s.jobs.choose(*s.arrow), Purpose.SAVE,
           "Choose a job", ("↑↓", "choose"), ("Jobs",)),
    Action("enter", lambda s: s.open(opened_by(s.jobs.chosen())), Purpose.SAVE,
           "Open this job's run", ("Enter", "open"), ("Jobs",)),
    Action("x", lambda s: s.jobs.cancel(), Purpose.SAVE,
           "Cancel this job", ("x", "cancel"), ("Jobs",)),
    Action("r", lambda s: s.saving.retry(), Purpose.SAVE,
           "Retry this job", ("r", "retry"), ("Jobs",)),
    Action("R", lambda s: s.saving.retry(True), Purpose.SAVE,
           "Retry this job in another folder", tabs=("Jobs",)),
    Action("p", lambda s: steering.pin(s.session), Purpose.LOOK,
           "Pin this result for comparison", ("p", "pin")),
    Action("P", lambda s: s.pin(None), Purpose.LOOK, "Unpin"),
    Action("N", lambda s: s.session.set(normalise=not s.session.settings.normalise), Purpose.TUNE,
           "Normalise the two runs of a difference, or not", ("N", "normalise"), ("Compare",)),
    Action("S", lambda s: s.saving.save_view(), Purpose.SAVE,
           "Save or export this figure alone, as PNG, PDF and SVG"),
    Action("i", lambda s: sharing.show_pixels(s, s.session), Purpose.SAVE,
           "Show the real figure as an image, in pixels"),
    Action("y", lambda s: sharing.copy_view(s.session, s.plot), Purpose.SAVE,
           "Copy this view's numbers to the clipboard", reads_plot=True),
    Action("Y", lambda s: sharing.copy_methods(s, s.session), Purpose.SAVE,
           "Copy the methods paragraph, with its references"),
    Action("O", lambda s: s.tabs.show("page"), Purpose.LOOK, "Show the overview"),
    Action("D", lambda s: s.tabs.show("drift"), Purpose.LOOK, "Show the drift"),
    Action("n", lambda s: steering.next_suspect(s.session), Purpose.JUDGE,
           "Show the next suspect curve"),
    Action("!", lambda s: s.list_notes(s.obey), Purpose.JUDGE,
           "List all warnings and corrections, and apply a remedy"),
    Action(")", lambda s: s.step_file(1), Purpose.FILES, "Open the next file of the folder"),
    Action("(", lambda s: s.step_file(-1), Purpose.FILES, "Open the previous file"),
    Action("E", lambda s: s.saving.choose("curves"), Purpose.SAVE,
           "Export the curves for MicroMag readers, FORCinel or MagIC"),
    Action("b", lambda s: s.many.plan_batch(), Purpose.MANY,
           "Run a whole folder as a batch, with these settings"),
    Action("B", lambda s: s.show_last_batch(), Purpose.MANY, "Show the last study or batch"),
    Action("X", lambda s: s.many.plan_unmixing(), Purpose.MANY,
           "Unmix a folder into end members (FORC-PCA)"),
    Action("h", lambda s: tuning.toggle_first_points(s.session), Purpose.TUNE,
           "Drop the unsettled first points, or keep them"),
    Action("A", lambda s: tuning.toggle_attached(s.session), Purpose.FILES,
           "Detach the loop and backfield curve beside this run, or attach them"),
    Action("g", lambda s: tuning.next_signal(s.session), Purpose.TUNE,
           "Show the next signal of remanence FORCs"),
    Action("t", lambda s: files.choose_table(s, s.session), Purpose.FILES,
           "Choose another run of this file"),
    Action("T", lambda s: files.choose_columns(s, s.session), Purpose.FILES,
           "Choose the columns of the field and the moment"),
    Action("k", lambda s: s.saving.choose("config"), Purpose.SAVE,
           "Keep these settings as a config"),
    Action("C", lambda s: sharing.show_command(s, s.session), Purpose.SAVE,
           "Show the equivalent command line"),
    Action("u ctrl+z", lambda s: s.session.undo(), Purpose.TUNE, "Undo a change of settings"),
    Action("U", lambda s: s.session.forget(), Purpose.TUNE,
           "Reset all settings, and forget them for this file"),
    Action("w", lambda s: s.previews.toggle_following(), Purpose.FILES,
           "Follow a file that is being written"),
    Action("ctrl+r", lambda s: s.previews.reload(), Purpose.FILES, "Read the file again"),
    Action("F", lambda s: s.open_plan(), Purpose.GO,
           "Plan the next run, with this one as its pilot"),
    Action("L", lambda s: s.open_lab(), Purpose.GO, "Open the test lab"),
    *digits(MAIN_TABS),
    FULL,
    *GENERAL,
]
# fmt: on


class MainScreen(Workbench):
    def __init__(self, start: Start, terminal: Terminal) -> None:
        self._start, self._terminal = start, terminal
        self.session = session = Session(start.config.settings, following=start.follow)
        self.form, self.views, self.jobs = Form(session.settings), ViewBar(), JobsPanel()
        self.reading = ReadingLine()
        super().__init__(session.tabs, MAIN, terminal, self.form)
        self.previews = Previews(session, self, self.redraw, self.reading)
        self.saving = Saving(self, session, self.jobs)
        self.many = Many(self, session, self.saving, self.open)
        self._last_batch: OpenStudy | Path | None = None
        self._drawn: object = None  # `_picture` at the last drawing

    def pictures(self) -> list[Widget]:
        return [self.views, self.plot, self.reading, self.jobs]

    def on_mount(self) -> None:
        # Files are opened after the first paint, so that the app appears at once.
        self.call_after_refresh(self.attempt, self._begin)
        self.set_interval(FOLLOW_SECONDS, self._follow)

    def _begin(self) -> str | None:
        start, config, news = self._start, self._start.config, None
        if start.demo or config.input or config.suite or config.study:
            news = self.open(DEMO if start.demo else start)
        elif not start.lab:
            self.choose_file(start.folder)
        if start.lab:
            self.open_lab()
        return news

    def _follow(self) -> None:
        if self.session.following:
            self.previews.follow()
            self._show_title()

    def open(self, what: Path | Start | OpenSpecimen) -> str | None:
        """Show a data file, a config, a saved run, a batch, a study or an unmixing."""
        # Screens are imported when they are wanted, so that the first paint need not wait.
        match what:
            case Path():
                return self.open(files.start_for(self.session, what))
            case OpenSpecimen():
                self._start_afresh(what.config)
                return self.session.open_specimen(what)
            case Start(config) if config.suite:
                from tui_forc.app.screens.unmix import UnmixScreen

                self.app.push_screen(UnmixScreen(config, self._terminal, self.saving))
            case Start(_, Path() as path) if is_batch_table(path):
                self._open_study(path)
            case Start(config, Path() as path) if config.study or is_sheet(path):
                memory.remember(path)
                plan = config.study or StudyPlan(path.absolute())
                self._open_study(OpenStudy(path, Config(config.settings, study=plan)))
            case Start(config) if config.input:
                self._start_afresh(config)
                return self.session.open(what)
            case Start(config, Path() as path):
                return files.apply_config(self.session, config, path.name)
        return None

    def _start_afresh(self, config: Config) -> None:
        self.previews.start_afresh()
        if self.tabs.current == JOBS:
            self.tabs.current = MAIN_TABS[0]
        if config.compared_with:
            self.jobs.errands.submit(lambda: second_result(config), self.pin)

    def _open_study(self, what: OpenStudy | Path) -> None:
        from tui_forc.app.screens.study import StudyScreen

        self.ask(StudyScreen(what, self._terminal, self.saving), self.open)
        self._last_batch = what

    def show_last_batch(self) -> None:
        if not (last := self._last_batch or self.jobs.last_table()):
            raise ForcError("no batch has ended yet; b runs one, and o opens a summary.csv")
        self._open_study(last)

    def choose_file(self, folder: Path | None = None) -> None:
        self.ask(Picker(folder or self.session.working_folder()), self._open_chosen)

    def _open_chosen(self, paths: list[Path]) -> str | None:
        if len(paths) == 1:
            return self.open(paths[0])
        self.many.use_marked(paths)
        return None

    def step_file(self, by: int) -> str:
        path, back = files.neighbour(self.session, by), "(" if by > 0 else ")"
        opened = f"This is another file, {path.name}; the key {back} goes back"
        return ". ".join(filter(None, [opened, self.open(path)]))

    def open_lab(self) -> None:
        from tui_forc.app.screens.lab import LabScreen

        self.app.push_screen(LabScreen(self.session.settings, self._terminal))

    def open_plan(self) -> None:
        from tui_forc.app.screens.plan import PlanScreen

        self.app.push_screen(PlanScreen(self.session, self._terminal))

    def pin(self, result: Result | None) -> None:
        self.session.pinned = result
        self.keep_up()

    def step_row(self, _: int, up: int, lines: float = 1) -> None:
        """Choose another of the results, or scroll a table that has no rows to choose."""
        if self.tabs.view == VIEWS["results"]:
            table = next(iter(self.plot.view.panels), None)
            count = sum(len(row) > 1 for row in table.rows) if isinstance(table, TextTable) else 1
            row = max(min(self.session.look.row - round(lines) * up, count - 1), 0)
            self.session.look = replace(self.session.look, row=row)
        else:
            self.plot.scroll_text(0, up * max(round(lines / SCROLL_LINES), 1))

    def commands(self) -> Iterator[Command]:
        yield from super().commands()
        for view in VIEWS.values():
            show = partial(self.attempt, self.tabs.show, view.name)
            yield Command(f"View: {view.title}", f"in {view.tab}", show, view.name)
        for name, option in options_of(Settings).items():
            title, edit = f"Setting: {flag_name(name)} ({option.label})", partial(self.reveal, name)
            yield Command(title, f"in {option.group}", edit, option.full_help)

    async def reveal(self, setting: str) -> None:
        self.edit()
        await self.form.reveal(setting)

    def obey(self, remedy: Remedy) -> str | None:
        if not (news := tuning.obey(self.session, remedy)):
            self.call_later(self.reveal, remedy.setting)
        return news

    def show_failure(self, error: Exception) -> None:
        self.previews.show_failure(error)

    def on_plot_area_map_clicked(self, message: PlotArea.MapClicked) -> None:
        if self.session.result:
            self.attempt(steering.place_cursor, self.session, message.across, message.up)

    def on_job_changed(self, message: JobChanged) -> None:
        """Open a batch's table if the user is watching the jobs, or else say that it is ready."""
        self._show_title()
        if (job := message.job).folder and job.is_batch and job.id in self.jobs.own_ids:
            self._last_batch = opened_by(job)
            if self.is_current and self.tabs.current == JOBS:
                self.attempt(self.show_last_batch)
            else:
                self.message.flash("The batch has ended; B shows its table", lasting=True)

    def on_form_edited(self, message: Form.Edited) -> None:
        self.attempt(self.session.change, message.model)

    def keep_up(self) -> None:
        self.previews.keep_up()
        if self._picture() != self._drawn:
            self.redraw()

    def _picture(self) -> object:
        """All that keys can change in the picture without a new fit."""
        session, tabs = self.session, self.tabs
        return tabs.current, tabs.view, session.look, id(session.pinned), session.following

    def redraw(self) -> None:
        self.tabs.result = self.session.result
        self._drawn, view = self._picture(), self.tabs.view
        self._show_title()
        self.show_place()
        self.views.names, self.views.display = self.tabs.labels, len(self.tabs.views) > 1
        self.views.current = self.tabs.views.index(view) if view else 0
        self.plot.display, self.jobs.display = view is not None, self.tabs.current == JOBS
        prepared = self.session.prepared  # Until it is read, room is kept, to sketch it only once.
        is_magnet = not prepared or (prepared.kind.has_rho and not prepared.run.units.is_electric)
        self.reading.display = is_magnet and view == VIEWS["diagram"]
        if view:
            self._draw(view)

    def _show_title(self) -> None:
        session = self.session
        parts = [session.path.name if session.path else "tui-forc"]
        if session.following:
            parts += progress_of(session.prepared, session.watch)
        elif session.prepared:
            parts = describe_run(session.prepared)
        notes = filter(None, [self.jobs.note, "pinned" if session.pinned else ""])
        self.title_bar.set(parts, " · ".join(notes))

    def _built(self, spec: ViewSpec, data: ViewData) -> View:
        """Build a view for the plot's present size. A large diagram gets its profiles beside it."""
        view, (width, height) = build(spec.name, data), self.plot.size
        is_roomy = width >= ROOMY[0] and height >= ROOMY[1] and not self.has_class("full")
        if spec.name == "diagram" and is_roomy:
            return with_side_panels(view, build("page", data))
        return view

    def _draw(self, view: ViewSpec) -> None:
        data = self.session.view_data(view.needs_fit)
        prepared, settings = self.session.prepared, self.session.settings
        if view.name == "diagram" and self.previews.is_behind and prepared and can_sketch(prepared):
            self.plot.show(lambda: styled(sketch(prepared, settings), settings, has_names=False))
        elif data and view.needs_fit and not data.result:
            # The curves stand in until there is a fit.
            self.plot.show(lambda: build("curves", data))
        elif data:
            self.plot.show(lambda: self._built(view, data))
        elif self.session.problem and (curve := self.session.lone_curve):
            self.plot.show(partial(_of_a_lone_curve, curve, settings, self.session.problem))
        elif self.session.problem:
            advice = "Press o to open another file, or e to change the input settings."
            if self.session.unclear:
                advice = "Press T to choose the columns, or o to open another file."
            self.plot.show(notice(self.session.problem, " ", advice))
        elif self.session.path:
            self.plot.show(notice("Reading…"))
        else:
            self.plot.show(notice("Press o to open a file, or L for the test lab."))


def _of_a_lone_curve(curve: BulkCurve, settings: Settings, advice: str) -> View:
    rows = bulk_curve_rows(hysteresis_of(curve, settings))
    return View("", [TextTable([*rows, Aside(f"({advice})")])])
