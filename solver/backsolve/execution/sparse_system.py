"""An untorn block as a numeric function. All the rules of one shape are evaluated together."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from backsolve.algebra.form import Form
from backsolve.execution.context import Values
from backsolve.model.model import Relation
from backsolve.numerics.starts import Array
from backsolve.planning.plan import Block
from backsolve.primitives.arithmetic import DOUBLES, EXTENDED, PRECISE, Arithmetic, Bounded


class SparseSystem:
    """The vector of all values holds the unknowns first, then the inputs."""

    def __init__(self, block: Block, known: Values) -> None:
        self._size, self._inputs = len(block.tears), [known[key] for key in block.inputs]
        self._doubles = np.array(self._inputs, float).reshape(-1, 2)[:, 0]
        position = dict(zip(keys := (*block.tears, *block.inputs), range(len(keys)), strict=True)).__getitem__
        by_form: dict[Form, list[Relation]] = defaultdict(list)
        for relation in block.residuals:
            by_form[relation.form].append(relation)
        self._groups = [
            (
                form,
                np.fromiter(map(position, chain.from_iterable(one.keys for one in rules)), int)
                .reshape(len(rules), -1)
                .T,
            )
            for form, rules in by_form.items()
        ]
        """Each shape, with the place of each of its slots in each of its rules. The rows are in this order."""

    def _slots(self, every: np.ndarray) -> Iterator[tuple[Form, np.ndarray, list[Any]]]:
        """NumPy is quicker on scalars than on arrays of one."""
        for form, places in self._groups:
            yield form, places, list(every[places if places.shape[1] > 1 else places[:, 0]])

    def _bounded(self, arithmetic: Arithmetic, every: np.ndarray) -> tuple[Array, Array]:
        parts = [
            np.broadcast_arrays(
                *form.residual.bounded(arithmetic, list(zip(slots, errors, strict=True)))[0], places[0]
            )
            for (form, places, slots), (*_, errors) in zip(
                self._slots(every), self._slots(abs(every) * arithmetic.epsilon), strict=True
            )
        ]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def residuals(self, points: Array) -> tuple[Array, Array]:
        return self._bounded(DOUBLES, np.concatenate([points, self._doubles]))

    def plain_residuals(self, points: Array) -> Array:
        return np.concatenate(
            [
                np.broadcast_to(form.residual.values(DOUBLES, slots)[0], places.shape[1])
                for form, places, slots in self._slots(np.concatenate([points, self._doubles]))
            ]
        )

    def precise(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In extended precision or in 256 bits, as the point is."""
        if point.dtype != object:
            inputs = np.array([EXTENDED.number(item.value) for item in self._inputs], point.dtype)
            return self._bounded(EXTENDED, np.concatenate([point, inputs]))
        every = [*(Bounded(value, None) for value in point), *self._inputs]
        rows = (
            form.residual.bounded(PRECISE, [every[at] for at in row])[0]
            for form, places in self._groups
            for row in places.T.tolist()
        )
        both = np.array(list(rows), float)
        return both[:, 0], both[:, 1]

    def linearize(self, points: Array) -> tuple[Array, Any]:
        from scipy.sparse import csc_array

        residuals, entries, first = [], [], 0
        for form, places, slots in self._slots(np.concatenate([points, self._doubles])):
            inside, rows = places < self._size, first + np.arange(places.shape[1])
            value, partials = form.residual.gradient(DOUBLES, slots, np.any(inside, axis=1).tolist())
            slopes = np.empty(places.shape)
            for slope, partial in zip(slopes, partials, strict=True):
                slope[:] = partial
            residuals.append(np.broadcast_to(value, len(rows)))
            entries.append((slopes[inside], np.broadcast_to(rows, inside.shape)[inside], places[inside]))
            first += len(rows)
        data, row_of, column_of = map(np.concatenate, zip(*entries, strict=True))
        return np.concatenate(residuals), csc_array((data, (row_of, column_of)), shape=(first, self._size))

    @property
    def commonest_rows(self) -> np.ndarray:
        """The rules of the shape that has most."""
        counts = [places.shape[1] for _, places in self._groups]
        return sum(counts[: counts.index(max(counts))]) + np.arange(max(counts))

    @property
    def uses(self) -> np.ndarray:
        """For each unknown, how many rules hold it."""
        return np.bincount(np.concatenate([places.ravel() for _, places in self._groups]))[: self._size]
