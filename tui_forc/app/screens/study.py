"""Many specimens as a table with a preview, and their figures.

A batch is shown as a study that has been saved: its rows come from its table, and cannot change.
"""

from dataclasses import replace
from pathlib import Path

from textual.containers import Horizontal
from textual.widget import Widget

from tui_forc.app.actions import BACK, EDIT, GENERAL, NOTES, Action, Purpose, digits
from tui_forc.app.controls.saving import Saving
from tui_forc.app.controls.sharing import copy_rows
from tui_forc.app.open_study import OpenSpecimen, OpenStudy
from tui_forc.app.tabs import BATCH_TABS, STUDY_TABS, Tabs
from tui_forc.app.widgets.dialogs import Question
from tui_forc.app.widgets.form import Form
from tui_forc.app.widgets.jobs_panel import JobChanged
from tui_forc.app.widgets.plot_area import notice
from tui_forc.app.widgets.run_table import RunTable
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.common.text import counted
from tui_forc.jobs import queue
from tui_forc.jobs.records import ACTIVE, Job
from tui_forc.plots.description import Line, Plot, View
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views import scatter
from tui_forc.plots.views.panels import panels
from tui_forc.plots.views.specimens import Specimen
from tui_forc.settings.config import Config
from tui_forc.settings.model import Settings
from tui_forc.studies.batch import load_batch
from tui_forc.studies.cache import TooLong
from tui_forc.studies.listing import Participant
from tui_forc.studies.study import Study
from tui_forc.studies.table import table_of
from tui_forc.studies.workers import Workers

MOST_AT_ONCE = 2  # specimens are smoothed while the user waits. More are a job, on all cores.
TRACK_CELLS = 25  # columns
PANEL_CELLS = 38, 10  # columns and rows, in which a map can still be told from the next
FIELDS = (
    "colour_range",
    "colour_scale",
    "normalise",
    "against",
    "tracks",
    "components",
    "window",
    "width",
)

# fmt: off
TABLE: list[Action["StudyScreen"]] = [
    Action("up down", lambda s: s.table.step(*s.arrow), Purpose.MANY, "Choose a specimen",
           ("↑↓", "specimen")),
    Action("enter", lambda s: s.open_chosen(), Purpose.MANY,
           "Open this specimen", ("Enter", "open")),
    Action("left right", lambda s: s.table.step(*s.arrow), Purpose.MANY,
           "Sort by another column", ("←→", "sort"), ("Specimens",)),
    Action("pagedown", lambda s: s.table.step(0, -10), Purpose.MANY, "Ten rows down"),
    Action("pageup", lambda s: s.table.step(0, 10), Purpose.MANY, "Ten rows up"),
    Action("r", lambda s: s.table.reverse(), Purpose.MANY,
           "Reverse the order", ("r", "reverse"), ("Specimens",)),
    BACK,
    Action("f", lambda s: s.toggle_preview(), Purpose.GO,
           "Hide or show the preview", ("f", "full"), ("Specimens",)),
    Action("y", lambda s: s.copy_table(), Purpose.SAVE, "Copy the table to the clipboard"),
    NOTES,
]
BATCH = [*TABLE, *digits(BATCH_TABS), *GENERAL]
STUDY: list[Action["StudyScreen"]] = [
    Action("s", lambda s: s.save(), Purpose.SAVE,
           "Save the table, figures, methods and config", ("s", "save")),
    Action("l", lambda s: s.relabel(), Purpose.MANY, "Change this label", ("l", "label")),
    EDIT,
    *TABLE,
    Action("ctrl+r", lambda s: s.compute(), Purpose.FILES, "Read the sheet again"),
    Action("U", lambda s: s.reset(), Purpose.TUNE, "Undo all changes that were made in the app"),
    *digits(STUDY_TABS),
    *GENERAL,
]
# fmt: on


class StudyScreen(Workbench):
    """Its answer is the specimen, or the batch's run folder, that is to be opened."""

    def __init__(self, what: OpenStudy | Path, terminal: Terminal, saving: Saving) -> None:
        """`what` is a study, or a batch's summary.csv."""
        self._saving, self._has_preview = saving, True
        self.table = RunTable(load_batch(what) if isinstance(what, Path) else [])
        if isinstance(what, Path):
            self._kind, self._path, self._settings = ("Batch", "run"), what, Settings()
            super().__init__(Tabs(BATCH_TABS), BATCH, terminal)
        else:
            self._kind, self._path, self._opened = ("Study", "specimen"), what.opened, what
            self.form = Form(what.config.settings.for_a_paper(), ["Results", "Output"], FIELDS)
            super().__init__(Tabs(STUDY_TABS), STUDY, terminal, self.form)
        self.study: Study | None = None
        self._job: Job | None = None  # that this screen waits for

    def pictures(self) -> list[Widget]:
        return [Horizontal(self.table, self.plot)]

    def on_mount(self) -> None:
        self.add_class("full")
        if self.actions is STUDY:
            self.plot.show(notice("Reading the sheet…"))
            self.compute()

    def compute(self, most_new: int | None = MOST_AT_ONCE) -> None:
        config = self._opened.config
        self._settings = config.settings.for_a_paper()
        self.form.show(self._settings)

        def work() -> Study:
            study = Study(config)
            with Workers([]) as workers:
                study.compute(workers, most_new)
            return study

        def show(study: Study) -> None:
            before = self._chosen().file if self.study else ""
            files = [each.file for each in study.participants]
            self.study = study
            self.table.take(study.rows, files.index(before) if before in files else 0)
            self.form.blame(None)
            self.keep_up()

        self.worker.submit(work, show)

    def show_failure(self, error: Exception) -> None:
        if not isinstance(error, TooLong):
            super().show_failure(error)
        elif self._job is None:  # Or else the end of that one brings this screen back here.
            self.plot.show(notice("Smoothing the specimens, as a job that also saves the study."))
            self.save()

    def _chosen(self) -> Participant:
        if self.study is None:
            raise ForcError("the study is not ready yet")
        return self.study.participants[self.study.rows.index(self.table.chosen)]

    def keep_up(self) -> None:
        row, tab, (kind, noun) = self.table.chosen, self.tabs.current.name, self._kind
        self.table.display = in_table = tab == "Specimens" and bool(row.values)
        if not row.values:  # There are no rows yet.
            self.title_bar.set([kind, str(self._path)])
            return
        self.plot.display = self._has_preview or not in_table
        failed = sum("error" in each.values for each in self.table.runs)
        counts = [
            counted(len(self.table.runs) - failed, noun),
            *[f"{failed} failed"] * (failed > 0),
        ]
        self.title_bar.set([kind, *counts, str(self._path)])
        parts = [row.values[name] for name in ("name", "smoothing") if name in row.values]
        if self.study:
            parts[1:] = f"row {self._chosen().listed.row}", *self.study.remarks
        hints = {"Specimens": "† less the slope", "Day plot": "less the slope"}
        self.status.set(parts, hints.get(tab, ""))
        joined = row.values.get("warnings")  # A batch's table keeps only this one text.
        if "error" in row.values:
            self.notes = []
            self.message.stand(row.values["error"], "bad")
        else:
            self.show_notes(row.notes or ([Note("warnings", joined)] if joined else []))
        self.plot.show(lambda: self._picture_of(row, tab))

    def _picture_of(self, row: Specimen, tab: str) -> View:
        """It is called again whenever the plot changes its size."""
        study, (width, height) = self.study, self.plot.size
        settings = self._settings
        specimens = study.in_order if study else self.table.runs
        if tab == "Day plot":
            return scatter.day_plot(specimens, settings, row)
        if tab == "Domains":
            return scatter.domains(specimens, settings, row)
        if study is None or (tab == "Specimens" and not row.thumbnail):
            return View("", [row.thumbnail.plot()]) if row.thumbnail else notice("No diagram.")()
        if tab == "Profiles":
            return _bare(study.views(settings)["profiles"]())
        fitting = max(width // PANEL_CELLS[0], 1) * max(height // PANEL_CELLS[1], 1)
        if tab == "Series":
            view = scatter.tracks(specimens, study.level, settings)
            count = max(width // TRACK_CELLS, 1) if view.is_tracks else fitting
            return replace(view, panels=view.panels[:count])
        count = fitting if tab == "Panels" else 1
        first = specimens.index(row) // count * count if row in specimens else 0
        return panels(specimens, range(len(specimens))[first : first + count], settings)

    def toggle_preview(self) -> None:
        self._has_preview = not self._has_preview

    def on_form_edited(self, message: Form.Edited) -> None:
        self._opened.set_settings(message.model)
        self.compute()

    def action_leave_form(self) -> None:
        super().action_leave_form()
        self.add_class("full")

    def reset(self) -> None:
        self._opened.reset()
        self.compute()

    def relabel(self) -> None:
        chosen = self._chosen()

        def answered(label: str) -> None:
            changes = {**self._opened.changes_of(chosen.file), "label": label}
            self._opened.set_changes(chosen.file, changes)
            self.compute()

        self.ask(Question(f"The label of {chosen.file}:", chosen.label), answered)

    def open_chosen(self) -> None:
        values = self.table.chosen.values
        if self.actions is STUDY:
            chosen = self._chosen()
            if chosen.error and not chosen.path.is_file():
                raise ForcError(chosen.error)
            settings = chosen.settings
            if "method" in values:
                settings = settings.changed(method=values["method"])
            self.dismiss(OpenSpecimen(self._opened, chosen.file, Config(settings, chosen.path)))
        elif "folder" not in values:
            raise ForcError(f"{values['name']} gave no run")
        elif not values["folder"].is_dir():
            raise ForcError(f"{values['folder']}: this run folder is gone")
        else:
            self.dismiss(values["folder"])

    def copy_table(self) -> str:
        if not self.table.chosen.values:
            raise ForcError("the study is not ready yet")
        if self.study:
            columns = self.study.table
        else:
            columns = {key: cells for key, _, cells in table_of(self.table.runs) if key != "folder"}
        cells = (["" if cell is None else cell for cell in each] for each in columns.values())
        return copy_rows(self, [list(columns), *zip(*cells, strict=True)])

    def save(self) -> None:
        config = self._opened.config

        def submit(parent: Path) -> Job:
            self._job = queue.submit([config], parent)
            return self._job

        jobs, usual = self._saving.jobs, self._path.absolute().parent
        self._saving.with_destination(usual, lambda parent: jobs.add(lambda: submit(parent)))

    def on_job_changed(self, message: JobChanged) -> None:
        job = message.job
        if self._job is None or job.id != self._job.id:
            return
        if job.state in ACTIVE:
            self.status.set([f"Job {job.id}"], job.outcome or job.state)
            return
        self._job = None
        if job.folder:
            self.compute(most_new=None)  # Only those that failed are not in the cache by now.
        else:
            self.show_failure(ForcError(job.error or f"job {job.id} was {job.state}"))


def _bare(view: View) -> View:
    """Without titles and bands, for which a terminal has no room among so many lines."""
    plots = []
    for plot in view.panels:
        assert isinstance(plot, Plot)
        lines = [replace(each, spread=None) for each in plot.layers if isinstance(each, Line)]
        plots.append(replace(plot, title="", layers=lines))
    return replace(view, panels=plots)
