"""From the points as read to the points that are smoothed, one correction at a time.

`correct` passes a `Corrected` through each function of `CORRECTIONS`, in order. To add a
correction, say one that subtracts a holder's constant moment:

1. Declare its setting in `Settings`, in settings/model.py, beside `invert`. That alone gives it the
   flag `--background`, a key in configs, a field in the app and a keyword in Python. If it applies
   unasked, add it to `RAW` there.

       background: Annotated[float, OfCorrections(
           "Background", "Subtract this constant, in the moment's unit.", of_specimen=True,
       )] = 0.0

2. Write its function in values.py, or in points.py if it drops points. It does nothing unless its
   setting asks for it.

       def subtract_background(work: Corrected) -> None:
           if size := work.settings.background:
               work.subtract("background", f"background of {size:g} subtracted", offset=size)

   The text is what the user is told was done. For any other change call `work.change`, as
   `invert` does, and change `run.loop` alike. To drop points, pass `work.used.take(mask)`
   to `work.keep`, as `crop` does. Estimate any size from the points `work.included` alone, and
   raise `SettingError` for a value that cannot be used. `of_specimen` keeps a setting from
   following the user to the next file in the app. `MEASURED_ON_ONE` keeps it out of other files'
   configs.

3. Put the function in `CORRECTIONS`. One that calls `change` must come before `drop_bad_curves`, as
   it starts again from every point. Drift goes first, since it is measured on the raw moments.

4. Run `python -m tests.manual` to update docs/settings.md, describe the correction in
   docs/method.md, and test it in tests/measurement,
   where `correct(run, Settings(background=1)).whole.m` gives the corrected moments.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.common.text import counted
from tui_forc.measurement.conversion import convert
from tui_forc.measurement.corrections import points, values
from tui_forc.measurement.corrections.corrected import Corrected
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings

STRAY_NODE = 0.05  # of the span, by which jitter may carry a node past x = y

# They apply in this order: first those that change values, then those that remove points.
CORRECTIONS: tuple[Callable[[Corrected], None], ...] = (
    values.divide_by_thickness,
    values.report_reading,
    values.match_partner,
    values.remove_drift,
    points.find_bad_curves,
    values.mend_spikes,
    values.invert,
    values.remove_offset,
    values.subtract_slope,
    values.divide_by_mass_or_volume,
    values.convert_ms,
    values.remove_mean_field,
    points.drop_bad_curves,
    points.exclude_curves,
    points.drop_ends,
    points.find_lower_branch,
    points.crop,
    points.merge,
)


def correct(run: Measurement, settings: Settings) -> Corrected:
    """Convert a run to the units that the settings ask for, and take it through `CORRECTIONS`.

    The run may be in any units, and is left as it is.
    """
    # Without its seal, the run keeps the file's hash through these changes, which a config repeats.
    raw = without_missing_numbers(convert(replace(run, seal=""), settings))
    if not len(raw):
        raise ForcError("there are no points")
    if settings.at == "hc-hu":
        raw = _as_forcs(raw)
    if raw.is_forc and raw.hc.mean() < 0:  # No reversal curve goes there.
        raise ForcError("Hc is negative: h and hr are swapped, or sign should be the opposite")
    work = Corrected(raw, settings)
    for correction in CORRECTIONS:
        correction(work)
    return work


def _as_forcs(run: Measurement) -> Measurement:
    """Scattered x, y, f taken as H, Hr and M, for a user who asks for Hc and Hu."""
    if run.is_forc:
        return run
    below = run.hr - run.h > STRAY_NODE * np.ptp(run.h)
    if below.any() or run.units.y != run.units.field:
        note = "these are not FORCs, which have x ≥ y in one unit, so hc-hu only turns the grid"
        return replace(run, notes=(*run.notes, Note("not-forcs", note)))
    return replace(run, is_forc=True)


def without_missing_numbers(run: Measurement) -> Measurement:
    """Drop the points, drift points and time stamps that are not finite, with a warning."""
    notes = []
    columns = [column for column in (run.h, run.hr, run.m, run.weight) if column is not None]
    finite = np.logical_and.reduce([np.isfinite(column) for column in columns])
    if not finite.all():
        notes.append(f"skipped {counted(int((~finite).sum()), 'point')} with a missing number")
        run = run.take(finite)
    finite = np.isfinite(run.drift.m)
    if not finite.all():
        notes.append(f"skipped {counted(int((~finite).sum()), 'drift point')} with no moment")
        run = replace(run, drift=run.drift.take(finite))
    if run.time is not None and not np.isfinite(run.time).all():
        notes.append("some time stamps are missing, so none is used")
        run = replace(run, time=None)
    if not notes:
        return run
    return replace(run, notes=(*run.notes, *(Note("missing-numbers", n) for n in notes)))
