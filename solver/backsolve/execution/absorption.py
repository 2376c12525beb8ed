"""Zeros that are none: a number too small to change what it met in 256 bits may have been all of the result."""

from collections.abc import Collection

from backsolve.algebra.tape import Tape
from backsolve.execution.context import Values, arguments
from backsolve.execution.findings import Outcome
from backsolve.model.model import Model
from backsolve.primitives.arithmetic import PRECISE, TINY, Bounded

_DWARFED = 1e-30
"""An argument must be this small beside the result too, as the π of cos(π) has no effect either."""


def may_absorb(model: Model, inputs: Values) -> bool:
    """A term that has merely died away, as exp(-t) does, leaves a zero that is good enough. One that was typed was meant."""
    return model.has_tiny_numbers or any(0 < abs(value) < TINY for value, _ in inputs.values())


def false_zeros(outcome: Outcome, values: Values, zeros: Collection[str]) -> set[str]:
    """Those that rest on a rule in which a number was absorbed. The values may be another row's."""
    behind = outcome.ancestors(tuple(zeros))
    absorbing = (
        key
        for found in outcome.found
        if not behind.isdisjoint(found.keys)
        and any(_absorbs(one.form.residual, arguments(one.keys, values)) for one in found.relations)
        for key in found.keys
    )
    return outcome.descendants(tuple(absorbing)).intersection(zeros)


def _absorbs(tape: Tape, inputs: list[Bounded]) -> bool:
    values, errors = tape.bounded_registers(PRECISE, inputs)
    for at, item in enumerate(tape.instructions, tape.arity):
        operands = [values[arg] for arg in item.args]
        is_smooth = item.args and item.primitive.is_smooth and item.kind != "select"
        for arg, partial in zip(item.args, item.primitive.partials, strict=False) if is_smooth else ():
            if (errors[arg] or 0) < abs(values[arg]) < _DWARFED * abs(values[at]):
                slope = partial if isinstance(partial, int) else partial(PRECISE, values[at], *operands)
                if abs(slope * values[arg]) <= errors[at]:
                    return True
    return False
