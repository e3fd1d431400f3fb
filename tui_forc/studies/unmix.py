"""`unmix`: a study of which only the end members are kept."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.api import with_input_settings
from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.measurement.model import Measurement
from tui_forc.readers.sheet import Listed, Sheet
from tui_forc.results.contents import is_config
from tui_forc.settings.config import Config, StudyPlan, Suite, load_config
from tui_forc.settings.model import Settings
from tui_forc.studies.study import Study, config_for
from tui_forc.studies.workers import Workers

# The codes of a study's warnings that bear on its table alone, or that an unmixing gives otherwise.
OF_THE_TABLE = "implausible", "other-unit", "no-loop", "no-level", "no-shares"


def unmix(
    runs: Iterable[Measurement | str | PathLike[str]] | str | PathLike[str],
    members: int | None = None,
    settings: Settings | None = None,
    *,
    corners: ArrayLike | None = None,
    **changes: Any,
) -> Unmixing:
    """Explain a suite of specimens as mixtures of a few end members, by FORC-PCA.

    Args:
        runs: Measurements or files, or else a sheet, a folder or a saved unmixing. Steps, ranges
            and units may differ. One that cannot be used is named in the result's `left_out`.
        members: How many. By default, as many as explain the specimens, up to four.
        settings: The corrections, the smoothing and the window, for all runs alike.
        corners: A row of scores for each member. By default the smallest simplex's.
        **changes: Settings as keywords, which beat `settings`.

    Raises:
        ForcError: For too few specimens, too many members, or runs that do not overlap.

    Examples:
        Each of two specimens is an end member, and the softer one comes first.

        >>> import tui_forc
        >>> files = ["sample_data/central-ridge.frc", "sample_data/interacting-grains.frc"]
        >>> unmixed = tui_forc.unmix(files, nn=60)
        >>> unmixed.members, unmixed.proportions.argmax(axis=1).tolist()
        (2, [0, 1])
    """
    if isinstance(runs, Measurement):
        raise ForcError("unmix takes a list of files or measurements, or a sheet")
    config, given = Config(Settings()), []
    if isinstance(runs, str | PathLike):
        config = load_config(Path(runs)) if is_config(Path(runs)) else config_for(Path(runs))
    else:
        given = [each if isinstance(each, Measurement) else Path(each) for each in runs]
    own = (settings or Settings()).given()
    own |= changes if members is None else {**changes, "members": members}
    found = unmixing_for(config._replace(settings=config.settings.changed(**own)), given)
    return found if corners is None else Unmixing(found.components, members, corners)


def unmixing_for(
    config: Config, runs: Sequence[Measurement | Path] = (), alone: bool = False
) -> Unmixing:
    """Of the config's sheet, or else of its files, or else of these runs.

    With `alone` it starts no process, as the app cannot.
    """
    settings = config.settings
    if settings.members == "none":
        settings = settings.changed(members="auto")
    saved, config = config.suite, config._replace(settings=settings)
    runs = [] if config.study else saved.inputs if saved else runs
    study = Study(config) if config.study else _study_of(runs, config)
    with Workers([]) if alone else study.workers() as workers:
        try:
            study.compute(workers)
        except ForcError as error:
            if len(study.specimens) > 1:
                raise
            fact = f"unmixing needs at least 2 specimens, and has {len(study.specimens)}"
            reasons = (f"{each.label}: {each.error}" for each in study.participants if each.error)
            raise ForcError("; ".join([fact, *reasons])) from error
    found = study.unmixing
    assert found
    suite = found.suite
    suite.notes += [n for n in study.notes if n.code not in OF_THE_TABLE and n not in found.notes]
    for each in study.participants:
        if name := each.error and Path(each.file).name:
            found.left_out[name] = each.error if name in each.error else f"{name}: {each.error}"
    if config.study:
        suite.source = study.config._replace(suite=Suite((study.sheet.path,)))
        return found
    taking_part = [each for each, own in study.specimens.items() if "em1_share" in own.values]
    files = [(each.path, own.sha256) for each, own in zip(taking_part, suite.entries, strict=True)]
    if saved:
        suite.notes += [Note("file-changed", text) for text in saved.doubts(dict(files))]
    suite.source = Config(settings, suite=Suite(*zip(*files, strict=True)))
    if not all(path.name and sha256 for path, sha256 in files):
        reason = "the data, which were made, changed or read one by one in Python"
        suite.source = Config(settings, not_repeated=reason)
    return found


def _study_of(runs: Sequence[Measurement | Path], config: Config) -> Study:
    """With a row for each run."""
    names = [run.absolute() if isinstance(run, Path) else run.path and run.name for run in runs]
    rows = [
        Listed(row, {}, given={"file": str(name or f"specimen {row}")})
        for row, name in enumerate(names, 1)
    ]
    sheet = Sheet(Path(), Path(), [], {}, rows)
    study = Study(config._replace(study=StudyPlan(sheet.path)), sheet)
    for each, run in zip(study.participants, runs, strict=True):
        if isinstance(run, Measurement):
            each.run, own = with_input_settings(run.snapshot(), config.settings)
            # One config serves all specimens, so it cannot repeat a run that was read otherwise.
            repeats = run.is_as_read and own.of_reading() == config.settings.of_reading()
            each.path, each.error = run.sources[0].path if repeats else Path(), ""
    return study
