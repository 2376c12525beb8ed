"""Large systems with a parameter among the unknowns, such as an eigenvalue or a freed conductivity.

With the parameter held, one rule is surplus. A slack, spread over many rules, takes its place and
keeps the system square and well posed. Where the slack changes sign, a root is near.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from backsolve.numerics import sparse_newton
from backsolve.numerics.starts import Array, Region
from backsolve.numerics.system import System

_FACTORS = np.cumprod([1.3] * 27 + [3.0] * 8)
_MOST_MISSES = 3


class Bordered:
    """`at` is the parameter's place among the unknowns, and `rows` are the rules that take up the slack."""

    def __init__(self, system: System, region: Region, at: int, rows: np.ndarray) -> None:
        self._system, self._region, self._at = system, region, at
        self._is_slack = np.arange(len(region.typical)) == at
        self._parameter = 0.0
        sizes = abs(system.linearize(region.centre)[1]) @ (np.abs(region.centre) + region.typical)
        # Uneven weights, or a mode that is odd about the middle would take no slack.
        self._weights = np.zeros(len(sizes))
        self._weights[rows] = np.median(sizes[rows]) * np.random.default_rng(1).uniform(0, 2, len(rows))

    def residuals(self, points: Array) -> tuple[Array, Array]:
        values, errors = self._system.residuals(np.where(self._is_slack, self._parameter, points))
        return values + points[self._at] * self._weights, errors

    precise = residuals

    def plain_residuals(self, points: Array) -> Array:
        values = self._system.plain_residuals(np.where(self._is_slack, self._parameter, points))
        return np.asarray(values + points[self._at] * self._weights)

    def linearize(self, points: Array) -> tuple[Array, Any]:
        from scipy.sparse import csc_array, hstack

        values, jacobian = self._system.linearize(np.where(self._is_slack, self._parameter, points))
        columns = [jacobian[:, : self._at], csc_array(self._weights[:, None]), jacobian[:, self._at + 1 :]]
        return values + points[self._at] * self._weights, hstack(columns, format="csc")

    def _held(self, parameter: float, start: Array) -> Array | None:
        """The other unknowns, with the slack in the parameter's place."""
        self._parameter, region = parameter, self._region
        lower, upper = np.where(self._is_slack, [[-np.inf], [np.inf]], [region.lower, region.upper])
        try:
            converged = sparse_newton.newton(self, start, replace(region, lower=lower, upper=upper))
        except sparse_newton.Singular:
            return None
        return converged.point if converged else None

    def starts(self) -> Iterator[Array]:
        """Points to go on from with the parameter free: at its guess, then at each change of sign, nearest first."""
        centre, region = self._region.centre, self._region
        guess = float(centre[self._at])
        first = self._held(guess, np.where(self._is_slack, 0.0, centre))
        if first is None:
            return
        yield np.where(self._is_slack, guess, first)
        size = guess or region.typical[self._at]
        sides = (
            [size * _FACTORS, size / _FACTORS]
            if guess
            else [sign * size * _FACTORS / 100 for sign in (1, -1)]
        )
        walks = [
            self._walk(guess, first, np.clip(side, region.lower[self._at], region.upper[self._at]))
            for side in sides
        ]
        for _ in _FACTORS:
            yield from (start for walk in walks if (start := next(walk, None)) is not None)

    def _walk(self, parameter: float, point: Array, onward: Iterable[float]) -> Iterator[Array | None]:
        misses = 0
        for value in dict.fromkeys(onward):
            found = self._held(value, point)
            misses = misses + 1 if found is None else 0
            if misses > _MOST_MISSES:
                return
            if found is None or not found[self._at] * point[self._at] < 0:
                yield None
            else:
                share = point[self._at] / (point[self._at] - found[self._at])
                yield np.where(
                    self._is_slack, parameter + share * (value - parameter), point + share * (found - point)
                )
            parameter, point = (parameter, point) if found is None else (value, found)
