"""The measured variables in every row, at trial parameters, with their derivatives.

As in a list, a row is solved in full and its trace replayed on the others. The traces are kept from trial
to trial, so most trials solve no row in full.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from backsolve.execution.sensitivity import carried
from backsolve.lists.batch import Batch
from backsolve.lists.columns import Listed, Rows, in_si
from backsolve.lists.continuation import Continuation, subset
from backsolve.lists.replay import Trace
from backsolve.primitives.arithmetic import Bounded
from backsolve.studies.probing import Probe, probe
from backsolve.studies.regression.measurements import Measurements
from backsolve.studies.regression.parameters import Parameters

_MOST_TRACES = 6
_SHARP = 1e-9
"""The error of a replayed value must be below this share of its size, or of the size of its column."""
_FULL_SOLVE, _SEARCH, _INEXACT = 4, 25, 20
"""Efforts, where a replay of a small sheet is 1: of a row solved alone, of a block in it, of a costly function."""
_RULES_PER_EFFORT, _ROWS_PER_EFFORT = 8, 1500


@dataclass(eq=False)
class Prediction:
    """In shown units, with a row for each measured variable. NaN where the sheet fails, or was not asked."""

    values: np.ndarray
    errors: np.ndarray
    per_unit: np.ndarray
    """For each parameter, as `Parameters.per_unit`."""
    parts: list[tuple[Rows, Callable[[], np.ndarray]]] = field(default_factory=list)
    solved_alone: int = 0

    @property
    def solved(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.values).all(axis=0))

    @cached_property
    def slopes(self) -> np.ndarray:
        """With a last axis for the parameters."""
        slopes = np.full((*self.values.shape, len(self.per_unit)), np.nan)
        for rows, work in self.parts:
            slopes[:, rows] = work() * self.per_unit
        return slopes


class Predictor:
    """Work is counted, never timed, so that a fit always gives the same answer."""

    def __init__(self, data: Measurements, parameters: Parameters, guesses: Mapping[str, Any]) -> None:
        """`guesses` are for the measured variables, to choose among their roots."""
        self.data, self.parameters = data, parameters
        self.effort = 0.0
        self.replays = True
        """If not, every row is solved alone, and the engine gives its derivatives in 256 bits."""
        problem = data.request.problem
        self._problem = replace(
            problem, guesses={**guesses, **problem.guesses}, freed=problem.freed.difference(parameters.keys)
        )
        self._keys = [one.key for one in data.observed]
        self._sizes = [
            abs(np.nanmax(abs(one.values)) * one.unit.slope(1.0)) * (not one.unit.is_level)
            for one in data.observed
        ]
        self._columns = {key: in_si(column.values, column.unit) for key, column in data.inputs.items()}
        self._is_whole = np.ones(len(data), bool)
        for column in data.inputs.values():
            self._is_whole &= ~np.isnan(column.values)
        self._traces: list[Trace] = []
        self._tears: dict[str, np.ndarray] = {}
        """The last root of each row."""
        rules = problem.model.relations
        self.accuracy = max(
            (one.accuracy for form in {rule.form for rule in rules} for one in form.residual.primitives),
            default=0.0,
        )
        """That of the least exact function in the sheet."""
        self.is_costly = self.accuracy > 1e-12
        self._weight = (1 + len(rules) / _RULES_PER_EFFORT) * (_INEXACT if self.is_costly else 1)

    def along(self, inputs: Mapping[str, Listed], count: int) -> "Predictor":
        """The same model on other rows."""
        cases = replace(self.data.cases, numbers=np.arange(count))
        return Predictor(
            replace(self.data, inputs=inputs, cases=cases), self.parameters, self._problem.guesses
        )

    def at(
        self, x: np.ndarray, wanted: np.ndarray, most_failures: float = np.inf, most_alone: float = np.inf
    ) -> Prediction:
        """Stops once too many of the `wanted` rows have failed, or have been solved alone."""
        shape = (len(self._keys), len(wanted))
        found = Prediction(np.full(shape, np.nan), np.zeros(shape), self.parameters.per_unit(x))
        moved = {
            key: in_si(at, unit)
            for key, unit, at in zip(self.parameters.keys, self.parameters.units, x, strict=True)
        }
        rows, odd = np.flatnonzero(wanted & self._is_whole), np.flatnonzero(wanted & ~self._is_whole).tolist()
        for trace in list(self._traces) if self.replays else ():
            rows = self._replayed(trace, rows, moved, found)
        while (len(rows) or odd) and most_failures >= 0 and found.solved_alone < most_alone:
            row, rows = (int(rows[0]), rows[1:]) if len(rows) else (odd.pop(), rows)
            alone = self.alone(x, row)
            if not alone.solution.gives(self._keys):
                most_failures -= 1
                continue
            found.solved_alone += 1
            self._store_alone(alone, row, found)
            if self.replays and self._is_whole[row] and (trace := self._trace(alone, row)).can_replay:
                self._traces = [trace, *self._traces[: _MOST_TRACES - 1]]
                rows = self._replayed(trace, rows, moved, found)
        return found

    def alone(self, x: np.ndarray, row: int) -> Probe:
        """An empty cell leaves its variable to be solved for."""
        cells = {key: (column.unit, float(column.values[row])) for key, column in self.data.inputs.items()}
        known = {key: unit.typed_to_si(cell) for key, (unit, cell) in cells.items() if cell == cell}
        problem = self._problem
        problem = replace(
            problem, inputs={**problem.inputs, **known}, freed=problem.freed.union(cells.keys() - known)
        )
        found = probe(self.data.request, problem, self.parameters.in_si(x))
        is_searched = (not found.solution.is_sound and self._tears) or any(
            one.root.block for one in found.solution.outcome.found
        )
        self.effort += self._weight * len(found.passes) * (_SEARCH if is_searched else _FULL_SOLVE)
        return found

    def exact_slopes(self, alone: Probe) -> np.ndarray:
        """As those of a prediction, but for parameters in SI units."""
        slopes, zero = alone.slopes(self._keys), np.zeros(len(self.parameters))
        values = [alone.solution.values[key].value for key in self._keys]
        return self._shown(
            [slopes.get(key, zero).astype(float)[None] for key in self._keys],
            np.array(values, float)[:, None],
        )

    def _shown(self, slopes: Sequence[np.ndarray], values: np.ndarray) -> np.ndarray:
        """From SI units."""
        return np.asarray(np.array(slopes) / self._per_unit(values)[:, :, None])

    def _per_unit(self, values: np.ndarray) -> np.ndarray:
        units = (one.unit for one in self.data.observed)
        return np.array(
            [unit.slope(1.0) * row ** int(unit.is_level) for unit, row in zip(units, values, strict=True)]
        )

    def _trace(self, alone: Probe, row: int) -> Trace:
        listed = [*self._columns, *self.parameters.keys]
        return Trace(alone.solution, listed, self._keys, row, is_one_pass=not alone.feed, are_cases=False)

    def _keep_roots(self, rows: Rows, tears: Mapping[str, Any]) -> None:
        for key, values in tears.items():
            self._tears.setdefault(key, np.full(len(self._is_whole), np.nan))[rows] = values

    def _store(self, found: Prediction, rows: Rows, items: Sequence[Bounded]) -> np.ndarray:
        values, errors = np.empty((2, len(items), len(rows)))
        for at, (one, (value, error)) in enumerate(zip(self.data.observed, items, strict=True)):
            values[at], errors[at] = value, error
            found.values[at, rows] = one.unit.doubles_from_si(values[at])
        found.errors[:, rows] = errors / self._per_unit(values)
        return np.asarray(values)

    def _store_alone(self, alone: Probe, row: int, found: Prediction) -> None:
        values, rows = alone.solution.values, np.array([row])
        self._store(found, rows, [Bounded(*map(float, values[key])) for key in self._keys])
        found.parts.append((rows, partial(self.exact_slopes, alone)))
        blocks = (one.root.block for one in alone.solution.outcome.found if one.root.block)
        self._keep_roots(
            rows, {key: float(values[key].value) for one in blocks for key in one.tears if key in values}
        )

    def _replayed(self, trace: Trace, rows: Rows, moved: Mapping[str, Bounded], found: Prediction) -> Rows:
        """Stores the rows that the trace solves, and gives the others."""
        if not len(rows):
            return rows
        self.effort += (
            self._weight * (1 + len(rows) / _ROWS_PER_EFFORT) * (1 if trace.is_direct else _FULL_SOLVE)
        )
        listed = {key: Bounded(value[rows], error[rows]) for key, (value, error) in self._columns.items()}
        batch = Batch(trace.constants() | listed | dict(moved))
        replayed = trace.worked(batch, partial(self._followed, rows))
        done = np.ones(len(rows), bool) & replayed.accepted
        items = [
            batch.values[key] if key in trace.varying else Bounded(*map(float, trace.solution.values[key]))
            for key in self._keys
        ]
        for (value, error), size in zip(items, self._sizes, strict=True):
            done &= np.isfinite(value) & (error <= max(_SHARP, 100 * self.accuracy) * (abs(value) + size))
        if not done.any():
            return rows

        def kept(value: Any) -> Any:
            return value[done] if np.ndim(value) else value

        values = self._store(found, rows[done], [Bounded(*map(kept, item)) for item in items])
        self._keep_roots(rows[done], subset(replayed.tracked, done) if not trace.is_direct else {})

        def slopes() -> np.ndarray:
            seeds = dict(zip(self.parameters.keys, np.eye(len(self.parameters))[:, :, None], strict=True))
            moves = carried(trace.solution, seeds, self._keys, batch.values)
            shape = (len(self.parameters), len(rows))
            return self._shown(
                [np.broadcast_to(moves.get(key, 0.0), shape).T[done] for key in self._keys], values
            )

        found.parts.append((rows[done], slopes))
        self._traces.sort(key=lambda other: other is not trace or done.mean() < 0.5)
        return np.asarray(rows[~done])

    def _followed(self, rows: Rows, block: Continuation, inputs: Mapping[str, Any]) -> list[Any]:
        """Each row starts from its own last root. Those that stray are reached from the row before."""
        starts = [
            np.nan_to_num(self._tears[key][rows], nan=seed)
            if key in self._tears
            else np.full(len(rows), seed)
            for key, seed in block.root.items()
        ]
        tears = np.array(block.newton(inputs, starts))
        if len(lost := np.flatnonzero(np.isnan(tears[0]))):
            root = tears[:, lost[0] - 1].tolist() if lost[0] else list(block.root.values())
            tears[:, lost] = block.advance(subset(inputs, lost), root, len(lost))
        return list(tears)
