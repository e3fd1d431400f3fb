"""The errors that users see, each as one sentence with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class ForcError(ValueError):
    """Bad input or a failed run. The message names the cause."""


class SettingError(ForcError):
    """A setting that cannot be used. `name` lets a form show the message in place."""

    def __init__(self, name: str, problem: str) -> None:
        self.name = name.replace("-", "_")
        self.problem = problem
        super().__init__(f"{name.replace('_', '-')}: {problem}")


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest right one, or all of them."""
    names = list(known)
    lowered = {name.lower(): name for name in names}
    close = get_close_matches(word.lower(), lowered, n=1)
    if close:
        return f"did you mean '{lowered[close[0]]}'?"
    return f"choose from {', '.join(names)}"


def explain(error: Exception) -> str:
    """One line for any error, so that no command or screen shows a traceback."""
    if isinstance(error, ForcError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller grid, a crop or a smaller nn"
    return f"internal error ({type(error).__name__}: {error})"
