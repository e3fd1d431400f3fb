"""Folders and files that appear whole or not at all, and never over something else unasked."""

import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tui_forc.common.errors import ForcError
from tui_forc.results.contents import is_run_folder, list_own_files, own_files
from tui_forc.results.disk import longest_path, patiently, rename
from tui_forc.results.locks import is_abandoned, machine, owning

PREFIX = ".tui-forc-partial-"
LONGEST_INSIDE = len("/nn-1000/curves-difference.png")


class Unplaced(ForcError):
    """Finished work could not be given its name. The message says where it is kept."""


@dataclass
class Staged:
    work: Path  # the hidden folder to write into
    final: Path  # its name once the block has ended


@contextmanager
def workspace(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, from which finished work can be renamed into place."""
    work = parent / f"{PREFIX}{machine()}-{_unique()}"
    lock = work.with_suffix(".lock")
    _refuse_if_too_long(work, parent)
    try:
        parent.mkdir(parents=True, exist_ok=True)
        remove_leftovers(parent)
        with owning(lock):
            work.mkdir()
            only_copy = False
            try:
                yield work
            except Unplaced:
                only_copy = True
                raise
            finally:
                if not only_copy:
                    shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        raise ForcError(
            f"{parent}: cannot save here ({error.strerror or error}); choose another folder"
        ) from None
    finally:
        with suppress(OSError):
            lock.unlink()


def _refuse_if_too_long(folder: Path, named: Path) -> None:
    excess = len(os.path.abspath(folder)) + LONGEST_INSIDE - longest_path()
    if excess > 0:
        raise ForcError(
            f"{named}: its files' paths would pass Windows' limit of 260 characters; choose a "
            f"folder whose path is {excess:g} shorter"
        )


def remove_leftovers(parent: Path) -> None:
    """Remove what killed processes left behind. A folder with no lock file is never touched."""
    for lock in parent.glob(f"{PREFIX}*.lock"):
        work = lock.with_suffix("")
        owner = lock.name.removeprefix(PREFIX).partition("-")[0]
        if is_abandoned(lock, owner, work):
            shutil.rmtree(work, ignore_errors=True)
            with suppress(OSError):
                lock.unlink()


@contextmanager
def staged(
    folder: Path, numbered: bool = False, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> Iterator[Staged]:
    """Give a hidden folder to write into, which is renamed if the block succeeds.

    Args:
        folder: The name that it gets.
        numbered: Add the next free number to that name, as `-001`.
        overwrite: Replace an earlier run's files in `folder`, and keep any others.
        inputs: Files whose folder must never be replaced.
    """
    if overwrite and any(path.resolve().is_relative_to(folder.resolve()) for path in inputs):
        raise ForcError(f"{folder}: it holds the input, so it will not be overwritten")
    folder = Path(os.path.abspath(folder))
    if numbered:  # The name is ours to choose, so it gives way.
        room = longest_path() - len(str(folder.parent)) - LONGEST_INSIDE - len("/-001")
        folder = folder.with_name(folder.name[: int(min(max(room, 8), len(folder.name)))])
    else:
        _refuse_if_too_long(folder, folder)
        check_free(folder, overwrite)
        if folder.is_symlink():  # The link stays, and what it points to is replaced.
            folder = folder.resolve()
    with workspace(folder.parent) as work:
        place = Staged(work, folder)
        yield place
        list_own_files(work)
        try:
            if numbered:
                place.final = _name_with_number(work, folder)
            else:
                _name_exactly(work, folder, overwrite)
        except OSError as error:
            problem = f"{folder}: the result cannot be put here ({error.strerror or error})"
            raise Unplaced(f"{problem}; it is kept in {_keep_unplaced(work, folder)}") from None
        except ForcError as error:
            raise Unplaced(
                f"{error}; the new result is kept in {_keep_unplaced(work, folder)}"
            ) from None


def write_files(writers: Mapping[Path, Callable[[Path], object]], overwrite: bool) -> None:
    """Write files so that each appears whole.

    Args:
        writers: For each file, a function that writes it to a given path. All share one folder.
        overwrite: Replace files that exist.
    """
    for target in writers:
        if target.is_dir() or (os.path.lexists(target) and not overwrite):
            raise ForcError(f"{target}: it exists already; choose another name, or use --overwrite")
    with workspace(next(iter(writers)).absolute().parent) as work:
        for target, write in writers.items():
            write(work / target.name)
        for target in writers:
            patiently(partial((work / target.name).replace, target))


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that is not empty. With `overwrite`, it may hold an earlier run."""
    if not os.path.lexists(folder) or _is_empty_folder(folder):
        return
    if not overwrite:
        raise ForcError(f"{folder}: it exists already; choose another name, or use --overwrite")
    if not is_run_folder(folder):
        raise ForcError(f"{folder}: it is not a run folder, so it will not be overwritten")


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _unique() -> str:
    return uuid.uuid4().hex[:8]


def next_numbered(stem: Path) -> Path:
    """The folder that would be made next for a stem, as `run-forc-003` for `run-forc`."""
    pattern = re.compile(re.escape(stem.name) + r"-(\d+)")
    siblings = stem.parent.iterdir() if stem.parent.is_dir() else []
    taken = [int(m[1]) for path in siblings if (m := pattern.fullmatch(path.name))]
    return stem.with_name(f"{stem.name}-{max(taken, default=0) + 1:03d}")


def _name_with_number(work: Path, stem: Path) -> Path:
    final = next_numbered(stem)
    while True:
        try:
            return rename(work, final)  # This fails if another save has just taken the name.
        except OSError:
            if not os.path.lexists(final):
                raise
        # Where case does not count, a name can be taken that the pattern misses.
        final = stem.with_name(f"{stem.name}-{int(final.name.rpartition('-')[2]) + 1:03d}")


def _name_exactly(work: Path, folder: Path, overwrite: bool) -> None:
    check_free(folder, overwrite)  # again, as a long run leaves time to put something there
    if _is_empty_folder(folder):
        _fill(work, folder)
    elif folder.exists():
        _swap(work, folder)
    else:
        rename(work, folder)


def _fill(work: Path, folder: Path) -> None:
    """An empty folder may be a shell's working folder or a mount, so it is not replaced."""
    moved = []
    try:
        for path in sorted(work.iterdir(), key=lambda path: path.name == "summary.json"):
            moved.append(rename(path, folder / path.name))
    except OSError as error:
        for path in moved:
            with suppress(OSError):
                rename(path, work / path.name)
        if any(path.exists() for path in moved):
            raise ForcError(f"{folder}: only some files reached it ({error.strerror})") from None
        raise


def _swap(work: Path, folder: Path) -> None:
    """Replace the files that a folder lists as its own, and keep the user's.

    The old run waits under a name in plain sight, so that even a kill does not lose it. With no
    list, nothing in it is known to be ours, and it stays there.
    """
    own = own_files(folder)
    theirs = [] if own is None else list(_not_listed(folder, own))
    if taken := [name for name in theirs if os.path.lexists(work / name)]:
        raise ForcError(
            f"{folder}: it holds {taken[0]}, which tui-forc did not write and will not overwrite"
        )
    old = rename(folder, folder.with_name(f"{folder.name}-old-{_unique()}"))
    try:
        rename(work, folder)
    except BaseException:
        try:
            rename(old, folder)
        except OSError as error:
            raise ForcError(
                f"{folder}: it cannot be replaced ({error.strerror}); the old run is kept in {old}"
            ) from None
        raise
    if own is None:
        return
    with suppress(OSError):  # Whatever cannot be brought back stays in the old folder.
        for name in list(_not_listed(old, own)):
            (folder / name).parent.mkdir(exist_ok=True)
            rename(old / name, folder / name)
        shutil.rmtree(old)


def _not_listed(folder: Path, own: set[str], within: str = "") -> Iterator[str]:
    """The files, links and whole folders that are not among `own`, as paths within `folder`."""
    for path in sorted((folder / within).iterdir()):
        name = within + path.name
        if path.is_symlink():
            yield name
        elif path.is_dir() and any(each.startswith(f"{name}/") for each in own):
            yield from _not_listed(folder, own, f"{name}/")
        elif path.is_dir() or name not in own:
            yield name


def _keep_unplaced(work: Path, folder: Path) -> Path:
    """Give work that could not be placed a visible name, if possible, and return its path."""
    try:
        return work.rename(folder.with_name(f"{folder.name}-new-{_unique()}"))
    except OSError:
        return work
