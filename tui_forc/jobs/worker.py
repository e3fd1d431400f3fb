"""The queue's worker. It gives each job a process of its own, so that one death ends one job."""

import psutil
from filelock import Timeout

from tui_forc.jobs.queue import settle, spawn, worker_lock
from tui_forc.jobs.records import all_jobs, editing


def _next_id() -> str | None:
    return next((job.id for job in all_jobs() if job.state == "queued"), None)


def work() -> None:
    # Looking again after letting go catches a job that came while the lock was still held.
    while _next_id():
        try:
            with worker_lock():
                while job_id := _next_id():
                    _run(job_id)
        except Timeout:
            return


def _run(job_id: str) -> None:
    with editing(job_id) as job:
        if job.state != "queued":
            return
        with job.log.open("ab") as log:
            process = spawn("tui_forc.jobs.run", job_id, log=log.fileno())
        job.state, job.stage = "running", "Starting"
        job.pid, job.pid_started = process.pid, psutil.Process(process.pid).create_time()
    process.wait()
    settle(job_id)


if __name__ == "__main__":
    work()
