"""Lake Shore 8600 CSV files."""

from dataclasses import replace

from tui_forc.measurement.model import Measurement, Script
from tui_forc.measurement.units import are_alike, factor, unit_named
from tui_forc.readers.curves.assemble import from_sweeps, with_plan
from tui_forc.readers.tables.loading import load
from tui_forc.readers.tables.source import Source, number_and_unit, size_in
from tui_forc.readers.tables.table import Table
from tui_forc.readers.tables.titles import kelvin_in


def read(source: Source) -> Measurement:
    marks = source.marks(r"##\s*DATA TABLE", "this Lake Shore file has no ##DATA TABLE yet")
    start, stop = source.pick_section(marks)
    table = Table(source, start + 1, stop)
    table.begin_at(table.first_row())
    declared = bool(source.find("#FORC MEASUREMENT", stop=start))
    run = from_sweeps(load(table), "Lake Shore 8600", declared)
    field = run.units.field

    def amount(key: str) -> float | None:
        """A field of the header, in the run's unit."""
        value, unit = number_and_unit(source.value(key, start))
        if value is None or not (unit := unit_named(unit)) or not are_alike(unit, field):
            return None
        return value * factor(unit, field, key)

    # A size of 1 is what the software fills in when none is entered.
    mass, volume = (
        None if source.number(name, start) == 1 else size_in(source.value(name, start), name)
        for name in ("mass", "volume")
    )
    temperature = run.temperature or kelvin_in(source.value("(?:Sample )?Temperature", start))
    # Its curves start at the window's very edge, which is a margin of −1 in a MicroMag's terms.
    averaging, saturating = source.number("Averaging time", start), amount("Saturation field")
    script = Script("Lake Shore", field, averaging or None, saturating, margin=-1)
    return with_plan(
        replace(run, mass=mass, volume=volume, temperature=temperature, script=script),
        source.number("Number of FORCs", start),
        [amount(f"{end} Hc field") for end in ("Min", "Max")],
        [amount(f"{end} Hu field") for end in ("Min", "Max")],
    )
