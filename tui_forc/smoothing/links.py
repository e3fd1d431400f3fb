"""Which nodes' models reach which points, for Shepard's blend. Importing this loads numba."""

import numpy as np

from tui_forc.arrays import Floats
from tui_forc.smoothing.compiled.blend import Links, link
from tui_forc.smoothing.compiled.scratch import scratch_for
from tui_forc.smoothing.index import Index, build_index

REACH_GROWTH = 1.4


def links_to(place: Floats, nodes: Index, reach: Floats, power: int) -> Links:
    """Link each point to the nodes that reach it, enlarging the reach for any left in a hole."""
    head = np.full(len(place), -1)
    waiting = np.arange(len(place))
    parts: list[Links] = []
    while len(waiting):
        points, order = build_index(place[waiting, 0], place[waiting, 1])
        made = _link_once(points, nodes, reach, power)
        before = sum(len(part.node) for part in parts)
        if before:
            made.following[made.following >= 0] += before
        head[waiting[order]] = np.where(made.head >= 0, made.head + before, -1)
        parts.append(made)
        waiting, reach = np.flatnonzero(head < 0), reach * REACH_GROWTH
    if len(parts) == 1:
        return parts[0]._replace(head=head)
    _, following, node, weight = map(np.concatenate, zip(*parts, strict=True))
    return Links(head, following, node, weight)


def _link_once(points: Index, nodes: Index, reach: Floats, power: int) -> Links:
    near = np.flatnonzero((nodes.y + reach > points.low[0]) & (nodes.y - reach < points.high[-1]))
    capacity, scratch = 64 * len(points.x), scratch_for(points)
    while True:
        following, node = np.empty((2, capacity), np.int64)
        made = Links(np.full(len(points.x), -1), following, node, np.empty(capacity))
        if link(nodes, near, reach, power, points, made, scratch):
            size = made.head.max() + 1
            return Links(made.head, following[:size], node[:size], made.weight[:size])
        capacity *= 4
