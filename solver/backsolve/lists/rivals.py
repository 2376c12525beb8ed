"""Whether a root that was followed to a row of a table is the one that the row would take if solved alone.

What decided the solved row proves nothing of another. Each row must show that no rival root could win there.
"""

import math
from collections.abc import Collection, Mapping
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any

import numpy as np

from backsolve.execution.case import plain_angle
from backsolve.execution.context import Values
from backsolve.execution.findings import Found
from backsolve.execution.solution import Solution
from backsolve.execution.torn_system import TornSystem
from backsolve.language.names import is_imaginary_part
from backsolve.lists.batch import Batch
from backsolve.lists.scanning import lots, minded, part_of
from backsolve.numerics import scan
from backsolve.numerics.starts import Array, line
from backsolve.planning.plan import Block
from backsolve.planning.tearing import MOST_TEARS
from backsolve.primitives.arithmetic import DOUBLES, Bounded

_TIE = 1e-8
"""Sizes and distances this close, relatively, are left to the full solver."""
_NOUGHT = 1e-100
"""A scan closes in on a root at 0 with samples smaller than this."""

Spans = Mapping[str, tuple[Any, Any]]
"""The least and the most that some unknowns may be at a rival. NaN where that is not known."""


class Choice:
    """A step or block that may have several roots, and all that has a say among them."""

    def __init__(self, found: Found, solution: Solution, fixed: Values, guesses: Mapping[str, float]) -> None:
        """`fixed` are the values that all rows share. `guesses` are those of all the found variables that have one."""
        self._found, self._solution, self._fixed = found, solution, fixed
        self._block = found.root.block or Block(found.keys, (), found.relations)
        context, outcome = solution.context, solution.outcome
        later = outcome.descendants(found.keys) if guesses.keys() - found.keys else found.keys
        self.guesses = {key: guess for key, guess in guesses.items() if key in later}
        """A guess of a later variable has a say too."""
        keys = (*self._block.inputs, *found.keys, *self.guesses)
        self._varying = [key for key in keys if key not in fixed]
        self._constants = {key: DOUBLES.bounded(fixed[key]) for key in keys if key in fixed}
        is_recurrence = (
            found.keys[0] not in fixed and context.continuing(self._block, outcome.values).continues
        )
        self._has_fixed_guesses = not is_recurrence and all(
            context.guess(key, fixed) == guess for key, guess in self.guesses.items()
        )
        limited = (key for limit in context.limits_on(found.keys) for key in limit.keys)
        self._has_fixed_limits = all(key in fixed or key in found.keys for key in limited)

    @property
    def is_settled(self) -> bool:
        """True if every row makes the solved row's choice, whatever its values."""
        found, solution = self._found, self._solution
        key, context = found.keys[0], solution.context
        if found.closed_form and found.closed_form.signs_only:
            if context.model.variables[key].never_negative:
                return True
            is_favoured = (self.guesses.get(key, 1) < 0) == (solution.outcome.values[key].value < 0)
            if is_favoured and self._has_fixed_guesses and self.guesses.keys() <= {key}:
                return True
        if found.root.block and TornSystem(self._block, context, solution.outcome.values).is_linear:
            return True
        if key not in self._fixed or not (self._has_fixed_limits and self._has_fixed_guesses):
            return False
        return len(found.roots) == 1 or (not found.pick and self.guesses.keys() <= self._fixed.keys())

    @property
    def can_only_be_presumed(self) -> bool:
        """No test covers other rows, but the solved row had no rival."""
        return bool(self._found.root.block) and len(self._found.roots) == 1 and not self._scanned

    def holds_in_own_row(self) -> bool:
        """If not, trying it on other rows is seldom worth the cost."""
        values = self._solution.outcome.values
        batch = Batch({key: DOUBLES.bounded(values[key]) for key in self._varying if key in values})
        return bool(self.holds(batch, np.arange(1)).all())

    def holds(self, batch: Batch, rows: np.ndarray) -> np.ndarray:
        """For each of these rows of a batch, in which the root has been found."""
        closed_form = self._found.closed_form
        is_plain = self._has_fixed_guesses and self._has_fixed_limits and not self.guesses
        if closed_form and closed_form.periodic and is_plain:
            return np.broadcast_to(self._is_principal(self._part(batch, rows)), len(rows))
        if not self._scanned:
            return np.zeros(len(rows), bool)
        parts = lots(rows, self._scanned[1])
        return np.concatenate([self._has_no_rival(self._part(batch, lot), len(lot)) for lot in parts])

    def _part(self, batch: Batch, rows: np.ndarray) -> Batch:
        return Batch(self._constants | part_of(batch, self._varying, rows).values)

    @cached_property
    def _limits(self) -> dict[str, tuple[float, float]]:
        region = self._solution.context.region(self._found.keys, self._fixed)
        return dict(zip(self._found.keys, zip(region.lower, region.upper, strict=True), strict=True))

    def _is_principal(self, batch: Batch) -> Any:
        assert self._found.step
        key = self._found.step.target
        (lower, upper), root = self._limits[key], batch.values[key].value
        batch.values[key] = Bounded(np.float64(plain_angle(lower, upper)), 0.0)
        batch.take(self._found.step)
        return abs(batch.values[key].value - root) <= _TIE * abs(root)

    @cached_property
    def _scanned(self) -> tuple[Block, Array, float] | None:
        """The block torn at one unknown, the samples of that, and its usual size. None if no scan covers the block."""
        block, solution = self._block, self._solution
        if len(block.tears) > 1 and not block.cost:
            variants = solution.case.planner.variants(block, solution.outcome.state)
            block = next((other for other in variants if len(other.tears) == 1), block)
        if len(block.tears) > 1 or block.cost:
            return None
        region = solution.context.region(block.tears, self._fixed)
        marks = TornSystem(block, solution.context, solution.outcome.values).marks
        return block, line(region, 20, marks)[:, None], region.typical[0]

    def _has_no_rival(self, batch: Batch, count: int) -> np.ndarray:
        """The residual, with the known root divided out, must keep its sign wherever another root could win."""
        assert self._scanned
        block, points, typical = self._scanned
        tear, root = block.tears[0], batch.values[block.tears[0]].value
        is_open = self._may_win({tear: (points[:-1], points[1:])}, batch)
        reach = np.flatnonzero(np.broadcast_to(is_open, (len(points) - 1, count)).any(axis=1))
        points = points[max(reach[0] - 1, 0) : reach[-1] + 3] if len(reach) else points
        trial, shape = batch.with_tears(block, [points]), (len(points), count)
        columns = {key: np.atleast_2d(trial.values[key].value + 0 * points) for key in block.unknowns}
        spans = {
            key: (np.minimum(one[:-1], one[1:]), np.maximum(one[:-1], one[1:]))
            for key, one in columns.items()
        }
        gaps = np.zeros((len(points) + 3, count), bool)
        gaps[2:-2] = self._may_win(spans, batch)
        matters = gaps[1:-2] | gaps[2:-1]
        # A dip or an edge shows only beside its neighbours.
        is_kept = matters | gaps[:-3] | gaps[3:]
        relation = next((one for one in block.residuals if one in self._found.root.exact), block.residuals[0])
        (residuals, errors), offsets = trial.residual(relation), points - root
        values = np.where(is_kept, residuals / offsets, np.nan)
        is_usual, is_within_reach = minded(points, typical)
        signs = scan.kept_sign(
            values,
            np.broadcast_to(errors / abs(offsets), shape),
            matters & is_usual,
            matters & is_within_reach,
        )
        # Another choice of tears may have a root where these steps have no value, or never reach the known root.
        is_blank = np.isnan(values)
        has_hole = (matters[1:-1] & is_blank[1:-1] & ~is_blank[:-2] & ~is_blank[2:]).any(axis=0)
        is_reached = map(batch.with_tears(block, [root]).is_sound, block.steps)
        return np.asarray(reduce(and_, is_reached, (signs != 0) & ~has_hole))

    def _may_win(self, spans: Spans, batch: Batch) -> Any:
        """False where a root within these spans would break a limit, or surely lose by `Context.preference`."""
        is_ruled_out = reduce(
            or_,
            (
                (most < self._limits[key][0]) | (least > self._limits[key][1])
                for key, (least, most) in spans.items()
            ),
        )
        keys = self._found.keys
        # A large block takes the first root that it finds, and a complex value has preferences of its own.
        if not self._has_fixed_guesses or len(keys) > MOST_TEARS or any(map(is_imaginary_part, keys)):
            return ~is_ruled_out
        return ~(is_ruled_out | (self._is_further if self.guesses else self._is_worse)(spans, batch))

    def _is_further(self, spans: Spans, batch: Batch) -> Any:
        context, own, rival = self._solution.context, 0.0, 0.0
        for key, guess in self.guesses.items():
            # The usual size of a quantity is that of the inputs, which differ from row to row.
            is_sized = len(self.guesses) > 1 and context.model.variables[key].unit.dimension
            scale = abs(guess) or (math.nan if is_sized else 1.0)
            own = own + ((batch.values[key].value - guess) / scale) ** 2
            rival = rival + (_distance(guess, *spans.get(key, (guess, guess))) / scale) ** 2
        return np.greater(rival, (1 + _TIE) * own)

    def _is_worse(self, spans: Spans, batch: Batch) -> Any:
        """By its signs; or, with as good signs, larger in every unknown, so that their weights do not matter."""
        keys, freed = self._found.keys, self._solution.context.freed
        own = _demerit({key: batch.values[key].value for key in keys}, freed, len(keys), 0.0)
        rival = _demerit({key: most for key, (_, most) in spans.items()}, freed, len(keys), _NOUGHT)
        is_larger = (
            _distance(0.0, *spans.get(key, (0.0, 0.0))) > abs(batch.values[key].value) for key in keys
        )
        return (rival > own) | reduce(and_, is_larger, rival == own)


def _distance(point: float, least: Any, most: Any) -> Any:
    return np.fmax(np.maximum(least - point, point - most), 0.0)


def _demerit(values: Mapping[str, Any], freed: Collection[str], count: int, nought: float) -> Any:
    """A negative freed value outweighs all other negative ones, and one of those all zeros."""
    base = count + 1
    return sum(
        np.where(value < -nought, base + base**2 * (key in freed), value <= nought)
        for key, value in values.items()
    )


def choices_of(solution: Solution, varying: Collection[str], founds: Collection[Found]) -> list[Choice]:
    """Those among these steps and blocks that another row might make otherwise."""
    outcome = solution.outcome
    fixed = {key: item for key, item in outcome.values.items() if key not in varying}
    guesses = {
        key: guess
        for found in outcome.found
        for key in found.keys
        if not math.isnan(guess := solution.context.guess(key, outcome.values))
    }
    choices = (Choice(found, solution, fixed, guesses) for found in founds)
    return [choice for choice in choices if not choice.is_settled]
