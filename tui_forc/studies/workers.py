"""Work shared among processes. An error or a death costs only the item in hand."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from multiprocessing import Pipe, connection
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tui_forc.common.errors import Cancelled, explain
from tui_forc.common.memory import GIB, free_memory
from tui_forc.common.progress import report, watching
from tui_forc.smoothing.threads import thread_count, using_threads

T = TypeVar("T")
R = TypeVar("R")

SHARE_OF_FREE = 0.5  # The instrument's own software needs the rest of the free memory.
# A process's memory in bytes, as measured with the adaptive method.
AT_REST = 0.3 * GIB  # The libraries take this much.
PER_BYTE = 25  # Each byte of the file adds this much.
SPLINE_PER_BYTE = 150  # Each byte adds this much more for the spline.
LARGEST_SPLINE = 0.4 * GIB  # The spline stops growing at this size.

POLL_SECONDS = 0.2  # There is a chance to cancel this often.
TIDYING_SECONDS = 10.0  # A process gets this long to remove its unfinished folder.
GC_THRESHOLD = 200_000  # Loading the libraries makes many objects and no garbage.
KILLED = "its process was killed, perhaps for lack of memory"


def processes_for(paths: Sequence[Path]) -> int:
    """How many processes fit in memory, even with the largest files. One is always allowed."""
    needs = sorted(map(_memory_needed, paths), reverse=True)[: thread_count()]
    budget = _memory_budget()
    while len(needs) > 1 and sum(needs) > budget:
        needs.pop()
    return max(len(needs), 1)


def _memory_needed(path: Path) -> float:
    size = 0
    with suppress(OSError):  # Reading it will tell why.
        size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    return AT_REST + PER_BYTE * size + min(SPLINE_PER_BYTE * size, LARGEST_SPLINE)


def _memory_budget() -> float:
    with suppress(KeyError, ValueError):
        return float(os.environ["TUI_FORC_MEMORY"]) * GIB
    return SHARE_OF_FREE * free_memory()


class Failure(NamedTuple):
    message: str


class Workers:
    """As many processes as those files allow, for a `with` block. One alone is this process.

    A pool would not do, as one death breaks the whole of it. Each process has a pipe instead, and
    either side knows that the other is gone when that closes.
    """

    def __init__(self, files: Sequence[Path]) -> None:
        self._count = processes_for(files)
        self._processes: dict[Any, Any] = {}  # by their pipes
        self._busy: dict[Any, int] = {}  # the place of each one's item, likewise

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for pipe in self._processes:
            pipe.close()
        for pipe, process in self._processes.items():
            if pipe in self._busy:
                process.join(TIDYING_SECONDS)
            process.terminate()
            process.join()

    def map(
        self, work: Callable[[T], R], items: Sequence[T], groups: Sequence[Hashable] = ()
    ) -> Iterator[R | Failure]:
        """Yield `work(item)` for each item in order, or a Failure where that fails.

        `groups` has a key for each item. Items with equal keys are done one after another.
        """
        if self._count == 1:
            yield from (_attempt(work, item) for item in items)
            return
        groups, waiting = groups or range(len(items)), list(range(len(items)))
        done: dict[int, R | Failure] = {}
        for place in range(len(items)):
            while place not in done:
                self._collect(done)
                while len(self._processes) < min(self._count, len(waiting) + len(self._busy)):
                    self._start()
                for pipe in self._processes.keys() - self._busy.keys():
                    under_way = {groups[each] for each in self._busy.values()}
                    if ready := [each for each in waiting if groups[each] not in under_way]:
                        waiting.remove(ready[0])
                        self._send(pipe, ready[0], (work, items[ready[0]]))
                report((place + len(done)) / len(items))
            yield done.pop(place)

    def _start(self) -> None:
        # Unlike the standard library's processes, loky's do not run the user's script again.
        from joblib.externals.loky.backend import get_context

        ours, theirs = Pipe()
        threads = thread_count() // self._count
        process = get_context("loky").Process(target=_serve, args=(theirs, threads))
        with theirs, ExitStack() as restore:
            # The process inherits this, or else Ctrl-C would interrupt its imports.
            if threading.current_thread() is threading.main_thread():
                usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
                restore.callback(signal.signal, signal.SIGINT, usual)
            process.start()
            self._processes[ours] = process

    def _send(self, pipe: Any, place: int, task: object) -> None:
        from joblib import wrap_non_picklable_objects  # such as the functions within a view

        self._busy[pipe] = place
        with suppress(OSError):  # It has died, as `_collect` will find.
            pipe.send(wrap_non_picklable_objects(task, keep_wrapper=False))

    def _collect(self, done: dict[int, Any]) -> None:
        """Wait a moment, and add what the processes have finished, by its place."""
        if self._busy:
            connection.wait(list(self._busy), POLL_SECONDS)
        for pipe, place in list(self._busy.items()):
            try:
                if not pipe.poll():
                    if self._processes[pipe].is_alive():
                        continue
                    raise EOFError  # On Windows, a pipe that was never taken up stays open.
                done[place] = pipe.recv()
            except (EOFError, OSError):
                done[place] = Failure(KILLED)
                self._processes.pop(pipe).join()
                pipe.close()
            del self._busy[pipe]


def side_by_side(first: Callable[[], T], second: Callable[[], R], files: list[Path]) -> tuple[T, R]:
    """Do two pieces of work in this process: at once, if the memory allows that for their files.

    Half of a fit takes only one core, which leaves the others free for a second fit.
    """
    if processes_for(files) == 1:
        return first(), second()
    is_over, shares = threading.Event(), [0.0]

    def watch(_: str, share: float) -> None:
        shares[0] = share
        if is_over.is_set():
            raise Cancelled

    with ThreadPoolExecutor(1) as thread:
        try:
            other = thread.submit(watching(watch)(second))
            own = first()
            while wait([other], POLL_SECONDS).not_done:
                report(shares[0])
            return own, other.result()
        finally:
            is_over.set()


def _attempt(work: Callable[[T], R], item: T) -> R | Failure:
    try:
        return work(item)
    except Cancelled:
        raise
    except Exception as error:
        return Failure(explain(error))
    finally:  # Figures hold their arrays in cycles, which would pile up from item to item.
        gc.collect(1)


def _serve(pipe: Any, threads: int) -> None:
    """A worker's life. When the pipe closes, as the parent's death makes it, this tidies up."""

    def stop_if_closed(*_: object) -> None:
        if connection.wait([pipe], 0):  # Nothing else comes while there is work in hand.
            raise Cancelled

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not hand that down.
    gc.set_threshold(GC_THRESHOLD)
    with suppress(EOFError, OSError, Cancelled), watching(stop_if_closed), using_threads(threads):
        while True:
            pipe.send(_attempt(*pipe.recv()))
