"""Which kind of fluid a name stands for."""

import re
from functools import cache

from backsolve.diagnostics import did_you_mean
from backsolve.fluids.fluid import Fluid, coolprop, said
from backsolve.fluids.ideal_gas import IdealGas
from backsolve.fluids.ideal_moist_air import IdealMoistAir
from backsolve.fluids.incompressible import Incompressible
from backsolve.fluids.moist_air import MoistAir
from backsolve.fluids.real import RealFluid
from backsolve.fluids.referenced import REFERENCES, Referenced
from backsolve.fluids.species import SPECIES
from backsolve.primitives.opaque import Failure

_MOIST_AIR = ("moist_air", "humid_air", "moistair", "humidair")
_ALSO = {"steam": "Water", "carbon_dioxide": "CarbonDioxide", "dry_air": "Air"}
_BRINE = re.compile(r"(.+?)(?:[-_]([0-9.]+)%?|\[([0-9.]+)\])")
_MADE: dict[tuple[type[Fluid], str], Fluid] = {}


def _listed(kind: str) -> dict[str, str]:
    return {name.lower(): name for name in coolprop().get_global_param_string(kind).split(",")}


@cache
def _real() -> dict[str, str]:
    names = _listed("fluids_list")
    aliases = ((alias, name) for name in names.values() for alias in coolprop().get_aliases(name))
    known = _ALSO | {alias.lower(): name for alias, name in aliases} | names
    return {re.sub(r"\W+", "_", word).strip("_"): name for word, name in known.items()} | known


def _made(kind: type[Fluid], name: str) -> Fluid:
    """Fluids remember their states, so there is one of each."""
    if (kind, name) not in _MADE:
        _MADE[kind, name] = kind(name)
    return _MADE[kind, name]


def _ideal(word: str) -> Fluid | str:
    if word in _MOIST_AIR:
        return _made(IdealMoistAir, "moist air")
    formulas = {formula.lower(): formula for formula in ("air", *SPECIES)}
    if word in formulas:
        return _made(IdealGas, formulas[word])
    return f"there are no data on {word} as an ideal gas. There are on {', '.join(formulas.values())}."


@cache
def fluid_or_fault(typed: str) -> Fluid | str:
    """The fluid, or else what is wrong with the name."""
    word = typed.lower().strip()
    if word in _MOIST_AIR:
        return _made(MoistAir, "moist air")
    if name := _real().get(word) or _real().get(word.replace("r-", "r", 1)):
        return _made(RealFluid, name)
    base, _, ending = word.rpartition("_")
    if ending == "ideal":
        return _ideal(base)
    if ending in REFERENCES and isinstance(real := fluid_or_fault(base), RealFluid):
        try:
            return Referenced(real, ending)
        except Failure as failure:
            return f"{real.name} cannot have that reference state, as it meets {failure}. Use another."
    word, pure, brines = (
        word.removeprefix("incomp::"),
        _listed("incompressible_list_pure"),
        _listed("incompressible_list_solution"),
    )
    if word in pure:
        return _made(Incompressible, pure[word])
    if word in brines:
        return f'{brines[word]} is a brine, and needs its concentration. Write "{brines[word]}-30%", or \'{brines[word]}_30.'
    if (brine := _BRINE.fullmatch(word)) and brine[1] in brines:
        try:
            return _made(Incompressible, f"{brines[brine[1]]}[{float(brine[3] or float(brine[2]) / 100):g}]")
        except ValueError as error:
            return f"{typed} is not a concentration that has data (CoolProp: {said(error)}). Change it."
    if "&" in word or word.endswith(".mix"):
        return f"{typed} is a mixture, which is not supported. The blends R404A, R407C, R410A and R507A are."
    known = [*_listed("fluids_list").values(), *pure.values(), *brines.values(), "moist_air", "CO2"]
    return (
        f"there is no fluid named {typed}. {did_you_mean(typed, known, 'The names are those of CoolProp.')}"
    )
