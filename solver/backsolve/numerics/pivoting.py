"""The rank and the inverse of a Jacobian in 256 bits, which no library offers."""

from typing import Any, NamedTuple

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
    # Each row holds only its entries that are not 0, as most are, and each product in 256 bits is dear.
    work = [
        {
            column: effect
            for column, entry in enumerate(entries)
            if entry and column != frozen
            if is_finite(effect := entry * scales[column]) and not abs(effect) * LOOSEST <= error
        }
        for entries, error in zip(jacobian.tolist(), errors, strict=True)
    ]
    row_sizes = [max(map(abs, entries.values()), default=1) for entries in work]
    column_sizes: dict[int, Any] = {}
    for entries, size in zip(work, row_sizes, strict=True):
        for column in entries:
            entries[column] /= size
            column_sizes[column] = max(column_sizes.get(column, 0), abs(entries[column]))
    sizes = np.zeros((count, width))
    for row, entries in enumerate(work):
        for column in entries:
            entries[column] /= column_sizes[column]
            sizes[row, column] = abs(float(entries[column]))
        entries[width + row] = precise(1)
    rows, columns = _eliminated(work, sizes, threshold)
    inverse = [
        [work[row].get(width + other, 0) * factor / row_sizes[other] for other in rows]
        for row, factor in zip(rows, (scales[at] / column_sizes[at] for at in columns), strict=True)
    ]
    return Pivoted(rows, columns, np.array(inverse, object).reshape(len(rows), len(rows)))


def _eliminated(
    work: list[dict[int, Any]], sizes: np.ndarray, threshold: float
) -> tuple[list[int], list[int]]:
    """The rows and the columns of the pivots. `sizes` are those of the entries that may yet be one."""
    rows: list[int] = []
    columns: list[int] = []
    width = sizes.shape[1]
    for _ in range(min(sizes.shape)):
        row, column = divmod(int(sizes.argmax()), width)
        if sizes[row, column] <= threshold:
            break
        pivot = work[row].pop(column)
        own = work[row] = {at: entry / pivot for at, entry in work[row].items()}
        rows.append(row)
        columns.append(column)
        sizes[row] = sizes[:, column] = 0
        for other, entries in enumerate(work):
            if factor := entries.pop(column, 0):
                for at, entry in own.items():
                    entries[at] = entries.get(at, 0) - factor * entry
                for at in () if other in rows else filter(width.__gt__, own):
                    sizes[other, at] = abs(float(entries[at]))
    return rows, columns
