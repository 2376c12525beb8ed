"""The implicit function theorem, in each arithmetic, against derivatives worked by hand."""

import numpy as np

from backsolve.execution.implicit import implicit_moves
from backsolve.primitives.arithmetic import DOUBLES, PRECISE, calculating, precise
from small_sheets import solved

X, Y = np.array([3.0, 2.0, 1.0]), np.array([1.0, 2.0, 5.0])
"""The roots of t^2 - s*t + p. In the second row they meet."""


def moves_of(arithmetic, values, seeds):
    relations = solved(["x + y = s", "x*y = p"], "s: 4, p: 3")._record.problem.model.relations
    with calculating():
        found = implicit_moves(arithmetic, relations, "xy", values, dict(zip("sp", seeds, strict=True)))
    return np.array([found["x"], found["y"]], float)


def test_one_case_and_many_rows_have_the_same_derivatives():
    values, gap = {"x": X, "y": Y, "s": X + Y, "p": X * Y}, np.array([2, np.nan, -4])
    expected = np.array([[X / gap, -1 / gap], [-Y / gap, 1 / gap]])
    np.testing.assert_allclose(moves_of(DOUBLES, values, np.eye(2)[:, :, None]), expected)
    for row in range(len(X)):
        case = {key: precise(column[row]) for key, column in values.items()}
        np.testing.assert_allclose(moves_of(PRECISE, case, np.eye(2, dtype=object)), expected[:, :, row])
