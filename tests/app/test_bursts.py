"""Keys that arrive together, as over a slow link, do what they would do one by one."""

import shutil
import sys
from itertools import pairwise

import pytest

from tests.runs import as_micromag, preisach_run
from tests.terminal import Terminal
from tests.user import using
from tui_forc.app.keyboard import NO_KEY, with_escapes_apart
from tui_forc.jobs.queue import list_jobs
from tui_forc.settings.config import load_config

ESC, UP, DOWN, CLEAR = "\x1b", "\x1b[A", "\x1b[B", "\x15"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_each_dialog_gets_the_keys_that_come_in_one_write_with_its_own(small_file, home):
    folder = small_file.parent
    (folder / "other.frc").write_text(as_micromag(preisach_run(31, noise=2e-3)))
    shutil.copy(small_file, folder / "twin.frc")
    with Terminal(
        small_file, "--nn", 30, "--figures", "none", "--window", "hc=0:30 mT"
    ) as terminal:
        terminal.wait_for("outside the window")
        for keys, shown in (
            ("!\r", "Window is now signal"),  # the notes
            (f"k{folder}/mine\r", "Settings saved"),  # the dialog for saving
            (f"]k{folder}/mine\ryes\r", "nn 32"),  # and its question
            (":show drift\r", "drift (%)"),  # the palette
            (f":setting title\rNew\r{ESC}3", "v profiles"),  # a field that is yet to be made
            (f"?{ESC}6", "Bulk values"),  # a page
            (f"1:setting method\r\r{DOWN}\r{ESC}f", "qshep nn 32"),  # a field's menu
            ("oother\r", "other.frc · MicroMag · 31 curves"),  # the picker
            (f"o\t{DOWN}{ESC}Ln{ESC}C", "as a command"),  # the lab, and back
            (f"{ESC}X/*n.frc\r", "Unmixing · 2 "),  # a list of files
            (f"{ESC}b/tw*\r", "Saved"),
        ):
            terminal.type(keys)
            terminal.wait_for(shown)
        terminal.wait_for("twin-forc-001")  # The log says "Saved" just before the list does.
    saved = load_config(folder / "mine.toml").settings
    assert (saved.nn, saved.window) == (32, "signal") and not (folder / "settings.toml").exists()
    ((config,),) = (job.configs() for job in list_jobs())
    assert config.input.name == "twin.frc"
    assert (config.settings.method, config.settings.nn) == ("qshep", 32)


def test_an_escape_is_kept_apart_from_the_next_key_but_not_from_its_own_code():
    for reads, fed in (
        ([f"{ESC}1{ESC}]{ESC}[]"], f"{ESC}|1{ESC}|]{ESC}|[]"),
        ([ESC, "b"], f"{ESC}|b"),
        ([ESC, "[A", f"{ESC}[", "1;5C", f"{ESC}OP{ESC}[<0;1;1M"], None),
        ([f"{ESC}b"], None),
    ):
        pairs = pairwise([b"", *map(str.encode, reads)])
        sent = b"".join(with_escapes_apart(data, earlier) for earlier, data in pairs)
        assert sent.replace(NO_KEY, b"|").decode() == (fed or "".join(reads))


async def test_a_key_that_reads_the_picture_waits_for_it(small_file):
    async with using(small_file, nn=30) as user:
        await user.press("6", "down", "enter")
        at_once = user.app.clipboard
        await user.press("up")
        await user.press("down")
        await user.press("enter")
        assert at_once and at_once == user.app.clipboard
