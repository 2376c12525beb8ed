"""A run of plain terms is read as one token, and must mean what its terms mean one by one."""

import random

import numpy as np
import pytest

from backsolve.diagnostics import SheetError, Source
from backsolve.language.parser import parse_rule
from small_sheets import solved

PLAIN = ["x", "σ_s", "to", "e5", "2*x", "1.5e-3 * y", ".5*if", "3.*not", "007*j"]
OTHERS = ["2", "2*x^2", "2*x/y", "2*x*y", "f(x)", "2*x[1]", "2[m]*x", "2j*x", "-x", "1e3", "2*f (x)", "x**2"]


def tree_of(text):
    return parse_rule(Source("sheet", 1, text))


def test_brackets_round_each_term_change_nothing():
    draw = random.Random(0)
    for _ in range(300):
        terms = [(draw.choice(["+", " - ", " +", "- "]), draw.choice(PLAIN * 6 + OTHERS)) for _ in range(12)]
        frame = draw.choice(
            ["a = b{}", "a*b{} = c", "a = 2^b{} for i = 1 to n", "a = g(b{})", "if a < b{} then a = 1"]
        )
        bare, bracketed = (
            frame.format("".join(form.format(*one) for one in terms)) for form in ("{}{}", "{}({})")
        )
        assert tree_of(bare) == tree_of(bracketed), bare


def test_a_number_out_of_range_in_a_run_is_told():
    with pytest.raises(SheetError, match="out of range"):
        tree_of("y = a + b + c + 1e999*d + e + f")


def test_a_dense_linear_system():
    draw = np.random.default_rng(0)
    matrix, sides = draw.uniform(-2, 2, (40, 40)).round(3), draw.uniform(1, 2, 40).round(3)
    rows = ("".join(f" {entry:+}*x{at}" for at, entry in enumerate(row)).strip() for row in matrix)
    result = solved([f"{row} = {side}" for row, side in zip(rows, sides, strict=True)])
    np.testing.assert_allclose(
        [result[f"x{at}"] for at in range(40)], np.linalg.solve(matrix, sides), rtol=1e-9
    )
