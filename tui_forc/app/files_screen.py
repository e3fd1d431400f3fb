"""The main screen's dealings with files: opening data, and keeping settings."""

import os
from pathlib import Path
from typing import Any

from rich.text import Text

from tui_forc.app.dialogs import Page, Question
from tui_forc.app.picker import DEMO, Picker
from tui_forc.app.preview_screen import PreviewScreen
from tui_forc.errors import ForcError
from tui_forc.home import home
from tui_forc.results.contents import is_config
from tui_forc.results.disk import write_whole
from tui_forc.results.staging import workspace
from tui_forc.settings.config import Config, command_line, config_text, load_config
from tui_forc.settings.declared import flag_name
from tui_forc.text import plain


def typed_path(text: str) -> Path:
    return Path(os.path.expanduser(text)).absolute()


class FilesScreen(PreviewScreen):
    def input_path(self) -> Path:
        if self.session.path is None:
            raise ForcError("open a file first, with o")
        return self.session.path

    def working_folder(self) -> Path:
        """Where the user is working. The demo lives out of sight, so it does not count."""
        path = self.session.path
        return (
            path.absolute().parent if path and home() not in path.absolute().parents else Path.cwd()
        )

    def action_open(self, folder: Path | None = None) -> None:
        self.app.push_screen(Picker(folder or self.working_folder()), self.guarded(self.open_path))

    def open_path(self, path: Path) -> None:
        if path == DEMO:
            path = _demo_file()
        config = load_config(path) if is_config(path) else Config(self.session.carried_over(), path)
        if config.input is None:
            self.news = ", but ".join([f"Settings from {path.name} applied", *config.doubts("")])
            self.apply(config.settings)
        else:
            self.open_config(config, path, {})

    def open_config(
        self, config: Config, opened: Path | None, flags: dict[str, Any], shared: Path | None = None
    ) -> None:
        restored = self.session.open(config, opened, flags, shared)
        self.news = "Unsaved settings from last time restored; u undoes that" if restored else ""
        if self.tab.name == "Jobs":
            self.action_tab(0)
        self.start_afresh()

    def action_save_config(self) -> None:
        def write(path: Path) -> None:
            write_whole(path, config_text(Config(self.session.settings), path.parent))
            text = f"Settings saved as {path}"
            if own := self.session.settings.of_specimen():
                text += f", with this specimen's {', '.join(map(flag_name, own))}"
            self.say(text, brief=True)

        def answered(text: str) -> None:
            path = typed_path(text if text.lower().endswith(".toml") else f"{text}.toml")

            def confirmed(word: str) -> None:
                if word.lower() in ("y", "yes"):
                    write(path)

            if path.exists():
                again = Question(f"{path} exists. Type yes to replace it:")
                self.app.push_screen(again, self.guarded(confirmed))
            else:
                write(path)

        self.app.push_screen(
            Question("Save the settings as:", str(self.working_folder() / "settings.toml")),
            self.guarded(answered),
        )

    def action_command_line(self) -> None:
        line = plain(command_line(self.session.settings, self.input_path()))
        self.app.copy_to_clipboard(line)
        self.app.push_screen(Page("The same run as a command", Text(line)))


def _demo_file() -> Path:
    """Made on first use, so that it needs no checkout."""
    path = home() / "demo" / "interacting-grains.frc"
    if not path.exists():
        from tui_forc.synthetic.export import write_sample

        with workspace(path.parent) as work:
            write_sample(path.name, work).replace(path)
    return path
