"""Each search strategy on a problem that it solves, and that the others do not."""

import math

import pytest
from scipy.optimize import brentq

from backsolve.execution import strategies
from small_sheets import outcome


def cubic_from(least):
    return f"""
functions:
  f:
    arguments: [a]
    result: b
    procedure: |
      if a < {least} then
        error "too low"
      end
      b := a^3 + a
"""


CUBIC = cubic_from(3)
PEAK = ["exp(-((x - 300)/60)^2 - ((y + 300)/60)^2) = 0.5", "x^3 + x + y^3 + y = 0"]

# The rules, any more of the sheet, and the root that is meant.
NEEDED = {
    "from_the_start": (["2*x + y = 3", "x - y = 1"], "", {"x": 4 / 3}),
    "scan_or_descend": (
        "exp(-((x - 532)/2)^2) + exp(-((x - 633)/2)^2)/2 = 0.6",
        "",
        {"x": 532 - 2 * math.sqrt(-math.log(0.6))},
    ),
    "other_tears": (["-x*y - 1/y = -1e6", "1/x - 3*y*y = 100"], "", {"x": 0.01, "y": 1e-6}),
    "in_256_bits": ("sqrt(x^2 + 1) - x = 1e-12", "", {"x": 5e11}),
    "more_starts": (PEAK, "", {"x": 300 - 60 * math.sqrt(math.log(2) / 2)}),
    "positive_root": (
        ["x*x - 3*1/y = 24.9", "-x*y - y^2 = -500"],
        "",
        {"y": brentq(lambda y: (500 / y - y) ** 2 - 3 / y - 24.9, 15, 22, xtol=1e-14)},
    ),
    "few_calls": ("f(x) = 68", CUBIC, {"x": 4}),
    "likely_starts": (["f(x) + f(y) + x*y = 218", "f(x) - f(y) + x + y^2 = -33"], CUBIC, {"x": 4, "y": 5}),
    # Torn, the search ends at a root with z below 0.
    "untorn_descent": (
        ["x*w + x*x*w + z = 874", "x*y + w*x = 152", "f(x - y) + z*y = 72", "z + w + x = 30"],
        cubic_from(0),
        {"x": 8, "y": 7, "z": 10, "w": 12},
    ),
    # Near the likely values, which are all alike, f(x - z) has no value.
    "further_untorn_descents": (
        ["w = y*z", "w - f(x - z) = 22", "f(w) + x = 32806", "f(y) + z = 524"],
        cubic_from(0.3),
        {"x": 6, "y": 8, "z": 4, "w": 32},
    ),
    # The first root found has x near -8.
    "mirrored_root": (
        ["w^2 + z*w = 60", "z*w - w^2 + y = 22", "w*y - z^2 + x = 20", "f(z) - x*x*y = -622"],
        CUBIC,
        {"x": 9, "y": 12, "z": 7, "w": 5},
    ),
}
# One that looks for a better root runs only after another has found a first.
AFTER = {"positive_root": "scan_or_descend", "mirrored_root": "few_calls"}
LISTS = ("STRATEGIES", "FRUGAL_STRATEGIES")


def is_found(name, is_kept, monkeypatch):
    for listed in LISTS:
        kept = [one for one in getattr(strategies, listed) if is_kept(one.propose.__name__)]
        monkeypatch.setattr(strategies, listed, kept)
    rules, more, root = NEEDED[name]
    result = outcome(rules, more=more)
    return {key: result[key] for key in root} == pytest.approx(root, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", NEEDED)
def test_it_finds_the_root_alone(name, monkeypatch):
    assert is_found(name, {name, AFTER.get(name)}.__contains__, monkeypatch)


@pytest.mark.parametrize("name", NEEDED)
def test_the_whole_list_finds_it(name, monkeypatch):
    assert is_found(name, lambda _: True, monkeypatch)


def test_every_strategy_has_a_problem():
    assert {one.propose.__name__ for listed in LISTS for one in getattr(strategies, listed)} == NEEDED.keys()


# The first strategy is a short cut: it saves work, but finds nothing that the second would not.
@pytest.mark.parametrize("name", list(NEEDED)[1:])
def test_the_others_miss_it(name, monkeypatch):
    assert not is_found(name, name.__ne__, monkeypatch)
