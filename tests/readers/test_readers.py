import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.conftest import SAMPLES
from tests.runs import as_columns, as_micromag, assert_same, blocks, preisach_run, waveform
from tests.samples import lakeshore_text
from tui_forc import ForcError, analyse, read
from tui_forc.common.text import decode
from tui_forc.measurement.health.curves import check_health

RUN = preisach_run(15, noise=1e-3)
BODY = as_columns(blocks(RUN, drift=True), "{:+.6E},{:+.6E}")
CURVES = RUN.take(RUN.curve > 1)  # what a waveform holds
END = "\nMicroMag 2900/3900 Data File ends\n"


def new_header(units="Hybrid SI", kind="First-order reversal curves", extra=""):
    return (
        f"MicroMag 2900/3900 Data File (Series 0016.002)\nDirect moment vs. field; {kind}\n\n"
        f"INSTRUMENT\nUnits of measure                {units}\n\nSAMPLE\n"
        f"Mass                           +6.700000E-06\nVolume                          N/A\n\n"
        f"SCRIPT\n{extra}\n    Field         Moment   \n\n"
    )


def quantum_design(rows):
    lines = [
        row if isinstance(row, str) else f",{i},300,{row[0] * 1e4:.6f},{row[1]:.8e},1e-5,,7"
        for i, row in enumerate(rows)
    ]
    return (
        "[Header]\nINFO,54.86,SAMPLE_MASS\n[Data]\nComment,Time Stamp (sec),Temperature (K),"
        'Magnetic Field (Oe),Moment (emu),M. Std. Err. (emu),M" (emu)\n' + "\n".join(lines) + "\n"
    )


def magic(specimens=("a",)):
    lines = [
        "tab delimited\tmeasurements",
        "measurement\tspecimen\tmethod_codes\tmeas_field_dc\tmagn_moment",
    ]
    for factor, name in enumerate(specimens, 1):
        parts = blocks(RUN, drift=True)
        for curve, (drift, rows) in enumerate(zip(parts[::2], parts[1::2], strict=True), 1):
            for point, (h, m) in enumerate(drift + rows):
                lines.append(
                    f"LP-FORC-{name}-{curve}-{point}\t{name}\tLP-FORC\t{h:.7e}\t{m * factor:.7e}"
                )
        lines.append(f"other\t{name}\tLP-HYS\t0.5\t1.0")
    return "\n".join(lines) + "\n"


def aixacct():
    text = "DynamicHysteresisResult\n\nTable 1\nIndex [1]\tVc+ [V]\n1.0\t3.7\n"
    for table in (1, 2):
        text += f"\nTable {table}\nArea [mm2]: 0.01\nTime [s]\tV+ [V]\tV- [V]\tP1 [uC/cm2]\t\n"
        text += "".join(
            f"{i}\t{h:.7e}\t0\t{m * table:.7e}\t\n" for i, (h, m) in enumerate(waveform(RUN))
        )
    return text


def three_columns(order=(0, 1, 2), run=RUN):
    return as_columns([np.column_stack([run.h, run.hr, run.m])[:, order]], "{:.7e} {:.7e} {:.7e}")


FORMATS = {
    "old header": as_micromag(RUN),
    "new header": new_header() + BODY + END,
    "lake shore": lakeshore_text(replace(RUN, window=((0, 0.1), (-0.05, 0.05))), "test"),
    "magic": magic(),
    "body": BODY,
    "h_m": as_columns(blocks(RUN)) + "\nEND\n",
    "titled": "Field (T),Moment (Am²)\n" + as_columns(blocks(RUN), between="\n"),
    "ha_hr_m": three_columns(),
    "hr_ha_m": three_columns((1, 0, 2)),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_told_by_its_content(load, name):
    found = load(FORMATS[name])
    assert_same(found, RUN, drift=name in list(FORMATS)[:5])
    assert not found.warnings


def decimal_commas(text, separator=";"):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", separator))


RESAVED = {
    "mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-le"),
    "cp1252": lambda t: t.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda t: t.replace("\n", "\r"),
    "cr cr lf": lambda t: t.replace("\n", "\r\r\n"),
    "semicolons": lambda t: t.replace(",", ";"),
    "tabs": lambda t: t.replace(",", "\t"),
    "decimal commas": decimal_commas,
    "decimal commas and tabs": lambda t: decimal_commas(t, "\t"),
    "bare separators": lambda t: t.replace("\n\n", "\n,\n"),
    "fortran": lambda t: re.sub(r"(?<=\d)[eE](?=[-+]\d)", "D", t),
    "capitals": str.upper,
    "small letters": str.lower,
    "title above": lambda t: "Exported on Monday\n\n" + t,
    "no last line end": str.rstrip,
    "comment": lambda t: t + "! checked\n",
}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, text in FORMATS.items():
        (folder / name).write_bytes(text.encode())
    return {name: read(folder / name) for name in FORMATS}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize("name", FORMATS)
def test_resaved_files_read_the_same(load, originals, name, change):
    clean, found = originals[name], load(RESAVED[change](FORMATS[name]))
    assert_same(found, clean)
    assert (found.units, found.drift_points) == (clean.units, clean.drift_points)


@pytest.mark.parametrize(
    ("system", "units"),
    [
        ("cgs  ", ("Oe", "emu")),
        ("Hybrid SI", ("T", "A m^2")),
        ("SiMuNaughtH", ("T", "A m^2")),
        ("SI", ("A/m", "A m^2")),
        ("odd", ("", "")),
    ],
)
def test_micromag_unit_systems(load, system, units):
    found = load(new_header(system) + BODY)
    assert (found.units.field, found.units.moment) == units


def test_units_convert_on_request_and_rho_follows(load):
    text = as_micromag(preisach_run())
    si, cgs = load(text), load(text, field_unit="Oe", moment_unit="emu")
    np.testing.assert_allclose([cgs.h, cgs.m], [si.h * 1e4, si.m * 1e3])
    assert analyse(cgs, nn=30).peak.rho == pytest.approx(analyse(si, nn=30).peak.rho * 1e-5)
    assert load(text, field_unit="A/m").h[0] == pytest.approx(0.12 / (4e-7 * np.pi))
    with pytest.raises(ForcError, match="T cannot be converted to V"):
        load(text, field_unit="V")


def test_a_third_column_is_neither_moment_nor_weight(load):
    body = as_columns(blocks(RUN, drift=True), "{:+.6E},{:+.6E},+2.98E+02")
    for text in (new_header() + body, body):
        assert_same(load(text), RUN)
        assert load(text).weight is None
    assert (load(body, weights=3).weight == 298).all()


@pytest.mark.parametrize(("loop", "initial"), [(1, 0), (0, 1), (1, 1), (0, -1), (1, -1)])
def test_a_leading_loop_and_initial_curve_are_not_curves(load, loop, initial):
    sweep, drift = np.linspace(0.5, -0.5, 61), [(0.15, 1.0)]
    parts = [drift, [(h, 0) for h in sweep], [(h, 0) for h in sweep[::-1]]] * loop
    parts += [drift, [(initial * h, 0) for h in np.linspace(0, 0.5, 31)]] * abs(initial)
    found = load(new_header() + as_columns(parts) + "\n" + BODY + END)
    assert_same(found, RUN, drift=True)
    assert "before the first curve" in found.skipped[0]


def test_an_irregular_script_with_repeated_fields_and_a_last_ramp(load):
    parts = []
    for drift, curve in zip(*[iter(blocks(RUN, drift=True)[2:])] * 2, strict=True):
        parts += [drift, curve[:1], *([a, b] for a, b in itertools.pairwise(curve))]
    parts += [[(0.15, 1.0)], [(h, 0.5) for h in np.linspace(0.12, 0, 9)]]
    script = "Segment   Averaging      Initial\n0000001,+0.2,+0.15,0.0,+0.15,+0.2,0000001\n"
    found = load(new_header(kind="Multiple segments", extra=script) + as_columns(parts))
    assert (found.curves, found.points) == (14, sum(2 * n - 1 for n in range(2, 16)))


def test_vftb_copies_are_not_drift_points_and_reversals_may_ascend(load):
    parts = [part for curve in blocks(RUN)[:0:-1] for part in (curve[:1], curve)]
    found = load("VFTB FORC Data File\nUnits of measure:  cgs\nNCrv = N/A\n\n" + as_columns(parts))
    assert (found.format, found.curves, found.points, found.drift_points) == ("VFTB", 14, 119, 0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("layout", ["rising", "marked", "waveform"])
def test_quantum_design_layouts(load, layout, sign):
    run = preisach_run(15, sign, noise=1e-3)
    curves = blocks(run)[1:]
    rows = {
        "rising": [row for curve in curves for row in curve],
        "marked": [
            row for c in curves for row in ((sign * 1.0, sign), "START_DATA_FORC,1,300,0,,", *c)
        ],
        "waveform": waveform(run),
    }[layout]
    found = load(quantum_design(rows), field_unit="T", weights="M. Std. Err.")
    assert_same(found, run.take(run.curve > 1))
    assert found.mass == pytest.approx(54.86e-6)


def test_the_setting_table_picks_a_run(load):
    assert_same(load(aixacct()), CURVES)
    assert "2 runs" in load(aixacct()).warnings[0]
    assert load(aixacct(), table=2).m == pytest.approx(2 * CURVES.m, rel=1e-6)
    assert load(magic("ab"), table="b").m == pytest.approx(2 * RUN.m, rel=1e-6)
    with pytest.raises(ForcError, match="no table 3"):
        load(aixacct(), table=3)


def test_plateaus_and_small_backward_steps_do_not_cut_a_curve(load):
    parts, step = blocks(RUN), RUN.steps[0]
    h, m = parts[10][5]
    parts[10][5:5] = [(h, m), (h, m), (h - 0.3 * step, m)]
    parts[12][8:8] = [(parts[12][7][0] - 0.9 * step, m)]
    found = load(as_columns(parts, between="\n"))
    assert (found.curves, found.points) == (15, RUN.points + 4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("short", [0.1, 0.3, 0.5])
@pytest.mark.parametrize("held", [1, 3])
def test_a_short_step_at_a_turn_belongs_to_the_descent(load, sign, short, held):
    run = preisach_run(15, sign, noise=1e-3)
    step, top = sign * run.steps[0], run.h[0]
    curves = [[curve[0]] * held + curve[1:] for curve in blocks(run)[2:]]
    rows = [(top, 0.0)]
    for curve in curves:
        hr = curve[0][0]
        descent = [top - short * step, *np.arange(top - step, hr + step / 2, -step)]
        rows += [(h, 0.0) for h in [*descent, hr + short * step]] + curve
    found = load(as_columns([rows]))
    np.testing.assert_allclose(np.column_stack([found.h, found.m]), np.vstack(curves), atol=1e-6)
    np.testing.assert_allclose(np.unique(found.hr), np.unique(run.hr[run.curve > 2]), atol=1e-6)


def test_a_curve_with_no_descent_keeps_a_first_point_that_had_not_settled(load):
    parts = blocks(RUN)
    parts[9].insert(0, (parts[9][0][0] + 0.3 * RUN.steps[0], 0.0))
    assert load(as_columns(parts, between="\n")).points == RUN.points + 1


@pytest.mark.parametrize(
    ("scale", "placeholder", "between"),
    [(1, (1, 1), "\n\n"), (1e4, (1, 1), "\n\n"), (1e4, (1, 1), "\n"), (1, (0.15, 0), "\n\n")],
)
@pytest.mark.parametrize("header", ["", new_header()], ids=len)
def test_drift_rows_that_never_change_were_not_measured(load, header, scale, placeholder, between):
    run = replace(RUN, h=scale * RUN.h, hr=scale * RUN.hr, m=1e-3 * RUN.m)
    parts = [part for curve in blocks(run) for part in ([placeholder], curve)]
    found = load(header + as_columns(parts, between=between))
    assert_same(found, run, drift=False)
    assert found.format.startswith("MicroMag") and check_health(found).drift_percent is None
    assert len(found.skipped) == 1 and "drift was not measured" in found.skipped[0]


def test_lake_shores_placeholders_are_dropped_and_the_least_drift_is_kept(load):
    for change, kept in ((0.0, False), (1e-5, True)):
        drift = replace(RUN.drift, m=1 + change * (np.arange(15) == 7))
        run = replace(RUN, drift=drift, window=((0, 0.1), (-0.05, 0.05)))
        assert_same(load(lakeshore_text(run, "test")), RUN, drift=kept)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#VALUE!", "0.1.2", "about 0.12"])
@pytest.mark.parametrize("line", [2, 9])
def test_a_damaged_row_is_reported_wherever_it_is(load, cell, line):
    lines = ["H,Hr,M", *three_columns().replace(" ", ",").split("\n")]
    lines[line - 1] = f"{cell},{lines[line - 1].partition(',')[2]}"
    found = load("\n".join(lines))
    assert found.points == RUN.points - 1 and f"(line {line})" in found.warnings[0]


def test_a_damaged_first_row_of_a_micromag_file_is_reported(load):
    found = load(FORMATS["new header"].replace("+1.500000E-01", "NaN", 1))
    assert found.drift_points == 14 and "unreadable number (line 15)" in found.warnings[0]


@pytest.mark.parametrize("row", [5, RUN.points // 2])
def test_an_overflow_reading_is_refused_wherever_it_is(load, row):
    run = replace(RUN, m=np.where(np.arange(RUN.points) == row, 9.9e37, RUN.m))
    with pytest.raises(ForcError, match=f"line {row + 1}: .* too large"):
        load(three_columns(run=run))


def test_a_damaged_first_drift_row_is_reported(load):
    found = load(FORMATS["lake shore"].replace("0.1500000", "NaN", 1))
    assert found.drift_points == 14 and "(line 12)" in found.warnings[0]


def test_a_wrong_column_is_not_taken_for_the_moment(load):
    with pytest.raises(ForcError, match="values are missing"):
        load("H,Hr\n" + as_columns([np.column_stack([RUN.h, RUN.hr])]))
    swapped = as_columns(blocks(RUN), "{1:.7e},{0:.7e}")
    with pytest.raises(ForcError, match="set columns to 2,1"):
        load(swapped)
    assert_same(load(swapped, columns="2,1"), RUN)


def test_drift_rows_are_found_without_blank_lines(load):
    assert_same(load(BODY.replace("\n\n", "\n")), RUN, drift=True)


def test_doforc_rules_for_columns(load):
    marks = [" ", "\t", ",", ";", " ;\t"]
    rows = [
        f"{h:.7e}{marks[i % 5]}{m:.7e}" + " 9 ! note" * (i % 7 == 0)
        for i, (h, m) in enumerate(zip(RUN.h, RUN.m, strict=True))
    ]
    assert_same(load("\n".join(["! header", *rows, "5", ""])), RUN)


def test_columns_are_picked_by_title_or_number(load):
    text = "Run 7, 300 K\n\nt,Kerr,Coil [mT]\n" + as_columns(
        [zip(range(999), RUN.m + 1e3, RUN.h, strict=False)], "{},{:.9f},{:.7e}"
    )
    for columns in ("coil,KERR", "3,2"):
        assert_same(load(text, columns=columns), replace(RUN, m=RUN.m + 1e3))
    with pytest.raises(ForcError, match="did you mean 'Kerr'"):
        load(text, columns="Coil,Ker")


def test_negative_saturation_in_three_columns_and_swapped_formats(load):
    negative = preisach_run(15, -1)
    assert_same(load(three_columns(run=negative)), negative)
    with pytest.raises(ForcError, match="swapped"):
        load(three_columns(), format="hr_ha_m")


@pytest.mark.parametrize("curves", [3, 4, 5, 16, 17, 450])
def test_any_count_of_curves_and_more_than_99999_points(load, curves):
    run = preisach_run(curves, noise=1e-3)
    assert_same(load(as_micromag(run)), run, drift=True)


def test_a_file_cut_anywhere_gives_only_whole_numbers_and_a_warning(load):
    text = as_micromag(RUN)
    for end in range(len(text) - 900, len(text) - 820):
        found = load(text[:end])
        np.testing.assert_allclose(found.m, RUN.m[: len(found)], rtol=1e-6)
        assert f"{found.curves} of 15 curves" in " ".join(found.warnings)


def test_a_broken_row_is_reported_with_its_line(load):
    lines = FORMATS["h_m"].split("\n")
    lines[60] = "0.1,#VALUE"
    found = load("\n".join(lines))
    assert (found.curves, found.points) == (15, RUN.points - 1)
    assert "line 61" in found.warnings[0]


def test_a_header_from_another_run_only_warns(load):
    found = load(re.sub(r"(Hc2 +=).*", r"\1 +9.0E+01", as_micromag(RUN)).replace("= 15", "= 9"))
    assert found.window is None and found.curves == 15 and "9 curves" in found.warnings[0]


def test_a_number_that_reads_two_ways_needs_the_setting_decimal(load):
    text = as_columns(
        [[(round(2e4 * h), round(900 * m)) for h, m in part] for part in blocks(RUN)], "{:,}\t{:,}"
    )
    with pytest.raises(ForcError, match=r"decimal.*two ways"):
        load(text)
    assert load(text, decimal="point").h[0] == 2400


LOOP = np.concatenate(
    [np.linspace(0, 1, 20), np.linspace(1, -1, 40), [-1] * 5, np.linspace(-1, 1, 40)]
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (b"PK\x03\x04 workbook", "spreadsheet"),
        ("Dear colleague,\nsee you on the 3rd.\n", "no rows of numbers"),
        (as_columns([zip(LOOP, LOOP, strict=True)]), "hysteresis loop"),
        (as_columns([[(h * k, 1) for h in range(1, 40) for k in (1, 0)]]), "remanence curve"),
        (as_columns([np.random.default_rng(0).random((99, 3))], "{} {} {}"), "set format"),
        (new_header(), "no data"),
    ],
    ids=range(9),
)
def test_other_files_are_refused_in_one_sentence(load, content, message):
    with pytest.raises(ForcError, match=f"data: .*{message}"):
        load(content)


def test_folders_missing_and_oversized_files_are_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(501_000_000)
    (tmp_path / "long").write_text("1 2\n" * 5_100_000)
    for name, message in (
        (".", "folder"),
        ("gone", "no such file"),
        ("huge", "500 MB"),
        ("long", "5,000,000"),
    ):
        with pytest.raises(ForcError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize("seed", range(6))
def test_damaged_files_end_in_a_result_or_our_own_error(load, seed):
    rng, outcomes = np.random.default_rng(seed), set()
    for text in [*FORMATS.values(), aixacct(), quantum_design(waveform(RUN))] * 8:
        lines, data = text.split("\n"), bytearray(text.encode())
        a, b = sorted(rng.integers(len(lines), size=2))
        for place in rng.integers(len(data), size=rng.integers(1, 40)):
            data[place] = rng.choice([rng.integers(256), *b'\n,.-E9"'])
        damaged = [
            text[: rng.integers(len(text))],
            "\n".join([*lines[:a], *rng.permutation(lines[a:b]), *lines[b:]]),
            "\n".join(lines[:a] + lines[b:]),
            bytes(data),
        ][rng.integers(4)]
        try:
            result = analyse(load(damaged), nn=20)
            outcomes.add(np.isfinite(result.peak.rho))
        except ForcError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_time_stamps_reach_the_points_and_the_drift_points():
    run = read(SAMPLES / "noisy-drifting.csv")
    # The writer gives each row 0.1 s, and each blank line 1 s.
    np.testing.assert_allclose(run.time[run.drift.before] - run.drift.time, 1.1)
    assert run.drift.time[0] == 0 and run.time[-1] > 0.1 * len(run)


def test_a_standard_error_twice_as_large_gives_a_quarter_of_the_weight(load):
    errors = 1 + np.arange(len(RUN)) % 2
    rows = (f"{h},{hr},{m},{e}" for h, hr, m, e in zip(RUN.h, RUN.hr, RUN.m, errors, strict=True))
    weight = load("\n".join(["H,Hr,M,Std. err", *rows, ""]), weights=4).weight
    np.testing.assert_allclose(weight / weight[0], 1 / errors**2)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "cp932") for text in ("a,玄武岩", "磁場 (Oe)", "M (μemu)")),
        *((text, "cp1252") for text in ("M (µAm²)", "Müller’s “Château” – 5 °C")),
    ],
)
def test_japanese_and_western_text_are_told_apart(text, encoding):
    assert decode(text.encode(encoding), Path()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp932"])
def test_a_file_may_stop_inside_a_character(encoding):
    assert decode("a,玄武岩".encode(encoding)[:-1], Path()) == "a,玄武"
