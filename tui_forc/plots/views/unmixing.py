"""The views of an unmixing (FORC-PCA): variance, scores, end members and proportions."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.arrays import Floats
from tui_forc.plots.description import (
    DARK,
    GREY,
    ORANGE,
    Axis,
    Bars,
    Colour,
    Heat,
    Label,
    Layer,
    Line,
    Mark,
    Plot,
    Spots,
    TextTable,
    View,
)
from tui_forc.plots.labels import percent
from tui_forc.plots.views import styled
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.specimens import Specimen, by_group, for_a_paper, key_of, letter_of
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.plots.views.view_data import Look
from tui_forc.settings.model import Settings

SCORE_MARGIN = 0.6  # of the scores' range, on each side of them
MAP_POINTS = 61
WORST_SHOWN = 0.05  # The colour scale ends at this value of 1 − feasibility.
BAR_CELLS, LONGEST_NAME = 10, 24


def score_limits(unmixing: Unmixing, component: int) -> tuple[float, float]:
    """Limits for a component's axis. They hold still while a corner moves within them."""
    if component >= unmixing.scores.shape[1]:
        return -1.0, 1.0
    scores = unmixing.scores[:, component]
    room = SCORE_MARGIN * np.ptp(scores)
    low, high = scores.min() - room, scores.max() + room
    if component < unmixing.members - 1:
        corners, margin = unmixing.corners[:, component], 0.05 * (high - low)
        low, high = min(low, corners.min() - margin), max(high, corners.max() + margin)
    return float(low), float(high)


def score_plot(unmixing: Unmixing, chosen: int | None = None, second: int = 1) -> Plot:
    """The specimens' scores and the end members' corners, over a map of unfeasibility.

    Args:
        chosen: The end member to highlight, from 0. On the components that are not drawn, the map
            takes its scores, or zeros if it is None.
        second: The component drawn upwards, from 0. The first is drawn across.
    """
    pair, known = [0, second], unmixing.scores.shape[1]
    scores, corners = (_padded(each, second + 1) for each in (unmixing.scores, unmixing.corners))
    shares = _padded(100 * unmixing.variance[None], second + 1)[0]
    x, y = (Axis(f"PC{i + 1}, {percent(shares[i])}", "", score_limits(unmixing, i)) for i in pair)

    def sample(across: Floats, up: Floats) -> tuple[Floats, None]:
        points = np.zeros((len(up), len(across), corners.shape[1]))
        if chosen is not None:
            points[:] = corners[chosen]
        points[..., pair] = np.dstack(np.meshgrid(across, up))
        feasible = [unmixing.components.feasibility(row[:, :known]) for row in points]
        return 100 * (1 - np.array(feasible)), None

    grid = np.linspace(*x.limits, MAP_POINTS), np.linspace(*y.limits, MAP_POINTS)
    scale = Axis("unfeasible", "%", (0, 100 * WORST_SHOWN))
    heat = Heat(sample, scale, grid, signed=False, ridge=np.inf)
    ends, names = corners[:, pair], _short_names(unmixing)
    layers: list[Layer] = [Line(e[0], e[1], GREY) for e in map(np.transpose, combinations(ends, 2))]
    for group, colour in (_groups(unmixing) or {"": DARK}).items():
        rows = [row for row, each in enumerate(unmixing.suite.entries) if each.group == group]
        own = [names[row] for row in rows]
        layers.append(Spots(scores[rows, 0], scores[rows, second], colour, names=own))
    for i in sorted(range(len(ends)), key=lambda i: i == chosen):
        layers.append(
            Mark(ends[i, 0], ends[i, 1], None if i == chosen else ORANGE, text=str(i + 1))
        )
    return Plot(x, y, layers, heat)


def _groups(unmixing: Unmixing) -> dict[str, Colour]:
    return by_group([Specimen({}, group=each.group) for each in unmixing.suite.entries])


def _padded(rows: Floats, least: int) -> Floats:
    return np.pad(rows, ((0, 0), (0, max(least - rows.shape[1], 0))))


def _short_names(unmixing: Unmixing) -> list[str]:
    labels = [each.label for each in unmixing.suite.entries]
    names = labels if len(set(labels)) == len(labels) else unmixing.names
    return [n if len(n) <= LONGEST_NAME else f"…{n[1 - LONGEST_NAME :]}" for n in names]


def member_plot(unmixing: Unmixing, member: int) -> Plot:
    """The FORC diagram of one end member, counted from 0."""
    plot = value_map(unmixing.drawable(member), Look(), "rho", rotated=True)
    return replace(plot, title=f"EM{member + 1}")


def members_view(unmixing: Unmixing) -> View:
    plots = [member_plot(unmixing, member) for member in range(unmixing.members)]
    shares = ", ".join(f"{100 * share:.1f}%" for share in unmixing.feasibility)
    return View("end members", plots, [f"feasible: {shares}"])


def members_figure(unmixing: Unmixing, settings: Settings) -> View:
    """The members' diagrams, and after them the specimens among the corners, by their groups."""
    maps = [Thumbnail.of(unmixing.drawable(i), for_print=True) for i in range(unmixing.members)]
    plots = [
        replace(each.plot(settings.significance), title=f"EM{number}")
        for number, each in enumerate(maps, 1)
    ]
    for plot in scores_view(unmixing).panels:
        assert isinstance(plot, Plot)
        drawn = [each for each in plot.layers if isinstance(each, Line | Spots)]
        x = Axis.around(plot.x.name, plot.x.unit, *(each.x for each in drawn), margin=0.2)
        y = Axis.around(plot.y.name, plot.y.unit, *(each.y for each in drawn), margin=0.2)
        # A corner's name stands outside it, where it hides no specimen that is nearly pure.
        ends = np.array([(each.x, each.y) for each in plot.layers if isinstance(each, Mark)])
        spans = np.ptp([x.limits, y.limits], axis=1)
        away = (ends - ends.mean(axis=0)) / spans
        ends += 0.08 * spans * away / np.linalg.norm(away, axis=1, keepdims=True)
        names = [Label(end[0], end[1], f"EM{number}") for number, end in enumerate(ends, 1)]
        plots.append(Plot(x, y, [*drawn, *names]))
    lettered = [replace(plot, letter=letter_of(place)) for place, plot in enumerate(plots)]
    columns = 2 if len(plots) in (4, 6) else None  # Names need room among the scores.
    view = View("", lettered, key=key_of(_groups(unmixing)), columns=columns)
    return for_a_paper(view, settings)


def scores_view(unmixing: Unmixing) -> View:
    seconds = range(1, max(unmixing.members - 1, 2))
    plots = [score_plot(unmixing, second=second) for second in seconds]
    return View("scores", plots, key=key_of(_groups(unmixing)))


def variance_view(unmixing: Unmixing) -> View:
    shares, used = 100 * unmixing.variance, unmixing.members - 1
    places = np.arange(len(shares), dtype=float)
    names = tuple(str(number + 1) for number in range(len(shares)))
    layers: list[Layer] = [
        Bars(np.arange(len(shares) + 1) - 0.5, shares),
        Line(places, np.cumsum(shares), ORANGE, "cumulative"),
        Spots(places, np.cumsum(shares), ORANGE),
    ]
    x = Axis("component", "", (-0.5, len(shares) - 0.5), names=names)
    note = f"{unmixing.members} members explain {shares[:used].sum():.1f}%; by component: "
    note += ", ".join(map(percent, shares))
    return View("variance explained", [Plot(x, Axis("variance", "%", (0, 105)), layers)], [note])


def proportions_view(unmixing: Unmixing) -> View:
    """Each specimen's shares of the end members, down the page in order, as in a core."""
    count = len(unmixing.names)
    depth = np.arange(count, dtype=float)[::-1]
    layers: list[Layer] = []
    for member, shares in enumerate(unmixing.proportions.T):
        layers += [Line(shares, depth, member, f"EM{member + 1}"), Spots(shares, depth, member)]
    x = Axis.around("share of the moment", "", unmixing.proportions, [0, 1.25])
    y = Axis("", "", (-0.5, count - 0.5), names=tuple(_short_names(unmixing)[::-1]))
    return View("proportions", [Plot(x, y, layers)])


def proportions_table(unmixing: Unmixing, with_bars: bool) -> TextTable:
    def cell(share: float) -> str:
        text = f"{round(share, 2) + 0.0:5.2f}"
        if with_bars:
            text += " " + "━" * round(BAR_CELLS * min(max(share, 0), 1))
        return text

    titles = [f"  EM{member + 1}" for member in range(unmixing.members)]
    rows = zip(_short_names(unmixing), unmixing.proportions, strict=True)
    return TextTable([("specimen", *titles), *((name, *map(cell, row)) for name, row in rows)])


def finished(view: View, unmixing: Unmixing) -> View:
    """The view with its caption, in the style that the settings ask for."""
    caption = f"{len(unmixing.names)} specimens, each over half the height of its loop"
    return styled(replace(view, caption=caption), unmixing.suite.settings, has_names=True)


FIGURES: dict[str, Callable[[Unmixing, Settings], View]] = {
    "variance": lambda found, _: finished(variance_view(found), found),
    "scores": lambda found, _: finished(scores_view(found), found),
    "members": members_figure,
    "proportions": lambda found, _: finished(proportions_view(found), found),
}
