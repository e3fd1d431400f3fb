"""These need the folder of published measurements that TUI_FORC_REAL_DATA names."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tui_forc import ForcError, Settings, analyse, read
from tui_forc.measurement.prepared import Prepared


def test_every_file_has_the_counts_of_its_index_and_gives_a_diagram(real):
    with (real / "INDEX.tsv").open(encoding="utf-8") as index:
        entries = list(csv.DictReader(index, delimiter="\t"))
    for entry in entries:
        if "NOT FORC" in entry["format"]:
            with pytest.raises(ForcError, match="hysteresis loop"):
                read(real / entry["file"])
            continue
        run = read(real / entry["file"])
        assert run.curves == int(entry["curves"].split()[0]), entry["file"]
        if entry["points"].isdecimal():
            assert (run.points, run.drift_points) == (
                int(entry["points"]),
                int(entry["drift_points"]),
            )
        assert analyse(run, method="loess").top.rho > 0


def test_the_peak_of_ub199bf_is_where_other_programs_put_it(real):
    peak = analyse(read(real / "UB199BF")).peak
    assert (peak.hc, peak.hu) == pytest.approx((0.058, -0.004), abs=0.0015)
    assert peak.rho == pytest.approx(9e-3, rel=0.05)


def test_variforc_matches_pmagpy(real):
    h, hr, rho = np.loadtxt(
        Path(__file__).parents[1] / "reference/pmagpy_variforc_UB199BF.csv",
        delimiter=",",
        skiprows=1,
    ).T
    result = analyse(read(real / "UB199BF"), method="variforc", variforc="central-ridge", raw=True)
    assert abs(result.fitted.sample(h, hr, "rho").values["rho"] - rho).max() < 0.01 * rho.max()


def test_a_magic_table_gives_the_diagram_of_its_source(real):
    source, table = (
        analyse(read(real / name), window="0,0.1,-0.1,0.1")
        for name in ("conventional_example.forc", "magic_measurements.txt")
    )
    np.testing.assert_allclose(
        table.diagram["rho"], source.diagram["rho"], atol=1e-6 * source.peak.rho
    )


def test_ferroelectric_runs_peak_at_their_switching_voltages(real):
    path = next(real.glob("FeFETD1*"))
    assert read(path, table=2).curves == 99
    for table in (1, 2):
        assert analyse(read(path, table=table)).peak.hc == pytest.approx(3.1, abs=0.3)


@pytest.mark.parametrize("method", ["loess", "variforc"])
def test_irregular_grids_peak_near_the_origin(real, method):
    peaks = [analyse(read(path), method=method).peak.hc for path in real.glob("*.irforc")]
    assert len(peaks) == 2 and max(peaks) < 0.008


def test_forcit_repeats_the_grid_that_forcit_made(real):
    from scipy.io import netcdf_file

    path = real.parent / "hard/Hematite-298-F.forcit.grd"
    if not path.exists():
        pytest.skip("there is no folder `hard` beside the real files")
    with netcdf_file(path, mmap=False) as file:
        grid = {name: variable[:] for name, variable in file.variables.items()}
    across, up = grid["dimension"]
    hc, hu = np.meshgrid(
        np.linspace(*grid["x_range"], across), np.linspace(*grid["y_range"], up)[::-1]
    )
    result = analyse(read(real / "Hematite-298-F"), method="forcit", field_unit="mT")
    rho = result.fitted.sample(hu + hc, hu - hc, "rho").values["rho"].ravel()
    known = np.isfinite(rho)
    assert known.mean() > 0.9 and np.corrcoef(rho[known], grid["z"][known])[0, 1] > 0.99


def test_a_real_remanence_pair_adds_up(real):
    path = real / "MSM33-60-1-d416_2.remforc"
    result = analyse(read(path, partner=real / "irforc_exmaple.irforc"), nn=50)
    assert (result.peak.hc, result.peak.hu) == pytest.approx((0.016, -0.002), abs=0.0025)
    assert result.peak.rho == pytest.approx(1.46e-5, rel=0.03)
    *parts, whole = (part.diagram["rho"] for part in result.parts.values())
    np.testing.assert_allclose(sum(parts), whole, atol=1e-9 * result.peak.rho)


def test_a_slope_is_taken_from_a_leading_loop_once(real):
    run, name = read(real / "FeNi0_heated.forc"), "coercivity_less_slope"
    plain, less = (Prepared(run, each).bulk for each in (Settings(), Settings(slope="auto")))
    assert less.values[name] == pytest.approx(plain.values[name], rel=0.005)


def test_a_weak_stripe_of_unsettled_points_is_not_the_peak(real):
    result = analyse(read(real / "FeNi0_heated.forc"), method="adaptive", nn=60)
    assert result.peak.hc > 0.005
    assert "stripe" in [note.code for note in result.notes]


def test_a_soft_peak_and_a_hard_one_are_no_ridge_but_a_blurred_ridge_is(real):
    peaks = analyse(real / "Bjurbole-L1i3-grad0.1.frc")
    assert peaks.values["central_ridge_moment"].withheld and "ridge" not in peaks.reading.text
    ridged = analyse(real / "ps97-085-3-d472_9.irforc")
    assert ridged.central_ridge.moment > 0 and "a central ridge" in ridged.reading.text
