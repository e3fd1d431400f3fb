"""The Jobs tab: the newest first, and under them the end of the chosen one's log."""

import textwrap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text
from textual.message import Message
from textual.widget import Widget

from tui_forc.app.widgets.bars import Say
from tui_forc.app.worker import Errands
from tui_forc.common.errors import ForcError, explain
from tui_forc.common.text import plain
from tui_forc.jobs import queue
from tui_forc.jobs.records import ACTIVE, Job
from tui_forc.results.fetching import scp_line

POLL_SECONDS = 1
BAR_CELLS = 6
FIXED_CELLS = 22  # of a row, for the mark, the number, the state and the gaps
LEAST_CELLS, HEADING_LINES = 6, 3
STAMP_CELLS = len("00:00:00 ")


@dataclass
class JobChanged(Message):
    """A job has been queued, has gone on or has ended."""

    job: Job


class JobsPanel(Widget):
    """The list of jobs. Even while hidden, it polls their records if any could have changed."""

    def __init__(self) -> None:
        super().__init__()
        self.errands = Errands(self, lambda error: self._tell(Say, explain(error), "bad"))
        self._jobs: list[Job] = []
        self._chosen_id: str | None = None
        self._log: list[str] = []
        self._listed = False
        self.own_ids: list[str] = []  # of the jobs that this app has queued

    def on_mount(self) -> None:
        self.set_interval(POLL_SECONDS, self._watch)

    def on_show(self) -> None:
        self._poll()

    def _tell(self, message: Callable[..., Message], *contents: object) -> None:
        """Other screens send jobs and errands too, so each gets the message."""
        for screen in self.app.screen_stack:
            screen.post_message(message(*contents))

    def _watch(self) -> None:
        active = any(job.state in ACTIVE for job in self._jobs)
        if not self.errands.busy and (active or self.display or not self._listed):
            self._poll()

    def _poll(self) -> None:
        def read() -> tuple[list[Job], list[str]]:
            jobs = queue.list_jobs()
            return jobs, _log_of(_chosen_among(jobs, self._chosen_id))

        self._listed = True
        self.errands.submit(read, lambda found: self._show(*found))

    def _show(self, jobs: list[Job], log: list[str]) -> None:
        if (jobs, log) == (self._jobs, self._log):
            return
        was_active = {job.id for job in self._jobs if job.state in ACTIVE}
        self._jobs, self._log = jobs, log
        self.refresh()
        for job in (job for job in jobs if job.state in ACTIVE or job.id in was_active):
            if job.folder:
                self.tell_saved(Path(job.folder))
            elif job.state == "failed":
                self._tell(Say, f"Job {job.id} failed: {job.error}", "bad")
            self._tell(JobChanged, job)

    def tell_saved(self, folder: Path) -> None:
        self._tell(Say, f"Saved {folder} · {scp_line(folder)}", "", True)

    @property
    def note(self) -> str:
        """The active jobs, for the title."""
        states = [job.state for job in self._jobs]
        counts = [f"{states.count(state)} {state}" for state in ACTIVE[::-1] if state in states]
        return f"jobs: {', '.join(counts)}" if counts else ""

    def add(self, submit: Callable[[], Job], news: str = "") -> None:
        """Queue a job off the UI thread, and choose it."""

        def noted() -> Job:
            job = submit()
            self.own_ids.append(job.id)
            return job

        def submitted(job: Job) -> None:
            self._chosen_id = job.id
            if news:
                self.post_message(Say(news))
            self._show([*self._jobs, job], [])

        self.errands.submit(noted, submitted)

    def chosen(self) -> Job:
        job = _chosen_among(self._jobs, self._chosen_id)
        if job is None:
            raise ForcError("there are no jobs yet")
        return job

    def choose(self, _: int, up: int) -> None:
        place = self._jobs.index(self.chosen()) + up
        self._chosen_id = self._jobs[min(max(place, 0), len(self._jobs) - 1)].id
        self.refresh()
        self._poll()

    def last_table(self) -> Path | None:
        return next((opened_by(j) for j in self._jobs[::-1] if j.folder and j.is_batch), None)

    def cancel(self) -> None:
        job = self.chosen()
        self.errands.submit(lambda: queue.cancel(job.id), lambda _: self._poll())

    def render(self) -> RenderableType:
        if not self._jobs:
            return Text("No jobs yet.\nPress s to save a run, or b to run a folder.")
        (width, height), newest, chosen = self.size, self._jobs[::-1], self.chosen()
        count = max(min(len(newest), height // 2 - 1), 1)
        first = min(max(newest.index(chosen) - count // 2, 0), len(newest) - count)
        names = Column(max_width=max((width - FIXED_CELLS) // 2, LEAST_CELLS))
        table = Table.grid("id", "state", names, Column(ratio=1), padding=(0, 2), expand=True)
        for job in newest[first : first + count]:
            mark = "▸" if job is chosen else " "
            cells = f"{mark} {job.id}", job.state, Path(job.input).name, _outcome(job)
            table.add_row(*(Text(plain(cell), no_wrap=True) for cell in cells))
        wrap = textwrap.TextWrapper(max(width - 1, 2 * STAMP_CELLS), "", " " * STAMP_CELLS).wrap
        log = [part for line in self._log for part in wrap(plain(line))]
        return Group(
            Text(f"Jobs {first + 1} to {first + count} of {len(newest)}", "bold"),
            table,
            Text(f"\nLog of job {chosen.id}", "bold"),
            *map(Text, log[max(len(log) + count + HEADING_LINES - height, 0) :]),
        )


def opened_by(job: Job) -> Path:
    """What Enter opens: the job's run folder or table, or its settings if it gave no run."""
    if job.folder is None:
        return job.config_path()
    return Path(job.folder, "summary.csv") if job.is_batch else Path(job.folder)


def _chosen_among(jobs: list[Job], chosen_id: str | None) -> Job | None:
    """The job with this id, or else the newest."""
    return next((job for job in jobs if job.id == chosen_id), jobs[-1] if jobs else None)


def _log_of(job: Job | None) -> list[str]:
    if job is None:
        return []
    log = []
    with suppress(OSError):
        log = job.log.read_text("utf-8", "replace").splitlines()
    if job.error and not any(job.error in line for line in log):
        log.append(f"-------- {job.error}")
    return log


def _outcome(job: Job) -> str:
    if job.state == "running":
        filled = round(BAR_CELLS * job.progress)
        return f"{'█' * filled}{'░' * (BAR_CELLS - filled)} {job.stage}"
    return Path(job.folder).name if job.folder else job.outcome
