"""Folders and files that appear whole or not at all, and never over something else unasked."""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import psutil

from tui_forc.errors import ForcError

PREFIX = ".tui-forc-partial-"


@dataclass
class Staged:
    work: Path  # Write here,
    final: Path  # and it gets this name at the end.


@contextmanager
def workspace(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, from which finished work can be renamed into place."""
    work = parent / f"{PREFIX}{os.getpid()}-{uuid.uuid4().hex[:8]}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        sweep(parent)
        work.mkdir()
        yield work
    except OSError as error:
        raise ForcError(
            f"{parent}: cannot save here ({error.strerror or error}); choose another folder"
        ) from None
    finally:
        shutil.rmtree(work, ignore_errors=True)


@contextmanager
def staged(folder: Path, numbered: bool = False, overwrite: bool = False) -> Iterator[Staged]:
    """Work that becomes `folder`. With `numbered`, the next free number is added, as `-001`."""
    folder = Path(os.path.abspath(folder))
    if not numbered:
        check_free(folder, overwrite)
    with workspace(folder.parent) as work:
        place = Staged(work, folder)
        yield place
        place.final = _numbered(work, folder) if numbered else _exactly(work, folder, overwrite)


def check_free(folder: Path, overwrite: bool) -> None:
    if not os.path.lexists(folder) or (folder.is_dir() and not any(folder.iterdir())):
        return
    if not overwrite:
        raise ForcError(f"{folder}: it exists already; choose another name, or use --overwrite")
    if not (folder / "summary.json").is_file():
        raise ForcError(f"{folder}: it is not a run folder, so it will not be overwritten")


def _numbered(work: Path, stem: Path) -> Path:
    pattern = re.compile(re.escape(stem.name) + r"-(\d+)")
    taken = [int(m[1]) for path in stem.parent.iterdir() if (m := pattern.fullmatch(path.name))]
    for number in count(max(taken, default=0) + 1):
        final = stem.with_name(f"{stem.name}-{number:03d}")
        try:
            return work.rename(final)  # This fails if another save has just taken the name.
        except OSError:
            if not final.exists():
                raise
    raise AssertionError


def _exactly(work: Path, folder: Path, overwrite: bool) -> Path:
    check_free(folder, overwrite)
    if folder.is_dir() and not any(folder.iterdir()):
        # An empty folder may be a shell's working folder or a mount, so it is filled, not replaced.
        for path in sorted(work.iterdir(), key=lambda path: path.name == "summary.json"):
            path.rename(folder / path.name)
        return folder
    old = folder.rename(work.with_name(work.name + "-old")) if folder.exists() else None
    work.rename(folder)
    if old:
        shutil.rmtree(old, ignore_errors=True)
    return folder


def sweep(parent: Path) -> None:
    """Remove what killed processes left behind."""
    for path in parent.glob(f"{PREFIX}*"):
        pid = path.name.removeprefix(PREFIX).partition("-")[0]
        if pid.isdecimal() and not is_alive(int(pid)):
            shutil.rmtree(path, ignore_errors=True)


def is_alive(pid: int, started: float | None = None) -> bool:
    """`started` tells a process from a later one with the same id."""
    try:
        process = psutil.Process(pid)
        same = started is None or abs(process.create_time() - started) < 2
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.AccessDenied:
        return started is None
    except (psutil.Error, OverflowError):
        return False


def can_write(folder: Path) -> bool:
    """By trying it, since permissions do not tell of read-only mounts."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    try:
        with tempfile.TemporaryFile(dir=existing):
            return True
    except OSError:
        return False


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that no reader sees half of it."""
    work = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        work.write_text(text, "utf-8")
        work.replace(path)
    except OSError as error:
        raise ForcError(f"{path}: cannot be written ({error.strerror})") from None
    finally:
        if work.exists():
            work.unlink()
