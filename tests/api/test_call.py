"""The forms that an array or a list may take as an argument."""

import gc
import weakref

import numpy as np
import pytest

import backsolve
from small_sheets import sheet_of


@pytest.mark.parametrize("given", [[1, 2, 4], (1, "2", 4.0), np.array([1.0, 2.0, 4.0]), "[1, 2, 4]"], ids=str)
def test_an_array(given):
    assert sheet_of("s = sum(T)", "T: [1, 2]").solve({"T": given})["s"] == 7


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        (range(1, 4), [1, 2, 3]),
        (iter([1, 2]), [1, 2]),
        ("1, 2, 5", [1, 2, 5]),
        ("1..2:3", [1, 1.5, 2]),
        ("1..100:3:log", [1, 10, 100]),
        ({"from": 0, "to": 1, "step": 0.3}, [0, 0.3, 0.6, 0.9]),
        ({"from": 1, "to": 500, "step": 10, "spacing": "log"}, [1, 10, 100]),
    ],
)
def test_a_list(given, rows):
    assert sheet_of("y = 2*x").solve_list({"x": given})["y"] == pytest.approx(2 * np.array(rows))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": {"x": []}}, "must hold from 1 to"),
        ({"inputs": {"x": 10**400}}, "Give a finite number"),
        ({"inputs": {"σ": 1, "sigma": 2}}, "given twice"),
        ({"lists": {"x": "1..5"}}, "FROM..TO:POINTS"),
        ({"lists": {"x": [[1, 2]]}}, "flat sequence"),
        ({"lists": {"x": [1, np.inf]}}, "finite numbers"),
    ],
)
def test_a_faulty_form_is_refused_with_a_remedy(arguments, message):
    with pytest.raises(backsolve.SheetError, match=message):
        sheet_of("y = σ*x").solve_list(**arguments)


def test_calls_keep_nothing_of_a_sheet_that_is_dropped():
    sheet = sheet_of("y = 2*x", "x: 1")
    assert [sheet.solve(given)["y"] for given in ({}, {"x": 4}, {})] == [2, 8, 2]
    document = weakref.ref(sheet._record.document)
    del sheet
    gc.collect()
    assert document() is None
