"""The file back end: matplotlib figures as PNG, PDF or SVG."""

import os
import sys
from contextlib import suppress


def _load_matplotlib() -> None:
    """Files need no back end, yet matplotlib will not load if MPLBACKEND names a missing one.

    A notebook hands its own down to every command that it starts.
    """
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # If it does exist, the caller's own plots still get it.
        matplotlib.rcParams["backend"] = backend


_load_matplotlib()
