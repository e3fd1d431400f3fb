"""Runs written for other programs."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from tests.commands import call
from tests.conftest import SAMPLES
from tests.runs import PEAK, assert_same, preisach_run
from tests.user import using
from tui_forc import ForcError, Measurement, Settings, Units, analyse, export, read
from tui_forc.measurement.conversion import convert
from tui_forc.settings.model import EXPORT_FORMATS

LAKE_SHORE = SAMPLES / "noisy-drifting.csv"
each_format = pytest.mark.parametrize("to", EXPORT_FORMATS)


@each_format
def test_a_lake_shore_run_is_read_back_whole(to, tmp_path):
    run, path = read(LAKE_SHORE), tmp_path / "out"
    notes = call("export", LAKE_SHORE, "--to", to, "-o", path).stderr
    back = read(path)
    assert (back.curves, back.points) == (run.curves, run.points)
    np.testing.assert_allclose([back.h, back.hr], [run.h, run.hr], atol=1e-7)
    np.testing.assert_allclose(back.m, run.m, rtol=1e-6)
    if to == "forcinel":
        assert "drift of" in notes and path.read_text().endswith("\n\nEND\n")
    else:
        np.testing.assert_allclose(back.drift.m, run.drift.m, rtol=1e-6)
        assert back.units == run.units and not back.warnings


@each_format
def test_cgs_becomes_si_and_corrected_removes_the_drift(to, tmp_path):
    run = convert(preisach_run(drift=0.05), Settings(field_unit="Oe", moment_unit="emu"))
    export(run, tmp_path / "out", to, corrected=True)
    back, true = read(tmp_path / "out"), preisach_run()
    np.testing.assert_allclose(back.h, true.h, atol=1e-8)
    np.testing.assert_allclose(back.m, true.m, atol=2e-3)


def test_micromag_has_a_drift_row_above_every_field_before_each_curve(tmp_path):
    run = preisach_run()
    export(
        Measurement(run.h, run.hr, run.m, run.curve, units=run.units), tmp_path / "a", "micromag"
    )
    back = read(tmp_path / "a")
    assert_same(back, run, drift=True)
    assert back.drift.h.min() > run.h.max() + 0.002 and not np.ptp(back.drift.m)


@each_format
def test_curves_from_negative_saturation_keep_their_peak(to, tmp_path):
    notes = export(preisach_run(sign=-1), tmp_path / "a", to)
    peak = analyse(read(tmp_path / "a"), nn=20).peak
    assert peak.rho == pytest.approx(PEAK, rel=0.1)
    assert (peak.hu > 0) == any("mirrors" in note for note in notes)


def test_a_name_stays_text_in_magic(small_file):
    path = small_file.rename(small_file.with_name("=1+1.frc"))
    export(read(path), path.with_name("out"), "magic")
    with path.with_name("out").open() as file:
        rows = list(csv.reader(file, delimiter="\t"))[2:]
    assert {row[2] for row in rows} == {"'=1+1"} and not any(row[0][0] == "=" for row in rows)


def test_nothing_is_overwritten_or_guessed(small_file, tmp_path):
    before, run = small_file.read_bytes(), preisach_run()
    arguments = "export", small_file, "--to", "magic", "-o"
    assert "the input" in call(*arguments, small_file, "--overwrite", status=1).stderr
    call(*arguments, tmp_path / "out")
    assert "exists already" in call(*arguments, tmp_path / "out", status=1).stderr
    assert small_file.read_bytes() == before
    for units, message in ((Units(), "states no field unit"), (Units("V", "uC/cm^2"), "V cannot")):
        with pytest.raises(ForcError, match=message):
            export(replace(run, units=units), tmp_path / "never", "micromag")
    assert not (tmp_path / "never").exists()


async def test_the_app_exports(small_file):
    async with using(small_file, nn=30) as user:
        await user.press("E", "down", "enter")
        assert "Saved" in await user.press("enter")
    assert_same(read(small_file.with_name("run-magic.txt")), read(small_file))


def test_an_export_that_does_not_read_back_whole_says_so(real, tmp_path):
    run = read(real / "irforc_exmaple.irforc")
    assert "read back as 40" in export(run, tmp_path / "a", "forcinel")[-1]
    assert not export(run, tmp_path / "b", "micromag")
