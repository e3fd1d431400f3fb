"""What a diagram shows, in one or two plain sentences.

The kind follows from the ratios of `shape.py`. They measure fields and not sizes, so a
reading names no mineral and no grain size, and it gives the usual alternative.
"""

from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.grids import fields_text
from tui_forc.analysis.quantities.shape import Shape
from tui_forc.common.values import Value

KINDS = "single-domain", "vortex", "multidomain"
# Where one kind gives way to the next. Each lies in a gap between real specimens of the two kinds.
BORDERS = {"spread": (0.3, 0.42), "transient_ratio": (0.08, 0.35)}
SURE = 2  # standard errors, by which a ratio must differ from zero to be evidence
SLIGHT = 0.1  # of m for a shift, and of the moment for a feature. Less is hard to see.
VALLEY = 0.7  # of a second peak's height. With a shallower one, the eye sees only a shoulder.
PACKED = "Packed fine grains"


class Reading(NamedTuple):
    """What a diagram shows.

    Attributes:
        kind: single-domain, vortex or multidomain: that of the grains which carry the remanence. It
            is None between two kinds, and where none can be named.
        text: One or two sentences, with the evidence. It is empty for a ferroelectric.
    """

    kind: str | None
    text: str


class Rule(NamedTuple):
    kind: str | None
    like: str
    alternative: str = ""


# By the first and last of the KINDS that the spread allows, and whether more switches before the
# field is reversed than in the first of them.
RULES = {
    # Only single domains keep their remanence close to Hu = 0.
    (0, 0, False): Rule(KINDS[0], "single-domain grains that interact", "A few coarser grains"),
    # They switch only once the field is reversed, so what switches sooner is coarser.
    (0, 0, True): Rule(KINDS[0], "single-domain grains among coarser ones", "Small vortex grains"),
    (0, 1, False): Rule(None, "vortex states, or single-domain grains that interact"),
    (0, 1, True): Rule(None, "vortex states, or single-domain grains among coarser ones"),
    # A vortex forms before the field is reversed, and leaves at a field of either sign.
    (1, 1, False): Rule(KINDS[1], "grains in vortex states", PACKED),
    # A few single domains narrow a multidomain spread as much as many vortices do.
    (1, 1, True): Rule(None, "single-domain or vortex grains among multidomain ones", PACKED),
    (1, 2, False): Rule(None, "vortex states or multidomain grains", PACKED),
    (1, 2, True): Rule(None, "multidomain grains, perhaps among finer ones", PACKED),
    # Walls move at any field, so rho is nearly flat along Hu.
    (2, 2, False): Rule(KINDS[2], "multidomain grains", PACKED),
}


def no_reading(reason: str) -> Reading:
    """Say that no kind is named. `reason` is a clause that follows "as"."""
    return Reading(None, f"No kind of grain is named, as {reason}.")


def reading_of(diagram: Drawable, shape: Shape, ridge: Value) -> Reading:
    """Name the kind of grain from a diagram's ratios, and list what the picture shows of it.

    `ridge` is the central ridge's fraction of the whole moment, and is NaN if there is none.
    """
    spread, transient = shape.values["spread"], shape.values["transient_ratio"]
    if spread.withheld:
        return no_reading("the curves end too close to the median coercivity")
    first, last = (bisect(BORDERS["spread"], spread.number + by * spread.error) for by in (-1, 1))
    if last - first > 1:
        return no_reading("the spread is too uncertain")
    is_transient = transient.number > SURE * transient.error
    early = bisect(BORDERS["transient_ratio"], transient.number) if is_transient else 0
    rule = RULES[first, last, early > first]
    is_thin = ridge.number > SLIGHT or spread.number < SURE * shape.blur
    if is_thin and not (last or early):
        rule = Rule(KINDS[0], "single-domain grains")
    evidence = [*_peaks(diagram, ridge), f"spread {spread.number:.2f}"]
    if early:
        evidence.append(f"transient ratio {transient.bound}{transient.number:.2f}")
    *others, final = *evidence, *_features(diagram, shape, may_have_stripe=max(last, early) < 2)
    listed = f"{', '.join(others)}{',' * (len(others) > 1)} and {final}" if others else final
    doubt = f" {rule.alternative} can look the same." if rule.alternative else ""
    return Reading(rule.kind, f"Like {rule.like}: {listed}.{doubt}")


def _peaks(diagram: Drawable, share: Value) -> Iterator[str]:
    whole, top, beyond_stripe = diagram.whole, diagram.top, diagram.sampler.stripe_end
    if share.number > SLIGHT:
        yield f"a central ridge with {share.bound}{min(share.number, 1):.0%} of the moment"
    elif top.hc > beyond_stripe and not (whole.peak.is_bound or whole.has_flat_crest):
        yield f"a closed peak at {fields_text(diagram.kind, top.hc, digits=2)}"
    # Only what is plainly tinted counts, and only near the axis, where no diagonal ridge runs.
    hc, hu = np.meshgrid(whole.across, whole.up)
    counts = whole.trusted & (diagram.clear_moment.opacities > 0.9)
    shown = np.where(counts & (abs(hu - top.hu) < hc / 4 + beyond_stripe), whole.values, 0.0)
    crest, start = shown.max(axis=0), whole.node_at(top.hc, top.hu)[1]
    crest[start] = crest[whole.across <= beyond_stripe] = top.rho  # No valley lies at the edge.
    for side in (np.arange(start, len(crest)), np.arange(start, -1, -1)):
        heights = crest[side]
        rises = np.minimum.accumulate(heights) < VALLEY * heights
        second = np.where(rises & (whole.across[side] > beyond_stripe), heights, 0).argmax()
        moment = shown[:, side[heights[: second + 1].argmin() :]].sum()
        if not (second and moment > SLIGHT * shown.sum()):
            continue
        before, at = whole.across[side[second] - 1], whole.across[side[second]]
        if before > beyond_stripe:
            yield f"a second peak at {fields_text(diagram.kind, at, digits=2)}"
        elif not whole.stripe_height:
            yield "a second peak near Hc = 0"


def _features(diagram: Drawable, shape: Shape, may_have_stripe: bool) -> Iterator[str]:
    """A multidomain peak lies along Hc = 0 itself, and is no stripe."""
    lobe, moment = shape.values["lobe_ratio"], diagram.clear_moment
    right, top = shape.corners("lobe_ratio").max(axis=0)
    _, (bottom, _) = moment.window
    in_view = (moment.hc < right) & (moment.hu < top) & (moment.hu > bottom)
    if lobe.number < -SURE * lobe.error and moment.lobes[in_view].any():
        yield "a negative lobe"
    if may_have_stripe and diagram.whole.stripe_height:
        yield "a stripe along Hc = 0"
    if abs(shape.centre) > SLIGHT * shape.median:
        yield f"a loop that is shifted by {fields_text(diagram.kind, shape.centre, digits=2)}"
