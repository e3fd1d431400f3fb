"""Real runs of one specimen agree, wherever both give a number. No limit here is for one file."""

import re
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from tui_forc import ForcError, Settings, read
from tui_forc.analysis.pipeline import result_for
from tui_forc.analysis.quantities.central_ridge import ladder
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.views.view_data import describe_diagram

pytestmark = pytest.mark.xdist_group("twins")  # One process then makes each fit once.

ERRORS = 3  # standard errors of a difference
REMOUNTED = 0.12  # A twin may be another piece, and real ones' Hc differ by as much.
SAME_POINTS = 0.03  # A crop is of the same points, but its drift and its parabolas differ a little.
INSTRUMENT = 0.10  # A loop is measured on another day, from a far higher field.
FIELDS = "coercivity", "coercivity_of_remanence"
IN_MT = Settings(field_unit="mT")
NOT_THE_SPECIMEN = r" (highres|lowres|prelim|forc2)\b.*| \d+s$|-[abc]$|-(fine|coarse)$"


@pytest.fixture(scope="module")
def shared(real):
    if not all((real.parent / name).is_dir() for name in ("twins", "hard", "suite", "loops")):
        pytest.skip("there are no twins beside TUI_FORC_REAL_DATA")
    return real.parent


@pytest.fixture(scope="module")
def runs(shared):
    twins = [path for path in (shared / "twins").iterdir() if path.suffix != ".md"]
    return sorted([*twins, *(shared / "hard").glob("pyrrhotite-*")])


@pytest.fixture(scope="module")
def pairs(runs):
    def specimen(path):
        return re.sub(NOT_THE_SPECIMEN, "", path.stem)

    found = [(a, b) for a, b in combinations(runs, 2) if specimen(a) == specimen(b)]
    assert len(found) > 20
    yield found
    fit.cache_clear()
    prepared.cache_clear()


@cache
def prepared(path):
    return Prepared(read(path, IN_MT), IN_MT)


@cache
def fit(path):
    # nn spares a search for the companion fit, on which rho does not depend.
    return result_for(prepared(path), IN_MT.changed(method="adaptive", nn=60))


def agree(first, second, errors, tolerance):
    allowed = max(ERRORS * np.hypot(*errors), tolerance * max(abs(first), abs(second)))
    return abs(first - second) <= allowed


def cropped(run, hc, hu):
    """The curves that an instrument measures for a window of Hc up to `hc`, and Hu within `hu`."""
    return run.take((run.hr >= -hc - hu) & (run.hr <= hu) & (run.hc <= hc) & (run.hu <= hu))


def test_twins_have_the_same_coercivities(pairs):
    compared = 0
    for pair in pairs:
        a, b = (fit(path).bulk for path in pair)
        for name in set(FIELDS) & a.values.keys() & b.values.keys():
            errors = a.errors[name], b.errors[name]
            assert agree(a.values[name], b.values[name], errors, REMOUNTED), (pair, name)
            compared += 1
    assert compared > 20


def test_twins_have_the_same_ridge_in_each_band(pairs):
    compared = 0
    for pair in pairs:
        results = [fit(path) for path in pair]
        a, b = ({s.band: s for s in ladder(r.survey, r.split[0].offset)} for r in results)
        for band in (band for band in a.keys() & b.keys() if band >= 4):
            end = min(a[band].hc_limits[1], b[band].hc_limits[1])
            values, errors = [], []
            for split, result in zip((a[band], b[band]), results, strict=True):
                both = (split.survey.hc > 5) & (split.survey.hc <= end)  # beyond any stripe
                (whole,) = (each for each in result.ridge_by_band if each.band == band)
                values.append(split.moments[both].sum() / result.bulk.values["remanence"])
                errors.append(whole.over_remanence_se)
            if min(values) > ERRORS * max(errors):
                errors = [0, 0]  # They are mostly the band's own doubt, which twins share.
            assert agree(*values, errors, REMOUNTED), (pair, band)
            compared += 1
    assert compared > 10


def test_twins_have_the_same_peak_unless_it_is_flat_or_a_bound(pairs):
    compared = 0
    for pair in pairs:
        results = [fit(path) for path in pair]
        if any(each.peak.is_bound or each.grid().has_flat_crest for each in results):
            continue
        a, b = (each.peak for each in results)
        step = max(max(each.run.steps) for each in results)
        assert agree(a.hc, b.hc, (a.hc_se, b.hc_se), REMOUNTED), pair
        assert abs(a.hu - b.hu) <= max(step, ERRORS * np.hypot(a.hu_se, b.hu_se)), pair
        compared += 1
    assert compared > 5


def test_twins_read_as_the_same_kind(pairs):
    kinds = {pair: {fit(path).reading.kind for path in pair} - {None} for pair in pairs}
    assert all(len(found) <= 1 for found in kinds.values()), kinds
    by_name = {pair[0].stem.split()[0]: found for pair, found in kinds.items()}
    assert by_name["D900-a"] == by_name["Cape"] == {"single-domain"}
    assert by_name["Synthetic"] == {"vortex"}  # They are packed fine grains, as the reading allows.


def test_mr_is_what_the_points_at_zero_field_read(runs):
    for path in runs:
        result = fit(path)
        starts = [rows[0] for rows in result.corrected.whole.rows_by_reversal]
        h, m = result.corrected.whole.h[starts], result.corrected.whole.m[starts]
        read_off = np.interp(0, h, m) + result.corrected.offset
        mr, error = result.bulk.values["remanence"], result.bulk.errors["remanence"]
        assert agree(mr, read_off, (error, error), REMOUNTED), path


def test_a_narrow_window_keeps_withholds_or_bounds_each_value(runs, shared):
    kept = 0
    for path in [*runs, *sorted((shared / "suite").glob("*.frc"))]:
        run, whole = prepared(path).measurement, prepared(path).bulk
        reach = run.hc.max(), run.hu.max()
        for across, up in ((0.25, 0.25), (0.5, 0.2), (0.5, 1), (1, 0.3)):
            try:
                part = Prepared(cropped(run, across * reach[0], up * reach[1]), IN_MT).bulk
            except ForcError:
                continue
            assert_physical(part, path)
            for name in {"remanence", *FIELDS} & part.values.keys() & whole.values.keys():
                values, errors = (
                    (part.values[name], whole.values[name]),
                    (part.errors[name], whole.errors[name]),
                )
                assert agree(*values, errors, SAME_POINTS), (path, across, up, name)
                kept += 1
            if "saturation_moment" in part.values and not whole.saturated:
                assert part.bounds.get("saturation_moment") == "≥", (path, across, up)
    assert kept > 200


def assert_physical(bulk, path):
    assert all(bulk.values.get(name, 0) >= 0 for name in FIELDS), path
    assert bulk.values.get("mr_over_ms", 0) <= 1 + ERRORS * bulk.errors.get("mr_over_ms", 0), path


def test_no_real_run_breaks_a_physical_limit(runs, shared):
    for path in runs:
        assert_physical(prepared(path).bulk, path)
    checked = len(runs)
    for path in {*(shared / "hard").iterdir(), *(shared / "measurements").iterdir()} - {*runs}:
        try:
            other = Prepared(read(path), Settings())
        except ForcError:
            continue
        if other.kind.has_bulk_values:
            assert_physical(other.bulk, path)
            checked += 1
    assert checked > 40


def test_bulk_values_are_the_instruments_own(shared):
    def header(path, title):
        return float(re.search(rf"^{re.escape(title)} +(\S+)", path.read_text("latin-1"), re.M)[1])

    paths = sorted((shared / "suite").glob("*.frc"))
    assert len(paths) > 10
    for path in paths:
        bulk = prepared(path).bulk
        loop, backfield = (shared / "loops" / f"{path.stem}.{kind}" for kind in ("hys", "coe"))
        own = {
            "remanence": header(loop, "Remanence"),
            "coercivity": 1e3 * header(loop, "Coercivity"),
            "coercivity_of_remanence": 1e3 * header(backfield, "Coercivity (remanent)"),
        }
        for name, value in own.items():
            assert agree(bulk.values[name], value, (bulk.errors[name], 0), INSTRUMENT), (path, name)
        assert bulk.values["saturation_moment"] < header(loop, "Saturation")
        assert bulk.bounds["saturation_moment"] == "≥" and not bulk.notes


def test_a_multidomain_runs_errors_hold_its_backfield_curves_values(shared):
    bulk = Prepared(read(shared / "loops/06B.i.2-1.5T.frc"), Settings()).bulk
    assert bulk.values["coercivity_of_remanence"] == pytest.approx(0.0195, rel=0.01)
    for name in ("remanence", "coercivity", "coercivity_of_remanence"):
        own = bulk.of_forcs.value(name)
        assert 0.1 * own.number < abs(own.number - bulk.values[name]) < 1.5 * own.error


def test_repeats_scatter_far_less_than_under_loess_and_within_their_intervals(shared):
    paths = sorted((shared / "twins").glob("D900-*"))
    hc, hu = np.meshgrid(np.arange(2, 50, 0.5), np.arange(-10, 30, 0.5))
    hc, hu = (each[abs(hu) > 4] for each in (hc, hu))

    def sampled(results):
        values, errors = [], []
        for result in results:
            samples = result.fitted.sample(*result.run.unrotate(hc, hu), "rho", with_error=True)
            size = abs(result.run.m).max()  # The repeats differ in their overall gain.
            values.append(samples.values["rho"] / size)
            errors.append(result.fitted.errors(samples) / size)
        return np.array(values), np.array(errors)

    rho, error = sampled([fit(path) for path in paths])
    loess, _ = sampled(
        [result_for(prepared(path), IN_MT.changed(method="loess")) for path in paths]
    )
    assert np.nanmean(rho.var(axis=0)) < 0.3**2 * np.nanmean(loess.var(axis=0))
    for a, b in combinations(range(len(paths)), 2):
        misses = abs(rho[a] - rho[b]) > 1.96 * np.hypot(error[a], error[b])
        assert misses.mean() < 0.1


def test_no_run_has_a_band_along_its_top_edge_or_its_peak_on_its_first_points(runs):
    for path in runs:
        result = fit(path)
        coarse, peak = result.grid(), result.peak
        rows = np.flatnonzero(coarse.inside.mean(axis=1) > 0.5)[-3:]
        beyond = coarse.across > 8 * max(result.run.steps)
        assert np.nanmedian(coarse.values[rows][:, beyond], axis=1).min() > -0.1 * peak.rho, path
        if result.prepared.keeps_unsettled_starts and coarse.has_stripe:
            assert peak.hc > 4 * max(result.run.steps), path


def test_slow_noise_draws_no_patches(runs):
    for path in runs:
        result = fit(path)
        whole = result.whole
        beyond = whole.trusted & (whole.across > 8 * max(result.run.steps))
        # A specimen's own negative lobe reaches a fifth of its peak.
        assert whole.values[beyond].min() > -0.3 * result.peak.rho, path


def test_the_signals_window_holds_the_peak_and_little_else(runs, shared):
    for path in [*runs, shared / "loops/06B.i.2-1.5T.frc"]:
        usual = fit(path)
        result = type(usual)(usual.fitted, usual.settings.changed(window="signal"))
        coarse, (bottom, top) = result.grid(), result.plane().window[1]
        assert min(coarse.inside.mean(), usual.grid().inside.mean()) > 0.8, path
        assert (abs(coarse.values) > 0.03 * result.peak.rho).mean() > 0.05, path
        assert 0.15 < (result.peak.hu - bottom) / (top - bottom) < 0.85, path
        assert result.peak.rho == pytest.approx(usual.peak.rho, rel=0.05), path


def test_a_suite_of_basalts_has_a_steady_median_where_its_peak_jumps(shared):
    for path in sorted((shared / "suite").glob("L?2.frc")):
        status = describe_diagram(fit(path))
        assert 15 < float(re.search(r"median Hc ([\d.]+) mT", status)[1]) < 20
