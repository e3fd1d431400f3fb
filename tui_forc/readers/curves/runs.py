"""Several measurements in one table: sweeps of temperature, and runs that start over."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tui_forc.common.arrays import Floats, usual_step
from tui_forc.readers.curves.splitter import Leg, NotForcs, stretches
from tui_forc.readers.tables.loading import Columns

# A change of temperature counts if it exceeds both this fraction of it and these kelvins.
WARMER_SHARE, WARMER_BY = 0.01, 0.2
# A new run's jump in temperature is this many times the usual change. A room warms up slowly.
SUDDEN = 10
# The field is held if its steps and its range stay within these fractions of its whole span.
HELD_STEP, HELD_RANGE = 5e-4, 2e-3
LEAST_SWEEP = 5  # rows. A field may rest for fewer at a turning point.

LEAST_RUN = 5  # A run has this many curves in order. Fewer are found in any shuffled run.
ORDERED = 0.7  # of the curves must lie in such sequences, or else the run is a shuffled one.
OVERLAP = 0.5  # of the range of Hr is covered again by a new run, and not by a continuation.
SAME_FIELD = 0.25  # Reversal fields within this many reversal steps of each other are the same.
SAME_STEP = 0.1  # Reversal steps that differ by less than this fraction are the same.


def without_temperature_sweeps(columns: Columns) -> Columns:
    """Drop the rows at which the field was held while the temperature changed."""
    h, kelvin = columns.main[0], columns.kelvin
    if kelvin is None or np.ptp(kelvin) <= max(WARMER_SHARE * kelvin.min(), WARMER_BY):
        return columns
    span, sweeping = float(np.ptp(h)), np.zeros(len(h), bool)
    starts, ends = stretches(abs(np.diff(h)) <= HELD_STEP * span)
    for start, end in zip(starts, ends + 1, strict=True):
        if end - start < LEAST_SWEEP or np.ptp(h[start:end]) > HELD_RANGE * span:
            continue
        # One stray reading makes no sweep.
        low, high = np.sort(kelvin[start:end])[[1, -2]]
        sweeping[start:end] = high - low > max(WARMER_SHARE * low, WARMER_BY)
    if sweeping.all():
        raise NotForcs("this seems to be a temperature sweep, not a set of reversal curves")
    columns.source.skip_count(sweeping.sum(), "of a temperature sweep")
    return columns.take(~sweeping)


def runs_in(columns: Columns, legs: Sequence[Leg], reversals: Floats) -> list[Columns]:
    """Split the rows where the temperature jumps, or where the reversal fields start over.

    Args:
        legs: The rows of each curve, in the order measured.
        reversals: Shape (n_curves,), each curve's Hr.
    """
    jumps = []
    if columns.kelvin is not None:
        jumps = temperature_jumps(np.array([np.median(columns.kelvin[a:b]) for a, b in legs]))
    starts = [a + i for a, b in pairwise([0, *jumps, len(legs)]) for i in _restarts(reversals[a:b])]
    h, edges = columns.main[0], []
    for curve in starts[1:]:
        end, following = legs[curve - 1][1], reversals[curve : curve + 2]
        # A first curve of one point, at the top field, looks like the end of the curve before.
        if len(following) == 2 and legs[curve][0] == end > 1:
            near = abs(following[1] - following[0]) / 2
            expected = 2 * following[0] - following[1]
            if abs(h[end - 1] - h[end - 2]) < near and abs(h[end - 1] - expected) < near:
                end -= 1
        edges.append(end)
    return columns.split(edges)


def picked_run(runs: Sequence[Columns]) -> int:
    """The index of the run that the setting `table` asks for, by number or temperature."""
    kelvin = [None if run.kelvin is None else float(f"{np.median(run.kelvin):.3g}") for run in runs]
    return runs[0].source.pick_table(["" if each is None else f"{each:g} K" for each in kelvin])


def temperature_jumps(kelvin: Floats) -> list[int]:
    """The places in a sequence of temperatures at which a new one begins."""
    if len(kelvin) < 2:
        return []
    change = abs(np.diff(kelvin))
    least = max(WARMER_BY, SUDDEN * float(np.median(change)))
    jumps = np.flatnonzero(change > np.maximum(WARMER_SHARE * kelvin[1:], least))
    return [int(place) + 1 for place in jumps]


def _restarts(reversals: Floats) -> list[int]:
    step = usual_step(np.diff(reversals))
    pieces = _in_one_direction(reversals, SAME_FIELD * step)
    long = [(a, b) for a, b in pieces if b - a >= LEAST_RUN]
    if not step or sum(b - a for a, b in long) < ORDERED * len(reversals):
        return [0]
    last, end = pieces[-1]
    just_begun = 2 <= end - last < LEAST_RUN
    if just_begun and abs(reversals[last] - reversals[long[0][0]]) < SAME_FIELD * step:
        long.append((last, end))
    starts, first = [0], long[0][0]
    for (_, ended), (a, b) in pairwise(long):
        if _repeats(reversals[first:ended], reversals[a:b]):
            # A loop or a climb between two runs belongs before the second.
            starts.append(ended)
            first = a
    return starts


def _in_one_direction(values: Floats, slack: float) -> list[tuple[int, int]]:
    """The longest stretches that only rise or only fall, each as its first item and its end."""
    edges, direction = [0], 0.0
    for i, move in enumerate(np.diff(values).tolist(), 1):
        if abs(move) <= slack:
            continue
        if move * direction < 0:
            edges.append(i)
            direction = 0.0
        else:
            direction = move
    return list(pairwise([*edges, len(values)]))


def _repeats(earlier: Floats, later: Floats) -> bool:
    """Whether later curves go over the same fields, other than to fill the gaps between them."""
    shared = min(earlier.max(), later.max()) - max(earlier.min(), later.min())
    if shared < OVERLAP * min(np.ptp(earlier), np.ptp(later)):
        return False
    step, later_step = (usual_step(np.diff(each)) for each in (earlier, later))
    apart = np.median([abs(earlier - field).min() for field in later])
    return not (abs(later_step - step) < SAME_STEP * step and apart > SAME_FIELD * step)
