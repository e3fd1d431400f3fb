"""What kind of data a run is. A new protocol is a module here and a case in `kind_of`."""

from dataclasses import replace

import numpy as np

from tui_forc.measurement.kinds.forc import Forcs
from tui_forc.measurement.kinds.kind import DataKind
from tui_forc.measurement.kinds.remanence import RemanencePart
from tui_forc.measurement.kinds.scattered import Scattered
from tui_forc.measurement.model import Measurement

STRAY_NODE = 0.05  # of the span, by which jitter may carry a node past x = y


def kind_of(run: Measurement) -> DataKind:
    """The one place that asks."""
    if run.is_forc and run.signal != "conventional":
        return RemanencePart(run)
    if run.is_forc:
        return Forcs(run)
    return Scattered(run)


def as_forcs(run: Measurement) -> Measurement:
    """Scattered x, y, f taken as H, Hr and M, for a user who asks for Hc and Hu."""
    if run.is_forc:
        return run
    below = run.hr - run.h > STRAY_NODE * np.ptp(run.h)
    if below.any() or run.units.y != run.units.field:
        note = "these are not FORCs, which have x ≥ y in one unit, so hc-hu only turns the grid"
        return replace(run, warnings=(*run.warnings, note))
    return replace(run, is_forc=True)
