"""A trust-region Gauss-Newton method that runs from many starts at once.

SciPy's `least_squares` takes one start a call; here a hundred starts cost little more than one,
because the cost of evaluating rules is nearly all overhead. Rows are rescaled at every iterate,
so that a rule of size 1e-14 counts as much as one of size 1e11.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from backsolve.numerics.starts import Array, Region
from backsolve.numerics.system import System

_CONVERGED = 1e-7
_CORRECTIONS = 2
_FLOORS = np.array([1, 1e-3, 0, 1, 1e-7])
"""How small an unknown's scale may get, for each start in turn. With 0 it keeps its sign and moves by ratios."""


class Descent(NamedTuple):
    points: Array
    residual_size: Array
    """About the relative change of the unknowns that would cancel the residuals."""

    @property
    def has_converged(self) -> np.ndarray:
        return self.residual_size < 10 * _CONVERGED


def descend(
    system: System,
    starts: Array,
    region: Region,
    iterations: int,
    by_ratios: bool = False,
    residuals_at: Callable[[Array], Array] | None = None,
) -> Descent:
    """With `by_ratios`, no unknown changes its sign.

    With `residuals_at`, a poor step gets second-order corrections, which carry it round a curved valley.
    """
    points = starts.copy()
    floors = _FLOORS[np.arange(len(points)) % len(_FLOORS), None] * region.typical * (not by_ratios)
    residuals, jacobians = system.linearize(points)
    radius, residual_size = np.ones(len(points)), np.full(len(points), np.inf)
    live = np.flatnonzero(_defined(residuals, jacobians))
    residual_size[(residuals == 0).all(axis=1)] = 0
    count, is_new = 0, np.ones(len(points), bool)
    (height, width), rank = jacobians.shape[1:], min(jacobians.shape[1:])
    factors = [np.empty((len(points), *shape)) for shape in ((height, rank), (rank,), (rank, width))]
    while len(live) and count < iterations:
        count += 1
        x = points[live]
        by_ratio = (floors[live] == 0) & (x != 0)
        scales = np.where(
            by_ratio, np.abs(x), np.abs(x) + np.where(floors[live] > 0, floors[live], region.typical)
        )
        scaled = jacobians[live] * scales[:, None, :]
        weights = 1 / (np.abs(scaled).max(axis=2) + 1e-12 * np.abs(residuals[live]) + 1e-300)
        matrix, vector = (
            np.nan_to_num(scaled * weights[:, :, None], posinf=0, neginf=0),
            residuals[live] * weights,
        )
        residual_size[live] = np.abs(vector).max(axis=1)
        # The decomposition takes most of the time, and after a refused step it is the same.
        for kept, part in zip(factors, np.linalg.svd(matrix[is_new[live]], full_matrices=False), strict=True):
            kept[live[is_new[live]]] = part
        solve = _damped_inverse([part[live] for part in factors], vector, radius[live])
        step, moved_by = solve(vector), partial(_moved, x, by_ratio, scales, region)
        trial, expected = moved_by(step), vector + (matrix @ step[:, :, None])[:, :, 0]
        before, length = (vector**2).sum(axis=1), np.linalg.norm(step, axis=1)
        promised, corrected = before - (expected**2).sum(axis=1), step
        for _ in range(_CORRECTIONS if residuals_at else 0):
            assert residuals_at
            found = residuals_at(trial) * weights
            further = corrected + solve(found - expected)
            is_poor = before - (found**2).sum(axis=1) < 0.5 * promised
            if not (is_due := is_poor & (np.linalg.norm(further - step, axis=1) <= length)).any():
                break
            trial = moved_by(corrected := np.where(is_due[:, None], further, corrected))
        new_residuals, new_jacobians = system.linearize(trial)
        after = ((new_residuals * weights) ** 2).sum(axis=1)
        better = _defined(new_residuals, new_jacobians) & (after < before)
        grown = np.where(before - after > 0.5 * promised, np.maximum(radius[live], 3 * length), radius[live])
        radius[live] = np.where(
            better & (before - after > 0.05 * promised), np.minimum(grown, 1e3), length / 4
        )
        moved, is_new[live] = live[better], better
        points[moved], residuals[moved], jacobians[moved] = (
            trial[better],
            new_residuals[better],
            new_jacobians[better],
        )
        finished = (length < 1e-10) | (np.abs(trial).max(axis=1) > 1e150)
        if (residual_size[live[finished]] < _CONVERGED).any():
            iterations = min(iterations, max(2 * count, 30))
        live = live[~finished]
    return Descent(points, residual_size)


def _defined(residuals: Array, jacobians: Array) -> np.ndarray:
    return np.asarray(np.isfinite(residuals).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2)))


def _moved(points: Array, by_ratio: np.ndarray, scales: Array, region: Region, step: Array) -> Array:
    grown = points * np.exp(np.clip(step * np.sign(points), -30, 30))
    return _within(points, np.where(by_ratio, grown, points + step * scales), region)


def _damped_inverse(factors: list[Array], vector: Array, radius: Array) -> Callable[[Array], Array]:
    """From residuals to a least-squares step, damped by Moré's iteration so that this vector's is within the radius."""
    left, singular, right = factors
    singular = np.where(singular > 1e-15 * singular[:, :1], singular, 0)
    pull = singular * np.einsum("brk,br->bk", left, vector)
    damping = np.full((len(left), 1), 1e-60)
    for _ in range(8):
        parts = pull / (singular**2 + damping)
        length = np.linalg.norm(parts, axis=1)
        excess = length / radius - 1
        if not (excess > 0.1).any():
            break
        slope = (parts**2 / (singular**2 + damping)).sum(axis=1)
        damping += np.where(excess > 0.1, excess * length**2 / slope, 0)[:, None]
    gains = singular / (singular**2 + damping)
    return lambda residuals: (
        -np.einsum("bk,bkn->bn", np.nan_to_num(gains * np.einsum("brk,br->bk", left, residuals)), right)
    )


def _within(points: Array, trial: Array, region: Region) -> Array:
    """A step that would cross a limit goes most of the way to it."""
    floor = np.fmax(region.lower, region.lower + 0.02 * (points - region.lower))
    ceiling = np.fmin(region.upper, region.upper - 0.02 * (region.upper - points))
    return np.clip(trial, floor, ceiling)
