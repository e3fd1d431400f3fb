"""The corrections that change moments or fields, and keep every point.

Each takes the `Corrected` run, and does nothing unless its setting asks for it. Fields and moments
are in the units that `work.whole` has by then, and so is a setting that is given as a bare number.
"""

from dataclasses import replace

import numpy as np

from tui_forc.common.errors import SettingError
from tui_forc.common.notes import Note, Remedy
from tui_forc.common.text import counted
from tui_forc.measurement import units
from tui_forc.measurement.conversion import field_value, moment_value, scaled
from tui_forc.measurement.corrections.corrected import Corrected, Step
from tui_forc.measurement.health.drift import end_offsets
from tui_forc.measurement.health.saturation import FAR
from tui_forc.measurement.health.spikes import without_spikes
from tui_forc.measurement.health.symptoms import is_inverted
from tui_forc.measurement.remanence import with_partner_as_measured
from tui_forc.settings.sizes import SIZES, in_handy_unit
from tui_forc.settings.syntax import KG_OR_G, MOMENT_UNITS

ALIGNED = "curves aligned at their common highest field"
# Holmium and dysprosium, the strongest of all magnets, saturate a little below these.
STRONGEST = {"A/m": 3.2e6, "emu/cm^3": 3.2e3, "A m^2/kg": 370, "emu/g": 370}


def divide_by_thickness(work: Corrected) -> None:
    """Turn volts into a field, E = V/thickness, in kV/cm unless `field-unit` names another.

    That comes first and changes `raw` too, so that every setting and view has one unit.
    """
    have, asked = work.whole.units, work.settings.field_unit
    if not work.settings.thickness:
        return
    if have.field not in units.VOLTAGES:
        fact = "the thickness is not used, as it only turns volts into a field"
        remedy = Remedy("for a moment per volume, use {}", "volume")
        work.warn(Note("idle-thickness", fact, remedy, about="thickness"))
        return
    field = asked if asked in units.ELECTRIC_FIELDS else "kV/cm"
    by = units.VOLTAGES[have.field] / units.ELECTRIC_FIELDS[field]
    _divide(work, "thickness", "m", replace(have, field=field), by)
    work.raw = work.whole


def report_reading(work: Corrected) -> None:
    """Report the flagged rows that reading left out, and the signal of remanence FORCs it chose."""
    run = work.whole
    if run.flagged:
        text = f"{counted(run.flagged, 'row')} that the instrument flags dropped"
        work.steps.append(Step("drop-flagged", text, run.flagged))
    if run.m_zero is not None or run.signal != "conventional":
        work.steps.append(Step("signal", f"the {run.signal} signal of remanence FORCs"))


def match_partner(work: Corrected) -> None:
    """Report that reading has scaled the partner's moments to the run's, or else undo that."""
    run = work.whole
    if run.partner_scale is None or run.signal not in ("transient", "conventional"):
        return
    if work.settings.match_partner:
        scale = float(np.median(run.partner_scale))
        text = f"the partner's moments multiplied by {scale:.4g} to match the run's gain and drift"
        work.steps.append(Step("match-partner", text))
    else:
        text = "the partner's moments left as measured"
        work.change("match-partner", text, with_partner_as_measured(run))


def remove_drift(work: Corrected) -> None:
    """Remove the instrument's drift, as a ratio or an offset that follows the drift points.

    Without those, the curves can be shifted to meet at their highest common field, which loses
    the moment's zero. That is done for `drift = offset`, and unasked for a ferroelectric.
    """
    run, drift, asked = work.whole, work.drift, work.settings.drift
    if run.stacked:
        _note_stack(work)
        return
    by_ends = asked == "offset" or (asked == "auto" and run.units.is_electric)
    if drift and asked != "none":
        mode = drift.mode(asked)
        text = f"drift of {drift.percent:.2g}% corrected by {mode}"
        work.change("drift", text, replace(run, m=drift.remove(run.m, mode)))
    elif by_ends and (offsets := end_offsets(run, work.included)) is not None:
        work.is_aligned = True
        work.change("drift", ALIGNED, replace(run, m=run.m - offsets))
    elif asked in ("ratio", "offset"):
        raise SettingError(
            "drift", f"{asked} needs 3 drift points, and the file has {run.drift_points}"
        )


def _note_stack(work: Corrected) -> None:
    """Only report the drift of a stack, as each run was corrected before they were merged."""
    repeats = work.whole.stacked
    text = f"{len(repeats)} runs matched in gain and offset, and averaged by their noise"
    if any(repeat.aligned for repeat in repeats):
        work.is_aligned = True
        work.steps.append(Step("drift", ALIGNED))
    elif work.settings.drift != "none" and any(repeat.drift_percent for repeat in repeats):
        text += ", after correcting the drift of each"
    work.steps.append(Step("repeats", text))


def mend_spikes(work: Corrected) -> None:
    """Replace the moment of each spike by one that is interpolated along its curve."""
    run = work.whole
    if not (work.settings.mend_spikes and run.is_forc):
        return
    mended = without_spikes(run)
    if count := int(np.sum(mended.m != run.m)):
        work.change("mend-spikes", f"{counted(count, 'spike')} interpolated", mended)


def invert(work: Corrected) -> None:
    """Turn M into −M, if that is asked for or the loop is open the wrong way round."""
    run, asked = work.whole, work.settings.invert
    if asked == "on" or (asked == "auto" and run.is_forc and is_inverted(work.loop)):
        cause = ", as the loop was open the wrong way round" if asked == "auto" else ""
        turned = replace(run, m=-run.m, loop=run.loop and run.loop.scaled(1, -1))
        work.change("invert", f"signal inverted{cause}", turned)
        work.is_inverted = True


def remove_offset(work: Corrected) -> None:
    """Subtract a constant moment from M: the one that is given, or the centre of a saturated loop.

    Only a saturated loop shows the zero, as a minor loop is centred on unswitched remanence.
    """
    run, asked = work.whole, work.settings.parsed("offset")
    if asked is None:
        return
    if asked != "auto":
        offset = moment_value(run.units.moment, work.settings, "offset")
        text = f"offset of {offset:.4g} {units.pretty(run.units.moment)}".strip()
        work.subtract("offset", f"{text} subtracted", offset=offset)
        return
    if not (run.is_forc and run.curves) or run.signal != "conventional" or work.is_aligned:
        return
    loop = work.loop
    if loop.centre is None or is_inverted(loop):
        return
    size = f"{loop.centre:.3g} {units.pretty(run.units.moment)}".strip()
    if loop.has_offset:
        text = f"offset of {size}, the centre of the saturated loop, subtracted"
        work.subtract("offset", text, offset=loop.centre)
    elif loop.has_unknown_centre and run.sign * loop.centre > 0:
        fact = f"the loop lies {size} off centre, from hard grains or an offset, which raises Mr"
        remedy = Remedy("if it is an offset, remove it with {}", "offset", f"{loop.centre:.3g}")
        work.warn(Note("off-centre", fact, remedy))


def subtract_slope(work: Corrected) -> None:
    """Turn M into M − χ·H, where χ is in moment per field.

    With `auto`, χ is the high-field slope of the attached loop, or else that of the curves.
    """
    slope = work.settings.parsed("slope")
    if slope is None:
        return
    loop, origin = work.attached.get("loop"), ""
    if slope == "auto" and loop and not loop.value("slope").withheld:
        slope, origin = loop.value("slope").number, f", from {loop.curve.name},"
    if slope == "auto":
        found = work.loop.saturation
        if found is None:
            raise SettingError("slope", "too few points at high field to fit it; give a number")
        slope = found.line.slope
        if found.shortfall > FAR:
            fact = "the curves are far from saturation, so too steep a slope may be subtracted"
            remedy = Remedy("take it from the specimen's loop with {}", "loop")
            work.warn(Note("slope-too-steep", fact, remedy))
    text = f"slope of {slope:.4g} {units.pretty(work.whole.units.per_field(1))}".strip()
    work.subtract("slope", f"{text}{origin} subtracted", slope=slope)


def divide_by_mass_or_volume(work: Corrected) -> None:
    """Divide the moments by the mass in kg or the volume in m³, or by g or cm³ if they are emu."""
    if work.settings.mass and work.settings.volume:
        raise SettingError("volume", "the moments are divided by the mass; set one of them to none")
    have = work.whole.units
    for name, in_si, in_cgs in (("mass", "kg", "g"), ("volume", "m^3", "cm^3")):
        if work.settings.parsed(name):
            if have.is_normalised:
                raise SettingError(name, f"the moments are already in {have.moment}")
            per = in_cgs if have.moment.endswith("emu") else in_si
            moment = have.moment and f"{have.moment}/{per}".replace(" m^2/m^3", "/m")
            _divide(work, name, per, replace(have, moment=moment))
            if abs(work.whole.m).max() > STRONGEST.get(moment, np.inf):
                fact = "the magnetisation is more than any material's"
                work.warn(Note("too-strong", fact, Remedy("check the unit of {}", name)))


def _divide(work: Corrected, name: str, per: str, to: units.Units, by: float = 1.0) -> None:
    """Divide the fields by the thickness, or the moments by the mass or the volume.

    Args:
        name: The setting that gives that size.
        per: The size's unit in the quotient.
        to: The units afterwards. `by` converts the quotient to them.
    """
    given, stated = work.settings.parsed(name), work.whole.sizes[name]
    if given == "file" and not stated:
        raise SettingError(name, f"the file states no {name}; give a number and its unit")
    value, unit = in_handy_unit(name, stated) if given == "file" else given
    unit = per if unit == KG_OR_G else str(unit)
    work.sizes[name] = value * SIZES[name][unit]
    by *= SIZES[name][per] / work.sizes[name]
    field, moment = (by, 1.0) if name == "thickness" else (1.0, by)
    work.by_field, work.by_moment = work.by_field * field, work.by_moment * moment
    work.slope, work.offset = work.slope * moment / field, work.offset * moment
    text = f"divided by a {name} of {value:.6g} {units.pretty(unit)}"
    work.change(name, text, scaled(work.whole, field, field, moment, to))


def convert_ms(work: Corrected) -> None:
    """Bring a given Ms to the unit of the results. It may be the whole specimen's, or theirs."""
    if given := work.settings.parsed("ms"):
        is_whole = given.unit in MOMENT_UNITS
        unit, by = (work.undivided, work.by_moment) if is_whole else (work.whole.units, 1.0)
        work.ms = by * moment_value(unit.moment, work.settings, "ms")


def remove_mean_field(work: Corrected) -> None:
    """Replace each field H by the internal one, H − α·M/Ms, with a field α that is given or found.

    Ms is the one that is given, or else the attached loop's, or else the largest moment.
    """
    run, asked = work.whole, work.settings.parsed("mean_field")
    if asked is None:
        return
    from tui_forc.measurement.corrections.mean_field import MeanField

    if run.signal != "conventional":
        raise SettingError("mean_field", f"it needs the whole moment, not its {run.signal} part")
    ms, loop = work.ms, work.attached.get("loop")
    if ms is None and loop and not loop.value("saturation_moment").withheld:
        ms = loop.value("saturation_moment").number
    mean_field, text, is_clear = MeanField(run, work.included, ms), "", True
    if asked == "auto":
        alpha, is_clear = mean_field.most_symmetric()
        text = ", found from the diagram's symmetry in Hu"
    else:
        alpha = field_value(run, work.settings, "mean_field")
    work.mean_field = alpha
    size = f"{float(f'{alpha:.3g}'):g} {run.units.field}".rstrip()
    text = f"mean field of {size} at saturation removed{text}"
    work.change("mean-field", text, mean_field.applied(alpha))
    if not is_clear:
        fact = "the mean field is doubtful, as no one value makes the diagram symmetric in Hu"
        remedy = Remedy("if you know it, give it with {}", "mean_field")
        work.warn(Note("mean-field-unclear", fact, remedy))
