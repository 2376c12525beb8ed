"""A unit: its text, its exact size in SI, and its dimension."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np

from backsolve.primitives.arithmetic import calculating, exact, precise

Dimension = tuple[tuple[str, float], ...]
"""Sorted pairs of a base dimension, such as `[length]`, and its power."""

NO_POWER = Fraction(1, 10**300)
"""The least power that has a level, in W."""

_TURNS = ("rev", "rpm", "rps", "turn", "cycle", "circle")
_GAINS = ("dB", "decibel", "Np", "neper")
_MOST_DECIBELS = 3100


def dimension_of(powers: Mapping[str, float]) -> Dimension:
    return tuple(sorted((base, round(power, 9) + 0.0) for base, power in powers.items() if abs(power) > 1e-7))


def _power_text(power: float) -> str:
    simple = Fraction(power).limit_denominator(12)
    is_endless = 1000 % simple.denominator and abs(simple - power) < 1e-8
    return f"({simple})" if is_endless else f"{power:.10g}"


def product_text(factors: Iterable[tuple[str, float]]) -> str:
    above: list[str] = []
    below: list[str] = []
    for name, power in factors:
        (above if power > 0 else below).append(
            name if abs(power) == 1 else f"{name}^{_power_text(abs(power))}"
        )
    if not below:
        return "*".join(above)
    return f"{'*'.join(above) or 1}/" + (below[0] if len(below) == 1 else f"({'*'.join(below)})")


@dataclass(frozen=True)
class Unit:
    """A shown number x stands for `x * factor + offset` in coherent SI units; a level, for `10^(x/10) * factor`."""

    text: str = ""
    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    dimension: Dimension = ()
    angle: float = 0.0
    """The power of angle. It is no dimension, but it tells `30 deg` from `30`."""
    factors: tuple[tuple[str, float], ...] = ()
    """The named units that make this one. Empty for a pure number and for a mere label."""
    is_level: bool = False
    """True of dBm and its kin."""

    def __hash__(self) -> int:
        """Without the fractions, which are slow to hash."""
        return hash((self.text, self.dimension))

    @property
    def is_label(self) -> bool:
        """True of mere text, which cannot be converted."""
        return bool(self.text) and not self.factors

    @property
    def is_proportional(self) -> bool:
        return not (self.offset or self.is_level)

    @property
    def is_gain(self) -> bool:
        """True of dB, and of dB/km."""
        return not self.is_level and any(name.startswith(_GAINS) for name, _ in self.factors)

    @property
    def is_scaled(self) -> bool:
        """True of a pure number in %, ppm or mm/m."""
        return bool(self.factors) and self.factor != 1 and not (self.dimension or self.angle or self.is_gain)

    @property
    def counts_turns(self) -> bool:
        return bool(self.angle) and any(name.startswith(_TURNS) for name, _ in self.factors)

    @property
    def counts_cycles(self) -> bool:
        return any(name.endswith(("Hz", "hertz")) for name, _ in self.factors)

    def to_si(self, value: Fraction) -> Fraction:
        if not self.is_level:
            return value * self.factor + self.offset
        with calculating():
            return exact(10 ** (precise(min(max(value, -_MOST_DECIBELS), _MOST_DECIBELS)) / 10)) * self.factor

    def typed_to_si(self, value: float) -> Fraction:
        """Exactly what the shortest decimal of this double would give, were it typed as an input."""
        return self.to_si(Fraction(repr(float(value))))

    def from_si(self, value: Any, error: Any = 0.0) -> float:
        """On a scale with an offset, what is within `error` of zero is zero."""
        if self.is_level:
            level = float(self.precise_from_si(value))
            return 0.0 if abs(level) < 1e-30 else level
        if not self.offset:
            return float(value if self.factor == 1 else precise(value) / precise(self.factor)) + 0.0
        above_zero = precise(value) - precise(self.offset)
        return 0.0 if abs(above_zero) <= 2 * error else float(above_zero / precise(self.factor))

    def precise_from_si(self, value: Any) -> Any:
        with calculating():
            ratio = (precise(value) - precise(self.offset)) / precise(self.factor)
            return 10 * gmpy2.log10(ratio) if self.is_level else ratio

    def slope(self, in_si: Any) -> float:
        """How much the value in SI units grows for each shown unit, at this value."""
        return float(in_si) * math.log(10) / 10 if self.is_level else float(self.factor)

    @cached_property
    def _doubles(self) -> tuple[float, float]:
        return float(self.factor), float(self.offset)

    def doubles_to_si(self, values: Any) -> Any:
        factor, offset = self._doubles
        if self.is_level:
            return np.power(10.0, values / 10) * factor
        return values * factor + offset if offset else values * factor

    def doubles_from_si(self, values: Any) -> Any:
        factor, offset = self._doubles
        if self.is_level:
            return 10 * np.log10(values / factor)
        if not offset:
            return values / factor
        return np.where(abs(values - offset) < offset * 1e-15, 0.0, (values - offset) / factor)[()]

    def label(self, number: str) -> str:
        return f"{number} {self.text}" if self.text else number


PLAIN = Unit()
