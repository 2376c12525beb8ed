"""The ways to look for the roots of a torn block, cheapest first. Each only proposes points; a Judge decides."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from backsolve.execution.context import Values
from backsolve.execution.judging import Judge
from backsolve.execution.torn_system import TornSystem
from backsolve.numerics import bracketing, scan, starts, trust_region
from backsolve.numerics.starts import Array
from backsolve.planning.plan import Block
from backsolve.planning.tearing import MOST_TEARS, MOST_TORN_UNKNOWNS, untorn
from backsolve.primitives.primitive import Cost

_MOST_SOUGHT_POSITIVE = 15
_MOST_SCANNED_ROWS = 3
_RUNGS = {Cost.MODERATE: 4, Cost.HIGH: 4, Cost.UNKNOWN: 2}
"""To a decade."""
_COSTLY_STARTS = {Cost.MODERATE: (4, 12, 32), Cost.HIGH: (3, 8), Cost.UNKNOWN: (3, 8)}
_MOST_COSTLY_ROOTS = 4
_FEWEST_UNTORN = 4
_MOST_COSTLY_VARIANTS = 4

Proposals = Iterator[tuple[TornSystem, Array]]


class Pursuit:
    """One search in progress. `retear` gives the block's other choices of tears, the fewest first."""

    def __init__(self, first: TornSystem, judge: Judge, retear: Callable[[], Sequence[Block]]) -> None:
        self.first, self.judge, self._retear = first, judge, retear
        self.least_misfit = math.inf

    @cached_property
    def others(self) -> list[TornSystem]:
        return list(map(self.first.for_block, self._retear()))

    @cached_property
    def whole(self) -> TornSystem | None:
        """Untorn, if it is of a size for that."""
        fits = _FEWEST_UNTORN <= len(self.first.block.unknowns) <= MOST_TORN_UNKNOWNS
        return self.first.for_block(untorn(self.first.block)) if fits else None

    @property
    def has_one_tear(self) -> bool:
        return len(self.first.block.tears) == 1

    def all_are_negative(self) -> bool:
        """True if each root so far has a value below 0 that was not guessed."""
        return all(
            any(root.values[key].value < 0 for key in self.first.unguessed)
            for root in self.judge.search.roots
        )

    def explored(self, torn: TornSystem, count: int, seed: int, iterations: int = 70) -> Proposals:
        """By a scan if there is one tear, and otherwise by descents from so many starts."""
        if len(torn.block.tears) > 1:
            points = torn.starts(count, seed)
            # The first start is taken in each of the three ways that a descent scales its steps.
            points = np.vstack([points[:1], points[:1], points])
            yield self.ends(torn, trust_region.descend(torn.system, points, torn.region, iterations))
            return
        is_precise, region = torn.system.is_precise, torn.region
        line = starts.line(region, 6) if is_precise else starts.line(region, 60, torn.marks)
        for row in range(min(len(torn.block.residuals), _MOST_SCANNED_ROWS)):
            if row == 0 or not self.judge.search.roots:
                found = scan.likely_roots(torn.sampler(row), line, region.centre[0], 3 if is_precise else 7)
                yield torn, torn.admissible_first(np.array(found).reshape(-1, 1))

    def ends(self, torn: TornSystem, descent: trust_region.Descent) -> tuple[TornSystem, Array]:
        """The distinct end points worth refining, the likeliest to be chosen first."""
        points, residual_size = descent
        if torn.block is self.first.block and residual_size.min() < self.least_misfit:
            self.least_misfit = residual_size.min()
            self.judge.search.closest = torn.system.precise_values(points[residual_size.argmin()].tolist())
        good = torn.principal(points[descent.has_converged])
        nearest = np.argsort(residual_size, kind="stable")[:3]
        ordered = torn.region.likeliest_first(good) if len(good) else points[nearest]
        return torn, torn.admissible_first(torn.region.distinct(ordered))


def from_the_start(pursuit: Pursuit) -> Proposals:
    """Newton's method alone solves a linear block, and takes a recurrence on from its previous element."""
    if pursuit.first.is_linear:
        yield pursuit.first, pursuit.first.probes[:1]
    elif pursuit.first.continues:
        yield pursuit.first, pursuit.first.region.centre[None]


def scan_or_descend(pursuit: Pursuit) -> Proposals:
    yield from pursuit.explored(pursuit.first, 64, seed=2)
    # With one tear a scan finds every root, so it is worth making even after a success.
    if not pursuit.has_one_tear and pursuit.others and len(pursuit.others[0].block.tears) == 1:
        yield from pursuit.explored(pursuit.others[0], 0, seed=2)


def other_tears(pursuit: Pursuit) -> Proposals:
    for other in pursuit.others:
        if not pursuit.judge.search.roots and not other.degenerate_step():
            yield from pursuit.explored(other, 64, seed=4)


def in_256_bits(pursuit: Pursuit) -> Proposals:
    """Doubles may cancel everywhere; or be sound near the guess, and cancel only out where the root is."""
    first = pursuit.first
    is_cheap = pursuit.has_one_tear and len(first.block.steps) <= MOST_TEARS and not pursuit.judge.dependent
    if is_cheap or first.is_noisy():
        yield from pursuit.explored(first.in_256_bits(), 5, seed=2)


def more_starts(pursuit: Pursuit) -> Proposals:
    if pursuit.judge.dependent or pursuit.has_one_tear:
        return
    others = [other for other in pursuit.others if not other.degenerate_step()]
    for torn in [pursuit.first, *others[:1], *others[1:][-1:]]:
        if not pursuit.judge.search.roots:
            yield from pursuit.explored(torn, 4000 // max(len(torn.block.tears), 8), seed=5, iterations=150)


def positive_root(pursuit: Pursuit) -> Proposals:
    """As in a chemical equilibrium, the root that is meant may be tiny, and lie beside a pole of the tear."""
    first = pursuit.first
    if (
        first.is_linear
        or first.continues
        or not 1 < len(first.block.unknowns) <= _MOST_SOUGHT_POSITIVE
        or not pursuit.all_are_negative()
    ):
        return
    whole = first.for_block(untorn(first.block))
    descent = trust_region.descend(
        whole.system, starts.positive(whole.region, 40, seed=6), whole.region, 70, by_ratios=True
    )
    if descent.has_converged.any():
        yield pursuit.ends(whole, descent)
    for other in pursuit.others:
        if len(other.block.tears) == 1 and pursuit.all_are_negative():
            yield from pursuit.explored(other, 0, seed=6)


def few_calls(pursuit: Pursuit) -> Proposals:
    """For a costly block: one root near the start, and others only where the range is known."""
    for torn in [pursuit.first, *([] if pursuit.has_one_tear else pursuit.others[:1])]:
        if len(torn.block.tears) == 1:
            yield from _bracketed(torn, pursuit.judge)
        elif not pursuit.judge.search.roots:
            yield pursuit.ends(
                torn, trust_region.descend(torn.system, torn.region.centre[None], torn.region, 30)
            )


def _bracketed(torn: TornSystem, judge: Judge) -> Proposals:
    region, cost, found = torn.region, torn.block.cost, judge.search.roots
    samples = bracketing.Samples(
        lambda point: float(torn.system.plain_residuals(np.array([[point]]))[0, 0]),
        region,
        torn.system.accuracy,
    )
    likely = torn.likely.range_of(0, region)
    first, *others = bracketing.ladders(region, likely, _RUNGS[cost]) or [region.centre]
    is_bounded = bool(likely) or math.isfinite(region.upper[0] - region.lower[0])
    stages = (
        samples.walked() if cost is Cost.UNKNOWN or not math.isnan(region.guess[0]) else (),
        samples.climbed([first]),
        samples.climbed(others),
        samples.dipped(),
    )
    for at, stage in enumerate(stages):
        most = _MOST_COSTLY_ROOTS if is_bounded and at == 1 and not torn.continues else 1
        for root in stage if len(found) < most else ():
            yield torn, np.array([[root]])
            if len(found) >= most:
                break
    if cost is Cost.HIGH and math.isnan(region.guess[0]) and not torn.continues:
        for root in islice(samples.beneath(_RUNGS[cost]), 2):
            yield torn, np.array([[root]])
    judge.search.tried = judge.search.tried or sorted(samples.values)


def _descended_untorn(pursuit: Pursuit, whole: TornSystem, start: Array) -> Proposals:
    """Untorn, no step magnifies a poor start, or has no value.

    Signs are kept at first, as most quantities are defined to be positive, and the wrong sign is a dead end.
    """
    system, region, roots = whole.system, whole.region, pursuit.judge.search.roots
    ends = trust_region.descend(system, start[None], region, 25, True, system.plain_residuals)
    ends = trust_region.descend(system, ends.points, region, 120, False, system.plain_residuals)
    values = dict(zip(whole.block.tears, ends.points[0], strict=True))
    for torn in [pursuit.first, *pursuit.others] if ends.has_converged[0] else ():
        if not any(_is_at(root.values, values) for root in roots):
            yield torn, np.array([[values[key] for key in torn.block.tears]])


def _from_likely_values(pursuit: Pursuit, seed: int) -> Proposals:
    if not (whole := pursuit.whole):
        return
    count = 3 if whole.block.cost is Cost.MODERATE else 1
    points = whole.likely.near_centre(whole.region, 8 * count, np.random.default_rng(seed), 0.1 * (1 + seed))
    for start in points[np.isfinite(whole.system.plain_residuals(points)).all(axis=1)][:count]:
        if not pursuit.judge.search.roots:
            yield from _descended_untorn(pursuit, whole, start)


def _is_at(root: Values, point: dict[str, float]) -> bool:
    return all(abs(root[key].value - value) <= 1e-3 * abs(value) + 1e-9 for key, value in point.items())


def untorn_descent(pursuit: Pursuit) -> Proposals:
    """For a costly block. Even if a curve of solutions was met, which may be one on which nothing flows."""
    yield from _from_likely_values(pursuit, seed=0)


def further_untorn_descents(pursuit: Pursuit) -> Proposals:
    yield from () if pursuit.judge.dependent else _from_likely_values(pursuit, seed=1)


def mirrored_root(pursuit: Pursuit) -> Proposals:
    """For a costly block. A root with a negative value may mirror the one that is meant, with a flow that runs backwards."""
    first = pursuit.first
    is_due = (
        first.block.cost is Cost.MODERATE
        and np.isnan(first.region.guess).any()
        and pursuit.all_are_negative()
    )
    if is_due and (whole := pursuit.whole):
        root = pursuit.judge.search.roots[0].values
        point = np.array([root[key].value for key in whole.block.tears], float)
        # A value with a known range, such as a Celsius number, may well be negative.
        mirror = whole.region.inside(np.where(whole.likely.has_span, point, abs(point)))
        yield from () if (mirror == point).all() else _descended_untorn(pursuit, whole, mirror)


def likely_starts(pursuit: Pursuit) -> Proposals:
    """For a costly block: ever more starts, the most promising of many, with each choice of tears."""
    for seed, count in enumerate(_COSTLY_STARTS[pursuit.first.block.cost]):
        for torn in [pursuit.first, *pursuit.others[:_MOST_COSTLY_VARIANTS]]:
            if pursuit.judge.search.roots or (seed and pursuit.judge.dependent):
                return
            if len(torn.block.tears) == 1 or pursuit.has_one_tear:
                continue
            points = torn.likely.starts(torn.region, 4 * count, seed)
            defined = points[np.isfinite(torn.system.plain_residuals(points)).all(axis=1)]
            if len(defined := defined[:: max(len(defined) // count, 1)][:count]):
                yield pursuit.ends(torn, trust_region.descend(torn.system, defined, torn.region, 40))


class Strategy(NamedTuple):
    propose: Callable[[Pursuit], Proposals]
    is_brief: bool = False
    """It is cheap enough to try when another choice of an earlier root may well solve at once."""
    improves: bool = False
    """It looks for a better root than those found. The others run only while there is none."""


STRATEGIES = (
    Strategy(from_the_start, is_brief=True),
    Strategy(scan_or_descend, is_brief=True),
    Strategy(other_tears),
    Strategy(in_256_bits),
    Strategy(more_starts),
    Strategy(positive_root, is_brief=True, improves=True),
)

FRUGAL_STRATEGIES = (
    Strategy(few_calls, is_brief=True),
    Strategy(untorn_descent),
    Strategy(likely_starts),
    Strategy(further_untorn_descents),
    Strategy(mirrored_root, is_brief=True, improves=True),
)


def pursue(pursuit: Pursuit, is_brief: bool) -> None:
    judge, block = pursuit.judge, pursuit.first.block
    for strategy in FRUGAL_STRATEGIES if block.cost and not pursuit.first.is_linear else STRATEGIES:
        is_settled = pursuit.first.is_linear and (
            judge.dependent or judge.conflicting or judge.search.rejected
        )
        # Surplus rules that hold along a curve leave it open, however long the search.
        is_open = judge.dependent and len(block.residuals) > len(block.tears)
        is_due = strategy.improves == bool(judge.search.roots) and (
            strategy.is_brief or not (is_brief or is_open)
        )
        for torn, points in strategy.propose(pursuit) if is_due and not is_settled else ():
            judge.judge(torn, points)
