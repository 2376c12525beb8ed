"""Solves a chunk of rows: each row that no known trace covers is solved in full, and gives a new trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from backsolve.execution.absorption import false_zeros, may_absorb
from backsolve.execution.case import Case
from backsolve.execution.context import Context, Values, given
from backsolve.execution.solution import Solution, right_digits
from backsolve.execution.solving import solve_case
from backsolve.lists.anchors import Anchors
from backsolve.lists.bridging import Bridge
from backsolve.lists.buffer import Chunk, ResultBuffer
from backsolve.lists.columns import Rows, Run, as_array, extended_in_si, in_si, picked
from backsolve.lists.continuation import subset
from backsolve.lists.replay import Left, Trace, Worked
from backsolve.model.problem import Problem
from backsolve.numerics.starts import Array
from backsolve.primitives.arithmetic import EXTENDED, PRECISE, calculating
from backsolve.units.unit import Unit

_LONG = 2048
_FEWEST_FOR_KERNEL = 256
FEWEST_COMPILED = 60_000
"""For a shorter list, compiling would take longer than it saves."""
_FEWEST_SHUFFLED = 32
_MOST_VALUES = 10_000_000
_MOST_TRACES_TRIED = 8


@dataclass(frozen=True)
class Task:
    """What every chunk of a list has in common."""

    problem: Problem
    units: Mapping[str, Unit]
    """Of the listed values."""
    shown: tuple[str, ...]
    wanted: frozenset[str]
    solve: Callable[[Case], Solution] = solve_case
    """Anything else, such as a repeated solve, has no trace to replay."""
    are_cases: bool = False
    """True of a table of cases, in which each row is to take the root that it would take alone."""
    may_presume: bool = False
    """A case may follow a lone root even where no test rules out a rival."""
    is_long: bool = False
    """True of a list that is worth compiling."""
    may_have_blanks: bool = True

    @property
    def most_at_once(self) -> int:
        """The rows for which every variable may be worked together: few enough to stay in the processor's cache."""
        return min(max(_MOST_VALUES // len(self.problem.model.variables), 64), 32_768)


class Sweep:
    """`numbers` are the places of these rows in the whole list."""

    def __init__(
        self,
        task: Task,
        listed: Mapping[str, Array],
        numbers: Run,
        progress: Callable[[int], None] | None = None,
        into: Chunk | None = None,
    ) -> None:
        self._task, self._listed, self._numbers = task, listed, numbers
        self._is_reordered = self._is_of_anchors = False
        self._buffer = ResultBuffer(
            task.problem.model, into or Chunk.empty(task.shown, len(numbers)), task.wanted, progress
        )

    def run(self, anchors: Anchors | None = None) -> Chunk:
        chunk = self._buffer.chunk
        with calculating():
            for blank, rows in self._by_blanks():
                if anchors:
                    rows = self._from_anchors(anchors, rows, blank)
                self._in_order(as_array(rows), blank, anchors)
            for key in self._listed.keys() & chunk.values.keys():
                unit, values = self._task.units[key], self._listed[key]
                own = self._task.problem.model.variables[key].unit
                shown = values if unit == own else own.doubles_from_si(unit.doubles_to_si(values))
                np.copyto(chunk.values[key], shown, where=~np.isnan(values))
        if anchors and self._numbers[-1] == anchors.rows[-1]:
            chunk.notes = {**anchors.jumps, **chunk.notes}
        return chunk

    def anchors(self) -> Anchors:
        self._is_of_anchors = self._buffer.is_marking = True
        self.run()
        return Anchors(as_array(self._numbers), self._buffer.traces, self._buffer.tracked, self._buffer.jumps)

    def _by_blanks(self) -> list[tuple[frozenset[str], Run]]:
        """Rows grouped by which listed variables they leave to be solved for."""
        listed = self._listed.items() if self._task.may_have_blanks else ()
        gaps = {key: gap for key, values in listed if (gap := np.isnan(values)).any()}
        if not gaps:
            return [(frozenset(), range(len(self._numbers)))]
        patterns, group = np.unique(np.stack(list(gaps.values()), axis=1), axis=0, return_inverse=True)
        blanks = [
            frozenset(key for key, gap in zip(gaps, pattern, strict=True) if gap) for pattern in patterns
        ]
        return [(blank, np.flatnonzero(group.ravel() == at)) for at, blank in enumerate(blanks)]

    def _from_anchors(self, anchors: Anchors, rows: Run, blank: frozenset[str]) -> Run:
        """The rows that are left. With anchors, a chunk is a run of rows."""
        nearby = anchors.traces_near(self._numbers[rows[0]], self._numbers[rows[-1]])
        usable = [trace for trace in nearby if trace.can_replay and self._blanks_of(trace) == blank]
        usable.sort(key=lambda trace: trace.failed)
        for trace in usable[:_MOST_TRACES_TRIED]:
            starts: Mapping[str, Array] = {}
            part = slice(0, len(rows))
            if trace.tracked and not trace.failed:
                part, starts = anchors.estimates(trace, as_array(rows) + self._numbers[0])
            if len(own := rows[part]):
                left = self._replay(trace, own, blank, starts, in_order=False)
                before, after = rows[: part.start], rows[part.stop :]
                rows = np.concatenate([as_array(before), picked(own, left), as_array(after)])
        return rows

    def _blanks_of(self, trace: Trace) -> frozenset[str]:
        return frozenset(self._listed.keys() - trace.solution.case.inputs.keys())

    def _in_order(self, rows: Rows, blank: frozenset[str], anchors: Anchors | None) -> None:
        while len(rows):
            row, rows = int(rows[0]), rows[1:]
            trace = self._solve_row(row, blank, anchors)
            if (
                trace.can_replay
                and not trace.is_direct
                and not trace.failed
                and self._is_shuffled(rows, blank)
            ):
                rows = self._outwards(trace, row, rows, blank)
                continue
            size = 64 if trace.failed else 512
            while trace.can_replay and len(rows):
                window = rows[:size]
                starts = {key: self._buffer.tracked[key][row] for key in trace.tracked if not trace.failed}
                accepted = np.ones(len(window), bool)
                accepted[self._replay(trace, window, blank, starts, in_order=True)] = False
                rows = np.concatenate([window[~accepted], rows[size:]]) if accepted.any() else rows
                if accepted.mean() < 0.2 or (trace.tracked and not accepted.all()):
                    break
                row, size = int(window[accepted][-1]), size * 8

    def _is_shuffled(self, rows: Rows, blank: frozenset[str]) -> bool:
        """True if the first list turns back so often that its order says nothing of branches."""
        key = next((key for key in self._listed if key not in blank), None)
        if key is None or len(rows) < _FEWEST_SHUFFLED:
            return False
        steps = np.diff(self._listed[key][rows[:_LONG]])
        return bool(np.mean(steps[1:] * steps[:-1] < 0) > 0.4)

    def _outwards(self, trace: Trace, row: int, rows: Rows, blank: frozenset[str]) -> Rows:
        """Follows the root of `row` through rows in the order of their values, up and down. Gives those left."""
        values = next(values for key, values in self._listed.items() if key not in blank)
        self._is_reordered = True
        ordered = rows[np.argsort(values[rows], kind="stable")]
        middle = int(np.searchsorted(values[ordered], values[row]))
        starts = {key: self._buffer.tracked[key][row] for key in trace.tracked}
        sides = [side for side in (ordered[middle:], ordered[:middle][::-1]) if len(side)]
        return np.sort(
            np.concatenate([side[self._replay(trace, side, blank, starts, True)] for side in sides])
        )

    def _inputs(self, row: int, blank: frozenset[str]) -> Values:
        return {
            key: given(self._task.units[key].typed_to_si(values[row]))
            for key, values in self._listed.items()
            if key not in blank
        }

    def _in_si(self, listed: Mapping[str, Array]) -> Values:
        return {key: in_si(typed, self._task.units[key]) for key, typed in listed.items()}

    def _solve_row(self, row: int, blank: frozenset[str], anchors: Anchors | None) -> Trace:
        problem = self._task.problem
        guesses, ended = ({}, None) if self._task.are_cases else self._continuation(row, blank, anchors)
        context = Context(problem.model, {**problem.guesses, **guesses}, problem.freed | blank)
        inputs = {key: given(value) for key, value in problem.inputs.items()} | self._inputs(row, blank)
        solution = self._task.solve(Case(context, inputs))
        trace = Trace(
            solution,
            self._listed.keys() - blank,
            self._task.shown,
            int(self._numbers[row]),
            is_one_pass=self._task.solve is solve_case,
            are_cases=self._task.are_cases,
            may_presume=self._task.may_presume,
        )
        self._buffer.chunk.is_presumed |= trace.presumes
        self._buffer.store_precise(trace, row, solution.values)
        if ended and not trace.failed and ended.is_left_by(trace):
            self._buffer.note_jump(trace, guesses)
        return trace

    def _continuation(
        self, row: int, blank: frozenset[str], anchors: Anchors | None
    ) -> tuple[dict[str, float], Bridge | None]:
        """Guesses that keep this row on the branch of the row before; and the way here, if that branch ends on it."""
        earlier = {
            key: values[:row][known]
            for key, values in self._buffer.tracked.items()
            if (known := ~np.isnan(values[:row])).any()
        }
        guesses = anchors.before(int(self._numbers[row])) if anchors else {}
        guesses |= {key: float(values[-1]) for key, values in earlier.items()}
        trace = self._buffer.trace_of(row - 1) if row else None
        if (
            not (trace and trace.tracked and trace.can_replay)
            or trace.failed
            or self._blanks_of(trace) != blank
        ):
            return guesses, None
        ends = {
            key: (values[row - 1], values[row], self._task.units[key])
            for key, values in self._listed.items()
            if key not in blank
        }
        bridge = Bridge(trace, ends, guesses)
        return (bridge.reached, None) if bridge.is_crossed else (guesses, bridge)

    def _as_slice(self, rows: Run) -> slice | Rows:
        if isinstance(rows, range) or (not self._is_reordered and rows[-1] - rows[0] == len(rows) - 1):
            return slice(rows[0], rows[-1] + 1)
        return rows

    def _typed(self, rows: Run, blank: frozenset[str]) -> dict[str, Array]:
        return {key: values[self._as_slice(rows)] for key, values in self._listed.items() if key not in blank}

    def _replay(
        self, trace: Trace, rows: Run, blank: frozenset[str], starts: Mapping[str, Any], in_order: bool
    ) -> Rows:
        """Stores the rows that the trace solves, and gives the places of the others.

        Each row is worked in the quickest way that leaves it its digits: by machine code, by NumPy, in
        extended precision, or in 256 bits.
        """
        left = None
        if self._task.is_long and len(rows) >= _FEWEST_FOR_KERNEL and trace.identity:
            if in_order and not trace.is_direct:
                starts = trace.advanced(self._in_si(self._typed(rows, blank)), len(rows), starts)
                in_order = False
            left = self._compiled(trace, rows, blank, {} if trace.is_direct else starts)
        if left is None:
            left = self._interpreted(trace, rows, np.arange(len(rows)), blank, starts, in_order)
        elif not trace.is_direct:
            # A row that the branch never reached has no start.
            has_start = ~np.isnan(sum(subset(starts, left.places).values()))
            again = self._interpreted(trace, rows, left.places[has_start], blank, starts, in_order)
            return np.union1d(left.places[~has_start], again.places)
        places, is_sound = left
        if not (trace.is_direct and is_sound.any()):
            return places
        done = is_sound.copy()
        done[is_sound] = self._sharpened(trace, picked(rows, places[is_sound]), blank)
        return np.delete(places, done)

    def _compiled(
        self, trace: Trace, rows: Run, blank: frozenset[str], starts: Mapping[str, Any]
    ) -> Left | None:
        from backsolve.lists.compiling import run_compiled

        place = self._as_slice(rows)
        into = (
            [self._buffer.chunk.values[key][place] for key in trace.shown] if isinstance(place, slice) else []
        )
        if not (worked := run_compiled(trace, self._task.units, self._typed(rows, blank), starts, into)):
            return None
        return self._store(trace, rows, worked._replace(shown={}) if into else worked)

    def _interpreted(
        self,
        trace: Trace,
        rows: Run,
        places: Rows,
        blank: frozenset[str],
        starts: Mapping[str, Any],
        in_order: bool,
    ) -> Left:
        size = len(rows) if in_order and not trace.is_direct else self._task.most_at_once
        found = [Left(places[:0], np.zeros(0, bool))]
        for part in (places[at : at + size] for at in range(0, len(places), size)):
            own = picked(rows, part)
            replayed = trace.run(
                self._in_si(self._typed(own, blank)), len(part), subset(starts, part), in_order
            )
            left = self._store(trace, own, replayed.worked)
            found.append(left._replace(places=part[left.places]))
        return Left(*map(np.concatenate, zip(*found, strict=True)))

    def _store(self, trace: Trace, rows: Run, worked: Worked) -> Left:
        left, shown, tracked = worked
        if count := len(rows) - len(left.places):
            # A few other rows are stored too if that keeps the rows in one piece. Each is stored again later.
            if count <= 0.9 * len(rows):
                kept = np.delete(np.arange(len(rows)), left.places)
                rows, shown, tracked = picked(rows, kept), subset(shown, kept), subset(tracked, kept)
            self._buffer.store(trace, self._as_slice(rows), count, shown, tracked)
        return left

    def _sharpened(self, trace: Trace, rows: Rows, blank: frozenset[str]) -> np.ndarray:
        """Tells which rows are done."""
        units, done = self._task.units, np.zeros(len(rows), bool)
        if self._is_of_anchors and not trace.tracked:
            self._buffer.store(trace, rows, len(rows), {}, {})
            return ~done  # they have nothing to pass on, and are worked again with their neighbours
        typed = self._typed(rows, blank)
        if not any(units[key].is_level for key in typed):
            batch = trace.sharpened(
                {key: extended_in_si(values, units[key]) for key, values in typed.items()}, EXTENDED
            )
            done |= (replayed := trace.replayed(np.ones(len(rows), bool), batch)).is_sharp
            self._store(trace, rows, replayed.worked)
        for at in np.flatnonzero(~done).tolist():
            inputs = self._inputs(rows[at], blank)
            is_own = self._numbers[rows[at]] == trace.row
            values = trace.solution.values if is_own else trace.sharpened(inputs, PRECISE).values
            if self._has_digits(trace, values, inputs):
                self._buffer.store_precise(trace, rows[at], values)
                done[at] = True
        return done

    def _has_digits(self, trace: Trace, values: Values, listed: Values) -> bool:
        model, solution = self._task.problem.model, trace.solution
        if not all(
            key in values and right_digits(values[key], solution.context.typical(key)) >= model.right_digits
            for key in trace.shown
        ):
            return False
        zeros = [key for key in trace.shown if values[key].error and not values[key].value]
        return not (
            zeros
            and may_absorb(model, solution.case.inputs | listed)
            and false_zeros(solution.outcome, solution.outcome.values | values, zeros)
        )
