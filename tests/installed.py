"""python -m tests.installed PYTHON

Try the tui-forc of another environment, away from the checkout: the app's demo, a job and `run`.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.terminal import Terminal

python = Path(sys.argv[1]).absolute()
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    os.chdir(folder)
    with Terminal("--demo", python=python, TUI_FORC_HOME=f"{folder}/home") as terminal:
        terminal.wait_for("rho (")
        terminal.type("s")
        terminal.wait_for("Saved")
    command = [python.with_name("tui-forc"), "run", "interacting-grains-forc-001", "-o", "again"]
    subprocess.run(command, check=True)
    assert Path("again/diagram.png").stat().st_size > 10_000
