"""Submitting, listing, cancelling and retrying jobs."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from tui_forc.errors import ForcError
from tui_forc.jobs.records import ACTIVE, Job, all_jobs, editing, home, load_job, new_id
from tui_forc.plots.views.scene import Look
from tui_forc.results.staging import is_alive, sweep, write_whole
from tui_forc.settings.config import Config, config_text, load_config
from tui_forc.settings.model import Settings


def submit(
    paths: Sequence[Path],
    settings: Settings,
    parent: Path | None = None,
    look: Look | None = None,
    pinned: Config | None = None,
) -> list[Job]:
    """Queue a run for each file. Its folder goes into `parent`, or else beside it."""
    jobs = []
    try:
        for path in paths:
            created = datetime.now().astimezone().isoformat(timespec="seconds")
            where = (parent or path.parent).absolute()
            job = Job(
                new_id(),
                str(path.absolute()),
                str(where),
                created=created,
                look=asdict(look or Look()),
            )
            for name, config in (("config.toml", Config(settings, path)), ("pinned.toml", pinned)):
                if config:
                    write_whole(job.directory / name, config_text(config, job.directory))
            job.write()
            jobs.append(job)
    except OSError as error:
        raise ForcError(
            f"{home()}: jobs cannot be kept here ({error.strerror}); set TUI_FORC_HOME"
        ) from None
    finally:
        if jobs:
            start_worker()
    return jobs


def list_jobs() -> list[Job]:
    """Every job. One whose process has died is marked failed, and a stalled queue restarts."""
    jobs = [settle(job.id) if _has_died(job) else job for job in all_jobs()]
    if any(job.state == "queued" for job in jobs) and not _worker_is_busy():
        start_worker()
    return jobs


def _has_died(job: Job) -> bool:
    return job.state == "running" and not (job.pid and is_alive(job.pid, job.pid_started))


def settle(job_id: str) -> Job:
    """Record the end of a job whose process is gone, and remove what it left."""
    with editing(job_id) as job:
        if _has_died(job):
            job.state, job.error = "failed", "its process was killed before it finished"
    sweep(Path(job.parent))
    return job


def cancel(job_id: str) -> Job:
    """A running job sees this at its next chunk of work, and cleans up after itself."""
    with editing(job_id) as job:
        if job.state not in ACTIVE:
            raise ForcError(f"job {job_id} is already {job.state}")
        job.state = "cancelled"
    return job


def retry(job_id: str, parent: Path | None = None) -> Job:
    """Queue the same settings again as a new job."""
    job = load_job(job_id)
    if job.state in ACTIVE:
        raise ForcError(f"job {job_id} is still {job.state}")
    pinned = job.directory / "pinned.toml"
    settings = load_config(job.directory).settings
    config = load_config(pinned) if pinned.exists() else None
    return submit(
        [Path(job.input)], settings, parent or Path(job.parent), Look(**job.look), config
    )[0]


def worker_lock() -> FileLock:
    return FileLock(home() / "jobs" / "worker.lock", timeout=0.3)


def _worker_is_busy() -> bool:
    try:
        with worker_lock().acquire(timeout=0):
            return False
    except Timeout:
        return True


_starting: list[subprocess.Popen[bytes]] = []


def start_worker() -> None:
    """In a session of its own, so that a hang-up does not reach it."""
    _starting[:] = [process for process in _starting if process.poll() is None]
    if len(_starting) < 2:  # One may be on its way out; more would only find the lock taken.
        _starting.append(spawn("tui_forc.jobs.worker"))
        threading.Thread(target=_starting[-1].wait, daemon=True).start()


def spawn(module: str, *arguments: str, log: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        cwd=home() / "jobs",
        env={**os.environ, "TUI_FORC_HOME": str(home())},
        start_new_session=True,
        creationflags=flags,
    )
