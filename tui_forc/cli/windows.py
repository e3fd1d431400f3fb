"""What a POSIX shell and locale do for a program, and Windows does not."""

import glob
import os
import sys


def expand_patterns(arguments: list[str]) -> list[str]:
    """Expand `~`, variables, `*` and `?`. Brackets are part of a name, as in `film[100].frc`."""
    expanded = []
    for argument in arguments:
        if os.path.lexists(argument):
            expanded.append(argument)
            continue
        name = os.path.expandvars(os.path.expanduser(argument))
        matches = glob.glob(name.replace("[", "[[]"), recursive=True)  # noqa: PTH207
        expanded += sorted(matches) or [name]
    return expanded


def keep_piped_text_whole() -> None:
    """Pipes get the encoding of file names: on Windows UTF-8, where a code page would give `?`."""
    for stream in (sys.stdout, sys.stderr):
        if not hasattr(stream, "reconfigure"):
            continue
        if stream.isatty():
            stream.reconfigure(errors="replace")
        else:
            stream.reconfigure(encoding=sys.getfilesystemencoding(), errors="replace")
