"""In a table of cases, each row takes the root that it would take alone, whatever the first row took."""

import numpy as np
import pytest
from scipy.optimize import brentq

from backsolve.lists.sweep import Sweep
from small_sheets import sheet_of

WAVE = """
functions:
  wave:
    arguments: [t]
    result: u
    procedure: |
      u := t^3 - 3*t
guesses: {x: -1.5}
"""
TWO_TEARS = ["x^3 - 3*x + (y^3 + y)/100 = a", "y^3 + y = x^3 + x"]


def cubic_roots(*coefficients):
    roots = np.roots(coefficients)
    return np.sort(roots[abs(roots.imag) < 1e-9].real)


def nearest(roots, guess):
    return roots[np.argmin(abs(roots - guess))]


@pytest.mark.parametrize(
    ("rules", "more", "cubic"),
    [(TWO_TEARS, "guesses: {x: -1.5}", (1.01, 0, -2.99)), ("wave(x) = a", WAVE, (1, 0, -3))],
    ids=["two tears", "costly"],
)
def test_a_root_that_appears_in_later_rows_of_a_long_table_is_taken(rules, more, cubic):
    values = [*np.linspace(4, 3, 195), *np.linspace(1.5, 0.5, 10)]
    expected = [nearest(cubic_roots(*cubic, -value), -1.5) for value in values]
    np.testing.assert_allclose(sheet_of(rules, more=more).solve_list(cases={"a": values})["x"], expected)


def narrow(x):
    return x / 100 + 9 * np.exp(-(((x - 30) / 0.5) ** 2))


# The rules, variables and guesses; the values of a; and the x of each.
CHOICES = {
    "another unknown has the guess": (
        (["x^3 - 3*x + y/100 = a", "y = x^3 + x"], "", "y: -9"),
        [4, 3, 1],
        [cubic_roots(1.01, 0, -2.99, -value)[0] for value in (4, 3, 1)],
    ),
    "another unknown is positive only at a larger root": (
        (["(x - 2)^3 - 3*(x - 2) + y/100 = a", "y = x - 3"], "", ""),
        [-4, -1],
        [2 + cubic_roots(1, 0, -2.99, -0.01 - value)[-1] for value in (-4, -1)],
    ),
    "a later variable has the guess": ((["x^2 = 4*a^2", "y = x*a"], "", "y: 1"), [1, -1], [2, -2]),
    "the guess varies": (("x^2 = 4*a^2", "x: {guess: a}", ""), [1, -1], [2, -2]),
    "a limit ruled out the positive root": (("x^2 = a", "x: {max: 3}", ""), [16, 4], [-4, 2]),
    "a later limit chose for a constant": ((["x^2 = 4", "y = x + a"], "y: {max: 5}", ""), [4, 1], [-2, 2]),
    "a later guess chose for a constant": ((["x^2 = 4", "y = x*a"], "", "y: 1"), [1, -1], [2, -2]),
    "a limit that varies chose for a constant": ((["x^2 = 4", "y = a"], "x: {max: a}", ""), [1, 3], [-2, 2]),
    "the principal value": (("tan(x) = a", "", ""), [5, -5, 1], np.arctan([5, -5, 1])),
    "a narrow peak": (
        ("x/100 + 9*exp(-((x - 30)/0.5)^2) = a", "", ""),
        [10, 9.5, 8],
        [1000, 950, brentq(lambda x: narrow(x) - 8, 29, 30)],
    ),
}


@pytest.mark.parametrize("name", CHOICES)
def test_what_chose_the_first_root_does_not_choose_the_rest(name):
    (rules, variables, guesses), values, expected = CHOICES[name]
    sheet = sheet_of(rules, variables=variables, more=f"guesses: {{{guesses}}}")
    np.testing.assert_allclose([sheet.solve({"a": value})["x"] for value in values], expected)
    np.testing.assert_allclose(sheet.solve_list(cases={"a": values}, show=["x"])["x"], expected)


@pytest.mark.parametrize(
    ("rules", "guesses"),
    [
        ("x^2 = a", ""),
        ("x^2 = a", "x: -1"),
        ("tan(x) = a - 3", ""),
        ("x^3 + x + sin(x)/9 = a - 3", ""),
        ("x^2*exp(x/9) = a", ""),
        ("x^2*exp(x/9) = a", "x: 2"),
        ("x*(x + exp(x) - a) = 0", ""),
        ("1/sqrt(x) = -2*log(3e-5 + 2.51/(1e4*a*sqrt(x)))", ""),
        (["x^2 + y^2 = a", "y = x + sin(x)/9"], ""),
        (["x^2 + y^2 = a", "y = x + sin(x)/9"], "x: 1, y: 1"),
        (["y^3 + y + sin(y) = 4", "x = a*y"], "x: 1"),
        (["x + y + z = a", "x - y + a*z = 1", "a*x + 9*y - z = 2"], ""),
    ],
    ids=str,
)
def test_rows_with_no_rival_root_are_not_solved_in_full(rules, guesses, monkeypatch):
    in_full, solve_row = [], Sweep._solve_row
    monkeypatch.setattr(Sweep, "_solve_row", lambda *given: in_full.append(1) or solve_row(*given))
    table = sheet_of(rules, more=f"guesses: {{{guesses}}}").solve_list(cases={"a": np.linspace(2, 4.1, 300)})
    assert table.ok and len(in_full) <= 5
