"""The ratios of a diagram's shape, and what is read from them."""

import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import dblquad

from tests.commands import call
from tui_forc import Look, analyse
from tui_forc.analysis.report.remarks import methods_text
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import GALLERY, Grains, Specimen
from tui_forc.lab.stoner_wohlfarth import StonerWohlfarth
from tui_forc.measurement.units import Units
from tui_forc.plots.description import Line
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData

pytestmark = pytest.mark.xdist_group("reading")
QUIET = Faults(2e-4, 0.3, 1e-4)
OVAL = Grains(0.6, 0.04, 0.3, 0.0, 0.012)


@cache
def analysed(*grains, curves=61, faults=QUIET, hc_max=0.1, hu_max=0.05):
    return analyse(Specimen(grains, faults, hc_max, hu_max, curves).measure(11))


def mixed(share, **run):
    (coarse,) = GALLERY["multidomain"].grains
    fine = StonerWohlfarth(share, 0.09, 0.25)
    return analysed(fine, coarse._replace(share=coarse.share * (1 - share)), **run)


def test_identical_stoner_wohlfarth_grains_have_the_textbook_ratios():
    grains, fields = StonerWohlfarth(1, 0.1, 0), np.linspace(0, 0.1, 1001)
    backfield = grains.moment(0 * fields, -fields)
    hc, hcr = (np.interp(0, -m, fields) for m in (grains.moment(-fields, -fields), backfield))
    assert backfield[0] == pytest.approx(0.5, abs=0.002)
    assert (hc, hcr / hc) == pytest.approx((0.048, 1.09), rel=0.01)


def test_stoner_wohlfarth_grains_give_a_ridge_a_lobe_and_little_spread():
    result = mixed(1, curves=91)
    assert result.values["spread"].number < 0.15 and result.values["lobe_ratio"].number < -0.1
    assert result.reading.kind == "single-domain"
    assert "a central ridge" in result.reading.text and "a negative lobe" in result.reading.text


def test_a_mixture_passes_through_the_kinds_in_order():
    readings = [mixed(share).reading for share in (1, 0.4, 0.05, 0)]
    assert [each.kind for each in readings] == ["single-domain"] * 2 + [None, "multidomain"]
    assert "among coarser ones" in readings[1].text and "multidomain" in readings[2].text
    assert "Packed fine grains can look the same" in readings[3].text


@pytest.mark.parametrize("share", [1, 0.4, 0])
@pytest.mark.parametrize("run", [{"curves": 36}, {"faults": replace(QUIET, noise=2e-3)}], ids=str)
def test_coarser_steps_or_more_noise_change_no_kind(share, run):
    assert mixed(share, **run).reading.kind in (mixed(share).reading.kind, None)


def test_the_spread_is_that_of_the_true_diagram():
    result = analysed(OVAL)
    median, found = result.shape.median, result.values["spread"]

    def summed(weight):
        def integrand(hu, hc):
            return OVAL.density(np.array(hc), np.array(hu)) * weight(hu / hc)

        return dblquad(integrand, median / 2, 1.5 * median, 0, lambda hc: hc, epsrel=1e-4)[0]

    assert found.number == pytest.approx(summed(abs) / summed(lambda _: 1), abs=0.005)
    assert 0.002 < found.error < 0.02 and median == pytest.approx(0.04, rel=0.03)
    assert "interact: a closed peak at 3" in result.reading.text


def test_curves_that_end_just_above_the_axis_give_the_same_spread_and_a_bound():
    whole, cut = analysed(OVAL).values, analysed(OVAL, hu_max=0.005, curves=45).values
    assert cut["spread"].number == pytest.approx(whole["spread"].number, abs=0.015)
    assert (whole["transient_ratio"].bound, cut["transient_ratio"].bound) == ("", "≥")


def test_harder_grains_with_the_same_interactions_still_interact():
    hard = analysed(OVAL._replace(hc=0.065, spread=0.15, interaction=0.008))
    assert hard.values["spread"].number < 0.12 and "that interact" in hard.reading.text
    assert "interact" not in mixed(1).reading.text


def test_a_shifted_loop_and_a_second_peak_are_told():
    shifted = analysed(OVAL._replace(hu=-0.015, interaction=0.004)).reading
    assert shifted.kind == "single-domain" and re.search("shifted by -1[45] mT", shifted.text)
    two = analysed(Grains(0.3, 0.025, 0.25, 0, 0.006), Grains(0.35, 0.075, 0.12, 0, 0.008))
    assert "a second peak at 7" in two.reading.text
    assert "second" not in analysed(OVAL).reading.text + mixed(0).reading.text


def test_no_kind_is_named_for_noise_a_narrow_window_or_a_ferroelectric():
    electric = replace(analysed(OVAL).corrected.raw, units=Units("V", "uC/cm^2"))
    for result, cause in (
        (analysed(OVAL._replace(share=0), faults=Faults(0.01)), "only noise"),
        (analysed(OVAL, hc_max=0.025, hu_max=0.01, curves=41), "too little"),
        (analyse(electric, nn=40), "ferroelectric"),
    ):
        assert result.reading.kind is None and (
            cause in result.reading.text or result.run.units.is_electric
        )
        assert cause in result.values["spread"].withheld


def test_run_prints_the_reading_and_saves_it(small_file):
    said = call("run", small_file, "-o", small_file.parent / "out", "--figures", "none").stdout
    saved = json.loads((small_file.parent / "out/summary.json").read_text("utf-8"))
    assert saved["reading"]["kind"] == "single-domain" and saved["reading"]["text"] in said
    assert 0 < saved["values"]["spread"]["se"] < saved["values"]["spread"]["value"] < 0.3


def test_a_mixture_is_multidomain_where_it_is_soft_and_single_domain_where_it_is_hard():
    result = mixed(0.4)
    line = build("spread", ViewData(result.prepared, result)).panels[0].layers[-1]
    soft, hard = np.interp([15, 50], line.x, line.y)
    assert soft > 0.42 and hard < 0.15


def test_the_regions_are_outlined_on_request_and_the_methods_say_nothing_of_it():
    result = analysed(OVAL)
    plot = build("diagram", ViewData(result.prepared, result, Look(outlined=True))).panels[0]
    outlines = [layer for layer in plot.layers if isinstance(layer, Line)]
    assert len(outlines) == 3 and outlines[0].x.max() == pytest.approx(1500 * result.shape.median)
    assert "single-domain" not in methods_text(result)
