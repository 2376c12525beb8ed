"""The implicit function theorem: how the unknowns of some rules move when their other variables do."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from backsolve.model.model import Relation
from backsolve.primitives.arithmetic import PRECISE, Arithmetic, precise

_REFINEMENTS = 4
_SETTLED = 1e-9
"""The last refinement must change the result by less than this share."""


def implicit_moves(
    arithmetic: Arithmetic,
    relations: Sequence[Relation],
    unknowns: Sequence[str],
    values: Mapping[str, Any],
    moves: Mapping[str, np.ndarray],
    pushes: Sequence[Any] = (),
    by_least_squares: bool = False,
) -> dict[str, np.ndarray]:
    """With an entry for each direction in `moves`; in doubles, a line of rows. Not finite where there is no derivative.

    `pushes` are added to the residuals. With `by_least_squares` the rules of one case may leave some unknowns open.
    """
    place = {key: at for at, key in enumerate(unknowns)}
    entries, right = [], [-push for push in pushes] or [0] * len(relations)
    for row, relation in enumerate(relations):
        wanted = [key in place or key in moves for key in relation.keys]
        inputs = [values.get(key, arithmetic.nan) for key in relation.keys]
        slopes = relation.form.residual.gradient(arithmetic, inputs, wanted)[1]
        for key, slope in zip(relation.keys, slopes, strict=True):
            if not (isinstance(slope, np.ndarray) or slope):
                continue
            if key in place:
                entries.append((row, place[key], arithmetic.number(slope)))
            else:
                right[row] = right[row] - np.where(moves[key] == 0, 0, slope * moves[key])
    if not any(np.ndim(side) for side in right):
        return {}
    if len(unknowns) == len(relations) == 1:
        return {unknowns[0]: right[0] / (entries[0][2] if entries else arithmetic.zero)}
    sides = np.array(np.broadcast_arrays(*right)) * arithmetic.one
    if arithmetic is not PRECISE:
        return dict(zip(unknowns, _solved_rows(entries, sides), strict=True))
    sizes = [abs(float(values[key])) or 1.0 for key in unknowns]
    return dict(zip(unknowns, _solved(entries, sides, np.array(sizes), by_least_squares), strict=True))


def _solved_rows(entries: list[tuple[int, int, Any]], right: np.ndarray) -> np.ndarray:
    count = max([right.shape[-1], *(np.size(slope) for *_, slope in entries)])
    matrices = np.zeros((count, len(right), len(right)))
    for row, column, slope in entries:
        matrices[:, row, column] += slope
    is_singular = ~np.isfinite(np.linalg.slogdet(matrices)[1])
    matrices[is_singular] = np.eye(len(right))  # or one such row would stop them all
    return np.where(
        is_singular, np.nan, np.linalg.solve(matrices, right.transpose(2, 0, 1)).transpose(1, 2, 0)
    )


def _solved(
    entries: list[tuple[int, int, Any]], right: np.ndarray, widths: np.ndarray, by_least_squares: bool
) -> np.ndarray:
    """Solves in doubles, then corrects from 256-bit remainders, so that cancellation costs no digits."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    undefined = np.full((len(widths), right.shape[1]), precise(math.nan), object)
    if not entries or (len(right) != len(widths) and not by_least_squares):
        return undefined
    rows, columns, exact = (np.array(part) for part in zip(*entries, strict=True))
    if not np.isfinite(doubles := exact.astype(float)).all():
        return undefined
    heights = np.full(len(right), np.finfo(float).tiny)
    np.maximum.at(heights, rows, abs(doubles) * widths[columns])
    matrix = csc_array(
        (doubles * widths[columns] / heights[rows], (rows, columns)), (len(heights), len(widths))
    )
    try:
        solve = np.linalg.pinv(matrix.toarray()).__matmul__ if by_least_squares else splu(matrix).solve
    except RuntimeError:
        return undefined
    moves = np.full(undefined.shape, precise(0), object)
    for _ in range(_REFINEMENTS):
        remainder = right.copy()
        np.subtract.at(remainder, rows, exact[:, None] * moves[columns])
        step = solve(remainder.astype(float) / heights[:, None])
        moves = moves + step * widths[:, None]
    settled = abs(step).max(axis=0) <= _SETTLED * abs(moves.astype(float) / widths[:, None]).max(axis=0)
    return np.where(settled, moves, undefined)
