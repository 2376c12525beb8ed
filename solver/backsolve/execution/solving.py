"""Solves a case, and settles which faults are causes and which values may be shown."""

from backsolve.execution.absorption import false_zeros, may_absorb
from backsolve.execution.case import Case
from backsolve.execution.catalog_rows import with_rows_tried
from backsolve.execution.cautions import cautions
from backsolve.execution.choosing import Chooser
from backsolve.execution.findings import (
    Broken,
    Conflict,
    Fault,
    NoRoot,
    NoValue,
    Outcome,
    is_serious,
    keys_at_fault,
)
from backsolve.execution.solution import Solution, Status, right_digits
from backsolve.primitives.defined import RIGHT_DIGITS

_MOST_FAULTS = 20


def solve_case(case: Case) -> Solution:
    solution = _solved_in_full(case)
    return with_rows_tried(solution, _solved_in_full) if case.context.model.catalogs else solution


def _solved_in_full(case: Case) -> Solution:
    solution = _solved(case)
    if case.hurried and (not solution.is_sound or solution.lost_digits):
        case.may_hurry = False
        solution = _solved(case)
    if not (solution.faults or any(found.root.undefined for found in solution.outcome.found)):
        return solution
    from backsolve.execution.removable import limit_of

    return limit_of(solution, _solved) or solution


def _few_digits(case: Case, outcome: Outcome) -> dict[str, int]:
    variables, values, least = case.context.model.variables, outcome.values, 10.0**-RIGHT_DIGITS
    doubtful = {
        key
        for key, (value, error) in values.items()
        if not float(error) <= least * abs(float(value)) and error
    }
    digits = {}
    for found in outcome.found if doubtful else ():
        for key in doubtful.intersection(found.keys):
            size = case.context.typical(key)
            if not values[key].value:
                alike = (
                    other
                    for one in found.relations
                    if key in one.keys
                    for other in one.keys
                    if other in values
                )
                dimension = variables[key].unit.dimension
                size = max(
                    [
                        size,
                        *(
                            abs(values[one].value)
                            for one in alike
                            if variables[one].unit.dimension == dimension
                        ),
                    ]
                )
            digits[key] = right_digits(values[key], size)
    if (zeros := [key for key in digits if not values[key].value]) and may_absorb(
        case.context.model, case.inputs
    ):
        digits |= dict.fromkeys(false_zeros(outcome, values, zeros), 0)
    return {key: count for key, count in digits.items() if count < RIGHT_DIGITS}


def _solved(case: Case) -> Solution:
    outcome, alternatives = Chooser(case).choose()
    faults, tainted = _causes(case, outcome)
    digits, values = _few_digits(case, outcome), dict(outcome.values)
    for key in tainted.union(key for key, count in digits.items() if not count) - case.inputs.keys():
        values.pop(key, None)
    serious = [fault for fault in faults if is_serious(fault)]
    variables = case.context.model.variables
    along = case.context.model.along
    spare = along.blank(values) | along.operators.keys() - along.lacking.keys()
    complete = all(variables[key].internal for key in variables.keys() - values.keys() - spare)
    status: Status = "solved" if complete else "partial"
    if serious:
        status = "inconsistent" if _is_contradiction(case, outcome, serious[0]) else "no_solution"
    return Solution(
        case, outcome, alternatives, faults, values, digits, status, cautions(case.context.model, values)
    )


def _is_contradiction(case: Case, outcome: Outcome, fault: Fault) -> bool:
    if isinstance(fault, Broken):
        return fault.limit.key in case.inputs and case.context.freed.isdisjoint(
            outcome.ancestors(fault.limit.formula.keys)
        )
    if isinstance(fault, Conflict) and case.context.model.is_whole_rule(fault.relation):
        return fault.relation.keys[0] in case.inputs
    return isinstance(fault, Conflict) or (isinstance(fault, NoValue) and fault.key is None)


def _causes(case: Case, outcome: Outcome) -> tuple[list[Fault], set[str]]:
    order = (
        {key: at for at, found in enumerate(outcome.found, 1) for key in found.keys} if outcome.faults else {}
    )

    def priority(fault: Fault) -> tuple[int, int]:
        on_input = _suspects(case, outcome, fault)[0] in case.inputs
        kind = (
            0
            if isinstance(fault, Broken) and on_input
            else 1
            if isinstance(fault, Conflict) and on_input
            else 2
        )
        return kind, max((order.get(key, 0) for key in keys_at_fault(fault)), default=0)

    causes: list[Fault] = []
    suspects: set[str] = set()
    tainted: set[str] = set()
    for fault in sorted(outcome.faults, key=priority):
        is_cause = len(causes) < _MOST_FAULTS and tainted.isdisjoint(keys_at_fault(fault))
        causes += [fault] if is_cause else []
        if is_serious(fault):
            suspects.update(_suspects(case, outcome, fault))
            tainted = outcome.descendants(tuple(suspects)) if is_cause else tainted
    return causes, outcome.descendants(tuple(suspects)) if suspects else set()


def _suspects(case: Case, outcome: Outcome, fault: Fault) -> tuple[str, ...]:
    """The variables whose values cannot be trusted because of this fault."""
    if isinstance(fault, NoRoot):
        return fault.block.unknowns
    if isinstance(fault, NoValue) and fault.key:
        return (fault.key,)
    keys = keys_at_fault(fault)
    # A backsolved value that leads to a fault is no solution.
    backsolved = tuple(sorted(case.context.freed & outcome.ancestors(keys))) if case.context.freed else ()
    if isinstance(fault, Broken):
        return (fault.limit.key, *backsolved)
    own, anchors = fault.relation.subject, case.context.model.along.anchors
    # The real part alone is no answer.
    if case.context.model.complex.wholes:
        own_steps = (
            one for one in outcome.found if fault.relation.source in (rule.source for rule in one.relations)
        )
        backsolved += tuple(key for one in own_steps for key in one.keys)
    return (
        *(anchor for key in keys for anchor in anchors.get(key, ())),
        *((own,) if own else [key for key in keys if key not in case.inputs] or keys or ("",)),
        *backsolved,
    )
