"""Splitting a sequence of fields into reversal curves and drift points.

Only the fields and the file's blank lines are used. A leg is a stretch of rows over which the field
rises. `find_legs` finds them all, and `reversal_curves` keeps those that are FORCs. A waveform is a
file that records the descents too. The step is the usual change of field from row to row, and the
span is the field's whole range.

Curves from negative saturation fall, so the private functions get the fields times their sign.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tui_forc.common.arrays import Flags, Floats, Ints, usual_step
from tui_forc.common.errors import ForcError

# Turning points. Sizes are in field steps.
NOISE = 0.5  # A backward move of under half a step is the field's noise, and no turning point.
CERTAIN = 5.0  # A longer backward move is always one, as no field overshoots so far.
DEEP_DROP = 1 / 3  # So is one that undoes this much of a leg, as the shortest curves' do.
SAME_FIELD = 0.25  # The same field, measured again. Real steps are never so uneven.
PLATEAU = 0.05  # A field that is held at a turning point reads the same within this.
JITTERS = 5  # A noisy field reads the same within this many jitters, even in a long file.
MOSTLY = 1.5  # A waveform has as many moves each way. With this ratio, it lacks the descents.

# Drift rows that blank lines set apart.
DRIFT_CLUSTER = 1.01  # Their fields agree within this many steps.
DRIFT_SPAN = 0.05  # Where steps are coarse, their fields agree within this fraction of the span.
WIDEST_DRIFT_SPAN = 0.2  # One may stray by a step, but never by over this fraction of the span.
DRIFT_ROWS_PER_CURVE = 1 / 3  # Fewer lone rows than this are one-point curves.

# Drift rows in a file with no blank lines, where the row before each curve is a candidate.
LEAST_UNMARKED = 3  # It takes this many curves to see a pattern.
AT_ONE_FIELD = 0.8  # of the candidates must lie at one field, which allows for a few lost rows.
OFF_THE_GRID = 0.3  # of them need an irregular step. Curves that end at one field have none.
LONG_STEP, SHORT_STEP = 1.6, 0.1  # A step is irregular beyond these multiples of the usual one.

# A loop or an initial curve before the FORCs.
LEADING = 5  # It comes within so many legs: an initial curve, a loop and the ramps between.
OVERSHOOT_SPAN, OVERSHOOT = 0.2, 3  # It may pass the FORCs by this part of their span, and steps.
OUT_OF_ORDER = 3  # It may start this many reversal steps from where the sequence would.
IN_SEQUENCE = 6  # This many reversal fields in order are no accident.

# Measurements that are not FORCs.
HELD = 0.8  # A column that repeats its value in this fraction of its rows is no swept field.
ZERO_FIELD = 0.002  # A field below this fraction of the greatest is zero.
MANY_LEGS, SHORT_LEG = 10, 4  # Random numbers rise in more legs, three in four with fewer rows.
IN_CURVES = 0.8  # With a smaller fraction of the rows in curves, the descents were recorded too.
SAME_REVERSAL = 0.02  # Repeated loops turn within this fraction of the span of each other.

Leg = tuple[int, int]  # the first row, and the one after the last


class NotForcs(ForcError):
    """Sound data of another kind, which a file may well hold beside its FORCs."""


@dataclass(frozen=True)
class Legs:
    curves: list[Leg]
    drift: Ints  # the rows of the drift points
    sign: int  # −1 for curves from negative saturation
    step: float  # in the field's unit
    leading: int = 0  # rows before the first curve that belong to no curve


def find_legs(h: Floats, gap: Flags, declared: bool = False) -> Legs:
    """Find every rising leg, FORC or not, and the drift rows between them.

    Args:
        h: Shape (n,), the field of each row in the order measured.
        gap: Shape (n,), true for the rows that follow a blank line.
        declared: The header says that these are FORCs.
    """
    step = usual_step(np.diff(h))
    if not step and not declared:
        raise ForcError("the field never changes, so these are not reversal curves")
    sign = _sign(h, gap, step)
    h = sign * h
    drift = _marked_drift(h, gap, step)
    curves = _curves(h, gap, step, drift)
    if not len(drift):
        drift = _unmarked_drift(h, curves, step)
        if len(drift):
            curves = _curves(h, gap, step, drift)
    if _is_waveform(curves):
        jitter = float(np.median(abs(np.diff(h, 2))))
        slack = max(PLATEAU * step, JITTERS * jitter)
        curves = [_between_turning_points(h, leg, slack) for leg in curves]
    return Legs(_with_last_point_apart(h, curves, step), drift, sign, step)


def reversal_curves(h: Floats, legs: Legs, declared: bool = False) -> Legs:
    """Keep the legs of one run that are FORCs.

    Args:
        h: Shape (n,), as given to `find_legs`.
        legs: What `find_legs` returned.
        declared: The header says that these are FORCs, so any curve is accepted.

    Raises:
        NotForcs: If the legs are a loop, a single sweep or the like.
    """
    h, drift = legs.sign * h, legs.drift
    curves = _without_leading(h, legs.curves, legs.step)
    if not declared or not curves:
        _refuse_other_measurements(h, curves, legs.step)
    first = curves[0][0]
    if (drift < first).any():  # Of those before the first curve, only the last is its own.
        drift = drift[drift >= drift[drift < first][-1]]
    return Legs(curves, drift, legs.sign, legs.step, first - int((drift < first).sum()))


def stretches(marked: Flags) -> Ints:
    """Shape (2, n): where each stretch of marked items starts, and the place after its end."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).T


def turning_points(h: Floats, least: float) -> Ints:
    """The first row, and then those of the tops and bottoms of the fields `h`, in turn.

    A move back of no more than `least`, in the unit of `h`, is noise.
    """
    falling = np.diff(h) < 0
    extremes = [*(1 + np.flatnonzero(falling[1:] != falling[:-1])).tolist(), len(h) - 1]
    turns, direction = [0], 0.0
    for row in extremes:
        move = h[row] - h[turns[-1]]
        if move * direction > 0:
            turns[-1] = row
        elif abs(move) > least:
            turns.append(row)
            direction = move
    return np.array(turns)


def _refuse_other_measurements(h: Floats, curves: list[Leg], step: float) -> None:
    lengths = np.array([b - a for a, b in curves])
    reversals = np.sort(h[[a for a, _ in curves]])
    distinct = 1 + (np.diff(reversals) > SAME_FIELD * step).sum()
    descends = lengths.sum() < IN_CURVES * len(h)
    if len(curves) > MANY_LEGS and np.quantile(lengths, 0.75) < SHORT_LEG:
        raise ForcError(
            "the field column does not sweep along curves; set columns, "
            "or format xyf for scattered data"
        )
    repeats = len(curves) > 2 and np.ptp(reversals[:-1]) < SAME_REVERSAL * np.ptp(h) and descends
    if curves and descends and (distinct < 3 or repeats):
        raise NotForcs("this seems to be a hysteresis loop, not a set of reversal curves")
    if distinct >= 2:
        return
    if (np.diff(h) == 0).mean() > HELD:
        raise ForcError("the field column hardly changes, so it may be the wrong one; set columns")
    if len(curves) < 2:
        raise NotForcs(
            "this seems to be a single field sweep, not a set of reversal curves; "
            "if each curve has a file of its own, give their folder with --join"
        )
    if abs(reversals).max() < ZERO_FIELD * abs(h).max():
        raise NotForcs(
            f"this seems to be {len(curves)} remanence curves or initial curves: "
            "all start at zero field, so they are not reversal curves"
        )
    raise NotForcs(f"all {len(curves)} sweeps start at one field, so they are not reversal curves")


def _sign(h: Floats, gap: Flags, step: float) -> int:
    """1 for curves from positive saturation, and −1 for those from negative saturation."""
    moves = np.diff(h)
    up, down = (moves > SAME_FIELD * step).sum(), (moves < -SAME_FIELD * step).sum()
    if max(up, down) > MOSTLY * min(up, down):
        return 1 if up >= down else -1
    # A whole waveform returns to one saturating field, and reverses at many.
    legs = _rising_legs(h, gap, step, 0, len(h))[1:]
    if len(legs) < 2:
        return 1
    bottoms, tops = h[[a for a, _ in legs]], h[[b - 1 for _, b in legs]]
    bottom_spread = np.median(abs(bottoms - np.median(bottoms)))
    top_spread = np.median(abs(tops - np.median(tops)))
    return -1 if top_spread > bottom_spread + SAME_FIELD * step else 1


def _marked_drift(h: Floats, gap: Flags, step: float) -> Ints:
    """One-row blocks at one field. Two never follow each other: the second is then a curve."""
    lone = np.flatnonzero(gap & np.append(gap[1:], True))
    if len(lone) < 2:
        return lone[:0]
    span = float(np.ptp(h))
    tolerance = min(DRIFT_CLUSTER * step, DRIFT_SPAN * span)
    fields = np.sort(h[lone])
    first, end = (np.searchsorted(fields, h[lone] + side) for side in (-tolerance, tolerance))
    near = end - first
    centre = np.median(h[lone][abs(h[lone] - h[lone][near.argmax()]) <= tolerance])
    rows: list[int] = []
    tolerance = max(tolerance, min(step, WIDEST_DRIFT_SPAN * span))
    for row in lone[abs(h[lone] - centre) <= tolerance].tolist():
        if not rows or rows[-1] != row - 1:
            rows.append(row)
    returns = (gap[1:] & (np.diff(h) < -NOISE * step)).sum()
    if len(rows) < max(2, DRIFT_ROWS_PER_CURVE * returns):
        return lone[:0]
    return np.array(rows)


def _unmarked_drift(h: Floats, curves: list[Leg], step: float) -> Ints:
    """Rows at one field just before each curve, which are no regular step of the curve before."""
    rows = np.array([start - 1 for start, _ in curves if start > 0], int)
    if len(rows) < LEAST_UNMARKED:
        return rows[:0]
    at_one_field = abs(h[rows] - np.median(h[rows])) <= step
    later = rows[rows >= 2]
    last, before = h[later] - h[later - 1], h[later - 1] - h[later - 2]
    irregular = (last > LONG_STEP * np.maximum(before, step)) | (last < SHORT_STEP * step)
    starts_the_run = at_one_field[0] and rows[0] == 0
    if not starts_the_run or at_one_field.mean() < AT_ONE_FIELD or irregular.mean() < OFF_THE_GRID:
        return rows[:0]
    # A one-point curve hides inside the leg that climbs to the next drift row; keep it a curve.
    return np.asarray(rows[at_one_field])


def _curves(h: Floats, gap: Flags, step: float, drift: Ints) -> list[Leg]:
    curves: list[Leg] = []
    falls = np.append(0, np.cumsum(h[1:] < h[:-1]))
    for after, end in pairwise([-1, *drift.tolist(), len(h)]):
        start = after + 1
        if start < end and (
            falls[start] == falls[end - 1]
            or (np.maximum.accumulate(h[start:end]) - h[start:end]).max() <= NOISE * step
        ):
            curves.append((start, end))
        elif start < end:
            curves += _rising_legs(h, gap, step, start, end)
    # Where curves follow each other with no descents, a row left alone is a one-point curve.
    edges = [0, *(row for leg in curves for row in leg), len(h)]
    between = list(zip(edges[::2], edges[1::2], strict=True))
    if not len(drift) and np.median([b - a for a, b in between[1:]] or [1]) == 0:
        alone = [(a, b) for a, b in between if b - a == 1 and (gap[a] or b == len(h))]
        curves = sorted(curves + alone)
    return curves


def _rising_legs(h: Floats, gap: Flags, step: float, start: int, end: int) -> list[Leg]:
    """The legs in rows `start` to `end`, each from a bottom turning point to the next top."""
    falling = np.diff(h[start:end]) < 0
    turns = [*(start + 1 + np.flatnonzero(falling[1:] != falling[:-1])).tolist(), end - 1]
    noise = NOISE * step
    found: list[Leg] = []
    low, top = start, None
    ahead = [*turns, end - 1, end - 1]
    for row, following, next_low in zip(turns, ahead[1:], ahead[2:], strict=False):
        if top is None:
            if h[row] < h[low]:
                low = row
            elif h[row] - h[low] > noise:
                top = row
        elif h[row] >= h[top]:
            top = row
        elif (drop := h[top] - h[row]) > noise and (
            drop > CERTAIN * step
            or drop > DEEP_DROP * (h[top] - h[low])
            or gap[row]
            # After a climb, a loop or another run come the shortest curves. They rise no further,
            # and each reverses a little lower than the last.
            or (
                h[following] <= h[top] + noise
                and row < following
                and (not found or noise < h[row] - h[next_low] <= CERTAIN * step)
            )
        ):
            found.append((low, top))
            low, top = row, None
    if top is not None:
        found.append((low, top))

    # Extend each leg over the rows at which the field was held at either end.
    legs: list[Leg] = []
    for i, (low, top) in enumerate(found):
        first, last = low, top
        while (
            first > (legs[-1][1] if legs else start)
            and not gap[first]
            and h[first - 1] - h[low] <= noise
        ):
            first -= 1
        while (
            last + 1 < (found[i + 1][0] if i + 1 < len(found) else end)
            and h[top] - h[last + 1] <= noise
        ):
            last += 1
        legs.append((first, last + 1))
    return legs


def _is_waveform(curves: list[Leg]) -> bool:
    """Whether the descents were recorded too. One row between two curves is a drift row."""
    return len(curves) > 1 and bool(np.median([b[0] - a[1] for a, b in pairwise(curves)]) > 1)


def _between_turning_points(h: Floats, leg: Leg, slack: float) -> Leg:
    """A leg without the short last step of the descent before it, or the first of the next."""
    start, end = leg
    fields = h[start:end]
    lowest = np.flatnonzero(fields <= fields.min() + slack)[0]
    highest = np.flatnonzero(fields >= fields.max() - slack)[-1]
    if highest <= lowest:
        return leg
    return start + int(lowest), start + int(highest) + 1


def _without_leading(h: Floats, curves: list[Leg], step: float) -> list[Leg]:
    """Drop a loop, an initial curve or a waveform's first climb from before the FORCs."""
    if len(curves) < 3:
        return curves
    starts, ends = h[[a for a, _ in curves]], h[[b - 1 for _, b in curves]]
    waveform = _is_waveform(curves)
    for i in reversed(range(min(LEADING, len(curves) - 2))):
        span = float(ends[i + 1 :].max() - starts[i + 1 :].min())
        overshoots = ends[i] > ends[i + 1 :].max() + max(OVERSHOOT_SPAN * span, OVERSHOOT * step)
        next_step = starts[i + 2] - starts[i + 1]
        out_of_order = (
            abs(starts[i] - (starts[i + 1] - next_step)) > OUT_OF_ORDER * abs(next_step) + step
        )
        climbs_first = waveform and curves[i][0] == 0
        from_zero = i == 0 and abs(starts[0]) < NOISE * step
        if overshoots or (out_of_order and (climbs_first or from_zero)):
            return curves[i + 1 :]
        if _precedes_a_sequence(starts[i : i + 1 + IN_SEQUENCE], step) and not _in_order(starts, i):
            return curves[i + 1 :]
    return curves


def _precedes_a_sequence(starts: Floats, step: float) -> bool:
    """Whether the reversal fields go one way after the first leg, which lies on their path."""
    moves = np.diff(starts)
    if len(starts) <= IN_SEQUENCE or not ((moves[1:] < 0).all() or (moves[1:] > 0).all()):
        return False
    return bool(moves[0] * np.sign(moves[1]) < -NOISE * step)


def _in_order(starts: Floats, i: int) -> bool:
    """Whether leg i merely has a stray field, in a sequence that began before it."""
    usual = starts[i + 2] - starts[i + 1]
    return bool(i > 1 and 0 < (starts[i + 1] - starts[i - 1]) / usual < OUT_OF_ORDER)


def _with_last_point_apart(h: Floats, curves: list[Leg], step: float) -> list[Leg]:
    """Where reversal fields rise to the top, no drop marks the last curve, which is one point."""
    if len(curves) < LEAST_UNMARKED or curves[-1][1] - curves[-1][0] < 2:
        return curves
    (before, _), (start, end) = curves[-2:]
    expected = 2 * h[start] - h[before]
    repeats_the_top = h[end - 1] - h[end - 2] < SAME_FIELD * step
    rises = h[start] - h[before] > SAME_FIELD * step
    if rises and repeats_the_top and abs(h[end - 1] - expected) < NOISE * step:
        return [*curves[:-1], (start, end - 1), (end - 1, end)]
    return curves
