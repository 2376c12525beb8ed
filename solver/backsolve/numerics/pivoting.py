"""The rank and the inverse of a Jacobian in 256 bits, which no library offers."""

from typing import NamedTuple

import numpy as np

from backsolve.numerics.acceptance import LOOSEST
from backsolve.primitives.arithmetic import is_finite, precise

Objects = np.ndarray


class Pivoted(NamedTuple):
    """Independent rows and columns, and the inverse of that part."""

    rows: list[int]
    columns: list[int]
    inverse: Objects


def pivoted_inverse(
    jacobian: Objects, errors: Objects, scales: Objects, threshold: float, frozen: int | None = None
) -> Pivoted:
    """Gauss-Jordan with full pivoting. An entry whose effect is lost in its row's error counts as 0."""
    count, width = jacobian.shape
    if count == width == 1:
        effect = abs(jacobian[0, 0] * scales[0])
        is_regular = frozen is None and is_finite(effect) and not effect * LOOSEST <= errors[0]
        return Pivoted([0], [0], 1 / jacobian) if is_regular else Pivoted([], [], jacobian[:0, :0])
    matrix = jacobian * scales
    matrix[(abs(matrix) * LOOSEST <= errors[:, None]) | ~np.isfinite(matrix.astype(float))] = precise(0)
    if frozen is not None:
        matrix[:, frozen] = precise(0)
    row_sizes = np.array([size or precise(1) for size in abs(matrix).max(axis=1)], object)
    matrix = matrix / row_sizes[:, None]
    column_sizes = np.array([size or precise(1) for size in abs(matrix).max(axis=0)], object)
    work = np.hstack([matrix / column_sizes, np.eye(count, dtype=int).astype(object)])
    rows: list[int] = []
    columns: list[int] = []
    sizes = np.abs(work[:, :width].astype(float))
    for _ in range(min(count, width)):
        row, column = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
        if sizes[row, column] <= threshold:
            break
        # Most entries are 0, and each product in 256 bits is dear.
        filled = np.flatnonzero(work[row])
        work[row, filled] /= work[row, column]
        others = np.flatnonzero(work[:, column].astype(bool) & (np.arange(count) != row))
        work[np.ix_(others, filled)] -= np.outer(work[others, column], work[row, filled])
        rows.append(row)
        changed = np.ix_(others, filled[filled < width])
        sizes[changed] = np.abs(work[changed].astype(float))
        sizes[rows] = 0
        columns.append(column)
    inverse = work[rows][:, [width + row for row in rows]] / row_sizes[rows]
    return Pivoted(rows, columns, inverse * (scales / column_sizes)[columns][:, None])
