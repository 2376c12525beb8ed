"""Fluids by name, in any letter case. Their code loads only when a sheet names one."""

from backsolve.diagnostics import SheetError, Source
from backsolve.fluids.fluid import Fluid


def fluid_named(typed: str, source: Source | None = None) -> Fluid:
    from backsolve.fluids.finding import fluid_or_fault

    try:
        found = fluid_or_fault(typed)
    except SheetError as error:
        found = error.message
    if isinstance(found, str):
        raise SheetError(found, source)
    return found
