"""The numba loops. They allocate nothing and fill arrays that the caller made."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tui_forc.common.errors import ForcError

F = TypeVar("F", bound=Callable[..., Any])

HERE = Path(__file__).parent
# The modules outside this folder whose constants and tuples are compiled in.
OTHER_SOURCES = ("derivatives.py", "index.py", "kernels.py")
_SOURCES = [*sorted(HERE.glob("*.py")), *(HERE.parent / name for name in OTHER_SOURCES)]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES))

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Reordering sums lets loops vectorise; the flags that assume no NaN stay off.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    # With no reference counts, threads do not contend for the arrays that they share. numba has no
    # public option for that, and without it LOESS takes 30% longer even on two cores.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def inner(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def apart(function: F) -> F:
    """Compile as `inner` does, but apart from its callers, with its sums in the order written.

    This suits sums too short to vectorise, and integer loops that merging would spoil.
    """
    options = {**_OPTIONS, "fastmath": {"contract"}, "forceinline": False}
    return cast(F, numba.njit(no_cpython_wrapper=True, **options)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba sees a change only to the function's own file, but it files the code under this name.
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        raise ForcError("no folder can hold the compiled code; set NUMBA_CACHE_DIR") from None
