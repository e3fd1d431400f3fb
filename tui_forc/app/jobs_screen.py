"""The main screen's saves and batches, and the jobs that they become."""

from collections.abc import Callable
from pathlib import Path

from tui_forc.app.dialogs import Question
from tui_forc.app.files_screen import FilesScreen, typed_path
from tui_forc.app.jobs_view import jobs_view
from tui_forc.app.worker import Errands
from tui_forc.errors import ForcError
from tui_forc.jobs import queue
from tui_forc.jobs.inputs import Task
from tui_forc.jobs.records import ACTIVE, Job
from tui_forc.plots.views import KINDS
from tui_forc.plots.views.scene import Look
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.results.disk import can_write
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import FIGURE_TYPES, Settings
from tui_forc.text import counted


class JobsScreen(FilesScreen):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.jobs: list[Job] = []
        self.errands = Errands(self, self.complain)
        self._chosen_id: str | None = None
        self._listed = False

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
        self, tasks: list[Task], usual: Path, ask: bool = False, look: Look | None = None
    ) -> None:
        views, pinned = tasks[0].settings.views, self.session.pinned
        other = None
        if pinned and ("comparison" in views or views == "all"):
            file = pinned.run.sources[0]
            other = Task(file.path, pinned.settings, file.data)

        def submitted(jobs: list[Job]) -> None:
            self._chosen_id = jobs[0].id
            self.say(
                f"Saving {counted(len(jobs), 'run')} into {jobs[0].parent}; 7 shows the jobs",
                brief=True,
            )
            self._show_jobs(self.jobs + jobs)

        def go(folder: Path) -> None:
            self.errands.submit(lambda: queue.submit_tasks(tasks, folder, look, other), submitted)

        self._with_destination(self.session.destination or usual, go, ask)

    def _on_screen(self, settings: Settings) -> Task:
        """The file as it is shown, however it has grown or changed since."""
        needs_fit = self.view_name == "jobs" or KINDS[self.view_name].needs_fit
        scene = self.session.scene(needs_fit) or self.session.scene(False)
        seen = scene.prepared.run.sources[0].data if scene else None
        return Task(self.input_path(), settings, seen)

    def action_save(self, elsewhere: bool = False) -> None:
        self._submit([self._on_screen(self.session.settings)], self.working_folder(), elsewhere)

    def action_save_view(self) -> None:
        if self.view_name == "jobs":
            raise ForcError("the list of jobs is not a figure")
        settings = self.session.settings.changed(views=self.view_name, figures=FIGURE_TYPES)
        self._submit([self._on_screen(settings)], self.working_folder(), look=self.session.look)

    def action_batch(self) -> None:
        settings, open_file = self.session.settings, self.session.path

        def task_for(path: Path) -> Task:
            if open_file is None or path.resolve() == open_file.resolve():
                return Task(path, settings)
            return Task(path, settings.for_another_specimen())

        def answered(text: str) -> None:
            folder = typed_path(text)
            if folder.is_dir() and is_config(folder):
                raise ForcError(f"{folder}: this is a saved run, not a folder of measurements")
            files = measurements_in(folder)
            if not files:
                raise ForcError(f"{folder}: this folder holds no files to read")
            self._submit(list(map(task_for, files)), folder)

        question = "Run every file in this folder with the current settings"
        if open_file and settings.of_specimen():
            own = ", ".join(map(flag_name, settings.of_specimen()))
            question += f" (only {open_file.name} gets its {own})"
        self.app.push_screen(
            Question(f"{question}:", str(self.working_folder())), self.guarded(answered)
        )

    def watch_jobs(self) -> None:
        """Called every second. It reads the records only when something could have changed."""
        active = any(job.state in ACTIVE for job in self.jobs)
        if not self.errands.busy and (active or self.view_name == "jobs" or not self._listed):
            self._listed = True
            self.errands.submit(queue.list_jobs, self._show_jobs)

    def _show_jobs(self, jobs: list[Job]) -> None:
        before = {job.id: job.state for job in self.jobs}
        self.jobs = jobs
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
        job = self._job()
        self.errands.submit(lambda: queue.cancel(job.id), lambda _: self.watch_jobs())

    def action_retry_job(self, elsewhere: bool = False) -> None:
        job = self._job()

        def retried(new: Job) -> None:
            self._chosen_id = new.id
            self._show_jobs([*self.jobs, new])

        def go(folder: Path) -> None:
            self.errands.submit(lambda: queue.retry(job.id, folder), retried)

        self._with_destination(Path(job.parent), go, elsewhere)
