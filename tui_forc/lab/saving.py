"""Writing test problems with their truth, and simulated runs as an instrument would."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tui_forc.lab.export import MARK, micromag_text
from tui_forc.lab.faults import Faults
from tui_forc.lab.generate import Sample
from tui_forc.lab.specimens import GALLERY, MIXTURES, Grains, Specimen, mixture
from tui_forc.plots.description import View
from tui_forc.results.contents import BLANK_SHEET
from tui_forc.results.staging import staged, write_files
from tui_forc.results.tables import write_csv, write_rows
from tui_forc.settings.model import FIGURE_TYPES
from tui_forc.writers.micromag import as_text

KELVINS = 300, 250, 200, 150, 100, 50  # as they are measured, while the specimen cools
BLOCKING = 900  # K. The median Hc is 70 mT × (1 − √(T/BLOCKING)), as for thermal activation.


def write_truth(sample: Sample, path: Path) -> None:
    data = sample.data
    truth = {"true_f" if name == "fit" else f"true_{name}": v for name, v in sample.truth.items()}
    write_csv(path, {"x": data.h, "y": data.hr, "f": data.m, **truth})


def save_problem(sample: Sample, path: Path, micromag: bool, overwrite: bool) -> list[Path]:
    """Write a test problem and its truth, and return the paths of the files.

    Args:
        sample: The generated problem.
        path: The file to write, which is CSV by default.
        micromag: Write a MicroMag file instead, with the truth in `NAME-truth.csv` beside it.
        overwrite: Replace files that exist.
    """
    writers: dict[Path, Callable[[Path], object]] = {}
    if micromag:
        text = micromag_text(sample.data, sample.problem.function)
        writers[path] = lambda where: where.write_text(text, "ascii")
    truth = path.with_name(f"{path.stem}-truth.csv") if micromag else path
    writers[truth] = lambda where: write_truth(sample, where)
    write_files(writers, overwrite)
    return list(writers)


def save_specimen(name: str, path: Path, seed: int, overwrite: bool) -> Path:
    """A run on one of the gallery's simulated specimens, as a MicroMag file."""
    text = micromag_text(GALLERY[name].measure(seed), name)
    write_files({path: lambda where: where.write_text(text, "ascii")}, overwrite)
    return path


def save_lab_view(sample: Sample, view: View, parent: Path) -> Path:
    """The problem and a figure, in a new numbered folder."""
    from tui_forc.plots.figure.render import save_figure

    with staged(parent / f"{sample.problem.function}-lab", numbered=True) as place:
        write_truth(sample, place.work / "problem.csv")
        save_figure(view, [place.work / f"view.{kind}" for kind in FIGURE_TYPES])
    return place.final


def save_suite(folder: Path, seed: int) -> Path:
    """Simulated mixtures of three end members as MicroMag files, with their truth and a sheet."""
    with staged(folder) as place:
        rows: list[Sequence[object]] = [("name", "true_em1", "true_em2", "true_em3")]
        sheet: list[Sequence[object]] = [("file", "label", "mass (mg)", "depth (cm)", "group")]
        for number, shares in enumerate(MIXTURES, 1):
            name, run = f"core-{number:02d}.frc", mixture(shares).measure(seed + number)
            (place.work / name).write_text(micromag_text(run, "a mixture"), "ascii")
            rows.append((name, *map(float, shares)))
            depth, group = 10 * number, "upper" if 2 * number <= len(MIXTURES) else "lower"
            sheet.append((name, f"{depth} cm", 100, depth, group))
        write_rows(place.work / BLANK_SHEET, sheet)
        write_rows(place.work / "suite-truth.csv", rows)
    return place.final


def save_series(folder: Path, seed: int) -> Path:
    """A simulated series: a MicroMag file for each temperature, which only its header states."""
    with staged(folder) as place:
        for number, kelvin in enumerate(KELVINS, 1):
            cooled = 1 - (kelvin / BLOCKING) ** 0.5
            grains = Grains(0.3 + 0.5 * cooled, 0.07 * cooled, 0.25, 0.0, 0.007)
            run = Specimen((grains,), Faults(5e-4, 0.3), 0.13, 0.05, 81).measure(seed + number)
            text = as_text(replace(run, temperature=kelvin), f"{MARK}: a series", True)
            (place.work / f"run-{number}.frc").write_text(text, "ascii")
    return place.final
