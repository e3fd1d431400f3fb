"""The tabs, and every action once. Keys, the hint line, the palette and the help come from here."""

from typing import NamedTuple

from tui_forc.smoothing.options import DERIVATIVES


class Tab(NamedTuple):
    name: str
    short: str
    views: tuple[str, ...]


TABS = (
    Tab("Diagram", "Diagram", ("diagram", "diagram-h-hr", "fit", "error", *DERIVATIVES[1:])),
    Tab("Curves", "Curves", ("curves", "curves-raw", "curves-difference", "curves-fit", "drift")),
    Tab(
        "Profiles",
        "Profiles",
        (
            "profiles",
            "coercivity",
            "interaction",
            "backfield",
            "reversal",
            "reversible",
            "central-ridge",
        ),
    ),
    Tab(
        "Residuals",
        "Residuals",
        (
            "residuals",
            "residuals-h",
            "residuals-hr",
            "residuals-fit",
            "residuals-order",
            "histogram",
        ),
    ),
    Tab("Selection", "nn", ("selection",)),
    Tab("Statistics", "Stats", ("statistics",)),
    Tab("Jobs", "Jobs", ("jobs",)),
    Tab("Surface", "3-D", ("surface", "surface-fit", "surface-input")),
    Tab("Compare", "Compare", ("comparison", "page")),
)
LAB_TABS = (
    Tab("Maps", "Maps", ()),
    Tab("r² by nn", "r² by nn", ()),
    Tab("r² by df1", "r² by df1", ()),
)


class Action(NamedTuple):
    keys: str  # as typed, parted by spaces
    call: str  # the screen's action
    title: str
    hint: str = ""  # for the bottom line, with its keys
    tabs: tuple[str, ...] = ()  # where it applies; everywhere if empty


def _arrows(
    call: str, title: str, hint: str, tabs: tuple[str, ...], only: str = "left right up down"
) -> list[Action]:
    moves = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}
    return [
        Action(key, f"{call}{moves[key]}", f"{title} ({key})", hint * (i == 0), tabs)
        for i, key in enumerate(only.split())
    ]


def _tabs(tabs: tuple[Tab, ...]) -> list[Action]:
    return [Action(str(i + 1), f"tab({i})", f"Show {tab.name}") for i, tab in enumerate(tabs)]


MAPS = ("Diagram", "Residuals", "Surface", "Compare")
_TUNING = [
    Action("[", "smooth(-1)", "Smooth less", "[ ] smooth"),
    Action("]", "smooth(1)", "Smooth more"),
    Action("a", "automatic", "Choose the smoothing automatically"),
    Action("e tab", "edit", "Edit the settings (Esc leaves the form)", "e edit"),
]
_GENERAL = [
    Action("f", "full", "Hide or show the form", "f full"),
    Action(": ctrl+p", "app.command_palette", "Search all actions"),
    Action("?", "help", "Help", "? help"),
    Action("q ctrl+c", "app.quit", "Quit; jobs carry on", "q quit"),
]

MAIN = [
    *_TUNING,
    Action("s", "save", "Save a run folder, as a job", "s save"),
    Action("o", "open", "Open a file, config or saved run", "o open"),
    Action(
        "v",
        "variant(1)",
        "Next view of this tab",
        "v view",
        tuple(t.name for t in TABS if len(t.views) > 1),
    ),
    Action("V", "variant(-1)", "Previous view of this tab"),
    Action("+ =", "zoom(0.667)", "Zoom in", "+ - zoom", MAPS),
    Action("-", "zoom(1.5)", "Zoom out", "", MAPS),
    Action("z", "zoom_to_signal", "Zoom to the signal", "", MAPS),
    Action("0", "reset_look", "Reset zoom, cursor and angle"),
    Action(
        "c",
        "cursor",
        "Show or hide the cursor; profiles go through it",
        "c cursor",
        ("Diagram", "Profiles"),
    ),
    *_arrows(
        "move", "Move the cursor, or pan", "", ("Diagram", "Profiles", "Residuals", "Compare")
    ),
    Action(", <", "colours(-1)", "Narrow the colour range", "", MAPS),
    Action(". >", "colours(1)", "Widen the colour range", "", MAPS),
    Action("m", "mask", "Grey out what is not significant", "m mask", ("Diagram", "Compare")),
    *_arrows("step", "Step by one curve, or by ten", "←→ step", ("Curves",)),
    Action("x", "exclude", "Exclude or restore this curve", "x exclude", ("Curves",)),
    Action("l", "log_axis", "Linear or logarithmic field axis", "l log", ("Profiles",)),
    *_arrows("turn", "Turn the surface", "←↑→↓ turn", ("Surface",)),
    *_arrows("scroll", "Scroll", "↑↓ scroll", ("Statistics", "Jobs"), "up down"),
    Action("enter", "open_job", "Open this job's run", "Enter open", ("Jobs",)),
    Action("x", "cancel_job", "Cancel this job", "x cancel", ("Jobs",)),
    Action("r", "retry_job", "Retry this job", "r retry", ("Jobs",)),
    Action("R", "retry_job(True)", "Retry this job in another folder", "", ("Jobs",)),
    Action("p", "pin", "Pin this result for comparison", "p pin"),
    Action("P", "unpin", "Unpin"),
    Action("S", "save_view", "Save a run with this view as PNG, PDF and SVG"),
    Action("d", "save(True)", "Save a run into another folder"),
    Action("b", "batch", "Run a whole folder with these settings"),
    Action("k", "save_config", "Keep these settings as a config"),
    Action("C", "command_line", "Show the equivalent command line"),
    Action("u ctrl+z", "undo", "Undo a change of settings"),
    Action("U", "reset", "Reset all settings"),
    Action("w", "follow", "Follow a file that is being written"),
    Action("ctrl+r", "reload", "Read the file again"),
    Action("L", "lab", "Open the test lab"),
    *_tabs(TABS),
    *_GENERAL,
]

LAB = [
    *_TUNING,
    Action("v", "variant(1)", "Next derivative", "v derivative"),
    Action("V", "variant(-1)", "Previous derivative"),
    Action("n", "draw", "New noise", "n new noise"),
    Action("s", "save", "Save the problem and this view", "s save"),
    Action("escape L", "app.pop_screen", "Leave the lab", "Esc back"),
    *_tabs(LAB_TABS),
    *_GENERAL,
]


def in_tab(actions: list[Action], tab: str) -> list[Action]:
    return [action for action in actions if not action.tabs or tab in action.tabs]


def help_rows(actions: list[Action]) -> list[tuple[str, str, str]]:
    """Keys, where they apply, and what they do. The arrow keys of one action share a row."""
    rows: dict[tuple[str, str], list[str]] = {}
    for action in actions:
        title = action.title.removesuffix(f" ({action.keys})")
        tabs = action.tabs if len(action.tabs) < 5 else ()
        where = "maps" if tabs == MAPS else ", ".join(tabs)
        rows.setdefault((title, where), []).append(action.keys)
    return [
        (" ".join(keys).replace("left right up down", "arrows"), where, title)
        for (title, where), keys in rows.items()
    ]
