"""What is found from all specimens together: one window, components, and end members."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tui_forc.analysis.quantities.shared_components import shared_components
from tui_forc.analysis.unmixing.components import Components
from tui_forc.analysis.unmixing.suite import Entry, SmoothedSuite, misfits
from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.common.progress import stage
from tui_forc.plots.description import Axis
from tui_forc.plots.labels import number
from tui_forc.plots.views.specimens import Specimen
from tui_forc.settings.config import Config
from tui_forc.studies.listing import Participant

SPECK = 15  # A diagram that is this many times smaller than the window could not be read in it.


def share_a_window(specimens: Collection[Specimen]) -> str:
    """Give them one window that holds each one's own, and return a remark on it.

    Each map reaches as far as its curves do, so this needs no new fit. Beyond them it is grey.
    """
    maps = {each: each.thumbnail for each in specimens if each.thumbnail}
    # A map of mere noise has no contours, and its window is all that was measured.
    clear = [each for each in maps.values() if each.levels] or list(maps.values())
    x = Axis.around(clear[0].x.name, clear[0].x.unit, *(m.x.limits for m in clear), margin=0)
    y = Axis.around(clear[0].y.name, clear[0].y.unit, *(m.y.limits for m in clear), margin=0)
    specks = []
    for each, own in maps.items():
        if SPECK * np.ptp([own.x.limits, own.y.limits]) < np.ptp([x.limits, y.limits]):
            specks.append(each.label)
        else:
            each.thumbnail = replace(own, x=x, y=y)
    spans = (
        f"{a.name} {number(a.limits[0])} to {number(a.limits[1])} {a.unit}".strip() for a in (x, y)
    )
    remark = f"The window is {' and '.join(spans)}, which holds every specimen's moment"
    if specks:
        remark += f". These are far smaller, and keep their own: {', '.join(specks)}"
    return remark


def share_components(specimens: Collection[Specimen], asked: str) -> int:
    """Add one set of components to their rows, or a note on why not. Return how many it has."""
    if asked == "none":
        return 0
    found = {each: each.distribution for each in specimens if each.distribution}
    fact = "it has no components, as its distribution does not stand out from its noise"
    for each in set(specimens) - set(found):
        each.notes = [Note("components", fact), *each.notes]
    if not found:
        return 0
    blurs = [each.values["blur"] or 0.0 for each in found]
    with stage("Fitting components"):
        count = int(asked) if asked.isdigit() else None
        fits = shared_components(list(found.values()), blurs, count)
    for each, components in zip(found, fits, strict=True):
        each.values |= {
            f"component_{place}_{key}": getattr(component, key)
            for place, component in enumerate(components, 1)
            for name in component.values
            for key in (name, f"{name}_se")
            if math.isfinite(getattr(component, key))
        }
    return len(fits[0])


def unmixed(specimens: Mapping[Participant, Specimen], config: Config) -> Unmixing | None:
    """Add each specimen's shares to its row, or a note on why it has none, if members are asked."""
    if (asked := config.settings.members) == "none":
        return None
    having = [(each, own.maps) for each, own in specimens.items() if own.maps]
    reasons = misfits([maps for _, maps in having], [each.label for each, _ in having])
    left_out = {having[place][0]: reason for place, reason in reasons.items()}
    for each, reason in left_out.items():
        note = Note("no-shares", f"{reason}, so it has no shares of the end members")
        specimens[each].notes = [note, *specimens[each].notes]
    kept = {each: maps for each, maps in having if each not in left_out}
    if len(kept) < 2:
        raise ForcError(f"unmixing needs at least 2 specimens, and has {len(kept)}")
    entries = [
        Entry(Path(each.file).name, each.label, specimens[each].group, maps.sha256)
        for each, maps in kept.items()
    ]
    with stage("Finding the end members"):
        suite = SmoothedSuite(entries, list(kept.values()), config)
        suite.left_out = {Path(e.file).name: f"{e.label}: {why}" for e, why in left_out.items()}
        found = Unmixing(Components(suite), None if asked == "auto" else int(asked))
        if config.shares is not None:
            found = found.with_shares(config.shares)
        rows = zip(kept, found.proportions.tolist(), found.proportions_se.tolist(), strict=True)
    for each, shares, errors in rows:
        specimens[each].maps = None  # The suite has its own copy.
        for member, (share, error) in enumerate(zip(shares, errors, strict=True), 1):
            specimens[each].values |= {f"em{member}_share": share, f"em{member}_share_se": error}
    return found
