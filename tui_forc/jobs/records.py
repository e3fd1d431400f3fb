"""Job records. Each job has a folder with `job.json`, its config and its log."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_state_path

from tui_forc.errors import ForcError
from tui_forc.results.staging import write_whole
from tui_forc.settings.config import check_version
from tui_forc.version import FORMAT_VERSION

ACTIVE = ("queued", "running")


def home() -> Path:
    """Where jobs, drafts and recent files are kept."""
    return Path(
        os.environ.get("TUI_FORC_HOME") or user_state_path("tui-forc", appauthor=False)
    ).absolute()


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
    pid: int | None = None
    pid_started: float | None = None
    look: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    @property
    def directory(self) -> Path:
        return home() / "jobs" / self.id

    @property
    def log(self) -> Path:
        return self.directory / "log.txt"

    @property
    def outcome(self) -> str:
        """The run folder, the error, or how far it has got."""
        running = f"{self.stage} {self.progress:.0%}" if self.state == "running" else ""
        return self.folder or self.error or running

    def write(self) -> None:
        write_whole(self.directory / "job.json", json.dumps(asdict(self), indent=2))


def load_job(job_id: str) -> Job:
    path = home() / "jobs" / job_id / "job.json"
    if not job_id.isdecimal() or not path.is_file():
        raise ForcError(f"there is no job {job_id}")
    try:
        record = json.loads(path.read_text("utf-8"))
        check_version(record["format_version"], path)
        return Job(**{f.name: record[f.name] for f in fields(Job) if f.name in record})
    except (OSError, ValueError, KeyError, TypeError) as error:
        return Job(job_id, "", "", "failed", error=f"its record cannot be read: {error}")


def all_jobs() -> list[Job]:
    """Oldest first."""
    ids = [path.parent.name for path in (home() / "jobs").glob("*/job.json")]
    return [load_job(name) for name in sorted(filter(str.isdecimal, ids), key=int)]


def new_id() -> str:
    """Making the folder claims the number, even against another instance."""
    root = home() / "jobs"
    root.mkdir(parents=True, exist_ok=True)
    number = max((int(path.name) for path in root.iterdir() if path.name.isdecimal()), default=0)
    while True:
        number += 1
        try:
            (root / str(number)).mkdir()
            return str(number)
        except FileExistsError:
            continue


@contextmanager
def editing(job_id: str) -> Iterator[Job]:
    """The newest record, which is written back if the block changed it."""
    load_job(job_id)
    with FileLock(home() / "jobs" / "records.lock"):
        job = load_job(job_id)
        before = asdict(job)
        yield job
        if asdict(job) != before:
            job.write()
