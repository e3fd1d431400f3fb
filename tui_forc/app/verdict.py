"""The side panel's judgement of a run, and its main numbers."""

from rich.text import Text

from tui_forc.analysis.report.answers import answer_to
from tui_forc.analysis.result import Result
from tui_forc.common.text import counted, plain
from tui_forc.measurement.bulk import OF_CURVES
from tui_forc.measurement.health.grades import grades_of
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.labels import Naming, percent
from tui_forc.plots.views.answers import answer_title, brief_text

# A sign as well as a colour, for terminals and eyes without colour.
SIGNS = {"good": ("✓", "green"), "fair": ("!", "yellow"), "poor": ("✗", "bright_red")}
LABEL_CELLS, LINE_CELLS = 11, 25  # The panel is that narrow at 80 columns.


def verdict_of(prepared: Prepared, result: Result | None, ridge: str = "") -> Text:
    """The run's graded health, and its main numbers if `result` is a fit of this run."""
    lines = _health(prepared)
    if result and result.prepared is prepared:
        lines += [_row(result.kind.worded("Ridge/Mr"), ridge)] if ridge else []
        lines += _numbers(result)
    return Text("\n").join(lines)


def details_of(prepared: Prepared) -> Text:
    """What was read, and what was done to it."""
    raw, naming = prepared.corrected.raw, Naming(prepared.run)
    worded = prepared.kind.worded
    read = [f"{worded(role)}: column {name}" for role, name in raw.choices.columns.items()]
    if raw.curves:
        along, between = map(naming.field, raw.steps)
        read += [f"steps of {along} along curves", f"and {between} between them"]
    done = [worded(step.text) for step in prepared.corrected.steps]
    lines = []
    for heading, items in (("Read", read), ("Skipped", raw.skipped), ("Corrected", done)):
        if items:
            lines += [Text(heading, "bold"), *(Text(plain(item), "dim") for item in items), Text()]
    return Text("\n").join(lines)


def _numbers(result: Result) -> list[Text]:
    """The bulk values, most wanted first, as a short screen cuts the last off."""
    naming = Naming(result.run)
    names = list(OF_CURVES)
    if result.bulk.is_shifted:
        names += ["loop_shift", "half_width"]
    names.append("double_remanence" if result.run.units.is_electric else "mr_over_ms")
    if "hcr_over_hc" in result.bulk.taken_from:
        names.append("hcr_over_hc")
    answers = [answer_to(name, result) for name in names]
    known = [answer for answer in answers if not answer.value.withheld]
    return [_row(answer_title(naming, each), brief_text(naming, each, 2)) for each in known]


def _row(name: str, value: str) -> Text:
    """A value that would be cut gets a line of its own."""
    line = f"  {name:<{LABEL_CELLS - 1}} {plain(value)}"
    return Text(line if len(line) <= LINE_CELLS else f"  {name}\n    {plain(value)}")


def _health(prepared: Prepared) -> list[Text]:
    """That of the run as it was read, which `info` also gives."""
    health, curves, excluded = prepared.health, prepared.corrected.raw.curves, prepared.excluded
    if not curves:
        return []
    grades, suspects = grades_of(health, curves, excluded), health.suspect_curves.keys() - excluded
    drift = "unmeasured" if health.drift_percent is None else percent(health.drift_percent)
    lines = [
        *_graded("Noise", percent(health.noise_percent), grades.noise, "m shows what is real"),
        *_graded("Drift", drift, grades.drift, "D shows it"),
        *_graded("Suspect", _curves(len(suspects)), grades.suspect, "n shows each"),
    ]
    if suspects != prepared.suspects.keys():  # The warnings name these instead.
        lines.append(Text(f"  {len(prepared.suspects) or 'none'} once aligned"))
    return lines + _graded("Excluded", _curves(len(excluded)), grades.excluded, "")


def _curves(count: int) -> str:
    return counted(count, "curve") if count else "none"


def _graded(name: str, text: str, grade: str | None, advice: str) -> list[Text]:
    if grade is None:
        return [_row(name, text)]
    sign, colour = SIGNS[grade]
    lines = [Text.assemble((sign, colour), f" {name:<{LABEL_CELLS}}", (text, colour))]
    if grade != "good" and advice:
        lines.append(Text.assemble("  ", (advice[0], "bold cyan"), advice[1:]))
    return lines
