"""Whether a relation holds, in 256-bit arithmetic."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from backsolve.execution.context import Context, Values, active_cases, arguments
from backsolve.execution.findings import Candidate, Rejected, Search
from backsolve.model.model import Relation
from backsolve.numerics.acceptance import is_only_rounding
from backsolve.primitives.arithmetic import PRECISE, Bounded, is_finite

_MOST_EXCUSED = 0.01
"""A residual within its error is none, as when a function has few digits, unless that error is above this share."""


def holds_exactly(relation: Relation, values: Mapping[str, Bounded]) -> bool:
    """For the relation that a value was solved from: it must apply, and leave nothing but rounding."""
    residual, error = relation.form.residual.bounded(PRECISE, arguments(relation.keys, values))[0]
    return bool(is_only_rounding(residual, error)) and (
        not relation.form.leaves_gaps or 1 in active_cases(relation, values)
    )


def imbalance(relation: Relation, values: Mapping[str, Bounded]) -> float:
    """The residual over the largest term; NaN if the relation cannot be evaluated."""
    items = arguments(relation.keys, values)
    residual, error = relation.form.residual.bounded(PRECISE, items)[0]
    if residual == 0:
        return 0.0
    residual, largest = relation.form.balance.values(PRECISE, [item.value for item in items])
    if abs(residual) <= error <= _MOST_EXCUSED * largest:
        return 0.0
    return float(abs(residual) / largest) if is_finite(residual) and residual else abs(float(residual * 0))


def within_limits(roots: Sequence[Candidate], context: Context, known: Values) -> Search:
    result = Search()
    for root in roots:
        own = [limit for key in root.values for limit in context.own_limits.get(key, ())]
        if limit := next(context.broken(own, ChainMap(root.values, known)), None):
            result.rejected = result.rejected or Rejected(limit, root.values)
        else:
            result.roots.append(root)
    return result


def same_root(one: Values, other: Values) -> bool:
    return all(
        abs(item.value - other[key].value) <= 1e-12 * abs(item.value) + item.error + other[key].error
        for key, item in one.items()
    )
