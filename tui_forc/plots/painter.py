"""Figures drawn by a second process, which loads matplotlib while this one smooths.

A thread would not do: loading and drawing are Python's own work, of which one goes on at a time.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import TypeVar

from tui_forc.common.notes import Note
from tui_forc.common.progress import holding
from tui_forc.plots.description import Panel, Plot, Relief, View

T = TypeVar("T")
Painted = tuple[list[bytes], list[Note]]  # a file of each type, and any warnings
Sender = Callable[[View, Sequence[str]], Future[Painted]]

_sender: ContextVar[Sender | None] = ContextVar("sender", default=None)


@contextmanager
def second_process() -> Iterator[None]:
    """Within this block, a `Painting` uses a second process, if the main thread can start one.

    Only commands do this, so a user's script needs no `__main__` guard. joblib's executor would
    cost each run 0.3 s more.
    """
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError, ValueError), _ignoring_ctrl_c():
            others = set(multiprocessing.active_children())
            # A pool of processes takes up three tasks at once, which can then not be taken back.
            queue = stack.enter_context(ThreadPoolExecutor(1))
            pool = stack.enter_context(ProcessPoolExecutor(1, multiprocessing.get_context("spawn")))
            pool.submit(_get_ready)
            for process in set(multiprocessing.active_children()) - others:
                stack.callback(process.kill)

            def paint_there(view: View, types: Sequence[str]) -> Painted:
                painted = pool.submit(_paint, view, types)
                pool.submit(gc.collect)  # A figure holds its pixels in cycles.
                return painted.result()

            stack.enter_context(holding(_sender, lambda *task: queue.submit(paint_there, *task)))
        yield


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A process that starts meanwhile ignores it too, and so prints no traceback while it loads."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def has_second_process() -> bool:
    return _sender.get() is not None


class Painting:
    """A view that is to become files of some types. Any second process gets it in its turn."""

    def __init__(self, view: View, types: Sequence[str]) -> None:
        self._view, self._types, send = view, types, _sender.get()
        self._there: Future[Painted] | None = None
        if send and not any(isinstance(panel, Relief) for panel in view.panels):
            self._view = replace(view, panels=[*map(_sampled, view.panels)])
            self._there = send(self._view, types)

    def take_back(self) -> bool:
        """Have it drawn in this process, unless the second one has begun. Return whether so."""
        return self._there is None or self._there.cancel()

    def finish(self) -> Painted:
        """Wait for it, or draw it here. An error there is repeated here, and so fails as usual."""
        if self._there is None or self._there.cancelled() or self._there.exception():
            return _paint(self._view, self._types)
        return self._there.result()


def _sampled(panel: Panel) -> Panel:
    """A map needs the fit, which stays in this process."""
    if not isinstance(panel, Plot) or panel.heat is None:
        return panel
    found = partial(_as_sampled, panel.heat.sample(*panel.heat.grid))
    return replace(panel, heat=replace(panel.heat, sample=found))


def _as_sampled(found: T, *_: object) -> T:
    return found


def _paint(view: View, types: Sequence[str]) -> Painted:
    from tui_forc.plots.figure.render import files_of

    return files_of(view, types)


def _get_ready() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not hand that down.
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    gc.disable()  # Loading and drawing make many objects. Garbage is collected between figures.
    from tui_forc.plots.figure.render import warm_up

    warm_up()
    gc.freeze()


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
