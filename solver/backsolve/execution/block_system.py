"""A block as a numeric function: from its tears, through its steps, to its residuals."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from backsolve.execution.context import Limit, Values, given
from backsolve.numerics.acceptance import loosest_for
from backsolve.numerics.starts import Array
from backsolve.planning.plan import Block
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, Arithmetic, Bounded, precise


def run_steps(arithmetic: Arithmetic, block: Block, values: Values) -> None:
    """Adds the block's other unknowns to `values`, with their error bounds."""
    for tape, inputs, targets in block.runs:
        values.update(zip(targets, tape.bounded(arithmetic, [values[key] for key in inputs]), strict=True))


def linearized(
    arithmetic: Arithmetic, block: Block, values: dict[str, Any], slopes: dict[str, Any]
) -> list[tuple[Any, Any]]:
    """Each residual and its derivative. `values` and `slopes` gain the block's other unknowns."""
    for tape, inputs, targets in block.runs:
        found = tape.tangents(arithmetic, [values[key] for key in inputs], list(map(slopes.get, inputs)))
        for target, (value, slope) in zip(targets, found, strict=True):
            values[target], slopes[target] = value, slope
    return [
        relation.form.residual.tangents(
            arithmetic, [values[key] for key in relation.keys], [slopes.get(key) for key in relation.keys]
        )[0]
        for relation in block.residuals
    ]


def linearize_rows(block: Block, inputs: Mapping[str, Any], points: Array) -> tuple[Array, Array]:
    """Residuals (rows, residuals) and Jacobians (rows, residuals, tears), for inputs that are scalars or arrays."""
    count, width = points.shape
    seeds = np.eye(width)[:, :, None] if width > 1 else [np.float64(1)]
    columns = points[0] if count == 1 and block.cost else np.ascontiguousarray(points.T)
    values = {**inputs, **dict(zip(block.tears, columns, strict=True))}
    residuals, jacobians = (
        np.empty((len(block.residuals), count)),
        np.empty((len(block.residuals), width, count)),
    )
    for at, (value, slope) in enumerate(
        linearized(DOUBLES, block, values, dict(zip(block.tears, seeds, strict=True)))
    ):
        residuals[at], jacobians[at] = value, 0 if slope is None else slope
    return residuals.T, jacobians.transpose(2, 0, 1)


class BlockSystem:
    """With `is_precise`, every point is worked in 256 bits: slow, but sound where doubles cancel."""

    def __init__(self, block: Block, known: Values, is_precise: bool = False) -> None:
        self.block, self.is_precise, self._known = block, is_precise, known
        self._precise = {key: known[key] for key in block.inputs}
        self.accuracy = block.accuracy
        given_errors = (float(error / abs(value)) for value, error in self._precise.values() if value)
        self.loosest = loosest_for(max([self.accuracy, *given_errors]))
        self.effort = 0
        """About how many rules have been worked in 256 bits."""

    @cached_property
    def _doubles(self) -> Values:
        return {key: DOUBLES.bounded(item) for key, item in self._precise.items()}

    def precise_values(self, point: Sequence[Any], errors: Sequence[Any] | None = None) -> Values:
        tears = [given(value) for value in point] if errors is None else list(map(Bounded, point, errors))
        values = self._precise | dict(zip(self.block.tears, tears, strict=True))
        run_steps(PRECISE, self.block, values)
        return values

    def double_values(self, points: Array) -> Values:
        columns = np.ascontiguousarray(points.T)
        values = self._doubles | {
            key: Bounded(column, abs(column) * DOUBLES.epsilon)
            for key, column in zip(self.block.tears, columns, strict=True)
        }
        run_steps(DOUBLES, self.block, values)
        return values

    def plain_residuals(self, points: Array) -> Array:
        """With no error bounds, which for a costly function take further calls."""
        values = {key: item.value for key, item in self._doubles.items()}
        values |= dict(zip(self.block.tears, points[0] if len(points) == 1 else points.T, strict=True))
        found = [value for value, _ in linearized(DOUBLES, self.block, values, {})]
        return np.stack(np.broadcast_arrays(points[:, 0], *found)[1:], axis=1)

    def residuals_of(self, arithmetic: Arithmetic, values: Values) -> list[Bounded]:
        return [
            relation.form.residual.bounded(arithmetic, [values[key] for key in relation.keys])[0]
            for relation in self.block.residuals
        ]

    def precise_slopes(self, point: np.ndarray) -> tuple[list[Any], dict[str, Any]]:
        """The gradient of each residual, and of each unknown; None for one that does not move."""
        values = {key: item.value for key, item in self._precise.items()} | dict(
            zip(self.block.tears, point, strict=True)
        )
        seeds = np.eye(len(point), dtype=int).astype(object) * precise(1) if len(point) > 1 else [precise(1)]
        slopes = dict(zip(self.block.tears, seeds, strict=True))
        return [slope for _, slope in linearized(PRECISE, self.block, values, slopes)], slopes

    def precise_jacobian(self, point: np.ndarray) -> np.ndarray:
        jacobian = np.full((len(self.block.residuals), len(point)), precise(0), object)
        for row, slope in zip(jacobian, self.precise_slopes(point)[0], strict=True):
            row[:] = row if slope is None else slope
        return jacobian

    def precise(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.effort += len(self.block.unknowns) + len(point) ** 2 // 4
        residuals = self.residuals_of(PRECISE, self.precise_values(list(point)))
        values, errors = (np.array([precise(item[part]) for item in residuals], object) for part in (0, 1))
        return values, errors

    def linearize(self, points: Array) -> tuple[Array, Array]:
        if not self.is_precise:
            return linearize_rows(
                self.block, {key: item.value for key, item in self._doubles.items()}, points
            )
        jacobians = [
            self.precise_jacobian(np.array([*map(precise, point)], object)) for point in points.tolist()
        ]
        return self.residuals(points)[0], np.array(jacobians, float)

    def residuals(self, points: Array) -> tuple[Array, Array]:
        if not self.is_precise:
            return self.double_residuals(self.double_values(points), len(points))
        both = np.array(
            [self.residuals_of(PRECISE, self.precise_values(point)) for point in points.tolist()], float
        )
        return both[:, :, 0], both[:, :, 1]

    def double_residuals(self, values: Values, count: int) -> tuple[Array, Array]:
        residuals = self.residuals_of(DOUBLES, values)
        both = np.empty((2, count, len(residuals)))
        for at, (value, error) in enumerate(residuals):
            both[0, :, at], both[1, :, at] = value, error
        return both[0], both[1]

    def admissible(self, values: Values, limits: Iterable[Limit], count: int) -> np.ndarray:
        """Which of the points behind `values` give every unknown a value within its limits."""
        every = ChainMap(values, self._known)
        fine = np.ones(count, bool)
        for key in self.block.unknowns:
            fine &= np.isfinite(values[key].value)
        for limit in limits:
            if all(key in every for key in limit.keys):
                own, *others = (np.float64(every[key].value) for key in limit.keys)
                fine &= ~limit.broken_by(own, limit.formula.tape.values(DOUBLES, others)[0])
        return fine
