"""Where the unknowns of a block with costly functions are likely to lie, from the ranges of those functions."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from backsolve.execution.context import Context, Values
from backsolve.model.model import Relation
from backsolve.numerics import starts
from backsolve.numerics.starts import Array, Region
from backsolve.planning.likeness import Likeness, likeness_of
from backsolve.primitives.defined import Span

_PART = 0.1
"""A likely size for a part or a difference, beside the whole."""


def _spans(likeness: Likeness, known: Values) -> dict[str, Span]:
    """Each is the part that a variable's places have in common."""
    spans: dict[str, Span] = {}
    for key, relation, call, at, scale, offset in likeness.places:
        names = (relation.keys[arg.data] if arg.kind == "slot" else "" for arg in call.args)
        if found := call.data.span(
            at, [float(known[name].value) if name in known else math.nan for name in names]
        ):
            span = Span(*sorted((value - offset) / scale for value in found))
            other = spans.get(key, span)
            low, high = max(span.low, other.low), min(span.high, other.high)
            spans[key] = Span(low, min(max(other.usual, low), high), high) if low < high else other
    return spans


def _by_group(known: Values, groups: Mapping[str, Hashable]) -> dict[Hashable, dict[str, float]]:
    found: dict[Hashable, dict[str, float]] = defaultdict(dict)
    for key, item in known.items():
        if item.value:
            found[groups[key]][key] = float(item.value)
    return found


class Likely:
    def __init__(
        self, tears: Sequence[str], relations: Sequence[Relation], context: Context, known: Values
    ) -> None:
        likeness = likeness_of(context.model)
        spans, near = _spans(likeness, known), {key for relation in relations for key in relation.keys}
        self._spans = [spans.get(key) for key in tears]
        self.has_span = np.array([span is not None for span in self._spans])
        sorts, families = (_by_group(known, groups) for groups in (likeness.sorts, likeness.families))
        self._related: list[Array] = []
        """For each tear, the known values of its sort: those in the block's own rules, if there are any."""
        for key, own in zip(tears, self._spans, strict=True):
            alike = sorts[likeness.sorts[key]]
            if not (alike or own):
                alike = {other: _PART * value for other, value in families[likeness.families[key]].items()}
            alike = {
                other: value for other, value in alike.items() if not own or own.low <= value <= own.high
            }
            self._related.append(np.unique([alike[other] for other in alike.keys() & near or alike]))

    def placed(self, region: Region) -> Region:
        """With each plain start at the middle one of the related values, or else of the function's range."""
        plain = np.array(
            [
                related[len(related) // 2] if len(related) else span.usual if span else math.nan
                for span, related in zip(self._spans, self._related, strict=True)
            ]
        )
        is_open = np.isnan(region.guess) & (plain > region.lower) & (plain < region.upper) & (plain != 0)
        return replace(
            region,
            plain=np.where(is_open, plain, region.plain),
            typical=np.where(is_open, abs(plain), region.typical),
        )

    def range_of(self, at: int, region: Region) -> tuple[float, float] | None:
        if not (span := self._spans[at]):
            return None
        low, high = max(span.low, region.lower[at]), min(span.high, region.upper[at])
        return (low, high) if low < high else None

    def near_centre(self, region: Region, count: int, random: "np.random.Generator", spread: float) -> Array:
        """Apart from one another, as equal values make many a rule 0/0. A guess is moved less."""
        spreads = np.where(np.isnan(region.guess), spread, spread / 10)
        centre = np.where(region.centre != 0, region.centre, spread * region.typical)
        return region.inside(centre * np.exp(spreads * random.normal(size=(count, len(centre)))))

    def starts(self, region: Region, count: int, seed: int) -> Array:
        """The centre, and then points ever further from it, each value within its range."""
        points, random = starts.scattered(region, count, seed), np.random.default_rng(seed)
        reach = np.linspace(0.02, 1, count) ** 2
        for at, related in enumerate(self._related):
            is_between = (np.arange(count) % 2 == 1) & bool(len(related) and math.isnan(region.guess[at]))
            if len(related):
                # A value within a device mostly lies between two that are known, and nearer to one of them.
                one, other = random.choice(related, (2, count))
                between = one + random.uniform(0, 0.7, count) ** 2 * (
                    np.where(one == other, one * random.choice([0.5, 1.5], count), other) - one
                )
                points[is_between, at] = between[is_between]
            if not (ends := self.range_of(at, region)):
                continue
            by_ratio = 0 < 30 * ends[0] < ends[1]
            anchors = (
                self._related[at]
                if len(self._related[at]) and math.isnan(region.guess[at])
                else region.centre[at : at + 1]
            )
            low, high, origins = (
                np.log(np.clip(one, *ends)) if by_ratio else one
                for one in (*ends, random.choice(anchors, count))
            )
            moved = origins + reach * (random.uniform(low, high, count) - origins)
            points[~is_between, at] = (np.exp(moved) if by_ratio else moved)[~is_between]
        points[0] = region.centre
        return region.inside(points)
