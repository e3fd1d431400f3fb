"""k corners among k − 1 scores."""

import numpy as np

from tui_forc.arrays import Floats

MOST_STARTS = 30  # of the search, which finds the largest simplex from nearly any
FLAT = 1e8  # the condition number at which corners no longer span their space


def _lifted(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))])


def is_flat(corners: Floats) -> bool:
    centred = corners - corners.mean(axis=0)
    return bool(np.linalg.cond(_lifted(centred / (abs(centred).max() or 1.0))) > FLAT)


def barycentric(points: Floats, corners: Floats) -> Floats:
    """Each point as a row of the corners' shares. A negative one means that it lies outside."""
    return np.asarray(np.linalg.solve(_lifted(corners).T, _lifted(points).T).T)


def largest_simplex(points: Floats) -> list[int]:
    """The rows that span it, by swapping one corner at a time (Winter's N-FINDR)."""
    outermost = np.argsort(-np.linalg.norm(points / points.std(axis=0), axis=1))[:MOST_STARTS]
    found = [_grown(points, _spanning(points, int(first))) for first in outermost]
    return max(found, key=lambda rows: abs(np.linalg.det(_lifted(points[rows]))))


def _spanning(points: Floats, first: int) -> list[int]:
    """Each next corner is the point farthest from the span of those before."""
    rows, rest = [first], points - points[first]
    for _ in range(points.shape[1]):
        rows.append(int(np.linalg.norm(rest, axis=1).argmax()))
        direction = rest[rows[-1]] / np.linalg.norm(rest[rows[-1]])
        rest = rest - np.outer(rest @ direction, direction)
    return rows


def _grown(points: Floats, rows: list[int]) -> list[int]:
    while True:
        # Putting a point in a corner's place multiplies the volume by its share of that corner.
        gains = abs(barycentric(points, points[rows]))
        point, corner = np.unravel_index(gains.argmax(), gains.shape)
        if gains.max() <= 1 + 1e-9:
            return rows
        rows[corner] = int(point)
