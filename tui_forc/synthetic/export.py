"""Simulated runs in instruments' formats, so that any program can read them."""

from pathlib import Path

import numpy as np

from tui_forc.measurement.conversion import convert
from tui_forc.measurement.model import Measurement
from tui_forc.settings.model import Settings
from tui_forc.synthetic.specimens import SPECIMENS

MARK = "SIMULATED by tui-forc, not a measurement"


def _blocks(run: Measurement) -> list[list[tuple[float, float]]]:
    """A drift row, then a curve, and so on."""
    blocks = []
    for i, rows in enumerate(run.curve_rows):
        blocks += [
            [(run.drift.h[i], run.drift.m[i])],
            list(zip(run.h[rows], run.m[rows], strict=True)),
        ]
    return blocks


def micromag_text(run: Measurement, description: str) -> str:
    """With the Series 0015 header, which the most programs know."""
    (hc1, hc2), (hu1, hu2) = run.window or ((0, run.hc.max()), (run.hu.min(), run.hu.max()))
    fields = {"Hb1": hu1, "Hb2": hu2, "Hc1": hc1, "Hc2": hc2, "HCal": run.drift.h[0]}
    fields |= {"HNcr": run.steps[0], "HSat": 3 * run.drift.h[0]}
    lines = [
        "MicroMag 2900/3900 Data File (Series 0015)",
        "First-order reversal curves",
        "Configuration   :  VSM",
        f"Units of measure:  {'cgs' if run.units.field == 'Oe' else 'Hybrid SI'}",
        f'"{MARK}: {description}"',
        "",
        f"Averaging time = {0.1:+.6E}",
        *(f"{key:<15}= {value:+.6E}" for key, value in fields.items()),
        f"NCrv           = {run.curves}",
        *(f"{key:<15}= {1:+.6E}" for key in ("PauseCal", "PauseNtl", "PauseSat", "SlewRate")),
        "Smoothing      = 5",
        "",
        f"NData          = {len(run) + run.drift_points}",
        "",
    ]
    for block in _blocks(run):
        lines += [*(f"{h:+.6E},{m:+.6E}" for h, m in block), ""]
    return "\n".join([*lines, "MicroMag 2900/3900 Data File ends", ""])


def lakeshore_text(run: Measurement, description: str) -> str:
    """As the 8600's software writes it, in T and A m²."""
    assert run.window is not None
    (_, hc), (low, high) = 1000 * np.array(run.window)
    lines = [
        *("#RUN ON SOFTWARE VERSION:", "1.3", "#SAMPLE SETTINGS", f"ID: {MARK}: {description}"),
        *("#FORC MEASUREMENT", f"Max Hc field: {hc:g} mT", f"Max Hu field: {high:g} mT"),
        *(f"Min Hu field: {low:g} mT", f"Number of FORCs: {run.curves}"),
        "##DATA TABLE Moment (m) [A·m²] vs Field (µ0H) [T]",
        "Step,Iteration,Segment,Field (µ0H) [T],Moment (m) [A·m²],Time Stamp [s],"
        "Field Status,Moment (m) Status",
    ]
    time = 0.0
    for segment, block in enumerate(_blocks(run)):
        for h, m in block:
            lines.append(f"1,0,{segment},{h:.7f},{m:.6E},{time:.1f},GOOD,GOOD")
            time += 0.1
        lines.append("")
        time += 1
    return "\n".join(lines)


SAMPLES = {
    "interacting-grains.frc": (micromag_text, Settings(field_unit="Oe", moment_unit="emu")),
    "central-ridge.frc": (micromag_text, Settings()),
    "noisy-drifting.csv": (lakeshore_text, Settings()),
}


def write_sample(name: str, folder: Path) -> Path:
    """One of the files in `sample_data/`."""
    path, (writer, units) = folder / name, SAMPLES[name]
    run = convert(SPECIMENS[path.stem].measure(), units)
    path.write_text(writer(run, path.stem.replace("-", " ")), "utf-8")
    return path


if __name__ == "__main__":
    for sample in SAMPLES:
        print(write_sample(sample, Path("sample_data")))
