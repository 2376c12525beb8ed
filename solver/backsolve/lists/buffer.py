"""The record of a chunk of rows: values, statuses and messages."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from backsolve.diagnostics import Diagnostic
from backsolve.execution.context import Values
from backsolve.execution.findings import Broken, NoRoot
from backsolve.execution.solution import UNSOLVED, Status
from backsolve.explaining.wording import Wording
from backsolve.lists.replay import Trace
from backsolve.model.model import Model
from backsolve.numerics.starts import Array

STATUSES: tuple[Status, ...] = ("solved", "partial", *UNSOLVED)
_JUMP = "jump"
_HUGE_PAGE = 2**18
"""In doubles."""


@dataclass
class Note:
    """The diagnostics of one row, and how many rows went the same way."""

    row: int
    diagnostics: list[Diagnostic]
    count: int = 0

    def labelled(self, label: str, total: int) -> Iterator[Diagnostic]:
        """Each diagnostic under the label of the row, unless it is about the sheet and holds for all `total`."""
        others = f" (and {self.count - 1:,} more like it)" if self.count > 1 else ""
        for diagnostic in self.diagnostics:
            if self.count == total and diagnostic.code in ("too_few_inputs", "dependent_rules"):
                yield diagnostic
            else:
                rows = label if diagnostic.code == "several_roots" else label + others
                yield replace(diagnostic, message=f"{rows}: {diagnostic.message}")


def _column(count: int) -> Array:
    """A long one starts on a huge page. The small pages at its ends would take as long to touch as all the rest."""
    if count < _HUGE_PAGE:
        return np.empty(count)
    room = np.empty(count + 2 * _HUGE_PAGE)
    return room[-(room.ctypes.data // room.itemsize) % _HUGE_PAGE :][:count]


@dataclass
class Chunk:
    """Solved rows. Values are in shown units."""

    values: dict[str, Array]
    statuses: np.ndarray
    failed: np.ndarray
    notes: dict[Hashable, Note] = field(default_factory=dict)
    is_presumed: bool = False
    """Some case followed a root with no test for a rival."""

    @staticmethod
    def empty(keys: Iterable[str], count: int) -> "Chunk":
        return Chunk({key: _column(count) for key in keys}, np.zeros(count, np.int8), np.zeros(count, bool))

    def part(self, rows: slice) -> "Chunk":
        """A view of some of the rows."""
        return Chunk(
            {key: column[rows] for key, column in self.values.items()}, self.statuses[rows], self.failed[rows]
        )

    @property
    def unsolved(self) -> np.ndarray:
        """The rows that are at fault. One that only leaves a wanted value unknown has failed, but is not among them."""
        return np.isin(self.statuses, [STATUSES.index(status) for status in UNSOLVED])


class ResultBuffer:
    """Every row must be stored once, as the columns start out unfilled."""

    def __init__(
        self, model: Model, chunk: Chunk, wanted: frozenset[str], progress: Callable[[int], None] | None
    ) -> None:
        self._model, self.chunk, self._wanted, self._progress = model, chunk, wanted, progress
        self.tracked: dict[str, Array] = {}
        """In SI units."""
        self.is_marking = False
        """Until then rows are left as they start: solved, and with no trace that another could follow."""
        self._traces: dict[Trace, int] = {}
        self._numbered: list[Trace | None] = [None]

    @cached_property
    def _trace_of(self) -> np.ndarray:
        return np.zeros(len(self.chunk.failed), np.int32)

    @property
    def traces(self) -> list[Trace | None]:
        return [self._numbered[at] for at in self._trace_of.tolist()]

    def trace_of(self, row: int) -> Trace | None:
        return self._numbered[int(self._trace_of[row])]

    def store(
        self, trace: Trace, rows: Any, count: int, shown: Mapping[str, Any], tracked: Mapping[str, Any]
    ) -> None:
        """A column that varies, but is not in `shown`, has been written already or will be."""
        chunk, solution = self.chunk, trace.solution
        if trace not in self._traces:
            self._traces[trace] = len(self._numbered)
            self._numbered.append(trace)
        wanted = self._wanted | solution.context.freed
        status, has_failed = STATUSES.index(solution.status), not solution.gives(wanted)
        # Fresh memory is slow to touch, and a long list may never need these.
        self.is_marking |= bool(status or has_failed or trace.tracked)
        if self.is_marking:
            self._trace_of[rows], chunk.statuses[rows], chunk.failed[rows] = (
                self._traces[trace],
                status,
                has_failed,
            )
        known = solution.case.inputs if trace.failed else solution.values
        for key, column in chunk.values.items():
            if key in shown:
                column[rows] = shown[key]
            elif key not in known or key not in trace.varying:
                column[rows] = (
                    self._model.variables[key].unit.from_si(*known[key]) if key in known else math.nan
                )
        for key, values in tracked.items():
            if key not in self.tracked:
                self.tracked[key] = np.full(len(chunk.failed), np.nan)
            self.tracked[key][rows] = values
        if (signature := _signature(trace, wanted)) not in chunk.notes:
            chunk.notes[signature] = Note(trace.row, trace.diagnostics(wanted))
        chunk.notes[signature].count += count
        if self._progress:
            self._progress(count)

    def store_precise(self, trace: Trace, row: int, values: Values) -> None:
        shown = {key: self._model.variables[key].unit.from_si(*values[key]) for key in trace.shown}
        tracked = {
            key: float(values[key].value)
            for key in trace.tracked
            if key in values and not (trace.failed or trace.is_at_fold)
        }
        self.store(trace, row, 1, shown, tracked)

    def note_jump(self, trace: Trace, before: Mapping[str, float]) -> None:
        words, values = Wording(self._model), trace.solution.values
        if keys := [key for key in trace.tracked if key in before and key in values]:
            moves = ", ".join(
                f"{words.model.name(key)} goes from {words.amount(key, before[key])} to {words.amount(key, values[key].value)}"
                for key in keys[:4]
            )
            message = (
                f"the root of the row before could not be followed to this row: {moves}\n"
                "  The list may be on another branch from here. Set min or max to hold it to one."
            )
            warning = Diagnostic("warning", "branch_change", message, words.names(keys))
            self.chunk.notes.setdefault((_JUMP, *keys), Note(trace.row, [warning])).count += 1

    @property
    def jumps(self) -> dict[Hashable, Note]:
        """The notes of jumps, counting no rows."""
        notes = self.chunk.notes.items()
        return {
            key: replace(note, count=0) for key, note in notes if isinstance(key, tuple) and key[0] == _JUMP
        }


def _signature(trace: Trace, wanted: frozenset[str]) -> Hashable:
    """Equal for rows whose diagnostics differ only in their numbers."""
    solution = trace.solution
    faults = tuple(
        (
            fault.block.unknowns[:3]
            if isinstance(fault, NoRoot)
            else (fault.limit.key, fault.limit.is_lower)
            if isinstance(fault, Broken)
            else fault.relation.source
        )
        for fault in solution.faults
    )
    return (
        solution.status,
        faults,
        frozenset(() if trace.failed else wanted - solution.values.keys()),
        tuple(note.code for note in solution.notes),
        bool(solution.alternatives),
        solution.row_search and solution.row_search.satisfying[:2],
        () if trace.failed else solution.raised_warnings,
        solution.context.freed,
    )
