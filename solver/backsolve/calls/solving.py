"""One call on a sheet, from its layers to its result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from backsolve.checks.checklist import Checked, Criterion, checked_problem
from backsolve.checks.judging import Judged, judge_case
from backsolve.checks.wording import faulty_checks, of_case
from backsolve.diagnostics import Diagnostic, Source
from backsolve.execution.case import Case
from backsolve.execution.context import Context, given
from backsolve.execution.repeating import Feedback
from backsolve.execution.solution import Solution
from backsolve.execution.solving import solve_case
from backsolve.explaining.diagnose import diagnose
from backsolve.explaining.stored_answers import compared
from backsolve.files.document import Document
from backsolve.language.names import family_of
from backsolve.model.problem import Models, Problem
from backsolve.primitives.arithmetic import calculating
from backsolve.results.check import Check, check_of
from backsolve.results.result import ResultRecord, gravest_first


def title_of(sheet: Document) -> str:
    return next((layer.title for layer in sheet.layers()[::-1] if layer.title), "")


@dataclass(frozen=True)
class Request:
    call: Document
    models: Models
    show: Sequence[Source] = ()
    use_lists: bool = False

    @cached_property
    def checked(self) -> Checked:
        with calculating():
            return checked_problem(self.call, self.use_lists, self.models)

    @cached_property
    def problem(self) -> Problem:
        return self.checked.problem

    @cached_property
    def asked(self) -> list[str]:
        """The variables named by `show`, in the call or else in the sheet."""
        names = self.show or self.call.latest("show") or ()
        return list(dict.fromkeys(key for name in names for key in self.problem.keys_named(name)))

    @cached_property
    def governing(self) -> list[str]:
        names = (name for layer in self.call.governing_layers() for name in layer.governing or ())
        return list(dict.fromkeys(key for name in names for key in self.problem.keys_named(name)))

    @property
    def wanted(self) -> frozenset[str]:
        """The variables that a solve must find, or else fail."""
        return self.problem.freed.union(self.asked)

    @cached_property
    def shown(self) -> list[str]:
        if self.asked:
            return self.asked
        variables = self.problem.model.variables
        groups = {
            group: at
            for at, group in enumerate(dict.fromkeys(variable.group for variable in variables.values()))
        }
        # A work term that the user gave or freed is no longer a work term.
        touched = (
            (self.problem.givens.inputs.keys() - self.problem.givens.defaulted)
            | self.problem.freed
            | self.problem.givens.listed.keys()
        )
        visible = [
            key
            for key, variable in variables.items()
            if not variable.internal and (not variable.hidden or key in touched)
        ]
        return sorted(visible, key=lambda key: groups[variables[key].group])

    @cached_property
    def feedback(self) -> Feedback | None:
        repeat = self.call.latest("repeat")
        return Feedback.of(self.problem, repeat) if repeat else None

    def case(self) -> Case:
        problem = self.problem
        return Case(
            Context(problem.model, problem.guesses, problem.freed),
            {key: given(value) for key, value in problem.inputs.items()},
        )

    def solution(self) -> Solution:
        with calculating():
            return self.feedback.last_pass(self.case()) if self.feedback else solve_case(self.case())

    def result(self) -> ResultRecord:
        problem, wanted = self.problem, self.wanted
        solution = self.solution()
        with calculating():
            diagnostics = [*diagnose(solution, wanted), *problem.model.warnings, *self._reread(solution)]
        for layer in (
            self.call.includes if not (self.call.inputs or self.call.free or self.call.guesses) else ()
        ):
            diagnostics += compared(layer.answers, problem, solution)
        if solution.status == "partial":
            from backsolve.explaining.review import misspellings

            diagnostics += misspellings(
                problem, {family_of(key) for key in problem.model.variables.keys() - solution.values.keys()}
            )
        checks, warnings = self._checks(solution)
        return ResultRecord(
            title_of(self.call),
            problem,
            solution,
            solution.status,
            solution.gives(wanted),
            gravest_first([*warnings, *diagnostics]),
            tuple(checks),
            self.shown,
            restricted=bool(self.show),
            call=self.call,
            governing_keys=self.governing,
        )

    def _reread(self, solution: Solution) -> list[Diagnostic]:
        if not self.problem.model.doubts:
            return []
        from backsolve.calls.rereading import reread

        def solve(call: Document, models: Models) -> list[Solution]:
            return [replace(self, call=call, models=models).solution()]

        return reread(self.problem.model, self.call, [solution], solve)

    def _checks(self, solution: Solution) -> tuple[list[Check], list[Diagnostic]]:
        checklist = self.checked.checklist
        with calculating():
            judged = [self._judged(criterion, solution) for criterion in checklist.criteria]
            return list(map(check_of, checklist.criteria, judged)), list(of_case(checklist, judged, solution))

    def _judged(self, criterion: Criterion, solution: Solution) -> Judged:
        """No check passes on the remains of a solve that failed."""
        return judge_case(criterion, self.problem.model, solution.values if solution.is_sound else {})

    def review(self) -> list[Diagnostic]:
        from backsolve.explaining.review import review

        _ = self.asked, self.governing, self.feedback  # these raise for a faulty name
        with calculating():
            case = self.case()
            found = review(self.problem, case.context, case.inputs)
            found += self._reread(self.solution()) if self.problem.model.doubts else []
        return [*faulty_checks(self.checked.checklist, self.problem.model), *found]
