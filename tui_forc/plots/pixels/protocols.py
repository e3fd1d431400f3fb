"""A PNG as the bytes that make a terminal show it."""

import base64
import io
import re

import numpy as np

KITTY_CHUNK = 4096  # the most that its protocol allows
SIXEL_COLOURS = 250  # Terminals keep a few of their 256 for themselves.


def encoded(png: bytes, protocol: str, through_tmux: bool = False) -> bytes:
    sequences = {"sixel": _sixel, "kitty": _kitty, "iterm": _iterm}[protocol](png)
    if through_tmux:
        sequences = [b"\x1bPtmux;%b\x1b\\" % s.replace(b"\x1b", b"\x1b\x1b") for s in sequences]
    return b"".join(sequences)


def _iterm(png: bytes) -> list[bytes]:
    return [b"\x1b]1337;File=inline=1;size=%d:%b\x07" % (len(png), base64.b64encode(png))]


def _kitty(png: bytes) -> list[bytes]:
    text, sequences = base64.b64encode(png), []
    for at in range(0, len(text), KITTY_CHUNK):
        keys = b"" if at else b"a=T,f=100,q=2,"
        more = at + KITTY_CHUNK < len(text)
        sequences.append(b"\x1b_G%bm=%d;%b\x1b\\" % (keys, more, text[at : at + KITTY_CHUNK]))
    return sequences


def _sixel(png: bytes) -> list[bytes]:
    """Each band of six rows is painted once for each of its colours."""
    from PIL import Image

    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(SIXEL_COLOURS)
    pixels, palette = np.asarray(image), np.reshape(image.getpalette() or [], (-1, 3))
    parts = [b'\x1bPq"1;1;%d;%d' % image.size]
    for colour in np.unique(pixels).tolist():
        parts.append(b"#%d;2;%d;%d;%d" % (colour, *np.rint(palette[colour] / 2.55).tolist()))
    for top in range(0, len(pixels), 6):
        band = pixels[top : top + 6]
        bits = 1 << np.arange(len(band))
        for colour in np.unique(band).tolist():
            row = (bits @ (band == colour) + ord("?")).astype(np.uint8).tobytes().rstrip(b"?")
            row = re.sub(rb"(.)\1{3,}", lambda run: b"!%d%b" % (len(run[0]), run[1]), row)
            parts.append(b"#%d%b$" % (colour, row))
        parts.append(b"-")
    return [b"".join(parts) + b"\x1b\\"]
