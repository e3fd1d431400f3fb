"""Writing a run in another program's format."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.measurement.corrections.corrected import Corrected
from tui_forc.measurement.corrections.steps import without_missing_numbers
from tui_forc.measurement.corrections.values import remove_drift
from tui_forc.measurement.model import Measurement
from tui_forc.readers.reading import parse
from tui_forc.results.staging import write_files
from tui_forc.settings.model import Settings
from tui_forc.writers import written_as


def export(
    run: Measurement,
    path: str | PathLike[str],
    to: str,
    *,
    corrected: bool = False,
    overwrite: bool = False,
) -> list[str]:
    """Write a run's curves for another program, in T and A m². The file appears whole.

    Args:
        run: From `read` or `stack`.
        path: The file to write.
        to: micromag, magic or forcinel.
        corrected: Remove the drift first, rather than write the raw moments.
        overwrite: Replace the file if it exists, unless the run was read from it.

    Returns:
        Notes on whatever was lost, changed or had to be made up.

    Raises:
        ForcError: If the format cannot take the run, or the file cannot be written.

    Examples:
        >>> import tui_forc
        >>> run = tui_forc.read("sample_data/central-ridge.frc")
        >>> notes = tui_forc.export(run, "ridge-magic.txt", to="magic")
        >>> tui_forc.read("ridge-magic.txt").curves == run.curves
        True
    """
    path, run = Path(path), without_missing_numbers(replace(run, notes=()))
    notes = run.warnings
    inputs = [file.path for file in run.sources if file.path.exists()]
    if path.exists() and any(path.samefile(each) or path.parent.samefile(each) for each in inputs):
        raise ForcError(f"{path}: this is the input, so it will not be overwritten")
    if corrected:
        work = Corrected(run, Settings())
        remove_drift(work)
        if work.steps:
            run = replace(work.whole, drift=run.drift.take(np.zeros(len(run.drift), bool)))
        else:
            notes.append("the run has too few drift points, so the moments are not corrected")
    text, on_format = written_as(run, to)
    write_files({path: lambda where: where.write_text(text, "utf-8")}, overwrite)
    return [*notes, *on_format, *_misreading(run, text, path)]


def _misreading(run: Measurement, text: str, path: Path) -> list[str]:
    """Read the text back and note any difference: bare rows can hide a very short curve."""
    try:
        back = parse({path.absolute(): text.encode()}, path, Settings().alone())
    except ForcError as error:
        return [f"it cannot be read back: {error}"]
    if (back.curves, back.points) == (run.curves, run.points):
        return []
    return [
        f"all {run.curves} curves and {run.points:,} points are written, but in this format they "
        f"read back as {back.curves} and {back.points:,}"
    ]
