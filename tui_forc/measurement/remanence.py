"""The parts of the moment that remanence FORCs tell apart (after Zhao et al. 2017).

With Mtf the moment in the field, Mrem that after going back to zero field, and M that of a partner
run of ordinary FORCs at the same point:

    remanence = Mrem    induced = Mtf − Mrem    transient = M − Mtf    conventional = M
"""

from dataclasses import replace

import numpy as np

from tui_forc.common.arrays import Floats
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Note, warnings_among
from tui_forc.common.text import counted
from tui_forc.measurement.conversion import in_units_of
from tui_forc.measurement.health.curves import check_health
from tui_forc.measurement.health.drift import smooth_drift
from tui_forc.measurement.interpolation import OVERHANG, moment_at
from tui_forc.measurement.model import Measurement

MATCHING = 0.9  # A partner must have this fraction of the run's reversal fields and of its points.
TOP = 0.97  # The gains are matched above this fraction of the highest field.
# From saturation to a reversed field both runs take one path. There they must agree within
# UNLIKE × the signal + NOISE × the noise.
UNLIKE, NOISE = 0.03, 3.0


def signals_of(run: Measurement) -> dict[str, Floats]:
    """The signals that a run can give, by name, each with a moment for every point."""
    if run.m_field is None or run.m_zero is None:
        return {run.signal: run.m}
    signals = {"remanence": run.m_zero, "induced": run.m_field - run.m_zero}
    if run.m_partner is not None:
        signals |= {"transient": run.m_partner - run.m_field, "conventional": run.m_partner}
    return signals


def with_signal(run: Measurement, signal: str) -> Measurement:
    """The run with that signal as its moment `m`. "auto" leaves it as it is."""
    if signal in ("auto", run.signal):
        return run
    signals = signals_of(run)
    if signal in signals:
        return replace(run, m=signals[signal], signal=signal)
    if run.m_zero is None:
        raise SettingError("signal", f"{signal} needs remanence FORCs, and {run.name} holds none")
    raise SettingError("signal", f"{signal} needs a partner: the ordinary FORCs on the same fields")


def with_partner(run: Measurement, partner: Measurement) -> Measurement:
    """Add to remanence FORCs the moment of ordinary FORCs, as `m_partner`.

    The partner gets the run's units, gain and drift, so one correction serves every signal. Points
    that it lacks are dropped.
    """
    if run.m_field is None:
        raise SettingError("partner", f"only remanence FORCs take one, and {run.name} holds none")
    try:
        ordinary, scale = _at_same_points(run, in_units_of(partner, run))
    except ForcError as error:
        problem = str(error).removeprefix(f"{partner.name}: ")
        raise SettingError(
            "partner", f"{partner.name} does not match {run.name}: {problem}"
        ) from None
    known = np.isfinite(ordinary)
    notes = [note.of_file(partner.name) for note in warnings_among(partner.notes)]
    if not known.all():
        points = counted(int((~known).sum()), "point")
        notes.append(Note("missing-numbers", f"skipped {points} that {partner.name} lacks"))
    paired = replace(
        run, m_partner=scale * ordinary, partner_scale=scale, notes=(*run.notes, *notes)
    )
    return paired.take(known)


def with_partner_as_measured(run: Measurement) -> Measurement:
    """Undo the scale that `with_partner` gave."""
    assert run.m_partner is not None and run.partner_scale is not None
    run = replace(run, m_partner=run.m_partner / run.partner_scale, partner_scale=None)
    return replace(run, m=signals_of(run)[run.signal])


def _at_same_points(run: Measurement, partner: Measurement) -> tuple[Floats, Floats]:
    """The partner's moment at each point of the run, or NaN; and the scale that matches it."""
    assert run.m_field is not None
    if partner.m_zero is not None or partner.curves < 2:
        raise ForcError("it holds no ordinary FORCs")
    gaps = abs(run.reversals[:, None] - partner.reversals).min(axis=1)
    is_shared = gaps <= OVERHANG * np.gradient(run.reversals)
    if partner.sign != run.sign or is_shared.mean() < MATCHING:
        raise ForcError("its reversal fields are others")
    in_field = replace(run, m=run.m_field)
    own_gain, own_top = _gain_over_time(in_field)
    their_gain, their_top = _gain_over_time(partner)
    own = run.m_field / own_gain
    theirs = moment_at(replace(partner, m=partner.m / their_gain), run.h, run.hr)
    known = np.isfinite(theirs)
    if known.mean() < MATCHING:
        raise ForcError(f"its curves reach only {known.mean():.0%} of the points")
    if own_top and their_top and abs(own_top[0] / their_top[0] - 1) < 1 - TOP:
        gain = own_top[1] / their_top[1]
    else:
        high = known & (run.sign * run.h >= TOP * (run.sign * run.h)[known].max())
        gain = own[high].sum() / (theirs[high].sum() or 1.0)
    theirs *= gain
    starts = run.curve_starts
    starts = starts[(run.sign * run.hr[starts] < 0) & known[starts]]
    apart = float(np.sqrt(np.mean((own - theirs)[starts] ** 2))) if len(starts) else 0.0
    size = float(abs(own).max())
    if apart > UNLIKE * size + NOISE * (check_health(in_field).noise or 0.0):
        raise ForcError(
            f"its reversal points lie {apart / size:.0%} off, as another specimen's would"
        )
    their_drift = moment_at(replace(partner, m=their_gain), run.h, run.hr)
    scale = gain * own_gain / their_drift
    return theirs * own_gain / scale, scale


def _gain_over_time(run: Measurement) -> tuple[Floats, tuple[float, float] | None]:
    """The gain at each point, starting at 1; and the drift points' field and first moment."""
    drift = smooth_drift(run)
    if drift is None or drift.near_zero:
        return np.ones(len(run)), None
    start = float(drift.at_drift_points[0])
    return drift.at_points / start, (float(np.median(run.drift.h)), start)
