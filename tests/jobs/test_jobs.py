"""Real detached processes, and the app in a real pseudo-terminal."""

import json
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.terminal import Terminal
from tui_forc import Settings
from tui_forc.jobs import queue
from tui_forc.jobs.records import ACTIVE
from tui_forc.jobs.run import run_job
from tui_forc.settings.config import Config

QUICK = Settings(nn=30, figures="none")
SLOW = Settings(nn=30, views="all")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def submit(path, settings=QUICK):
    return queue.submit([Config(settings, path)], path.parent)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, queue.list_jobs()
        time.sleep(0.05)
    return value


def finished(count):
    until(lambda: [job.state in ACTIVE for job in queue.list_jobs()] == [False] * count)
    return queue.list_jobs()


def half_written(folder):
    return list(folder.glob(".tui-forc-partial-*/fit.csv"))


def test_a_killed_job_fails_cleanly_and_the_queue_goes_on(small_file):
    submit(small_file, SLOW)
    submit(small_file)
    until(lambda: half_written(small_file.parent))
    psutil.Process(queue.list_jobs()[0].pid).kill()
    killed, after = finished(2)
    assert (killed.state, after.state) == ("failed", "done") and "killed" in killed.error
    assert sorted(path.name for path in small_file.parent.iterdir()) == ["run-forc-001", "run.frc"]


def test_cancelled_jobs_leave_nothing(small_file, two_processes):
    running, waiting = submit(small_file, SLOW), submit(small_file, SLOW)
    until(lambda: half_written(small_file.parent))
    queue.cancel(waiting.id)
    pid = queue.cancel(running.id).pid
    until(lambda: not psutil.pid_exists(pid))
    assert [job.state for job in queue.list_jobs()] == ["cancelled"] * 2
    assert list(small_file.parent.iterdir()) == [small_file]


def test_a_job_whose_file_vanished_keeps_its_settings_for_a_retry(small_file, submitted):
    hidden = small_file.rename(small_file.with_name("away"))
    run_job(submit(small_file).id)
    assert "no such file" in finished(1)[0].error
    hidden.rename(small_file)
    run_job(queue.retry("1").id)
    assert json.loads(Path(finished(2)[1].folder, "summary.json").read_text())["nn"] == 30


@posix
def test_a_hang_up_ends_the_app_but_keeps_its_job_and_settings(small_file):
    with Terminal(small_file, "--nn", 32) as terminal:
        terminal.wait_for("rho (")
        terminal.type("]s")
        terminal.wait_for("Saving 1 run")
        terminal.hang_up()
        assert terminal.process.wait(20) is not None
    assert Path(finished(1)[0].folder, "diagram.png").exists()
    with Terminal(small_file) as terminal:
        terminal.wait_for("nn 40,")
        terminal.type("7")
        terminal.wait_for("done  run.frc  run-forc-001")
        terminal.type("q")
        until(lambda: terminal.read(0.1) is None or terminal.process.poll() is not None)
        assert terminal.process.returncode == 0


@posix
def test_two_instances_saving_at_once_never_collide(small_file):
    arguments = small_file, "--nn", 30, "--figures", "none"
    with Terminal(*arguments) as first, Terminal(*arguments, LANG="C", NO_COLOR="1") as second:
        for terminal in (first, second):
            terminal.wait_for("rho (")
        first.type("ss")
        second.type("s")
        assert sorted(Path(job.folder).name for job in finished(3)) == [
            f"run-forc-00{n}" for n in (1, 2, 3)
        ]
        assert second.received.isascii() and "@@" in second.text
        assert {c.fg for row in second.screen.buffer.values() for c in row.values()} == {"default"}
