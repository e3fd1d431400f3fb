"""No save destroys a file: not by overwriting, by a refused rename, or by sweeping up."""

import errno
import json
import os
import shutil
import socket
import time
from pathlib import Path

import psutil
import pytest

from tests.commands import QUICK, call, python
from tui_forc import ForcError, analyse, read, save
from tui_forc.common.progress import watching
from tui_forc.results.contents import measurements_in
from tui_forc.results.staging import staged


@pytest.fixture
def result(small_file):
    return analyse(read(small_file), nn=30, figures="none")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def nn_of(folder):
    return json.loads((folder / "summary.json").read_text())["nn"]


def refuse_renames(monkeypatch, refused):
    """As Windows does while a virus scanner holds a file."""
    rename = Path.rename

    def picky(source, target):
        if refused(source, Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", picky)
    monkeypatch.setattr(time, "sleep", lambda _: None)


def test_a_file_that_arrives_during_a_save_is_kept(result, tmp_path):
    folder = save(result, tmp_path / "out")
    with staged(folder, overwrite=True):
        (folder / "notes.txt").write_text("written meanwhile")
    assert (folder / "notes.txt").read_text() == "written meanwhile"


def test_another_programs_summary_does_not_make_a_run_folder(result, tmp_path):
    thesis = tmp_path / "thesis"
    thesis.mkdir()
    (thesis / "summary.json").write_text('{"chapters": 7}')
    (thesis / "chapter.tex").write_text("years of work")
    with pytest.raises(ForcError, match="not a run folder"):
        save(result, thesis, overwrite=True)
    assert (thesis / "chapter.tex").read_text() == "years of work"


def test_only_the_files_that_a_folder_lists_are_replaced(result, small_file, tmp_path):
    series = analyse(small_file, nn=[30, 60], criterion="none", figures="none")
    folder = series.save(tmp_path / "out")
    listed = json.loads((folder / "summary.json").read_text())["files"]
    assert {folder / name for name in listed} == set(contents(folder)) and "nn-60/fit.csv" in listed
    theirs = "notes.txt", ".git/HEAD", "diagram.svg", "nn-5/a", "nn-60/fit.xlsx"
    for name in theirs:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(name)
    fresh = {path.name for path in result.save(tmp_path / "fresh").iterdir()}
    result.save(folder, overwrite=True)
    assert set(contents(folder)) == {folder / name for name in (*fresh, *theirs)}
    assert all((folder / name).read_text() == name for name in theirs)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fresh", "out", "run.frc"]


def test_a_users_file_is_not_replaced_by_one_of_its_name(result, small_file, tmp_path):
    folder = result.save(tmp_path / "out")
    (folder / "diagram.svg").write_text("drawn by hand")
    before = contents(folder)
    with pytest.raises(ForcError, match=r"holds diagram\.svg, which.*the new result is kept in"):
        analyse(small_file, nn=30, figures="svg").save(folder, overwrite=True)
    assert contents(folder) == before


def test_a_folder_with_no_list_is_kept_whole_beside_the_new_one(result, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format_1/run", tmp_path / "out")
    before = sorted(contents(folder).values())
    assert nn_of(result.save(folder, overwrite=True)) == 30
    (old,) = tmp_path.glob("out-old-*")
    assert sorted(contents(old).values()) == before


@pytest.mark.parametrize("settings", [{"views": "all"}, {"nn": [30, 60], "criterion": "none"}])
def test_all_that_a_run_writes_may_be_overwritten(result, small_file, tmp_path, settings):
    folder = save(analyse(read(small_file), figures="svg", **settings), tmp_path / "out")
    assert len(list(folder.rglob("*.svg"))) >= 3
    assert nn_of(save(result, folder, overwrite=True)) == 30 and not list(folder.rglob("*.svg"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "run.frc"]


def test_a_folder_of_data_is_run_whatever_else_it_holds(result, small_file, tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    (tmp_path / "config.toml").write_text("[instrument]\nport = 3\n")
    saved = save(result, tmp_path / "out")
    for name in ("fit.csv", "diagram.csv", "methods.txt", "backfield.csv"):
        shutil.copy(saved / name, tmp_path)
    records = json.loads(call("run", tmp_path, "--json", *QUICK).stdout)
    assert [record["input"]["name"] for record in records] == [small_file.name]


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("reversal.csv", "x,y,value,se"),
        ("fit.csv", "hc,value,se"),
        ("summary.csv", "h,hr,m,fit,residual"),
        ("scores.csv", "low,high,count"),
    ],
)
def test_a_users_table_is_ours_only_with_the_titles_that_go_with_its_name(tmp_path, name, titles):
    (tmp_path / name).write_text(f"{titles}\n1,2,3,4\n")
    assert measurements_in(tmp_path) == [tmp_path / name]


def test_no_table_that_was_ever_saved_is_taken_for_a_measurement(small_file, tmp_path):
    new = analyse(small_file, nn=30, components=1, figures="none").save(tmp_path / "out")
    old = Path(__file__).parents[1].glob("format_?/**/diagram.npz")
    others = Path(__file__).parents[1].glob("format_?/unmixing")
    for folder in (new, *(path.parent for path in old), *others):
        assert not measurements_in(folder)


def test_the_list_of_files_leaves_a_summary_strict_json(tmp_path):
    with staged(tmp_path / "out") as place:
        (place.work / "config.toml").touch()
        (place.work / "summary.json").write_text('{"share": NaN}')
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["share"] is None and summary["files"] == ["config.toml", "summary.json"]


@pytest.mark.parametrize("target", [None, "out"])
def test_a_rename_that_is_refused_at_first_is_tried_again(result, tmp_path, monkeypatch, target):
    refusals = iter([True, True])
    refuse_renames(monkeypatch, lambda *_: next(refusals, False))
    assert nn_of(save(result, target and tmp_path / target)) == 30


def test_a_rename_that_stays_refused_keeps_both_runs(result, small_file, tmp_path, monkeypatch):
    folder = save(analyse(read(small_file), nn=50, figures="none"), tmp_path / "out")
    refuse_renames(monkeypatch, lambda source, _: nn_of(source) == 30)
    with pytest.raises(ForcError, match="it is kept in") as error:
        save(result, folder, overwrite=True)
    monkeypatch.undo()
    save(result)  # which sweeps up leftovers
    assert (nn_of(folder), nn_of(Path(str(error.value).partition("kept in ")[2]))) == (50, 30)


def test_an_old_run_that_cannot_be_put_back_is_named(result, small_file, tmp_path, monkeypatch):
    folder = save(analyse(read(small_file), nn=50, figures="none"), tmp_path / "out")
    refuse_renames(monkeypatch, lambda _, target: target == folder)
    with pytest.raises(ForcError, match=r"old run is kept in .*-old-.*new result is kept in"):
        save(result, folder, overwrite=True)
    assert sorted(map(nn_of, tmp_path.glob("out-*"))) == [30, 50]


def seen_from_another_machine(monkeypatch):
    def no_such_process(pid=None):
        if pid is None:
            return process()
        raise psutil.NoSuchProcess(pid)

    process = psutil.Process
    monkeypatch.setattr(socket, "gethostname", lambda: "the-other-one")
    monkeypatch.setattr(psutil, "Process", no_such_process)
    monkeypatch.setattr(psutil, "pid_exists", lambda _: False)


def after_a_clock_step(monkeypatch):
    created = psutil.Process.create_time
    monkeypatch.setattr(psutil.Process, "create_time", lambda process: created(process) + 3)


@pytest.mark.parametrize("change", [seen_from_another_machine, after_a_clock_step])
def test_a_save_in_progress_is_left_alone(result, monkeypatch, change):
    others = []

    def save_meanwhile(stage, _):
        if stage == "Writing the fit" and not others:
            others.append(None)
            change(monkeypatch)
            others.append(save(result))
            monkeypatch.undo()

    with watching(save_meanwhile):
        folder = save(result)
    assert {path.name for path in folder.iterdir()} == {path.name for path in others[1].iterdir()}


KILLED = """
import os, socket, sys
from pathlib import Path
from tui_forc.results.staging import staged
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with staged(Path(sys.argv[1], "run")):
    os._exit(0)
"""


def test_leftovers_go_at_once_if_they_are_this_machines_and_else_after_a_day(result, tmp_path):
    for host in ("the-other-one", ""):
        python("-c", KILLED, tmp_path, host)
    save(result)
    (left,) = filter(Path.is_dir, tmp_path.glob(".tui-forc-*"))
    os.utime(left, (0, time.time() - 25 * 3600))
    save(result)
    assert not list(tmp_path.glob(".*"))
