"""The evidence for a reading: its regions on the diagram, and the spread against Hc."""

import numpy as np

from tui_forc.analysis.quantities.reading import BORDERS, KINDS
from tui_forc.analysis.quantities.shape import REGIONS
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.plots.description import BLUE, GREY, Axis, Label, Layer, Line, Mark, Plot, View
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.views import ViewSpec

KEY = (
    "S: spread, the mean |Hu|/Hc. Single domains have under {}, multidomain grains over {}. "
    "T: transient ratio. L: lobe ratio."
).format(*BORDERS["spread"])
SPREADS = 0.0, 0.6  # A diagram that is flat along Hu has 0.5.


def outlines(result: Result, plot: Plot) -> list[Layer]:
    """The region of each ratio, with its initial. There are none if it has no ratios."""
    layers: list[Layer] = []
    try:
        corners = {name: Naming(result.run).factor * result.shape.corners(name) for name in REGIONS}
    except Unavailable:
        return layers
    for name, points in corners.items():
        x, y = np.clip(points, *np.transpose([plot.x.limits, plot.y.limits])).mean(axis=0)
        across, up = np.vstack([points, points[0]]).T
        layers += [Line(across, up, BLUE), Mark(x, y, text=name[0].upper())]
    return layers


def spread(data: ViewData, spec: ViewSpec) -> View:
    """A mixture is multidomain where it is soft, and single-domain where it is hard."""
    result, naming = data.require_result(), data.naming
    hc, found, error = result.shape.by_coercivity()
    if np.isfinite(found).sum() < 3:
        raise Unavailable("the remanence stands out from its noise at too few fields")
    x = naming.axis("hc", (0.0, result.plane().window[0][1]))
    edges, at = np.array([SPREADS[0], *BORDERS["spread"], SPREADS[1]]), 0.85 * x.limits[1]
    layers: list[Layer] = [
        *(Line(np.array(x.limits), np.full(2, edge), GREY) for edge in edges[1:-1]),
        *(Label(at, top - 0.04, kind) for kind, top in zip(KINDS, edges[1:], strict=True)),
        Line(naming.factor * hc, found, BLUE, spread=result.quantile * error),
    ]
    return View("", [Plot(x, Axis("spread", "", SPREADS), layers)], [result.reading.text])
