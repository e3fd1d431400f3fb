"""Many files at once."""

import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import redirect_stdout
from dataclasses import replace

import pytest

from tests.commands import QUICK, call
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import ForcError, Settings
from tui_forc.common.progress import report
from tui_forc.jobs.run import run_job
from tui_forc.measurement.conversion import convert
from tui_forc.results.contents import is_run_folder, measurements_in
from tui_forc.studies.workers import KILLED, Failure, Workers, processes_for, side_by_side


@pytest.fixture
def folder(tmp_path):
    """Three runs, the second in cgs and the weakest, and a file that is none."""
    (tmp_path / "core").mkdir()
    for name, gain, units in (("=a", 2, {}), ("b", 1, {"field_unit": "Oe"}), ("c", 3, {})):
        run = preisach_run(noise=2e-3, seed=gain)
        run = convert(
            replace(run, m=gain * run.m), Settings(**units, moment_unit="emu" if units else None)
        )
        (tmp_path / "core" / f"{name}.frc").write_text(as_micromag(run))
    (tmp_path / "core" / "bad.frc").write_text("no numbers\n")
    return tmp_path / "core"


def screen_place(user, name):
    return user.app.screen.table._names.index(name)


def rows_in(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_table_has_a_row_for_each_file_in_one_unit(
    folder, tmp_path, monkeypatch, two_processes, blank_figures
):
    (folder / "c.frc").rename(folder / "b.frc2")
    monkeypatch.setenv("TUI_FORC_MEMORY", "0.1")
    out = tmp_path / "out"
    done = call("run", folder, "--nn", 30, "-o", out, "--json", *QUICK, status=1)
    a, b, c, bad = rows_in(out / "summary.csv")
    assert [row["name"] for row in (a, b, c, bad)] == ["'=a.frc", "b.frc", "b.frc2", "bad.frc"]
    assert float(c["peak_rho [A m^2/T^2]"]) == pytest.approx(
        json.loads(done.stdout)[2]["values"]["peak_rho"]["value"]
    )
    for title, ratio in (
        ("peak_rho [A m^2/T^2]", 2),
        ("remanence [A m^2]", 2),
        ("coercivity [T]", 1),
    ):
        assert float(a[title]) / float(b[title]) == pytest.approx(ratio, rel=0.02)
    assert float(a["mr_over_ms"]) == pytest.approx(1, abs=0.02) and a["saturated"] == "1"
    assert bad["error"] and not bad["curves"] and is_run_folder(out / a["folder"])
    assert (out / "sheet.png").exists() and (out / "day-plot.png").exists()
    assert not measurements_in(out)
    assert (out / "summary.csv").read_text("utf-8").startswith("\ufeffname,smoothing,curves,")

    # Two processes give what one does, and the earlier table stays.
    monkeypatch.setenv("TUI_FORC_MEMORY", "8")
    call("run", folder, "--nn", 30, "-o", out, "--dpi", 50, *QUICK, status=1)
    assert rows_in(out / "summary.csv") == [a, b, c, bad]
    again = rows_in(out / "summary-002.csv")
    assert [row["folder"] for row in again][1:3] == ["b-forc-003", "b-forc-004"]
    assert [{**row, "folder": 0} for row in again] == [
        {**row, "folder": 0} for row in (a, b, c, bad)
    ]


def test_the_budget_limits_the_processes(small_file, monkeypatch):
    monkeypatch.setenv("TUI_FORC_THREADS", "4")
    for budget, count in (("0.1", 1), ("0.7", 2), ("100", 4)):
        monkeypatch.setenv("TUI_FORC_MEMORY", budget)
        assert processes_for([small_file] * 9) == count


def test_a_death_or_an_error_costs_one_item(small_file, two_processes):
    def halve(number):  # Being local, it spares each process the imports of this module.
        if number == 2:
            os._exit(9)
        return 1 / number

    with Workers([small_file] * 2) as workers:
        died, failed, *others = workers.map(halve, [2, 0, 1, 4, 5])
    assert died == Failure(KILLED) and "ZeroDivision" in failed.message
    assert others == [1, 0.25, 0.2]


def test_two_fits_go_on_at_once_and_a_failure_stops_the_other(small_file, two_processes):
    meeting, files = threading.Barrier(2, timeout=60), [small_file] * 2
    assert set(side_by_side(meeting.wait, meeting.wait, files)) == {0, 1}

    def fail():
        raise ForcError("no curves")

    def endless():
        while True:
            report(0.5)

    with pytest.raises(ForcError, match="no curves"):
        side_by_side(fail, endless, files)


def test_a_killed_batch_leaves_whole_folders_and_no_process(small_file, tmp_path):
    import psutil

    files = [small_file.with_name(f"{i}.frc") for i in range(12)]
    for path in files:
        path.write_bytes(small_file.read_bytes())
    out, environment = tmp_path / "out", {"TUI_FORC_THREADS": "2", "TUI_FORC_MEMORY": "8"}
    command = [sys.executable, "-m", "tui_forc", "run", *files, "-o", out, "--dpi", "50"]
    with subprocess.Popen(
        command, env={**os.environ, **environment}, stderr=subprocess.PIPE
    ) as batch:
        while not list(out.glob("*-forc-001")):
            assert batch.poll() is None
            time.sleep(0.02)
        assert psutil.Process(batch.pid).children()
        batch.kill()
        assert b"Traceback" not in batch.stderr.read()  # It ends when the last process has.
    left = list(out.iterdir())
    assert len(left) < 12 and all(is_run_folder(p) and (p / "diagram.png").exists() for p in left)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a process group")
def test_ctrl_c_while_the_workers_start_prints_no_traceback(folder, two_processes):
    import psutil

    def is_importing(child):
        return "popen_loky" in " ".join(child.cmdline()) and child.cpu_times().user > 0.2

    command = [sys.executable, "-m", "tui_forc", "run", folder]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as batch:
        while sum(map(is_importing, psutil.Process(batch.pid).children())) < 2:
            assert batch.poll() is None
            time.sleep(0.02)
        os.killpg(batch.pid, signal.SIGINT)
        assert batch.stderr.read().strip() == b"Aborted!"
    assert not list(folder.glob(".*"))


async def test_the_app_shows_the_plan_then_a_table_that_sorts_and_opens(
    folder, submitted, blank_figures
):
    async with using(folder / "c.frc", nn=30, figures="none") as user:
        plan = await user.press("b")
        assert (
            "Batch of 4 runs" in plan and "bad.frc" in plan and "nn 30" in plan and not submitted()
        )
        assert "Batch of 2 runs" in await user.press(*"/b*")
        await user.press(*["backspace"] * 3, "enter")
        (job,) = submitted()
        with redirect_stdout(sys.__stdout__):  # The app has put its own in place.
            run_job(job.id)
        assert "rho" in await user.wait_for("3 runs · 1 failed")
        await user.press(*["right"] * screen_place(user, "remanence"), "r")
        names = [run.values["name"] for run in user.app.screen.table.runs]
        assert names == ["c.frc", "=a.frc", "b.frc", "bad.frc"]
        assert "gave no run" in await user.press("pagedown", "enter")
        assert "Hcr/Hc" in await user.press("2")
        assert "b.frc · MicroMag" in await user.press("up", "enter")
        assert "3 runs" in await user.press("B")


def test_a_full_disk_does_not_claim_that_runs_are_saved(small_file, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("tui_forc.plots.figure.render.files_of", full)
    done = call("run", small_file.parent, "--nn", 30, "-o", small_file.parent / "out", status=1)
    assert "0 of 1 run saved, and no table or sheet" in done.stderr
