"""Figures for a paper, and in a notebook."""

import io
import json
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import tui_forc
from tests.commands import QUICK, call
from tests.conftest import SAMPLES
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import ForcError, Look, Result, Settings, analyse, read, save
from tui_forc.plots.description import Axis, Plot, View
from tui_forc.plots.figure.plot import is_stretched
from tui_forc.plots.figure.render import figure_of
from tui_forc.plots.figure.style import with_negative_powers
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.settings.config import load_config

WINDOWS = ["hc=0:100,hu=-4:4 mT", "hc=0:100,hu=-25:25 mT", "hc=30:40,hu=-25:25 mT"]


@pytest.fixture(scope="module")
def styled():
    first = analyse(read(SAMPLES / "central-ridge.frc"), nn=60, mass="6.7 mg")
    return lambda **changes: Result(first.fitted, first.settings.changed(**changes))


def boxes_of_text(figure):
    """Of each text that is really drawn."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            assert text.get_fontsize() >= 6, text
            drawn[text] = Text.get_window_extent(text, renderer)
        draw(text, renderer)

    FigureCanvasAgg(figure)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.draw_without_rendering()
    return [(text.get_text(), box) for text, box in drawn.items()]


def assert_tidy(figure):
    boxes = boxes_of_text(figure)
    assert len(boxes) > 5
    for text, box in boxes:
        assert figure.bbox.padded(0.5).count_contains(box.corners()) == 4, f"{text} is clipped"
    for (one, box), (other, beside) in combinations(boxes, 2):
        assert not box.padded(-0.5).overlaps(beside.padded(-0.5)), f"{one} overlaps {other}"
    return boxes


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize(
    "look", [{"style": "paper"}, {"style": "paper", "width": "double"}, {}], ids=str
)
def test_any_window_fills_its_column_and_no_text_is_clipped_or_overlaps(styled, window, look):
    figure = styled(window=window, **look).plot()
    boxes, area = assert_tidy(figure), figure.axes[0].bbox
    assert not any(area.padded(-1).overlaps(box) for _, box in boxes)
    assert area.width > 0.6 * figure.bbox.width and 0.59 < area.height / area.width < 1.21
    assert any("A m² kg⁻¹ T⁻²" in text for text, _ in boxes)


@pytest.mark.parametrize("view", ["page", "profiles", "ridge", "crest", "components", "curves"])
@pytest.mark.parametrize("style", ["paper", "report"])
def test_other_views_are_tidy_too(styled, view, style):
    assert_tidy(styled(style=style, window=WINDOWS[0]).plot(view))


def test_what_is_not_significant_fades_unless_that_is_turned_off(styled):
    faded, plain = (
        styled(significance=on).plot().axes[0].images[0].get_array() for on in (True, False)
    )
    corner = np.s_[:20, -60:-40]
    assert abs(faded[corner]).mean() < 0.2 * abs(plain[corner]).mean()
    assert faded.max() == pytest.approx(plain.max())


def test_a_bar_has_real_values_and_an_arrow_only_if_it_clips(styled):
    def bar(**settings):
        return styled(**settings).plot().axes[0].images[0].colorbar

    assert bar().extend == "neither" and bar(colour_range=0.5).extend == "max"
    assert 0 in bar().get_ticks() and len(bar().get_ticks()) >= 4


def test_contour_levels_can_be_set(styled):
    def levels(text):
        result = styled(contours=text, significance=False, colour_range=0.5)
        drawn = result.plot().axes[0].collections
        return [level / result.peak.rho for each in drawn for level in each.levels]

    assert levels("0.9,0.1, 0.3") == pytest.approx([0.1, 0.3, 0.9])
    assert levels("3") == pytest.approx([0.25, 0.5, 0.75]) and not levels("none")
    with pytest.raises(ForcError, match="nor fractions"):
        Settings(contours="10,20")


def test_units_have_negative_powers():
    assert with_negative_powers("1/T²") == "T⁻²"
    assert with_negative_powers("emu/g/Oe², 3 A m²/(kA/m)²") == "emu g⁻¹ Oe⁻², 3 A m² kA⁻² m²"
    assert with_negative_powers("Hcr/Hc of a/T.frc") == "Hcr/Hc of a/T.frc"


def test_a_result_shows_itself_and_draws_on_given_axes(styled):
    result, (left, right) = styled(), Figure().subplots(1, 2)
    assert Image.open(io.BytesIO(result._repr_png_())).width > 400
    assert result.plot(ax=left) is left and left.images
    assert result.plot("backfield", ax=right).lines
    for view, words in (("page", "figure of its own"), ("diagramm", "did you mean 'diagram'")):
        with pytest.raises(ForcError, match=words):
            result.plot(view, ax=left)
    assert {"analyse", "Result", "read"} < set(dir(tui_forc)) == set(tui_forc.__all__)


def test_a_picture_too_large_for_memory_is_refused_before_it_is_drawn(small_file, monkeypatch):
    monkeypatch.setattr("tui_forc.plots.figure.render.free_memory", lambda: 2e9)
    with pytest.raises(ForcError, match=r"^dpi: a picture of 23,622 × .* lower dpi or width"):
        save(analyse(read(small_file), nn=30, width=500, dpi=1200))
    assert list(small_file.parent.iterdir()) == [small_file]


@pytest.mark.parametrize("look", [{"style": "paper"}, {}], ids=str)
@pytest.mark.parametrize(
    "view", ["page", "results", "statistics", "profiles", "crest", "surface", "curves-near"]
)
def test_each_kind_of_view_can_be_read_in_one_column(styled, view, look):
    figure = styled(width="single", **look).plot(view)
    assert_tidy(figure)
    assert figure.get_figwidth() == pytest.approx(85 / 25.4)


def test_a_figure_whose_labels_leave_no_room_is_refused():
    names = Axis("", "", (0, 1), names=("a very long name " * 5, "b"))
    with pytest.raises(ForcError, match="give a greater width"):
        figure_of(View("", [Plot(Axis("x", "", (0, 1)), names)], width=60))


def test_a_pages_profiles_line_up_with_a_map_of_equal_scales(styled):
    figure = styled(window="hc=0:60,hu=-25:25 mT").plot("page")
    main, lower, side = (
        next(axes.bbox for axes in figure.axes if axes.texts[-1].get_text().startswith(letter))
        for letter in ("(a)", "(b)", "(c)")
    )
    assert main.height / main.width == pytest.approx(50 / 60, rel=0.01)
    assert (*lower.intervalx, *side.intervaly) == pytest.approx((*main.intervalx, *main.intervaly))


@pytest.mark.parametrize("view", ["profiles", "components"])
def test_no_legend_covers_a_curve(styled, view):
    figure = styled(style="paper", width="single").plot(view)
    axes = figure.axes[-1]
    box = axes.get_legend().get_window_extent()
    curves = [line for line in axes.lines if len(line.get_xdata()) > 10]
    assert curves
    assert not any(box.count_contains(axes.transData.transform(c.get_xydata())) for c in curves)


def test_a_character_that_no_font_has_brings_a_warning(small_file):
    folder = save(analyse(read(small_file), nn=30, title="Å \U00013000\U0001d800", dpi=50))
    notes = json.loads((folder / "summary.json").read_text("utf-8"))["notes"]
    (warning,) = (note["text"] for note in notes if note["code"] == "no-font")
    assert "\U0001d800" in warning and "Å" not in warning


def test_a_saved_figure_keeps_its_zoom_and_has_no_cursor(small_file):
    result = analyse(read(small_file), nn=30, figures="svg")
    look = Look(zoom=((0.02, 0.08), (-0.03, 0.01)), cursor=(0.04, 0.0))
    folder = save(result, look=look)
    assert "Hc 40 mT" not in (folder / "diagram.svg").read_text("utf-8")
    again = analyse(read(small_file), load_config(folder).settings)
    axes = again.plot().axes[0]
    assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((20, 80, -30, 10))
    assert again.peak == result.peak


def test_a_comparison_repeats_with_its_second_run(small_file, tmp_path):
    other = tmp_path / "other.frc"
    other.write_text(as_micromag(preisach_run(noise=2e-3, seed=1)))
    call("compare", small_file, other, "--nn", 30, "-o", tmp_path / "a", *QUICK)
    assert load_config(tmp_path / "a").compared_with.input == other
    assert "not repeat" not in call("run", tmp_path / "a", "-o", tmp_path / "b").stderr
    first, again = ((tmp_path / name / "difference.csv").read_bytes() for name in "ab")
    assert first == again


def test_the_pinned_run_is_overlaid_and_listed_in_the_runs_own_units(small_file):
    now = analyse(read(small_file), nn=30)
    pinned = analyse(read(small_file), nn=30, field_unit="Oe", moment_unit="emu")
    data = ViewData(now.prepared, now, pinned=pinned)
    for view in ("profiles", "coercivity"):
        *_, theirs, own = build(view, data).panels[0].layers
        assert (theirs.label, own.label) == ("pinned", "now")
        np.testing.assert_allclose([theirs.x, theirs.y], [own.x, own.y], rtol=1e-3, atol=1e-3)
    row = next(row for row in build("results", data).panels[0].rows if row[0] == "Hcr")
    assert row[1].endswith("mT") and row[2].endswith("Oe")


async def test_zooming_to_a_thin_ridge_keeps_equal_scales():
    async with using(SAMPLES / "central-ridge.frc", nn=60, window="auto") as user:
        await user.press("z")
        assert not is_stretched(user.app.main.plot.view.panels[0])
        assert user.session.as_seen.zoom.startswith("hc=")
