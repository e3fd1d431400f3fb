"""Which columns and rows of a file are its points, for FORCs, loops and backfield curves."""

import numpy as np
import pytest

from tests.conftest import SAMPLES
from tests.measurement.test_hysteresis import loop_rows
from tests.readers.test_readers import BODY, RUN, magic, new_header
from tests.runs import as_columns, assert_same, blocks
from tui_forc import ForcError, SettingError, read
from tui_forc.measurement.hysteresis import hysteresis_of
from tui_forc.readers.reading import HoldsBulkCurve

CASES = SAMPLES.parent / "tests" / "cases" / "readers"
DCD = (CASES / "magic-dcd-code.txt").read_text()


def curve_from(reader, *arguments, **settings):
    with pytest.raises(HoldsBulkCurve) as found:
        reader(*arguments, **settings)
    return found.value.curve


def crossing(curve):
    """The size of the field at which the first branch's moment changes sign."""
    h, m = curve.sweeps[0].h, curve.sweeps[0].m
    return abs(np.interp(0, np.sort(m), h[np.argsort(m)]))


@pytest.mark.parametrize(
    ("name", "columns", "kind", "top", "zero"),
    [
        ("magic-dcd-code.txt", None, "backfield", 0.4, 0.056),
        ("vftb-backfield.coe", None, "backfield", 7500, 230),
        ("model-2900-backfield.irm", None, "backfield", 12_000, 620),
        ("model-2900-backfield.irm", "1,3", "backfield", 12_000, 620),
        ("microsense-zero-field.VHD", None, "loop", 14_000, 370),
    ],
)
def test_a_case_is_read_from_its_own_columns(name, columns, kind, top, zero):
    curve = curve_from(read, CASES / name, columns=columns)
    assert (curve.kind, abs(curve.whole.h).max()) == (kind, top)
    assert crossing(curve) == pytest.approx(zero, rel=0.04)


@pytest.mark.parametrize("columns", [None, "3,4"])
def test_a_headers_counts_are_no_points(columns):
    curve = curve_from(read, CASES / "labview-loop", columns=columns)
    assert curve.whole.h.max() == 360 and curve.whole.m.max() < 1 and not curve.notes
    assert curve.file.choices.columns == {"field": "3 Untitled 1", "moment": "4 Untitled 2"}


@pytest.mark.parametrize("above", ["", "Field (T),Moment (emu)\n", new_header()], ids=len)
@pytest.mark.parametrize("counts", ["120,120\n", "15,120\n\n"])
def test_a_bare_row_of_counts_is_no_point(load, above, counts):
    found, line = load(above + counts + BODY), above.count("\n") + 1
    assert_same(found, RUN, drift=True)
    assert found.warnings == [f"skipped 1 row that seems to hold a header's counts (line {line})"]


def test_a_loop_may_begin_with_whole_numbers_but_not_with_counts(load):
    rows = loop_rows()
    text = as_columns([rows / rows[0] * [360, 1]], "{:.6g},{:.6g}")
    whole, counted = (curve_from(load, above + text) for above in ("", "1000,1000\n"))
    assert text.startswith("360,1\n") and (whole.whole.h[0], whole.notes) == (360, ())
    np.testing.assert_array_equal(counted.whole.m, whole.whole.m)


def test_a_row_of_data_may_begin_with_a_word(load):
    rows = as_columns(blocks(RUN), ",{:.7e},{:.7e}")
    assert_same(load(f"Specimen,Field (T),Moment (emu)\nbasalt{rows}"), RUN)
    named = as_columns(blocks(RUN), "basalt,{:.7e},{:.7e}")
    assert_same(load(f"Specimen,Field (T),Moment (emu)\n{named}Operator: me\n"), RUN)


def test_a_number_names_a_place_before_a_title(load):
    text = "Field,1,300\n" + as_columns(blocks(RUN), "{0:.7e},0.5,{1:.7e}")
    assert_same(load(text, columns="1,3"), RUN)
    assert_same(load(text, columns="1,300"), RUN)


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("Field (T),Coil field (T),Moment (emu)\n", "0,{0:.7e},{1:.7e}"),
        ("H,Hr,M\n", "{0:.7e},0,{1:.7e}"),
        ("", "0,{0:.7e},{1:.7e}"),
    ],
)
def test_a_column_that_never_changes_is_no_field(load, titles, row):
    assert_same(load(titles + as_columns(blocks(RUN), row)), RUN)


def test_a_constant_reversal_field_is_refused_even_by_name():
    with pytest.raises(ForcError, match=r"never changes|unclear"):
        read(CASES / "vftb-backfield.coe", columns="1,6,2")


def test_a_micromag_backfield_curve_is_its_remanence(load):
    rows = (CASES / "model-2900-backfield.irm").read_text().partition("\n")[2]
    header = new_header("cgs", "Remanence curves").replace("Field         Moment", "")
    curve = curve_from(load, header + rows)
    assert crossing(curve) == pytest.approx(620, rel=0.02) and curve.units.moment == "emu"


def test_a_coarse_backfield_curve_gives_hcr_to_a_small_part_of_its_step():
    curve = curve_from(read, CASES / "model-2900-backfield.irm")
    hcr = hysteresis_of(curve).value("coercivity_of_remanence")
    assert abs(hcr.number - 620) < hcr.error < 10


@pytest.mark.parametrize("separator", ";\t ")
def test_a_loops_decimal_commas_are_never_thousands(load, separator):
    def text(size):
        rows = loop_rows()
        rows *= np.array([995, size]) / abs(rows).max(axis=0)
        return "".join(f"{h:.3f}{separator}{m:.3f}\n" for h, m in rows).replace(".", ",")

    assert curve_from(load, text(1)).whole.h.max() == 995
    assert curve_from(load, text(500), decimal="comma").whole.h.max() == 995
    with pytest.raises(SettingError, match="two ways"):
        load("".join(f"{h},000{separator}{h // 2},500\n" for h in range(995, 5, -10)))


def test_a_very_wide_table_is_refused_unless_its_cells_are_empty(load):
    with pytest.raises(ForcError, match="line 1: it has more numbers than the limit of 6,000"):
        load(("1.234," * 33_000 + "\n") * 20)
    assert_same(load(as_columns(blocks(RUN), "{:.7e},{:.7e}" + "," * 16_382)), RUN)


def test_full_width_digits_are_numbers(load):
    wide = {code: code + 0xFEE0 for code in b"0123456789.-+"}
    assert_same(load(as_columns(blocks(RUN), "{:.7f},{:.9f}").translate(wide)), RUN)


def test_a_file_has_one_decimal_mark(load):
    run = read(CASES / "mixed-separators.dat")
    assert (run.curves, run.points, run.steps[0]) == (29, 1218, 4) and not run.notes
    rows = [f"{h:.7f}".replace(".", ",") + f";{m:.7e}\n" for h, m in zip(RUN.h, RUN.m, strict=True)]
    with pytest.raises(SettingError, match="could be one number or two"):
        load("".join(rows))
    assert_same(load("".join(rows), decimal="comma"), RUN)


def test_magic_codes_are_matched_whole(load):
    assert_same(load(magic().replace("\tLP-FORC\t", "\tLT-NO : lp-forc\t")), RUN)
    for text in (magic().replace("\tLP-FORC\t", "\tLP-FORC-X\t"), DCD.replace("DCD", "DCD-2")):
        with pytest.raises(ForcError, match="has the method code LP-FORC"):
            load(text)
    swapped = DCD.replace("meas_field_dc", "other").replace("treat_dc_field", "meas_field_dc")
    assert crossing(curve_from(load, swapped)) == pytest.approx(0.056, rel=0.02)


def test_a_line_past_the_limit_is_refused(load):
    with pytest.raises(ForcError, match=r"line 2: .* limit of 200,000 characters"):
        load("H,M\n" + "1," * 100_001)


def test_columns_hold_for_an_attached_loop_with_the_same_titles(load, tmp_path):
    titles, row = "Field (T),Moment (emu),My (emu)\n", "{0:.7e},{0:.7e},{1:.7e}"
    loop = loop_rows() * [0.12, 1]
    (tmp_path / "loop").write_text(titles + as_columns([loop], row))
    run = load(titles + as_columns(blocks(RUN), row), columns="1,3", loop=tmp_path / "loop")
    assert run.attached[0].file.choices.columns["moment"] == "3 My (emu)"
