"""The values of many rows, with error bounds, and the tests that can be made on them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from backsolve.algebra.tape import Tape
from backsolve.execution.block_system import run_steps
from backsolve.execution.context import Limit, Values
from backsolve.model.model import Relation
from backsolve.numerics.acceptance import is_only_rounding
from backsolve.planning.plan import Block, Step
from backsolve.primitives.arithmetic import DOUBLES, Arithmetic, Bounded

_NOTHING = Bounded(np.float64(math.nan), 0.0)


class Batch:
    """A value that is the same in every row is a scalar. A test gives a boolean for each row, or one for all.

    Nothing here asks what a value is, so the same code serves to record a kernel.
    """

    def __init__(self, values: Values, arithmetic: Arithmetic = DOUBLES) -> None:
        self.values, self._arithmetic = values, arithmetic

    def arguments(self, keys: Iterable[str]) -> list[Bounded]:
        return [self.values.get(key, _NOTHING) for key in keys]

    def evaluate(self, tape: Tape, keys: Iterable[str]) -> list[Bounded]:
        return tape.bounded(self._arithmetic, self.arguments(keys))

    def _plain(self, tape: Tape, keys: Iterable[str]) -> list[Any]:
        return tape.values(self._arithmetic, [item.value for item in self.arguments(keys)])

    def take(self, step: Step, branch: int = 0) -> None:
        """A periodic function is solved near the value that its target has."""
        assert step.closed_form
        self.values.setdefault(step.target, Bounded(self._arithmetic.number(0), 0.0))
        self.values[step.target] = self.evaluate(step.closed_form.tape, step.relation.keys)[branch]

    def is_sound(self, step: Step) -> Any:
        """Whether a step that was taken gave a root of its rule."""
        if step.closed_form and step.closed_form.explicit:
            return np.isfinite(self.values[step.target].value)
        holds = is_only_rounding(*self.residual(step.relation))
        return holds & (self.cases_applying(step.relation) > 0) if step.relation.form.leaves_gaps else holds

    def cases_applying(self, relation: Relation) -> Any:
        return sum(truth.value for truth in self.evaluate(relation.form.guards, relation.keys))

    def residual(self, relation: Relation) -> Bounded:
        return self.evaluate(relation.form.residual, relation.keys)[0]

    def has_digits(self, key: str, digits: int) -> Any:
        value, error = self.values[key]
        return abs(value) >= 10.0**digits * error

    def excess(self, relation: Relation, tolerance: float) -> tuple[Any, Any]:
        """The least and the most by which a residual may exceed what the tolerance allows."""
        residual, error = self.residual(relation)
        over = abs(residual) - tolerance * self._plain(relation.form.balance, relation.keys)[1]
        return over - error, over + error

    def keeps(self, limit: Limit) -> Any:
        value, bound = self.values[limit.key].value, self._plain(limit.formula.tape, limit.formula.keys)[0]
        return ~limit.broken_by(value, bound) & (value == value) & (bound == bound)

    def surely_breaks(self, limit: Limit) -> Any:
        (value, error), bound = self.values[limit.key], self._plain(limit.formula.tape, limit.formula.keys)[0]
        return limit.broken_by(value + (2 if limit.is_lower else -2) * error, bound)

    def with_tears(self, block: Block, tears: Iterable[Any], errors: Iterable[Any] | None = None) -> "Batch":
        """A block's steps, taken from these values of its tears."""
        tears = list(tears)
        errors = [abs(tear) * DOUBLES.epsilon for tear in tears] if errors is None else errors
        values = {key: self.values[key] for key in block.inputs}
        values |= zip(block.tears, map(Bounded, tears, errors), strict=True)
        run_steps(DOUBLES, block, values)
        return Batch(values)
