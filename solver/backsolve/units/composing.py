"""A unit for any dimension, made from the units that a sheet likes: mm and N give N*mm and N/mm."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from backsolve.units.customary import CUSTOMARY, PRESSURE
from backsolve.units.parsing import as_absolute, as_difference, combined, is_unit, readings_of, standard_unit
from backsolve.units.unit import PLAIN, Dimension, Unit
from backsolve.units.vocabulary import US_UNITS

SI_BASE = {
    "[length]": "m",
    "[mass]": "kg",
    "[time]": "s",
    "[temperature]": "K",
    "[current]": "A",
    "[substance]": "mol",
    "[luminosity]": "cd",
}
_DERIVED = ("N", "Pa", "W", "V", "ohm", "F", "H")
_WELL_KNOWN = (*"psi ksi kPa MPa GPa kN kW mW mV A mA kohm s ms".split(), *_DERIVED)
_MOST_CANDIDATES = 10


@lru_cache(maxsize=4096)
def compose(dimension: Dimension, angle: float, liked: tuple[Unit, ...]) -> Unit | None:
    """The simplest product of liked units, or of their parts, that has this dimension."""
    for unit in liked:
        if unit.dimension == dimension and unit.angle == angle and (dimension or angle):
            return unit
    parts = list(dict.fromkeys(part for unit in liked for part in _parts(unit)))
    parts = [standard_unit("s") if part.text.endswith("Hz") else part for part in parts]
    factors = _simplest_product(dimension, [part for part in parts if part.dimension and not part.angle])
    turn = next((part for part in parts if part.angle == 1 and not part.dimension), None)
    if factors is None or not (dimension or angle) or (angle and not turn):
        return None
    return combined([(turn.text, angle), *factors] if angle and turn else factors)


def _parts(unit: Unit) -> list[Unit]:
    """Those that can be multiplied. A degC stays, as it is a difference inside any compound."""
    found = (standard_unit(name) for name, _ in (as_absolute(unit) if unit.is_level else unit).factors)
    return [as_difference(part) if part.dimension == PRESSURE else part for part in found]


def is_us(units: Iterable[Unit]) -> bool:
    return any(name in US_UNITS for unit in units for name, _ in unit.factors)


def coherent(dimension: Dimension, angle: float = 0.0) -> Unit:
    """The SI unit whose factor is 1."""
    usual = map(standard_unit, CUSTOMARY[dimension].metric if dimension in CUSTOMARY and not angle else ())
    return next((unit for unit in usual if unit.factor == 1), None) or compose_or_si(dimension, angle, ())


@lru_cache(maxsize=4096)
def in_use(unit: Unit, liked: tuple[Unit, ...]) -> Unit:
    """A composed unit, unless nobody writes its like: hp/lbf is a speed, and L^(1/3) a length."""
    if len(unit.factors) == 1 and unit.factors[0][1] % 1 == 0 and not _mixes(unit):
        return unit
    if unit.dimension not in CUSTOMARY or unit.angle:
        is_odd = any(power % 1 and _degree(name) > 1 for name, power in unit.factors)
        return coherent(unit.dimension, unit.angle) if is_odd else unit
    texts = CUSTOMARY[unit.dimension].units(is_us([unit]))
    usual = [one for text in texts for one in readings_of(text) if one.dimension == unit.dimension]
    if _pattern(unit) in map(_pattern, usual):
        return unit
    names = {name for one in liked for name, _ in one.factors}
    return max(
        usual,
        key=lambda one: (
            one.factor == unit.factor,
            len(one.factors) > 1 and all(name in names or name == "s" for name, _ in one.factors),
            len(one.factors) == 1 and one.factors[0][0] in names,
        ),
    )


def _mixes(unit: Unit) -> bool:
    return unit.dimension in CUSTOMARY and unit.factors[0][1] != 1 and _degree(unit.factors[0][0]) > 1


def _degree(name: str) -> float:
    return sum(abs(power) for _, power in standard_unit(name).dimension)


def _pattern(unit: Unit) -> set[tuple[Dimension, float]]:
    """kip/ft^2 and N/mm^2 are both a force over a length squared."""
    return {(combined([(name, 1.0)]).dimension, power) for name, power in unit.factors}


def compose_or_si(dimension: Dimension, angle: float, liked: tuple[Unit, ...]) -> Unit:
    if not dimension and not angle:
        return PLAIN
    derived = tuple(unit for unit in map(standard_unit, _DERIVED) if unit.dimension == dimension)
    names = (SI_BASE.get(base, base.strip("[]")) for base, _ in dimension)
    base = tuple(standard_unit(name) for name in names if is_unit(name))
    radian = (standard_unit("rad"),)
    from_liked = compose(dimension, angle, liked)
    if from_liked and from_liked not in liked and not angle and len(from_liked.factors) > 1:
        named = (unit for unit in map(standard_unit, _WELL_KNOWN) if unit.dimension == dimension)
        from_liked = next((unit for unit in named if unit.factor == from_liked.factor), from_liked)
    # kg*m/s^2 is better known as N.
    if derived and not (from_liked and (len(from_liked.factors) < 3 or from_liked.factor != 1)):
        return derived[0]
    return (
        from_liked
        or compose(dimension, angle, liked + base + radian)
        or compose(dimension, angle, base + radian)
        or PLAIN
    )


def _simplest_product(dimension: Dimension, units: Sequence[Unit]) -> list[tuple[str, float]] | None:
    if not dimension:
        return []
    distinct = list({unit.dimension: unit for unit in reversed(units)}.values())
    candidates = sorted(distinct, key=units.index)[:_MOST_CANDIDATES]
    bases = sorted({base for unit in candidates for base, _ in unit.dimension} | dict(dimension).keys())
    columns = np.array([[dict(unit.dimension).get(base, 0) for unit in candidates] for base in bases], float)
    target = np.array([dict(dimension).get(base, 0) for base in bases], float)
    whole = all(power % 1 == 0 for _, power in dimension)
    best, best_cost = None, np.inf
    for count in range(1, min(len(candidates), len(bases)) + 1):
        for chosen in combinations(range(len(candidates)), count) if count < best_cost else ():
            powers, _, rank, _ = np.linalg.lstsq(columns[:, chosen], target)
            powers = powers.round(9)
            fits = rank == count and powers.all() and np.allclose(columns[:, chosen] @ powers, target)
            # Of two as short, lbf/in is better known than psi*in.
            cost = abs(powers).sum() + 0.1 * any(candidates[at].dimension == PRESSURE for at in chosen)
            if fits and not (whole and (powers % 1).any()) and cost < best_cost:
                best, best_cost = (
                    [(candidates[at], float(power)) for at, power in zip(chosen, powers, strict=True)],
                    cost,
                )
    if best is None:
        return None
    # By custom a force or a mass is written before a length: N*mm.
    best.sort(key=lambda factor: "[mass]" not in dict(factor[0].dimension))
    return [(unit.text, power) for unit, power in best]
