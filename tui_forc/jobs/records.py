"""Job records. Each job has a folder with `job.json`, its configs and its log."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, fields
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.common.text import json_text
from tui_forc.common.version import FORMAT_VERSION
from tui_forc.results.disk import patiently, write_whole
from tui_forc.results.locks import machine
from tui_forc.settings.config import Config, check_version, load_config

ACTIVE = ("queued", "running")
MOST_FINISHED = 200  # Older records go, so that listing stays quick. Their run folders stay.
LOCK_SECONDS = 10.0  # An edit takes a millisecond, so by then the lock's holder has hung.


@dataclass
class Job:
    id: str
    input: str
    parent: str  # where the run folder goes
    state: str = "queued"  # then running, and done, failed or cancelled
    folder: str | None = None  # the run folder, once it is done
    created: str = ""
    stage: str = ""
    progress: float = 0.0  # of the stage
    error: str | None = None
    pid: int | None = None  # for people to see; `life_lock` tells whether it lives
    pid_started: float | None = None
    look: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION
    owner: str = field(default_factory=machine)  # the machine whose paths it uses

    @property
    def directory(self) -> Path:
        return home() / "jobs" / self.id

    @property
    def record(self) -> Path:
        return self.directory / "job.json"

    @property
    def log(self) -> Path:
        return self.directory / "log.txt"

    @property
    def life_lock(self) -> Path:
        """Held by the job's process for as long as it lives."""
        return self.directory / "alive.lock"

    def config_path(self, number: int = 1) -> Path:
        """A batch has a config for each of its files, and any other job has one."""
        return self.directory / ("config.toml" if number == 1 else f"config-{number}.toml")

    def configs(self) -> list[Config]:
        further = takewhile(Path.exists, map(self.config_path, count(2)))
        return [load_config(path) for path in (self.config_path(), *further)]

    @property
    def is_batch(self) -> bool:
        return self.config_path(2).exists()

    @property
    def outcome(self) -> str:
        """The run folder, the error, or how far it has got."""
        if self.state == "queued" and self.owner != machine():
            return "queued under another host name; retry runs it here"
        running = f"{self.stage} {self.progress:.0%}" if self.state == "running" else ""
        return self.folder or self.error or running

    def write(self, patient: bool = True) -> None:
        write_whole(self.record, json_text(asdict(self)), patient)


def load_job(job_id: str) -> Job:
    path = home() / "jobs" / job_id / "job.json"
    if not job_id.isdecimal() or not path.is_file():
        raise ForcError(f"there is no job {job_id}")
    try:
        record = json.loads(patiently(path.read_bytes))
        check_version(record["format_version"], path)
        return Job(**{f.name: record[f.name] for f in fields(Job) if f.name in record})
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ForcError(f"the record of job {job_id} cannot be read: {error}") from None


def all_jobs() -> list[Job]:
    """Oldest first. One whose record cannot be read is listed as failed, with no input."""
    ids = [path.parent.name for path in (home() / "jobs").glob("*/job.json")]
    jobs = []
    for job_id in sorted(filter(str.isdecimal, ids), key=int):
        try:
            jobs.append(load_job(job_id))
        except ForcError as error:
            jobs.append(Job(job_id, "", "", "failed", error=str(error)))
    return jobs


def prune() -> None:
    """Delete the oldest finished jobs. An unreadable record may be a newer release's, and stays."""
    finished = [job for job in all_jobs() if job.state not in ACTIVE and job.input]
    for job in finished[:-MOST_FINISHED]:
        shutil.rmtree(job.directory, ignore_errors=True)


def new_id() -> str:
    """Claim the next job number by making its folder, which only one process can do."""
    root = home() / "jobs"
    root.mkdir(parents=True, exist_ok=True)
    number = max((int(path.name) for path in root.iterdir() if path.name.isdecimal()), default=0)
    while True:
        number += 1
        with suppress(FileExistsError):
            (root / str(number)).mkdir()
            return str(number)


@contextmanager
def editing(job_id: str, patient: bool = True) -> Iterator[Job]:
    """The newest record, which is written back if the block changed it.

    An edit that is not `patient` fails at once where it would have to wait.
    """
    load_job(job_id)
    lock = FileLock(home() / "jobs" / "records.lock", timeout=LOCK_SECONDS if patient else 0)
    try:
        with lock:
            job = load_job(job_id)
            before = asdict(job)
            yield job
            if asdict(job) != before:
                job.write(patient)
    except Timeout:
        raise ForcError(f"{lock.lock_file}: another process keeps the job records locked") from None
