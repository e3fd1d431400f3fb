"""Repeated runs of one specimen, merged into one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.arrays import Floats, Ints
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import in_units_of
from tui_forc.measurement.correction_steps import ALIGNED, Correcting, remove_drift
from tui_forc.measurement.corrections import without_missing_numbers
from tui_forc.measurement.health import check_health
from tui_forc.measurement.interpolation import moment_at
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.sources import Repeat
from tui_forc.settings.model import Settings

SAME_NODE = 0.3  # of a step. A mean of fields so close keeps the surface's shape.
LEAST_CURVES, LEAST_SHARED = 3, 20  # in a run, and points among the first run's, to fit a gain
STRANGER = 5.0  # standard deviations
QUIETEST = 1e-7  # of the signal, which is the rounding in a file
# The first run sets the scale, unless it is this far from others that agree this well.
ODD_GAIN, SAME_GAIN = 0.1, 0.02


@dataclass
class _Part:
    """A run less its drift, and what is learnt of it."""

    run: Measurement
    noise: float
    drift_percent: float | None
    aligned: bool
    gain: float = 1.0
    offset: float = 0.0

    def matched(self, m: Floats) -> Floats:
        return (m - self.offset) / self.gain

    @property
    def deviation(self) -> float:
        return self.noise / self.gain


def stacked(runs: Sequence[Measurement], settings: Settings) -> Measurement:
    """In the first run's units. Of the settings only `drift` counts."""
    if len(runs) < 2:
        raise ForcError("a stack needs at least two runs")
    parts = [_part(in_units_of(run, runs[0]), runs[0], settings) for run in runs]
    first = parts[0].run
    at_first = [moment_at(part.run, first.h, first.hr) for part in parts]
    for part, m in zip(parts[1:], at_first[1:], strict=True):
        _fit_gain(part, m, parts[0])
    _rescale_odd_first(parts)
    total = sum(part.deviation**-2 for part in parts)
    repeats = tuple(
        Repeat(
            *(part.run.name, part.gain, part.offset, part.deviation**-2 / total),
            *(part.deviation, departure, part.drift_percent, part.aligned),
        )
        for part, departure in zip(parts, _departures(parts, at_first), strict=True)
    )
    return replace(
        _merged(parts, [repeat.weight for repeat in repeats]),
        stacked=repeats,
        warnings=(*(f"{r.name}: {text}" for r in runs for text in r.warnings), *_doubts(repeats)),
        skipped=tuple(f"{run.name}: {text}" for run in runs for text in run.skipped),
    )


def _part(run: Measurement, first: Measurement, settings: Settings) -> _Part:
    run = without_missing_numbers(run)
    health = check_health(run) if run.curves >= LEAST_CURVES else None
    if health is None or health.noise is None:
        raise ForcError(f"{run.name}: it has too few curves, or too short ones, to be stacked")
    if run.sign != first.sign:
        raise ForcError(f"{run.name}: it starts from the other saturation than {first.name}")
    if run.signal != first.signal:
        raise ForcError(f"{run.name}: its signal is {run.signal}, and that of {first.name} is not")
    work = Correcting(run, Settings(drift=settings.drift))
    try:
        remove_drift(work)
    except SettingError as error:
        raise SettingError(error.name, f"{run.name}: {error.problem}") from None
    noise = max(health.noise, QUIETEST * float(np.ptp(run.m))) or 1.0
    aligned = any(step.text == ALIGNED for step in work.steps)
    return _Part(work.whole, noise, health.drift_percent, aligned)


def _fit_gain(part: _Part, m: Floats, first: _Part) -> None:
    """`m` is the part's moment at the first run's points."""
    shared = np.isfinite(m) & first.run.has_weight
    if shared.sum() < LEAST_SHARED:
        raise ForcError(f"{part.run.name}: its fields do not overlap those of {first.run.name}")
    x, y = first.run.m[shared], m[shared]
    # The noise of x would flatten a plain regression.
    variance = max(x.var() - first.noise**2, x.var() / 2)
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    if not covariance > 0:
        raise ForcError(f"{part.run.name}: its curves are nothing like those of {first.run.name}")
    part.gain = float(covariance / variance)
    part.offset = float(y.mean() - part.gain * x.mean())


def _rescale_odd_first(parts: Sequence[_Part]) -> None:
    gain, offset = parts[1].gain, parts[1].offset
    others_agree = len(parts) > 2 and all(abs(p.gain / gain - 1) < SAME_GAIN for p in parts[1:])
    if others_agree and abs(gain - 1) > ODD_GAIN:
        for part in parts:
            part.gain /= gain
            part.offset -= part.gain * offset


def _departures(parts: Sequence[_Part], at_first: Sequence[Floats]) -> list[float]:
    """Each run's rms distance from the middle one of the others, in standard deviations."""
    first = parts[0].run
    values, blurs = [], []
    for part, m in zip(parts, at_first, strict=True):
        values.append(np.where(first.has_weight, part.matched(m), np.nan))
        # On another grid, interpolating errs too. There and back again shows by how much.
        back = moment_at(replace(first, m=m), part.run.h, part.run.hr)
        blurs.append(_rms(back - part.run.m) / part.gain / STRANGER)
    spreads = np.hypot([part.deviation for part in parts], blurs)
    departures = []
    for i, own in enumerate(values):
        others = [j for j in range(len(parts)) if j != i]
        apart = [_rms(own - values[j]) / np.hypot(spreads[i], spreads[j]) for j in others]
        departures.append(float(np.quantile(apart, 0.5, method="lower")))
    return departures


def _rms(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(known @ known / max(len(known), 1)))


def _doubts(repeats: Sequence[Repeat]) -> list[str]:
    strangers = [repeat for repeat in repeats if repeat.departure > STRANGER]
    doubts = []
    if len(repeats) == len(strangers):
        least = min(repeat.departure for repeat in repeats)
        doubts.append(
            f"the runs differ by {least:.0f} times their noise, so they may not belong together"
        )
        strangers = [repeat for repeat in strangers if repeat.departure > STRANGER * least]
    doubts += [
        f"{repeat.name} departs from the other runs by {repeat.departure:.0f} times the noise, "
        "so it may not belong in this stack"
        for repeat in strangers
    ]
    noises = [f"{repeat.noise:.6g}" for repeat in repeats]
    for i, repeat in enumerate(repeats):
        if noises[i] in noises[:i]:
            doubts.append(
                f"{repeat.name} seems to be a copy of {repeats[noises.index(noises[i])].name}"
            )
    return doubts


def _merged(parts: Sequence[_Part], shares: Sequence[float]) -> Measurement:
    """Matching nodes become their weighted mean, and the others are pooled."""
    runs, first = [part.run for part in parts], parts[0].run
    along, between = SAME_NODE * np.min([run.steps for run in runs], axis=0)
    h, hr = np.concatenate([run.h for run in runs]), np.concatenate([run.hr for run in runs])
    m = np.concatenate([part.matched(part.run.m) for part in parts])
    weight = np.concatenate([share * _weights(r) for r, share in zip(runs, shares, strict=True)])

    levels = np.concatenate([_levels(run) for run in runs])
    # Curves keep the direction in which the first run numbers them.
    direction = np.sign(first.hr[first.curve_rows[-1][0]] - first.hr[first.curve_rows[0][0]]) or 1
    curve = _groups(direction * levels, np.zeros(len(h), int), between)
    node = _groups(first.sign * h, curve, along)
    total = np.bincount(node, weight).astype(float)
    share = np.where(total[node] > 0, weight, 1.0)
    share /= np.bincount(node, share)[node]
    rows = np.unique(node, return_index=True)[1]
    h, hr, m = (np.bincount(node, share * values).astype(float) for values in (h, hr, m))
    return Measurement(
        h,
        hr,
        m,
        curve=curve[rows] + 1,
        weight=None if np.allclose(total, 1) else total,
        units=first.units,
        sign=first.sign,
        format=first.format,
        signal=first.signal,
        path=first.path,
        window=first.window,
        mass=first.mass,
        loop=first.loop and first.loop.scaled(1, 1 / parts[0].gain),
    )


def _weights(run: Measurement) -> Floats:
    """The user's, with the usual one at 1."""
    if run.weight is None:
        return np.ones(len(run))
    return np.asarray(run.weight / np.median(run.weight[run.has_weight]))


def _levels(run: Measurement) -> Floats:
    """For each point, the reversal field of its curve."""
    levels = np.empty(len(run))
    for rows in run.curve_rows:
        levels[rows] = run.hr[rows[0]]
    return levels


def _groups(values: Floats, within: Ints, width: float) -> Ints:
    """Number groups of no more than `width`, in rising order of `within` and then of value."""
    order = np.lexsort((values, within))
    numbers, count, start, owner = [], -1, 0.0, None
    for value, own in zip(values[order].tolist(), within[order].tolist(), strict=True):
        if own != owner or value - start > width:
            count, start, owner = count + 1, value, own
        numbers.append(count)
    groups = np.empty(len(values), int)
    groups[order] = numbers
    return groups
