"""Files that hold more than one run, other measurements, or damaged rows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.readers.test_readers import CURVES, RUN, aixacct, three_columns
from tests.runs import as_columns, as_micromag, assert_same, blocks, preisach_run, waveform
from tests.user import using
from tui_forc import ForcError
from tui_forc.readers.tables.dialect import Dialect

DOUBLE = replace(RUN, m=2 * RUN.m)
FINER = preisach_run(21)


def rows_of(run):
    return [row for curve in blocks(run) for row in curve]


def quantum_design(*parts, info="INFO,12.5,SAMPLE_MASS"):
    """Each part is rows and their temperatures."""
    lines = [
        f",{t:.3f},{h * 1e4:.4f},{m:.8e}"
        for rows, kelvin in parts
        for (h, m), t in zip(rows, np.broadcast_to(kelvin, len(rows)), strict=True)
    ]
    titles = "Comment,Temperature (K),Magnetic Field (Oe),Moment (emu)"
    return "\n".join(["[Header]", info, "[Data]", titles, *lines, ""])


def sweep(*turns):
    parts = [np.linspace(a, b, 15)[1:] for a, b in pairwise(turns)]
    return [(h, 0.3) for h in [turns[0], *np.concatenate(parts)]]


STARTING_OVER = {
    "curves": lambda run: as_columns(blocks(run)),
    "no blank lines": lambda run: as_columns(blocks(run), between="\n"),
    "drift rows": lambda run: as_columns(blocks(run, drift=True)) + "\n",
    "three columns": lambda run: three_columns(run=run),
    "whole files": as_micromag,
}


@pytest.mark.parametrize("second", [DOUBLE, FINER], ids=["same fields", "finer"])
@pytest.mark.parametrize("name", STARTING_OVER)
def test_a_protocol_that_starts_over_is_another_run(load, name, second):
    write = STARTING_OVER[name]
    text = write(RUN) + "\n" + write(second)
    first = load(text)
    assert_same(first, RUN)
    assert "2 runs" in first.warnings[0] and "--table 2" in first.warnings[0]
    found = load(text, table=2)
    np.testing.assert_allclose(found.m[-100:], second.m[-100:], rtol=1e-5, atol=1e-7)
    assert found.curves == second.curves


def test_two_waveforms_are_two_runs(load):
    text = as_columns([waveform(RUN) + waveform(DOUBLE)])
    assert_same(load(text), CURVES)
    assert_same(load(text, table=2), replace(CURVES, m=2 * CURVES.m))


@pytest.mark.parametrize("order", ["interleaved", "shuffled"])
def test_other_orders_of_one_runs_curves_are_not_split(load, order):
    curves = blocks(FINER)[2:]
    places = [*range(0, 19, 2), *range(1, 19, 2)]
    if order == "shuffled":
        places = np.random.default_rng(1).permutation(19)
    found = load(as_columns([curves[i] for i in places]))
    assert (found.curves, found.warnings) == (19, [])


@pytest.mark.parametrize(("cold", "name"), [(10, "10 K"), (295, "295k")])
def test_temperatures_name_the_runs(load, cold, name):
    cooling = [(0.01, 0.5)] * 30, np.linspace(300, cold, 30)
    text = quantum_design((rows_of(RUN), 300), cooling, (rows_of(DOUBLE), cold))
    found = load(text, field_unit="T")
    assert_same(found, RUN)
    assert found.choices.tables == ["300 K", f"{cold} K"]
    assert "30 rows of a temperature sweep" in found.skipped
    assert load(text, table=name).m[-1] == pytest.approx(DOUBLE.m[-1])


def test_temperatures_in_celsius_are_named_in_kelvin(load):
    text = quantum_design((rows_of(RUN), 20), (rows_of(DOUBLE), -196))
    assert load(text.replace("(K)", "(°C)")).choices.tables == ["293 K", "77.1 K"]


def test_a_room_that_warms_up_is_one_run(load):
    assert not load(quantum_design((rows_of(RUN), np.linspace(290, 300, len(RUN))))).warnings


@pytest.mark.parametrize("kelvin", [300, 10])
@pytest.mark.parametrize(
    "turns", [(0, 0.12), (0, 0.12, -0.12, 0.12), (0.12, -0.12, 0.12), (0, 0.5, -0.5, 0.5)], ids=str
)
def test_what_comes_before_the_forcs_is_skipped_and_reported(load, turns, kelvin):
    later = RUN.take(RUN.curve > 3)
    found = load(quantum_design((sweep(*turns), kelvin), (rows_of(later), 300)), field_unit="T")
    assert_same(found, later)
    assert found.skipped[0].startswith(f"{len(sweep(*turns))} rows") and not found.warnings


def test_a_temperature_sweep_alone_is_called_one(load):
    with pytest.raises(ForcError, match="temperature sweep"):
        load(quantum_design(([(0.01, 0.5)] * 30, np.linspace(300, 10, 30))))


@pytest.mark.parametrize(
    ("info", "mg"),
    [
        ("INFO,.85,SAMPLE_MASS", 0.85),
        ("INFO,0.0123 g,SAMPLE_MASS", 12.3),
        ("INFO,5.1mg,SAMPLE_MASS", 5.1),
        ("INFO, WEIGHT, 7.5", 7.5),
        ("INFO,231.5,SAMPLE_MOLECULAR_WEIGHT", None),
        ("INFO,3 grains,SAMPLE_MASS", None),
    ],
)
def test_quantum_design_masses(load, info, mg):
    mass = load(quantum_design((rows_of(RUN), 300), info=info)).mass
    assert mass == (mg and pytest.approx(mg * 1e-6))


@pytest.mark.parametrize("cell", ["", "1.2E"])
def test_a_damaged_quantum_design_row_is_a_warning(load, cell):
    lines = quantum_design((rows_of(RUN), 300)).split("\n")
    lines[40] = f"{lines[40].rpartition(',')[0]},{cell}"
    assert "unreadable number (line 41)" in load("\n".join(lines)).warnings[0]


def test_each_aixacct_table_has_its_own_error(load):
    text = aixacct().replace("Area", "Error: underflow\nArea", 1)
    assert len(load(text, table=2).warnings) == 0
    text = text.replace("Table 2\n", "Table 2\nError: overflow\n")
    (warning,) = load(text, table=2).warnings
    assert warning.startswith("the instrument reports 'overflow'")


def magic(experiments, bad=(), shuffle=False, before=""):
    rows = [
        f"{specimen}\t{experiment}\t{i}\t{'b' if i in bad else 'g'}\tLP-FORC\t{h:.7e}"
        f"\t{50 if i in bad else m:.7e}"
        for specimen, experiment, run in experiments
        for i, (h, m) in enumerate(rows_of(run))
    ]
    if shuffle:
        rows = np.random.default_rng(0).permutation(rows).tolist()
    titles = "specimen\texperiment\tsequence\tquality\tmethod_codes\tmeas_field_dc\tmagn_moment"
    return "\n".join([f"{before}tab\tmeasurements", titles, *rows, ""])


def test_magic_experiments_are_runs(load):
    text = magic([("a", "warm", RUN), ("a", "cold", DOUBLE)])
    assert "2 runs (warm, cold)" in load(text).warnings[0]
    for table in ("cold", 2):
        assert_same(load(text, table=table), DOUBLE)
    text = magic([("a", "x", RUN), ("b", "y", RUN), ("b", "z", DOUBLE)])
    assert load(text, table="b").choices.tables == ["a", "b", "b:y", "b:z"]
    for table in ("z", "b:z", "2:2"):
        assert_same(load(text, table=table), DOUBLE)


def test_magic_flags_and_sequence_count_far_down_a_contribution(load):
    before = "tab\tsites\nsite\tlat\n" + "s\t1.5\n" * 3000 + ">>>>>>>>>>\n"
    bad = [45, 60]  # the first row of curve 10, and one within curve 11
    found = load(magic([("a", "x", RUN)], bad, shuffle=True, before=before))
    assert_same(found, RUN.take(~np.isin(np.arange(len(RUN)), bad)))
    assert "2 rows flagged as bad" in found.skipped[0]


@pytest.mark.parametrize("damage", ["{h},NaN", "NaN,{m}"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("layout", ["blocks", "plain", "waveform"])
@pytest.mark.parametrize("row", [45, 54], ids=["first of a curve", "last of a curve"])
def test_a_damaged_row_moves_no_reversal_field(load, damage, sign, layout, row):
    run = preisach_run(15, sign, noise=1e-3)
    parts = [waveform(run)] if layout == "waveform" else blocks(run)
    text = as_columns(parts, between="\n\n" if layout == "blocks" else "\n")
    h, m = f"{run.h[row]:.7e}", f"{run.m[row]:.7e}"
    found = load(text.replace(f"{h},{m}", damage.format(h=h, m=m)))
    kept = (np.arange(len(run)) != row) & (run.curve > (layout == "waveform"))
    assert_same(found, run.take(kept))


@pytest.mark.parametrize("copies", [True, False])
def test_a_last_curve_of_one_point_stays_apart(load, copies):
    parts = [part for c in blocks(RUN)[::-1] for part in ([c[:1], c] if copies else [c])]
    found = load("VFTB FORC Data File\n\n" + as_columns(parts))
    assert [len(rows) for rows in found.curve_rows] == list(range(15, 0, -1))


@pytest.mark.parametrize("form", ["({})", "{}-"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_negatives_as_accounts_write_them(load, form, separator):
    def cell(value):
        return form.format(f"{-value:.8f}") if value < 0 else f"{value:.8f}"

    found = load("".join(f"{cell(h)}{separator}{cell(m)}\n" for h, m in rows_of(RUN)))
    assert_same(found, RUN)
    assert not found.warnings
    assert Dialect().number(form.format(4)) == -4


@pytest.mark.parametrize("row", ["0.1,OVER", "OVER,0.1", "???,???"])
def test_many_unreadable_rows_are_refused(load, row):
    lines = as_columns([rows_of(RUN)]).split("\n")
    lines[2:-1:4] = [row] * 30
    with pytest.raises(ForcError, match=r"line 3: .* 30 of 120 rows"):
        load("\n".join(lines))


def test_labels_between_curves_are_not_unreadable_rows(load):
    text = "".join(f"Curve {i}\n" + as_columns([part]) for i, part in enumerate(blocks(RUN)))
    assert_same(load(text), RUN)


def test_a_count_capped_at_99999_needs_no_warning(load):
    text = as_micromag(preisach_run(450))
    assert "101925" in text and not load(text.replace("101925", "99999")).warnings


async def test_the_app_offers_the_other_run(tmp_path):
    path = tmp_path / "two.dat"
    path.write_text(quantum_design((rows_of(RUN), 300), (rows_of(FINER), 10)))
    async with using(path, nn=30) as user:
        assert "15 curves" in user.screen() and "2 runs" in user.screen()
        assert "Which run?" in await user.press("t")
        assert "21 curves" in await user.press("down", "enter")
