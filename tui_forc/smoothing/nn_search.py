"""Choosing nn: from a list, within a range, or among all that is sensible."""

import math

from tui_forc.smoothing.disc import Disc
from tui_forc.smoothing.neighbourhood import Neighbourhood
from tui_forc.smoothing.options import Range
from tui_forc.smoothing.safeguards import Probe
from tui_forc.smoothing.selection import DF_CRITERIA, Search

PILOT_NN = 80  # Most real runs end within a factor of 3 of it.
MOST_AUTO_NN = 1280  # More blurs any diagram, and is slow.
# The search stops at a bracket of this share of nn. Criteria are flat over a tenth or so of it,
AUTO_TOLERANCE = 0.15
RANGE_TOLERANCE = 0.03  # but whoever gives a range wants the minimum itself.
# Rises of the score that end the scan. At small nn it jumps with each ring of a grid's points.
PATIENCE_DOWN, PATIENCE_UP = 2, 1
# With fewer neighbours a repeated or misplaced point can throw rho far off,
STURDY_NN = 30
SOME_WIDENED = 0.1  # and so can the borders between fits that were widened and fits that were not.
AFFORDABLE = 1.25  # times the least score, which is worth paying to avoid either.
MOSTLY_WIDENED = 0.5  # Such an nn is not the one in use, whatever its score.
DOUBLINGS = 4  # of nn, in search of a diagram that is not speckled
GOLDEN = (3 - math.sqrt(5)) / 2


def search_nn(search: Search) -> None:
    """Try what the request's `nn` allows. A choice on a bound gets a warning."""
    asked, selection = search.request.nn, search.selection
    if asked is None:
        bounds: Range | None = _search_freely(search)
    elif isinstance(asked, Range):
        bounds = _search_range(search, asked)
    else:
        bounds = _try_each(search, asked)
    selection.trials.sort(key=lambda trial: trial.options.nn)
    chosen = selection.best.options.nn
    if bounds and chosen in bounds:
        side = "lower" if chosen == bounds.low else "upper"
        selection.warnings.append(
            f"{selection.criterion} chose nn {chosen}, the {side} bound of the search"
        )


def _disc(search: Search, nn: int) -> Disc:
    return Disc(nn, search.request.kernel, search.request.kernel_parameter)


def _score(search: Search, nn: int) -> float:
    return search.score(_disc(search, nn))


def _search_freely(search: Search) -> Range:
    most, tolerance = min(len(search.nodes), MOST_AUTO_NN), AUTO_TOLERANCE
    if search.selection.criterion in DF_CRITERIA:  # A target is to be hit, wherever it lies.
        most, tolerance = len(search.nodes), 0.0
    bounds = Range(min(2 * search.model.least_nn, most), most)
    _golden_section(search, _scan(search, bounds), tolerance)
    if search.selection.criterion == "curve-cv":
        _make_safe(search, most)
    return bounds


def _make_safe(search: Search, most: int) -> None:
    """Raise an nn that gives a fragile or a speckled diagram."""
    probe = Probe(search.nodes, search.model.name)
    nn, least = search.selection.best.options.nn, search.selection.best.score
    while (following := STURDY_NN if nn < STURDY_NN else 2 * nn) <= most:
        widened = probe.widened_share(_disc(search, nn))
        if nn >= STURDY_NN and widened <= SOME_WIDENED:
            break
        if widened <= MOSTLY_WIDENED and _score(search, following) > AFFORDABLE * least:
            break
        nn = following
    sizes = [nn * 2**power for power in range(DOUBLINGS + 1)]
    ladder: list[tuple[Neighbourhood, Neighbourhood]] = [
        (_disc(search, size), _disc(search, 4 * size))
        for size in sizes
        if size <= most and 4 * size <= len(search.nodes)
    ]
    search.prefer(probe.least_speckled(ladder) if ladder else _disc(search, nn))


def _search_range(search: Search, bounds: Range) -> Range:
    for end in bounds:
        Disc(end).check(search.model, len(search.nodes))
    tolerance = 0.0 if search.selection.criterion in DF_CRITERIA else RANGE_TOLERANCE
    _golden_section(search, bounds, tolerance)
    return bounds


def _try_each(search: Search, values: list[int]) -> Range | None:
    # Starting near the pilot gives curve-cv the same cap whatever the list's order.
    for nn in sorted(values, key=lambda nn: abs(math.log(max(nn, 1) / PILOT_NN))):
        _score(search, nn)
    if len(values) > 2:
        return Range(min(values), max(values))
    return None  # Of two values, either is a bound.


def _scan(search: Search, bounds: Range) -> Range:
    """Halve and double nn from the pilot until the score turns, and bracket the least."""
    start = min(max(PILOT_NN, bounds.low), bounds.high)
    _score(search, start)
    for factor, end, patience in ((0.5, bounds.low, PATIENCE_DOWN), (2, bounds.high, PATIENCE_UP)):
        nn, rises = start, 0
        while rises < patience and nn != end:
            following = min(max(round(nn * factor), bounds.low), bounds.high)
            if _score(search, following) >= _score(search, nn):
                rises += 1
            nn = following
    tried = sorted(trial.options.nn for trial in search.selection.trials)
    best = tried.index(search.selection.best.options.nn)
    return Range(tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)])


def _golden_section(search: Search, bracket: Range, tolerance: float) -> None:
    """Narrow in on a minimum in ln nn, until the bracket is within `tolerance` of it."""
    low, high = bracket
    middle = round(low * (high / low) ** GOLDEN)
    inside = [trial for trial in search.selection.trials if low < trial.options.nn < high]
    if inside:
        middle = min(inside, key=lambda trial: trial.score).options.nn
    while high - low > max(2, tolerance * middle):
        middle = min(max(middle, low + 1), high - 1)
        probe = _probe(low, middle, high)
        is_better = _score(search, probe) < _score(search, middle)
        if is_better and probe > middle:
            low, middle = middle, probe
        elif is_better:
            middle, high = probe, middle
        elif probe > middle:
            high = probe
        else:
            low = probe
    for nn in (low, middle, high):
        _score(search, nn)


def _probe(low: int, middle: int, high: int) -> int:
    """A new nn on the bracket's wider side."""
    wider_above = high / middle > middle / low or middle == low + 1
    if wider_above and high > middle + 1:
        return max(round(middle * (high / middle) ** GOLDEN), middle + 1)
    return min(round(middle * (low / middle) ** GOLDEN), middle - 1)
