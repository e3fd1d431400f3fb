"""What was worked out for a specimen, kept so that a new label or look need not smooth it again.

An entry's key has the code, the settings and the bytes that gave it, so none is ever stale.
"""

import hashlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.measurement.model import Measurement
from tui_forc.readers.reading import Contents, input_bytes, parse
from tui_forc.settings.model import Settings
from tui_forc.studies.workers import Failure, Workers

R = TypeVar("R")
Source = Contents | Measurement  # A run that was given in Python has no bytes, and is not kept.
Work = Callable[[Source, Path, Settings], R]

LARGEST = 300_000_000  # bytes, or some hundreds of specimens. Those longest unused then go.


class TooLong(Exception):
    """More specimens must be smoothed than the caller would wait for."""


def cached(
    work: Work[R],
    runs: Sequence[tuple[Path | Measurement, Settings]],
    workers: Workers,
    most_new: int | None,
    lighten: Callable[[R], object] = id,
) -> list[R | Failure]:
    """What `work` gives for each file with its settings. The workers do what the cache lacks.

    `lighten` is given each result as it arrives, and may move parts of it out of memory.

    Raises:
        TooLong: If it lacks more than `most_new`.
    """
    found = []
    for run in runs:
        found.append(_look_up(work, *run))
        if found[-1] is not None and not isinstance(found[-1], Failure):
            lighten(found[-1])
    new = [place for place, each in enumerate(found) if each is None]
    if most_new is not None and len(new) > most_new:
        raise TooLong
    done = workers.map(partial(_with_key, work), [runs[place] for place in new])
    for place, each in zip(new, done, strict=True):
        if isinstance(each, Failure):
            found[place] = each
            continue
        key, found[place] = each
        if key:
            _keep(key, found[place])
        lighten(found[place])
    if new:
        with _if_there_is_room():
            _memory().reduce_size(LARGEST)
    return found


def remembered(look: Callable[[list[Path]], R], paths: list[Path]) -> R:
    """What a look at some files gives. It is not taken again until one of them is touched."""
    states = [(path, path.resolve(), path.stat()) for path in paths]
    key = _key(look, [(*names, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for *names, s in states])
    found: R | None = _load(key)
    if found is None:
        found = look(paths)
        _keep(key, found)
    return found


def run_in(source: Source, path: Path, settings: Settings) -> Measurement:
    return source if isinstance(source, Measurement) else parse(source, path, settings)


def _look_up(work: Work[R], path: Path | Measurement, settings: Settings) -> Any:
    if isinstance(path, Measurement):
        return None
    try:
        return _load(_key_of_run(work, input_bytes(path, settings), settings))
    except ForcError as error:
        return Failure(str(error))


def _with_key(work: Work[R], run: tuple[Path | Measurement, Settings]) -> tuple[str, R]:
    path, settings = run
    if isinstance(path, Measurement):
        return "", work(path, Path(path.name), settings)
    files = input_bytes(path, settings)  # They may have changed since they were looked up.
    return _key_of_run(work, files, settings), work(files, path, settings)


def _key_of_run(work: Work[R], files: Contents, settings: Settings) -> str:
    hashes = [(path.name, hashlib.sha256(data).hexdigest()) for path, data in files.items()]
    return _key(work, [hashes, settings.model_dump()])


def _key(work: Callable[..., object], given: object) -> str:
    return ascii([work.__name__, _code(), given])


@cache
def _code() -> str:
    """A hash of the package, as its numbers may change while its version stays the same."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _load(key: str) -> Any:
    with _if_there_is_room(), suppress(Exception):  # A damaged entry can fail in any way.
        entry = _memory().cache(_entry, ignore=["value"])
        if entry.check_call_in_cache(key, None):
            return entry.call_and_shelve(key, None).get()
    return None


def _keep(key: str, value: object) -> None:
    with _if_there_is_room():
        _memory().cache(_entry, ignore=["value"]).call(key, value)


def _entry(key: str, value: Any) -> Any:
    """What joblib remembers. The work is done elsewhere, so that only this process writes."""
    return value


def _memory() -> Any:
    from joblib import Memory

    return Memory(home() / "studies", verbose=0)


@contextmanager
def _if_there_is_room() -> Iterator[None]:
    """Where the disk is full or read-only, a study goes on and keeps nothing."""
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
