"""The colours of maps. All but one are white at zero."""

import numpy as np

from tui_forc.common.arrays import Floats

CANCELLING = "cancelling"
_BLUES = ("#08215c", "#0b4a9e", "#2473bd", "#559fd8", "#93c6ec", "#cfe6f7")
# Each colour map's stops are evenly spaced from −1 to 1.
STOPS = {
    "classic": (
        *(*_BLUES, "#ffffff"),
        *("#fff2a8", "#fdcb58", "#f8912d", "#e5501c", "#b31b1b", "#5e0a1e"),
    ),
    "forcinel": (
        *(*_BLUES, "#ffffff"),
        *("#7cc47a", "#e8e84a", "#f5a623", "#e03a22", "#b8307f", "#5a2a8c"),
    ),
    # Each value and its negative add up to the grey of zero, so that noise cancels to the eye.
    CANCELLING: ("#0080ff", "#808080", "#ff8000"),
    # Blue against brown, each darkening steadily, needs no telling of red from green.
    "safe": (
        *(*_BLUES, "#ffffff"),
        *("#f6e3c0", "#e5bd7a", "#cc9240", "#a5691c", "#77460d", "#452604"),
    ),
}


def shades(levels: int, colour_map: str) -> Floats:
    """A colour map from most negative to most positive, in shape (levels, 3), from 0 to 255."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in STOPS[colour_map]])
    at = np.linspace(0, len(stops) - 1, levels)
    return np.rint([np.interp(at, np.arange(len(stops)), channel) for channel in stops.T]).T


def gradient(levels: int, colour_map: str = "classic") -> list[str]:
    """The same as hexadecimal colours."""
    return ["#" + bytes(map(int, colour)).hex() for colour in shades(levels, colour_map)]
