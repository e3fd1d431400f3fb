"""A specimen's loop and backfield curve: reading, finding and using them."""

import csv
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.runs import as_micromag, preisach_run
from tests.user import using
from tui_forc import ForcError, Settings, analyse, difference, read, save
from tui_forc.common.notes import warnings_among
from tui_forc.jobs import queue
from tui_forc.jobs.seen import as_seen, read_seen
from tui_forc.measurement.hysteresis import hysteresis_of
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.readers.beside import bulk_curve_in, specimen_of
from tui_forc.settings.config import load_config

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")
MS, HC, HCR, SLOPE = 2.0, 0.056, 0.06, 0.5
WIDTH = HC / np.arctanh(0.5)  # so that Mr is 1, as in `preisach_run`
TITLES = "Field (T),Moment (A m^2)"


def loop_rows(top=1.0, shift=0.0, offset=0.0, width=WIDTH, noise=1e-4):
    down = np.linspace(top, -top, 801)
    h, side = np.append(down, down[::-1]), np.repeat([1, -1], len(down))
    m = MS * np.tanh((h + side * HC) / width) + SLOPE * h + offset
    return np.column_stack([h + shift, m + np.random.default_rng(0).normal(0, noise, len(h))])


def backfield_rows(end=0.3, remanence=1.0):
    h = -end * np.linspace(0, 1, 60) ** 2
    return np.column_stack([h, remanence * np.tanh((h + HCR) / 0.019)])


def text_of(rows, titles=TITLES):
    return titles + "\n" + "".join(",".join(f"{v:.7g}" for v in row) + "\n" for row in rows)


def numbers(text):
    return hysteresis_of(bulk_curve_in(text.encode(), Path("file"), Settings()))


@pytest.fixture
def specimen(tmp_path):
    (tmp_path / "a.frc").write_text(as_micromag(preisach_run(noise=1e-3)))
    (tmp_path / "a.hys").write_text(text_of(loop_rows()))
    (tmp_path / "a.coe").write_text(text_of(backfield_rows()))
    return tmp_path / "a.frc"


@pytest.mark.parametrize(
    "arrange",
    [
        lambda rows: rows,
        lambda rows: np.roll(rows, 801, axis=0),
        lambda rows: np.vstack([np.linspace([0, 0], rows[0], 50), rows, rows]),
    ],
    ids=["down first", "up first", "initial curve and two cycles"],
)
def test_a_loop_gives_its_numbers_after_centring(arrange):
    found = numbers(text_of(arrange(loop_rows(shift=0.004, offset=0.3))))
    truth = {"saturation_moment": MS, "remanence": 1, "coercivity": HC, "slope": SLOPE}
    for name, true in {**truth, "mr_over_ms": 0.5, "loop_shift": 0.004}.items():
        value = found.value(name)
        assert value.number == pytest.approx(true, rel=0.005) and not value.bound, name
        assert 0 < value.error < 0.02 * true
    assert found.saturated


def test_a_loop_that_does_not_saturate_gives_bounds():
    found = numbers(text_of(loop_rows(top=0.25, width=0.15)))
    ms = found.value("saturation_moment")
    assert (ms.bound, found.value("mr_over_ms").bound) == ("≥", "≤") and ms.number < MS
    assert found.value("coercivity").bound == "≤" and found.value("coercivity").number > HC
    assert not found.saturated and not found.notes


def test_one_branch_is_less_sure_of_mr_than_two():
    rows = loop_rows(noise=3e-3) * [
        1e3,
        1,
    ]  # In a unit that is no field's, the zero is not doubted.
    both, one = (numbers(text_of(part, "H,M")).value("remanence") for part in (rows, rows[:801]))
    assert one.error / both.error == pytest.approx(np.sqrt(2), rel=0.15)


@pytest.mark.parametrize("half", [slice(801), slice(801, None)])
def test_one_branch_gives_all_but_the_shift(half):
    found = numbers(text_of(loop_rows(offset=0.3)[half]))
    assert found.value("remanence").number == pytest.approx(1, rel=0.005)
    assert found.value("coercivity").number == pytest.approx(HC, rel=0.005)
    assert found.value("loop_shift").withheld == "the loop has one branch"


def test_a_paramagnet_gives_only_its_slope():
    rows = loop_rows()
    rows[:, 1] = SLOPE * rows[:, 0] + np.random.default_rng(1).normal(0, 1e-3, len(rows))
    values = numbers(text_of(rows)).values
    assert [name for name, value in values.items() if not value.withheld] == ["slope"]


def with_returns(rows):
    return [row for h, m in rows[1:] for row in ((h, m + 5 * h), (0, m))]


@pytest.mark.parametrize(
    "text",
    [
        text_of(backfield_rows()),
        text_of(backfield_rows() * [-1, 1], "Backfield (T),IRM (A m^2)"),
        text_of(backfield_rows() * -1),
        text_of([(1.0, 1.0), *backfield_rows()[1:]]),
        text_of([*np.linspace([0, 0], [0.3, 1], 30), *backfield_rows()]),
        text_of(with_returns(backfield_rows())),
        text_of([(h, m + 5 * h, m) for h, m in backfield_rows()], f"{TITLES},Remanence (A m^2)"),
    ],
    ids=["plain", "sizes", "mirrored", "SIRM first", "IRM first", "returns", "direct moment"],
)
def test_a_backfield_curve_gives_mr_and_hcr(text):
    found = numbers(text)
    assert found.value("remanence").number == pytest.approx(1, rel=0.005)
    assert found.value("coercivity_of_remanence").number == pytest.approx(HCR, rel=0.005)


def test_a_backfield_curve_that_stops_short_gives_mr_and_a_reason():
    found = numbers(text_of(backfield_rows(end=0.05)))
    assert found.value("remanence").number == pytest.approx(1, rel=0.005)
    assert "does not cross zero" in found.value("coercivity_of_remanence").withheld


def test_forcs_and_an_acquisition_are_neither():
    acquisition = text_of(np.linspace([0, 0], [0.3, 1], 30))
    for text in (as_micromag(preisach_run()), acquisition):
        assert bulk_curve_in(text.encode(), Path("file"), Settings()) is None


def instrument_files(rows, kind):
    code, field = ("LP-HYS", "meas_field_dc") if kind == "loop" else ("LP-BCR-BF", "treat_dc_field")
    return [
        "#RUN ON SOFTWARE 1\n##DATA TABLE\n" + text_of(rows, "Field (µ0H) [T],Moment (m) [A·m²]"),
        "[Header]\n[Data]\n" + text_of(rows, "Magnetic Field (T),Moment (A m^2)"),
        f"tab\tmeasurements\nspecimen\tmethod_codes\t{field}\tmagn_moment\n"
        + "".join(f"a\t{code}\t{h:.6e}\t{m:.6e}\n" for h, m in rows),
    ]


@pytest.mark.parametrize(("kind", "rows"), [("loop", loop_rows()), ("backfield", backfield_rows())])
def test_the_instruments_formats_hold_them_too(kind, rows):
    for text in instrument_files(rows, kind):
        found = numbers(text)
        assert (found.curve.kind, found.curve.units.moment) == (kind, "A m^2")
        assert found.value("remanence").number == pytest.approx(1, rel=0.005)


def test_of_loops_at_several_temperatures_the_runs_own_is_taken(specimen):
    rows = [(k, h, by * m) for k, by in ((10, 3), (300, 1)) for h, m in loop_rows()]
    specimen.with_suffix(".hys").write_text(text_of(rows, f"Temperature (K),{TITLES}"))
    run = preisach_run()
    specimen.write_text(
        text_of(zip(0 * run.h + 295, run.h, run.m, strict=True), f"Temperature (K),{TITLES}")
    )
    found = analyse(read(specimen, loop="auto"), nn=30)
    assert found.bulk.values["saturation_moment"] == pytest.approx(MS, rel=0.005)


@pytest.mark.parametrize(
    ("run", "other", "is_same"),
    [
        ("06B.i.2-1.5T.frc", "06B.i.2-2T.hys", True),
        ("06B.i.2-1.5T.frc", "06B.i-2T.hys", False),
        ("06B.i.2", "06B.i.hys", False),
        ("06B.i", "06B.hys", False),
        ("LG_C1_FORC_03-04-2023", "LG_C1_backfield_03-04-2023", True),
        ("S1FORC.txt", "s1 loop 500mT.csv", True),
        ("S1.frc", "S11.hys", False),
        ("S1_10K.dat", "S1_300K_MH.dat", False),
        ("BF-1.frc", "MH-1.hys", False),
    ],
)
def test_names_that_differ_only_in_kind_or_field_are_one_specimens(run, other, is_same):
    assert (specimen_of(Path(run)) == specimen_of(Path(other))) == is_same


def test_auto_takes_the_loop_to_the_highest_field_and_is_silent_if_there_is_none(specimen):
    specimen.with_name("a-2T.hys").write_text(text_of(loop_rows(top=2)))
    run = read(specimen, loop="auto", backfield="auto")
    assert [each.file.path.name for each in run.attached] == ["a-2T.hys", "a.coe"]
    alone = shutil.copy(specimen, specimen.with_name("b.frc"))
    assert not read(alone).warnings and not read(alone).attached


def test_the_day_ratios_and_the_slope_come_from_them_in_the_runs_units(specimen):
    specimen.with_suffix(".hys").write_text(text_of(loop_rows() * [1e4, 1e3], "H (Oe),M (emu)"))
    asked = {"loop": "auto", "backfield": "auto", "slope": "auto", "mass": "0.5 kg"}
    result = analyse(read(specimen), nn=30, field_unit="mT", **asked)
    bulk = result.bulk
    assert bulk.saturated and not bulk.bounds and not result.warnings
    assert bulk.values["saturation_moment"] == pytest.approx(2 * MS, rel=0.005)
    assert bulk.values["hcr_over_hc_less_slope"] == pytest.approx(HCR / HC, rel=0.01)
    assert bulk.taken_from["hcr_over_hc"] == "a.coe and a.hys"
    assert result.corrected.slope == pytest.approx(2 * SLOPE / 1e3, rel=0.005)


def test_normalising_divides_by_the_loops_ms(specimen):
    one = analyse(read(specimen, loop="auto"), nn=30)
    specimen.with_suffix(".hys").write_text(text_of(loop_rows() * [1, 2]))
    other = analyse(read(specimen, loop=specimen.with_suffix(".hys")), nn=30)
    found = difference(one, other, normalise=True).peak.rho
    assert found == pytest.approx(one.peak.rho * (1 / MS - 1 / (2 * MS)), rel=0.02)


@pytest.mark.parametrize(("gain", "is_its_own"), [(0.85, True), (0.7, False), (1.5, False)])
def test_auto_leaves_out_a_file_that_a_remounting_cannot_explain(specimen, gain, is_its_own):
    other = specimen.with_suffix(".coe")
    other.write_text(text_of(backfield_rows(remanence=gain)))
    result = analyse(read(specimen), nn=30, figures="none")
    assert ("backfield" in result.corrected.attached) == is_its_own == (not result.warnings)
    assert load_config(save(result)).settings.backfield == (str(other) if is_its_own else "none")
    if not is_its_own:
        times = re.search(r"Mr from a.coe is (\S+) times the FORCs'", result.warnings[0])[1]
        assert float(times) == pytest.approx(gain, rel=0.01)
        named = analyse(read(specimen, backfield=other), nn=30)
        assert [note.code for note in warnings_among(named.notes)] == ["files-disagree"]


def test_auto_passes_over_another_specimens_loop_for_one_that_agrees(specimen):
    specimen.with_name("a-2T.hys").write_text(text_of(loop_rows(top=2) * [0.5, 1]))
    run = read(specimen)
    assert run.attached[0].file.path.name == "a.hys" and not run.warnings


def test_each_number_is_from_its_best_source_and_the_ratios_are_of_those(specimen):
    specimen.with_suffix(".hys").write_text(text_of(loop_rows() * [1, 1.1]))
    result, alone = (analyse(read(specimen, s)) for s in (Settings(), Settings().alone()))
    found = {name: value.number for name, value in result.values.items()}
    for name, true in (("remanence", 1.1), ("coercivity", HC), ("saturation_moment", 1.1 * MS)):
        assert found[name] == found[f"loop_{name}"] == pytest.approx(true, rel=0.005)
        assert result.values[f"forc_{name}"] == alone.values[name]
    assert found["coercivity_of_remanence"] == found["backfield_coercivity_of_remanence"]
    assert found["hcr_over_hc"] == found["coercivity_of_remanence"] / found["coercivity"]
    assert found["mr_over_ms"] == found["remanence"] / found["saturation_moment"]
    assert result.ridge_by_band == alone.ridge_by_band
    without_loop = analyse(read(specimen, loop="none"), nn=30).bulk
    assert without_loop.taken_from["remanence"] == "a.coe"


def test_an_inverted_runs_loop_is_turned_only_if_it_is_inverted_too(specimen):
    run = preisach_run(noise=1e-3)
    specimen.write_text(
        as_micromag(replace(run, m=-run.m, drift=replace(run.drift, m=-run.drift.m)))
    )
    for sign in (1, -1):
        specimen.with_suffix(".hys").write_text(text_of(loop_rows() * [1, sign]))
        bulk = analyse(read(specimen), nn=30).bulk
        assert bulk.values["saturation_moment"] == pytest.approx(MS, rel=0.005)


def test_a_wrong_file_is_refused_by_name(specimen):
    with pytest.raises(ForcError, match=r"a\.coe: this is a backfield curve, not a hysteresis"):
        read(specimen, loop=specimen.with_suffix(".coe"))
    specimen.with_suffix(".hys").write_text(text_of(loop_rows(), "H (T),M (emu/g)"))
    with pytest.raises(ForcError, match=r"^loop: a\.hys has its moment in emu/g"):
        read(specimen, loop=specimen.with_suffix(".hys"))
    assert [note.code for note in warnings_among(read(specimen, loop="auto").notes)] == [
        "not-attached"
    ]


def test_the_views_draw_them_beside_the_forcs(specimen):
    result = analyse(read(specimen, loop="auto", backfield="auto"), nn=30)
    data = ViewData(result.prepared, result)
    assert build("curves", data).panels[0].layers[0].label == "loop"
    measured, ours = build("backfield", data).panels[0].layers
    assert measured.y.max() == pytest.approx(ours.y.max(), rel=0.3)
    assert measured.x[measured.y.argmax()] == pytest.approx(1e3 * HCR, abs=4)


def test_they_are_hashed_and_repeated(specimen, submitted):
    run = read(specimen, loop="auto", backfield="auto")
    result = analyse(run, nn=30, figures="none")
    folder, (config, copies) = save(result), as_seen(run, result.settings)
    job = queue.submit([config], folder, copies=copies)
    summary = json.loads((folder / "summary.json").read_text())
    assert [each["name"] for each in summary["sources"]] == ["a.frc", "a.hys", "a.coe"]
    assert summary["saturated"] and summary["remarks"]["Backfield curve"] == "from a.coe"
    again = call("run", folder, "--json")
    assert json.loads(again.stdout)["values"] == summary["values"] and "changed" not in again.stderr
    specimen.with_suffix(".hys").write_text(text_of(loop_rows(top=2)))
    assert "has changed" in call("run", folder).stderr
    assert abs(read_seen(config, job.directory).attached[0].whole.h).max() == 1


def test_a_mixed_folder_passes_them_over_in_one_line(specimen, tmp_path):
    done = call("run", tmp_path, "--loop", "auto", "-o", tmp_path / "out", "--overwrite", *QUICK)
    assert "Passed over 1 hysteresis loop and 1 backfield curve\n" in done.stderr
    assert "with the loop a.hys" in done.stderr and "a batch replaces nothing" in done.stderr
    (row,) = csv.DictReader((tmp_path / "out" / "summary.csv").open(encoding="utf-8"))
    assert row["loop_mr_over_ms"] == row["mr_over_ms"]


def test_a_run_without_them_has_no_warning(small_file):
    assert "Warning" not in call("run", small_file, "--nn", 30, *QUICK).stderr


def test_info_gives_their_numbers():
    case = Path(__file__).parent.parent / "cases" / "backfield.coe"
    assert re.search(r"Hcr +40\S* ± .* mT", call("info", case).stdout)
    found = json.loads(call("info", case, "--json").stdout)["backfield"]
    assert found["remanence"] == pytest.approx(1e-6, rel=0.002)


async def test_the_app_names_them_and_one_key_detaches_them(specimen):
    async with using(specimen, size=(120, 70), nn=30) as user:
        screen = await user.press("6")
        assert "Mr, Hc from a.hys; Hcr from a.coe" in screen and "From the FORCs alone" in screen
        await user.press("A")
        assert not user.session.result.run.attached


def test_real_loops_and_backfield_curves_match_their_headers(real):
    checked = 0
    for path in (real.parent / "loops").iterdir():
        if not (curve := bulk_curve_in(path.read_bytes(), path, Settings())):
            continue
        found, checked = hysteresis_of(curve), checked + 1
        header = dict(re.findall(r"(?m)^(\S.*?) {2,}([-+][\d.E+-]+)", path.read_text("latin-1")))
        truth = {"remanence": float(header["Remanence"])}
        if curve.kind == "backfield":
            truth["coercivity_of_remanence"] = float(header["Coercivity (remanent)"])
        for name, true in truth.items():
            assert found.value(name).number == pytest.approx(true, rel=0.01), (path.name, name)
    assert checked == 29
