"""One root of a block, followed from row to row by Newton's method."""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from operator import and_
from typing import Any

import numpy as np

from backsolve.execution.block_system import BlockSystem, linearize_rows, linearized
from backsolve.execution.context import Context, Values, active_cases
from backsolve.execution.findings import Candidate
from backsolve.lists.batch import Batch
from backsolve.numerics.acceptance import is_accepted
from backsolve.planning.plan import Block
from backsolve.planning.tearing import MOST_TEARS
from backsolve.primitives.arithmetic import DOUBLES

ITERATIONS = 12
_CONTRACTION = 0.6
"""Each step must be this much shorter than the last."""
_CONVERGED = 1e-8
"""After a step this short, relatively, the error is about its square."""
_ROUGHLY = 1e-3
"""After a step this short, two more reach the root."""
_FIRST_WINDOW, _LEAST_WINDOW, _LEAST_COSTLY_WINDOW = 512, 32, 2


def subset(inputs: Mapping[str, Any], rows: Any) -> dict[str, Any]:
    return {key: value[rows] if np.ndim(value) else value for key, value in inputs.items()}


class _Linearized:
    """A block's residuals and the inverse of their Jacobian, as a column of rows for each entry."""

    def __init__(self, block: Block, inputs: Mapping[str, Any], tears: Sequence[Any]) -> None:
        if len(tears) == 1:
            values, seeds = {**inputs, block.tears[0]: tears[0]}, {block.tears[0]: np.float64(1)}
            [(residual, slope)] = linearized(DOUBLES, block, values, seeds)
            slope = np.float64(0) if slope is None else slope
            self.residuals, self._inverse, self.sign = [residual], [[1 / slope]], np.sign(slope)
            return
        residuals, jacobians = linearize_rows(block, inputs, np.stack(tears, axis=1))
        self.sign = np.linalg.slogdet(np.nan_to_num(jacobians, posinf=0, neginf=0))[0] * np.isfinite(
            jacobians
        ).all(axis=(1, 2))
        inverse = np.full(jacobians.shape, np.nan)
        inverse[self.sign != 0] = np.linalg.inv(jacobians[self.sign != 0])
        self.residuals, self._inverse = list(residuals.T), list(inverse.transpose(1, 2, 0))

    def solve(self, sides: Sequence[Any], by_size: bool = False) -> list[Any]:
        return [
            sum((abs(entry) if by_size else entry) * side for entry, side in zip(row, sides, strict=True))
            for row in self._inverse
        ]


class Continuation:
    """A block as it was solved for one row, cut down to as many residuals as tears."""

    def __init__(self, root: Candidate, seed: Values, context: Context) -> None:
        assert root.block
        residuals = tuple(relation for relation in root.block.residuals if relation in root.exact)
        is_whole = residuals == root.block.residuals
        self.block = block = root.block if is_whole else Block(root.block.tears, root.block.steps, residuals)
        self.root = {key: float(seed[key].value) for key in block.tears}
        self._floors = [1e-6 * context.typical(key) for key in block.tears]
        self._loosest = BlockSystem(block, seed).loosest
        inputs = {key: np.float64(seed[key].value) for key in block.inputs}
        sign = _Linearized(block, inputs, [np.array([value]) for value in self.root.values()]).sign
        self._sign = float(np.ravel(sign)[0])
        unknowns = set(block.unknowns)
        switching = (
            one for one in block.relations if any(one.keys[at] in unknowns for at in one.form.guard_slots)
        )
        self._cases = tuple((one, tuple(map(float, active_cases(one, seed)))) for one in switching)
        """Across a condition the rules may jump, so a root is followed only as far as the same cases apply."""

    @property
    def identity(self) -> tuple[Any, ...]:
        """All that a kernel takes from it."""
        return (
            self.block.tears,
            self.block.steps,
            self.block.residuals,
            self._sign,
            self._cases,
            *self._floors,
            self._loosest,
        )

    @property
    def is_at_fold(self) -> bool:
        return abs(self._sign) != 1

    @staticmethod
    def is_possible(root: Candidate) -> bool:
        block = root.block
        return bool(block and len(block.tears) <= 2 * MOST_TEARS and len(root.exact) == len(block.unknowns))

    def newton(
        self,
        inputs: Mapping[str, Any],
        tears: Sequence[Any],
        iterations: int = ITERATIONS,
        enough: float = 0.0,
    ) -> list[Any]:
        """NaN for a row that strays.

        Steps must shrink from the first, and the determinant must keep its sign: then the root
        found is the one beside the start, and not another that a wild step landed near.
        """
        scales, previous = (
            [abs(tear) + floor for tear, floor in zip(tears, self._floors, strict=True)],
            np.inf,
        )
        converged = max(_CONVERGED, 10 * self.block.accuracy)
        for _ in range(iterations):
            linear = _Linearized(self.block, inputs, tears)
            steps = linear.solve(linear.residuals)
            length = sum(abs(step) / scale for step, scale in zip(steps, scales, strict=True))
            stays = (linear.sign == self._sign) & ((length < _CONTRACTION * previous) | (length < converged))
            tears = [np.where(stays, tear - step, np.nan) for tear, step in zip(tears, steps, strict=True)]
            previous = length
            if isinstance(length, np.ndarray) and not (stays & (length >= max(converged, enough))).any():
                break
        return list(tears)

    def advance(
        self, inputs: Mapping[str, Any], root: Sequence[float], count: int, roughly: bool = False
    ) -> list[Any]:
        """From a known root through the rows in order, in windows, as far as the branch goes."""
        roots = np.full((len(root), count), np.nan)
        least = _LEAST_COSTLY_WINDOW if self.block.cost else _LEAST_WINDOW
        at, size = 0, least if self.block.cost else _FIRST_WINDOW
        while at < count:
            rows = slice(at, min(at + size, count))
            starts = [np.full(rows.stop - at, value) for value in root]
            found = np.array(self.newton(subset(inputs, rows), starts, enough=_ROUGHLY * roughly))
            good = int(np.argmax(np.append(np.isnan(found[0]), True)))
            if not good:
                break
            roots[:, at : at + good] = found[:, :good]
            at, size, root = (
                at + good,
                max((2 if self.block.cost else 4) * good, least),
                found[:, good - 1].tolist(),
            )
        return list(roots)

    def accepted(self, batch: Batch, tears: Sequence[Any]) -> Any:
        """Adds the block's unknowns to the batch, and tells in which rows they are a root."""
        block, trial = self.block, batch.with_tears(self.block, tears)
        linear = _Linearized(block, {key: batch.values[key].value for key in block.inputs}, tears)
        corrections = linear.solve(linear.residuals)
        noises = linear.solve([trial.residual(relation).error for relation in block.residuals], by_size=True)
        if block.accuracy:
            noises = [noise + block.accuracy * abs(tear) for noise, tear in zip(noises, tears, strict=True)]
        errors = [abs(correction) + noise for correction, noise in zip(corrections, noises, strict=True)]
        batch.values |= (trial := batch.with_tears(block, tears, errors)).values
        scales = (abs(tear) + floor for tear, floor in zip(tears, self._floors, strict=True))
        truths = ((trial.evaluate(one.form.guards, one.keys), wanted) for one, wanted in self._cases)
        same = (
            truth.value == case
            for found, wanted in truths
            for truth, case in zip(found, wanted, strict=True)
            if case == case
        )
        return reduce(
            and_,
            [
                *same,
                *map(partial(is_accepted, loosest=self._loosest), corrections, noises, scales),
                *map(trial.is_sound, block.steps),
            ],
        )
