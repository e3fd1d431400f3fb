"""Saving: run folders and figures, which become jobs; configs; and exports."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rich.text import Text
from textual.widgets import OptionList

from tui_forc.app.session import Session
from tui_forc.app.widgets.dialogs import Chooser, Page, Question, typed_path
from tui_forc.app.widgets.jobs_panel import JobsPanel
from tui_forc.app.workbench import Workbench
from tui_forc.common.errors import ForcError, explain
from tui_forc.common.text import plain
from tui_forc.jobs import queue
from tui_forc.jobs.seen import as_seen
from tui_forc.plots.views.view_data import Look
from tui_forc.results.disk import can_write, write_whole
from tui_forc.results.staging import next_numbered
from tui_forc.settings.config import Config, config_text
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import EXPORT_FORMATS, FIGURE_TYPES, Settings
from tui_forc.settings.views import VIEWS, ViewSpec

EXPORTED_FOR = {"micromag": "MicroMag readers", "magic": "MagIC", "forcinel": "FORCinel"}


class Saveable(NamedTuple):
    title: str
    usual: Path  # the folder or the file that is offered
    outcome: Callable[[Path], str]  # what saving there would write
    save: Callable[[Path], object]


class SaveDialog(Chooser[Callable[[], object]]):
    """Gives a function that saves. Up and down choose what, and typing changes where."""

    def __init__(self, things: Sequence[Saveable], first: int = 0) -> None:
        super().__init__("Save", "↑↓ what · type where · Enter save", things[first].usual)
        self._things, self._chosen = things, things[first]
        self.offer((Text(plain(thing.title)) for thing in things), first)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        self._chosen = self._things[event.option_index]
        if (usual := str(self._chosen.usual)) != self.line.offered:
            self.line.offered, self.line.value = usual, plain(usual)
            self.line.select_all()
        self.narrow(self.line.value)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.prevent_default()  # A click only chooses.

    def narrow(self, typed: str) -> None:
        try:
            outcome = self._chosen.outcome(typed_path(self.line.typed))
            self.remark.update(plain(f"This writes {outcome}"))
        except (OSError, ValueError) as error:
            self.remark.update(Text(plain(explain(error)), "bright_red"))

    def accept(self, index: int | None) -> None:
        if self.line.value.strip():
            self.answer(partial(self._chosen.save, typed_path(self.line.typed)))


def unused(path: Path) -> Path:
    if path.exists():
        raise ForcError(f"{path}: it exists already; choose another name")
    return path


class Saving:
    def __init__(self, screen: Workbench, session: Session, jobs: JobsPanel) -> None:
        self._screen, self._session, self._tabs, self.jobs = screen, session, session.tabs, jobs

    def save(self) -> None:
        self._submit(self._session.as_seen.for_a_paper(), self._folder())

    def save_view(self) -> None:
        if self._tabs.view is None:
            raise ForcError("the list of jobs is not a figure")
        self._submit(self._figure(self._tabs.view), self._folder(), self._session.look)

    def choose(self, first: str = "run") -> None:
        """Open the dialog on `run`, `config` or `curves`."""
        things = {"run": self._folders(), "config": [self._config()], "curves": self._exports()}
        if not things[first]:
            raise ForcError("open a file first, with o")
        listed = [thing for group in things.values() for thing in group]
        self._screen.ask(SaveDialog(listed, listed.index(things[first][0])), lambda save: save())

    def _folder(self) -> Path:
        return (self._session.destination or self._session.working_folder()).absolute()

    def _figure(self, view: ViewSpec, **style: object) -> Settings:
        changes = {"views": view.name, "figures": FIGURE_TYPES, "figures_only": True, **style}
        return self._session.as_seen.changed(**changes)

    def _folders(self) -> list[Saveable]:
        """What a job saves: the whole run, or one figure."""
        from tui_forc.results.folder import folder_stem  # It would delay the app's start.

        path, view = self._session.path, self._tabs.view
        if path is None:
            return []
        if view is None or view.tab == "Results":  # A table is no figure for a paper.
            view = VIEWS["diagram"]

        def thing(
            title: str, settings: Settings, look: Look | None = self._session.look
        ) -> Saveable:
            def outcome(parent: Path) -> str:
                types = settings.parsed("figures")
                names = [f"{name}.{kind}" for name in settings.parsed("views") for kind in types]
                if not settings.figures_only:
                    names.append("tables as CSV")
                folder = next_numbered(parent / folder_stem(path))
                return f"{', '.join(names)}, summary.json, methods.txt and config.toml in {folder}"

            def save(parent: Path) -> None:
                self._session.destination = parent if can_write(parent) else None
                self._submit(settings, parent, look)

            return Saveable(title, self._folder(), outcome, save)

        def for_a_paper(columns: str, width: str) -> Saveable:
            settings = self._figure(view, width=width, style="paper", figures="pdf")
            return thing(f"{title}, for a paper: {columns}, PDF", settings)

        title, whole = view.title[0].upper() + view.title[1:], self._session.as_seen.for_a_paper()
        return [
            thing("Run folder: all tables, figures and numbers", whole, None),
            for_a_paper("one column", "single"),
            for_a_paper("two columns", "double"),
            thing(f"{title}, as the settings style it: PNG, PDF and SVG", self._figure(view)),
        ]

    def _config(self) -> Saveable:
        def named(path: Path) -> Path:
            return path if path.suffix.lower() == ".toml" else Path(f"{path}.toml")

        def outcome(path: Path) -> str:
            return f"{named(path)}, which {'it replaces' if named(path).exists() else '-c applies'}"

        def save(path: Path) -> None:
            def confirmed(word: str) -> None:
                if word.lower() in ("y", "yes"):
                    self._write_config(named(path))

            if named(path).exists():
                question = Question(f"{named(path)} exists. Type yes to replace it:")
                self._screen.ask(question, confirmed)
            else:
                self._write_config(named(path))

        usual = self._session.working_folder() / "settings.toml"
        return Saveable("Settings, as a config for other files", usual, outcome, save)

    def _write_config(self, path: Path) -> None:
        settings = self._session.settings
        saved_for = self._session.path if settings.measured_on_one() else None
        write_whole(path, config_text(Config(settings, saved_for=saved_for), path.parent))
        text = f"Settings saved as {path}"
        if own := settings.of_specimen():
            text += f", with this specimen's {', '.join(map(flag_name, own))}"
        self._screen.message.flash(text)

    def _exports(self) -> list[Saveable]:
        from tui_forc.results.exporting import export

        if self._session.prepared is None:
            return []
        run = self._session.prepared.measurement

        def outcome(path: Path) -> str:
            return f"the raw curves, as {unused(path)}"

        def save(name: str, path: Path) -> None:
            unused(path)
            self.jobs.errands.submit(lambda: export(run, path, name), partial(done, path))

        def done(path: Path, notes: list[str]) -> None:
            self._screen.message.flash(f"Saved {path}", lasting=True)
            if notes:  # The message line is too short for them.
                lines = [f"Saved {path}", "", *(f"- {note}" for note in notes)]
                text = Text("\n".join(map(plain, lines)))
                self._screen.app.push_screen(Page("Lost or made up in the export", text))

        return [
            Saveable(
                f"Curves, exported for {EXPORTED_FOR[name]}",
                self._folder() / f"{Path(run.name).stem}-{name}{ending}",
                outcome,
                partial(save, name),
            )
            for name, ending in EXPORT_FORMATS.items()
        ]

    def retry(self, elsewhere: bool = False) -> None:
        job = self.jobs.chosen()
        self.with_destination(
            Path(job.parent), lambda to: self.jobs.add(lambda: queue.retry(job.id, to)), elsewhere
        )

    def _submit(self, settings: Settings, usual: Path, look: Look | None = None) -> None:
        """Save the file as it is shown, even if it has grown or changed since."""
        view, pinned = self._tabs.view, self._session.pinned
        if shown := self._session.view_data(view is None or view.needs_fit):
            config, copies = as_seen(shown.prepared.run, settings)
        else:
            config, copies = Config(settings, self._session.require_path()), {}
        if pinned and any(VIEWS[name].shows_pinned for name in settings.parsed("views")):
            second, more = as_seen(pinned.run, pinned.settings, "pinned")
            config, copies = config._replace(compared_with=second), copies | more

        def go(folder: Path) -> None:
            what = "the figure" if settings.figures_only else "1 run"
            news = f"Saving {what} into {folder.absolute()}; 7 shows the jobs, d more to save"
            self.jobs.add(lambda: queue.submit([config], folder, look, copies), news)

        self.with_destination(usual, go)

    def with_destination(
        self, usual: Path, then: Callable[[Path], None], elsewhere: bool = False
    ) -> None:
        """Go on with a folder that can be written, asking for another if need be."""
        if not elsewhere and can_write(usual):
            then(usual)
            return

        def chosen(folder: Path) -> None:
            self._session.destination = folder
            then(folder)

        places = [usual, Path.cwd()]
        with suppress(RuntimeError):  # The account has no home folder.
            places.append(Path.home())
        offer = next(filter(can_write, places), usual)
        question = f"{usual} cannot be written to. Save into:"
        if elsewhere:
            question = "Save run folders into:"
        dialog = Question(question, str(offer))
        self._screen.ask(dialog, lambda text: self.with_destination(typed_path(text), chosen))
