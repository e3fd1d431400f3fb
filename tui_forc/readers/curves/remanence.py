"""Remanence FORCs: after each field the moment is read again at zero.

A node is a few rows in the field and then a few at zero. Where its field is near zero itself, only
the count of rows tells the two apart.
"""

from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Floats, Ints, usual_step
from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement
from tui_forc.readers.curves.splitter import SAME_FIELD, NotForcs, stretches
from tui_forc.readers.tables.loading import Columns

# These three are fractions of the greatest field.
CLEAR_FIELD = 0.02  # A field that has not quite settled at zero stays below this.
STRONG_FIELD = 0.25  # A row near zero just after a field above this is a return to zero.
# Zero field reads less than one of these. The first is no residual field to speak of, and the last
# is a magnet's 2 mT in a run that reaches only 40 mT.
ZERO_FIELDS = (0.002, 0.005, 0.01, 0.02, 0.05)

ABOVE_RESIDUAL = 1.25  # This factor on the residual field leaves room for its scatter.
LEAST_ROWS = 20  # Fewer rows show no pattern.
SHARE_AT_ZERO = 0.2  # More rows than this lie at zero field; usually half do.
SHARE_RETURNING = 0.15  # More rows than this are returns to zero; usually a quarter or more are.
LEAST_CURVES = 3  # With fewer reversal fields, this is a plain remanence curve.
AT_THE_TOP = 0.8  # If this fraction of the curves end at the top field, those are drift points.


def returns_to_zero(h: Floats) -> bool:
    """Whether the fields, in the order measured, keep going back to zero between points."""
    if len(h) <= LEAST_ROWS:
        return False
    size = abs(h)
    for share in ZERO_FIELDS:
        at_zero = size <= share * size.max()
        returns = (at_zero[1:] & ~at_zero[:-1]).sum()
        if at_zero.mean() > SHARE_AT_ZERO and returns > SHARE_RETURNING * len(h):
            return True
    return False


def from_rows(columns: Columns, name: str) -> Measurement:
    """The run in rows of remanence FORCs, with the remanence as its `m`. `name` is the format's."""
    h, m = columns.main
    in_field, at_zero, firsts = _find_nodes(h)
    fields = h[in_field]
    moves = np.diff(fields)
    sign, slack = int(np.sign(np.median(moves))) or 1, SAME_FIELD * usual_step(moves)
    begins = np.append(True, sign * moves < -slack)
    begins[firsts] = True
    last = np.flatnonzero(np.append(begins[1:], True))
    at_top = abs(fields[last] - sign * (sign * fields).max()) <= slack
    is_drift = np.zeros(len(fields), bool)
    is_drift[last[at_top]] = at_top.mean() >= AT_THE_TOP
    number = np.cumsum(begins)
    reversals = fields[begins][number - 1]
    distinct = len(np.unique(np.round(fields[begins] / (2 * slack or 1.0))))
    if distinct < LEAST_CURVES or is_drift.all():
        raise NotForcs(
            "this seems to be a remanence curve: the field returns to zero between points, "
            "but there are no reversal curves"
        )
    rows, drift = in_field[~is_drift], in_field[is_drift]
    zeros = at_zero[~is_drift]
    residual = float(np.median(abs(h[zeros])))
    if residual > ZERO_FIELDS[0] * abs(h).max():
        amount = f"{residual:.3g} {columns.units[0]}".strip()
        fact = f"the zero-field steps read a residual field of about {amount}, whose induced moment"
        columns.source.warn("residual-field", f"{fact} is in the remanence; degauss the magnet")
    curve = np.unique(number[~is_drift], return_inverse=True)[1] + 1
    run = columns.take(rows).as_run(name, reversals[~is_drift], curve, sign)
    run = replace(run, weight=columns.take(zeros).weight, drift=columns.drift_points(drift, rows))
    return replace(run, m=m[zeros], signal="remanence", m_field=m[rows], m_zero=m[zeros])


def _least_clear_field(h: Floats) -> float:
    """The size of field above which a row is surely not one at zero."""
    size, greatest = abs(h), float(abs(h).max())
    returned = (size[:-1] > STRONG_FIELD * greatest) & (size[1:] < STRONG_FIELD * greatest / 2)
    # The residual field may follow the field before it, so nearly its largest value is taken.
    residual = float(np.quantile(size[1:][returned], 0.95)) if returned.any() else 0.0
    least = max(CLEAR_FIELD * greatest, ABOVE_RESIDUAL * residual)
    # In the widest gap between the fields just above that, no node has rows on both sides.
    near = np.sort([least, *size[(size > least) & (size < 1.5 * least)], 1.5 * least])
    widest = np.diff(near).argmax()
    return float(near[widest : widest + 2].mean())


def _find_nodes(h: Floats) -> tuple[Ints, Ints, list[int]]:
    """Find the nodes with clear fields, and count rows to place those that lie between them.

    Returns:
        Each node's first row; its last, by when the field has settled at zero; and the nodes that
        follow spare rows, and so begin a curve.
    """
    starts, ends = stretches(abs(h) > _least_clear_field(h))
    if len(starts) < 2:
        raise ForcError("the field is nearly always zero, so these are not reversal curves")
    held, zeros = (int(np.bincount(n).argmax()) for n in (ends - starts, starts[1:] - ends[:-1]))
    period = held + zeros
    rising = np.sign(np.median(np.diff(h[starts])))
    found: list[int] = list(range(starts[0] % period, starts[0], period))
    is_first = []
    for start, end, following in zip(starts, ends, [*starts[1:], len(h)], strict=True):
        if end - start == held and following - end >= zeros:  # Or else a row of it was lost.
            found.append(start)
        hidden, spare = divmod(max(following - end - zeros, 0), period)
        # Small fields carry a curve on if it is heading for zero, and otherwise begin the next.
        carries_on = rising * h[start] < 0
        first = end + zeros + (0 if carries_on else spare)
        if spare and not carries_on:
            is_first.append(len(found))
        found += range(first, first + hidden * period, period)
    rows = np.array(found, int)
    return rows, rows + period - 1, [place for place in is_first if place < len(rows)]
