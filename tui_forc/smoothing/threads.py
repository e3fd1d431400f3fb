"""Work in chunks on all cores, with progress and cancelling between chunks."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeVar

from tui_forc.progress import holding, report

T = TypeVar("T")
R = TypeVar("R")

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def using_threads(count: int | None) -> AbstractContextManager[None]:
    """Use this many threads in a block; None keeps the present number."""
    return holding(_threads, count or _threads.get())


def thread_count() -> int:
    asked = os.environ.get("TUI_FORC_THREADS", "")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(_threads.get() or (int(asked) if asked.isdecimal() else cores), 1)


def chunks(count: int, most: int = 4096) -> list[slice]:
    """Slices that depend on the count alone, so that the thread count changes no bit."""
    size = min(max(-(-count // 8), 256), most)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Apply `work` to each item. The results keep the items' order."""
    results: list[R] = []
    threads = min(thread_count(), len(items))
    pool = (
        ThreadPoolExecutor(threads, initializer=_threads.set, initargs=(1,))
        if threads > 1
        else None
    )
    try:
        for result in pool.map(work, items) if pool else map(work, items):
            results.append(result)
            report(len(results) / len(items))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
