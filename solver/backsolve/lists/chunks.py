"""A whole list, cut into chunks that can be solved anywhere and in any order with the same result.

Where the cuts fall never depends on the executor, so every executor gives the serial result.
"""

import io
import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from backsolve.files.document import Numbers
from backsolve.lists.anchors import Anchors
from backsolve.lists.buffer import Chunk
from backsolve.lists.columns import Columns, Run
from backsolve.lists.sweep import FEWEST_COMPILED, Sweep, Task
from backsolve.numerics.starts import Array
from backsolve.primitives.arithmetic import calculating

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Part = tuple[dict[str, Array], Run]
"""The listed values of a chunk, and the places of its rows in the whole list."""

_MOST_COMPILED = 360_000
"""The values in a chunk that goes through a kernel, which holds only the shown ones."""
_MOST_KEPT = 2**20
"""The listed values in such a chunk, if the table is held whole anyway and one trace serves all of it."""
_SHORTEST = 64
_MOST_VALUES = 10_000_000
"""In all the chunks that wait for their turn: this bounds the memory."""
_MOST_WAITING = 256
_ANCHORS = 512
_SHARES = 16
_in_worker = threading.local()


def solve_chunks(
    task: Task,
    columns: Columns,
    executor: "Executor | None",
    progress: Callable[[int], None] | None,
    whole: Chunk | None = None,
) -> Iterator[Chunk]:
    """The rows are also written into `whole`, if there is one."""
    count = len(columns)
    may_have_blanks = any(column.may_have_blanks for column in columns.lists.values())
    task = replace(task, is_long=count >= FEWEST_COMPILED, may_have_blanks=may_have_blanks)

    def part(rows: Run) -> Part:
        with calculating():
            return columns.take(rows), rows

    anchors = None
    if count > 4 * _ANCHORS:
        spread = np.linspace(0, count - 1, _ANCHORS).round().astype(int)
        anchors = Sweep(task, *part(spread)).anchors()
    size = _chunk_size(task, columns, anchors, is_kept=whole is not None)
    parts = (part(range(start, min(start + size, count))) for start in range(0, count, size))
    if executor is None:
        for listed, rows in parts:
            yield Sweep(task, listed, rows, progress, whole and whole.part(slice(rows[0], rows[-1] + 1))).run(
                anchors
            )
        return
    ahead = min(max(_MOST_VALUES // (size * (len(task.shown) + len(task.units) + 2)), 4), _MOST_WAITING)
    for at, chunk in enumerate(_in_order(executor, _packed(task, anchors), parts, ahead)):
        if into := whole and whole.part(slice(at * size, (at + 1) * size)):
            into.statuses[:], into.failed[:] = chunk.statuses, chunk.failed
            for key, column in into.values.items():
                column[:] = chunk.values[key]
        if progress:
            progress(len(chunk.statuses))
        yield chunk


def _chunk_size(task: Task, columns: Columns, anchors: Anchors | None, is_kept: bool) -> int:
    if not anchors:
        # Only the row before keeps a short list on its branch. Cases have no branch to keep to.
        return max(len(columns) // _SHARES, _SHORTEST) if columns.cases and not columns.grid else len(columns)
    if len(set(anchors.traces)) > _ANCHORS // 4:
        # Most rows take a search of their own, and are worth sharing out in small lots.
        return _SHORTEST
    if task.is_long and all(trace and trace.can_replay and trace.identity for trace in set(anchors.traces)):
        if is_kept and len(set(anchors.traces)) == 1:
            return max(task.most_at_once, _MOST_KEPT // len(task.units))
        return max(task.most_at_once, _MOST_COMPILED // (len(task.shown) + len(task.units)))
    return task.most_at_once


def _in_order(executor: "Executor", packed: bytes, parts: Iterable[Part], ahead: int) -> Iterator[Chunk]:
    from concurrent.futures import BrokenExecutor

    waiting: deque[Future[Chunk]] = deque()
    call = uuid.uuid4().hex
    try:
        for part in parts:
            waiting.append(executor.submit(_solve, packed, *part, call))
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor:
        waiting.clear()  # the pool is failing them all, and would trip over one that is cancelled
        raise
    finally:
        for future in waiting:
            future.cancel()


class _Packer(pickle.Pickler):
    """Leaves out the listed values, which would otherwise travel whole with every chunk."""

    def reducer_override(self, item: Any) -> Any:
        return (Numbers, ((), item.unit, item.source)) if isinstance(item, Numbers) else NotImplemented


def _packed(task: Task, anchors: Anchors | None) -> bytes:
    _Packer(buffer := io.BytesIO()).dump((task, anchors))
    return buffer.getvalue()


def _solve(packed: bytes, listed: dict[str, Array], rows: Run, _call: str) -> Chunk:
    """Each thread keeps a model of its own, so that it plans once and shares nothing.

    Dask makes one task of calls with equal arguments. Without `_call`, closing a list would cancel its twin.
    """
    if getattr(_in_worker, "packed", None) != packed:
        with calculating():
            _in_worker.unpacked, _in_worker.packed = pickle.loads(packed), packed
    task, anchors = _in_worker.unpacked
    return Sweep(task, listed, rows).run(anchors)
