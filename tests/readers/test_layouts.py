"""Choosing columns, and layouts other than one row after another."""

import io
import json
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pytest

from tests.commands import QUICK, call
from tests.readers.test_readers import CURVES, FORMATS, RESAVED, RUN
from tests.runs import as_columns, as_micromag, assert_same, blocks, preisach_run, waveform
from tests.user import using
from tui_forc import ForcError, Settings, analyse, read, smooth
from tui_forc.measurement.units import Units
from tui_forc.readers.reading import parse

ROW = np.arange(len(RUN))
COLUMNS = {
    **{"h": RUN.h, "hr": RUN.hr, "m": RUN.m, "curve": RUN.curve, "row": ROW, "zero": 0 * ROW},
    **{"time": 100 + 0.5 * ROW, "noise": np.random.default_rng(0).random(len(RUN))},
    **{"point": ROW - RUN.curve * (RUN.curve - 1) // 2, "energy": -RUN.h * RUN.m},
}


def table(titles, names, separator=","):
    rows = np.column_stack([COLUMNS[name] for name in names.split()])
    lines = [separator.join(f"{value:.9g}" for value in row) for row in rows]
    return "\n".join([*filter(None, [titles]), *lines, ""])


@pytest.mark.parametrize(
    ("titles", "names", "field"),
    [
        ("Curve,Field (T),M/Ms", "curve h m", 2),
        ("Sweep,Coil,Lock-in", "curve h m", 2),
        ("", "curve h m", 2),
        ("", "time h m", 2),
        ("", "row time h m", 3),
        ("", "curve point h m", 3),
        ("", "row hr h m", 3),
        (",Field,Moment", "row h m", 2),
        (",0,1", "row h m", 2),
        ("Field,Moment", "row h m", 2),
        ("E (J),B (T),Signal", "energy h m", 2),
        ("Ha,Hb,M", "hr h m", 2),
        ("Ha,Hb,M", "h hr m", 1),
        ("Ba (T),Bb (T),M (emu)", "hr h m", 2),
        ("B_analog_(T),sensor_B_(K),moment_(emu),B_digital_(T)", "h noise m h", 1),
        ("Field (T),Rxx (Ohm),Rxy (Ω)", "h noise m", 1),
        ("Time (s),B (T),Resistance (Ohm)", "time h m", 2),
        ("Point,Time (ms),Drive Voltage,Measured Polarization", "row time h m", 3),
        ("# t (s),mx (),my (),B_extx (T),B_exty (T),E_total (J)", "zero noise m zero h energy", 5),
    ],
)
def test_the_field_and_the_moment_are_found(load, titles, names, field):
    found = load(table(titles, names))
    assert_same(found, RUN)
    assert found.choices.columns["field"].split()[0] == str(field)


@pytest.mark.parametrize(
    ("titles", "names"),
    [("a,b,c", "noise h m"), ("", "noise m h"), ("Field (T),a,b", "h noise m")],
)
def test_in_doubt_the_columns_are_listed(load, titles, names):
    with pytest.raises(ForcError, match=r"data: it is unclear .* 1 .*; 2 .*; 3 .*--columns"):
        load(table(titles, names))


async def test_the_app_lets_the_user_pick_the_columns(tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text(table("[b]a,b,c", "noise h m"))
    async with using(path, nn=30) as user:
        assert "1  [b]a" in await user.wait_for("Which column is the field?")
        assert "Press T" in await user.press("escape")
        assert "the moment?" in await user.press("T", "down", "enter")
        assert "15 curves" in await user.press("down", "enter")
        assert user.session.settings.columns == "2,3"


def test_info_names_the_columns(tmp_path):
    (tmp_path / "a").write_text(table("t (s),Field (kG),Moment (emu)", "time h m"))
    assert "2 Field (kG)" in call("info", tmp_path / "a").output


@pytest.mark.parametrize("unit", ["kG", "KG", "kg"])
def test_a_field_in_kg_is_in_kilogauss(load, unit):
    found = load(table(f"Field ({unit}),Moment (emu)", "h m"), field_unit="T")
    np.testing.assert_allclose(found.h, RUN.h / 10, atol=1e-9)


@pytest.mark.parametrize("unit", ["A・m2".encode("cp932"), b"A m ", "A\ufffdEm2".encode()])
def test_spellings_of_lake_shores_unit(load, unit):
    text = table("Field [T],Moment [@]", "h m").encode().replace(b"@", unit)
    assert load(text).units == Units("T", "A m^2")


def cells(rows, separator=","):
    def text(value):
        return value if isinstance(value, str) else f"{value:.9g}".replace("nan", "")

    return "".join(separator.join(map(text, row)) + "\n" for row in rows)


@pytest.mark.parametrize("separator", ",\t;")
@pytest.mark.parametrize("titles", [[], [["Field", "Moment", ""], ["T", "emu", ""]]], ids=len)
@pytest.mark.parametrize("width", [2, 3], ids=["close", "parted"])
def test_column_pairs(load, titles, separator, width):
    grid = np.full((15, 15 * width), np.nan)
    for i, curve in enumerate(blocks(RUN)):
        grid[: len(curve), width * i : width * i + 2] = curve
    titles = [row[:width] * 15 for row in titles]
    found = load(cells([*titles, *grid], separator))
    assert_same(found, RUN)
    assert found.units == (Units("T", "emu") if titles else Units())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("corner", "head", "turned", "padding"),
    [
        ("H (T)", "{:.9g}", False, np.nan),
        ("", "{:.9g}", False, np.nan),
        ("Field", "Hr = {:.9g} T", False, 0.0),
        ("H", "#DIV/0!", False, np.nan),
        ("H", "Moment", False, np.nan),
        ("Hr", "{:.9g}", True, np.nan),
        ("", "{:.9g}", True, np.nan),
    ],
)
def test_a_matrix(load, sign, corner, head, turned, padding):
    run = preisach_run(15, sign, noise=1e-3)
    fields = np.sort([curve[0][0] for curve in blocks(run)])
    grid = np.full((15, 15), padding)
    grid[np.searchsorted(fields, run.h - 1e-9), np.searchsorted(fields, run.hr - 1e-9)] = run.m
    rows = np.column_stack([fields, grid.T if turned else grid])
    found = load(cells([[corner, *map(head.format, fields)], *rows]))
    in_order = [each.take(np.lexsort((each.h, each.hr))) for each in (found, run)]
    assert_same(*in_order)


MICROSENSE = (
    "@Filename: x\n0 1.0\n@Column Contents:\nColumn 0: Time since start, Time [s]\n"
    "Column 1: Raw Applied Field, Applied Field [Oe]\nColumn 2: Applied Field, Applied Field [Oe]\n"
    "Column 3: Raw Signal Mx, Moment as measured [memu]\nColumn 4: Signal X direction, Moment [emu]"
    "\n@@END Columns\n@@Data\nNew Section: Section 0:\n{0}@@END Data.\n"
    "@@Final Manipulated Data\n{0}@@END Final Manipulated Data.\n"
).format(table("", "time noise h noise m", "   "))
VARIFORC = (
    "VARIFORC v.1.00. Corrected FORC measurements.\n\nFORC protocol parameters\n15,5,0.1,0.2\n\n"
    f"List of FORC lengths\n{','.join(map(str, range(1, 16)))}\n\n"
    "Field and magnetization units\nT,mAm2/kg\n\nCorrected measurements\n"
) + table("", "h m").rstrip()


@pytest.mark.parametrize("change", ["cr", "utf-16", "tabs", "capitals", "title above"])
@pytest.mark.parametrize(
    ("text", "units"),
    [(MICROSENSE, Units("Oe", "emu")), (VARIFORC, Units("T", "mA m^2/kg"))],
    ids=["microsense", "variforc"],
)
def test_further_instruments(load, text, units, change):
    found = load(RESAVED[change](text))
    assert_same(found, RUN)
    assert found.units == units and not found.warnings


@pytest.mark.parametrize("lost", [0, 3])
def test_a_damaged_list_of_columns_does_not_shift_the_rest(load, lost):
    with pytest.raises(ForcError, match=f"line {lost + 5}: .* lost Column {lost}"):
        load(MICROSENSE.replace(f"Column {lost}", "Col?mn"))


def test_variforc_curves_stay_apart_after_a_damaged_row(load):
    found = load(VARIFORC.replace(f"{RUN.m[45]:.9g}", "None"))
    assert_same(found, RUN.take(ROW != 45))


@cache
def workbook(**sheets):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Measured on the 3rd"])
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append([value(cell) for cell in line.split(",")])
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("name", ["titled", "old header", "lake shore"])
def test_a_workbook_reads_as_its_text_does(load, name):
    found, text = load(workbook(data=FORMATS[name])), load(FORMATS[name])
    assert_same(found, text)
    assert (found.units, found.drift_points, found.warnings) == (text.units, text.drift_points, [])


def test_sheets_are_tables(load):
    data = workbook(warm=FORMATS["titled"], cold=as_columns([waveform(RUN)]))
    assert "2 runs (warm, cold)" in load(data).warnings[0]
    assert_same(load(data, table="cold"), CURVES)
    with pytest.raises(ForcError, match="no sheet"):
        load(workbook())
    with pytest.raises(ForcError, match="spreadsheet"):
        load(data[:-200])


@pytest.fixture
def curve_files(tmp_path):
    folder = tmp_path / "curves"
    folder.mkdir()
    for i, curve in enumerate(blocks(RUN)):
        (folder / f"curve-{i}.csv").write_text("Field (T),Moment (emu)\n" + as_columns([curve]))
    (folder / "notes.txt").write_text("Measured on the 3rd")
    return folder


def test_a_folder_of_curves_is_joined(curve_files):
    in_oersted = [(h * 1e4, m) for h, m in blocks(RUN)[9]]
    (curve_files / "curve-9.csv").write_text("H (Oe),M (emu)\n" + as_columns([in_oersted]))
    found = read(curve_files, join=True)
    assert_same(found, RUN)
    assert "notes.txt" in found.skipped[0]
    with pytest.raises(ForcError, match=r"single field sweep.*--join"):
        read(curve_files / "curve-9.csv")
    (curve_files / "curve-4.csv").write_text("")
    with pytest.raises(ForcError, match=r"curve-4\.csv: the file is empty"):
        read(curve_files, join=True)


def test_a_joined_run_repeats_and_notices_a_change(curve_files, tmp_path):
    first = json.loads(call("run", curve_files, "--join", "--json", *QUICK).stdout)
    assert first["input"]["curves"] == len(first["sources"][0]["joined"]) == 15
    again = call("run", first["folder"], "--json", *QUICK)
    assert json.loads(again.stdout)["values"] == first["values"] and "changed" not in again.stderr
    seen = read(curve_files, join=True).sources[0].data
    shutil.move(curve_files / "curve-14.csv", tmp_path)
    assert "has changed" in call("run", first["folder"], *QUICK).stderr
    assert parse({curve_files: seen}, curve_files, Settings(join=True)).curves == 15


def test_sweeps_from_zero_are_not_called_a_single_one(load):
    curve = [(h, h) for h in [0, *np.geomspace(1e-4, 1, 20)]]
    with pytest.raises(ForcError, match="12 remanence curves"):
        load(as_columns([curve] * 12))
    with pytest.raises(ForcError, match="all 12 sweeps start at one field"):
        load(as_columns([[(h - 0.5, m) for h, m in curve]] * 12))


def test_doforcs_own_words(load):
    assert load(as_micromag(RUN), format="PMC").format == "MicroMag"
    names = [Settings(kernel=word).kernel for word in ("biweight", 1, 6, "9", 15)]
    assert names == ["quartic", "uniform", "tricube", "gaussian", "franke-nielson"]
    a, b = (smooth(RUN.h, RUN.hr, RUN.m, nn=20, kernel=word) for word in ("biweight", "quartic"))
    assert a.statistics.rse == b.statistics.rse


def test_a_test_problem_gives_its_forc_diagram_when_asked(tmp_path):
    path = tmp_path / "f3.csv"
    call("synth", "f3", "--noise", "0", "-o", path)
    scattered, forc = (analyse(read(path), nn=20, at=at) for at in ("auto", "hc-hu"))
    truth = np.genfromtxt(path, delimiter=",", names=True)["true_fxy"]
    assert "rho" not in scattered.diagram and "hc" in forc.diagram
    assert forc.peak.rho == pytest.approx(np.nanmax(-truth / 2), rel=0.2)
    both_sides = replace(read(path), hr=-read(path).hr)
    assert "not FORCs" in analyse(both_sides, nn=20, at="hc-hu").warnings[0]
