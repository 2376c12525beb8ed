"""Every combination of the discrete variables, through the list solver. Those that matter are then solved alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from backsolve.calls.listing import list_task
from backsolve.checks.conditions import Condition, from_limit
from backsolve.execution.context import limits_of
from backsolve.lists.buffer import Chunk
from backsolve.lists.sweep import Sweep, Task
from backsolve.model.model import Model
from backsolve.studies.optimization.discrete import Combinations
from backsolve.studies.probing import in_rows, without_limits

RUNNERS_UP, MOST_RULED_OUT = 3, 100
_MOST_DIRECT, _MOST_SEARCHED, _MOST_ALONE = 12_000_000, 50_000, 5_000
_MOST_RULES_WORKED = 150_000_000
_SAMPLE = 500
_MOST_SEARCHED_ALONE = 500
"""With more combinations, a search of its own for each would take minutes."""
_IN_DOUBT = 1e-9
"""A list is worked in doubles, so a row that misses a limit by less than this share is solved alone."""


def is_cheap(combinations: Combinations) -> bool:
    """Judged from a sample: a row that formulas give costs far less than one that needs a search, or a full solve."""
    goal, count = combinations.goal, combinations.count
    if goal.varied or not _MOST_ALONE < count <= _MOST_DIRECT:
        return not goal.varied and count <= _MOST_ALONE
    rows = np.sort(np.random.default_rng(0).integers(count, size=_SAMPLE))
    traces = {trace for trace in _sweep(combinations, _task(combinations), rows).anchors().traces if trace}
    alone = sum(not trace.can_replay for trace in traces) + max(len(traces) - _SAMPLE // 10, 0)
    is_direct = all(trace.is_direct for trace in traces)
    most = _MOST_RULES_WORKED / (len(goal.problem.model.relations) + 1) if is_direct else _MOST_SEARCHED
    return count <= most and alone / _SAMPLE * count <= _MOST_ALONE


def enumerate_all(combinations: Combinations) -> tuple[int, int, bool]:
    """How many could not be solved; how many have a better objective than the best; and whether that is proved."""
    costs, shortfalls, is_presumed = _listed(combinations)

    def solved(row: int) -> bool:
        return combinations.at(tuple(map(int, np.unravel_index(row, combinations.sizes)))).is_feasible

    hopeful = np.where(shortfalls <= _IN_DOUBT**2, costs, np.nan)
    feasible = list(islice(filter(solved, _least_first(hopeful)), 1 + RUNNERS_UP))
    unsolved = np.flatnonzero(np.isnan(costs))
    is_better = costs < (costs[feasible[0]] if feasible else -np.inf)
    better = islice(_least_first(np.where(is_better, -costs, np.nan)), MOST_RULED_OUT)
    nearest = islice(_least_first(shortfalls), 0 if feasible else 1 + RUNNERS_UP)
    for row in [*better, *nearest, *unsolved[:RUNNERS_UP]]:
        solved(int(row))
    return len(unsolved), int(is_better.sum()), not (len(unsolved) or is_presumed)


def _least_first(values: np.ndarray) -> Iterator[int]:
    """The places of those that are not NaN. Seldom are more than a few asked for, so they are sorted in lots."""
    places = np.flatnonzero(~np.isnan(values))
    while len(places):
        left = values[places]
        is_next = left <= np.partition(left, last := min(_SAMPLE, len(left) - 1))[last]
        yield from map(int, places[is_next][np.argsort(left[is_next], kind="stable")])
        places = places[~is_next]


def _limits(model: Model) -> list[Condition]:
    return [from_limit(limit, model) for variable in model.limited for limit in limits_of(variable)]


def _task(combinations: Combinations) -> Task:
    goal = combinations.goal
    needed = [*goal.objective.keys, *(key for one in goal.conditions for key in one.keys)]
    keys = [*needed, *(key for one in _limits(goal.problem.model) for key in one.keys)]
    units = {one.key: one.unit for one in goal.discrete}
    inputs = {key: value for key, value in goal.problem.inputs.items() if key not in units}
    task = list_task(goal.working, units, keys, goal.problem.freed.union(needed))
    return replace(
        task,
        problem=replace(goal.problem, inputs=inputs),
        are_cases=True,
        may_presume=combinations.count > _MOST_SEARCHED_ALONE,
    )


def _listed(combinations: Combinations) -> tuple[np.ndarray, np.ndarray, bool]:
    """Each cost and sum of squared shortfalls, NaN where it cannot be solved; and whether any root was presumed."""
    goal, count, task = combinations.goal, combinations.count, _task(combinations)
    limits = _limits(goal.problem.model)
    unlimited = replace(task, problem=without_limits(task.problem))
    costs, shortfalls = np.empty((2, count))
    is_presumed = False
    for start in range(0, count, task.most_at_once):
        rows = np.arange(start, min(start + task.most_at_once, count))
        chunk = _sweep(combinations, task, rows).run()
        is_presumed |= chunk.is_presumed
        costs[rows], shortfalls[rows] = _judged(combinations, chunk, goal.conditions)
        if limits and len(again := rows[chunk.failed]):
            # What a min or max rules out still has a cost, and misses that limit by some amount.
            chunk = _sweep(combinations, unlimited, again).run()
            costs[again], beyond = _judged(combinations, chunk, [*goal.conditions, *limits])
            shortfalls[again] = np.maximum(beyond, 2 * _IN_DOUBT**2)
    return costs, shortfalls, is_presumed


def _sweep(combinations: Combinations, task: Task, rows: np.ndarray) -> Sweep:
    places = zip(combinations.goal.discrete, np.unravel_index(rows, combinations.sizes), strict=True)
    return Sweep(task, {one.key: one.listed(at) for one, at in places}, np.arange(len(rows)))


def _judged(
    combinations: Combinations, chunk: Chunk, conditions: Sequence[Condition]
) -> tuple[np.ndarray, np.ndarray]:
    goal = combinations.goal
    side = partial(in_rows, goal.problem.model, chunk)
    total = np.where(chunk.failed, np.nan, 0.0)
    for one in conditions:
        limit = side(one.right)
        margin = one.direction * (limit - side(one.left))
        total += (
            np.nan_to_num((margin if one.is_equality else np.minimum(margin, 0)) / np.where(limit, limit, 1))
            ** 2
        )
    return np.where(chunk.failed, np.nan, side(goal.objective) * (-1 if goal.is_maximum else 1)), total
