"""All that Python returns can be plotted and saved, and has its notes."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import tui_forc
from tests.runs import as_micromag
from tui_forc import ForcError, Note
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.results.verbs import _described

RIDGE = Specimen((Grains(0.6, 0.035, 0.25, 0.0, 0.0012),), Faults(3e-4), 0.07, 0.02, 61)
GRAINS = Specimen((Grains(0.6, 0.025, 0.3, 0.0, 0.008),), Faults(3e-4), 0.07, 0.02, 41)
QUICK = {"nn": 30, "figures": "none"}
X, Y = np.random.default_rng(0).random((2, 200))


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    ridge, grains = folder / "ridge.frc", folder / "grains.frc"
    ridge.write_text(as_micromag(RIDGE.measure()))
    grains.write_text(as_micromag(GRAINS.measure()))
    first, second = tui_forc.analyse(ridge, **QUICK), tui_forc.analyse(grains, sf=2, figures="none")
    return {
        "run": tui_forc.read(ridge),
        "result": first,
        "difference": tui_forc.difference(first, second, normalise=True),
        "unmixing": tui_forc.unmix([ridge, grains], **QUICK),
        "smoothed": tui_forc.smooth(X, Y, X * Y, "15:25"),
        "plan": tui_forc.plan(first, hours=4),
    }


@pytest.mark.parametrize(
    ("name", "inside"),
    [
        ("run", ""),
        ("result", "diagram.csv"),
        ("difference", "difference.csv"),
        ("unmixing", "em2.csv"),
        ("plan", ""),
        ("smoothed", ""),
    ],
)
def test_each_answers_to_the_same_verbs(returned, tmp_path, name, inside):
    found = returned[name]
    assert all(isinstance(note, Note) for note in found.notes)
    assert found.warnings == [note.text for note in found.notes if note.level == "warning"]
    figure = found.plot()
    assert isinstance(figure, Figure) and figure.axes
    with pytest.raises(ForcError, match="view: 'nothing' is unknown"):
        found.plot("nothing")
    path = found.save(tmp_path / "saved")
    assert path == tmp_path / "saved" and (path / inside).stat().st_size > 1000
    with pytest.raises(ForcError, match="exists already"):
        found.save(path)
    assert found.save(path, overwrite=True) == path


def test_a_saved_run_reads_back_and_a_plan_needs_a_path(returned, tmp_path):
    run = returned["run"]
    assert tui_forc.read(run.save(tmp_path / "a.txt", to="magic")).points == run.points
    with pytest.raises(ForcError, match="give its path"):
        returned["plan"].save()


def test_a_difference_says_when_the_smoothing_differs(returned):
    assert [note.code for note in returned["difference"].notes] == ["smoothing-differs"]


def test_a_value_is_read_as_two_attributes(returned):
    ridge = pickle.loads(pickle.dumps(returned["result"].central_ridge))
    assert (ridge.moment, ridge.moment_se) == ridge.values["moment"][:2]
    assert not hasattr(ridge, "band_se")


def test_smoothed_data_are_saved_and_drawn_as_they_were_fitted(returned, tmp_path):
    smoothed = returned["smoothed"]
    assert [note.code for note in smoothed.notes] == ["search-at-bound"]
    table = np.genfromtxt(smoothed.save(tmp_path / "a.csv"), delimiter=",", names=True)
    for name, true in {"x": X, "y": Y, "fit": X * Y, "fy": X, "fxy": 1}.items():
        np.testing.assert_allclose(table[name], true, atol=1e-9)
    heat = _described(smoothed, "fy").panels[0].heat
    values = heat.sample(np.array([0.3, 0.6, 2.0]), np.array([0.5]))[0]
    np.testing.assert_allclose(values, [[0.3, 0.6, np.nan]])
