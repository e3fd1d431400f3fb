"""The Jobs tab, described like any other view."""

from pathlib import Path

from tui_forc.jobs.records import Job
from tui_forc.plots.description import Table, View

BAR = 6


def jobs_view(jobs: list[Job], chosen: Job | None, width: int, height: int) -> View:
    """The newest first, and under them the end of the chosen one's log."""
    if not chosen:
        return View("", [], ["No jobs yet. Press s to save a run, or b to run a folder."])
    listed = max(min(len(jobs), height // 2 - 1), 1)
    newest = jobs[::-1]
    first = min(max(newest.index(chosen) - listed // 2, 0), len(jobs) - listed)
    named = min(max(len(Path(job.input).name) for job in jobs), max((width - 22) // 2, 6))
    room = max(width - 22 - named, 6)
    rows: list[tuple[str, ...]] = [(f"Jobs {first + 1} to {first + listed} of {len(jobs)}",)]
    for job in newest[first : first + listed]:
        filled = round(BAR * job.progress)
        outcome = Path(job.folder).name if job.folder else job.outcome
        outcome = (
            f"{'█' * filled}{'░' * (BAR - filled)} {job.stage}"
            if job.state == "running"
            else outcome
        )
        mark = "▸" if job is chosen else " "
        rows.append(
            (f"{mark} {job.id}", job.state, _cut(Path(job.input).name, named), _cut(outcome, room))
        )
    try:
        log = chosen.log.read_text("utf-8", "replace").splitlines()
    except OSError:
        log = []
    if chosen.error and not any(chosen.error in line for line in log):
        log.append(f"-------- {chosen.error}")
    shown, left = [], height - len(rows) - 2
    for line in reversed(log):
        left -= 1 + len(line) // max(width - 16, 10)
        if left >= 0:
            shown.append((line[:8], line[9:]))
    return View("", [Table([*rows, (f"Log of job {chosen.id}",), *shown[::-1]])])


def _cut(text: str, room: int) -> str:
    return text if len(text) <= room else text[: room - 1] + "…"
