"""Figures from a second process."""

import os
from functools import partial

import psutil
import pytest

from tests.commands import python
from tests.conftest import SAMPLES
from tui_forc import Result, analyse, read, save
from tui_forc.plots import painter
from tui_forc.plots.description import Axis, Plot, View
from tui_forc.plots.figure import render
from tui_forc.studies.figures import draw_all


@pytest.fixture
def drawn_here(monkeypatch):
    titles, files_of = [], render.files_of

    def recorded(view, types):
        titles.append(view.title)
        return files_of(view, types)

    monkeypatch.setattr(render, "files_of", recorded)
    return titles


def test_it_draws_the_same_pictures(small_file, tmp_path, drawn_here):
    first = analyse(read(small_file), nn=40, dpi=80, figures_only=True)
    with painter.second_process():
        for view in ("diagram", "page"):  # Each is first in turn, and so is never taken back.
            result = Result(first.fitted, first.settings.changed(views=f"{view},surface"))
            there = save(result, tmp_path / view)
        assert drawn_here == ["run.frc: diagram in 3-D"] * 2
    result = Result(first.fitted, first.settings.changed(views="diagram,page,surface"))
    here = save(result, tmp_path / "here")
    for path in (tmp_path / "diagram/diagram.png", there / "page.png", there / "surface.png"):
        assert path.read_bytes() == (here / path.name).read_bytes()


def test_it_shares_the_figures_of_many_specimens(tmp_path, drawn_here):
    axis = Axis("x", "", (0, 1))
    names = Axis("", "", (0, 1), names=("a very long name " * 5, "b"))
    views = {
        name: partial(View, name, [Plot(axis, y)], width=60, dpi=40)
        for name, y in (("a", axis), ("b", names), ("c", axis))
    }
    with painter.second_process():
        (note,) = draw_all(views, ["png", "svg"], tmp_path, workers=None)
    assert note.text.startswith("b left out: its labels leave no room")
    assert {path.name for path in tmp_path.iterdir()} == {"a.png", "a.svg", "c.png", "c.svg"}
    assert "a" not in drawn_here


def test_if_it_dies_the_figure_is_drawn_here(small_file, tmp_path, drawn_here):
    result, before = analyse(read(small_file), nn=40, dpi=80), set(psutil.Process().children())
    with painter.second_process():
        for child in set(psutil.Process().children()) - before:
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
        folder = save(result, tmp_path / "run")
    assert (folder / "diagram.png").read_bytes().startswith(b"\x89PNG") and len(drawn_here) == 1


SCRIPT = """
import sys
import tui_forc

print("script")
print((tui_forc.analyse(sys.argv[1], nn=40, dpi=50).save() / "diagram.png").exists())
"""


def test_a_script_needs_no_guard_and_python_may_print_as_it_starts(
    small_file, tmp_path, two_processes
):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', flush=True)")
    folders = os.pathsep.join([str(tmp_path), str(SAMPLES.parent)])
    said = python(tmp_path / "script.py", small_file, PYTHONPATH=folders)
    assert said.split() == ["Welcome", "script", "True"]
    python("-m", "tui_forc", "run", small_file, "-o", tmp_path / "out", PYTHONPATH=folders)
    assert (tmp_path / "out/diagram.png").exists()
