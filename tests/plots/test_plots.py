import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.runs import preisach_run
from tui_forc import Measurement, analyse, save
from tui_forc.analysis.diagram.profiles import Profile
from tui_forc.common.errors import Unavailable
from tui_forc.lab.specimens import SPECIMENS
from tui_forc.measurement.units import Units
from tui_forc.plots.description import Axis, Heat, Plot, View
from tui_forc.plots.figure.render import figure_of, files_of, save_figure
from tui_forc.plots.labels import Naming, number, ticks_of
from tui_forc.plots.terminal.render import render
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views import build
from tui_forc.plots.views.maps import colour_scale, shared_scale
from tui_forc.plots.views.profiles import profile_note
from tui_forc.plots.views.view_data import Look, ViewData
from tui_forc.settings.views import VIEWS

TERMINALS = [Terminal(depth) for depth in ("truecolor", "256", "16", "none")] + [
    Terminal("256", ascii=True)
]


@pytest.fixture(scope="module", params=["cshep", "adaptive", "scattered"])
def data(request):
    x, y = np.random.default_rng(0).random((2, 400))
    run = (
        preisach_run(noise=2e-3)
        if request.param != "scattered"
        else Measurement(x, y, np.sin(4 * x) * y, is_forc=False)
    )
    result = analyse(run, method=request.param.replace("scattered", "cshep"))
    return ViewData(
        result.prepared, result, Look(cursor=(0.05, 0.01), mask=True, curve=20), analyse(run, nn=40)
    )


def text_of(lines):
    return ["".join(segment.text for segment in line) for line in lines]


@pytest.mark.parametrize("name", VIEWS)
def test_every_view_fills_exactly_its_room_on_every_terminal(data, name):
    try:
        view = build(name, data)
    except Unavailable:
        lacking = {
            "cshep": ["resolution", "parts"],
            "adaptive": ["parts", "selection", "fxxx", "fxxy", "fxyy", "fyyy"],
        }
        lacking = [*lacking[data.result.options.method], "ridge", "background"]
        assert not data.result.run.is_forc or name in lacking
        return
    sizes = [(54, 20), (124, 44), (30, 9), (19, 6), (1, 1)]
    for terminal, (width, height) in [
        *zip(TERMINALS, sizes, strict=True),
        (TERMINALS[-1], sizes[0]),
    ]:
        lines = text_of(render(view, width, height, terminal))
        assert {len(line) for line in lines} == {width} and (
            len(lines) == height or name in ("results", "statistics")
        )
        assert not terminal.ascii or "".join(lines).isascii()
        assert width < 50 or len(set("".join(lines))) > 12


def test_a_ridge_and_its_sign_show_at_the_right_tick():
    def sample(x, y):
        return np.exp(-((y[:, None] / 0.2) ** 2)) * np.sign(x - 5), None

    heat = Heat(sample, Axis("rho", "", (-1, 1)), (np.arange(2), np.arange(2)))
    plot = Plot(Axis("Hc", "mT", (0, 10)), Axis("Hu", "mT", (-13, 20)), heat=heat)
    rows = [
        row for row in text_of(render(View("", [plot]), 60, 20, Terminal("none"))) if "====" in row
    ]
    assert len(rows) == 1 and rows[0].lstrip().startswith("0┤=") and "@@@@│" in rows[0]


def test_ticks_are_round_and_numbers_short():
    assert [text for _, text in ticks_of(Axis("", "", (-0.37, 0.93)), 4)] == ["0", "0.5"]
    assert [number(v) for v in (58.04, 0.00911, 1234567, -0.0, np.nan)] == [
        "58",
        "9.11e-3",
        "1.23e6",
        "0",
        "-",
    ]


def test_no_data_can_abort_plotext():
    code = """
import numpy as np
from concurrent.futures import ThreadPoolExecutor
from tui_forc.plots.terminal.adapter import strokes
def draw(seed):
    odd = [np.nan, np.inf, -np.inf, 1e308, -1e308, 0, 1, 0.5, 1e-320, 7]
    x, y = np.random.default_rng(seed).choice(odd, (2, 30))
    return strokes(20, 5, [(x, y), (x[:0], y[:0]), (x[:1], y[:1])], joined=seed % 2)
assert list(ThreadPoolExecutor(4).map(draw, range(200))) == list(map(draw, range(200)))
"""
    assert subprocess.run([sys.executable, "-W", "error", "-c", code]).returncode == 0


def test_every_view_is_saved_as_a_figure(tmp_path):
    result = analyse(preisach_run(noise=2e-3), method="cshep", views="all", figures="svg", dpi=50)
    folder = save(result, tmp_path / "run", pinned=result)
    ridged = SPECIMENS["central-ridge"].measure()
    other = analyse(ridged, figures="svg", views="resolution,ridge,background", dpi=50)
    paths = [*folder.glob("*.svg"), *save(other, tmp_path / "other").glob("*.svg")]
    assert {path.stem for path in paths} == set(VIEWS) - {"parts"}


def test_users_text_stays_text_in_figures(tmp_path):
    run = replace(preisach_run(), path=Path("$x^{$ [b] \x1b[2J.frc"), units=Units("T", "$a_$"))
    folder = save(analyse(run, nn=30, figures="png,pdf,svg", dpi=50), tmp_path / "run")
    assert "$x^{$ [b] ?[2J.frc" in (folder / "diagram.svg").read_text("utf-8")
    assert (folder / "diagram.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "diagram.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_map_has_red_above_zero_and_the_greater_y_on_top(tmp_path):
    def sample(x, y):
        return 3e-4 * np.sign(y[:, None] + 0 * x), None

    axis, grid = Axis("", "", (-1, 1)), np.linspace(-1, 1, 50)
    heat = Heat(sample, Axis("rho", "emu", (-4e-4, 4e-4)), (grid, grid), contours=False)
    save_figure(View("", [Plot(axis, axis, heat=heat)]), [tmp_path / "a.png", tmp_path / "a.svg"])
    with Image.open(tmp_path / "a.png") as image:
        upper, lower = (image.getpixel((image.width // 2, image.height * k // 4)) for k in (1, 3))
    assert upper[0] > 3 * upper[2] and lower[2] > 3 * lower[0]
    assert "ρ (10⁻⁴ emu)" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize("contours", [True, False])
def test_a_file_has_the_colours_that_matplotlib_would_paint(contours):
    def sample(x, y):
        values = np.sin(3 * x) * np.exp(2 * y[:, None])
        return np.where(x - y[:, None] > 1, np.nan, values), None

    grid, scale = np.linspace(-1, 1, 201), Axis("rho", "", (-2, 5), knee=0.5)
    heat = Heat(sample, scale, (grid, grid), contours=contours)
    view = View("", [Plot(Axis("x", "", (-0.7, 1.2)), Axis("y", "", (-1, 0.9)), heat=heat)])
    view = replace(view, dpi=100)
    figure, ((file,), _) = figure_of(view), files_of(view, ["png"])
    figure.canvas.draw()
    left, bottom, right, top = figure.axes[0].bbox.extents.astype(int)
    ours, theirs = (
        np.array(each, int)[::-1][bottom:top, left:right, :3]
        for each in (Image.open(io.BytesIO(file)), figure.canvas.buffer_rgba())
    )
    assert abs(ours - theirs).mean() < 1  # of 255


def test_a_shared_scale_keeps_a_real_trough_but_not_a_blue_end_that_is_for_show():
    def shared_low(low):
        scales = colour_scale("rho", "", low, 1, True), colour_scale("rho", "", 0, 0.01, True)
        return shared_scale(scales).limits[0]

    assert shared_low(-0.5) == -0.5 and -0.02 < shared_low(0) < 0


def test_a_profiles_peak_has_no_more_digits_than_its_axis_can_show():
    run = preisach_run()
    field = np.linspace(-0.025, 0.025, 101)  # T
    profile = Profile("hu", 0.03, field, field, field, peak=-1.48e-6, height=1.0, fwhm=0.002)
    assert "peak at 0 mT" in profile_note(Naming(run), profile)
    assert "peak at -0.32 mT" in profile_note(Naming(run), replace(profile, peak=-3.217e-4))
