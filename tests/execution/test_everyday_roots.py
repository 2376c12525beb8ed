"""Infinite slopes, removable 0/0, lost digits, and which root is taken and told of."""

import cmath
import math

import mpmath
import numpy as np
import pytest

from backsolve.lists.sweep import Sweep
from small_sheets import codes, only, outcome, sheet_of, solved

LAWS = {"sgn(D)*sqrt(abs(D))": 0.5, "sgn(D)*abs(D)^0.54": 0.54, "cbrt(D)": 1 / 3}


def pipes(law, *ends):
    return [f"q{at} = {k}*{law.replace('D', drop)}" for at, (k, drop) in enumerate(ends, 1)]


@pytest.mark.parametrize("law", LAWS)
def test_one_pipe_at_zero_flow(law):
    assert solved(pipes(law, (2, "p - 3")), "q1: 0")["p"] == 3


@pytest.mark.parametrize("law", LAWS)
def test_the_idle_pipe_of_a_balanced_bridge(law):
    ends = (1, "100 - a"), (2, "100 - b"), (3, "a"), (6, "b"), (1, "a - b")
    result = solved([*pipes(law, *ends), "q1 = q3 + q5", "q2 + q5 = q4"])
    head = 100 / (1 + 3 ** (1 / LAWS[law]))
    assert (result["a"], result["b"], result["q5"]) == (pytest.approx(head), pytest.approx(head), 0)
    assert not result.diagnostics


@pytest.mark.parametrize("law", LAWS)
def test_three_reservoirs_at_one_level(law):
    result = solved([*pipes(law, (1, "70 - p"), (2, "70 - p"), (3, "70 - p")), "q1 + q2 + q3 = 0"])
    assert (result["p"], result["q1"]) == (70, 0)


EFFECTIVENESS = "e = (1 - exp(-N*(1 - C)))/(1 - C*exp(-N*(1 - C)))"
LOG_MEAN = "L = (a - b)/ln(a/b)"


@pytest.mark.parametrize(
    ("rule", "inputs", "name", "limit"),
    [
        (LOG_MEAN, "a: 20, b: 20", "L", 20),
        (EFFECTIVENESS, "N: 2, C: 1", "e", 2 / 3),
        (EFFECTIVENESS, "e: 0.75, C: 1", "N", 3),
        ("P = A*i/(1 - (1 + i)^(-n))", "A: 1200, i: 0, P: 100", "n", 12),
        ("y = (x - sin(x))/x^3", "x: 0", "y", 1 / 6),
        ("y = 2*besselj(1, x)/x", "x: 0", "y", 1),
        ("Q = k*dp/sqrt(abs(dp))", "k: 200, dp: 0", "Q", 0),
    ],
)
def test_a_removable_limit_is_taken_and_told_of(rule, inputs, name, limit):
    result = solved(rule, inputs)
    assert result[name] == pytest.approx(limit, rel=1e-12, abs=0)
    assert only(result, "limit_taken").level == "info"


def test_a_balanced_exchanger_meets_the_limit_all_along_its_solution():
    rules = ["a = 100 - Tc", "b = Th - 10", LOG_MEAN, "Q = C*(100 - Th)", "Q = K*(Tc - 10)", "Q = 4*L"]
    result = solved(rules, "C: 2, K: 2")
    assert result["Q"] == pytest.approx(2 / 3 * 2 * 90) and codes(result) == ["limit_taken"]


@pytest.mark.parametrize("term", ["a/b", "a^3/b", "a*b/(a^2 + b^2)", "abs(a)/a + b", "a/a^2 + b"])
def test_no_limit_is_taken_where_there_is_none(term):
    result = outcome(f"y = {term}", "a: 0, b: 0")
    assert (result["y"], codes(result)) == (None, ["cannot_evaluate"])


@pytest.mark.parametrize(
    ("rule", "inputs", "value", "name", "answer"),
    [(LOG_MEAN, "a: 20, L: 20", "a", "b", 20), ("y = abs(x - 1)/(x - 1)", "x: 1", "0", "y", 0)],
)
def test_the_advised_if_cures_a_zero_over_zero(rule, inputs, value, name, answer):
    [fault] = outcome(rule, inputs).diagnostics
    advice = fault.message.partition("with an `if`: ")[2].splitlines()[0]
    assert solved(advice.replace("VALUE", value), inputs)[name] == answer


def test_a_pole_is_not_said_to_be_near_a_root():
    assert "tends to hold" not in only(outcome("R = 1/G", "R: 0"), "no_root").message


@pytest.mark.parametrize(
    "term",
    [
        "(exp(x + 1e-80) - exp(x))/1e-80",
        "exp(x + 1e-80) - exp(x)",
        "sqrt(1 + (x*10^-25)^4) - 1",
        "1 - cos(x*1e-45)",
        "(1 - cos(x*1e-45))*1e90",
        "ln(1 + x*1e-90)*1e90",
        "(x + 1e90) - 1e90",
        "1 + ((x + 1e-90) - x)*1e90",
        "(besselj(0, x + 1e-20) - besselj(0, x))*1e20",
    ],
)
def test_a_value_lost_to_rounding_is_blank(term):
    result = outcome(f"y = {term}", "x: 1")
    assert (result["y"], result.status, codes(result)) == (None, "partial", ["lost_digits"])


@pytest.mark.parametrize("rules", [["u = 1 + h", "y = exp(u) - exp(1)"], ["y + exp(y) = 1 + h"]])
def test_an_input_that_rounding_absorbs_leaves_no_zero(rules):
    result = outcome(rules, "h: 1e-90")
    assert (result["y"], codes(result)) == (None, ["lost_digits"])


def test_a_list_leaves_only_the_lost_rows_blank():
    table = sheet_of("y = exp(1 + h) - exp(1)").solve_list({"h": [1e-3, 1e-60, 1e-90, 0]})
    np.testing.assert_allclose(
        table["y"], [math.e * math.expm1(1e-3), math.e * 1e-60, math.nan, 0], rtol=1e-9
    )


@pytest.mark.parametrize(
    "rules", [["E = h*1e15", "y = E/1e15 - h"], ["y = 1 + cos(pi) + 0*h"], ["y = (1 + 0*h*exp(-500)) - 1"]]
)
def test_a_true_zero_beside_a_tiny_constant_stays(rules):
    assert solved(rules, "h: 6.6e-34")["y"] == 0


def test_true_zeros_beside_a_tiny_constant_need_no_full_solves(monkeypatch):
    in_full, solve_row = [], Sweep._solve_row
    monkeypatch.setattr(Sweep, "_solve_row", lambda *given: in_full.append(1) or solve_row(*given))
    sheet = sheet_of(["V = k*T/q", "y = T*cos(a)"], "k: 1.38e-23, q: 1.6e-19, a: 90 deg")
    table = sheet.solve_list({"T": np.linspace(200, 400, 40)})
    assert table.ok and not table["y"].any() and len(in_full) == 1


@pytest.mark.parametrize("start", ["variables", "guesses"])
def test_a_power_flow_from_a_flat_start(start):
    """The voltages are checked by Gauss-Seidel iteration on the complex equations."""
    admittance = np.array(
        [[20 - 50j, -10 + 20j, -10 + 30j], [-10 + 20j, 26 - 52j, -16 + 32j], [-10 + 30j, -16 + 32j, 26 - 62j]]
    )
    volts = np.array([1.05, 1, 1], complex)
    for bus, power in 200 * [(1, -2.566 - 1.102j), (2, -1.386 - 0.452j)]:
        volts[bus] += ((power / volts[bus]).conjugate() - admittance[bus] @ volts) / admittance[bus, bus]
    each = "for j = 1 to 3) for i = 2 to 3"
    rules = [
        f"P[i] = sum(V[i]*V[j]*(G[i,j]*cos(d[i] - d[j]) + B[i,j]*sin(d[i] - d[j])) {each}",
        f"Q[i] = sum(V[i]*V[j]*(G[i,j]*sin(d[i] - d[j]) - B[i,j]*cos(d[i] - d[j])) {each}",
    ]
    inputs = f"G: {admittance.real.tolist()}, B: {admittance.imag.tolist()}, 'V[1]': 1.05, 'd[1]': 0, "
    inputs += "'P[2]': -2.566, 'Q[2]': -1.102, 'P[3]': -1.386, 'Q[3]': -0.452"
    result = solved(rules, inputs, *(["V: {guess: 1}"] if start == "variables" else ["", "guesses: {V: 1}"]))
    assert [*map(cmath.rect, result["V"], result["d"])] == pytest.approx(volts)
    assert abs(result["d"]).max() < 0.1


@pytest.mark.parametrize(
    ("first", "rule", "series"),
    [
        (-1, "x[i+1]^2 = x[i]^2 + 1", -np.sqrt([1, 2, 3, 4, 5])),
        (5, "(x[i+1] - x[i] - 1)*(x[i+1] - 0.1)*exp(x[i+1]/100) = 0", [5, 6, 7, 8, 9]),
    ],
)
def test_a_recurrence_follows_its_previous_element(first, rule, series):
    result = solved([f"x[1] = {first}", f"{rule} for i = 1 to 4"])
    assert result["x"] == pytest.approx(series)
    assert {item.level for item in result.diagnostics} <= {"info"}


def test_a_stable_repeat_keeps_its_digits():
    more = "repeat: {feed: {a: u, b: v}, times: 600}"
    result = solved(["u = 0.6*a - 0.8*b", "v = 0.8*a + 0.6*b"], "a: 1, b: 0", more=more)
    with mpmath.workdps(40):
        assert result["u"] == pytest.approx(float(mpmath.cos(600 * mpmath.atan2(4, 3))), rel=1e-13)
    assert not result.diagnostics


def test_a_chaotic_repeat_owns_to_its_lost_digits():
    result = outcome("n = 4*x*(1 - x)", "x: 0.3", more="repeat: {feed: {x: n}, times: 400}")
    assert result["n"] is None and "lost_digits" in codes(result)
    assert "fewer passes" in only(result, "repeat_unsettled").message


@pytest.mark.parametrize(
    ("rules", "root", "level"),
    [
        ("x^2 = 4", 2, "info"),
        ("x^3 = 4*x", 2, "info"),
        ("tan(x) = 1", math.pi / 4, "info"),
        (["x^2 + y^2 = 2", "x = y^2"], 1, "info"),
        ("sin(x) = 0.5", math.pi / 6, "warning"),
        ("(x - 1)*(x - 2) = 0", 1, "warning"),
        (["x^2 + y^2 = 25", "x*y = 12"], 3, "warning"),
    ],
)
def test_only_a_root_that_could_be_meant_is_a_warning(rules, root, level):
    result = solved(rules)
    assert (result["x"], only(result, "several_roots").level) == (pytest.approx(root), level)


def test_the_variable_that_tells_two_roots_apart_is_shown():
    result = sheet_of(["x^2 + z^2 = 9", "z + x^3 = y + sin(z)"]).solve({"y": -1.73408})
    assert "x = -1.55" in only(result, "several_roots").message


def test_a_root_at_a_removable_gap_is_not_passed_over_for_a_stranger():
    result = solved(["P = A*i/(1 - (1 + i)^(-n))", "grown = A*(1 + i)"], "A: 1200, n: 12, P: 100")
    assert (result["i"], result["grown"]) == (0, pytest.approx(1200)) and codes(result) == ["limit_taken"]


def test_a_root_in_the_case_that_the_tear_cannot_see():
    rules = ["if y > 0 then (y^2+y) = 1.19 else x = 1", "(sin((x^3-y))+x) = 4.299093038530988"]
    result = solved(rules)
    assert result["y"] == pytest.approx(0.7)
    assert result["x"] + math.sin(result["x"] ** 3 - 0.7) == pytest.approx(4.299093038530988)
