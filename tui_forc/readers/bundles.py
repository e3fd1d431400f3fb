"""Several files as one string of bytes, which is hashed and kept for a job as one file's are."""

import json
from collections.abc import Mapping, Sequence


def bundle(files: Mapping[str, bytes], others: Sequence[str] = ()) -> bytes:
    """`others` are the names of files that were left out."""
    index = {"sizes": {name: len(data) for name, data in files.items()}, "others": list(others)}
    return b"".join([json.dumps(index).encode(), b"\n", *files.values()])


def unbundle(data: bytes) -> tuple[dict[str, bytes], list[str]] | None:
    """What `bundle` was given; None for any other bytes."""
    head, _, rest = data.partition(b"\n")
    try:
        index = json.loads(head)
        sizes, others = index["sizes"], index["others"]
    except (ValueError, KeyError, TypeError):
        return None
    files, at = {}, 0
    for name, size in sizes.items():
        files[name], at = rest[at : at + size], at + size
    return files, others
