"""What kind of data a run is. A new protocol is a module here and a case in `kind_of`."""

from tui_forc.measurement.kinds.forc import Forcs
from tui_forc.measurement.kinds.kind import DataKind
from tui_forc.measurement.kinds.scattered import Scattered
from tui_forc.measurement.model import Measurement


def kind_of(run: Measurement) -> DataKind:
    """The one place that asks."""
    if run.is_forc:
        return Forcs(run)
    return Scattered(run)
