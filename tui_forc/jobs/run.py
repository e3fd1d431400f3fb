"""One job, from its config to its run folder."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tui_forc.analysis.result import Result, analyse
from tui_forc.errors import Cancelled, explain
from tui_forc.jobs.records import Job, editing, load_job
from tui_forc.plots.views.scene import Look
from tui_forc.progress import stage, watching
from tui_forc.readers import read
from tui_forc.results.folder import save
from tui_forc.settings.config import load_config
from tui_forc.text import plain

EVERY = 0.15  # seconds between looks at the record


class _Reporter:
    def __init__(self, job: Job) -> None:
        self.job, self.stage, self.time = job, "", 0.0
        self.seen = {"Smoothing"}

    def __call__(self, name: str, share: float) -> None:
        if name == self.stage and share < 1 and time.monotonic() - self.time < EVERY:
            return
        if name not in self.seen:
            self.seen.add(name)
            _say(name)
        self.stage, self.time = name, time.monotonic()
        with editing(self.job.id) as job:
            if job.state != "running":
                raise Cancelled
            job.stage, job.progress = name, round(share, 2)


def _say(text: str) -> None:
    with suppress(OSError):  # A full disk must not turn a finished run into a failed one.
        sys.stdout.buffer.write(f"{time.strftime('%H:%M:%S')} {plain(text)}\n".encode())
        sys.stdout.flush()


def _result_of(config: Path) -> Result:
    settings, path, _ = load_config(config)
    assert path is not None
    with stage("Reading"):
        run = read(path, settings)
    return analyse(run, settings)


def run_job(job_id: str) -> None:
    job = load_job(job_id)
    folder = error = None
    try:
        with watching(_Reporter(job)):
            result, pinned = _result_of(job.directory), job.directory / "pinned.toml"
            other = _result_of(pinned) if pinned.exists() else None
            warnings = result.warnings
            folder = save(result, parent=Path(job.parent), look=Look(**job.look), pinned=other)
        for warning in warnings:
            _say(f"warning: {warning}")
    except Cancelled:
        _say("Cancelled")
        return
    except Exception as problem:
        error = explain(problem)
    _say(f"Failed: {error}" if error else f"Saved {folder}")
    with editing(job_id) as job:
        if folder or job.state == "running":
            job.state, job.folder, job.error = (
                ("done", str(folder), None) if folder else ("failed", None, error)
            )
            job.stage, job.progress = "", 1.0


if __name__ == "__main__":
    with suppress(psutil.Error):  # Tuning in the app comes first.
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
    run_job(sys.argv[1])
