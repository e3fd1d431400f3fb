"""One job, from its config to its run folder."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tui_forc.common.errors import Cancelled, ForcError, explain
from tui_forc.common.progress import watching
from tui_forc.common.text import plain
from tui_forc.jobs.records import Job, editing, load_job
from tui_forc.jobs.seen import read_seen
from tui_forc.measurement.model import Measurement
from tui_forc.plots.views.view_data import Look
from tui_forc.results.locks import machine, owning
from tui_forc.settings.config import Config
from tui_forc.studies.batch import run_batch
from tui_forc.studies.one_file import Outcome, run_file
from tui_forc.studies.study import Study

REPORT_SECONDS = 0.15  # Within a stage, the record is read and updated at most this often.
FINAL_WRITE_TRIES = 20  # Until its end is recorded, a job seems to be still running.


class _Reporter:
    """Keeps the record's progress current, and stops the job if it was cancelled."""

    def __init__(self, job: Job) -> None:
        self.job, self.stage, self.time = job, "", 0.0
        self.logged = {"Smoothing"}

    def __call__(self, name: str, share: float) -> None:
        if name == self.stage and share < 1 and time.monotonic() - self.time < REPORT_SECONDS:
            return
        if name not in self.logged:
            self.logged.add(name)
            _log(name)
        self.stage, self.time = name, time.monotonic()
        # Windows refuses to replace a file that is being read. That must not fail the job.
        with suppress(ForcError, OSError):
            if load_job(self.job.id).state == "cancelled":
                raise Cancelled
            with editing(self.job.id, patient=False) as job:
                job.stage, job.progress = name, round(share, 2)


def _log(*lines: object) -> None:
    with suppress(OSError):  # A full disk must not turn a finished run into a failed one.
        for line in lines:
            sys.stdout.buffer.write(f"{time.strftime('%H:%M:%S')} {plain(line)}\n".encode())
        sys.stdout.flush()


def run_job(job_id: str) -> None:
    with owning(load_job(job_id).life_lock):
        with editing(job_id) as job:
            if job.state != "queued":
                return
            job.state, job.stage, job.owner = "running", "Starting", machine()
            job.pid, job.pid_started = os.getpid(), psutil.Process().create_time()
        try:
            with watching(_Reporter(job)):
                folder = execute(job)
        except Cancelled:
            _log("Cancelled")
        except Exception as error:
            problem = explain(error)
            _log(f"Failed: {problem}")
            _record_end(job_id, None, problem)
        else:
            _log(f"Saved {folder}")
            _record_end(job_id, folder, None)
            with suppress(OSError):  # Until now, a retry needed them.
                for copy in job.directory.glob("*.seen"):
                    copy.unlink()


def execute(job: Job) -> Path:
    """Save what the job's configs describe, as the commands would, and return its folder."""
    configs, parent = job.configs(), Path(job.parent)

    def load(config: Config) -> Measurement:
        return read_seen(config, job.directory, "own" if config is configs[0] else "pinned")

    def tell(outcome: Outcome) -> None:
        _log(*outcome.messages)
        if outcome.record["folder"]:
            _log(f"Saved {outcome.record['folder']}")

    if configs[1:]:
        table, notes = run_batch(configs, parent, tell, own_folder=True)
        _log(*notes)
        return table.parent
    if configs[0].study:
        study = Study(configs[0])
        with study.workers() as workers:
            study.compute(workers)
            folder, notes = study.saved(None, False, workers, parent)
        _log(*study.left_out.values(), *study.notes, *notes, *study.remarks)
        return folder
    outcome = run_file(configs[0], load, parent=parent, look=Look(**job.look))
    _log(*outcome.messages)
    return Path(outcome.record["folder"])


def _record_end(job_id: str, folder: Path | None, problem: str | None) -> None:
    for _ in range(FINAL_WRITE_TRIES):
        with suppress(ForcError, OSError):
            with editing(job_id) as job:
                if folder:  # A cancel that came too late does not hide the saved run.
                    job.state, job.folder, job.error = "done", str(folder), None
                elif job.state == "running":
                    job.state, job.error = "failed", problem
                job.stage, job.progress = "", 1.0
            return


if __name__ == "__main__":
    with suppress(psutil.Error):  # Tuning in the app comes first.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    run_job(sys.argv[1])
