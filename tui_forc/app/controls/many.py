"""Work on many files: batches, stacks and unmixing."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tui_forc.app.controls.saving import Saving
from tui_forc.app.session import Session, Start
from tui_forc.app.tabs import JOBS
from tui_forc.app.widgets.dialogs import Menu
from tui_forc.app.widgets.picker import Proposal
from tui_forc.app.workbench import Workbench
from tui_forc.common.text import counted
from tui_forc.jobs import queue
from tui_forc.readers.reading import apart_from_bulk_curves
from tui_forc.results.staging import next_numbered
from tui_forc.settings.config import Config, Suite
from tui_forc.settings.declared import flag_name, options_of
from tui_forc.settings.model import Settings


class Many:
    def __init__(
        self, screen: Workbench, session: Session, saving: Saving, opener: Callable[[Start], object]
    ) -> None:
        self._screen, self._session, self._saving, self._open = screen, session, saving, opener

    def use_marked(self, paths: Sequence[Path]) -> None:
        uses: dict[Callable[[Sequence[Path]], object], str] = {
            self._stack: "Stack them, as repeats of one specimen",
            self._run_batch: f"Run each, and tabulate them. {self._for_a_batch()}",
            self._unmix: f"Unmix them into end members. {_in_brief(self._for_unmixing())}",
        }
        title = f"{counted(len(apart_from_bulk_curves(paths)[0]), 'run')} marked"
        self._screen.ask(Menu(title, uses), lambda use: use(paths))

    def _stack(self, paths: Sequence[Path]) -> object:
        settings = self._session.carried_over().changed(repeats=paths[1:])
        return self._open(Start(Config(settings, paths[0]), paths[0]))

    def plan_batch(self) -> None:
        folder = self._session.working_folder()
        self._screen.ask(Proposal("Batch of", folder, self._for_a_batch()), self._run_batch)

    def _for_a_batch(self) -> str:
        session, text = self._session, _in_brief(self._shared())
        if session.path and (own := session.settings.of_specimen()):
            return f"{text}. Only {session.path.name} gets its {', '.join(map(flag_name, own))}"
        return text

    def _shared(self) -> Settings:
        if self._session.path is None:
            return self._session.settings
        return self._session.settings.for_another_specimen()

    def _run_batch(self, paths: Sequence[Path]) -> None:
        session, configs = self._session, []
        paths, passed = apart_from_bulk_curves(paths)
        for path in paths:
            is_open = session.path and path.resolve() == session.path.resolve()
            settings = session.settings.without("repeats") if is_open else self._shared()
            configs.append(Config(settings, path))

        def go(folder: Path) -> None:
            target = next_numbered(folder / "batch") if configs[1:] else folder
            news = filter(None, [f"Saving {counted(len(configs), 'run')} into {target}", passed])
            self._saving.jobs.add(lambda: queue.submit(configs, folder), ". ".join(news))
            session.tabs.current = JOBS

        self._saving.with_destination(session.destination or paths[0].parent, go)

    def plan_unmixing(self) -> None:
        folder, remark = self._session.working_folder(), _in_brief(self._for_unmixing())
        self._screen.ask(Proposal("Unmix", folder, remark), self._unmix)

    def _for_unmixing(self) -> Settings:
        settings = self._shared()  # A run's saved config has no slope, though none was asked for.
        return settings if settings.slope else settings.without("slope")

    def _unmix(self, paths: Sequence[Path]) -> None:
        config = Config(self._for_unmixing(), suite=Suite(tuple(apart_from_bulk_curves(paths)[0])))
        self._open(Start(config))


def _in_brief(settings: Settings) -> str:
    options = options_of(Settings)
    changed = [
        f"{flag_name(name)} {text}"
        for name, text in settings.differences().items()
        if options[name].applies(settings)
    ]
    return f"Settings for all: {', '.join(changed) or 'the defaults'}"
