"""Too few inputs: what stays unknown, how many more inputs that takes, and which would do."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from backsolve.diagnostics import Diagnostic, Level
from backsolve.execution.context import Context
from backsolve.execution.findings import NoRoot, NoValue, Outcome, Redundant
from backsolve.execution.torn_system import TornSystem
from backsolve.explaining.wording import Wording, quoted, sources_of
from backsolve.language.names import is_part, part_keys, whole_of
from backsolve.numerics import refining, trust_region
from backsolve.planning.components import components
from backsolve.planning.plan import Block, State
from backsolve.planning.propagation import Propagation
from backsolve.planning.tearing import MOST_TEARS, MOST_TORN_UNKNOWNS, Tearing
from backsolve.primitives.arithmetic import precise

_MOST_REPORTS = 6
_SMALL_BLOCK = 4

_MOST_TORN_FREELY = 20


def missing_inputs(
    context: Context, outcome: Outcome, wanted: Collection[str], words: Wording
) -> Iterator[Diagnostic]:
    """`wanted` are the variables that were freed or asked for: it is an error if one stays unknown."""
    variables, known = context.model.variables, frozenset(outcome.values)
    if all(variables[key].internal for key in variables.keys() - known):
        return
    failed = {key for fault in outcome.faults if isinstance(fault, NoRoot) for key in fault.block.unknowns}
    failed |= {fault.key for fault in outcome.faults if isinstance(fault, NoValue) and fault.key}
    along = context.model.along
    if lacking := [key for key in along.lacking if key not in known and key not in failed]:
        level: Level = "error" if any(key not in known for key in wanted) else "warning"
        yield from (replace(one, level=level) for one in dict.fromkeys(along.lacking[key] for key in lacking))
        return
    if not (blank := along.blank(known)).isdisjoint(wanted):
        blank = set()
    parts = components((one for one in outcome.state.pending if blank.isdisjoint(one.keys)), known)
    joined = {key for part in parts for key in part.tears}
    alone = [
        key
        for key in variables
        if key not in known
        and key not in joined
        and key not in failed
        and key not in blank
        and not context.model.is_means(key)
    ]
    parts = [
        part
        for part in parts
        if failed.isdisjoint(part.tears) and not all(context.model.is_means(key) for key in part.tears)
    ]
    parts.sort(key=lambda part: (all(key not in wanted for key in part.tears), -len(part.tears)))
    repeats = list(_redundancies(context, outcome, words))
    alone = [key for key in alone if not any(words.model.name(key) in repeat.variables for repeat in repeats)]
    for part in parts[:_MOST_REPORTS]:
        yield _open_part(context, outcome, part, _level(part.tears, wanted), words)
    if alone:
        rules = sources_of(
            relation
            for relation in context.model.rules
            if relation.subject in alone and relation.form.leaves_gaps
        )
        why = "no rule applies" if rules else "no rule gives a value"
        message = f"{why} for {words.joined(alone)} with these inputs\n" + (
            quoted(rules) + "\n" if rules else ""
        )
        advice = f"  Give {'it' if len(alone) == 1 else 'them'}, or add a rule for this case."
        yield Diagnostic(
            _level(alone, wanted),
            "too_few_inputs",
            message + advice,
            words.names(alone),
            rules,
            words.names(alone),
        )
    yield from (replace(repeat, level=_level(repeat.variables, words.names(wanted))) for repeat in repeats)


def _level(keys: Collection[str], wanted: Collection[str]) -> Level:
    return "error" if any(key in wanted for key in keys) else "warning"


def _open_part(context: Context, outcome: Outcome, part: Block, level: Level, words: Wording) -> Diagnostic:
    unknown = [key for key in words.ordered(part.tears) if not context.model.is_means(key)]
    unknown.sort(key=lambda key: key not in context.freed)
    needed, options, is_exact = _freedom(context, outcome, part, unknown)
    if len(needed) == 1:
        advice = f"One more input is needed. Give {words.one_of(options, by_parts=True)}"
    elif len(wholes := words.names(needed)) == 1:
        advice = f"One more complex input is needed, or two real ones. Give, for example: {wholes[0]}"
    else:
        advice = f"{'' if is_exact else 'At least '}{len(needed)} more inputs are needed. Give, for example: {words.joined(needed, 20)}"
    message = f"too few inputs to find {words.joined(unknown, 8)}\n  {advice}"
    remedies = words.names(dict.fromkeys([*needed, *options]))
    return Diagnostic(
        level, "too_few_inputs", message, words.names(unknown), sources_of(part.residuals), remedies
    )


def _freedom(
    context: Context, outcome: Outcome, part: Block, unknown: list[str]
) -> tuple[list[str], list[str], bool]:
    """A set of inputs that would settle this part, every variable that would help, and whether the count is sure.

    Rules may repeat each other, so the count comes from the rank at a solution, not from counting rules.
    """
    variables = context.model.variables
    if len(part.tears) > MOST_TORN_UNKNOWNS:
        undefined = set(unknown) - {relation.subject for relation in part.residuals}
        ranked = sorted(unknown, key=lambda key: key not in undefined)
        return ranked[: max(len(part.tears) - len(part.residuals), 1)], ranked, False
    state = State(frozenset(outcome.values), frozenset(part.residuals), outcome.state.unusable)
    flow = Propagation(state, variables, in_block=True)
    defined = {relation.subject for relation in part.residuals if not relation.is_link}
    ranked = sorted(
        unknown,
        key=lambda key: (
            key not in context.freed,
            variables[key].hidden,
            -flow.reach(key)[1],
            key in defined,
        ),
    )
    choices = [key for key in unknown if variables[key].choices]
    tearing = Tearing(state, variables)
    tearing.tear(choices)
    # A large sheet declares its natural inputs first. Torn there, rules that repeat others show as identities.
    for key in unknown if len(unknown) > _MOST_TORN_FREELY else ():
        if variables[key].comment and not variables[key].hidden and key in tearing.open_keys:
            tearing.tear([key])
    # A complex variable is given whole.
    for key in (key for key in ranked if is_part(key) and key not in defined):
        if {*(parts := part_keys(whole_of(key)))} <= {*tearing.open_keys}:
            tearing.tear(parts)
    block = tearing.whole_block(
        avoid={key for key in part.tears if variables[key].hidden or variables[key].internal}
    )
    free, moving, is_exact = list(range(len(block.tears))), set(unknown), False
    if not choices and len(block.tears) <= MOST_TEARS:
        free, moving, is_exact = _free_directions(TornSystem(block, context, outcome.values))
    elif not choices:
        free = free[: max(len(block.tears) - len(block.residuals), 1)]
    needed = [block.tears[at] for at in free] or ranked[:1]
    options = choices or [key for key in ranked if key in moving or key in needed]
    visible = [key for key in options if not variables[key].hidden]
    return (
        sorted(needed, key=lambda key: ranked.index(key) if key in ranked else len(ranked)),
        visible or options or ranked,
        is_exact,
    )


def _free_directions(torn: TornSystem) -> tuple[list[int], set[str], bool]:
    block, system, typical = torn.block, torn.system, torn.region.typical.tolist()
    point = np.array([precise(value) for value in torn.probes[:2][-1].tolist()], object)
    columns: tuple[int, ...] = ()
    is_exact = True
    if block.residuals and (binding := len(block.residuals) - len(torn.identities())):
        descent = trust_region.descend(system, torn.probes[len(torn.probes) > 1 : 17], torn.region, 30)
        start = descent.points[descent.residual_size.argmin()].tolist()
        if root := refining.refine(system, start, typical):
            point, columns = root.point, root.columns
        else:
            columns, is_exact = tuple(range(min(binding, len(block.tears) - 1))), False
    slopes = system.precise_slopes(point)[1]
    moving = {key for key, slope in slopes.items() if slope is not None and np.any(slope)}
    return [at for at in range(len(block.tears)) if at not in columns], moving, is_exact


def _redundancies(context: Context, outcome: Outcome, words: Wording) -> Iterator[Diagnostic]:
    values = outcome.values
    found = {key for event in outcome.found for key in event.keys}
    open_events = [
        event
        for event in outcome.events
        if isinstance(event, Redundant) and not all(key in values for key in event.block.tears)
    ]
    # Rules that have given all they can are left saying the same thing, which is no fault.
    used = {relation for event in outcome.found for relation in event.relations}
    open_events = [event for event in open_events if used.isdisjoint(event.relations)]
    idle = words.ordered(context.freed - values.keys())
    surplus = [*(relation for event in open_events for relation in event.relations), *outcome.checked]
    fixed = {
        relation.subject: relation
        for relation in surplus
        if relation.subject in values and relation.subject not in found
    }
    if idle and fixed and not outcome.faults:
        names = words.joined(key for key in fixed if key)
        message = (
            f"{names} does not settle {words.joined(idle)}\n{quoted(sources_of(fixed.values()))}\n"
            f"  It does not depend on that, or says no more than the other inputs. Fix another output, or free another input."
        )
        yield Diagnostic(
            "warning",
            "no_dependence",
            message,
            words.names([*idle, *(key for key in fixed if key)]),
            sources_of(fixed.values()),
        )
        return
    for relations, block in [
        event
        for event in open_events
        if len(event.block.relations) <= _SMALL_BLOCK
        or len(event.block.relations) * 2 > len(context.model.rules)
    ][:2]:
        unknown = words.ordered(key for key in block.unknowns if key not in values)
        rules = sources_of((*relations, *block.relations))
        if len(block.relations) == 1:
            using = words.assignments(block.inputs, values)
            message = (
                f"the rule at {rules[0].place} holds for a whole range of {words.joined(unknown)}\n{quoted(rules)}\n"
                f"  {f'With {using} it' if using else 'It'} does not settle that. Give it, or add a rule that does."
            )
            yield Diagnostic("warning", "no_dependence", message, words.names(unknown), rules)
        else:
            nearly = ", or too nearly so for 16 digits to tell" * (len(block.unknowns) > MOST_TORN_UNKNOWNS)
            message = (
                f"these rules say the same thing{nearly}, so they do not settle {words.joined(unknown)}\n{quoted(rules)}\n"
                f"  {rules[0].place} follows from the rest. Replace it with an independent rule, or give one more input."
            )
            yield Diagnostic("warning", "dependent_rules", message, words.names(unknown), rules)
