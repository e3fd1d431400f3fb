"""The queue's worker. It gives each job a process of its own, so that one death ends one job."""

import sys

from filelock import FileLock, Timeout

from tui_forc.common.errors import explain
from tui_forc.jobs.queue import next_job, record_death, spawn, worker_lock
from tui_forc.jobs.records import Job, all_jobs, editing
from tui_forc.results.locks import machine

WORKER_WAIT = 0.3  # Listing the jobs holds the worker's lock for less than this many seconds.


def work() -> None:
    owner = machine()  # A laptop's host name may change while the queue is worked off.
    # Looking again after letting go catches a job that came while the lock was still held.
    while next_job(all_jobs(), owner):
        try:
            with FileLock(worker_lock(), timeout=WORKER_WAIT):
                while job := next_job(all_jobs(), owner):
                    _run(job)
        except Timeout:
            return


def _run(job: Job) -> None:
    try:
        with job.log.open("ab") as log:
            process = spawn("tui_forc.jobs.run", job.id, log=log.fileno())
        problem = f"its process ended with status {process.wait()} before it began"
    except OSError as error:
        process, problem = None, f"its process cannot be started: {explain(error)}"
    with editing(job.id) as job:
        if job.state == "queued":
            job.state, job.error = "failed", problem
    if process and process.returncode:
        record_death(job.id)


if __name__ == "__main__":
    try:
        work()
    except Exception as error:
        sys.exit(explain(error))
