"""What a scan shows for many rows at once: that they fail as a solved row did."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from backsolve.execution.findings import Broken, Conflict, Fault, NoRoot, NoValue
from backsolve.execution.solution import Solution
from backsolve.execution.torn_system import TornSystem
from backsolve.lists.batch import Batch
from backsolve.numerics import scan
from backsolve.numerics.starts import Array, line
from backsolve.planning.plan import Block
from backsolve.primitives.arithmetic import DOUBLES, Bounded

_WORTH_A_SCAN = 4
_MOST_SAMPLES = 100_000
"""At one time, so that they stay in the processor's cache."""
_KNOTS = 32
_USUAL_RANGE, _WIDE_RANGE = 1e4, 1e12


def fails_alike(fault: Fault, batch: Batch, count: int, solution: Solution) -> Any:
    """Which rows surely fail as a solved row did, so that they need no search of their own."""
    if isinstance(fault, Broken):
        return batch.surely_breaks(fault.limit)
    if isinstance(fault, Conflict):
        return batch.excess(fault.relation, solution.context.model.tolerance)[0] > 0
    if isinstance(fault, NoRoot) and not fault.search.beyond:
        is_worth = len(fault.block.tears) == 1 and not fault.block.cost and count >= _WORTH_A_SCAN
        return is_worth and _has_no_root(fault.block, batch, count, solution)
    cause = fault.search.beyond if isinstance(fault, NoRoot) else fault
    return cause and _is_outside_domain(cause, batch)


def lots(rows: np.ndarray, points: Array) -> list[np.ndarray]:
    size = max(_MOST_SAMPLES // len(points), 1)
    return np.split(rows, range(size, len(rows), size))


def part_of(batch: Batch, keys: Sequence[str], rows: np.ndarray) -> Batch:
    items = zip(keys, batch.arguments(keys), strict=True)
    return Batch({key: Bounded(*(one[rows] if np.ndim(one) else one for one in item)) for key, item in items})


def minded(points: Array, typical: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples at which a zero, and those at which an end of the domain, may be a root. Further out, doubles fail."""
    distance = np.abs(np.log(np.abs(points) / typical))
    return (distance < math.log(_USUAL_RANGE)) | (points == 0), distance < math.log(_WIDE_RANGE)


def _has_no_root(block: Block, batch: Batch, count: int, solution: Solution) -> Any:
    torn = TornSystem(block, solution.context, solution.outcome.values)
    region = torn.region
    points = scan.zoomed(torn.sampler(0), line(region, 20, torn.marks), region.centre[0], 3)[0][:, None]
    is_usual, is_within_reach = minded(points, region.typical[0])
    is_usual |= np.isin(points, [*region.lower, *region.upper])

    def signs(rows: np.ndarray) -> Array:
        """For each row, the sign that the residual keeps; 0 if the samples may hide a root."""
        kept = []
        for lot in lots(rows, points):
            residual = (
                part_of(batch, block.inputs, lot).with_tears(block, [points]).residual(block.residuals[0])
            )
            values, errors = (np.broadcast_to(part, (len(points), len(lot))) for part in residual)
            kept.append(scan.kept_sign(values, errors, is_usual, is_within_reach))
        return np.concatenate(kept)

    varying = [key for key in block.inputs if np.ndim(batch.values[key].value)]
    if len(varying) != 1 or not _is_affine(block, varying[0]):
        return signs(np.arange(count)) != 0
    # At each point, the residual of a row lies between those of any two rows on either side of it.
    values, is_clear = batch.values[varying[0]].value, np.zeros(count, bool)
    order = np.argsort(values, kind="stable")
    waiting = [order[np.isfinite(values[order])]]
    while waiting and len(rows := waiting.pop()):
        knots = np.unique(np.linspace(0, len(rows) - 1, _KNOTS).astype(int))
        kept = signs(rows[knots])
        is_clear[rows[knots]] = kept != 0
        for start, stop, before, after in zip(knots, knots[1:], kept, kept[1:], strict=False):
            if before == after:
                is_clear[rows[start + 1 : stop]] = before != 0
            elif stop > start + 1:
                waiting.append(rows[start + 1 : stop])
    return is_clear


def _is_affine(block: Block, key: str) -> bool:
    """True if, with the tears held, the first residual is linear in this input."""
    moved, targets = {key}, [*(step.target for step in block.steps), key]
    for relation, target in zip(block.relations, targets, strict=False):
        if not moved.isdisjoint(relation.keys):
            moved.add(target)
            if not relation.form.linear_in(
                frozenset(at for at, own in enumerate(relation.keys) if own in moved)
            ):
                return False
    return True


def _is_outside_domain(fault: NoValue, batch: Batch) -> Any:
    """The operation at fault has no value on either side of its argument's error."""
    relation, instruction = fault.relation, fault.why.instruction
    if (
        not fault.key
        or relation.form.conditional
        or relation.form.cost
        or not instruction
        or len(instruction.args) != 1
    ):
        return False
    closed_form = relation.form.closed_form(relation.keys.index(fault.key))
    assert closed_form
    values, errors = closed_form.tape.bounded_registers(DOUBLES, batch.arguments(relation.keys))
    operand, error, kernel = (
        values[instruction.args[0]],
        errors[instruction.args[0]],
        instruction.primitive.kernel,
    )
    margin = 0.0 if error is None else 2 * error
    return np.isfinite(operand) & np.isnan(kernel(operand - margin)) & np.isnan(kernel(operand + margin))
