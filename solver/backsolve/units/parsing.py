"""Unit text as engineers write it, `in-lb`, `N·m`, `kNm`, `N/mm2`, `W/m-K`, and all that it can mean."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from backsolve.diagnostics import SheetError, Source, nearest, shorten
from backsolve.language.typography import plain
from backsolve.primitives.arithmetic import PI_VALUE, calculating, exact, precise
from backsolve.units import vocabulary
from backsolve.units.customary import LENGTH, PRESSURE, TIME
from backsolve.units.registry import far_fetched, named_unit, pint_name, unit_names
from backsolve.units.unit import PLAIN, Unit, dimension_of, product_text
from backsolve.units.vocabulary import AS_FORCE, CONSTANTS, MEANINGS, Meaning, Standing

Factors = list[tuple[str, float]]

_LONGEST = 100
_MOST_READINGS = 24
_SIGNS = "%" + "".join(vocabulary.CURRENCY_SIGNS)
_AS_MASS = {"lb": "lbm", "pound": "lbm", "pounds": "lbm", "oz": "ozm", "ton": "short_ton"}
# A hint puts right the letter case, or a slip in a long word. Any other near miss is a unit of another size.
_COMMON = """mm cm m km in ft N kN MN Nm kNm Nmm lb lbf lbm kip kips Pa kPa MPa GPa psi psig psia ksi bar barg kPag kg g s
    Hz kHz MHz GHz W mW kW MW kWh MWh kVA kvar J kJ MJ Btu MMBtu V mV kV A mA uF nF pF mH ohm kohm cSt deg rad rpm
    degC degF""".split()
_HINTS = {"k": "kip, kN or K", "r": "degR", "c": "degC", "f": "degF", "oc": "degC", "of": "degF"}
_NOT_CONVERTED = {
    "Nm3": "A normal or standard volume is an amount of gas. Give it in m^3, and its state by rules.",
    "scf": "A standard volume is an amount of gas. Give it in ft^3, and its state by rules.",
    "dBV": "Only levels of power are converted. Give it in dB, and write V = 10^(level/20)*1[V].",
}
_NOT_CONVERTED |= dict.fromkeys(("scfm", "SCFM", "scfh"), _NOT_CONVERTED["scf"])
_NOT_CONVERTED |= dict.fromkeys(("cent", "cents"), "Give it in the currency itself, as in 0.14 USD.")
_NOT_CONVERTED |= {"Nl": _NOT_CONVERTED["Nm3"], "Sm3": _NOT_CONVERTED["Nm3"], "dBu": _NOT_CONVERTED["dBV"]}
_IN_WORDS = (
    (re.compile(r"(?:°|\bdeg(?:rees?)?) ([CFRK])\b"), r"°\1"),
    (re.compile(r"\b(in|ft|lbs?|sq|cu)\.(?![^\W\d])"), r"\1"),
    (re.compile(r"\bsq[ .]([a-z]+)"), r"\1^2"),
    (re.compile(r"\bcu[ .]([a-z]+)"), r"\1^3"),
    (re.compile(r"(?:sqrt|√) ?\(([^()]*)\)|√ ?(\w+)"), r" (\1\2)^0.5"),
    (re.compile(r"(?:^| )per "), "/"),
    (re.compile(r"^[rU]/(?=min$|s$)"), "rev/"),
    (re.compile(r"^(min|s|h)-1$"), r"1/\1"),
    (re.compile(r"\bdB ?\(([AC])\)"), r"dB\1"),
)
_GAUGE = re.compile(
    rf"({'|'.join(vocabulary.PRESSURES)})[ _-]?\(?(?:(g)(?:auge|age)?|(a)(?:bs|bsolute)?|(G)|(A))\)?"
)


class Spelled(NamedTuple):
    """One meaning of some unit text."""

    unit: Unit
    plainly: str
    """Text that has this meaning alone."""
    standing: Standing
    glosses: tuple[tuple[str, str], ...]
    """Each word that has other meanings too, and what it means here."""


class _Unreadable(Exception):
    """Carries the name that is not a unit, if that is the trouble."""


def spelled(text: str, source: Source) -> tuple[Spelled, ...]:
    """What the text can mean, likeliest first."""
    try:
        return _spelled(text)
    except _Unreadable as error:
        if not error.args:
            message = f"cannot read the unit `{shorten(text)}`. Write units like N*mm, in^4 or kJ/(kg*K)."
            raise SheetError(message, source) from None
        raise SheetError(f"`{error.args[0]}` is not a unit. {_hint(error.args[0])}", source) from None


def unit_readings(text: str, source: Source) -> tuple[Unit, ...]:
    """The usual meanings. Only `lb` and its kin, mass or force, give two."""
    spelled(text, source)
    return tuple(readings_of(text))


def is_unit(text: str) -> bool:
    try:
        return bool(_spelled(text))
    except _Unreadable:
        return False


def standard_unit(text: str) -> Unit:
    return _spelled(text)[0].unit


def readings_of(text: str) -> list[Unit]:
    """Of text that is known to be a unit."""
    return [one.unit for one in _spelled(text) if one.standing is Standing.USUAL]


def as_difference(unit: Unit) -> Unit:
    """The unit for a difference of two readings: delta_degC for degC, and psi for psig."""
    if not unit.offset or unit.is_label:
        return unit
    return standard_unit(unit.text[:-1] if unit.dimension == PRESSURE else "delta_" + unit.text)


def as_absolute(unit: Unit) -> Unit:
    """The unit of the same size that counts from the true zero."""
    if unit.is_level:
        levels = vocabulary.LEVELS
        return combined([(levels.get(name, name), power) for name, power in unit.factors])
    if not unit.offset or unit.is_label:
        return unit
    if unit.dimension == PRESSURE:
        return standard_unit(unit.text[:-1] + "a")
    return standard_unit("K" if unit.factor == 1 else "degR")


def as_fraction(unit: Unit) -> Unit:
    """The unit with no % or ppm in it: 1/degC for %/degC."""
    if unit.is_scaled:
        return PLAIN
    kept = [factor for factor in unit.factors if not combined([factor]).is_scaled]
    return unit if len(kept) == len(unit.factors) else combined(kept)


def in_counts(unit: Unit) -> Unit:
    """The unit with each cycle as a plain 1, rather than 2π radians."""
    cycles = round(sum(power for name, power in unit.factors if name in vocabulary.CYCLES))
    return (
        replace(unit, factor=unit.factor / (2 * PI_VALUE) ** cycles, angle=unit.angle - cycles)
        if cycles
        else unit
    )


def in_turns(unit: Unit) -> Unit:
    """1/min as turns a minute."""
    return replace(unit, factor=unit.factor * 2 * PI_VALUE, angle=unit.angle + 1)


def _hint(name: str) -> str:
    if name in _NOT_CONVERTED:
        return _NOT_CONVERTED[name]
    recased = " or ".join(other for other in _COMMON if other.lower() == name.lower())
    words = (other for other in unit_names() if other[:2] == name[:2].lower() and other not in CONSTANTS)
    slip = nearest(name, (word for word in words if abs(len(word) - len(name)) < 2), 0.8) if name[4:] else ""
    match = _HINTS.get(name.lower()) or recased or slip
    hint = f"Did you mean {match}?" if match else "Use a standard name such as mm, lbf or MPa."
    return hint + (f" To multiply, write *{name}." if len(name) <= 2 or name in CONSTANTS else "")


@lru_cache(maxsize=1024)
def _spelled(text: str) -> tuple[Spelled, ...]:
    text = plain(text).strip().replace("**", "^")
    if text in ("", "1", "-"):
        return (Spelled(PLAIN, "1", Standing.USUAL, ()),)
    if gauge := _GAUGE.fullmatch(text):
        text = gauge[1] + gauge[gauge.lastindex or 0].lower()
    orders = [(_factors(text), Meaning("", ""))]
    if (below := _factors(text, all_below=True)) != orders[0][0]:
        orders = [
            (orders[0][0], Meaning("/", product_text(orders[0][0]))),
            (below, Meaning("/", product_text(below), Standing.RIVAL)),
        ]
    found = [one for factors, order in orders for one in _by_words(factors, order)]
    return tuple(sorted(found, key=lambda one: one.standing is not Standing.USUAL))


def _meanings_of(word: str) -> tuple[Meaning, ...]:
    usual, *others = MEANINGS.get(word) or (Meaning("", ""),)
    if not usual.text and (others or far_fetched(word)):
        usual = Meaning(pint_name(word), pint_name(word).replace("_", " "))
    return (usual, *others) if usual.text else ()


def _by_words(factors: Factors, order: Meaning) -> Iterator[Spelled]:
    open_words = {word: meanings for word, _ in factors if (meanings := _meanings_of(word))}
    if len(factors) > 1:
        # Beside another unit, as in mPa*s, the prefix is no slip.
        open_words.pop("mPa", None)
    for picks in islice(product(*open_words.values()), _MOST_READINGS):
        picked = dict(zip(open_words, picks, strict=True))
        others = {word: one.text for word, one in picked.items() if one.standing is not Standing.USUAL}
        glosses = {word: one.gloss for word, one in picked.items()} | (
            {"/": order.gloss} if order.text else {}
        )
        standing = max(one.standing for one in (order, *picks))
        for chosen, weights in _by_weight(_respelled(factors, others)):
            plainly = _respelled(factors, {word: one.text for word, one in picked.items()} | weights)
            named = {
                word: "a mass" if text in _AS_MASS.values() else "a force" for word, text in weights.items()
            }
            yield Spelled(combined(chosen), product_text(plainly), standing, tuple((named | glosses).items()))


def _respelled(factors: Factors, texts: dict[str, str]) -> Factors:
    return [
        (name, power * times)
        for word, times in factors
        for name, power in (_factors(texts[word]) if word in texts else [(word, 1.0)])
    ]


def _by_weight(factors: Factors) -> list[tuple[Factors, dict[str, str]]]:
    """With pounds as a mass and as a force, the likelier first."""
    if not (words := [name for name, _ in factors if name in AS_FORCE]):
        return [(factors, {})]
    forces = {word: AS_FORCE[word] for word in words}
    both = [(factors, {word: _AS_MASS[word] for word in words}), (_respelled(factors, forces), forces)]
    rest = dict(combined([factor for factor in factors if factor[0] not in AS_FORCE]).dimension)
    per_pound = any(name in AS_FORCE and power < 0 for name, power in factors)
    mass_is_likelier = per_pound or rest.get("[length]") == -3 or rest.get("[time]", 0) < 0
    return both if mass_is_likelier else both[::-1]


def _factors(text: str, all_below: bool = False) -> Factors:
    """A space, dot or hyphen binds tighter than `/`, so that W/m-K is W/(m*K). With `all_below`, so does `*`."""
    if len(text) > _LONGEST:
        raise _Unreadable
    if text in _NOT_CONVERTED or text[:3] in ("Nm3", "Sm3"):
        raise _Unreadable(text[:3] if text[2:3] == "3" else text)
    if vocabulary.BELOW_THE_LINE.fullmatch(text):
        raise _Unreadable(text)
    for words, signs in _IN_WORDS:
        text = words.sub(signs, text)
    text = re.sub(r"\^\s*\(([-+\d./]+)\)", r"^{\1}", text)
    tokens = re.findall(
        r"°[CFRK]?|[^\W\d_]+(?:(?:_|2(?=O))[^\W\d_]+)*|\^\s*(?:\{.*?\}|[-+]?[\d.]+)|\S", text
    )[::-1]

    def loose_product() -> Factors:
        factors, sign = [] if tokens[-1:] == ["/"] else tight_product(), 1
        while tokens and tokens[-1] in "*/":
            sign = -1 if tokens.pop() == "/" or (all_below and sign < 0) else 1
            factors += [(name, sign * power) for name, power in tight_product()]
        return factors

    def tight_product() -> Factors:
        factors = raised()
        while tokens and tokens[-1] not in "*/)":
            if tokens[-1] in "·.-_":
                tokens.pop()
            if tokens[-1:] == ["1"]:
                raise _Unreadable
            factors += raised()
        return factors

    def raised() -> Factors:
        token = tokens.pop() if tokens else ""
        if token == "(":
            factors = loose_product()
            if not tokens or tokens.pop() != ")":
                raise _Unreadable
        else:
            factors = [] if token == "1" else _named(token)
        is_bare = bool(tokens) and tokens[-1] in ("2", "3", "4", "6") and _takes_bare_power(token, factors)
        if not (is_bare or (tokens and tokens[-1][0] == "^")):
            return factors
        exponent = _exponent(tokens.pop())
        # In kgm2 and kNm^2 the power belongs to the length alone.
        kept = factors[:-1] if _run_together(token) else []
        return kept + [(name, power * exponent) for name, power in factors[len(kept) :]]

    factors = loose_product()
    if tokens or not all(0 < abs(power) <= 20 for _, power in factors):
        raise _Unreadable
    return factors


def _takes_bare_power(token: str, factors: Factors) -> bool:
    """mm4 and s2 are powers; the D3 of 1D3 is none."""
    is_simple = len(factors) == 1 or bool(_run_together(token))
    return is_simple and _known(factors[-1][0]).dimension in (LENGTH, TIME)


def _run_together(name: str) -> list[str]:
    patterns = (*vocabulary.RUN_TOGETHER, vocabulary.BELOW_THE_LINE)
    match = next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None)
    return [part for part in match.groups() if part] if match else []


def _exponent(token: str) -> float:
    try:
        return float(Fraction(token.strip("^ {}")))
    except (ValueError, ZeroDivisionError):
        raise _Unreadable from None


def _named(name: str) -> Factors:
    if name in vocabulary.ALIASES:
        return _factors(vocabulary.ALIASES[name])
    if parts := _run_together(name):
        return [(part, 1.0) for part in parts]
    if not (name[:1].isalpha() or (name and name in _SIGNS)):
        raise _Unreadable
    if name not in CONSTANTS and named_unit(name):
        return [(name, 1.0)]
    if "_" in name:
        return [factor for part in name.split("_") for factor in _named(part)]
    raise _Unreadable(name)


def _known(name: str) -> Unit:
    unit = named_unit(name)
    assert unit, name
    return unit


def combined(factors: Factors) -> Unit:
    """Inside a compound unit, degC can only be a difference of temperature."""
    if len(factors) == 1 and factors[0][1] == 1:
        return _known(factors[0][0])
    size, angle = Fraction(1), 0.0
    powers: Counter[str] = Counter()
    levels = [power for name, power in factors if _known(name).is_level]
    for name, power in factors:
        unit = _known(name)
        with calculating():
            size *= unit.factor ** int(power) if power % 1 == 0 else exact(precise(unit.factor) ** power)
        angle += unit.angle * power
        powers.update({base: exponent * power for base, exponent in unit.dimension})
    if not 1e-200 < size < 1e200 or levels not in ([], [1]):
        raise _Unreadable
    dimension = dimension_of(powers)
    return Unit(product_text(factors), size, Fraction(0), dimension, angle, tuple(factors), bool(levels))
