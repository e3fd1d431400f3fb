"""A run made ready for smoothing: corrected, framed and indexed."""

from functools import cached_property

from tui_forc.analysis.region import Region, measured_region
from tui_forc.errors import SettingError
from tui_forc.measurement.conversion import bare_unit_note, field_value
from tui_forc.measurement.corrections import Corrected, correct
from tui_forc.measurement.health import find_spikes
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings
from tui_forc.smoothing.frame import Frame
from tui_forc.smoothing.nodes import Nodes, checked

UNEVEN = 1.5  # Steps in H and Hr that differ by more than this are evened out.
MOST_STRETCH = 2.0  # Thinner neighbourhoods turn the steps of the H = Hr edge into stripes,
MOST_LEFT = 8.0  # but steps left more uneven than this would need too many neighbours.


class Prepared:
    """All that does not depend on the amount of smoothing."""

    def __init__(self, measurement: Measurement, settings: Settings) -> None:
        self.measurement, self.settings = measurement, settings
        self.corrected: Corrected = correct(measurement, settings)
        self.run = self.corrected.used

    @cached_property
    def nodes(self) -> Nodes:
        run = self.run
        x, y, f, weight, _ = checked(
            run.h, run.hr, run.m - self.corrected.baseline(run.h), run.weight
        )
        return Nodes(x, y, f, weight, run.curve, self._frame())

    @cached_property
    def region(self) -> Region:
        return measured_region(self.corrected, self.settings)

    @cached_property
    def scale(self) -> float:
        if self.settings.method == "variforc":
            return 1.0
        if self.settings.scale is not None:
            return self.settings.scale
        along, between = self.run.steps
        ratio = max(along / between, between / along)
        if ratio <= UNEVEN or self.settings.standardize:
            return 1.0
        stretch = min(ratio, max(MOST_STRETCH, ratio / MOST_LEFT))
        return stretch if along > between else 1 / stretch

    @cached_property
    def ridge_offset(self) -> float:
        offset = field_value(self.run, "ridge_offset", self.settings.ridge_offset)
        if offset and not self.run.hu.min() <= offset <= self.run.hu.max():
            raise SettingError("ridge_offset", f"it lies beyond the data{bare_unit_note(self.run)}")
        return offset

    @cached_property
    def spiky_curves(self) -> list[int]:
        run = self.run if self.run.weight is None else self.run.take(self.run.has_weight)
        return list(find_spikes(run))

    def _frame(self) -> Frame:
        run = self.run
        if self.settings.method != "variforc":
            return Frame.scaled(run.h, run.hr, self.scale, self.settings.standardize)
        if not run.is_forc:
            raise SettingError(
                "method", "variforc needs FORCs, and these are scattered x, y, f data"
            )
        along, between = run.steps
        return Frame.rotated(along if between < UNEVEN * along else between, self.ridge_offset)
