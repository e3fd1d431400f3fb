"""A loop's drift, its high fields, and the use of several loops."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.commands import call
from tests.measurement.loops import APPROACHES, approaching, cycle
from tests.measurement.test_hysteresis import HC, MS, backfield_rows, loop_rows, text_of
from tests.runs import as_micromag, preisach_run
from tui_forc import ForcError, Settings, analyse, read, save, study
from tui_forc.analysis.report.remarks import about_the_bulk, methods_text
from tui_forc.measurement.high_fields import high_fields_of
from tui_forc.measurement.hysteresis import hysteresis_of
from tui_forc.measurement.model import Loop
from tui_forc.measurement.prepared import Prepared
from tui_forc.readers.beside import bulk_curve_in, no_loop_note
from tui_forc.settings.config import load_config

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")
CASES = Path(__file__).parent.parent / "cases" / "loops"
# Ms, Mr and Hc from rockmag.process_hyst_loop of PmagPy 4.5.2, with fit_open_loop.
PMAGPY = {
    "LA1.hys": (0.0001002, 1.548e-05, 0.009921),
    "LA2.hys": (9.797e-05, 1.41e-05, 0.009518),
    "LA3.hys": (0.000125, 1.629e-05, 0.008994),
    "LA4.hys": (9.822e-05, 1.413e-05, 0.009858),
    "LB2.hys": (7.19e-05, 1.209e-05, 0.01107),
    "LB3.hys": (5.319e-05, 8.389e-06, 0.01026),
    "LB4.hys": (5.428e-05, 8.974e-06, 0.01084),
    "LB5.hys": (4.168e-05, 6.618e-06, 0.01019),
    "LC1.hys": (4.366e-05, 6.837e-06, 0.0102),
    "LC2.hys": (5.744e-05, 9.022e-06, 0.01026),
    "LD1.hys": (5.437e-05, 7.256e-06, 0.009307),
    "LG_C1_EB_030423_hys_03-04-2023": (6.388e-05, 2.107e-05, 0.01574),
    "UA1.hys": (7.423e-05, 1.834e-05, 0.01694),
}


def numbers(h, m, **changes):
    curve = bulk_curve_in(text_of(zip(h, m, strict=True)).encode(), Path("a"), Settings())
    return hysteresis_of(curve, Settings(**changes))


def of_file(path):
    return hysteresis_of(bulk_curve_in(path.read_bytes(), path, Settings()))


def soft(h, side, noise=2e-4):
    """Ms is 1, Hc is 0.01 and Mr is tanh(0.1)."""
    return np.tanh((h + 0.01 * side) / 0.1) + np.random.default_rng(3).normal(0, noise, len(h))


def bulk_of(path, **changes):
    settings = Settings().changed(**changes)
    return Prepared(read(path, settings), settings).bulk


@pytest.fixture
def run_file(tmp_path):
    (tmp_path / "a.frc").write_text(as_micromag(preisach_run(noise=1e-3)))
    return tmp_path / "a.frc"


@pytest.mark.parametrize(
    ("name", "truth", "within"),
    [
        ("approaching-loop.csv", {"saturation_moment": 1e-4}, 0.02),
        ("drifting-loop.csv", {"remanence": 1.99e-7, "coercivity": 8}, 0.01),
        ("cycle-from-zero.tsv", {"coercivity": 2.2, "loop_shift": -0.35, "remanence": 25}, 0.01),
        ("few-high-fields.hys", {"saturation_moment": 0.15, "remanence": 0.095}, 0.015),
        ("few-high-fields.hys", {"coercivity": 300}, 0.01),
        ("open-loop.csv", {"remanence": 1.59e-5}, 0.01),
    ],
)
def test_the_command_gets_each_case_right(name, truth, within):
    found = json.loads(call("info", CASES / name, "--json").stdout)
    assert {key: found["loop"][key] for key in truth} == pytest.approx(truth, rel=within)
    assert found["loop"]["saturated"] == (name != "open-loop.csv") and not found["skipped"]


@pytest.mark.parametrize("bend", [0, 0.04])
@pytest.mark.parametrize("name", APPROACHES)
def test_ms_of_a_known_approach_is_within_3_percent_and_its_error(name, bend):
    for seed in range(3):
        found = high_fields_of(Loop(*approaching(name, seed, bend=bend)))
        ms = found.saturation_moment
        assert not ms.bound and found.is_cut == bool(bend)
        # The instrument's bend leaves half the range of fields, and so a larger error.
        assert abs(ms.number - 1) < 3 * ms.error and (bend or abs(ms.number - 1) < 0.03)


def test_a_straight_end_is_fitted_with_a_line():
    h, side = cycle()
    found = numbers(h, soft(2 * h, side) - 0.3 * h)
    assert found.saturated and not found.high.bends and not found.corrections
    assert found.value("saturation_moment").number == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("width", [0.5, 1, 2])
@pytest.mark.parametrize("bend", [0, 0.04])
def test_a_loop_far_from_saturation_gives_only_true_bounds(width, bend):
    h, side = cycle()
    m = np.tanh((h + 0.02 * side * (1 - h**2)) / width) * (1 - bend * h**8)
    found = numbers(h, m + np.random.default_rng(0).normal(0, 5e-4, len(h)))
    ms = found.value("saturation_moment")
    assert ms.withheld or (ms.bound == "≥" and ms.number < m.max())
    assert not found.corrections and not found.value("remanence").withheld


def test_hard_grains_that_keep_the_loop_open_make_ms_a_bound():
    h, side = cycle()
    ms = numbers(h, soft(h, side) + 0.1 * side * (1 - h**2)).value("saturation_moment")
    assert ms.bound == "≥"


def test_a_square_loop_that_switches_at_high_field_is_not_taken_for_the_instruments_bend():
    h, side = cycle(401)
    found = numbers(h, soft(5 * (h + 0.65 * side), 0))
    assert found.value("saturation_moment").number == pytest.approx(1, rel=0.01)
    assert found.value("coercivity").number == pytest.approx(0.65, rel=0.01)
    assert not found.corrections


def test_the_instruments_bend_is_named_and_the_setting_gives_the_range(tmp_path):
    h, m = approaching("1/H³", 0, bend=0.04)
    assert [note.code for note in numbers(h, m).corrections] == ["high-fields"]
    by_hand = numbers(h, m, high_fields="350:600 mT")
    assert by_hand.high.fields == pytest.approx((0.35, 0.6), abs=0.011) and not by_hand.corrections
    beyond = numbers(h, m, high_fields="2:3 T")
    assert "high-fields" in beyond.value("saturation_moment").withheld
    assert beyond.value("remanence").number > 0
    (tmp_path / "a.hys").write_text(text_of(zip(h, m, strict=True)))
    assert "is the instrument's" in call("info", tmp_path / "a.hys").stdout
    assert "to 500 mT" in call("info", tmp_path / "a.hys", "--high-fields", "0.3:0.5").stdout


def test_high_fields_acts_on_an_attached_loop_and_warns_without_one(run_file):
    assert [n.code for n in bulk_of(run_file, high_fields="0.5:1").notes] == ["idle-high-fields"]
    rows = loop_rows()
    rows[abs(rows[:, 0]) > 0.7, 1] *= 1.5
    run_file.with_suffix(".hys").write_text(text_of(rows))
    bulk = bulk_of(run_file, high_fields="5000:6900 Oe", loop=run_file.with_suffix(".hys"))
    assert bulk.values["saturation_moment"] == pytest.approx(MS, rel=0.005)


@pytest.mark.parametrize("start", [0, 50, 100, 200, 300, 345])
@pytest.mark.parametrize("mode", ["offset", "ratio"])
def test_a_cycle_that_starts_anywhere_loses_its_drift(start, mode):
    h, side = (np.resize(np.roll(each[:-1], -start), 401) for each in cycle())
    m, drift = soft(h, side), np.linspace(0, 0.04, len(h))
    m = m + drift if mode == "offset" else m * (1 + drift / 4)
    found = numbers(h, m)
    assert found.value("remanence").number == pytest.approx(np.tanh(0.1), rel=0.015)
    assert found.value("coercivity").number == pytest.approx(0.01, rel=0.015)
    assert not found.curve.notes and not found.value("loop_shift").withheld
    assert not numbers(h, m, drift="none").corrections


def test_repeated_readings_at_a_few_fields_give_ms():
    h, side = (np.repeat(each, 2) for each in cycle(11))
    h = h + np.random.default_rng(0).normal(0, 1e-4, len(h))
    ms = high_fields_of(Loop(h, soft(h, side, 1e-3))).saturation_moment
    assert ms.number == pytest.approx(1, rel=0.01) and not ms.bound


def test_a_spike_at_the_start_is_no_drift():
    h, side = cycle()
    assert not numbers(h, soft(h, side) + 0.05 * (np.arange(len(h)) == 0)).corrections


def test_an_initial_curve_is_no_part_of_a_cycle():
    h, side = (np.resize(np.roll(each[:-1], -300), 401) for each in cycle())
    found = numbers(h, soft(h, side * (np.arange(len(h)) > 100)))
    assert found.value("remanence").number == pytest.approx(np.tanh(0.1), rel=0.01)
    assert found.value("loop_shift").withheld == "the loop has one branch"


def test_a_backfield_curves_hcr_holds_the_doubt_of_the_fields_zero():
    rows = backfield_rows()
    hcr = numbers(*rows.T).value("coercivity_of_remanence")
    assert 0.3e-3 < hcr.error < 0.6e-3


def test_ms_is_from_the_loop_that_saturates_and_hc_from_the_finer_one(run_file, tmp_path):
    (tmp_path / "a-4T.hys").write_text(text_of(loop_rows(top=4)[np.r_[0:801:8, 801:1602:8]]))
    (tmp_path / "a-0.2T.hys").write_text(text_of(loop_rows(top=0.2)))
    result = analyse(read(run_file), nn=30, figures="none")
    bulk, hc = result.bulk, result.bulk.value("coercivity")
    assert bulk.taken_from["saturation_moment"] == "a-4T.hys" and not bulk.bounds
    assert bulk.taken_from["coercivity"] == bulk.taken_from["remanence"] == "a-0.2T.hys"
    assert hc.number == pytest.approx(HC, rel=0.002) and hc.error < 0.002 * HC
    config = load_config(save(result))
    assert read(run_file, config.settings).sha256 == result.run.sha256
    assert len(read(run_file, loop=tmp_path / "a-4T.hys").attached) == 1
    assert not read(run_file, config.settings, loop="none").attached
    with pytest.raises(ForcError, match="there is no first loop"):
        read(shutil.copy(run_file, tmp_path / "b.frc"), fine_loop=tmp_path / "a-0.2T.hys")
    (tmp_path / "a-0.2T.hys").write_text(text_of(loop_rows(top=0.2) * [1, 1.1]))  # remounted
    assert [each.name for each in read(run_file).attached] == ["a-4T.hys"]


def test_a_loops_bound_does_not_replace_a_value_of_the_forcs(run_file):
    run_file.write_text(as_micromag(preisach_run(61, reach=0.2, noise=1e-3)))
    run_file.with_suffix(".hys").write_text(text_of(loop_rows(top=0.25, width=0.15)))
    bulk = bulk_of(run_file, loop=run_file.with_suffix(".hys"))
    assert "remanence" in bulk.taken_from and not bulk.bounds


@pytest.mark.parametrize("table", ["K3-1c", "2"])
@pytest.mark.parametrize("is_named", [True, False])
def test_a_file_of_several_specimens_gives_the_runs_own(table, is_named):
    path = CASES / "magic-other-specimen.txt"
    bulk = bulk_of(path, table=table, **({"loop": path, "backfield": path} if is_named else {}))
    assert bulk.values["saturation_moment"] == pytest.approx(0.044, rel=0.005)
    assert bulk.values["coercivity_of_remanence"] == pytest.approx(0.0347, rel=0.01)
    assert set(bulk.taken_from) > {"saturation_moment", "coercivity_of_remanence"}


def test_a_file_that_lacks_the_runs_specimen_is_refused(tmp_path):
    lines = (CASES / "magic-other-specimen.txt").read_text().splitlines(keepends=True)
    (path := tmp_path / "a.txt").write_text("".join(x for x in lines if "K3-1c-LP-HYS" not in x))
    with pytest.raises(ForcError, match="has no hysteresis loop of the specimen K3-1c"):
        read(path, table="K3-1c", loop=path)
    assert [each.kind for each in read(path, table="K3-1c").attached] == ["backfield"]


def test_the_methods_credit_each_value_to_its_source(run_file):
    run_file.with_suffix(".hys").write_text(text_of(loop_rows()))
    run_file.with_suffix(".coe").write_text(text_of(backfield_rows()))
    text = methods_text(analyse(read(run_file), nn=30))
    assert re.search(r"Ms is from .* hysteresis loop between \d+ and 1000 mT", text)
    assert "Mr and Hc are from a centred" in text and "Jackson, M. and Solheid" in text
    given = about_the_bulk(analyse(read(run_file), nn=30, ms="3"))
    assert given[0] == "Ms was given, and not fitted." and "Ms is from" not in " ".join(given)
    without = about_the_bulk(analyse(read(run_file, loop="none"), nn=30))
    assert without == ["Mr and Hcr are from a backfield curve."]


def test_a_study_names_the_specimen_without_a_loop_and_the_nearest_file(run_file, tmp_path):
    for name in ("core-1", "core-2", "core-3"):
        shutil.copy(run_file, tmp_path / f"{name}.frc")
        (tmp_path / f"{name.replace('3', '3.a')}.hys").write_text(text_of(loop_rows()))
    run_file.unlink()
    (note,) = [each for each in study(tmp_path, nn=30).notes if each.code == "no-loop"]
    assert note.about == "core-3" and "core-3.a.hys" in note.text
    (tmp_path / "core-3.a.hys").unlink()
    assert ".hys" not in no_loop_note(tmp_path / "core-3.frc").text


def test_real_loops_agree_with_pmagpy(real):
    for name, (ms, mr, hc) in PMAGPY.items():
        found = of_file(real.parent / "loops" / name)
        ours = found.value("saturation_moment")
        assert not ours.bound and abs(ours.number - ms) < 2.2 * ours.error < 0.1 * ms, name
        assert found.value("remanence").number == pytest.approx(mr, rel=0.03), name
        assert found.value("coercivity").number == pytest.approx(hc, rel=0.015), name


def test_real_loops_that_the_pole_pieces_bend_agree_with_those_to_lower_fields(real):
    if not (folder := real.parent / "study").exists():
        pytest.skip("there is no folder `study` beside the real files")
    for name in ("06C.i", "M01v.i", "M04.i", "M07A1.ii", "M07A1.ii.2", "M07B.ii"):
        bent, low = (of_file(folder / f"{name}-{top}.hys") for top in ("2T", "0.5T"))
        a, b = bent.value("saturation_moment"), low.value("saturation_moment")
        assert bent.high.is_cut and not (low.high.is_cut or a.bound or b.bound)
        assert abs(a.number - b.number) < 2 * np.hypot(a.error, b.error), name
