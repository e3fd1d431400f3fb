"""Every exported function has an example in its docstring, and the example runs."""

import doctest
import inspect
import shutil

import pytest

import tui_forc
from tests.conftest import SAMPLES

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")

FUNCTIONS = [name for name in tui_forc.__all__ if inspect.isfunction(getattr(tui_forc, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_its_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / SAMPLES.name, ignore=shutil.ignore_patterns("*-forc-*"))
    monkeypatch.chdir(tmp_path)
    (example,) = doctest.DocTestFinder().find(getattr(tui_forc, name), globs={})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
