"""Each quantity has one value, one error and one bound, wherever it is shown."""

import csv
import json
import shutil

import pytest

from tests.commands import QUICK, call
from tests.measurement.test_hysteresis import backfield_rows, loop_rows, text_of
from tests.runs import as_micromag
from tui_forc import analyse, read
from tui_forc.analysis.report.answers import QUANTITIES, sections_of
from tui_forc.app.verdict import verdict_of
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.plots.labels import Naming
from tui_forc.plots.views import build
from tui_forc.plots.views.answers import brief_text
from tui_forc.plots.views.view_data import ViewData
from tui_forc.studies.table import read_table

ASKED = {"nn": 30, "regions": "10,40,5,15 mT; 200,300,0,10 mT", "components": 1}
RIDGE = Grains(0.3, 0.04, 0.35, 0.0, 0.0012), Grains(0.3, 0.028, 0.5, -0.002, 0.012)
# The window ends within the ridge, so that many quantities are bounds.
CUT_OFF = Specimen(RIDGE, Faults(2e-4, 0.3, viscosity=0.02), 0.055, 0.025, curves=91)
WHOLE = Specimen((Grains(0.9, 0.03, 0.2, -0.012, 0.006),), Faults(2e-4, 0.3), 0.08, curves=71)


@pytest.mark.parametrize("specimen", [CUT_OFF, WHOLE], ids=["cut off", "whole"])
def test_every_output_gives_the_same_value_error_and_bound(specimen, tmp_path):
    path = tmp_path / "a.frc"
    path.write_text(as_micromag(specimen.measure()))
    path.with_suffix(".hys").write_text(text_of(loop_rows(top=0.25, width=0.15)))
    path.with_suffix(".coe").write_text(text_of(backfield_rows()))
    attached = {"loop": path.with_suffix(".hys"), "backfield": path.with_suffix(".coe")}
    other, out = shutil.copy(path, tmp_path / "b.frc"), tmp_path / "out"
    flags = [word for name, value in (ASKED | attached).items() for word in (f"--{name}", value)]
    line = call("run", path, other, *flags, *QUICK, "-o", out).stdout.splitlines()[1]
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        cells = {
            title.partition(" [")[0]: cell for title, cell in next(csv.DictReader(file)).items()
        }
    reopened = read_table(out / "summary.csv")[0]
    summary = json.loads((reopened.values["folder"] / "summary.json").read_text("utf-8"))
    result = analyse(read(path), **ASKED, **attached)
    naming = Naming(result.run)
    view = build("results", ViewData(result.prepared, result)).panels[0].rows
    panel = verdict_of(result.prepared, result).plain

    answers = [answer for section in sections_of(result) for answer in section.answers]
    assert {answer.quantity.name for answer in answers} == set(QUANTITIES) - {"double_remanence"}
    assert not summary.keys() & {"peak", "bulk", "central_ridge", "regions", "totals", "loop"}
    for answer in answers:
        name, quantity, value = answer
        saved = summary["values"][name]
        if value.withheld:
            assert saved == {"value": None, "se": None, "bound": None, "withheld": value.withheld}
            assert not cells.get(name)
            assert any(value.withheld in row[-1] for row in view), name
            continue
        numbers = pytest.approx((value.number, value.error), rel=1e-6, abs=0)
        assert (saved["value"], saved["se"]) == numbers, name
        assert (float(cells[name]), float(cells[f"{name}_se"])) == numbers, name
        bounds = saved["bound"] or "", cells.get(f"{name}_bound", ""), reopened.value(name).bound
        assert set(bounds) == {value.bound} and (quantity.can_be_bound or not value.bound), name
        text = naming.measured(value.number, value.error, quantity.field, quantity.moment)
        assert (quantity.title, f"{value.bound} {text}".strip()) in view, name
        if name in ("remanence", "coercivity", "coercivity_of_remanence"):
            assert brief_text(naming, answer) in line
        if name in ("remanence", "coercivity", "mr_over_ms"):
            assert brief_text(naming, answer, 2) in panel
    if specimen is CUT_OFF:
        assert cells["central_ridge_moment_bound"] == cells["total_moment_bound"] == "≥"
    else:
        assert not cells["total_moment_bound"] and "loop shift" in panel
