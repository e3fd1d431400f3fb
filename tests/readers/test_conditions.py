"""The temperature and the mass that a file states."""

import pytest

from tests.readers.test_mixed_files import quantum_design, rows_of
from tests.readers.test_readers import BODY, FORMATS, RUN, magic, new_header
from tests.runs import as_columns, as_micromag, blocks

OLD_HEADER = "MicroMag 2900/3900 Data File\nUnits of measure:  cgs\n{}\n\n"


@pytest.mark.parametrize(
    ("header", "kelvin"),
    [
        (new_header(extra="Temperature in  Kelvin\nTemperature (measured)  +7.700000E+01"), 77),
        (new_header(extra="Temperature in  Celsius\nTemperature (measured)  -20.00E+00"), 253.15),
        (new_header(extra="Temperature (command)  +273.15\nTemperature (measured)  N/A"), None),
        (new_header(extra="Temperature in  Kelvin\nTemperature (measured)  0.000000E+00"), None),
        (OLD_HEADER.format("Temperature in  :  Celcius\nTemperature    =  0.000000E+00"), 273.15),
        (OLD_HEADER.format("Temperature in  :  Kelvin\nTemperature    = N/A"), None),
        (OLD_HEADER.format("Temperature    = +2.988136E+02"), 298.8136),
    ],
    ids=range(7),
)
def test_micromag_headers_give_the_measured_temperature(load, header, kelvin):
    assert load(header + BODY).temperature == pytest.approx(kelvin)


@pytest.mark.parametrize(
    ("title", "kelvin"),
    [
        ("Temperature (K)", 20),
        ("T (K)", 20),
        ("sample_temp_K", 20),
        ("Temp [°C]", 293.15),
        ("T / degC", 293.15),
        ("Temperature", None),
        ("Temperature (F)", None),
    ],
)
def test_a_temperature_column_counts_if_its_unit_is_known(load, title, kelvin):
    two = f"H (T),M (emu),{title}\n" + as_columns(blocks(RUN), "{:.7e},{:.7e},20.0")
    rows = [zip(RUN.h, RUN.hr, RUN.m, strict=True)]
    three = f"H,Hr,M,{title}\n" + as_columns(rows, "{:.7e},{:.7e},{:.7e},20.0")
    assert [load(two).temperature, load(three).temperature] == [pytest.approx(kelvin)] * 2


def test_each_run_of_a_file_has_its_own_temperature(load):
    text = quantum_design((rows_of(RUN), 300), (rows_of(RUN), 10))
    assert [load(text, table=table).temperature for table in (1, 2)] == [300, 10]


def test_a_lake_shore_header_gives_its_temperature(load):
    text = FORMATS["lake shore"]
    assert load(text).temperature is None
    assert load(text.replace("##DATA", "Temperature: 25 °C\n##DATA")).temperature == 298.15


def test_magic_gives_temperature_and_mass(load):
    mark, titles, *rows = magic().splitlines()
    rows = [f"{row}\t77\t{float(row.split()[-1]) / 2e-5}" for row in rows]
    found = load("\n".join([mark, f"{titles}\tmeas_temp\tmagn_mass", *rows, ""]))
    assert (found.temperature, found.mass) == pytest.approx((77, 2e-5))
    specimens = "tab\tspecimens\nspecimen\tweight\na\t\na\t3e-5\nb\t4e-5\n>>>>>>>>>>\n"
    masses = [load(specimens + magic("abc"), table=name).mass for name in "abc"]
    assert masses == [3e-5, 4e-5, None]


def test_an_old_micromag_header_gives_its_mass(load):
    assert load(OLD_HEADER.format("Mass           = +2.5E-02") + BODY).mass == 2.5e-5
    assert load(as_micromag(RUN)).mass is None


def test_a_headers_number_may_have_a_bare_point_before_its_exponent(load):
    found = load(OLD_HEADER.format("Mass = 2.E-02\nHSat = 5.E+03\nTemperature = 3.E+02") + BODY)
    assert (found.mass, found.script.saturating_field, found.temperature) == (2e-5, 5000, 300)
