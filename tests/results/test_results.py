import errno
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.runs import preisach_run
from tui_forc import Cancelled, ForcError, Measurement, Settings, Units, analyse, read, save
from tui_forc.common.progress import watching
from tui_forc.plots.views.view_data import Look
from tui_forc.results import folder as folder_module
from tui_forc.results.tables import format_rows
from tui_forc.settings.config import load_config


@pytest.fixture
def result(small_file):
    return analyse(read(small_file), method="loess", figures="none", derivatives="fx,fxy")


def test_numbers_keep_twelve_digits():
    rng = np.random.default_rng(0)
    values = np.append(
        rng.standard_normal(5000) * 10 ** rng.uniform(-90, 90, 5000),
        [0, 1e-5, 9.9999999999999e3, 0.1],
    )
    for column in (values, values * 1e150):
        np.testing.assert_allclose(
            np.array(format_rows([column]).split(), float), column, rtol=6e-12
        )
    assert (
        format_rows([np.array([3, -1]), np.array([np.nan, 0.5])]) == b"3,\n-1,5.00000000000e-01\n"
    )


def test_a_run_folder_holds_tables_with_units_and_a_summary(result, small_file):
    folder = save(result)
    assert folder == small_file.with_name("run-forc-001")
    titles = (folder / "diagram.csv").read_text().partition("\n")[0]
    assert titles.startswith(
        "h [T],hr [T],hc [T],hu [T],fit [A m^2],rho [A m^2/T^2],rho_se [A m^2/T^2],fx [A m^2/T],fxy"
    )
    table, grid = (
        np.loadtxt(folder / "diagram.csv", delimiter=",", skiprows=1),
        np.load(folder / "diagram.npz")["rho"],
    )
    np.testing.assert_allclose(table[:, 5], grid[np.isfinite(grid)], rtol=1e-10)
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format_version"], summary["nn"], summary["statistics"]["delta2"]) == (
        2,
        result.nn,
        None,
    )
    assert summary["values"]["peak_rho"]["value"] == pytest.approx(table[:, 5].max())
    assert len((folder / "fit.csv").read_text().splitlines()) == 1 + summary["points_used"]
    tried = np.genfromtxt(folder / "selection.csv", delimiter=",", names=True)
    assert tried["nn"][tried["curvecv"].argmin()] == result.nn
    assert (
        np.loadtxt(folder / "histogram.csv", delimiter=",", skiprows=1)[:, 2].sum()
        == summary["points_used"]
    )
    assert (
        (folder / "backfield.csv")
        .read_text()
        .startswith("field [T],value [A m^2/T],se [A m^2/T]\n")
    )


def test_a_list_without_a_criterion_gives_a_subfolder_each(small_file):
    folder = save(analyse(read(small_file), nn=[30, 60], criterion="none", figures="none"))
    assert [
        json.loads((folder / f"nn-{nn}/summary.json").read_text())["nn"] for nn in (30, 60)
    ] == [30, 60]


def test_saves_at_once_never_collide(result):
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda _: save(result), range(8)))
    assert sorted(folder.name[-3:] for folder in folders) == [f"00{n}" for n in range(1, 9)]


def test_nothing_is_overwritten_unasked(result, tmp_path):
    folder = save(result, tmp_path / "out")
    with pytest.raises(ForcError, match="exists already"):
        save(result, folder)
    assert save(result, folder, overwrite=True) == folder
    (folder / "summary.json").unlink()
    for target, message in ((folder, "not a run folder"), (tmp_path, "holds the input")):
        with pytest.raises(ForcError, match=message):
            save(result, target, overwrite=True)


def test_a_full_disk_or_cancelling_leaves_nothing(result, small_file, monkeypatch):
    def cancel(stage, share):
        if stage == "Writing the fit":
            raise Cancelled

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with watching(cancel), pytest.raises(Cancelled):
        save(result)
    monkeypatch.setattr(folder_module, "_write_config", full)
    with pytest.raises(ForcError, match="No space left"):
        save(result)
    assert list(small_file.parent.iterdir()) == [small_file]


@pytest.mark.parametrize("given_to", ["read", "analyse"])
def test_input_settings_take_effect_and_reach_the_config(tmp_path, given_to):
    run, path = preisach_run(noise=1e-3), tmp_path / "data.csv"
    np.savetxt(path, np.column_stack([run.h, run.hr, run.m, 2 * run.m]))
    chosen = {"columns": "1,2,4", "field_unit": "T"}
    first, second = (chosen, {}) if given_to == "read" else ({}, chosen)
    result = analyse(read(path, **first), nn=30, figures="none", **second)
    assert result.run.m.max() == pytest.approx(2, abs=0.01)
    assert load_config(save(result)).settings == Settings(nn=30, figures="none", **chosen).alone()
    with pytest.raises(ForcError, match="columns: give it to read"):
        analyse(read(path).take(run.curve > 3), columns="1,2,4")


def test_saved_profiles_go_through_the_cursor(small_file):
    folder = save(analyse(read(small_file), figures="none"), look=Look(cursor=(0.04, 0.0)))
    assert json.loads((folder / "summary.json").read_text())["profiles"]["hu"]["through"] == 0.04


def test_scattered_data_keep_a_unit_for_each_axis(tmp_path):
    x, y = np.random.default_rng(0).random((2, 200))
    data = Measurement(x, y, x * y, is_forc=False, units=Units("K", "V", "s"))
    folder = save(analyse(data, nn=30, derivatives="fxy", figures="none"), tmp_path / "run")
    titles = (folder / "diagram.csv").read_text().partition("\n")[0]
    assert titles == "x [K],y [s],fit [V],fit_se [V],fxy [V/K/s]"


def test_paths_stay_within_windows_limit_or_are_refused(small_file, monkeypatch):
    limit = len(str(small_file.parent)) + 100
    monkeypatch.setattr("tui_forc.results.staging.longest_path", lambda: limit)
    long = small_file.rename(small_file.with_name("x" * 90))
    result = analyse(read(long), nn=30, figures="none")
    first, second = save(result), save(result)
    assert first != second and max(len(str(path)) for path in first.iterdir()) <= limit
    with pytest.raises(ForcError, match="limit of 260 characters; choose a folder whose path is"):
        save(result, small_file.parent / ("y" * 80))
