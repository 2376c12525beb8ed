"""Cuts a recording into stages: short runs of operations, which a processor takes far faster than one long one."""

import heapq
from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import groupby
from typing import NamedTuple

from backsolve.algebra.recording import Operation, Recording

_LONGEST = 200
_SHORTEST_SKIPPED = 12
"""Fewer operations than this cost less than a test of whether any row needs them."""

Path = frozenset[tuple[int, bool]]
"""The masks that an operation is needed under, each with its truth."""


class Stage(NamedTuple):
    path: Path
    operations: list[int]


def _paths(operations: Sequence[Operation], outputs: Sequence[int]) -> dict[int, Path]:
    """For each operation that an output rests on, the arms of `where` that all its uses lie in."""
    paths: dict[int, Path] = dict.fromkeys(outputs, frozenset())
    for at in range(len(operations) - 1, -1, -1):
        name, args, _ = operations[at]
        # An arm that only marks a fault is all but never taken, so there is nothing to skip.
        has_arms = (
            name == "where" and operations[args[1]].data not in ("nan", "inf") if at in paths else False
        )
        for place, arg in enumerate(args if at in paths else ()):
            path = paths[at] | {(args[0], place == 1)} if has_arms and place else paths[at]
            paths[arg] = path & paths.get(arg, path)
    return paths


def _in_order(operations: Sequence[Operation], paths: dict[int, Path], varying: set[int]) -> list[int]:
    """Each operation after its arguments and its masks; and those under the same masks together, where they can be."""
    needs = {at: varying & {*operations[at].args, *(mask for mask, _ in paths[at])} for at in varying}
    (sorter := TopologicalSorter(needs)).prepare()
    ordered: list[int] = []
    ready: dict[Path, list[int]] = {}
    path: Path = frozenset()
    while sorter.is_active():
        for at in sorter.get_ready():
            heapq.heappush(ready.setdefault(paths[at], []), at)
        if not (path and ready[path]):
            path = min((one for one in ready if ready[one]), key=lambda one: ready[one][0])
        ordered.append(heapq.heappop(ready[path]))
        sorter.done(ordered[-1])
    return ordered


def staged(recording: Recording, outputs: Sequence[int]) -> tuple[list[int], list[Stage]]:
    """Of what the outputs rest on: that which is the same in every row, and the stages of the rest."""
    paths = _paths(operations := recording.operations, outputs)
    varying = {at for at in paths if recording.varies[at]}
    stages: list[Stage] = []
    for path, group in groupby(_in_order(operations, paths, varying), paths.__getitem__):
        run = list(group)
        path = path if len(run) >= _SHORTEST_SKIPPED else frozenset()
        for at in run:
            if not stages or stages[-1].path != path or len(stages[-1].operations) >= _LONGEST:
                stages.append(Stage(path, []))
            stages[-1].operations.append(at)
    return sorted(paths.keys() - varying), stages
