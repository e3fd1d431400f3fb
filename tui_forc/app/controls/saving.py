"""Saves and batches, which become jobs."""

from collections.abc import Callable
from pathlib import Path

from textual.screen import Screen

from tui_forc.app.session import Session
from tui_forc.app.tabs import Tabs
from tui_forc.app.widgets.dialogs import Question, ask, typed_path
from tui_forc.app.widgets.jobs_panel import JobsPanel
from tui_forc.errors import ForcError
from tui_forc.jobs import queue
from tui_forc.jobs.inputs import Task
from tui_forc.plots.views.scene import Look
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.results.disk import can_write
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import FIGURE_TYPES, Settings
from tui_forc.text import counted


class Saving:
    def __init__(self, screen: Screen[None], session: Session, tabs: Tabs, jobs: JobsPanel) -> None:
        self._screen, self._session, self._tabs, self._jobs = screen, session, tabs, jobs

    def save(self, elsewhere: bool = False) -> None:
        task = self._on_screen(self._session.settings)
        self._submit([task], self._session.working_folder(), elsewhere)

    def save_view(self) -> None:
        session, view = self._session, self._tabs.view
        if view is None:
            raise ForcError("the list of jobs is not a figure")
        task = self._on_screen(
            session.settings.changed(views=view.name, figures=FIGURE_TYPES, figures_only=True)
        )
        self._submit([task], session.working_folder(), look=session.look)

    def batch(self) -> None:
        session = self._session
        question = "Run every file in this folder with the current settings"
        if session.path and (own := session.settings.of_specimen()):
            question += f" (only {session.path.name} gets its {', '.join(map(flag_name, own))})"
        ask(self._screen, Question(f"{question}:", str(session.working_folder())), self._run_folder)

    def retry(self, elsewhere: bool = False) -> None:
        job = self._jobs.chosen()

        def go(folder: Path) -> None:
            self._jobs.add(lambda: [queue.retry(job.id, folder)])

        self._with_destination(Path(job.parent), go, elsewhere)

    def _on_screen(self, settings: Settings) -> Task:
        """The file as it is shown, however it has grown or changed since."""
        view = self._tabs.view
        scene = self._session.scene(view is None or view.needs_fit)
        seen = scene.prepared.run.sources[0].data if scene else None
        return Task(self._session.require_path(), settings, seen)

    def _run_folder(self, text: str) -> None:
        folder, settings, open_file = typed_path(text), self._session.settings, self._session.path
        if folder.is_dir() and is_config(folder):
            raise ForcError(f"{folder}: this is a saved run, not a folder of measurements")
        tasks = []
        for path in measurements_in(folder):
            if open_file is None or path.resolve() == open_file.resolve():
                tasks.append(Task(path, settings))
            else:
                tasks.append(Task(path, settings.for_another_specimen()))
        if not tasks:
            raise ForcError(f"{folder}: this folder holds no files to read")
        self._submit(tasks, folder)

    def _submit(
        self, tasks: list[Task], usual: Path, elsewhere: bool = False, look: Look | None = None
    ) -> None:
        pinned, other = self._session.pinned, None
        if pinned and "comparison" in tasks[0].settings.parsed("views"):
            file = pinned.run.sources[0]
            other = Task(file.path, pinned.settings, file.data)

        def go(folder: Path) -> None:
            news = f"Saving {counted(len(tasks), 'run')} into {folder.absolute()}; 7 shows the jobs"
            self._jobs.add(lambda: queue.submit_tasks(tasks, folder, look, other), news)

        self._with_destination(self._session.destination or usual, go, elsewhere)

    def _with_destination(
        self, usual: Path, then: Callable[[Path], None], elsewhere: bool = False
    ) -> None:
        """Go on with a folder that can be written, asking for another if need be."""
        if not elsewhere and can_write(usual):
            then(usual)
            return

        def chosen(folder: Path) -> None:
            self._session.destination = folder
            then(folder)

        def answered(text: str) -> None:
            self._with_destination(typed_path(text), chosen)

        offer = next((path for path in (usual, Path.cwd(), Path.home()) if can_write(path)), usual)
        question = f"{usual} cannot be written to. Save into:"
        if elsewhere:
            question = "Save run folders into:"
        ask(self._screen, Question(question, str(offer)), answered)
