"""Why an expression has no value."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from backsolve.algebra.instructions import Instruction
from backsolve.algebra.tape import Tape
from backsolve.primitives.arithmetic import PRECISE, Bounded, is_finite
from backsolve.primitives.primitive import OVERFLOWS


class Undefined(NamedTuple):
    cause: str
    operands: tuple[Any, ...] = ()
    instruction: Instruction | None = None
    """The operation at fault."""


def cautions_in(tape: Tape, inputs: Sequence[Any]) -> Iterator[str]:
    """What the functions in it say against their own values."""
    registers = tape.registers(PRECISE, inputs)
    for (kind, args, function), value in zip(tape.instructions, registers[tape.arity :], strict=True):
        if (
            kind == "function"
            and is_finite(value)
            and (text := function.caution(tuple(float(registers[at]) for at in args)))
        ):
            yield text


def why_undefined(tape: Tape, inputs: Sequence[Bounded]) -> Undefined | None:
    """Follow the first output that is not finite back to the operation where the trouble starts."""
    values, _ = tape.bounded_registers(PRECISE, inputs)
    at = next((at for at in tape.outputs if not is_finite(values[at])), None)
    while at is not None and at >= tape.arity:
        kind, args, _ = instruction = tape.instructions[at - tape.arity]
        if kind == "select":
            test = values[args[0]]
            args = (args[1] if test == 1 else args[2] if test == 0 else args[0],)
        at = next((arg for arg in args if not is_finite(values[arg])), None)
        if at is None and args:
            outside, operands = (
                (instruction.primitive.domain or OVERFLOWS).outside,
                tuple(values[arg] for arg in args),
            )
            return Undefined(
                outside if isinstance(outside, str) else outside(*operands), operands, instruction
            )
    return None
