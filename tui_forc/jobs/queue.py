"""Submitting, listing, cancelling and retrying jobs, and starting the processes that do them."""

import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.jobs.records import ACTIVE, Job, all_jobs, editing, load_job, new_id, prune
from tui_forc.plots.views.view_data import Look
from tui_forc.results.disk import write_whole
from tui_forc.results.locks import is_abandoned, is_held, machine
from tui_forc.results.staging import remove_leftovers
from tui_forc.settings.config import Config, config_text

CREATE_BREAKAWAY_FROM_JOB = 0x01000000  # Windows' flags for a new process
CREATE_NEW_PROCESS_GROUP, CREATE_NO_WINDOW = 0x00000200, 0x08000000


def submit(
    configs: Sequence[Config],
    parent: Path,
    look: Look | None = None,
    copies: Mapping[str, bytes] | None = None,
) -> Job:
    """Queue a job.

    Args:
        configs: That of a run or of a study, or one for each file of a batch.
        parent: Where its new folder goes.
        look: The zoom, cursor and angle of a run's figures.
        copies: From `as_seen`, to be read in place of the files.
    """
    source = configs[0].study.sheet if configs[0].study else configs[0].input
    assert source
    source = source.absolute().parent if configs[1:] else source.absolute()
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    try:
        prune()
        job = Job(new_id(), str(source), str(parent.absolute()), created=now)
        job.look = asdict(look or Look())
        for number, config in enumerate(configs, 1):
            text = config_text(config, job.directory, only_given=bool(config.study))
            write_whole(job.config_path(number), text)
        for name, data in (copies or {}).items():
            (job.directory / name).write_bytes(data)
        job.write()
    except OSError as error:
        raise ForcError(
            f"{home()}: jobs cannot be kept here ({error.strerror}); set TUI_FORC_HOME"
        ) from None
    start_worker()
    return job


def list_jobs() -> list[Job]:
    """Every job. One whose process has died is marked failed, and a stalled queue restarts."""
    jobs = all_jobs()
    for place, job in enumerate(jobs):
        if job.state == "running" and is_abandoned(job.life_lock, job.owner, job.record):
            with suppress(ForcError):  # The next listing will try again.
                jobs[place] = record_death(job.id)
    if next_job(jobs, machine()) and not is_held(worker_lock()):
        start_worker()
    return jobs


def next_job(jobs: Sequence[Job], owner: str) -> Job | None:
    return next((job for job in jobs if (job.state, job.owner) == ("queued", owner)), None)


def record_death(job_id: str) -> Job:
    """Fail a job that its process left running, and remove what it left."""
    with editing(job_id) as job:
        if job.state == "running":
            job.state, job.error = "failed", "its process was killed before it finished"
    remove_leftovers(Path(job.parent))
    return job


def cancel(job_id: str) -> Job:
    """Mark a job as cancelled. A running one stops and tidies up when it next reports."""
    with editing(job_id) as job:
        if job.state not in ACTIVE:
            raise ForcError(f"job {job_id} is already {job.state}")
        job.state = "cancelled"
    return job


def retry(job_id: str, parent: Path | None = None) -> Job:
    """Queue the same settings again as a new job.

    A job that waits under another host name is taken over, and its old record is cancelled.
    """
    job = load_job(job_id)
    if job.state == "queued" and job.owner != machine():
        job = cancel(job_id)
    if job.state in ACTIVE:
        raise ForcError(f"job {job_id} is still {job.state}")
    copies = {path.name: path.read_bytes() for path in job.directory.glob("*.seen")}
    return submit(job.configs(), parent or Path(job.parent), Look(**job.look), copies)


def worker_lock() -> Path:
    """Each machine that shares the folder has a worker of its own."""
    return home() / "jobs" / f"worker-{machine()}.lock"


_starting: list[subprocess.Popen[bytes]] = []


def start_worker() -> None:
    _starting[:] = [process for process in _starting if process.poll() is None]
    if len(_starting) < 2:  # One may be on its way out; more would only find the lock taken.
        _starting.append(spawn("tui_forc.jobs.worker"))
        threading.Thread(target=_starting[-1].wait, daemon=True).start()


def spawn(module: str, *arguments: str, log: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """Run a module in a session of its own, so that a hang-up does not reach it."""

    def start(**options: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=home() / "jobs",
            env={**os.environ, "TUI_FORC_HOME": str(home())},
            **options,
        )

    if sys.platform != "win32":
        return start(start_new_session=True)
    flags = CREATE_NO_WINDOW | CREATE_NEW_PROCESS_GROUP
    try:
        # OpenSSH puts a connection's processes in a job object, which it kills at disconnect.
        return start(creationflags=flags | CREATE_BREAKAWAY_FROM_JOB)
    except OSError:  # The job object does not allow leaving it.
        return start(creationflags=flags)
