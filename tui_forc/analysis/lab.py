"""Smoothing test problems, and scoring the outcome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tui_forc.analysis.result import Result, analyse
from tui_forc.arrays import Floats
from tui_forc.settings.model import Settings
from tui_forc.smoothing.surface import Surface
from tui_forc.synthetic.generate import Sample
from tui_forc.synthetic.scoring import Score, score

PAPER_METHODS = ("loess", "qshep", "cshep", "tshep")


def smooth_sample(sample: Sample, settings: Settings) -> Result:
    """With no corrections, as in the paper."""
    return analyse(sample.data, settings.changed(raw=True))


def scores_of(surface: Surface, sample: Sample) -> dict[str, Score]:
    """For the function and each derivative, at the nodes."""
    nodes = surface.nodes
    return {
        name: score(surface.derivative(name, surface.at_nodes, nodes.x, nodes.y)[nodes.rank], true)
        for name, true in sample.truth.items()
    }


@dataclass(frozen=True)
class Sweep:
    """One method's r² over a range of nn, and at the nn that the criterion chose."""

    nn: Floats
    df1: Floats
    r2: dict[str, Floats]
    chosen_nn: float
    chosen_df1: float
    chosen_r2: dict[str, float]


def sweep(sample: Sample, settings: Settings, values: Sequence[int] = ()) -> Sweep:
    """`settings` names the method and how nn is chosen."""
    chosen = smooth_sample(sample, settings).fitted.surface
    most = min(len(sample.data), 800)
    values = values or np.unique(np.geomspace(min(16, most), most, 14).astype(int)).tolist()
    df1, scores = [], []
    for nn in values:
        surface = Surface(chosen.nodes, replace(chosen.options, nn=nn))
        df1.append(surface.statistics.df1)
        scores.append(scores_of(surface, sample))
    return Sweep(
        np.array(values, float),
        np.array(df1),
        {name: np.array([each[name].r2 for each in scores]) for name in sample.truth},
        chosen.options.nn,
        chosen.statistics.df1,
        {name: each.r2 for name, each in scores_of(chosen, sample).items()},
    )


def mean_sweep(sweeps: Sequence[Sweep]) -> Sweep:
    """The average over noise draws."""
    names = sweeps[0].r2
    return Sweep(
        sweeps[0].nn,
        np.mean([each.df1 for each in sweeps], axis=0),
        {name: np.mean([each.r2[name] for each in sweeps], axis=0) for name in names},
        float(np.mean([each.chosen_nn for each in sweeps])),
        float(np.mean([each.chosen_df1 for each in sweeps])),
        {name: float(np.mean([each.chosen_r2[name] for each in sweeps])) for name in names},
    )
