"""The main screen's saves and batches, and the jobs that they become."""

from collections.abc import Callable
from pathlib import Path

from tui_forc.app.dialogs import Question
from tui_forc.app.files_screen import FilesScreen, typed_path
from tui_forc.app.jobs_view import jobs_view
from tui_forc.errors import ForcError
from tui_forc.jobs import queue
from tui_forc.jobs.records import ACTIVE, Job
from tui_forc.plots.views.scene import Look
from tui_forc.readers import candidates
from tui_forc.results.staging import can_write
from tui_forc.settings.config import Config
from tui_forc.settings.model import FIGURE_TYPES, Settings
from tui_forc.text import counted


class JobsScreen(FilesScreen):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.jobs: list[Job] = []
        self._chosen_id: str | None = None

    def _with_destination(
        self, usual: Path, then: Callable[[Path], object], ask: bool = False
    ) -> None:
        """Go on with a folder that can be written, asking for another if need be."""
        if not ask and can_write(usual):
            then(usual)
            return

        def chosen(folder: Path) -> None:
            self.session.destination = folder
            then(folder)

        def answered(text: str) -> None:
            self._with_destination(typed_path(text), chosen)

        offer = next((path for path in (usual, Path.cwd(), Path.home()) if can_write(path)), usual)
        question = "Save run folders into:" if ask else f"{usual} cannot be written to. Save into:"
        self.app.push_screen(Question(question, str(offer)), self.guarded(answered))

    def _submit(
        self,
        paths: list[Path],
        settings: Settings,
        usual: Path,
        ask: bool = False,
        look: Look | None = None,
    ) -> None:
        pinned = (
            self.session.pinned
            if "comparison" in settings.views or settings.views == "all"
            else None
        )

        def go(folder: Path) -> None:
            other = Config(pinned.settings, pinned.run.path) if pinned else None
            jobs = queue.submit(paths, settings, folder, look, other)
            self._chosen_id = jobs[0].id
            self.jobs += jobs
            self.say(
                f"Saving {counted(len(jobs), 'run')} into {folder}; 7 shows the jobs", brief=True
            )
            self.watch_jobs()

        self._with_destination(self.session.destination or usual, go, ask)

    def action_save(self, elsewhere: bool = False) -> None:
        self._submit([self.input_path()], self.session.settings, self.working_folder(), elsewhere)

    def action_save_view(self) -> None:
        if self.view_name == "jobs":
            raise ForcError("the list of jobs is not a figure")
        settings = self.session.settings.changed(views=self.view_name, figures=FIGURE_TYPES)
        self._submit([self.input_path()], settings, self.working_folder(), look=self.session.look)

    def action_batch(self) -> None:
        def answered(text: str) -> None:
            folder = typed_path(text)
            files = candidates(folder)
            if not files:
                raise ForcError(f"{folder}: this folder holds no files to read")
            self._submit(files, self.session.settings, folder)

        self.app.push_screen(
            Question(
                "Run every file in this folder with the current settings:",
                str(self.working_folder()),
            ),
            self.guarded(answered),
        )

    def watch_jobs(self) -> None:
        """Called every second. It reads the records only when something could have changed."""
        before = {job.id: job.state for job in self.jobs}
        if before and self.view_name != "jobs" and not set(before.values()) & set(ACTIVE):
            return
        try:
            self.jobs = queue.list_jobs()
        except (OSError, ForcError):
            return
        for job in self.jobs:
            if before.get(job.id) in ACTIVE and job.state in ("done", "failed"):
                text = f"Saved {job.folder}" if job.folder else f"Job {job.id} failed: {job.error}"
                self.say(text, "" if job.folder else "bad", brief=bool(job.folder))
        counts = {state: sum(job.state == state for job in self.jobs) for state in ACTIVE[::-1]}
        active = ", ".join(f"{count} {state}" for state, count in counts.items() if count)
        self.jobs_note = active and f"jobs: {active}"
        if self.view_name == "jobs":
            self.redraw()
        else:
            self.show_title()

    def redraw(self) -> None:
        if self.view_name != "jobs":
            super().redraw()
            return
        self.show_title()
        jobs, chosen = list(self.jobs), self._chosen()
        self.plot.show(lambda: jobs_view(jobs, chosen, *self.plot.size))

    def _chosen(self) -> Job | None:
        return next(
            (job for job in self.jobs if job.id == self._chosen_id),
            self.jobs[-1] if self.jobs else None,
        )

    def _job(self) -> Job:
        job = self._chosen()
        if job is None:
            raise ForcError("there are no jobs yet")
        return job

    def action_scroll(self, _: int, up: int) -> None:
        if self.view_name != "jobs":
            self.plot.scroll_lines(-3 * up)
            return
        place = self.jobs.index(self._job()) + up
        self._chosen_id = self.jobs[min(max(place, 0), len(self.jobs) - 1)].id
        self.redraw()

    def action_open_job(self) -> None:
        """A job that gave no run still has its settings."""
        job = self._job()
        self.open_path(Path(job.folder) if job.folder else job.directory / "config.toml")

    def action_cancel_job(self) -> None:
        queue.cancel(self._job().id)
        self.watch_jobs()

    def action_retry_job(self, elsewhere: bool = False) -> None:
        job = self._job()

        def go(folder: Path) -> None:
            self._chosen_id = queue.retry(job.id, folder).id
            self.watch_jobs()

        self._with_destination(Path(job.parent), go, elsewhere)
