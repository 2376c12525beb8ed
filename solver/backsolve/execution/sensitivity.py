"""Exact derivatives of a solved case, by the implicit function theorem on the rules that gave each value."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from backsolve.execution.block_system import BlockSystem
from backsolve.execution.context import Values
from backsolve.execution.findings import Found
from backsolve.execution.implicit import implicit_moves
from backsolve.execution.solution import Solution
from backsolve.numerics.refining import refine
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, precise

Slopes = dict[str, np.ndarray]
"""In SI units, one for each chosen input. A variable that is left out does not move.

A slope is not finite where there is none, as at a double root.
"""


def slopes_of(
    passes: Sequence[Solution],
    feed: Sequence[tuple[str, str]],
    inputs: Sequence[str],
    wanted: Collection[str],
) -> Slopes:
    """Those of the last pass, in 256 bits. With `repeat`, slopes are fed from pass to pass, as the values are."""
    seeds = dict(zip(inputs, np.eye(len(inputs), dtype=int).astype(object) * precise(1), strict=True))
    for solution in passes[:-1]:
        slopes = carried(solution, seeds, [out for _, out in feed])
        fed = {into: slopes.get(out) for into, out in feed}
        seeds = {key: slope for key, slope in {**seeds, **fed}.items() if slope is not None}
    return carried(passes[-1], seeds, wanted)


def carried(solution: Solution, seeds: Slopes, wanted: Collection[str], rows: Values | None = None) -> Slopes:
    """Through the steps of a solution: at its own values, or in doubles at those of `rows` that took the same steps."""
    arithmetic = DOUBLES if rows else PRECISE
    slopes, needed = dict(seeds), solution.outcome.ancestors(tuple(wanted))
    values = {key: item.value for key, item in (rows or solution.outcome.values).items()}
    for found in solution.outcome.found:
        if needed.isdisjoint(found.keys):
            continue
        relations = found.root.exact or found.relations
        if all(slopes.keys().isdisjoint(relation.keys) for relation in relations):
            continue
        unknowns, point = found.keys, values
        if not found.root.exact and (block := found.root.block):
            unknowns, point = block.tears, values | _any_solution(solution, found)
        moves = implicit_moves(
            arithmetic, relations, unknowns, point, slopes, by_least_squares=not found.root.exact
        )
        slopes |= {key: move for key, move in moves.items() if key in found.keys and (move != 0).any()}
    return slopes


def _any_solution(solution: Solution, found: Found) -> dict[str, Any]:
    """Values for a linear block that settles only some of its unknowns. Their slopes are the same for any."""
    block = found.root.block
    assert block
    typical = [solution.context.typical(key) for key in block.tears]
    root = refine(BlockSystem(block, solution.outcome.values), typical, typical)
    return dict(zip(block.tears, root.point, strict=True)) if root else {}
