"""A block with one choice of tears, probed at scattered points to learn what kind of system it is."""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from backsolve.execution.block_system import BlockSystem
from backsolve.execution.context import Context, Values
from backsolve.execution.likely import Likely
from backsolve.model.model import Relation
from backsolve.numerics import scan, starts
from backsolve.numerics.starts import Array
from backsolve.planning.plan import Block
from backsolve.planning.tearing import MOST_TORN_UNKNOWNS, untorn
from backsolve.primitives.arithmetic import PRECISE, Bounded, is_finite, precise

DEEPEST_TRUSTED = 100
"""Along a longer chain of steps, rounding may use up all the digits, even of 256 bits."""
_SURELY = 100
"""A value this many times its error is not 0."""
_MOST_KNOTS = 200
_MOST_MARKS = 400
_WORST_CONDITION = 1e7
"""Beyond this, slopes by differences say too little of the inverse."""


class _Survey(NamedTuple):
    points: Array
    values: Values
    """In doubles, at these points and at those that were passed over."""
    nonzero: np.ndarray
    """For each residual, whether it is surely not zero at some point."""


class TornSystem:
    """One choice of tears for a block, with the values that are known."""

    def __init__(self, block: Block, context: Context, known: Values, is_precise: bool = False) -> None:
        self.block, self._context, self._known = block, context, known
        self.system, self.region = BlockSystem(block, known, is_precise), context.region(block.tears, known)
        self.limits = context.limits_on(block.unknowns)
        self.continues = context.continues
        self._angles = block.angles
        if block.cost:
            self.likely = Likely(block.tears, block.relations, context, known)
            self.region = self.likely.placed(self.region)
        if self._angles and len(block.tears) > 1:
            # An angle's plain start is 0.
            is_open = np.isin(block.tears, list(self._angles)) & np.isnan(self.region.guess)
            self.region = replace(self.region, plain=np.where(is_open, 0.0, np.nan))

    def for_block(self, block: Block) -> "TornSystem":
        return TornSystem(block, self._context, self._known)

    def in_256_bits(self) -> "TornSystem":
        return TornSystem(self.block, self._context, self._known, is_precise=True)

    @cached_property
    def unguessed(self) -> list[str]:
        return [key for key in self.block.unknowns if math.isnan(self._context.guess(key, self._known))]

    def principal(self, points: Array) -> Array:
        """With each angle within half a turn of its guess, or of 0, wherever the rules and limits allow that."""
        region, points = self.region, points.copy()
        for at in (at for at, key in enumerate(self.block.tears) if key in self._angles):
            turned = points[:, at] - math.tau * np.rint(
                (points[:, at] - np.nan_to_num(region.guess[at])) / math.tau
            )
            points[:, at] = np.where(
                (turned >= region.lower[at]) & (turned <= region.upper[at]), turned, points[:, at]
            )
        return points

    def tightened(self, root: Values) -> Values:
        """With the errors that the block has as a whole. Along its steps they only add up, though most cancel."""
        if not (self.block.cost and self.block.steps and len(root) <= MOST_TORN_UNKNOWNS):
            return root
        least = 0.1 * 10.0**-self._context.model.right_digits
        if not any(error > least * abs(value) for value, error in root.values()):
            return root
        whole = untorn(self.block)
        system, point = BlockSystem(whole, self._known), [root[key].value for key in whole.tears]
        noise = sum(abs(part.astype(float)) for part in system.precise(np.array(point, object)))
        sizes = abs(np.array(point, float)) + [float(root[key].error) for key in whole.tears]
        slopes = system.linearize(np.array([point], float))[1][0] * sizes
        weights = 1 / abs(slopes).max(axis=1)
        if (
            not np.isfinite(matrix := slopes * weights[:, None]).all()
            or np.linalg.cond(matrix) > _WORST_CONDITION
        ):
            return root
        errors = 2 * sizes * (abs(np.linalg.pinv(matrix)) @ (noise * weights))
        return {
            key: Bounded(root[key].value, min(root[key].error, precise(error)))
            for key, error in zip(whole.tears, errors.tolist(), strict=True)
        }

    def admissible_first(self, points: Array) -> Array:
        """Those within all limits, and then a few that are not."""
        if len(points) < 2:
            return points
        fine = self.system.admissible(self.system.double_values(points), self.limits, len(points))
        return np.vstack([points[fine], points[~fine][:3]])

    def starts(self, count: int, seed: int) -> Array:
        """The centre, and then the scattered points that are within all limits before those that are not."""
        return self._survey(count, seed).points

    def _survey(self, count: int, seed: int) -> _Survey:
        points = (
            self.likely.starts(self.region, count, seed)
            if self.block.cost
            else starts.scattered(self.region, 4 * count, seed)
        )
        values = self.system.double_values(points)
        residuals, errors = self.system.double_residuals(values, len(points))
        fine = self.system.admissible(values, self.limits, len(points))
        defined: Any = np.isfinite(residuals).all(axis=1)
        rank = 2 * ~defined + ~fine
        rank[0] = -1 if defined[0] else 3
        best = np.argsort(rank, kind="stable")[:count]
        return _Survey(
            points[best], values, np.asarray((np.abs(residuals[best]) > _SURELY * errors[best]).any(axis=0))
        )

    def sampler(self, row: int) -> scan.Sampler:
        """One residual of a block with one tear."""

        def sample(points: Array) -> tuple[Array, Array]:
            values, errors = self.system.residuals(points[:, None])
            return values[:, row], errors[:, row]

        return sample

    @cached_property
    def _probed(self) -> _Survey:
        if self.block.cost and (first := self._survey(1, seed=1)).nonzero.all():
            return first
        return self._survey(4 if self.block.cost else 48, seed=1)

    @cached_property
    def _is_plainly_regular(self) -> bool:
        """At the centre every step has a value, and no residual is 0. That spares a survey."""
        if self.block.cost:
            return False
        values = self.system.precise_values(self.region.centre.tolist())
        return all(is_finite(values[step.target].value) for step in self.block.steps) and all(
            abs(value) > _SURELY * error for value, error in self.system.residuals_of(PRECISE, values)
        )

    @property
    def probes(self) -> Array:
        return self._probed.points

    @cached_property
    def marks(self) -> Array:
        """The numbers in the rules and their inputs. A narrow peak, window or table often lies at one of them."""
        numbers = {self._known[key].value for key in self.block.inputs}
        for form in dict.fromkeys(relation.form for relation in self.block.relations):
            for kind, _, data in form.residual.instructions:
                if kind == "number":
                    numbers.add(data)
                elif data:
                    numbers.update(data.knots[:: len(data.knots) // _MOST_KNOTS + 1])
        return np.unique(np.abs(np.array(list(numbers), float)))[:_MOST_MARKS]

    @cached_property
    def is_linear(self) -> bool:
        unknowns = set(self.block.unknowns)
        return all(
            relation.form.linear_in(frozenset(at for at, key in enumerate(relation.keys) if key in unknowns))
            for relation in self.block.relations
        )

    def degenerate_step(self) -> tuple[Relation, str] | None:
        """An inverted or conditional step that has no value anywhere, as d = M/F has none when F is 0."""
        if self._is_plainly_regular:
            return None
        careful = cache(lambda at: self.system.precise_values(self.probes[at].tolist()))
        for step in self.block.steps:
            assert step.closed_form
            value, error = self._probed.values[step.target]
            if not (np.abs(value) > error).any() and not any(
                is_finite(careful(at)[step.target].value) for at in range(min(4, len(self.probes)))
            ):
                if step.relation.form.cost:
                    return None  # a few points show nothing of a function with a narrow range
                return (
                    (step.relation, step.target)
                    if not step.closed_form.explicit or step.relation.form.leaves_gaps
                    else None
                )
        return None

    def identities(self) -> tuple[Relation, ...]:
        """The residuals that are zero wherever they have a value."""
        if self._is_plainly_regular:
            return ()
        nonzero = self._probed.nonzero
        if len(self.block.tears) == 1 and not nonzero.all() and not self.block.cost:
            values, errors = self.system.residuals(starts.line(self.region, 12, self.marks)[:, None])
            nonzero = nonzero | (np.abs(values) > _SURELY * errors).any(axis=0)
        if not len(suspects := np.flatnonzero(~nonzero)):
            return ()
        points = self.probes[:5]
        if self.block.cost:
            points = points[np.isfinite(self.system.plain_residuals(points)[:, suspects]).any(axis=1)]
        trials = [
            self.system.residuals_of(PRECISE, self.system.precise_values(point)) for point in points.tolist()
        ]
        defined = {at: [trial[at].value for trial in trials if is_finite(trial[at].value)] for at in suspects}
        return tuple(
            self.block.residuals[at]
            for at, found in defined.items()
            if len(found) > bool(self.block.cost) and not any(found)
        )

    def amplifies_rounding(self) -> bool:
        """True of marching from one end of a boundary-value problem, where error bounds grow at every step."""
        if self.block.cost:
            return False
        value, error = self.system.double_values(self.region.centre[None])[self.block.steps[-1].target]
        return not np.all(error <= 1e-6 * np.abs(value))

    def is_noisy(self) -> bool:
        """True if rounding in doubles is large beside the effect of the unknowns."""
        points = self.probes[:3]
        _, errors = self.system.residuals(points)
        _, jacobians = self.in_256_bits().system.linearize(points)
        effect = np.abs(jacobians * (np.abs(points) + self.region.typical)[:, None, :]).max(axis=2)
        return bool((~(errors <= 1e-8 * effect) & (effect > 0)).any(axis=1).all())
