"""Ms and the Day ratios."""

from dataclasses import replace

import numpy as np
import pytest

from tests.runs import as_columns, blocks, preisach_run
from tui_forc import SettingError, Settings, analyse
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.measurement.prepared import Prepared
from tui_forc.measurement.units import Units


def with_soft_part(run, field):
    """Ms is 2, of which half is reversible and saturates over `field`, on a paramagnetic slope."""
    return replace(run, m=run.m + np.tanh(run.h / field) + 0.5 * run.h)


@pytest.mark.parametrize("sign", [1, -1])
def test_ms_is_the_intercept_at_high_field(sign):
    run = with_soft_part(preisach_run(61, sign, reach=0.2, noise=1e-3), 0.03)
    bulk = analyse(run, nn=30).bulk
    assert bulk.saturated
    assert bulk.values["saturation_moment"] == pytest.approx(2, rel=3e-3)
    assert bulk.values["mr_over_ms"] == pytest.approx(0.5, rel=0.01)
    assert bulk.values["hcr_over_hc"] > 1.2


def test_a_run_that_stops_short_gives_a_lower_bound_unless_ms_is_given():
    run = with_soft_part(preisach_run(61), 0.15)
    bulk = analyse(run, nn=30).bulk
    assert not bulk.saturated and 1 < bulk.values["saturation_moment"] < 1.5
    given = analyse(run, nn=30, ms="2000 emu").bulk
    assert given.saturated and given.values["mr_over_ms"] == pytest.approx(0.5, rel=0.01)
    with pytest.raises(SettingError, match="ms: emu/g cannot be converted"):
        _ = analyse(run, nn=30, ms="2 emu/g").bulk


def test_curves_that_stay_apart_are_not_saturated():
    run = preisach_run(61, reach=0.2)
    assert not analyse(replace(run, m=run.m + 0.5 * run.hr), nn=30).bulk.saturated


def test_a_leading_loop_gives_ms_in_any_unit_and_per_mass(load):
    down = np.linspace(1, -1, 201)
    loop = [(h, np.tanh(h / 0.15) + 0.5 * h + np.tanh(h / 0.01)) for h in (*down, *down[::-1])]
    text = as_columns([loop, *blocks(with_soft_part(preisach_run(41), 0.15))])
    run = load(text, file_field_unit="T", file_moment_unit="A m^2")
    assert run.curves == 41
    bulk = analyse(run, nn=30, field_unit="Oe", moment_unit="emu", mass="2 g").bulk
    assert bulk.saturated and bulk.values["saturation_moment"] == pytest.approx(1000, rel=2e-3)


def test_an_excluded_curve_takes_no_part():
    run = preisach_run(61, noise=1e-4)
    curve = int(run.curve[abs(run.hr).argmin()])
    spoiled = replace(run, m=run.m - 0.3 * (run.curve == curve))
    found = analyse(spoiled, nn=30, exclude_curves=str(curve)).bulk.values
    assert found == pytest.approx(analyse(run, nn=30).bulk.values, rel=5e-3)


def test_a_ratios_error_matches_a_simulation_of_it():
    # With no unit there is no doubt of the field's zero, which the two would share.
    run = replace(with_soft_part(preisach_run(61, noise=5e-3), 0.03), units=Units())
    bulk = analyse(run, nn=30).bulk
    random, names = np.random.default_rng(0), ("coercivity_of_remanence", "coercivity")
    top, bottom = (random.normal(bulk.values[n], bulk.errors[n], 50_000) for n in names)
    assert bulk.errors["hcr_over_hc"] == pytest.approx((top / bottom).std(), rel=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_loops_shift_has_its_sign_from_either_saturation(sign):
    run = preisach_run(61, sign, reach=0.2)
    usual, shifted = (
        analyse(replace(run, h=run.h + by, hr=run.hr + by), nn=30).bulk.values["loop_shift"]
        for by in (0, 0.01)
    )
    assert shifted - usual == pytest.approx(0.01, rel=0.05)


def test_a_shift_of_under_a_step_widens_the_errors_and_leaves_no_wild_ratio():
    run = preisach_run(61, reach=0.2, noise=1e-6)
    run = replace(run, h=run.h + 0.01, hr=run.hr + 0.01)  # Its loop is now centred.
    run = replace(run, m=0.02 * run.m + np.tanh(run.h / 0.05))
    run = replace(run, drift=run.drift.take(np.zeros(61, bool)))
    true, near, far = (
        analyse(replace(run, h=run.h + by, hr=run.hr + by), nn=30).bulk for by in (0, -2e-3, 2e-3)
    )
    assert not near.is_shifted and true.values["hcr_over_hc"] > 0
    miss = near.values["remanence"] - true.values["remanence"]
    assert 0.9 < miss / near.errors["remanence"] < 1.1
    assert {"remanence", "hcr_over_hc"} <= far.missing.keys()
    assert far.values["half_width"] == pytest.approx(true.values["half_width"], rel=0.02)


def test_a_real_multidomain_run_off_its_zero_gives_only_what_needs_no_zero(real):
    found = analyse(real / "ps97-085-3-d472_9.irforc").values
    for name in ("remanence", "coercivity", "hcr_over_hc", "central_ridge_over_remanence"):
        assert found[name].withheld, name
    assert found["half_width"].number == pytest.approx(2.9e-3, rel=0.03)  # read from its branches


def test_each_bound_of_an_unsaturated_run_lies_on_the_side_of_the_truth():
    short, whole = (
        analyse(with_soft_part(preisach_run(61, reach=reach), 0.1), nn=30).bulk
        for reach in (0.12, 0.8)
    )
    assert whole.saturated and len(short.bounds) == 4
    for name, bound in short.bounds.items():
        assert (whole.values[name] > short.values[name]) == (bound == "≥"), name


@pytest.mark.parametrize(("volume", "is_warned"), [("1 mm^3", False), ("0.001 mm^3", True)])
def test_a_magnetisation_beyond_any_materials_is_warned_of(volume, is_warned):
    run = Specimen((Grains(0.6, 0.03, 0.25, 0, 0.007),), Faults(5e-4), curves=31).measure()
    notes = Prepared(run, Settings(volume=volume)).notes
    assert any(note.code == "too-strong" for note in notes) == is_warned
