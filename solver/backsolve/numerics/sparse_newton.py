"""Newton's method for large square systems, damped by Deuflhard's test, which needs no scaling of rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backsolve.numerics.acceptance import LOOSEST, is_accepted
from backsolve.numerics.starts import Array, Region
from backsolve.numerics.system import System
from backsolve.primitives.arithmetic import DOUBLES, precise

_ITERATIONS = 60
_CONVERGED = 1e-7
"""After a step this short, relatively, the error is about its square."""
_STALLED = 1e-4
"""In an ill-conditioned system rounding may stop the descent this far short of the root."""
_LEAST_DAMPING = 1e-8
_FLOOR = 1e-3
"""An unknown's scale is at least this share of the largest one's."""
_GOOD_ENOUGH = 1e-11
_AS_GOOD_AS_ZERO = 1e-30
_REFINEMENTS = 6


class Converged(NamedTuple):
    point: Array
    solve: Callable[[Array], Array]
    """Applies the inverse of the Jacobian."""
    is_simple: bool
    """Newton's method converged quadratically, as it does not at a multiple root."""


class Singular(Exception):
    """The Jacobian has no inverse here."""


def _scales(point: Array) -> Array:
    return np.asarray(np.abs(point) + _FLOOR * np.abs(point).max())


def newton(system: System, start: Array, region: Region) -> Converged | None:
    from scipy.sparse.linalg import splu

    point, damping = start, 1.0
    for _ in range(_ITERATIONS):
        values, jacobian = system.linearize(point)
        if not (np.isfinite(values).all() and np.isfinite(jacobian.data).all()):
            return None
        try:
            solve = splu(jacobian).solve
        except RuntimeError:
            raise Singular from None
        scales, step = _scales(point) + 1e-9 * region.typical, -solve(values)
        length = np.linalg.norm(step / scales)
        if np.abs(step / scales).max() < _CONVERGED:
            return Converged(point + step, solve, False)
        damping = min(1.0, 4 * damping)
        while True:
            trial = np.clip(point + damping * step, region.lower, region.upper)
            onward = -solve(system.plain_residuals(trial))
            if np.linalg.norm(onward / scales) < (1 - damping / 4) * length:
                break
            damping /= 3
            if damping < _LEAST_DAMPING:
                return Converged(point, solve, False) if np.abs(step / scales).max() < _STALLED else None
        if np.abs(onward / scales).max() < _CONVERGED * min(1, 100 * np.abs(step / scales).max()):
            # The old Jacobian all but finishes the job, so it is good enough to refine with.
            return Converged(trial + onward, solve, damping == 1)
        point = trial
    return None


def refined(
    system: System, converged: Converged, region: Region, is_brief: bool
) -> tuple[list[float], Array] | None:
    """The root, and a bound on its error, by iterative refinement with residuals in more digits.

    They are those of extended precision if `is_brief` and that is enough, and otherwise 256 bits.
    """
    point, solve, is_simple = converged
    signs, scales = (
        np.random.default_rng(1).choice([-1.0, 1.0], len(point)),
        np.maximum(_scales(point), 1e-300),
    )

    def newtons_step(residuals: np.ndarray, errors: np.ndarray) -> tuple[Array, Array]:
        """With the step that rounding alone would give, if all pushed one way or each at random."""
        rounding = errors.astype(float)
        return -solve(residuals.astype(float)), np.abs(solve(rounding)) + np.abs(solve(rounding * signs))

    step, noise = newtons_step(*system.residuals(point))
    if not (noise <= _FLOOR * np.maximum(scales, region.typical)).all():
        raise Singular
    errors = 2 * (noise + np.abs(step))
    if not is_simple:
        # At a multiple root the Jacobian changes across the error, and Newton's steps understate what is left.
        nudge = errors * signs + _AS_GOOD_AS_ZERO * scales
        bend = np.abs(solve(system.linearize(point + nudge)[1] @ nudge) - nudge)
        if np.max(bend / scales) > 0.01 * np.max(np.abs(nudge) / scales):
            return (
                (point.tolist(), 10 * errors)
                if is_accepted(step, 10 * errors, _STALLED / LOOSEST * scales).all()
                else None
            )
    values: np.ndarray = point
    for count in range(_REFINEMENTS):
        if (errors <= _GOOD_ENOUGH * np.abs(point)).all() or (errors <= _AS_GOOD_AS_ZERO * scales).all():
            break
        is_extended = is_brief and count < 2
        if values.dtype != object:
            values = (
                values.astype(np.longdouble)
                if is_extended
                else np.array([*map(precise, values.astype(float))])
            )
        step, noise = newtons_step(*system.precise(values))
        values = values + step
        errors = 2 * noise + np.abs(step) + is_extended * DOUBLES.epsilon * np.abs(point)
    found = values if values.dtype == object else values.astype(float)
    return (found.tolist(), errors) if is_accepted(0, errors, scales).all() else None
