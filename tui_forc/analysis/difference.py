"""One diagram less another, at the same Hc and Hu.

    rho = g₁·rho₁ − g₂·rho₂        standard error = √((g₁·se₁)² + (g₂·se₂)²)

The gains g convert to the first run's units, or with `normalise` divide each run by its largest
moment. The error takes the two runs' noise as independent.
"""

from dataclasses import replace

import numpy as np

from tui_forc.analysis.diagram.drawable import UNSMOOTHED, Drawable
from tui_forc.analysis.diagram.grids import plane_of
from tui_forc.analysis.diagram.sampler import Sampler, Samples
from tui_forc.analysis.result import Result
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import ForcError, Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.verbs import Verbs
from tui_forc.measurement.conversion import in_units_of
from tui_forc.measurement.units import PER_LARGEST, are_alike, factor


class Difference(Drawable, Verbs):
    """What `difference` gives, in the first run's units. It has a `peak` and a `significance`.

    Attributes:
        first, second: The two results.
        is_independent: Whether they come from different data. Only then do errors mean anything.
    """

    def __init__(self, first: Result, second: Result, normalise: bool) -> None:
        super().__init__(_Subtracting(first, second, normalise), first.settings)
        self.take_window_of(first)  # That of the specimen, as a difference may be nil.
        self.first, self.second, self.normalise = first, second, normalise
        own, other = (each.prepared.measurement.m for each in (first, second))
        self.is_independent = not np.array_equal(own, other)

    @property
    def is_tested(self) -> bool:
        return self.is_independent and super().is_tested

    @property
    def notes(self) -> list[Note]:
        """Why the two may differ other than by their specimens."""
        own, other = self.first.description.label, self.second.description.label
        if not self.is_independent or own == other:
            return []
        return [Note("smoothing-differs", f"the smoothing differs too: {own} and {other}")]

    def as_result(self) -> Result:
        """The first result, with settings that draw this difference when the second is pinned."""
        settings = self.first.settings.changed(views="difference", normalise=self.normalise)
        return Result(self.first.fitted, settings, self.first.points_file)

    @property
    def diagram(self) -> dict[str, Floats]:
        """Grids of hc, hu, rho, rho_se and significant, with NaN where either run has no data."""
        h, hr = self.plane().points()
        samples = self.sampler.sample(h, hr, "rho", with_error=True)
        rho, error = samples.values["rho"], self.sampler.errors(samples)
        marks = np.where(np.isfinite(rho), self.significance.marks(rho, error), np.nan)
        if not self.is_independent:
            error = marks = np.full(rho.shape, np.nan)
        hc, hu = self.run.rotate(h, hr)
        return {"hc": hc, "hu": hu, "rho": rho, "rho_se": error, "significant": marks}


def difference(first: Result, second: Result, normalise: bool = False) -> Difference:
    """The first diagram less the second, where both have data.

    Args:
        first, second: From `analyse`. Their steps, ranges and units may differ.
        normalise: Divide each by its loop's Ms if both have loops, and otherwise by its largest
            moment at the fields that both reach.

    Raises:
        ForcError: If they do not overlap, or their units cannot be converted.

    Examples:
        The difference between two smoothings of one run shows what the stronger one blurs.

        >>> import tui_forc
        >>> run = tui_forc.read("sample_data/interacting-grains.frc")
        >>> sharp, smooth = tui_forc.analyse(run, nn=40), tui_forc.analyse(run, nn=160)
        >>> blurred = tui_forc.difference(sharp, smooth)
        >>> blurred.peak.rho > 0, blurred.is_independent
        (True, False)
    """
    if not (first.kind.has_rho and second.kind.has_rho):
        raise Unavailable("a difference needs two FORC diagrams")
    if first.is_unsmoothed or second.is_unsmoothed:
        raise Unavailable(UNSMOOTHED)
    try:
        in_units_of(second.run, first.run, with_moment=False)
    except ForcError as error:
        raise Unavailable(str(error)) from None
    moments = first.run.units.moment, second.run.units.moment
    if not (normalise or are_alike(*moments)):
        named = " and ".join(unit or "no unit" for unit in moments)
        raise Unavailable(f"the moments are in {named}; set normalise (N in the app)")
    found = Difference(first, second, normalise)
    plane = plane_of(found.sampler, first.settings, rotated=True)
    if not found.sampler.region(*plane.points()).any():
        raise Unavailable(f"the fields of {first.run.name} and {second.run.name} do not overlap")
    return found


class _Subtracting(Sampler):
    def __init__(self, first: Result, second: Result, normalise: bool) -> None:
        run, other = first.run, second.run
        self._first, self._second = first.sampler, second.sampler
        self._to_second = factor(run.units.field, other.units.field, "field_unit")
        if normalise:
            if all("saturation_moment" in each.bulk.taken_from for each in (first, second)):
                sizes = [each.bulk.values["saturation_moment"] for each in (first, second)]
            else:
                limit = min(abs(run.h).max(), abs(other.h).max() / self._to_second)
                reaches = (first, limit), (second, limit * self._to_second)
                sizes = [each.prepared.loop.largest_moment(field) for each, field in reaches]
            if not min(sizes) > 0:
                raise Unavailable("a run has no moment at the fields that both reach")
            gains = 1 / sizes[0], 1 / sizes[1]
            run = replace(run, units=replace(run.units, moment=PER_LARGEST))
        else:
            gains = 1.0, factor(other.units.moment, run.units.moment, "moment_unit")
        self._gains = gains[0], gains[1] * self._to_second**2
        super().__init__(run)
        self.measured, self.ridge_offset = first.sampler.measured, first.sampler.ridge_offset

    def _in_second(self, h: Floats, hr: Floats) -> tuple[Floats, Floats]:
        """The second run's H and Hr at the same Hc and Hu. It may start from the other side."""
        return self._second.run.unrotate(*(self._to_second * t for t in self.run.rotate(h, hr)))

    def region(self, h: Floats, hr: Floats) -> Flags:
        return self._first.region(h, hr) & self._second.region(*self._in_second(h, hr))

    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        h, hr = np.broadcast_arrays(h, hr)
        values, errors, interior = [], [], np.ones(h.shape, bool)
        parts = (self._first, (h, hr)), (self._second, self._in_second(h, hr))
        for (part, place), gain in zip(parts, self._gains, strict=True):
            samples = part.sample(*place, name, with_error)
            values.append(gain * samples.values[name])
            errors.append(gain * part.errors(samples))
            interior &= part.interior(*place, samples)
        return Samples({name: values[0] - values[1]}, usable=interior, norm=np.hypot(*errors))

    def resolution(self, name: str) -> tuple[float, float]:
        other = np.divide(self._second.resolution(name), self._to_second)
        across, up = np.minimum(self._first.resolution(name), other).tolist()
        return across, up

    @property
    def inflation(self) -> float:
        return max(self._first.inflation, self._second.inflation)

    @property
    def degrees(self) -> float:
        return min(self._first.degrees, self._second.degrees)
