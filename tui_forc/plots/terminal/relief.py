"""A surface as a stack of profiles with hidden lines removed, and its projections on two walls."""

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.plots.description import GREY, Axis, Relief
from tui_forc.plots.labels import number
from tui_forc.plots.terminal import adapter
from tui_forc.plots.terminal.canvas import Canvas
from tui_forc.plots.terminal.plot import label_of

HEIGHT = 0.9  # of the box, against a floor that is 1 square
# Lower limits of shade, and the line colour from there up.
BANDS = ((-np.inf, 5), (-0.06, 0), (0.08, 1), (0.5, 4))


def draw_relief(canvas: Canvas, relief: Relief) -> None:
    if canvas.width < 18 or canvas.height < 5:
        canvas.write(0, 0, "too small")
        return
    canvas.write(
        0,
        0,
        f"{label_of(Axis(relief.heat.scale.name, relief.heat.scale.unit, (0, 1)))}: {_span(relief.heat.scale)}",
    )
    canvas = canvas.part(0, 1, canvas.width, canvas.height - 1)
    turn, tilt = np.radians(relief.azimuth), np.radians(relief.elevation)
    eye = np.array([np.cos(turn), np.sin(turn)])  # towards the viewer
    breadth = abs(eye).sum() / 2
    depth = breadth * np.sin(tilt)

    def project(u: Floats, v: Floats, z: Floats) -> tuple[Floats, Floats]:
        u, v, z = np.broadcast_arrays(u - 0.5, v - 0.5, z)
        up = HEIGHT * z * np.cos(tilt) - (u * eye[0] + v * eye[1]) * np.sin(tilt)
        across = (v * eye[0] - u * eye[1]) / (2 * breadth)
        return 0.5 + 0.96 * across, 0.05 + 0.95 * (up + depth) / (2 * depth + HEIGHT * np.cos(tilt))

    # Profiles run along the axis that lies more across the screen.
    along_x = abs(eye[1]) >= abs(eye[0])
    fine, coarse = (
        np.linspace(0, 1, min(3 * canvas.width, 300)),
        np.linspace(0, 1, min(canvas.height, 36) | 1),
    )
    u, v = (fine, coarse) if along_x else (coarse, fine)
    x, y = (axis.limits[0] + t * np.ptp(axis.limits) for axis, t in ((relief.x, u), (relief.y, v)))
    values = relief.heat.sample(x, y)[0]
    z = np.clip(relief.heat.scale.share(values), 0, 1)
    size, colour = (canvas.width, canvas.height), canvas.terminal.line_colour

    sx, sy = project(u[None, :], v[:, None], z)
    shade = relief.heat.shade(values)
    if not along_x:
        sx, sy, shade = sx.T, sy.T, shade.T
    horizon = _Horizon(2 * canvas.width)
    front_first = range(len(sx))[:: -1 if eye[int(along_x)] > 0 else 1]
    shown = {i: horizon.add(sx[i], sy[i]) for i in front_first}

    back = (eye < 0).astype(float)
    ring = np.array([[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]], float)
    canvas.overlay(adapter.strokes(*size, [project(*ring, 0 * ring[0])]), colour(GREY))
    walls = [
        project(u, back[1], np.fmax.reduce(z, axis=0)),
        project(back[0], v, np.fmax.reduce(z, axis=1)),
    ]
    walls = [(wx, horizon.hide(wx, wy)) for wx, wy in walls]
    canvas.overlay(adapter.strokes(*size, walls), colour(GREY))
    for least, number_ in BANDS if canvas.terminal.colours != "none" else BANDS[:1]:
        lines = [(sx[i], np.where(shade[i] >= least, shown[i], np.nan)) for i in shown]
        canvas.overlay(adapter.strokes(*size, lines), colour(number_))

    for axis, place in ((relief.x, (0.5, 1 - back[1])), (relief.y, (1 - back[0], 0.5))):
        across, up = (
            float(t) for t in project(np.array(place[0]), np.array(place[1]), np.array(0.0))
        )
        ends = [
            float(
                project(
                    np.array(t if axis is relief.x else 0.5),
                    np.array(0.5 if axis is relief.x else t),
                    np.array(0.0),
                )[0]
            )
            for t in (0.0, 1.0)
        ]
        text = f"{axis.name} {_span(axis, ends[0] > ends[1])} {axis.unit}".strip()
        column = int(across * canvas.width) - (len(text) if across < 0.5 else 0)
        row = min(int((1 - up) * canvas.height) + 1, canvas.height - 1)
        canvas.write(min(column, canvas.width - len(text)), row, text)


def _span(axis: Axis, backwards: bool = False) -> str:
    return " to ".join(number(end, 2) for end in axis.limits[:: -1 if backwards else 1])


class _Horizon:
    """The highest point drawn so far in each column of dots."""

    def __init__(self, columns: int) -> None:
        self.x, self.y = np.linspace(0, 1, columns), np.full(columns, -1.0)

    def hide(self, x: Floats, y: Floats) -> Floats:
        return np.where(y >= np.interp(x, self.x, self.y) - 0.004, y, np.nan)

    def add(self, x: Floats, y: Floats) -> Floats:
        """The visible part of a profile that lies behind all those added before."""
        visible, order = self.hide(x, y), np.argsort(x)
        self.y = np.fmax(self.y, np.interp(self.x, x[order], y[order], np.nan, np.nan))
        return visible
