"""The files of an unmixing."""

import hashlib
from pathlib import Path
from typing import Any

from tui_forc.analysis.report.remarks import with_references
from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.progress import stage
from tui_forc.common.text import json_text
from tui_forc.common.version import FORMAT_VERSION, __version__
from tui_forc.plots.views.unmixing import FIGURES
from tui_forc.results.tables import write_grids, write_rows
from tui_forc.settings.config import config_text

LEAST_SCORES = 2  # With this many columns of scores, even a mixture of two can be plotted.
OF_A_PEAK = "hc", "hu", "rho", "hc_se", "hu_se", "is_bound", "rho_se", "is_blurred"


def write_unmixing(unmixing: Unmixing, folder: Path) -> None:
    settings, units = unmixing.suite.settings, unmixing.suite.plane.run.units
    scores = unmixing.scores[:, : max(unmixing.members - 1, LEAST_SCORES)]
    members = [f"em{number + 1}" for number in range(unmixing.members)]
    for name, prefix, rows, values in (
        ("proportions", "em", unmixing.names, unmixing.proportions),
        ("scores", "pc", unmixing.names, scores),
        ("corners", "pc", members, unmixing.corners),
    ):
        titles = ["name", *(f"{prefix}{i + 1}" for i in range(values.shape[1]))]
        lines = ([row, *numbers] for row, numbers in zip(rows, values.tolist(), strict=True))
        write_rows(folder / f"{name}.csv", [titles, *lines])
    variance = enumerate(unmixing.variance.tolist(), 1)
    write_rows(folder / "variance.csv", [("pc", "share"), *variance])
    for number, name in enumerate(members):
        write_grids(folder / f"{name}.csv", unmixing.diagram(number), units)
    if types := settings.parsed("figures"):
        from tui_forc.plots.figure.render import save_figure

        for name, view in FIGURES.items():
            with stage(f"Drawing: {name}"):
                paths = [folder / f"{name}.{kind}" for kind in types]
                save_figure(view(unmixing, settings), paths)
    summary = summary_of_unmixing(unmixing)
    (folder / "methods.txt").write_text(with_references(summary["methods"]) + "\n", "utf-8")
    (folder / "summary.json").write_text(json_text(summary), "utf-8")
    (folder / "config.toml").write_text(config_text(unmixing.config, folder, True), "utf-8")


def summary_of_unmixing(unmixing: Unmixing) -> dict[str, Any]:
    suite = unmixing.suite
    hashes = [each.sha256 for each in suite.entries]
    together = hashlib.sha256("".join(hashes).encode()).hexdigest() if all(hashes) else ""
    peaks = [unmixing.drawable(i).peak for i in range(unmixing.members)]
    count, units = len(unmixing.names), suite.plane.run.units
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "input": {"name": f"{count} specimens", "sha256": together},
        "nn": unmixing.nn,
        "members": unmixing.members,
        "variance": unmixing.variance.tolist(),
        "corners": unmixing.corners.tolist(),
        "feasibility": unmixing.feasibility.tolist(),
        "peaks": [{key: getattr(peak, key) for key in OF_A_PEAK} for peak in peaks],
        "units": {"field": units.field or None, "rho": units.rho or None},
        "specimens": [
            {"name": name, "sha256": sha256, "proportions": row, "proportions_se": errors}
            for (name, row), sha256, errors in zip(
                unmixing.shares, hashes, unmixing.proportions_se.tolist(), strict=True
            )
        ],
        "left_out": unmixing.left_out,
        "methods": f"The FORCs were processed with tui-forc {__version__}. {unmixing.methods}",
        "warnings": unmixing.warnings,
    }
