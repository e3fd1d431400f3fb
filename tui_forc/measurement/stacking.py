"""Repeated runs of one specimen, merged into one.

Each run i is corrected for drift, and matched to the others as Mᵢ = gainᵢ·M + offsetᵢ. Where points
of several runs coincide, the stack is their mean, weighted by the inverse of their variance:

    M = Σ wᵢ·(Mᵢ − offsetᵢ)/gainᵢ / Σ wᵢ,    wᵢ = (gainᵢ/noiseᵢ)²

Points that coincide with no others are kept, with their smaller weight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.common.arrays import Floats, Ints
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Note
from tui_forc.measurement.conversion import in_units_of
from tui_forc.measurement.corrections.corrected import Corrected
from tui_forc.measurement.corrections.steps import without_missing_numbers
from tui_forc.measurement.corrections.values import remove_drift
from tui_forc.measurement.health.curves import check_health
from tui_forc.measurement.health.spikes import without_spikes
from tui_forc.measurement.interpolation import moment_at
from tui_forc.measurement.model import Measurement, Repeat
from tui_forc.settings.model import Settings

SAME_NODE = 0.3  # of a step. A mean of fields so close keeps the surface's shape.
LEAST_CURVES = 3  # in each run, as a curve is judged between its two neighbours
STRANGER = 5.0  # A run this many standard deviations from the others gets a warning.
# It is refused if that is also this fraction of the signal, by which only single curves err,
UNLIKE = 0.01
FAR = 50.0  # or if it is so many deviations. Real repeats of one specimen reach 19.
QUIETEST = 1e-7  # Noise is at least this fraction of the signal, which is the rounding in a file.

# Gains are fitted against the fullest run.
FULL = 0.95  # That is the first to have this fraction of the widest range of reversal fields.
LEAST_SHARED = 20  # Each run must share so many points with it.
LEAST_SPREAD = 3.0  # To give a gain, the shared moments must vary by this many times the noise.
LEAST_SHARE = 0.05  # They must also vary by this fraction of the signal.
GAIN_ERROR = 0.02  # A gain with a larger relative error is not used.

# The first run sets the scale, unless it is ODD_GAIN from others that agree within SAME_GAIN.
ODD_GAIN, SAME_GAIN = 0.1, 0.02
UNEQUAL = 0.005  # Gains that differ by more make the scale depend on the order of the runs.


@dataclass
class _Part:
    """A run less its drift, and what is learnt of it."""

    run: Measurement
    noise: float
    drift_percent: float | None
    aligned: bool
    gain: float = 1.0
    offset: float = 0.0
    gain_error: float = 0.0  # infinite if the gain could not be fitted

    def matched(self, m: Floats) -> Floats:
        return (m - self.offset) / self.gain

    @property
    def deviation(self) -> float:
        return self.noise / self.gain


def stacked(runs: Sequence[Measurement], settings: Settings) -> Measurement:
    """Merge two or more runs, in the first one's units. `drift` and `check_repeats` count."""
    if len(runs) < 2:
        raise ForcError("a stack needs at least two runs")
    parts = [_part(in_units_of(run, runs[0]), runs[0], settings) for run in runs]
    widest = max(np.ptp(part.run.hr) for part in parts)
    fullest = next(part for part in parts if np.ptp(part.run.hr) >= FULL * widest)
    for part in parts:
        if part is not fullest:
            _fit_gain(part, fullest)
    scale = _set_scale(parts)
    total = sum(part.deviation**-2 for part in parts)
    shares = np.array([part.deviation**-2 / total for part in parts])
    repeats = tuple(
        Repeat(
            name=part.run.name,
            gain=part.gain,
            offset=part.offset,
            weight=float(share),
            noise=part.deviation,
            departure=departure,
            drift_percent=part.drift_percent,
            aligned=part.aligned,
        )
        for part, share, departure in zip(
            parts, shares, _departures(parts, fullest.run), strict=True
        )
    )
    if settings.check_repeats:
        _refuse_strangers(repeats, float(np.ptp(fullest.matched(fullest.run.m))) / 2)
    return replace(
        _merged(parts, shares),
        stacked=repeats,
        flagged=sum(run.flagged for run in runs),
        window=fullest.run.window,
        script=replace(fullest.run.script, elapsed=None),  # That was of one run's points.
        mass=_size("mass", parts, shares, scale),
        volume=_size("volume", parts, shares, scale),
        thickness=scale.run.thickness,
        notes=(
            *(note.of_file(run.name) for run in runs for note in run.notes),
            *(Note("stack-differs", fact) for fact in _mismatch_warnings(repeats)),
            *(Note("stack-gain", fact) for fact in _gain_warnings(parts, scale)),
        ),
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
    work = Corrected(run, Settings(drift=settings.drift))
    try:
        remove_drift(work)
    except SettingError as error:
        raise SettingError(error.name, f"{run.name}: {error.problem}") from None
    noise = max(health.noise, QUIETEST * float(np.ptp(run.m))) or 1.0
    return _Part(work.whole, noise, health.drift_percent, work.is_aligned)


def _fit_gain(part: _Part, fullest: _Part) -> None:
    """Find the gain and offset with which the part's moment follows the fullest run's."""
    base, name = without_spikes(fullest.run), part.run.name
    m = moment_at(without_spikes(part.run), base.h, base.hr)
    shared = np.isfinite(m) & base.has_weight
    if shared.sum() < LEAST_SHARED:
        raise ForcError(f"{name}: its fields do not overlap those of {base.name}")
    x, y = base.m[shared], m[shared]
    if part.run.mass and base.mass:
        part.gain = part.run.mass / base.mass
    part.gain_error = np.inf
    if x.std() > max(LEAST_SPREAD * fullest.noise, LEAST_SHARE * np.ptp(base.m) / 2):
        covariance = np.mean((x - x.mean()) * (y - y.mean()))
        if not covariance > 0:
            raise ForcError(f"{name}: its curves are nothing like those of {base.name}")
        # The noise of x would flatten a plain regression.
        gain = float(covariance / (x.var() - fullest.noise**2))
        error = np.hypot(part.noise / gain, fullest.noise) / (x.std() * np.sqrt(len(x)))
        if error < GAIN_ERROR:
            part.gain, part.gain_error = gain, float(error)
    part.offset = float(y.mean() - part.gain * x.mean())


def _set_scale(parts: Sequence[_Part]) -> _Part:
    """Give one run a gain of 1 and no offset, and return it: the first that is fit for that."""
    scale, *others = (part for part in parts if np.isfinite(part.gain_error))
    if len(others) > 1 and abs(scale.gain / others[0].gain - 1) > ODD_GAIN:
        others_agree = all(abs(part.gain / others[0].gain - 1) < SAME_GAIN for part in others)
        if others_agree:
            scale = others[0]
    gain, offset = scale.gain, scale.offset
    for part in parts:
        part.gain /= gain
        part.offset -= part.gain * offset
    return scale


def _size(name: str, parts: Sequence[_Part], shares: Floats, scale: _Part) -> float | None:
    """The mass or volume that turns the stack's moment into the mean of each run's over its own."""
    sizes = np.array([part.run.sizes[name] or np.nan for part in parts])
    known, own = np.isfinite(sizes), scale.run.sizes[name]
    if not known.any() or (sizes[known] == own).all():
        return float(own) if own else None
    gains = np.array([part.gain for part in parts])
    return float(1 / np.average((gains / sizes)[known], weights=shares[known]))


def _gain_warnings(parts: Sequence[_Part], scale: _Part) -> Iterator[str]:
    for part in parts:
        if np.isinf(part.gain_error):
            fact = f"{part.run.name} shares too little signal with the others to fit its gain"
            yield f"{fact}, which is taken as {part.gain:.3g}; leave it out unless that is right"
    fitted = [part for part in parts if np.isfinite(part.gain_error)]
    gains = [part.gain for part in fitted]
    apart = max(gains) / min(gains) - 1
    # The drift correction ties each run's scale to a few noisy points.
    errors = [4 * max(p.gain_error, p.noise / float(np.ptp(p.run.m))) for p in fitted]
    if apart > max(UNEQUAL, *errors):
        size = f"{100 * apart:.2g}%" if apart < 0.5 else f"a factor of {apart + 1:.2g}"
        fact = f"the runs' signals differ by {size}, and {scale.run.name} sets the scale"
        yield f"{fact} of all moments; name the best-mounted run first"


def _departures(parts: Sequence[_Part], base: Measurement) -> list[float]:
    """Each run's rms distance from the middle one of the others, in standard deviations."""
    values, blurs = [], []
    for part in parts:
        run = without_spikes(part.run)  # They will be mended in the stack.
        m = moment_at(run, base.h, base.hr)
        values.append(np.where(base.has_weight, part.matched(m), np.nan))
        # On another grid, interpolating errs too. There and back again shows by how much.
        back = moment_at(replace(base, m=m), part.run.h, part.run.hr)
        blurs.append(_rms(back - run.m) / part.gain / STRANGER)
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


def _refuse_strangers(repeats: Sequence[Repeat], signal: float) -> None:
    worst = max(repeats, key=lambda repeat: repeat.departure)
    apart = worst.departure * np.sqrt(2 * np.mean([repeat.noise**2 for repeat in repeats]))
    if worst.departure > FAR or (worst.departure > STRANGER and apart > UNLIKE * signal):
        raise ForcError(
            f"{worst.name}: it differs from the other runs by {worst.departure:.0f} times their "
            "noise, so it is no repeat; --no-check-repeats averages them all the same"
        )


def _mismatch_warnings(repeats: Sequence[Repeat]) -> Iterator[str]:
    strangers = [repeat for repeat in repeats if repeat.departure > STRANGER]
    if len(repeats) == len(strangers):
        least = min(repeat.departure for repeat in repeats)
        fact = f"the runs differ by {least:.0f} times their noise, so they may not belong together"
        yield f"{fact}; compare their diagrams before you trust the stack"
        strangers = [repeat for repeat in strangers if repeat.departure > STRANGER * least]
    for each in strangers:
        fact = f"{each.name} departs from the other runs by {each.departure:.0f} times the noise"
        yield f"{fact}, so it may not belong in this stack; try without it"
    noises = [f"{repeat.noise:.6g}" for repeat in repeats]
    for i, repeat in enumerate(repeats):
        if noises[i] in noises[:i]:
            fact = f"{repeat.name} seems to be a copy of {repeats[noises.index(noises[i])].name}"
            yield f"{fact}, and so counts twice; leave it out"


def _merged(parts: Sequence[_Part], shares: Floats) -> Measurement:
    """Matching nodes become their weighted mean, and the others are pooled."""
    runs, first = [part.run for part in parts], parts[0].run
    along, between = SAME_NODE * np.min([run.steps for run in runs], axis=0)
    h, hr = np.concatenate([run.h for run in runs]), np.concatenate([run.hr for run in runs])
    m = np.concatenate([part.matched(part.run.m) for part in parts])
    weight = np.concatenate([share * _weights(r) for r, share in zip(runs, shares, strict=True)])

    levels = np.concatenate([run.for_each_point(run.hr[run.curve_starts]) for run in runs])
    # Curves keep the direction in which the first run numbers them.
    direction = np.sign(first.hr[first.curve_starts[-1]] - first.hr[first.curve_starts[0]]) or 1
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
        temperature=first.temperature,
        loop=first.loop and first.loop.scaled(1, 1 / parts[0].gain),
    )


def _weights(run: Measurement) -> Floats:
    """The user's weights, scaled so that their median is 1."""
    if run.weight is None:
        return np.ones(len(run))
    return np.asarray(run.weight / np.median(run.weight[run.has_weight]))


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
