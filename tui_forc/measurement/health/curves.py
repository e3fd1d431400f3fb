"""Whether a run is good: its steps, drift, noise and suspect curves."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from statistics import median  # Of a few numbers, it takes a fifth of the time of NumPy's.

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.notes import Note, Remedy
from tui_forc.measurement.health.drift import smooth_drift
from tui_forc.measurement.health.noise import LEAST_POINTS, noise_of
from tui_forc.measurement.health.spikes import spike_sizes
from tui_forc.measurement.model import Measurement
from tui_forc.settings.syntax import as_ranges

NOISY = 4.0  # times the noise of its neighbours. A short curve's scatters by a factor of two.
DISPLACED = 8.0  # times its neighbours' offsets, which have longer tails than noise has.
NEAR = 8  # curves on each side, whose median a few bad ones cannot move
MOST_NAMED = 6  # curves. More would not fit a line.
# The codes of their notes. An OFF_CURVE may be a true jump, and so is never dropped unasked.
SPIKE, BAD_CURVE, OFF_CURVE = "spike", "bad-curve", "off-curve"


@dataclass(frozen=True)
class Health:
    """The quality of a run, in its units. What it cannot show is None."""

    field_step: float
    reversal_step: float
    drift_percent: float | None
    noise: float | None  # standard deviation of one point, in the moment's unit
    noise_percent: float | None  # of half the moment's range
    suspect_curves: dict[int, Note]  # the fault of each, by its number


def check_health(run: Measurement) -> Health:
    """Judge a run as it was read. Noise and offsets are measured with its drift removed."""
    drift = smooth_drift(run)
    m = drift.remove(run.m, drift.mode("auto")) if drift else run.m
    long = [rows for rows in run.rows_by_reversal if len(rows) >= LEAST_POINTS]
    curves = [(run.sign * run.h[rows[1:-1]], m[rows[1:-1]]) for rows in long]
    noise, signal = None, float(np.ptp(m)) / 2 or 1.0
    sizes, suspects = spike_sizes(run), {}
    for row in sorted(np.flatnonzero(sizes), key=lambda row: sizes[row]):
        assert run.curve is not None
        suspects[int(run.curve[row])] = Note(SPIKE, f"has a spike of {sizes[row]:.2g}%")
    if curves and run.curve is not None:
        numbers = [int(run.curve[rows[0]]) for rows in long]
        levels = [noise_of(*curve) for curve in curves]
        noise = median(levels)
        floor = noise + 2e-6 * signal
        for i, level in enumerate(levels):
            # Noise that only grows towards one end of the run is no single curve's fault.
            sides = levels[max(i - NEAR, 0) : i], levels[i + 1 : i + NEAR + 1]
            usual = max([floor, *(median(side) for side in sides if side)])
            if level > NOISY * usual:
                fact = f"is {level / usual:.0f} times as noisy as its neighbours"
                suspects[numbers[i]] = Note(BAD_CURVE, fact)
        offsets = offsets_of(curves, run.hr[[rows[0] for rows in long]])
        apart = abs(offsets).min(axis=1).tolist()
        for i, size in enumerate(apart):
            usual = median(apart[max(i - NEAR, 0) : i + NEAR + 1])
            if size == max(apart[max(i - 1, 0) : i + 2]) and size > DISPLACED * max(usual, floor):
                fact = f"lies {100 * size / signal:.2g}% off its neighbours"
                code = BAD_CURVE if _lies_apart(offsets[:, 1], i) else OFF_CURVE
                if code == BAD_CURVE or numbers[i] not in suspects:
                    suspects[numbers[i]] = Note(code, fact)
    drifts = [each.drift_percent for each in run.stacked if each.drift_percent is not None]
    return Health(
        *run.steps,
        drift.percent if drift else max(drifts, default=None),
        noise,
        None if noise is None else 100 * noise / signal,
        dict(sorted(suspects.items())),
    )


def notes_on_curves(suspects: Mapping[int, Note], excluded: Set[int]) -> Iterator[Note]:
    """A note on each kind of suspect curve. Its remedy keeps out those that are `excluded`."""
    for code in (BAD_CURVE, OFF_CURVE, SPIKE):
        if not (bad := [number for number, fault in suspects.items() if fault.code == code]):
            continue
        about, them = f"curves {listed(bad)}", "them" if bad[1:] else "it"
        faults = "are noisy or lie off their neighbours"
        remedy = Remedy(f"exclude {them} with {{}}", "exclude_curves", as_ranges({*bad, *excluded}))
        if code == SPIKE:
            faults, remedy = "have spikes", Remedy(f"{{}} mends {them}", "mend_spikes")
        fact = f"{about} {faults}" if bad[1:] else f"curve {bad[0]} {suspects[bad[0]]}"
        yield Note(code, f"{fact}, which can draw false features", remedy, about=about)


def listed(curves: list[int]) -> str:
    named = ", ".join(map(str, curves[:MOST_NAMED]))
    if len(curves) > MOST_NAMED:
        return f"{named} and {len(curves) - MOST_NAMED} more"
    return named


def _lies_apart(offsets: Floats, i: int) -> bool:
    """A displaced curve gives both neighbours −½ of its offset. A true jump gives −1 and 0."""
    inner = [j for j in (i - 1, i + 1) if 0 < j < len(offsets) - 1]
    return all(-3 / 4 < offsets[j] / offsets[i] < -1 / 4 for j in inner)


def offsets_of(curves: list[tuple[Floats, Floats]], reversal: Floats) -> Floats:
    """Each curve's distance from the line through its two neighbours, at its start and its end.

    A sharp switch also parts curves, but they meet again towards saturation. So only the lesser
    of the two distances can be a fault.

    Args:
        curves: The rising fields and the moments of each, in order of reversal field.
        reversal: The reversal field of each.

    Returns:
        Shape (curves, 2).
    """
    offsets = np.zeros((len(curves), 2))
    for i in range(1, len(curves) - 1):
        (h, m), below, above = curves[i], curves[i - 1], curves[i + 1]
        shared = (h >= max(below[0][0], above[0][0])) & (h <= min(below[0][-1], above[0][-1]))
        if shared.any() and reversal[i + 1] != reversal[i - 1]:
            t = (reversal[i] - reversal[i - 1]) / (reversal[i + 1] - reversal[i - 1])
            between = (1 - t) * np.interp(h[shared], *below) + t * np.interp(h[shared], *above)
            apart, third = (m[shared] - between).tolist(), -(-int(shared.sum()) // 3)
            offsets[i] = median(apart[:third]), median(apart[-third:])
    return offsets
