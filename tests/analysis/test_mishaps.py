"""An ordinary mishap changes a reported number by no more than its error, or brings a warning."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

from tests.commands import QUICK, call
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import Measurement, Unavailable, Units, analyse, difference, stack, unmix
from tui_forc.analysis.unmixing.unmixing import Member
from tui_forc.measurement.health.curves import check_health

pytestmark = pytest.mark.usefixtures("shared_fits")
SEEDS = range(6)


def specimen(hc=40.0, hu=0.0, width=10.0, slope=0.0, soft=0.0, noise=1e-3, seed=0, **layout):
    """Normal switching fields in mT, with Mr = 1, a slope and a soft part that saturates."""
    sign, step, reach = layout.get("sign", 1), layout.get("step", 4), layout.get("reach", 120)
    fields = np.arange(reach, -reach - 1, -step, dtype=float)
    h = np.concatenate([fields[i::-1] for i in range(len(fields))])
    curve = np.repeat(np.arange(len(fields)), np.arange(len(fields)) + 1) + 1
    hr = fields[curve - 1]
    m = 1 - 2 * ndtr((hu + hc - h) / width) * ndtr((hu - hc - hr) / width)
    m += slope * h + soft * np.tanh(h / 15) + np.random.default_rng(seed).normal(0, noise, len(h))
    return Measurement(
        sign * h, sign * hr, sign * m, curve, units=Units("mT", "emu"), sign=sign,
        path=Path(layout.get("name", f"run-{seed}")),
    )  # fmt: skip


def random_specimen(seed):
    rng = np.random.default_rng(seed)
    shape = {
        **{"hc": rng.uniform(25, 50), "width": rng.uniform(7, 12), "soft": rng.uniform(0, 1)},
        **{"slope": rng.uniform(0, 0.005), "sign": rng.choice([1, -1]), "step": rng.choice([3, 4])},
    }
    return specimen(seed=seed, **shape), shape, rng


def stopped(run, at):
    return run.take(run.sign * run.hr >= at)


def assert_bulk_agrees(found, expected, gain=1.0):
    """Within three errors, for each value that both give."""
    for name in found.values.keys() & expected.values.keys():
        by = gain if name in ("remanence", "saturation_moment") else 1.0
        error = np.hypot(found.errors[name] / by, expected.errors[name])
        assert found.values[name] / by == pytest.approx(expected.values[name], abs=3 * error), name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_errors_of_bulk_values_hold_the_truth_and_are_not_idle(seed):
    bulk = analyse(specimen(hu=-7, noise=3e-3, seed=seed), nn=30).bulk
    truth = {"remanence": 1, "coercivity": 47, "half_width": 40, "loop_shift": -7}
    for name, value in truth.items():
        assert bulk.values[name] == pytest.approx(value, abs=4 * bulk.errors[name])
        zero = 0.3 if name in ("coercivity", "loop_shift") else 0  # the doubt of the field's zero
        assert 0.99 * zero < bulk.errors[name] < np.hypot(0.02 * value, zero)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_offset_and_a_gain_change_no_bulk_value(seed):
    run, _, rng = random_specimen(seed)
    gain, offset = 10 ** rng.uniform(-6, 2), rng.choice([-1, 1]) * 10 ** rng.uniform(-2.5, 2)
    expected = analyse(run, nn=30).bulk
    result = analyse(replace(run, m=gain * (run.m + offset)), nn=30)
    assert result.bulk.values.keys() == expected.values.keys() and not expected.offset
    assert_bulk_agrees(result.bulk, expected, gain)
    if abs(offset) > 0.05:
        assert result.bulk.offset == pytest.approx(gain * offset, rel=0.05)
        assert "offset" in [step.name for step in result.corrected.steps] and not result.warnings


def test_a_few_hard_grains_in_an_unsaturated_run_are_no_offset():
    run = specimen()
    result = analyse(replace(run, m=run.m + 0.07 + np.tanh(run.h / 100)), nn=30)
    assert result.bulk.values["remanence"] == pytest.approx(1.07, abs=5e-3) and not result.warnings


def test_an_offset_enters_neither_the_mean_field_nor_normalise():
    run = specimen()
    raised = replace(run, m=run.m + 5)
    peaks = [analyse(each, nn=30, mean_field="8 mT").peak for each in (run, raised)]
    assert (peaks[1].hc, peaks[1].hu) == pytest.approx((peaks[0].hc, peaks[0].hu), abs=0.1)
    other = analyse(replace(raised, m=3 * (specimen(seed=1).m + 5)), nn=30)
    assert difference(analyse(run, nn=30), other, normalise=True).significance.share < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_one_spike_changes_no_bulk_value_and_is_named(seed):
    run, _, rng = random_specimen(seed)
    expected = analyse(run, nn=30).bulk
    h, hr, hc = run.sign * run.h, run.sign * run.hr, expected.values["coercivity"]
    hcr = expected.values["coercivity_of_remanence"]
    # The points that the values rest on most, and one on the steepest slope.
    for field, reversal in ((0, 0), (-hc, -hc), (0, -hcr), (120, -60), (hc, -120), (hc, -80)):
        row = np.hypot(h - field, hr - reversal).argmin()
        spiky = replace(run, m=run.m.copy())
        spiky.m[row] += rng.choice([-1, 1]) * rng.uniform(0.2, 2)
        result = analyse(spiky, nn=30)
        found = result.bulk
        assert "1 spike interpolated" in map(str, result.notes) and not result.warnings
        assert found.values.keys() == expected.values.keys()
        assert_bulk_agrees(found, expected)
        assert list(check_health(spiky).suspect_curves) == [run.curve[row]]


def test_a_spike_on_a_short_curve_stays_out_of_ms():
    run = specimen()
    run.m[4] += 2
    assert analyse(run, nn=30).bulk.values["saturation_moment"] == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_early_stop_changes_no_number_or_brings_a_warning(seed):
    run, _, rng = random_specimen(seed)
    whole = analyse(run, nn=30)
    for at in rng.uniform(-90, 20, 5):
        part = analyse(stopped(run, at), nn=30)
        if not part.warnings:
            assert_bulk_agrees(part.bulk, whole.bulk)
            assert part.peak.rho == pytest.approx(whole.peak.rho, rel=0.02)
    assert "still switch" in analyse(stopped(run, -45), nn=30).warnings[0]
    assert not analyse(stopped(run, -100), nn=30).warnings


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_a_stack_changes_no_number_or_brings_a_warning(seed):
    run, shape, rng = random_specimen(seed)
    gain = rng.choice([1.0, 1.3])
    others = [specimen(seed=seed + n, **shape) for n in (10, 20)]
    runs = [run, stopped(others[0], rng.uniform(-60, 60)), replace(others[1], m=gain * others[1].m)]
    expected = analyse(run, nn=30)
    for order in ([0, 1, 2], [1, 2, 0], [2, 0, 1]):
        result = analyse(stack([runs[i] for i in order]), nn=30)
        assert any("sets the scale" in text for text in result.warnings) == (gain != 1)
        if gain == 1:
            assert_bulk_agrees(result.bulk, expected.bulk)
            assert result.peak.rho == pytest.approx(expected.peak.rho, rel=0.02)


@pytest.mark.parametrize("order", [1, -1])
def test_flat_curves_determine_no_gain(order):
    whole = specimen(noise=3e-3)
    merged = stack([stopped(specimen(noise=3e-3, seed=1), 80), whole][::order])
    assert [each.gain for each in merged.stacked] == [1, 1]
    assert merged.warnings[0].startswith("run-1 shares too little signal")
    assert_bulk_agrees(analyse(merged, nn=30).bulk, analyse(whole, nn=30).bulk)


@pytest.mark.parametrize("masses", [(10, 25, 25), (25, 10), (5, 20, 40)])
def test_each_run_of_a_stack_is_divided_by_its_own_mass(masses):
    runs = [specimen(seed=seed) for seed in range(len(masses))]
    runs = [replace(r, m=0.04 * r.m * g, mass=g / 1000) for r, g in zip(runs, masses, strict=True)]
    bulk = analyse(stack(runs), nn=30, mass="file").bulk
    assert bulk.values["remanence"] == pytest.approx(0.04, rel=3e-3)


def test_a_node_that_only_one_run_has_keeps_that_runs_weight():
    merged = stack([specimen(noise=2e-3), stopped(specimen(noise=1e-3, seed=1), -60)])
    assert merged.weight[merged.hr >= -60] == pytest.approx(1)
    assert merged.weight[merged.hr < -60] == pytest.approx(0.2, abs=0.05)


def mixtures(**shape):
    soft, hard = specimen(hc=20, noise=0, **shape), specimen(hc=56, noise=0, **shape)
    noises = np.random.default_rng(0).normal(0, 1e-3, (5, len(soft)))
    return [
        replace(soft, m=(1 - share) * soft.m + share * hard.m + noise, path=Path(f"mix-{i}"))
        for i, (share, noise) in enumerate(zip((0, 0.3, 0.7, 1, 0.5), noises, strict=True))
    ]


@pytest.mark.parametrize(("sign", "at"), [(1, -24), (-1, -52)])
def test_a_stopped_run_does_not_crop_its_suite(sign, at):
    runs = mixtures(sign=sign)
    found = unmix([*runs[:4], stopped(runs[4], at)], members=2, nn=30)
    assert "stops early" in found.left_out["mix-4"]
    assert all(text.startswith("mix-4: ") for text in found.warnings)
    assert found.drawable(1).peak.hc == pytest.approx(56, abs=2)


def test_a_slight_crop_and_a_slope_change_no_share():
    runs = mixtures(slope=0.005)
    found = unmix([*runs[:4], stopped(runs[4], -96)], members=2, nn=30)
    assert found.proportions[:, 1] == pytest.approx([0, 0.3, 0.7, 1, 0.5], abs=0.01)
    assert not found.warnings


def test_the_errors_of_an_end_member_add_in_squares():
    suite = unmix(mixtures(), members=2, nn=30).suite
    one, mean_of_four = (Member(suite, np.array(b)) for b in ([1.0, 0, 0, 0, 0], [0.25] * 4 + [0]))
    assert np.nanmedian(mean_of_four.rho_se / one.rho_se) == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize(("hu", "sign"), [(-16, 1), (9, 1), (-16, -1)])
def test_a_shifted_loop_has_a_half_width_and_a_shift(hu, sign):
    bulk = analyse(specimen(hc=28, hu=hu, width=5, sign=sign), nn=30).bulk
    assert bulk.is_shifted and bulk.values["coercivity"] == pytest.approx(28 - hu, abs=0.2)
    assert bulk.values["half_width"] == pytest.approx(28, abs=0.2)
    assert bulk.values["loop_shift"] == pytest.approx(sign * hu, abs=0.2)
    assert not analyse(specimen(sign=sign), nn=30).bulk.is_shifted


def test_hc_is_also_given_less_the_slope():
    bulk = analyse(specimen(slope=0.01), nn=30).bulk
    assert bulk.values["coercivity"] < min(36, 0.99 * bulk.values["coercivity_less_slope"])
    assert bulk.values["coercivity_less_slope"] == pytest.approx(40, abs=0.1)
    assert bulk.values["hcr_over_hc_less_slope"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("shape", [{"reach": 64}, {"reach": 40, "hc": 15, "width": 5, "soft": 3}])
def test_a_slope_fitted_short_of_saturation_brings_a_warning(shape):
    result = analyse(specimen(slope=0.004, step=2, **shape), nn=30, slope="auto")
    assert any("too steep" in text for text in result.warnings)
    assert not analyse(specimen(slope=0.004), nn=30, slope="auto").warnings


@pytest.mark.parametrize("method", ["loess", "adaptive"])
def test_a_round_peak_has_no_ridge(method):
    with pytest.raises(Unavailable, match=r"no (thin )?ridge"):
        _ = analyse(specimen(noise=3e-4), method=method).ridge_share


def test_a_loop_whose_curves_drift_apart_is_not_inverted():
    run = specimen()
    drifting = replace(run, m=run.m * (1 + 0.002 * run.curve) + 0.01 * run.curve)
    assert not any("inverted" in text for text in analyse(drifting, nn=30).warnings)


def test_offsets_between_curves_are_not_called_noise():
    run = specimen()
    run = replace(run, m=run.m + np.random.default_rng(0).normal(0, 3, 99)[run.curve])
    warnings = analyse(run, nn=30).warnings
    assert "offset" in warnings[0] and not any("noise" in text for text in warnings)
    noise = replace(run, m=np.random.default_rng(0).normal(0, 1, len(run)))
    assert "only noise" in analyse(noise, nn=30).warnings[-1]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"method": "adaptive", "sf": 3}, "--sf: it has no effect"),
        ({"method": "forcit", "robust": 2}, "--robust: it has no effect"),
        ({"method": "pike", "kernel": "gaussian"}, "--kernel: it has no effect"),
        ({"method": "adaptive", "robust": 1, "mass": "250 mg"}, None),
    ],
)
def test_a_setting_that_is_ignored_is_named(settings, named):
    warnings = analyse(specimen(), **settings).warnings
    if named:
        assert any(named in text for text in warnings)
    else:
        assert not warnings


@pytest.fixture
def other_file(small_file):
    path = small_file.with_name("other.frc")
    path.write_text(as_micromag(preisach_run(noise=2e-3, seed=1)))
    return path


def test_another_specimens_config_leaves_its_mass_and_curves_behind(small_file, other_file):
    folder, own = small_file.with_name("out"), ("--mass", "5 mg", "--exclude-curves", "20")
    call("run", small_file, "-o", folder, "--nn", 44, *own, *QUICK)
    done = call("run", other_file, "-c", folder, "--json")
    summary = json.loads(done.stdout)
    assert "mass, exclude-curves left out of a config saved for run.frc" in done.stderr
    assert (summary["nn"], summary["units"]["moment"]) == (44, "A m^2")
    assert "excluded" not in summary["methods"]
    assert "excluded" in call("run", small_file, "-c", folder, "--json").stdout
    weighed = call("run", other_file, "-c", folder, "--mass", "2 mg", "--json")
    assert "a mass of 2 mg" in weighed.stdout


async def test_so_does_a_config_that_the_app_kept(small_file, other_file):
    config = small_file.with_name("settings.toml")
    async with using(small_file, nn=44, mass="5 mg") as user:
        await user.press("k", "enter")
        await user.press("U")
        await user.press("o", *config.name, "enter")
        assert user.session.settings.mass == "5 mg"
        await user.press("o", *other_file.name, "enter")
        assert "mass left out" in await user.press("o", *config.name, "enter")
        assert (user.session.settings.mass, user.session.settings.nn) == (None, 44)


async def test_the_form_asks_for_the_unit_of_a_mass(small_file):
    async with using(small_file, nn=44) as user:
        await user.press("e")
        await user.app.main.query_one("Form").reveal("mass")
        await user.press()
        assert "unit too" in await user.press(*"250", "enter")
        assert user.session.settings.mass is None
        await user.press("end", "space", "m", "g", "enter")
        assert user.session.settings.mass == "250 mg"
