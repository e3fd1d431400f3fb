"""Choosing the amount of smoothing by a criterion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tui_forc.errors import SettingError, suggest
from tui_forc.progress import stage
from tui_forc.smoothing.cross_validation import CurveCv
from tui_forc.smoothing.nodes import Nodes
from tui_forc.smoothing.options import Options
from tui_forc.smoothing.statistics import Statistics
from tui_forc.smoothing.surface import EXACT, Surface
from tui_forc.smoothing.variforc import Variforc

CRITERIA = ("curve-cv", "aicc", "aicc1", "gcv", "df1", "df2", "df3")
PILOT_NN, MOST_AUTO_NN = 80, 1280
GOLDEN = (3 - math.sqrt(5)) / 2

# The values that `variforc = auto` moves along, and where it starts.
FACTORS = (1.5, 2, 2.5, 3, 4, 5, 7, 9, 12, 16)
LADDERS = {
    "sc1": FACTORS,
    "sb1": FACTORS,
    "sb0": FACTORS,
    "sc0": FACTORS,
    "growth": (0, 0.02, 0.04, 0.07, 0.1, 0.14),
}
PILOT_WINDOW = Variforc(5, 5, 3, 5, 0.04)


class Range(NamedTuple):
    low: int
    high: int


@dataclass(frozen=True)
class Trial:
    options: Options
    score: float
    statistics: Statistics | None  # None where the criterion needed no fit at every node


@dataclass
class Selection:
    """Every amount of smoothing that was tried, and the best."""

    criterion: str
    trials: list[Trial] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: (trial.score, trial.options.nn))


def parse_nn(text: str) -> Range | list[int] | None:
    """None for `auto`, a Range for `20:400`, a list for `60` or `40,80,160`."""
    if text.strip().lower() == "auto":
        return None
    try:
        values = [int(part) for part in text.replace(":", " ").replace(",", " ").split()]
    except ValueError:
        values = []
    if not values or (":" in text and len(values) != 2):
        raise SettingError("nn", f"'{text}' is none of auto, 60, 40,80,160 or 20:400")
    if ":" not in text:
        return list(dict.fromkeys(values))
    if values[0] >= values[1]:
        raise SettingError("nn", f"the range {text} must rise")
    return Range(*values)


class _Search:
    """Scores options once each, and keeps the best surface so that it is not fitted again."""

    def __init__(
        self, nodes: Nodes, options: Options, criterion: str, target: float | None
    ) -> None:
        if criterion not in CRITERIA:
            raise SettingError(
                "criterion", f"'{criterion}' is unknown; {suggest(criterion, CRITERIA)}"
            )
        if criterion.startswith("df") and target is None:
            raise SettingError("target_df", f"the criterion {criterion} needs a target")
        self.nodes, self.options, self.target = nodes, options, target or 0.0
        self.selection = Selection(criterion)
        self.curve_cv = CurveCv(nodes) if criterion == "curve-cv" else None
        self.scores: dict[Options, float] = {}
        self.best: Surface | None = None

    def score(self, options: Options) -> float:
        if options not in self.scores:
            surface = Surface(self.nodes, options)
            with stage(f"Trying {options.label}"):
                trial = self._judge(surface)
            self.scores[options] = trial.score
            self.selection.trials.append(trial)
            if self.selection.best is trial:
                self.best = surface
        return self.scores[options]

    def score_nn(self, nn: float) -> float:
        return self.score(replace(self.options, nn=round(nn)))

    def _judge(self, surface: Surface) -> Trial:
        name = self.selection.criterion
        rounding = (EXACT * np.ptp(self.nodes.f)) ** 2 * self.nodes.weight.mean()
        if self.curve_cv:
            return Trial(surface.options, max(self.curve_cv(surface), rounding), None)
        statistics = surface.full_statistics if name == "aicc1" else surface.statistics
        value = getattr(replace(statistics, rss=max(statistics.rss, rounding * statistics.n)), name)
        value = abs(value - self.target) if name.startswith("df") else value
        return Trial(surface.options, math.inf if math.isnan(value) else value, statistics)

    def golden_section(self, low: int, high: int, tolerance: float) -> None:
        """Narrow in on a minimum in ln nn, until the bracket is within `tolerance` of itself."""
        inside = [t for t in self.selection.trials if low < t.options.nn < high]
        middle = round(low * (high / low) ** GOLDEN)
        middle = min(inside, key=lambda t: t.score).options.nn if inside else middle
        while high - low > max(2, tolerance * middle):
            middle = min(max(middle, low + 1), high - 1)
            wider_above = high / middle > middle / low or middle == low + 1
            far = high if wider_above and high > middle + 1 else low
            probe = round(middle * (far / middle) ** GOLDEN)
            probe += (probe == middle) * (1 if far > middle else -1)
            if self.score_nn(probe) < self.score_nn(middle):
                low, high = (middle, high) if probe > middle else (low, middle)
                middle = probe
            else:
                low, high = (low, probe) if probe > middle else (probe, high)
        for nn in (low, middle, high):
            self.score_nn(nn)

    def scan(self, bounds: Range) -> Range:
        """Double and halve nn from the pilot until the score turns, and bracket the least."""
        start = min(max(PILOT_NN, bounds.low), bounds.high)
        self.score_nn(start)
        for factor, patience in ((0.5, 2), (2.0, 1)):
            nn, worse = start, 0
            while worse < patience and nn != (bounds.high if factor > 1 else bounds.low):
                nn, before = min(max(round(nn * factor), bounds.low), bounds.high), nn
                worse += self.score_nn(nn) >= self.score_nn(before)
        tried = sorted(options.nn for options in self.scores)
        best = tried.index(self.selection.best.options.nn)
        return Range(tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)])

    def descend(self) -> None:
        """Move one VARIFORC factor at a time along its ladder while the score falls."""
        window = PILOT_WINDOW
        least = self.score(replace(self.options, variforc=window))
        for _ in range(2):
            for name in LADDERS:
                for direction in (-1, 1):
                    while moved := _stepped(window, name, direction):
                        score = self.score(replace(self.options, variforc=moved))
                        if score >= least:
                            break
                        window, least = moved, score


def _stepped(window: Variforc, name: str, direction: int) -> Variforc | None:
    """One factor moved by a rung, if its ladder has one. No window is widest on an axis."""
    ladder = LADDERS[name]
    rung = ladder.index(getattr(window, name)) + direction
    if not 0 <= rung < len(ladder):
        return None
    moved = replace(window, **{name: ladder[rung]})
    return replace(moved, sc0=min(moved.sc0, moved.sc1), sb0=min(moved.sb0, moved.sb1))


def choose(
    nodes: Nodes,
    options: Options,
    nn: Range | Sequence[int] | None,
    criterion: str,
    target_df: float | None = None,
) -> tuple[Surface, Selection]:
    """The best surface in a list or range of nn, or with None in all that is sensible.

    For the method `variforc` it is the window's factors that are searched.
    """
    nodes.require(options)
    search = _Search(nodes, options, criterion, target_df)
    by_df = criterion.startswith("df")
    bounds = None
    if options.method == "variforc":
        search.descend()
    elif nn is None:
        most = len(nodes) if by_df else min(len(nodes), MOST_AUTO_NN)
        bounds = Range(min(2 * options.model.terms + 2, most), most)
        search.golden_section(*search.scan(bounds), tolerance=0 if by_df else 0.15)
    elif isinstance(nn, Range):
        bounds = nn
        for end in nn:
            Surface(nodes, replace(options, nn=end))  # refuses an impossible end at once
        search.golden_section(*nn, tolerance=0 if by_df else 0.03)
    else:
        # Starting near the pilot gives curve-cv the same cap whatever the list's order.
        for value in sorted(nn, key=lambda value: abs(math.log(max(value, 1) / PILOT_NN))):
            search.score_nn(value)
        bounds = Range(min(nn), max(nn)) if len(nn) > 2 else None

    selection = search.selection
    selection.trials.sort(key=lambda trial: trial.options.nn)
    assert search.best is not None
    chosen = search.best.options.nn
    if bounds and chosen in bounds:
        side = "lower" if chosen == bounds.low else "upper"
        selection.warnings.append(f"{criterion} chose nn {chosen}, the {side} bound of the search")
    return search.best, selection
