"""Mass, volume and thickness, a ferroelectric's words, and the reversible share."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from tests.readers.test_readers import RUN
from tests.runs import as_columns, blocks, preisach_run
from tui_forc import Measurement, SettingError, Settings, analyse, read, stack
from tui_forc.analysis.report.remarks import methods_paragraph
from tui_forc.app.verdict import details_of, verdict_of
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.corrections.steps import correct
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.units import Units, rho_factor
from tui_forc.plots.description import Plot, TextTable
from tui_forc.plots.views import build
from tui_forc.plots.views.view_data import ViewData
from tui_forc.readers.sheet import read_sheet
from tui_forc.settings.views import VIEWS

VOLTS = Units("V", "uC/cm^2")
ROWS = as_columns(blocks(RUN), "{:.7e},{:.7e}")


def corrected(units, **settings):
    run = replace(RUN, units=units, mass=2e-6, volume=4e-9, thickness=2e-8)
    return correct(run, Settings(raw=True, **settings))


@pytest.mark.parametrize(
    ("moment", "volume", "unit", "size"),
    [
        ("A m^2", "2 mm³", "A/m", 2e-9),
        ("A m^2", "file", "A/m", 4e-9),
        ("emu", "0,5 cc", "emu/cm^3", 0.5),
        ("emu", "file", "emu/cm^3", 4e-3),
        ("emu", "3e6 µm^3", "emu/cm^3", 3e-6),
    ],
)
def test_a_volume_gives_a_magnetisation(moment, volume, unit, size):
    run = corrected(Units("T", moment), volume=volume).used
    assert run.units == Units("T", unit)
    np.testing.assert_allclose(run.m, RUN.m / size)


def test_both_systems_give_one_magnetisation_and_take_any_ms():
    si = corrected(Units("T", "A m^2"), volume="file", ms="480 kA/m")
    cgs = corrected(Units("T", "emu"), volume="file", ms="0.00192 A m^2")
    assert (si.ms, cgs.ms) == pytest.approx((480e3, 480))
    assert rho_factor("emu/cm^3/Oe^2", "A/m/T²", "colour_range") == pytest.approx(1e11)


@pytest.mark.parametrize(
    ("settings", "unit", "by"),
    [
        ({"thickness": "100 nm"}, "kV/cm", 100),
        ({"thickness": "file"}, "kV/cm", 500),
        ({"thickness": "100 Å", "field_unit": "MV/cm"}, "MV/cm", 1),
    ],
)
def test_a_thickness_turns_volts_into_a_field(settings, unit, by):
    done = corrected(VOLTS, **settings)
    for run in (done.raw, done.used):
        assert run.units == Units(unit, "uC/cm^2")
        np.testing.assert_allclose([run.h, run.hr, run.m], [by * RUN.h, by * RUN.hr, RUN.m])


@pytest.mark.parametrize(
    ("units", "settings", "message"),
    [
        (Units("T", "emu"), {"volume": "2"}, "give its unit"),
        (Units("T", "emu"), {"volume": "2 mg"}, "no unit of volume"),
        (VOLTS, {"thickness": "0 nm"}, "above 0"),
        (VOLTS, {"field_unit": "kV/cm"}, "cannot be converted"),
        (Units("T", "emu"), {"volume": "file", "mass": "file"}, "one of them"),
        (Units("T", "A/m"), {"volume": "file"}, "already in A/m"),
    ],
)
def test_a_size_that_cannot_be_used_is_refused(units, settings, message):
    with pytest.raises(SettingError, match=message):
        corrected(units, **settings)


def test_a_magnets_thickness_changes_nothing_and_says_so():
    run = corrected(Units("T", "emu"), thickness="file").used
    assert run.units.field == "T" and [note.code for note in run.notes] == ["idle-thickness"]
    with pytest.raises(SettingError, match="states no volume"):
        correct(RUN, Settings(volume="file"))


@pytest.mark.parametrize(
    ("header", "volume"),
    [
        ("[Header]\nINFO,2.5 mm3,SAMPLE_VOLUME\n[Data]\n", 2.5e-9),
        ("[Header]\nINFO,2.5,SAMPLE_VOLUME\n[Data]\n", None),
        ("#FORC MEASUREMENT\nVolume: 0.25 cm³\n##DATA TABLE\n", 2.5e-7),
        ("#FORC MEASUREMENT\nVolume: 1.00000 cm³\n##DATA TABLE\n", None),
        ("MicroMag 2900/3900 Data File\nUnits of measure  cgs\nVolume   +2.5E-03\n", 2.5e-9),
        ("MicroMag 2900/3900 Data File\nUnits of measure  Hybrid SI\nVolume   N/A\n", None),
    ],
)
def test_a_header_gives_the_volume(load, header, volume):
    assert load(f"{header}Field (Oe),Moment (emu)\n{ROWS}").volume == pytest.approx(volume)


def test_each_table_of_an_aixacct_file_has_its_own_thickness(load):
    rows = as_columns(blocks(RUN), "0\t{:.7e}\t{:.7e}")
    table = "Table {}\nThickness [nm]: {}\nTime [s]\tV+ [V]\tP1 [uC/cm2]\n" + rows
    text = "DynamicHysteresis\n" + table.format(1, 10) + table.format(2, 25)
    run = load(text, table="2", thickness="file", field_unit="MV/cm")
    assert (load(text).thickness, run.thickness) == pytest.approx((1e-8, 2.5e-8))


def test_a_stack_keeps_its_sizes():
    runs = [replace(preisach_run(noise=1e-3, seed=i), volume=2e-9, thickness=1e-8) for i in (1, 2)]
    assert stack(runs, drift="none").sizes == {"mass": None, "volume": 2e-9, "thickness": 1e-8}


@pytest.mark.parametrize(
    ("titles", "cells", "given"),
    [
        ("Sample volume (mm³),thickness_nm", "2.5,10", {"volume": "2.5 mm³", "thickness": "10 nm"}),
        ("vol,mass (mg)", "2 cc,5", {"mass": "5 mg"}),
        ("volume,thickness (ML)", "2 cc,5", {"volume": "2 cc"}),
        ("Volume (%),thickness (nm)", "2,0", {}),
    ],
)
def test_a_sheet_gives_the_sizes_that_can_be_used(tmp_path, titles, cells, given):
    (path := tmp_path / "sheet.csv").write_text(f"file,{titles}\na.frc,{cells}\n", "utf-8")
    (row,) = read_sheet(path).rows
    assert row.given == {"file": "a.frc", **given} and not row.problem
    assert Settings(**given).of_specimen().keys() == given.keys()


def hysterons(reversible, units):
    """A moment of 1 that switches near ±0.3, and a reversible function of H."""
    fields = np.linspace(-1, 1, 51)
    curve, point = np.triu_indices(len(fields))
    h, hr = fields[point], fields[curve]
    m = 1 - 2 * ndtr((-hr - 0.3) / 0.08) * ndtr((0.3 - h) / 0.08) + reversible(h)
    m += np.random.default_rng(0).normal(0, 1e-3, len(h))
    return Measurement(h, hr, m, curve + 1, units=units)


@pytest.mark.parametrize("size", [0, 0.25, 1])
def test_the_reversible_share_leaves_out_the_slope(size):
    run = hysterons(lambda h: size * np.tanh(h / 0.15) + 0.3 * h, Units("T", "A m^2"))
    share = analyse(run).values["reversible_share"]
    assert share.number == pytest.approx(size / (1 + size), abs=0.01)
    assert 0 < share.error < 0.01 and not share.bound


def test_the_reversible_share_is_a_bound_short_of_saturation():
    run = hysterons(lambda h: np.tanh(h / 0.5), Units("T", "A m^2"))
    share = analyse(run).values["reversible_share"]
    assert share.bound == "≥" and 0.3 < share.number < 0.5


@pytest.fixture(scope="module")
def ferroelectric():
    return analyse(hysterons(lambda h: 0.5 * h, VOLTS))


def test_a_ferroelectric_has_2pr_and_a_dielectric_share(ferroelectric):
    assert ferroelectric.values["double_remanence"].number == pytest.approx(2, abs=0.01)
    assert ferroelectric.values["reversible_share"].number == pytest.approx(1 / 3, abs=0.02)
    leaky = analyse(hysterons(lambda h: 0.5 * h - 0.5 * np.minimum(h, 0) ** 3, VOLTS))
    assert "leakage" in leaky.values["reversible_share"].withheld


def test_a_ferroelectric_is_shown_in_its_own_words(ferroelectric):
    prepared = ferroelectric.prepared
    texts = [verdict_of(prepared, ferroelectric).plain, details_of(prepared).plain]
    texts += [methods_paragraph(ferroelectric), *map(str, ferroelectric.notes)]
    for name in VIEWS:
        try:
            view = build(name, ViewData(prepared, ferroelectric))
        except Unavailable:
            continue
        texts += [view.title, view.caption, *view.notes]
        for panel in view.panels:
            if isinstance(panel, TextTable):
                texts += [cell for row in panel.rows for cell in row]
            else:
                texts += [panel.x.name, panel.y.name, panel.title if type(panel) is Plot else ""]
    assert "2Pr" in texts[0]
    magnets = r"\b(H[rcu]?|Hcr|M[rs]?|moments?|fields?|viscosity)\b|²M"
    assert not [text for text in texts if re.search(magnets, text)]


def test_names_and_settings_keep_their_words(tmp_path):
    (path := tmp_path / "Hc moment.csv").write_text(f"Voltage (V),P (uC/cm2)\n{ROWS}")
    worded = kind_of(read(path)).worded("Hc moment.csv: Hc, viscosity, --field-unit, Müller")
    assert worded == "Hc moment.csv: Vc, relaxation, --field-unit, Müller"
