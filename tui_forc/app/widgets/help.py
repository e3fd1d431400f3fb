"""The page that `?` opens: the keys that matter, how to read a diagram, and then every key."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from tui_forc.app.actions import Action, Purpose, help_rows
from tui_forc.app.widgets.dialogs import Page
from tui_forc.measurement.health.grades import DRIFT_LIMITS, NOISE_LIMITS

FIRST_KEYS = (
    ("o", "Open a file"),
    ("[ ]", "Smooth less, or more; a goes back to automatic"),
    ("e", "Edit the settings, such as SF or the mass; Esc leaves the form"),
    ("1-9 v", "Go to a tab, and step through its views"),
    ("6", "Read the results with their errors, such as the ridge's moment"),
    ("n x", "Show the next suspect curve, and exclude it"),
    ("s", "Save a run folder at once"),
    ("d", "Save a figure for a paper, the settings or the curves"),
    (":", "Find any action, view or setting by a word"),
    ("c r", "Read values with the cursor, and the moment in a rectangle"),
)
READING = (
    ("axes", "Hc is the field that switches a grain; Hu is its interaction field"),
    ("colours", "White is 0, yellow to red positive, blue negative, grey unmeasured"),
    ("thin ridge", "along Hu = 0: single-domain grains that do not interact"),
    ("oval peak", "single-domain grains that interact; with lobes, vortex states"),
    ("at Hc = 0", "a wide spread: multidomain grains; a thin stripe: viscosity"),
    ("m", "greys out what noise alone could explain"),
)
VERDICT = (
    ("✓ ! ✗", "good, doubtful, bad"),
    ("Noise", "Of the signal. Ridges blur above {:g}%, and all above {:g}%".format(*NOISE_LIMITS)),
    ("Drift", "It is corrected, but less surely above {:g}% and {:g}%".format(*DRIFT_LIMITS)),
    ("Suspect", "Curves that are noisy, lie off their neighbours or have a spike"),
    ("!", "lists all warnings and corrections; Enter there applies a remedy"),
)


def _section(title: str, rows: Iterable[tuple[str, str | Text]]) -> RenderableType:
    table = Table.grid(padding=(0, 1))
    table.add_column(style="bold cyan", justify="right", no_wrap=True, min_width=10)
    table.add_column()
    table.add_row("", Text(title, "bold yellow"))
    for keys, meaning in rows:
        table.add_row(Text(keys), Text.assemble(meaning))
    table.add_row()
    return table


def help_page(
    actions: Sequence[Action[Any]], with_primer: bool, worded: Callable[[str], str] = str
) -> Page:
    sections = []
    if with_primer:
        sections += [
            _section("The keys that matter", FIRST_KEYS),
            _section("Reading a diagram", [(worded(a), worded(b)) for a, b in READING]),
            _section("The verdict", VERDICT),
        ]
    for purpose in Purpose:
        rows = [
            (keys, Text.assemble(title, (where and f" ({where})", "dim")))
            for keys, where, title in help_rows([a for a in actions if a.purpose is purpose])
        ]
        if rows:
            sections.append(_section(f"All keys: {purpose.value}", rows))
    return Page("Help", Group(*sections))
