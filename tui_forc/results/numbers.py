"""Numbers as CSV text, a whole column at a time.

Formatting each number in Python would take longer than all the smoothing.
"""

from collections.abc import Sequence

import numpy as np

DIGITS = 12
_GROUPS = np.array([b"%04d" % n for n in range(10_000)]).view(np.uint32)
_EXPONENTS = np.array([b"e%+03d" % n for n in range(-99, 100)]).view(np.uint32)
_POWERS = np.array([float(f"1e{DIGITS - 1 - n}") for n in range(-99, 100)])


def format_rows(columns: Sequence[np.ndarray]) -> bytes:
    """Rows with 12 significant digits. Whole numbers stay whole; what is not finite is empty."""
    parts = []
    for column in columns:
        parts += [_cells(column), np.full((len(column), 1), ord(","), np.uint8)]
    parts[-1][:] = ord("\n")
    # Cells are padded with zero bytes, which are then squeezed out.
    return np.concatenate(parts, axis=1).tobytes().replace(b"\0", b"")


def _cells(column: np.ndarray) -> np.ndarray:
    finite = np.isfinite(column)
    values = np.where(finite, column, 0.0)
    size = abs(values)
    if size.max(initial=0) < 1e15 and (values == np.rint(values)).all():
        distinct, which = np.unique(values.astype(np.int64), return_inverse=True)
        cells = _bytes_of([b"%d" % value for value in distinct])[which]
    elif size.max() >= 1e99 or size[size > 0].min() < 1e-98:
        cells = _bytes_of([b"%.*e" % (DIGITS - 1, value) for value in values])
    else:
        cells = _scientific(values, size)
    if not finite.all():
        cells[~finite] = 0
    return cells


def _bytes_of(texts: list[bytes]) -> np.ndarray:
    return np.array(texts or [b""])[: len(texts), None].view(np.uint8)


def _scientific(values: np.ndarray, size: np.ndarray) -> np.ndarray:
    exponent = np.floor(np.log10(np.where(size > 0, size, 1.0))).astype(np.int64) + 99
    digits = np.rint(size * _POWERS[exponent]).astype(np.int64)
    carried = digits >= 10**DIGITS
    digits[carried], exponent[carried] = 10 ** (DIGITS - 1), exponent[carried] + 1
    high, low = digits // 10**8, digits // 10**4
    words = np.empty((len(values), 5), np.uint32)
    words[:, 1], words[:, 2] = _GROUPS[high], _GROUPS[low - high * 10**4]
    words[:, 3], words[:, 4] = _GROUPS[digits - low * 10**4], _EXPONENTS[exponent]
    cells = words.view(np.uint8)[:, 2:]
    cells[:, 0] = np.where(values < 0, np.uint8(ord("-")), np.uint8(0))
    cells[:, 1] = cells[:, 2]  # The first digit moves up, to make room for the point.
    cells[:, 2] = ord(".")
    return cells
