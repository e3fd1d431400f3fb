"""Choosing what is read: a config, the folder's next file, and a file's run and columns."""

from pathlib import Path

from tui_forc.app.session import Session, Start
from tui_forc.app.widgets.dialogs import Menu
from tui_forc.app.widgets.picker import DEMO
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.readers.beside import kind_instead_of_forcs
from tui_forc.readers.sheet import is_sheet
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.results.staging import workspace
from tui_forc.settings.config import Config, load_config
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import Settings


def start_for(session: Session, path: Path) -> Start:
    """A path with the config that it is, or else with the settings that carry over to it."""
    if path == DEMO:
        path = _demo_file()
    if is_config(path):
        return Start(load_config(path), path)
    return Start(Config(Settings() if is_sheet(path) else session.carried_over(), path), path)


def apply_config(session: Session, config: Config, name: str) -> str:
    """Take the settings of a config that names no input."""
    settings, left_out = config.for_input(session.path)
    news = ", but ".join([f"Settings from {name} applied", *config.doubts("")])
    if left_out:
        news += f"; {left_out}"
    elif own := settings.measured_on_one():
        news += f", with {', '.join(map(flag_name, own))}"
    session.change(settings)
    return news


def neighbour(session: Session, by: int) -> Path:
    """The folder's next file if `by` is 1, or its previous one if it is −1."""
    path = session.require_path().absolute()
    paths = sorted({path, *measurements_in(path.parent)}, key=lambda each: each.name.lower())
    place = paths.index(path) + by
    while 0 <= place < len(paths) and kind_instead_of_forcs(paths[place]):
        place += by
    if not 0 <= place < len(paths):
        raise ForcError(f"this is the folder's {'last' if by > 0 else 'first'} file")
    return paths[place]


def choose_table(asker: Workbench, session: Session) -> None:
    tables = session.prepared.measurement.choices.tables if session.prepared else ()
    if not tables:
        raise ForcError("this file holds no other run")
    menu = Menu("Which run?", {name: name for name in tables})
    asker.ask(menu, lambda name: session.set(table=name, exclude_curves=None))


def choose_columns(asker: Workbench, session: Session) -> None:
    offered = session.prepared.measurement.choices.offered_columns if session.prepared else {}
    labels = {str(n): f"{n:>2}  {name}" for n, name in (offered or session.unclear).items()}
    if not labels:
        raise ForcError("this file has no columns to choose from")

    def with_field(field: str) -> None:
        others = {number: label for number, label in labels.items() if number != field}
        menu = Menu("Which column is the moment?", others)
        asker.ask(menu, lambda moment: session.set(columns=f"{field},{moment}"))

    asker.ask(Menu("Which column is the field?", labels), with_field)


def _demo_file() -> Path:
    """The simulated run. It is written on first use, so that the package need not ship it."""
    path = home() / "demo" / "interacting-grains.frc"
    if not path.exists():
        from tui_forc.lab.export import write_sample

        with workspace(path.parent) as work:
            write_sample(path.name, work).replace(path)
    return path
