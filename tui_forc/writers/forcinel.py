"""FORCinel's generic file: rows of H,M, a blank line after each curve, and END."""

from tui_forc.measurement.drift import smooth_drift
from tui_forc.measurement.model import Measurement
from tui_forc.writers.preparing import Written, from_positive, in_si


def write(run: Measurement) -> Written:
    run, notes = from_positive(in_si(run))
    if run.units.field and run.units.moment:
        notes.append(
            f"the format states no units; they are {run.units.field} and {run.units.moment}"
        )
    if (drift := smooth_drift(run)) and drift.percent:
        notes.append(
            f"the format has no drift points, so a drift of {drift.percent:.2g}% stays in the "
            "moments; --corrected removes it first"
        )
    lines = []
    for rows in run.curve_rows:
        lines += [
            *(f"{h:.10g},{m:.10g}" for h, m in zip(run.h[rows], run.m[rows], strict=True)),
            "",
        ]
    return Written("\n".join([*lines, "END", ""]), notes)
