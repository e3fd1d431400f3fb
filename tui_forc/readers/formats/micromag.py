"""MicroMag 2900/3900 files of every generation, and their imitations by VFTB and Lake Shore."""

import re
from dataclasses import replace

from tui_forc.common.errors import ForcError
from tui_forc.measurement.model import Measurement, Script
from tui_forc.measurement.units import POWER_OF_TEN, Units, known_unit
from tui_forc.readers.curves.assemble import from_sweeps, with_plan
from tui_forc.readers.tables.choosing import field_and_moment
from tui_forc.readers.tables.loading import load
from tui_forc.readers.tables.source import Source, size_in
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import kelvin_in

# For each system, the units of the field, the moment, the mass and the volume.
SYSTEMS = {
    "cgs": ("Oe", "emu", "g", "cm^3"),
    "hybridsi": ("T", "A m^2", "kg", "m^3"),
    "simunaughth": ("T", "A m^2", "kg", "m^3"),
    "si": ("A/m", "A m^2", "kg", "m^3"),
}
TITLES = r"Field\W+(Moment|Remanence)"
KEYS = "HSat", "Hb1", "Hb2", "Hc1", "Hc2", "HNcr", "NCrv", "NForc", "Smoothing"
MOST_COUNTED = 99_999  # The header has five digits for its count of rows.


def read(source: Source, name: str = "MicroMag") -> Measurement:
    first = _first_row(source)
    table = Table(source, first)
    if source.find(TITLES, max(first - 6, 0), first):
        table.start = 0  # The header was kept out of the dialect, but it has the titles.
        table.begin_at(first)
    main = field_and_moment(table, [0, 1])
    columns = load(table, main)
    declared = bool(source.find(r".*reversal curves", stop=min(first, 12)))
    run = from_sweeps(columns, name, declared)

    system = "".join(source.value("Units of measure", first).lower().split())
    field, moment, of_mass, of_volume = SYSTEMS.get(system, ("", "", "", ""))
    if main[1] != 1 and (table.titles or not source.seeks):
        moment = columns.units[1]  # A third column may be normalised, or a temperature.
    units = Units(_titled_or(run.units.field, field), _titled_or(run.units.moment, moment))
    mass = size_in(source.value("Mass", first), "mass", of_mass)
    volume = size_in(source.value("Volume", first), "volume", of_volume)
    temperature = run.temperature or _temperature(source, first)
    run = replace(run, temperature=temperature, script=script_of(source, first, units.field, name))
    run = with_plan(
        replace(run, units=units, mass=mass, volume=volume),
        source.number("NCrv|NForc", first),
        [source.number(key, first) for key in ("Hc1", "Hc2")],
        [source.number(key, first) for key in ("Hb1", "Hb2")],
    )
    if source.seeks:
        return run
    planned, found = source.number("NData|Number of data", first), len(columns.line)
    if planned == MOST_COUNTED < found:
        planned = found
    if planned and planned != found and run.curves == (run.planned_curves or run.curves):
        fact = f"the header says {planned:,.0f} rows, but the file has {found:,}"
        source.warn("header-differs", f"{fact}; all are used, but check that it is the whole file")
    return run


def script_of(source: Source, stop: int, unit: str, instrument: str = "") -> Script:
    """From the header above line `stop`, whose fields are in `unit`."""
    if source.find(r".*Lake ?Shore", stop=min(stop, 12)):
        instrument = "Lake Shore"

    def number(key: str) -> float | None:
        return abs(source.number(key, stop) or 0) or None

    pauses = [number(key) or 0 for key in ("PauseCal", "PauseSat", "PauseNtl|PauseRvrsl")]
    is_stepped = "discrete" in source.value("Sweep mode", stop).lower()
    margin = source.number("Smoothing", stop)
    return Script(
        instrument,
        unit,
        averaging=number("Averaging time"),
        saturating_field=number("HSat"),
        slew_rate=number("SlewRate"),
        pauses=sum(pauses) or None,
        point_pause=(number("Pause after sweep increment") or 0) if is_stepped else 0,
        margin=None if margin is None else int(margin),
        elapsed=number("Elapsed time"),
        keys=tuple(key for key in KEYS if source.number(key, stop) is not None),
    )


def _titled_or(titled: str, stated: str) -> str:
    """A column title's unit if it is known or holds a factor, and otherwise the header's."""
    if re.search(POWER_OF_TEN, titled):
        return titled
    return known_unit(titled) or stated


def _temperature(source: Source, stop: int) -> float | None:
    """The header's measured temperature. The commanded one is written even when it is not used."""
    # The oldest header has no choice of unit, and is in kelvin.
    unit = source.value("Temperature in", stop) or "K"
    key = r"Temperature\W+measured\b\)?|Temperature(?=[\s=:,;\"]+[-+.\d])"
    return kelvin_in(source.value(key, stop), unit)


def _first_row(source: Source) -> int:
    """The first line of data, below the header and any script of a multiple-segment run."""
    end = len(source.lines)
    while end and not source.lines[end - 1].strip(" \t,;"):
        end -= 1
    table = Table(source, max(end - 40, 0))
    start = 0
    for script in source.find(r"Segment\W+Averaging", stop=400):
        ends = source.find(TITLES, script)
        if not ends:
            raise ForcError("the file has a script but no data yet")
        start = ends[0]
    return table.first_row(start)
