"""Every diagnostic of one solved case."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from backsolve.diagnostics import Diagnostic
from backsolve.execution.findings import Broken, Conflict, Fault, NoRoot
from backsolve.execution.solution import Solution
from backsolve.explaining import conflicts
from backsolve.explaining.catalog_rows import tried_rows
from backsolve.explaining.complex_sides import complex_conflict, forced_real, one_for_each_rule
from backsolve.explaining.other_roots import other_roots
from backsolve.explaining.whole import not_whole
from backsolve.explaining.wording import Wording, sources_of
from backsolve.primitives.defined import RIGHT_DIGITS

_MOST_OF_A_KIND = 5


def diagnose(solution: Solution, wanted: Collection[str]) -> list[Diagnostic]:
    words = Wording(solution.context.model)
    faults = one_for_each_rule(solution.faults, words.model)
    found = [_fault(solution, fault, words) for fault in faults[:_MOST_OF_A_KIND]]
    found += [*tried_rows(solution, words), *forced_real(solution, words)]
    if solution.is_sound and len(solution.outcome.values) < len(words.model.variables):
        from backsolve.explaining.missing import missing_inputs

        found += missing_inputs(solution.context, solution.outcome, wanted, words)
    if solution.is_sound:
        found += other_roots(solution, words)
        found += _sheet_warnings(solution, words)
    return [*solution.notes, *found, *_lost_digits(solution, words)]


def _fault(solution: Solution, fault: Fault, words: Wording) -> Diagnostic:
    if isinstance(fault, NoRoot):
        from backsolve.explaining.no_root import no_root

        return no_root(solution, fault, words)
    if isinstance(fault, Conflict) and words.model.is_whole_rule(fault.relation):
        return not_whole(solution, words.model.whole[fault.relation.keys[0]], words)
    if isinstance(fault, Conflict):
        return complex_conflict(solution, fault, words) or conflicts.conflict(solution, fault, words)
    if isinstance(fault, Broken):
        return conflicts.broken_limit(solution, fault, words)
    return conflicts.no_value(solution, fault, words)


def _sheet_warnings(solution: Solution, words: Wording) -> Iterator[Diagnostic]:
    flagged: dict[str, list[str]] = defaultdict(list)
    for key in solution.raised_warnings:
        flagged[words.model.variables[key].warning].append(key)
    for text, keys in flagged.items():
        rules = sources_of(rule for rule in words.model.warning_rules if rule.subject in keys)
        yield Diagnostic("warning", "sheet_warning", text, words.names(keys), rules)


def _lost_digits(solution: Solution, words: Wording) -> Iterator[Diagnostic]:
    digits = {
        key: count for key, count in solution.lost_digits.items() if not words.model.variables[key].internal
    }
    if digits:
        keys = sorted(words.ordered(digits), key=lambda key: digits[key])
        counts = ", ".join(f"{words.model.name(key)} has {digits[key]}" for key in keys[:8])
        cause = "the accuracy of the functions" if words.model.right_digits < RIGHT_DIGITS else "rounding"
        message = (
            f"{cause} leaves few right digits: {counts}\n"
            "  A value with none is left blank. Rewrite the rules to avoid small differences of large numbers."
        )
        yield Diagnostic("warning", "lost_digits", message, words.names(keys))
