"""Each message names the thing, the cause and the next step."""

import pytest

import backsolve
from small_sheets import codes, only, outcome, sheet_of


def test_too_few_inputs_says_which_would_do():
    sheet = sheet_of(["A = b*h", "I = b*h^3/12"], "b: 2")
    found = only(sheet.solve(), "too_few_inputs")
    assert "One more input" in found.message
    assert set(found.remedies) == {"A", "h", "I"}
    assert all(sheet.solve({name: 3}).status == "solved" for name in found.remedies)


def test_repeated_rules_do_not_lower_the_count_of_missing_inputs():
    result = outcome(["x + y + z = 1", "2*x + 2*y + 2*z = 2"])
    assert "2 more inputs" in only(result, "too_few_inputs").message


def test_too_many_inputs_gives_both_values_and_what_to_free():
    result = outcome("A = b*h", "A: 7 in^2, b: 2 in, h: 3 in")
    found = only(result, "too_many_inputs")
    assert "You gave A = 7 in^2, but the other inputs make it 6 in^2." in found.message
    assert (result.status, found.remedies, found.rules[0].line) == ("inconsistent", ("b", "h"), 2)
    assert "rounding" not in found.message


def test_a_rounded_input_is_recognised():
    assert "rounding of A" in only(outcome("A = pi*r^2", "A: 3.14, r: 1"), "too_many_inputs").message
    assert outcome("A = pi*r^2", "A: 3.14, r: 1", more="tolerance: 1e-3").status == "solved"


def test_what_rests_on_a_conflict_is_blank():
    result = outcome(["A = b*h", "σ = 10/A", "p = 2*b"], "A: 7, b: 2, h: 3")
    assert (result["σ"], result["p"]) == (None, 4)


def test_rules_that_say_the_same_thing():
    assert len(only(outcome(["x + y = 1", "3*x = 3 - 3*y"]), "dependent_rules").rules) == 2


def test_an_output_that_does_not_depend_on_the_freed_input():
    result = backsolve.load("heavy_clamp").solve({"A": 25}, free=["N_s"], check=False)
    assert "Freeing N_s does not help" in only(result, "too_many_inputs").message


def test_no_root_gives_the_range_that_can_be_reached():
    found = only(outcome("y = x*exp(-x^2)", "y: 1"), "no_root")
    assert "from -0.428882 to 0.428882, but not 1" in found.message  # ±1/sqrt(2e)
    assert "x = 0.7071" in found.message


def test_no_root_names_the_limit_in_the_way():
    message = only(outcome("y = 2*x", "y: 10", "x: {max: 4}"), "no_root").message
    assert "x = 5 is above its maximum, 4" in message


def test_an_input_outside_its_limit():
    result = backsolve.load("heavy_clamp").solve({"r": 20}, check=False)
    assert "r = 20 in is above its maximum, r_outer = 8.84 in" in only(result, "outside_limit").message
    assert result["σ_s"] is None


def test_a_rule_without_a_value_is_named_with_its_numbers():
    result = outcome(["y = sqrt(a - b)", "z = 2*a"], "a: 1, b: 3")
    assert "a = 1, b = 3" in only(result, "cannot_evaluate").message
    assert (result.status, result["z"]) == ("no_solution", 2)


def test_a_division_by_zero_leaves_only_its_own_variable_blank():
    result = outcome(["ratio = a/b", "z = 2*a"], "a: 1, b: 0")
    assert (result.status, result["ratio"], result["z"]) == ("partial", None, 2)
    assert only(result, "cannot_evaluate").level == "warning"


def test_check_finds_a_misspelling_without_solving():
    found = sheet_of(["A = width*depth", "I = widht*depth^3/12"], "width: 1, depth: 2").check()
    assert "Did you mean width?" in found[0].message


def test_an_input_that_no_rule_mentions():
    with pytest.raises(backsolve.SheetError, match=r"<text>:3.*Did you mean width\?"):
        outcome("A = width^2", "widht: 1")


def test_a_sound_sheet_says_nothing():
    assert codes(backsolve.load("heavy_clamp").solve({"r_inner": 40, "r": 42})) == []


def test_no_root_inside_a_function_is_told_of_the_call():
    functions = "functions: {f: {arguments: [t], result: u, rules: [u = t^2 + cosh(t)]}}"
    finding = only(outcome("y = f(x)", "y: 0.5", more=functions), "no_root")
    assert "y = f(x)" in finding.message
    assert "y can reach values from 1 up" in finding.message


@pytest.mark.parametrize(
    "rule", ["y = floor(9^9^9)", "y = mod(sqrt(-1), 7)", "y = round(ln(-1))", "y = int(1/0)"]
)
def test_rounding_what_has_no_value_gives_none(rule):
    result = outcome(rule)
    assert result["y"] is None
    assert "cannot_evaluate" in codes(result)


def test_the_count_of_missing_inputs_allows_for_rules_that_repeat_others():
    # A radius, three widths, three depths, the point and two loads.
    message = only(backsolve.load("curved_i_beam").solve(), "too_few_inputs").message
    assert "  10 more inputs are needed" in message


@pytest.mark.parametrize("more", ["lists: {nope: [1, 2]}", "plots: {p: {x: x, y: nope}}"])
def test_check_reads_lists_and_plots(more):
    with pytest.raises(backsolve.SheetError, match="nope"):
        sheet_of("y = 2*x", "x: 1", more=more).check()


def test_a_variable_that_only_a_condition_names_is_asked_for():
    result = outcome(["if x > 0 then y^2 = 4 else y = 2", "y^3 + y = 10"])
    assert (result["y"], result.status) == (2, "partial")
    assert only(result, "too_few_inputs").remedies == ("x",)
