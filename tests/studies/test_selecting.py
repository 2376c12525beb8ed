"""Optimization over catalogs, choices and whole numbers, against print and against plain loops."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, brentq, milp

import backsolve
from backsolve.lists.sweep import Sweep
from backsolve.studies.optimization import branching, enumerating


def whole(*names):
    return "variables: {" + ", ".join(f"{name}: {{whole: true}}" for name in names) + "}\n"


def codes(result):
    return [note.code for note in result.diagnostics]


def test_the_smallest_pipe_and_what_rules_out_the_others():
    def head(bore):
        speed = 0.02 / (np.pi * bore**2 / 4)
        f = brentq(
            lambda f: f**-0.5 + 2 * np.log10(45e-6 / 3.7 / bore + 2.51e-6 / speed / bore / f**0.5), 1e-3, 1
        )
        return f * 100 / bore * speed**2 / 2 / 9.80665

    best = backsolve.load("pipe_sizing").optimize()
    selection = best.to_dict()["optimum"]["selection"]
    assert (best["pipe"], best["h"], best.diagnostics) == ("NPS 5", pytest.approx(head(0.1282)), ())
    assert (selection["proved"], selection["tried"], len(selection["ruled_out"])) == (True, 23, 13)
    assert selection["ruled_out"][0] == {
        **{"values": {"pipe": "NPS 4"}, "objective": 114.3, "broken": "head"},
        **{"value": pytest.approx(head(0.10226)), "limit": 3, "unit": "m"},
    }
    assert [one.values["pipe"] for one in best.selection.runners_up] == ["NPS 6", "NPS 8", "NPS 10"]
    assert best.variables["pipe"].link is None


def test_if_no_row_holds_the_nearest_is_named(run):
    status, out, err = run("optimize", "pipe_sizing", "--vary", "pipe=NPS 2,nps3", "--format", "json")
    assert (status, json.loads(out)["status"]) == (1, "no_solution")
    assert "the one shown: pipe = NPS 3" in err


def test_sandgrens_pressure_vessel():
    """The global optimum is recalled from the literature."""
    sheet = backsolve.loads(
        whole("ns", "nh")
        + "rules: [ts = ns/16, th = nh/16, cost = 0.6224*ts*R*L + 1.7781*th*R^2 + 3.1661*ts^2*L + 19.84*ts^2*R]"
    )
    best = sheet.optimize(
        minimize="cost",
        vary={"ns": [1, 99], "nh": [1, 99], "R": [10, 200], "L": [10, 200]},
        subject_to=["ts >= 0.0193*R", "th >= 0.00954*R", "pi*R^2*L + 4/3*pi*R^3 >= 1296000"],
    )
    assert (best["ns"], best["nh"], best["cost"]) == (13, 7, pytest.approx(6059.714335))
    assert best.confirmed and not best.selection.proved
    assert "not proved" in best._repr_html_()


def test_a_knapsack_is_branched():
    weights, values = np.random.default_rng(1).integers(5, 60, (2, 26))
    sheet = backsolve.loads(
        whole("x") + 'rules: ["V = sum(v[i]*x[i] for i = 1 to 26)", "M = sum(w[i]*x[i] for i = 1 to 26)"]'
    )
    best = sheet.optimize(
        {"v": values, "w": weights}, maximize="V", vary={"x": [0, 1]}, subject_to="M <= 250"
    )
    peer = milp(
        -values, integrality=np.ones(26), bounds=(0, 1), constraints=LinearConstraint(weights, ub=250)
    )
    assert best["V"] == pytest.approx(-peer.fun)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans())
def test_two_catalogs_and_a_count_against_a_loop(seed, is_branched):
    random = np.random.default_rng(seed)
    one, two = np.sort(random.uniform(1, 9, (2, 6, 2)), axis=1) * random.uniform(0.8, 1.2, (2, 6, 2))
    rows = ([[f"r{at}", *row] for at, row in enumerate(table.tolist())] for table in (one, two))
    text = "catalogs: {{p: {{columns: [n, a, b], rows: {}}}, q: {{columns: [n, c, d], rows: {}}}}}\n".format(
        *rows
    )
    sheet = backsolve.loads(text + whole("k") + "rules: [m = k*a + 2*c, s = 20/(k*b) + 9/d]")
    designs = product(one, two, range(1, 7))
    least = min(k * a + 2 * c for (a, b), (c, d), k in designs if 20 / (k * b) + 9 / d <= 4)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumerating, "_MOST_ALONE", 0 if is_branched else 1000)
        patch.setattr(enumerating, "_MOST_DIRECT", 0)
        best = sheet.optimize(minimize="m", vary={"p": "all", "q": "all", "k": [1, 6]}, subject_to="s <= 4")
    assert (best["m"], best.selection.proved) == (pytest.approx(least), not is_branched)
    assert all(other.objective < least and other.value > 4 for other in best.selection.ruled_out)


def test_many_combinations_go_through_the_list_solver():
    sheet = backsolve.loads(
        "variables: {a: {whole: true}, b: {whole: true}, s: {max: 3}}\nrules: [s = 5000/(a*b)]"
    )
    best = sheet.optimize(minimize="a + 2.01*b", vary={"a": [1, 150], "b": [1, 150]})
    least = min((a + 2.01 * b, a, b) for a, b in product(range(1, 151), repeat=2) if 3 * a * b >= 5000)
    assert (best["a"], best["b"], best.selection.proved) == (*least[1:], True)
    assert best.selection.ruled_out[0].broken == "s <= 3"


@pytest.mark.parametrize(("most", "is_proved"), [(8, True), (30, False)])
def test_many_combinations_follow_a_costly_root_and_claim_no_proof(most, is_proved, monkeypatch):
    in_full, solve_row = [], Sweep._solve_row
    monkeypatch.setattr(Sweep, "_solve_row", lambda *given: in_full.append(1) or solve_row(*given))
    cubic = "functions: {cubic: {arguments: [t], result: u, procedure: 'u := t^3 + t'}}\n"
    sheet = backsolve.loads(whole("a", "b") + cubic + "rules: [cubic(y) = a*b]")
    best = sheet.optimize(
        minimize="a + 2.01*b", vary={"a": [1, most], "b": [1, most]}, subject_to=["y >= 2.5"]
    )
    pairs = product(range(1, most + 1), repeat=2)
    least = min((a + 2.01 * b, a, b) for a, b in pairs if a * b >= 2.5**3 + 2.5)
    assert (best["a"], best["b"], best.selection.proved) == (*least[1:], is_proved)
    assert best.selection.tried == most**2 and len(in_full) < 100


def test_a_choice_a_catalog_and_a_size_together():
    sheet = backsolve.loads(
        """
        catalogs: {plate: plate_thicknesses}
        rules:
          - if metal = 'steel then rho = 7850[kg/m^3] else rho = 2700[kg/m^3]
          - if metal = 'steel then f = 235[MPa] else f = 70[MPa]
        variables: {metal: {choices: [steel, alloy]}}
        checks: ["6*300[N*m]/(b*t^2) <= f"]
        """
    )
    best = sheet.optimize(minimize="rho*b*t", vary={"metal": "all", "plate": "all", "b": ["55 mm", "400 mm"]})
    # In 25 mm alloy the least width has strength to spare, and weighs more.
    assert (best["metal"], best["plate"]) == ("alloy", "20 mm")
    assert best.quantity("b").to("mm").magnitude == pytest.approx(1800e3 / 70 / 400)


def test_a_strict_limit_rules_out_a_whole_number():
    sheet = backsolve.loads("variables: {n: {whole: true, min: 0.5, max: 9}}")
    assert sheet.optimize(maximize="n", vary={"n": "all"}, subject_to="n < 5")["n"] == 4


def test_what_is_not_tried_is_told(monkeypatch):
    best = backsolve.loads(whole("n") + "rules: [y = sqrt(n - 3) + n]").optimize(
        minimize="y", vary={"n": [1, 9]}
    )
    assert (best["n"], codes(best), best.selection.proved) == (3, ["designs_unsolved"], False)
    monkeypatch.setattr(branching, "MOST_EFFORT", 300)
    best = backsolve.loads(whole(*"abcd")).optimize(
        minimize="(1/6.931 - a*b/(c*d))^2", vary={name: [12, 200] for name in "abcd"}
    )
    assert "search_cut_short" in codes(best)


def test_an_input_may_appear_only_in_a_study():
    sheet = backsolve.loads(
        "rules: [y = 2*x]\ninputs: {x: 1, price: 3}\noptimize: {minimize: price*y + (z - 2)^2}"
    )
    assert sheet.solve()["y"] == 2
    best = sheet.optimize({"least": 3}, vary={"x": [0, 5], "z": [0, 5]}, subject_to="y >= least")
    assert (best["x"], best["z"], best.objective.value) == pytest.approx((1.5, 2, 9))


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"pipe": ["NPS 7"]}, "not a row of pipe"),
        ({"D_i": ["1 mm", "2 mm"]}, "Write `pipe: all`"),
        ({"Q": "all"}, "give Q a range"),
    ],
    ids=str,
)
def test_a_faulty_range(vary, words):
    with pytest.raises(backsolve.SheetError, match=words):
        backsolve.load("pipe_sizing").optimize(vary=vary)
