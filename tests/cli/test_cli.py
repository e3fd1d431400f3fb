import json
import re
import shutil
from pathlib import Path

import pytest

from tests.commands import QUICK, call, python

pytestmark = pytest.mark.usefixtures("draft_figures", "shared_fits")


def test_info(small_file):
    info = json.loads(call("info", small_file, "--json").stdout)
    names = ("format", "curves", "points", "drift_points", "field_unit", "moment_unit", "warnings")
    assert [info[name] for name in names] == ["MicroMag", 41, 861, 41, "T", "A m^2", []]
    assert "6 mT along curves" in call("info", small_file).stdout


def test_plot_prints_the_diagram(small_file):
    text = call("plot", small_file, "--ascii", "--nn", 30).stdout
    assert text.isascii() and "Hu (mT)" in text and "@@" in text and "nn 30" in text


def test_flags_beat_the_config_which_beats_the_defaults(small_file, tmp_path):
    (tmp_path / "c.toml").write_text('nn = 50\nmethod = "cshep"\nends = true')
    summary = json.loads(
        call(
            "run",
            small_file,
            "-c",
            tmp_path / "c.toml",
            "--nn",
            40,
            "--ends",
            "off",
            "--json",
            *QUICK,
        ).stdout
    )
    assert (summary["nn"], summary["method"], summary["points_used"]) == (40, "cshep", 861)


def test_factors_select_variforc_and_an_idle_flag_is_named(small_file):
    result = call("plot", small_file, "--variforc", "regular", "--nn", 60)
    assert "VARIFORC 7,7,7,7" in result.stdout and "--nn: it has no effect" in result.stderr


def test_a_config_repeats_its_run_after_a_move(small_file, tmp_path_factory):
    (small_file.parent / "at.txt").write_text("0.04 -0.06\n5 5\n")
    call("run", small_file, "--robust", 1, "--points", small_file.parent / "at.txt", *QUICK)
    moved = Path(shutil.move(small_file.parent, tmp_path_factory.mktemp("elsewhere")))
    call("run", "-c", moved / "run-forc-001/config.toml")
    for name in ("diagram.csv", "fit.csv", "config.toml", "summary.json"):
        assert (moved / "run-forc-002" / name).read_text() == (
            moved / "run-forc-001" / name
        ).read_text()
    assert (moved / "run-forc-002/diagram.csv").read_text().endswith(",,,,\n")


def test_a_batch_goes_on_past_a_bad_file(small_file):
    small_file.with_name("empty").touch()
    result = call("run", small_file.parent, *QUICK, status=1)
    assert "failed: the file is empty" in result.stdout and "run-forc-001" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "gone.frc"], 1, "gone.frc: no such file"),
        (["gone.frc"], 1, "gone.frc: no such file"),
        (["rnu", "FILE"], 2, "did you mean 'run'"),
        (["--nn", "60", "run", "FILE"], 2, "the command comes first"),
        (["run", "FILE", "--sf", "3", "--nn", "49"], 2, "not both"),
        (["FILE", "--weights", "score"], 1, "no column is titled 'score'"),
        (["run"], 2, "give a FILE"),
        (["run", "FILE", "--method", "lowess"], 2, "did you mean 'loess'"),
        (["run", "FILE", "--nn", "5000"], 1, "more than the 780 points"),
        (["run", "FILE", "--derivatives", "fxxy"], 1, "need cshep or tshep"),
        (["run", "FILE", "--window", "5,6,5,6"], 1, "window: it holds none"),
        (["FILE"], 1, "needs a terminal"),
        (["jobs", "--cancel", "7"], 1, "no job 7"),
        (["synth", "f3", "--rho", "1", "-o", "x.csv"], 2, "rho"),
    ],
)
def test_bad_input_gets_one_message_and_its_status(small_file, arguments, status, message):
    result = call(*(small_file if word == "FILE" else word for word in arguments), status=status)
    assert message in result.stderr and not result.stdout
    assert list(small_file.parent.iterdir()) == [small_file]


@pytest.mark.parametrize("name", ["p.csv", "p.frc"])
def test_synth_run_and_score_work_together(tmp_path, name):
    truth = call(
        "synth", "f3", "--noise", 0.002, "--jitter", 0.1, "-o", tmp_path / name
    ).stdout.split()[-1]
    assert (
        Path(truth)
        .read_text()
        .startswith("x,y,f,true_f,true_fx,true_fy,true_fxx,true_fxy,true_fyy\n")
    )
    call(
        "run",
        tmp_path / name,
        "--at",
        "input",
        "--derivatives",
        "all",
        "-o",
        tmp_path / "out",
        *QUICK,
    )
    scores = json.loads(call("score", truth, tmp_path / "out/diagram.csv", "--json").stdout)
    assert scores["f"]["r2"] > 0.999 and scores["fxy"]["r2"] > 0.95
    assert "first file" in call("score", tmp_path / "out/diagram.csv", truth, status=1).stderr


def test_reproduce_writes_its_report_and_figures(tmp_path, monkeypatch):
    monkeypatch.setattr("tui_forc.lab.experiments.NOISES", (0.025, 0.1))
    monkeypatch.setattr("tui_forc.lab.experiments.NNS", (20, 50, 140))
    assert "| 0.025 | cshep |" in call("reproduce", "--draws", 1, "-o", tmp_path / "out").stdout
    assert len(list((tmp_path / "out").glob("*.png"))) == 5


def test_help_and_info_load_only_what_they_need(small_file):
    code = """
import sys
from tui_forc.cli import main

def check(arguments, *unwanted):
    main(arguments, standalone_mode=False)
    assert not set(unwanted) & set(sys.modules), arguments

check(["--help"], "numpy", "pydantic")
check(["run", "--help"], "tui_forc.lab", "tui_forc.analysis")
check(["info", sys.argv[1]], "tomlkit")
import tui_forc.app.application
check(["--version"], "numba", "matplotlib")
"""
    python("-c", code, small_file)


@pytest.mark.parametrize("command", ["app", "run", "plot", "unmix", "compare", "info", "export"])
def test_help_leads_with_examples_and_names_every_flag(command):
    short, full = (call(command, flag).stdout for flag in ("--help", "--help-all"))
    assert short.index("Examples:") < short.index("Options:") and short.count("\n") < 85
    flags = set(re.findall(r"(?m)^  (--[\w-]+)", full))
    assert "--columns" in flags and all(flag in short for flag in flags)


def test_the_ends_flags_say_which_way_they_go(small_file):
    def used(*flags):
        return json.loads(call("run", small_file, *QUICK, *flags, "--json").stdout)["points_used"]

    assert used("--ends", "off") == used("--no-ends") == 861 > used("--ends") == used()
