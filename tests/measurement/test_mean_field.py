"""Undoing a moving Preisach model."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from tests.commands import QUICK, call
from tests.runs import PEAK, WIDTH, as_micromag, preisach_run
from tui_forc import SettingError, analyse


def moment(h, hr):
    """Its density is even in Hu, and peaks at Hc 50 mT."""
    return 1 - 2 * ndtr((0.05 - h) / WIDTH) * ndtr((-0.05 - hr) / WIDTH)


def moving(alpha, sign=1, noise=1e-3):
    """The grains feel the applied field less alpha times the moment."""

    def felt(applied, moment_at):
        low, high = applied - abs(alpha), applied + abs(alpha)
        for _ in range(40):
            middle = (low + high) / 2
            is_above = middle + alpha * moment_at(middle) > applied
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return middle

    run = preisach_run(61)
    hr = felt(run.hr, lambda field: moment(field, field))
    m = moment(felt(run.h, lambda field: moment(field, hr)), hr)
    m = 3e-6 * (m + noise * np.random.default_rng(0).standard_normal(len(m)))
    return replace(run, h=sign * run.h, hr=sign * run.hr, m=sign * m, sign=sign)


@pytest.mark.parametrize(("alpha", "sign"), [(0.015, 1), (0.03, -1), (-0.008, 1), (0, 1)])
def test_auto_finds_the_mean_field_and_restores_the_peak(alpha, sign):
    result = analyse(moving(alpha, sign), mean_field="auto")
    assert result.corrected.mean_field == pytest.approx(alpha, rel=0.05)
    assert result.peak.hc == pytest.approx(0.05, abs=0.004) and not result.warnings
    assert result.peak.rho == pytest.approx(3e-6 * PEAK, rel=0.12)


@pytest.mark.parametrize("method", ["loess", "adaptive"])
def test_a_given_field_is_removed_and_reported(method, tmp_path):
    (tmp_path / "a.frc").write_text(as_micromag(moving(0.015)))
    options = "--method", method, "--field-unit", "Oe", "--json", *QUICK
    plain, corrected = (
        json.loads(call("run", tmp_path / "a.frc", *options, *more).stdout)
        for more in ((), ("--mean-field", "15 mT"))
    )
    assert plain["mean_field"] is None and corrected["mean_field"] == pytest.approx(150)
    assert "mean field of 150 Oe" in corrected["methods"]
    peaks = [
        each["values"]["peak_rho"]["value"] * 1e8 / (3e-6 * PEAK) for each in (plain, corrected)
    ]
    assert peaks[0] < 0.7 and peaks[1] == pytest.approx(1, abs=0.1)


def test_a_field_that_folds_the_curves_is_refused_with_the_limit():
    # The steepest slope is 2/(√(2π)·WIDTH), so 18.8 mT folds them.
    with pytest.raises(SettingError, match=r"mean-field: it would fold .* below 0\.01[89]"):
        analyse(moving(0, noise=0), mean_field="25 mT")


def test_a_bias_field_is_not_taken_for_a_mean_field():
    result = analyse(preisach_run(61, noise=1e-3), mean_field="auto", nn=30)  # at Hu −10 mT
    assert result.corrected.mean_field == 0 and "doubtful" in result.warnings[0]
