"""A series against a condition, and what the app has set for its specimens."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.measurement.test_hysteresis import text_of
from tests.user import using
from tui_forc import Settings, study
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.readers.sheet import read_sheet
from tui_forc.results import memory
from tui_forc.settings.config import Config, load_config
from tui_forc.writers import micromag

pytestmark = pytest.mark.usefixtures("blank_figures", "shared_fits")


def run_at(kelvin, hc=0.03):
    specimen = Specimen((Grains(0.6, hc, 0.25, 0.0, 0.007),), Faults(5e-4), 0.08, 0.03, 36)
    return replace(specimen.measure(), temperature=kelvin)


def rows_in(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_simulated_series_needs_no_sheet(tmp_path, monkeypatch):
    measure = Specimen.measure
    monkeypatch.setattr(Specimen, "measure", lambda s, *seed: measure(replace(s, curves=51), *seed))
    call("synth", "series", "-o", tmp_path / "cooling")
    said = call("study", tmp_path / "cooling", "-o", tmp_path / "out", "--nn", 30)
    assert "against the temperatures in the files" in said.stdout and not said.stderr
    assert (tmp_path / "out/series.pdf").exists() and not (tmp_path / "out/depth.pdf").exists()
    rows = rows_in(tmp_path / "out/study.csv")
    kelvins = np.array([float(row["temperature (K)"]) for row in rows])
    medians = [float(row["median_coercivity [mT]"]) for row in rows]
    assert medians == pytest.approx(70 * (1 - np.sqrt(kelvins / 900)), rel=0.03)


@pytest.mark.parametrize(("kelvins", "is_series"), [((293, 299), False), ((299, 80), True)])
def test_the_weather_is_no_series(tmp_path, kelvins, is_series):
    for kelvin in kelvins:
        (tmp_path / f"{kelvin}.frc").write_text(micromag.as_text(run_at(kelvin), "", True))
    assert bool(study(tmp_path, nn=30).level) == is_series
    assert study(tmp_path, nn=30, against="temperature").level.limits == tuple(sorted(kelvins))
    assert study(tmp_path, nn=30, against="none").level is None


def test_one_file_at_several_temperatures_is_a_series(tmp_path):
    runs = run_at(300, 0.02), run_at(10, 0.04)
    rows = np.vstack([np.c_[np.full(len(run), run.temperature), run.h, run.m] for run in runs])
    path, out = tmp_path / "film.csv", tmp_path / "out"
    path.write_text(text_of(rows, "Temperature (K),Field (T),Moment (A m^2)"))
    memory.keep_draft(memory.draft_path(path), Config(Settings(table="10 K", exclude_curves="20")))
    call("study", path, "-o", out, "--nn", 30, *QUICK)
    assert [row["table"] for row in rows_in(out / "specimens.csv")] == ["300 K", "10 K"]
    found = study(out)
    assert [each.title for each in found.in_order] == ["film, 10 K", "film, 300 K"]
    assert found.table["median_coercivity"] == pytest.approx([0.02, 0.04], rel=0.06)
    assert [each.settings.exclude_curves for each in found.participants] == [None, "20"]
    assert not any("runs" in each or "changed" in each for each in found.warnings)


@pytest.mark.parametrize(
    ("titles", "level"),
    [
        ("T (K),core", "T (K)"),
        ("Annealing time / h,time error", "Annealing time / h"),
        ("cooling field (T),field", "cooling field (T)"),
        ("angle,depth", "depth"),
        ("angle,thickness_nm", None),
        ("core,section", None),
    ],
)
def test_the_level_is_a_depth_or_the_one_condition(tmp_path, titles, level):
    (tmp_path / "sheet.csv").write_text(f"file,{titles},pressure\na,1,2,5\nb,3,4,5\n")
    found = read_sheet(tmp_path / "sheet.csv").level
    assert (found and found.title) == level


async def test_what_was_set_in_the_app_is_used_when_the_folder_is_run(small_file, tmp_path):
    folder = tmp_path / "core"
    folder.mkdir()
    for name in "ab":
        shutil.copy(small_file, folder / f"{name}.frc")
    async with using(folder / "a.frc", nn=40) as user:
        await user.press("2", "right", "x")
        curve = user.session.settings.exclude_curves
    flags = "--nn", 30, *QUICK
    assert (
        f"a has exclude-curves {curve}, as"
        in call("study", folder, "-o", folder / "s", *flags).stdout
    )
    assert load_config(folder / "s").study.changes["../a.frc"] == {"exclude_curves": curve}
    assert "a.frc has exclude-curves" in call("run", folder, "-o", folder / "r", *flags).stderr
    saved = [load_config(folder / f"r/{name}-forc-001").settings for name in "ab"]
    assert [(each.exclude_curves, each.nn) for each in saved] == [(curve, 30), (None, 30)]

    memory.keep_draft(memory.draft_path(folder / "b.frc"), Config(Settings(exclude_curves="5")))
    again = study(folder / "s").participants
    assert [each.settings.exclude_curves for each in again] == [curve, None]


def test_a_films_thickness_is_a_condition_and_a_capacitors_gives_its_field(tmp_path):
    run, sheet = run_at(None), tmp_path / "sheet.csv"
    (tmp_path / "film.frc").write_text(micromag.as_text(run, ""))
    shutil.copy(tmp_path / "film.frc", tmp_path / "thick.frc")
    sheet.write_text("file,thickness (nm),volume (mm^3)\nfilm.frc,5,1\nthick.frc,20,4\n")
    found = study(sheet, nn=30)
    assert found.level.limits == (5, 20) and found.units["remanence"] == "A/m"
    assert found.table["remanence"] == pytest.approx([3000, 750], rel=0.03)
    rows = np.c_[50 * run.h, 4e6 * run.m]
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text(text_of(rows, "Voltage (V),Polarization (uC/cm2)"))
    sheet.write_text("file,thickness (nm)\na.csv,10\nb.csv,20\nc.csv,\n")
    found = study(sheet, nn=30)
    assert found.table["median_coercivity"][:2] == pytest.approx([1500, 750], rel=0.05)
    assert "no thickness" in found.left_out["c.csv"]
