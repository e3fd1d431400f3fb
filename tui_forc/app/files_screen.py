"""The main screen's dealings with files: opening, saving, and the jobs that saves become."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rich.text import Text

from tui_forc.app.dialogs import Page, Question
from tui_forc.app.jobs_view import jobs_view
from tui_forc.app.picker import DEMO, Picker
from tui_forc.app.preview_screen import PreviewScreen
from tui_forc.errors import ForcError
from tui_forc.jobs import queue
from tui_forc.jobs.records import ACTIVE, Job, home
from tui_forc.plots.views.scene import Look
from tui_forc.readers import candidates
from tui_forc.results.staging import can_write, workspace, write_whole
from tui_forc.settings.config import Config, command_line, config_text, is_config, load_config
from tui_forc.settings.model import FIGURE_TYPES, Settings
from tui_forc.text import counted, plain


def _typed_path(text: str) -> Path:
    return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111


class FilesScreen(PreviewScreen):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.jobs: list[Job] = []
        self._chosen_id: str | None = None

    def _input(self) -> Path:
        if self.session.path is None:
            raise ForcError("open a file first, with o")
        return self.session.path

    def _near(self) -> Path:
        """Where the user is working. The demo lives out of sight, so it does not count."""
        path = self.session.path
        return (
            path.absolute().parent if path and home() not in path.absolute().parents else Path.cwd()
        )

    def action_open(self, folder: Path | None = None) -> None:
        self.app.push_screen(Picker(folder or self._near()), self.guarded(self.open_path))

    def open_path(self, path: Path) -> None:
        if path == DEMO:
            path = _demo_file()
        config = load_config(path) if is_config(path) else Config(self.session.carried_over(), path)
        if config.input is None:
            self.news = f"Settings from {path.name} applied"
            self.apply(config.settings)
        else:
            self.open_config(config, path, {})

    def open_config(self, config: Config, opened: Path | None, flags: dict[str, Any]) -> None:
        restored = self.session.open(config, opened, flags)
        self.news = "Unsaved settings from last time restored; u undoes that" if restored else ""
        if self.tab.name == "Jobs":
            self.action_tab(0)
        self.start_afresh()

    def _with_destination(
        self, usual: Path, then: Callable[[Path], object], ask: bool = False
    ) -> None:
        """Go on with a folder that can be written, asking for another if need be."""
        if not ask and can_write(usual):
            then(usual)
            return

        def answered(text: str) -> None:
            self._with_destination(
                _typed_path(text),
                lambda folder: (setattr(self.session, "destination", folder), then(folder)),
            )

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
        self._submit([self._input()], self.session.settings, self._near(), elsewhere)

    def action_save_view(self) -> None:
        if self.view_name == "jobs":
            raise ForcError("the list of jobs is not a figure")
        settings = self.session.settings.changed(views=self.view_name, figures=FIGURE_TYPES)
        self._submit([self._input()], settings, self._near(), look=self.session.look)

    def action_batch(self) -> None:
        def answered(text: str) -> None:
            folder = _typed_path(text)
            files = candidates(folder)
            if not files:
                raise ForcError(f"{folder}: this folder holds no files to read")
            self._submit(files, self.session.settings, folder)

        self.app.push_screen(
            Question("Run every file in this folder with the current settings:", str(self._near())),
            self.guarded(answered),
        )

    def action_save_config(self) -> None:
        def answered(text: str, sure: bool = False) -> None:
            path = _typed_path(text if text.lower().endswith(".toml") else f"{text}.toml")
            if path.exists() and not sure:
                again = Question(f"{path} exists. Type yes to replace it:")
                self.app.push_screen(
                    again,
                    self.guarded(
                        lambda word: word.lower() in ("y", "yes") and answered(text, True)
                    ),
                )  # type: ignore[func-returns-value]
                return
            write_whole(path, config_text(Config(self.session.settings), path.parent))
            self.say(f"Settings saved as {path}", brief=True)

        self.app.push_screen(
            Question("Save the settings as:", str(self._near() / "settings.toml")),
            self.guarded(answered),
        )

    def action_command_line(self) -> None:
        line = plain(command_line(self.session.settings, self._input()))
        self.app.copy_to_clipboard(line)
        self.app.push_screen(Page("The same run as a command", Text(line)))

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
        self.redraw() if self.view_name == "jobs" else self.show_title()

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
        self._chosen_id = self.jobs[
            min(max(self.jobs.index(self._job()) + up, 0), len(self.jobs) - 1)
        ].id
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


def _demo_file() -> Path:
    """Made on first use, so that it needs no checkout."""
    path = home() / "demo" / "interacting-grains.frc"
    if not path.exists():
        from tui_forc.synthetic.export import write_sample

        with workspace(path.parent) as work:
            write_sample(path.name, work).replace(path)
    return path
