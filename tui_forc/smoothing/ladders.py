"""Stepping a value along a ladder of round ones."""

from collections.abc import Sequence

CLEARLY = 1.05  # A rung closer than this factor would look like no change.


def next_rung(value: float, ladder: Sequence[float], direction: int) -> float:
    """The next higher (1) or lower (−1) rung of a rising ladder; at its end, the value itself."""
    if direction > 0:
        return min((rung for rung in ladder if rung > value * CLEARLY), default=value)
    return max((rung for rung in ladder if rung < value / CLEARLY), default=value)
