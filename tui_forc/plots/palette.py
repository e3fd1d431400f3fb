"""The colours of maps: blue below zero, white at zero, through yellow to dark red."""

import numpy as np

# Evenly spaced from −1 to 1.
ANCHORS = (
    *("#08215c", "#0b4a9e", "#2473bd", "#559fd8", "#93c6ec", "#cfe6f7"),
    "#ffffff",
    *("#fff2a8", "#fdcb58", "#f8912d", "#e5501c", "#b31b1b", "#5e0a1e"),
)


def gradient(levels: int) -> list[str]:
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in ANCHORS])
    at = np.linspace(0, len(anchors) - 1, levels)
    channels = [np.interp(at, np.arange(len(anchors)), channel) for channel in anchors.T]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*channels, strict=True)]
