"""The charts, the warnings and the list of many specimens, from rows that are made up."""

import numpy as np
import pytest

from tests.plots.test_figures import assert_tidy
from tui_forc import Settings
from tui_forc.app.widgets.run_table import RunTable
from tui_forc.common.notes import Note
from tui_forc.plots.description import Axis, Spots
from tui_forc.plots.figure.render import figure_of
from tui_forc.plots.views.scatter import day_plot, domains, mixing_curve
from tui_forc.plots.views.specimens import Specimen
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.studies.doubts import summed_up
from tui_forc.studies.together import share_a_window


def on_the_day_plot(*points):
    return [
        Specimen(
            {
                "hcr_over_hc": x,
                "hcr_over_hc_se": 0.1 * x,
                "mr_over_ms": y,
                "mr_over_ms_se": 0.1 * y,
            },
            label=f"rock {number}",
        )
        for number, (x, y) in enumerate(points)
    ]


@pytest.mark.parametrize(
    ("point", "is_log"), [((3, 0.1), False), ((30, 0.1), True), ((4, 0.01), True)]
)
def test_the_day_plot_is_logarithmic_where_a_point_needs_it(point, is_log):
    view = day_plot(on_the_day_plot((1.4, 0.4), point), Settings())
    assert view.panels[0].x.log == view.panels[0].y.log == is_log
    assert_tidy(figure_of(view))


def test_no_name_touches_a_line_a_bar_or_the_frame():
    points = (1.45, 0.3), (2, 0.48), (3.8, 0.06), (2.2, 0.125), (2.6, 0.2)
    figure = figure_of(day_plot(on_the_day_plot(*points), Settings()))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    strokes = [line.get_xydata() for line in axes.lines if line.get_linewidth() > 0.4]
    strokes = [each for each in strokes if len(each) != len(points)]  # but for the spots
    strokes += [bar for bars in axes.collections for bar in bars.get_segments()]
    along = np.concatenate([np.linspace(s[:-1], s[1:], 300).reshape(-1, 2) for s in strokes])
    assert len(axes.texts) == len(points) + 3
    for text in axes.texts:
        box = text.get_window_extent()
        assert axes.bbox.count_contains(box.corners()) == 4, text
        assert not box.count_contains(axes.transData.transform(along)), text


def test_the_mixing_curve_is_pmagpys():
    curve = mixing_curve()
    assert (curve.x[[0, -1]], curve.y[[0, -1]]) == (
        pytest.approx([230 / 43, 1.25]),
        pytest.approx([0.019, 0.5]),
    )
    # PmagPy 4.5.2 gives these at the 10th and 50th of its 100 mixtures.
    assert np.interp([0.06273, 0.25707], curve.y, curve.x) == pytest.approx(
        [3.0904, 1.5645], rel=2e-3
    )


def test_domains_has_the_groups_the_bounds_and_the_ranges():
    rows = [
        Specimen({"spread": 0.1, "spread_se": 0.01, "transient_ratio": 0.0}, group="lake"),
        Specimen(
            {"spread": 0.6, "transient_ratio": 0.9, "transient_ratio_bound": "≥"}, group="lava"
        ),
        Specimen({"spread": 0.3}, group="lava"),
    ]
    view = domains(rows, Settings())
    fine, coarse = (each for each in view.panels[0].layers if isinstance(each, Spots))
    assert (fine.errors[0], coarse.hollow, coarse.arrows) == ([0.01], True, [(0, 1)])
    assert [name for name, _ in view.key] == ["lake", "lava", "only a bound"]
    assert {"single-domain", "vortex", "multidomain"} < dict(assert_tidy(figure_of(view))).keys()


def test_warnings_of_one_kind_are_one_line_with_the_worst_first():
    def specimen(label, grade, *notes):
        return Specimen({"grade": grade}, label=label, notes=[Note(*each) for each in notes])

    rows = [
        specimen("a", "fair", ("drift", "drift of 3%"), ("ends", "first points lag")),
        specimen("b", "poor", ("drift", "drift of 20%"), ("noise", "it is noise")),
        *(specimen(f"c{i}", "good", ("ends", "first points lag")) for i in range(9)),
    ]
    assert [each.text for each in summed_up(rows)] == [
        "b: it is noise",
        "b (and similarly a): drift of 20%",
        "a, c0, c1, c2, c3, c4, c5, c6 and 2 more: first points lag",
    ]


def test_noise_does_not_widen_the_window_and_a_speck_keeps_its_own():
    def specimen(label, hc, hu, levels=(1,)):
        axes = Axis("Hc", "mT", (0, hc)), Axis("Hu", "mT", hu), Axis("rho", "", (0, 1))
        return Specimen({}, Thumbnail(*axes, True, [], levels=levels), label)

    rows = specimen("a", 100, (-20, 40)), specimen("b", 60, (-50, 10)), specimen("soft", 2, (-1, 1))
    remark = share_a_window([*rows, specimen("noise", 900, (-900, 900), ())])
    assert "Hc 0 to 100 mT and Hu -50 to 40 mT" in remark and remark.endswith("their own: soft")
    assert [each.thumbnail.x.limits[1] for each in rows] == [100, 100, 2]


def test_a_column_on_screen_has_one_format():
    rows = [
        Specimen({"name": "a", "field_unit": "T", "coercivity": hc, "remanence": mr})
        for hc, mr in ((0.01, 0.3), (0.00152, 0.2), (0.1234, 1e-6))
    ]
    table = RunTable(rows)
    _, hc, mr = ([cell.plain.strip() for cell in table._cells(i, rows)] for i in range(3))
    assert hc == ["Hc", "mT", "10.0", "1.5", "123.4"]
    assert mr[2:] == ["3.00e-01", "2.00e-01", "1.00e-06"]
