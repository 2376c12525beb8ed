"""A long list runs as machine code, and gives what the interpreter gives, in memory that does not grow."""

import math
import random
import sys
import tracemalloc

import numpy as np
import pytest

import backsolve
from backsolve.algebra.native import Kernel
from backsolve.lists import chunks
from small_sheets import sheet_of

pytest.importorskip("llvmlite")

ROWS = 3000
FORMS = [
    *(
        "({} + {})",
        "({} - 0.9*{})",
        "({}*{})",
        "({}/(1 + {}^2))",
        "min({}, {})",
        "max({}, {})",
        "atan2({}, 1 + abs({}))",
    ),
    *(
        "sqrt(abs({}))",
        "ln(1 + {}^2)",
        "exp(-abs({}))",
        "abs({})^1.7",
        "cbrt({})",
        "sin({})",
        "cos({})",
        "tanh({})",
    ),
    *("atan({})", "erf({})", "floor({})", "mod({}, 0.7)", "sgn({})", "sqrt({} + 3)", "(-{})"),
]


def term(draw, depth):
    if not depth:
        return draw.choice(["x", "x", "a", "1.5"])
    form = draw.choice(FORMS)
    return form.format(*(term(draw, depth - 1) for _ in range(form.count("{}"))))


def random_rules(draw):
    first, second = (f"x/3 + {term(draw, depth)}" for depth in (3, 2))
    return draw.choice(
        [
            [f"y = {first}", "z = sqrt(2 - y)"],
            [f"if {second} > 0.4 then y = {first} else y = a - x"],
            [f"u = {second}", f"y + atan(y)/2 = u + {first}"],
            [f"u = {second}", f"y^2 = 1 + (u*({first}))^2"],
        ]
    )


@pytest.fixture
def both_ways(monkeypatch):
    """A list by the interpreter, then by machine code; and how many rows that code was given."""
    counts, call = [], Kernel.__call__

    def counted(kernel, columns, *rest):
        counts.append(len(columns[0]))
        return call(kernel, columns, *rest)

    monkeypatch.setattr(Kernel, "__call__", counted)

    def both_ways(sheet, lists, **more):
        tables = []
        for fewest in (math.inf, 0):
            counts.clear()
            monkeypatch.setattr(chunks, "FEWEST_COMPILED", fewest)
            tables.append(sheet.solve_list(lists, **more))
        return *tables, sum(counts)

    return both_ways


def assert_agree(interpreted, compiled):
    np.testing.assert_array_equal(compiled.status, interpreted.status)
    for name in interpreted.names:
        np.testing.assert_allclose(compiled[name], interpreted[name], rtol=2e-9, err_msg=name)


def test_random_sheets_give_the_same_rows(both_ways):
    through_kernels = 0
    for seed in range(24):
        draw, x = random.Random(seed), np.linspace(-2.01, 3.003, ROWS)
        if seed % 2:
            np.random.default_rng(seed).shuffle(x)
        sheet = sheet_of([*random_rules(draw), "w = a*x"], "a: 0.8", "w: {max: 2}")
        interpreted, compiled, count = both_ways(sheet, {"x": x}, show=["y"])
        assert_agree(interpreted, compiled)
        through_kernels += count > ROWS / 4
    assert through_kernels > 12


@pytest.mark.parametrize(
    ("lists", "more"),
    [
        ({"r": np.random.default_rng(0).uniform(1.8, 8.9, ROWS)}, {"show": ["σ_s", "σ_y"]}),
        ({"σ_s_inner": np.linspace(2500, 6000, ROWS)}, {"free": ["width_in"], "show": ["width_in"]}),
    ],
    ids=["shuffled", "backwards"],
)
def test_the_clamp_gives_the_same_rows(both_ways, lists, more):
    interpreted, compiled, count = both_ways(backsolve.load("heavy_clamp"), lists, **more)
    assert_agree(interpreted, compiled)
    assert count > 0.9 * ROWS


def test_a_row_that_doubles_get_wrong_is_worked_again(both_ways):
    x = np.geomspace(1e-9, 1, ROWS)
    _, compiled, count = both_ways(sheet_of("y = 1 - cos(x)"), {"x": x})
    np.testing.assert_allclose(compiled["y"], 2 * np.sin(x / 2) ** 2, rtol=1e-9)
    assert count


def test_a_kernel_that_is_kept_takes_the_new_inputs(both_ways):
    sheet, x = sheet_of("y = a*x + ln(a)", "a: 2"), np.linspace(1, 2, ROWS)
    for a in (2, 5):
        _, compiled, count = both_ways(sheet, {"x": x}, inputs={"a": a})
        np.testing.assert_allclose(compiled["y"], a * x + math.log(a), rtol=1e-12)
        assert count


def test_without_llvmlite_the_interpreter_serves(both_ways, monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    _, rows, count = both_ways(sheet_of("y = 3*x"), {"x": (x := np.linspace(1, 2, ROWS))})
    np.testing.assert_allclose(rows["y"], 3 * x)
    assert not count


@pytest.mark.parametrize("rule", ["y = sqrt(x) + 1", "y + exp(y) = x"])
def test_the_memory_of_a_streamed_list_is_flat(rule):
    sheet = sheet_of(rule)

    def peak(count):
        tracemalloc.start()
        try:
            assert sum(len(piece["y"]) for piece in sheet.iter_list({"x": f"2..9:{count}"})) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    sheet.solve_list({"x": "2..9:70000"})
    assert peak(6_000_000) < 1.2 * peak(600_000)


def test_a_product_that_overflows_in_a_divisor_leaves_no_zero():
    x = np.linspace(1, 2, chunks.FEWEST_COMPILED)
    x[777] = 1e10
    np.testing.assert_allclose(sheet_of("y = k/(x*k)", "k: 1e300").solve_list({"x": x})["y"], 1 / x)
