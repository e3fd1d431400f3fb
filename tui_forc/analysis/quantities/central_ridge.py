"""The central ridge: a thin line along Hc, from isolated single-domain grains (Egli et al. 2010).

In each column of Hc, a parabola through the flanks, which lie 1 to 2 bands from the crest, is the
background. The rest is integrated over the band:

    moment = 2 ∫∫ (rho − background) dHu dHc

A real ridge has skirts, so its moment grows with the band, and two runs can be compared only at the
same one. The band is therefore 4 mT wherever the run allows it, and else another field from the
ladder 1, 2, 4, 8 mT and on. Whether there is a ridge at all is judged in a band that holds it.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from tui_forc.analysis.diagram.profiles import width_at_half
from tui_forc.analysis.diagram.sampler import rms
from tui_forc.analysis.diagram.survey import Survey, overlap
from tui_forc.analysis.quantities.distributions import Distribution
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import Unavailable
from tui_forc.common.values import AT_MOST, HasValues, Value
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import are_alike, factor

USUAL_BAND = 4.0  # mT. It holds a sediment's ridge, and steps of up to 1.5 mT resolve it.
RESOLVED = 2.5  # field steps. In a narrower band, a thin ridge's side lobes fall on the flanks.
LEAST_BAND = 1.25  # cells, which leaves three values for the parabola
SLACK = 0.97  # A measured step is a little off the round field that was asked for.
HOLDS = 1.25  # times the width at half height. It is three standard deviations of a Gaussian.
LEAST_COVERED = 0.7  # of the ridge, that must still have room for both flanks
CREST_BLUR = 4  # cells. The crest is what stands out most from a profile that is blurred so much.
CLEAR = 4  # standard errors. Its offset and band were searched for, so three are too few.
SURE = 2  # standard errors, within which a moment may be zero
ELONGATED = 4.0  # A ridge is so many times as long as it is wide. Vortex peaks reach about 3.
LEAST_OWN = 0.5  # of a width. Less cannot be told from the blur, so it is taken as that.
UNRESOLVED = 4  # steps. A feature that is narrower than this may be a ridge blurred by the step.
WIDENING = 1.2  # A change of the band by this factor shows how far the background is no parabola.
LEAST_DOUBT = 0.01  # of the moment, since no background is exactly a parabola
# The smoothing's side lobes move the moment of simulated ridges by up to 1.5 times this fraction of
# (blur/band)², in either direction.
RINGING = 0.2
STILL_HIGH = 0.1  # of the ridge's top. If its last column is higher, some lies beyond the data.
TOO_LITTLE = "too little stands out in that band"
NO_ROOM = "the measured region has no room for flanks beside a ridge"


@dataclass(frozen=True)
class RidgeBand(HasValues):
    """What stands above the background in one band, whether or not it is a ridge.

    Attributes:
        values: Its `moment`, and that over Mr as `over_remanence`.
        band: Half the width of the strip, in the run's field unit.
        hc_max: The highest Hc at which the data have room for its flanks.
    """

    band: float
    hc_max: float


@dataclass(frozen=True)
class CentralRidge(RidgeBand):
    """The thin ridge along Hu = 0, parted from its background, in the run's units.

    Each error holds the noise and the change on widening the band. The moment's also holds the bias
    from the smoothing.

    Attributes:
        values: As for a `RidgeBand`; its `share` of the whole measured diagram; the `offset` of its
            crest in Hu; its `fwhm` along Hu, which the smoothing widens; its `median_coercivity`.
        is_cut_off: Whether it goes on beyond `hc_max`, which makes its moment and median bounds.
        blur: The width at half height that the smoothing gives to a thin ridge.
        spills: Whether the band is too narrow for it, so that its moment is a lower bound.
    """

    is_cut_off: bool
    blur: float
    spills: bool


class Split:
    """The diagram parted into ridge and background, for one offset and one band.

    Attributes:
        offset, band, end: Hu of the crest, half the width of the strip, and the Hc up to which the
            ridge is summed. All are in the run's unit of field.
        covered: Marks the columns of the survey that have data on both flanks.
        moments: The ridge's moment in each column; 0 in the others.
        holding: The split whose band holds the whole ridge, and so shows its shape.
    """

    def __init__(self, survey: Survey, offset: float, band: float, end: float = math.inf) -> None:
        self.survey, self.offset, self.band, self.end = survey, offset, band, end
        self.holding, hu = self, survey.hu
        self._within = overlap(hu, offset - band, offset + band)
        flanks = overlap(hu, offset - 2 * band, offset + 2 * band) - self._within
        self._rows = np.flatnonzero(self._within + flanks > 1e-9)
        self.covered: Flags = np.asarray(survey.inside[self._rows].all(axis=0))
        if not (hu[0] < offset - 2 * band and offset + 2 * band < hu[-1]):
            self.covered[:] = False
        self._counted = self.covered * overlap(survey.hc, -math.inf, end)
        self.covered &= self._counted > 0
        self._rho = np.where(self.covered, survey.rho[self._rows], 0.0)
        basis = self._basis(hu[self._rows])
        root = np.sqrt(np.maximum(flanks[self._rows], 0))
        self._to_parabola = np.linalg.pinv(basis * root[:, None]) * root
        # Rho less the background, at each row, as weights on all rows.
        self._less_background = np.eye(len(basis)) - basis @ self._to_parabola
        self._weights = self._within[self._rows] @ self._less_background
        self.moments: Floats = survey.cell * (self._weights @ self._rho) * self._counted
        self.moment = float(self.moments.sum())

    def _basis(self, hu: Floats) -> Floats:
        return np.vander((hu - self.offset) / self.band, 3)

    @property
    def has_room(self) -> bool:
        return bool(self.covered.sum() >= 3)

    @property
    def hc_limits(self) -> tuple[float, float]:
        """The range of Hc that is summed over."""
        hc = self.survey.hc
        first = np.flatnonzero(self.covered)[0]
        # The cell next to Hc = 0 may lie among the first points, which are dropped.
        low = self.survey.extent[0][0] if first <= 1 else hc[first]
        last = float(hc[self.covered][-1])
        return float(low), self.end if self.end < last + self.survey.width else last

    @property
    def length(self) -> float:
        """The range of Hc that the ridge would fill, were all of it as high as its top."""
        return float(self.survey.width * self.moment / (self.moments.max() or 1))

    @cached_property
    def neighbours(self) -> list["Split"]:
        """The splits with a band that is a little narrower, and a little wider."""
        bands = self.band / WIDENING, self.band * WIDENING
        splits = (Split(self.survey, self.offset, band, self.end) for band in bands)
        return [split for split in splits if split.has_room]

    @cached_property
    def blur(self) -> float:
        """The rms, along the ridge, of the width at half height that the smoothing gives to it."""
        survey, heights = self.survey, abs(self.moments) + 1e-300
        h, hr = survey.sampler.run.unrotate(survey.hc, np.full(len(survey.hc), self.offset))
        blurs = np.nan_to_num(survey.sampler.blur_along_hu(h, hr))
        return math.sqrt(np.average(blurs**2, weights=heights))

    @cached_property
    def doubt(self) -> float:
        """The error of `moment` that is not noise, from the background and the smoothing."""
        ringing = RINGING * float(abs(self.moments).sum()) * (self.blur / self.band) ** 2
        change = _change([each.moment for each in self.neighbours], self.moment)
        return math.hypot(change, ringing, LEAST_DOUBT * self.moment)

    def background(self, hc: Floats, hu: Floats) -> Floats:
        """Evaluate the parabolas on the grid of two flat axes, in the run's unit of field.

        Returns:
            Rho in shape (n_hu, n_hc), with NaN where there are no flanks.
        """
        terms = np.where(self.covered, self._to_parabola @ self._rho, np.nan)
        return np.asarray(self._basis(hu) @ [np.interp(hc, self.survey.hc, t) for t in terms])

    @cached_property
    def draws(self) -> Floats:
        """Likely errors of `moments`, in shape (n_hc, draws)."""
        weights = np.zeros(len(self.survey.hu))
        weights[self._rows] = self._weights
        return self.survey.draws(np.outer(weights, self._counted))

    @cached_property
    def shape(self) -> tuple[float, float]:
        """Hu of the crest, and the full width at half height, of the ridge summed along Hc."""
        from scipy.ndimage import map_coordinates

        rows = self.survey.hu[self._rows]
        hu = self.offset + self.band * np.linspace(-1, 1, 201)
        places = (hu - rows[0]) / (rows[1] - rows[0])
        profile = self._less_background @ self._rho.sum(axis=1)
        heights = map_coordinates(profile, [places], order=3, mode="nearest")
        top = int(heights.argmax())
        return float(hu[top]), width_at_half(hu, heights, top)

    @property
    def is_cut_off(self) -> bool:
        """Whether the ridge goes on where the data end. An end that was asked for cuts nothing."""
        is_high = self.moments[self.covered][-1] > STILL_HIGH * self.moments.max()
        return bool(is_high and self.hc_limits[1] != self.end)

    def distribution(self) -> Distribution:
        """Give the ridge's moment per unit of Hc, in the columns that have both flanks."""
        width, keep = self.survey.width, self.covered
        value, draws = self.moments[keep] / width, self.draws[keep] / width
        se = np.sqrt(np.mean(draws**2, axis=1))
        return Distribution("hc", self.survey.hc[keep], value, se, draws=draws.view)


def split_of(
    survey: Survey, offset: float | None, band: float | None, end: float = math.inf
) -> tuple[Split, str]:
    """Part the diagram, with any offset and band that are not given found from the data.

    Args:
        offset, band, end: As for a `Split`, in the run's unit of field.

    Returns:
        The split, and the reason why it shows no ridge, which is empty if it does. With no ridge,
        the split is about Hu = 0.

    Raises:
        Unavailable: If the data have no room for one.
    """
    if band and band < LEAST_BAND * survey.height:
        raise Unavailable("ridge-band is narrower than this fit can resolve")

    ladder_at = cache(partial(ladder, survey))

    def candidates(about: float) -> list[Split]:
        given = [Split(survey, about, band)] if band else []
        return [*_suitable(_covering(ladder_at(about))), *(s for s in given if s.has_room)]

    found = candidates(_crest(survey) if offset is None else offset)
    if offset is None and found:
        found = candidates(found[0].shape[0]) or found
    found = found or candidates(offset or 0.0)
    if not found:
        raise Unavailable(NO_ROOM)
    holding = next((split for split in found if split.band > HOLDS * split.shape[1]), None)
    objection = _objection(holding) if holding else "no ridge stands out from a smooth background"
    own = holding if holding and not objection else None
    if own is None:
        own = next(iter(_suitable(ladder_at(offset or 0.0))), found[0])
    if band is None:
        usual = _usual_band(survey.sampler.run)
        band = usual if any(s.band == usual for s in ladder_at(own.offset)) else own.band
    split = Split(survey, own.offset, band, end)
    if not split.has_room:
        too_short = "ridge-end leaves too little of the ridge"
        raise Unavailable(NO_ROOM if math.isinf(end) else too_short)
    if band < own.band and not objection:
        split.holding = own
    return split, objection


def _usual_band(run: Measurement) -> float:
    """4 mT in the run's unit. If that is no magnetic field, a power of two that is resolved."""
    if are_alike("mT", run.units.field):
        return USUAL_BAND * factor("mT", run.units.field, "ridge_band")
    return float(2 ** math.ceil(math.log2(RESOLVED * max(run.steps))))


def is_usual(band: float, unit: str) -> bool:
    """Tell whether a band, in this unit of field, is the 4 mT at which ridges are quoted."""
    return are_alike(unit, "mT") and math.isclose(band * factor(unit, "mT", "field"), USUAL_BAND)


def ladder(survey: Survey, offset: float) -> list[Split]:
    """Part the diagram in each band that is at least a step wide and has room, from the narrowest.

    Args:
        offset: Hu of the ridge's crest, in the run's unit of field.
    """
    run, splits = survey.sampler.run, []
    usual = _usual_band(run)
    least = max(SLACK * max(run.steps), LEAST_BAND * survey.height)
    band = usual * 2 ** math.ceil(math.log2(least / usual))
    while (split := Split(survey, offset, band)).has_room:
        splits.append(split)
        band *= 2
    # The ladder starts at 1 mT, unless the whole run is on a finer scale than that.
    return [split for split in splits if split.band >= usual / 4] or splits


def _covering(splits: list[Split]) -> list[Split]:
    """Of a ladder, the bands whose flanks have room beside most of the ridge."""
    if not splits:
        return []
    heights = np.maximum(splits[0].moments, 0)
    return [each for each in splits if heights @ each.covered >= LEAST_COVERED * heights.sum()]


def _suitable(splits: list[Split]) -> list[Split]:
    """Of a ladder, the usual band and the wider ones, if they are resolved; else the widest."""
    if not splits:
        return []
    run = splits[0].survey.sampler.run
    least = max(_usual_band(run), SLACK * RESOLVED * max(run.steps))
    return [each for each in splits if each.band >= least] or splits[-1:]


def _crest(survey: Survey) -> float:
    """The Hu at which rho, summed along Hc, stands out most from what lies on either side."""
    rho, by = survey.rho, CREST_BLUR
    excess = np.nansum(rho[by:-by] - np.maximum(rho[: -2 * by], rho[2 * by :]), axis=1)
    if not len(excess):
        raise Unavailable(NO_ROOM)
    return float(survey.hu[by + excess.argmax()])


def _objection(split: Split) -> str:
    if not split.moment > CLEAR * rms(split.draws.sum(axis=0)):
        return "no ridge stands out from the noise"
    width = split.shape[1]
    # A ridge need not fall off before Hc = 0, so its length is that which holds 76% of it.
    start, end = (split.survey.median_of(split.moments, share) for share in (0.12, 0.88))
    # A sharp peak and a broad one far from it span as much, but leave most columns nearly empty.
    own_width = math.sqrt(max(width**2 - split.blur**2, (LEAST_OWN * width) ** 2))
    if end - start > ELONGATED * width and split.length > ELONGATED * own_width:
        return ""
    if width < UNRESOLVED * max(split.survey.sampler.run.steps):
        return "the field step is too coarse to tell a ridge from a peak"
    return "there is a peak, but no thin ridge"


def _change(values: list[float], own: float) -> float:
    return float(np.nanmax(abs(np.array([own, *values]) - own), initial=0))


def band_of(split: Split, remanence: Value) -> RidgeBand:
    """Find the moment in a split's band, and its ratio to the FORCs' own Mr in the same unit."""
    moment = Value.of(split.moment, math.hypot(rms(split.draws.sum(axis=0)), split.doubt))
    ratio = moment.over(remanence._replace(bound=""))
    if ratio.withheld:
        ratio = Value(withheld="Mr is not known, or is within its error of 0")
    return RidgeBand({"moment": moment, "over_remanence": ratio}, split.band, split.hc_limits[1])


def central_ridge_of(split: Split, remanence: Value) -> CentralRidge:
    """Find the numbers of the ridge that a split shows, each with its error and any bound.

    `remanence` is the FORCs' own Mr, in the run's unit of moment.
    """
    survey, draws, band = split.survey, split.draws.sum(axis=0), band_of(split, remanence)
    offset, fwhm = split.holding.shape
    # Noise moves a line's centre and width by about that width over its signal-to-noise ratio.
    jitter = fwhm * rms(draws) / abs(split.moment or math.nan)
    widths = [each.shape[1] for each in split.holding.neighbours]
    fwhm_se = math.hypot(jitter, survey.height / 10, _change(widths, fwhm))
    # Widths add in squares, so this one is a bound if the blur adds more to it than its error.
    is_blurred = split.blur**2 > fwhm**2 - (fwhm - fwhm_se) ** 2
    is_wide = fwhm**2 - split.holding.blur**2 > split.band**2
    # A local fit spreads moment out of the band. Side lobes err both ways, as the error allows.
    is_spread = split.band < HOLDS * split.blur and not survey.sampler.rings
    spills, is_cut_off = is_wide or is_spread, split.is_cut_off
    values = {name: each.at_least_if(spills or is_cut_off) for name, each in band.values.items()}
    values |= {
        "share": survey.share_of(split.moment, draws, split.doubt).at_least_if(spills),
        "offset": Value.of(offset, math.hypot(jitter, survey.height / 5), unless=TOO_LITTLE),
        "fwhm": Value.of(fwhm, fwhm_se, AT_MOST * is_blurred, unless=TOO_LITTLE),
        "median_coercivity": _median(split, band.values["moment"]).at_least_if(is_cut_off),
    }
    return CentralRidge(values, band.band, band.hc_max, is_cut_off, split.blur, spills)


def _median(split: Split, moment: Value) -> Value:
    if not moment.number > SURE * moment.error:  # A narrow band may hold little of the ridge.
        return Value(withheld=TOO_LITTLE)
    median, scatter = split.survey.median_with_noise(split.moments, split.draws)
    change = _change([split.survey.median_of(each.moments) for each in split.neighbours], median)
    return Value.of(median, math.hypot(scatter, change), unless=TOO_LITTLE)
