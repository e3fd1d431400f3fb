"""The commands, called in this process or in one of their own."""

import os
import subprocess
import sys

from click.testing import CliRunner

from tui_forc.cli import main

QUICK = ("--figures", "none")


def call(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def python(*arguments, cwd=None, **environment):
    """Run to a good end, and return the standard output."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        cwd=cwd,
        env={**os.environ, **environment},
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode(errors="replace")
