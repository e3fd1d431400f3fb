"""Workbooks as people keep them: with other sheets, stray cells, and tables side by side."""

import io
import tracemalloc
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import openpyxl
import pytest

from tests.readers.test_layouts import cells, workbook
from tests.readers.test_readers import FORMATS, LOOP, RUN
from tests.runs import as_columns, as_micromag, assert_same, blocks, preisach_run
from tests.user import using
from tui_forc import ForcError, SettingError

TITLES = "Field (T),Moment (emu)\n"
LONGER = preisach_run(25, noise=1e-3, seed=1)
TWICE = replace(RUN, m=2 * RUN.m)
A_LOOP = TITLES + as_columns([zip(LOOP, LOOP, strict=True)])
WARMING = "T (K),Moment (emu)\n" + as_columns([[(t, 1 / t) for t in range(10, 300)]])


def two_columns(run, titles=TITLES, between="\n"):
    return titles + as_columns(blocks(run), between=between)


def three_columns(run):
    return cells([["H", "Hr", "M"], *np.column_stack([run.h, run.hr, run.m])])


def matrix(run):
    fields = np.sort([curve[0][0] for curve in blocks(run)])
    grid = np.full((len(fields), len(fields)), np.nan)
    grid[np.searchsorted(fields, run.h - 1e-9), np.searchsorted(fields, run.hr - 1e-9)] = run.m
    return cells([["H (T)", *fields], *np.column_stack([fields, grid])])


def pairs(run):
    return beside(*(TITLES + as_columns([curve]) for curve in blocks(run)))


def beside(*texts, gap=1):
    tables = [[line.split(",") for line in text.splitlines()] for text in texts]
    widths = [max(map(len, table)) + gap for table in tables]
    lines = []
    for parts in zip_longest(*tables, fillvalue=[]):
        padded = (part + [""] * (n - len(part)) for part, n in zip(parts, widths, strict=True))
        lines.append(",".join(cell for part in padded for cell in part))
    return "\n".join(lines) + "\n"


def with_cell(data, address, value):
    book, changed = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    book["data"][address] = value
    book.save(changed)
    return changed.getvalue()


def test_the_first_sheet_that_holds_forcs_is_read_and_all_keep_their_numbers(load):
    sweep = TITLES + as_columns([[(h, h) for h in range(30)]])
    data = workbook(loop=A_LOOP, sweep=sweep, a=two_columns(RUN), b=two_columns(TWICE))
    found = load(data)
    assert_same(found, RUN)
    assert "sheet loop: this seems to be a hysteresis loop" in found.skipped[0]
    assert len(found.warnings) == 1 and "2 runs (a, b)" in found.warnings[0]
    assert "--table 4" in found.warnings[0] and found.choices.tables == ["a", "b"]
    assert_same(load(data, table=4), TWICE)
    with pytest.raises(ForcError, match="hysteresis loop"):
        load(data, table=1)
    assert not load(workbook(loop=A_LOOP, a=two_columns(RUN))).warnings


def test_a_hidden_sheet_comes_after_those_that_are_seen(load):
    data = workbook(old=two_columns(TWICE), final=two_columns(RUN))
    book, changed = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    book.active, book["old"].sheet_state = book["final"], "hidden"
    book.save(changed)
    assert_same(load(changed.getvalue()), RUN)
    assert_same(load(changed.getvalue(), table="old"), TWICE)


def test_a_damaged_sheet_is_never_passed_over_in_silence(load):
    damaged = two_columns(TWICE).replace("e+00\n", "e+0?\n", 30)
    found = load(workbook(bad=damaged, good=two_columns(RUN)))
    assert_same(found, RUN)
    assert "sheet good was read, as sheet bad cannot be: line 2" in found.warnings[0]
    with pytest.raises(ForcError, match=r"line 2: .*in sheet bad"):
        load(workbook(loop=A_LOOP, bad=damaged))


@pytest.mark.parametrize("address", ["AH90000", "A5000", "XFD1", "XFD9", "XFD1048576"])
@pytest.mark.parametrize("value", ["checked", 7.5])
@pytest.mark.parametrize("text", [two_columns(RUN), pairs(RUN), as_micromag(RUN)], ids=range(3))
def test_a_far_cell_is_named_and_changes_nothing(load, text, address, value):
    found = load(with_cell(workbook(data=text), address, value))
    assert_same(found, RUN)
    assert not found.warnings and "1 cell far from the table" in found.skipped[0]


def test_a_far_cell_costs_no_memory_and_moves_no_line(load):
    data = with_cell(with_cell(workbook(data=two_columns(LONGER)), "XFD300", "x"), "B50", "n/a")
    load(workbook(data=two_columns(RUN)))  # Imports are not counted.
    tracemalloc.start()
    found = load(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # The whole rectangle takes 43 MB in pointers alone.
    assert "(line 50)" in found.warnings[0]


@pytest.mark.parametrize("text", [two_columns(RUN), pairs(RUN)], ids=range(2))
def test_text_saved_from_a_sheet_with_a_far_cell(load, text):
    assert_same(load(text + ",,,\n" * 30_000 + ",,,checked\n"), RUN)


@pytest.mark.parametrize("save", [str, lambda text: workbook(data=text)], ids=["text", "sheet"])
@pytest.mark.parametrize("row", ["{}", ",{}", "{:.3e},"])
def test_one_column_is_said_to_lack_a_second(load, save, row):
    with pytest.raises(ForcError, match=r"data: .*a second column is missing"):
        load(save("Moment\n" + as_columns([zip(RUN.m)], row)))


SAVED = {
    "commas": str,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sheet": lambda text: workbook(data=text),
}
SHAPES = {
    "titled": lambda runs: beside(*map(two_columns, runs)),
    "touching": lambda runs: beside(*map(two_columns, runs), gap=0),
    "blank rows": lambda runs: beside(*(two_columns(run, between="\n\n") for run in runs)),
    "untitled": lambda runs: beside(*(two_columns(run, "") for run in runs)),
    "stepped": lambda runs: beside(*("\n" * 3 * i + two_columns(r) for i, r in enumerate(runs))),
    "three columns": lambda runs: beside(*map(three_columns, runs), gap=2),
    "micromag": lambda runs: beside(*map(as_micromag, runs)),
    "matrices": lambda runs: beside(*map(matrix, runs)),
}


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("runs", [(RUN, TWICE), (RUN, LONGER, TWICE)], ids=len)
def test_tables_side_by_side_are_separate_runs(load, runs, shape, save):
    data = SAVED[save](SHAPES[shape](runs))
    assert f"holds {len(runs)} runs" in load(data).warnings[0]
    for number, run in enumerate(runs, 1):
        found = load(data, table=number)
        assert_same(*(each.take(np.lexsort((each.h, each.hr))) for each in (found, run)))
        assert not found.warnings


@pytest.mark.parametrize("other", [A_LOOP, WARMING], ids=["loop", "warming"])
def test_another_measurement_beside_the_forcs_lends_them_no_column(load, other):
    found = load(beside(other, two_columns(RUN)))
    assert_same(found, RUN)
    assert found.choices.columns["moment"] == "5 Moment (emu)"
    assert_same(load(beside(two_columns(RUN), other)), RUN)


def test_a_table_is_picked_by_its_caption_or_by_the_sheets_own_columns(load):
    text = beside("Basalt\n" + two_columns(RUN), "Clay\n" + two_columns(TWICE))
    assert_same(load(text, table="clay"), TWICE)
    assert_same(load(workbook(loop=A_LOOP, both=text), table="both:Clay"), TWICE)
    for columns in ("4,5", "1,5"):
        found = load(text, columns=columns)
        assert_same(found, TWICE)
        assert not found.warnings
    with pytest.raises(SettingError, match="no table 3"):
        load(text, table=3)


@pytest.mark.parametrize("titles", ["Time (s),Temperature (K)\n", ""], ids=len)
def test_an_empty_column_does_not_split_one_table(load, titles):
    log = titles + as_columns([[(i, 300) for i in range(len(RUN))]])
    found = load(beside(log, FORMATS["titled"] if titles else two_columns(RUN, "")))
    assert_same(found, RUN)
    assert not found.warnings and (found.time is not None) == bool(titles)


async def test_the_app_opens_the_forcs_and_offers_the_table_beside_them(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(workbook(loop=A_LOOP, both=SHAPES["titled"]([RUN, LONGER])))
    async with using(path, nn=30) as user:
        assert "15 curves" in user.screen()
        assert "25 curves" in await user.press("t", "down", "enter")
