"""One call on a sheet, from its layers to its table."""

from collections import deque
from collections.abc import Generator, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from backsolve.calls.progress import Progress, start_counting
from backsolve.calls.row_checks import RowChecks
from backsolve.calls.solving import Request
from backsolve.checks.checklist import Checklist
from backsolve.diagnostics import Diagnostic, SheetError, comma_list
from backsolve.execution.context import Values
from backsolve.execution.solution import Solution
from backsolve.explaining.diagnose import diagnose
from backsolve.files.document import Document
from backsolve.files.tables.numbers import FileNumbers
from backsolve.language.names import is_part, key_of, part_keys, whole_of
from backsolve.lists.buffer import STATUSES, Chunk, Note
from backsolve.lists.chunks import solve_chunks
from backsolve.lists.columns import Columns, build_columns
from backsolve.lists.sweep import Task
from backsolve.model.problem import Models
from backsolve.primitives.arithmetic import calculating
from backsolve.results.table import PASS, Layout, TableRecord
from backsolve.units.unit import Unit

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_NOTES = 20


def lists_passes(call: Document) -> bool:
    """True if `repeat` is newer than any list, so that the rows are its passes."""
    newest = next((layer for layer in call.layers()[::-1] if layer.lists is not None or layer.repeat), None)
    return newest is not None and newest.lists is None


def for_rows(request: Request) -> Request:
    """The request with its lists in use, unless its rows are passes."""
    return replace(request, use_lists=not lists_passes(request.call))


def list_task(
    request: Request, units: Mapping[str, Unit], keys: Iterable[str], wanted: frozenset[str]
) -> Task:
    """Rows that give values in `units` and yield `keys`. One that leaves any of `wanted` unknown fails."""
    task = Task(request.problem, units, tuple(dict.fromkeys(keys)), wanted)
    return replace(task, solve=request.feedback.last_pass) if request.feedback else task


class Listing:
    def __init__(self, request: Request, cases: Any = None, with_checks: bool = True) -> None:
        """`cases` is a table in any form that `read_cases` takes."""
        plain, self._cases = replace(request, use_lists=False), None
        if cases is not None:
            from backsolve.calls.cases import read_cases

            self._cases = read_cases(cases, plain.checked.whole, request.call)
            variables = [name for name in request.show if name.text not in self._cases.passed]
            request = replace(request, call=self._cases.added_to(request.call), show=variables)
        self._request = request = for_rows(request)
        self._of_passes = not request.use_lists
        self._listed = list(request.problem.givens.listed)
        self._shown = tuple(request.asked or dict.fromkeys([*self._listed, *request.shown]))
        self._order = self._shown
        if self._cases:
            # The sheet's `show` was written with no thought of this table, whose empty cells are the point of it.
            own = [key for key in self._cases.order if not request.show or key in self._cases.passed]
            self._order = tuple(dict.fromkeys([*own, *([] if request.show else self._listed), *self._shown]))
            self._shown = tuple(key for key in self._order if key not in self._cases.passed)
        self._wanted = request.wanted
        self._checklist = request.checked.checklist if with_checks else Checklist()
        read = (key for key in self._checklist.keys if key in request.problem.model.variables)
        self._worked = tuple(dict.fromkeys([*self._shown, *read]))
        if self._of_passes:
            return
        if not self._listed:
            raise SheetError(
                "there is nothing to list. Add `lists:` to the sheet, or give --list x=1..5:9 or --input cases.csv."
            )
        self._columns = self._columns_of(request, plain)

    def _columns_of(self, request: Request, plain: Request) -> Columns:
        @cache
        def solved_once() -> Values:
            return plain.solution().outcome.values

        owner = request.problem.givens.listed[self._listed[0]][1]
        layers = request.call.layers()[request.problem.model.book.position(owner) :]
        grid = next((layer.grid for layer in layers[::-1] if layer.grid is not None), False)
        with calculating():
            return build_columns(request.problem, grid, solved_once, self._cases.lists if self._cases else ())

    def _reread(self) -> list[Diagnostic]:
        """Doubtful text is worked both ways in a few rows."""
        model = self._request.problem.model
        if not model.doubts:
            return []
        from backsolve.calls.rereading import reread, row_solutions

        def solve(call: Document, models: Models) -> list[Solution]:
            request = replace(self._request, call=call, models=models)
            if self._of_passes:
                return [request.solution()]
            columns = self._columns_of(request, replace(request, use_lists=False))
            return row_solutions(request.problem, columns, self._columns.extremes())

        with calculating():
            return list(
                reread(model, self._request.call, solve(self._request.call, self._request.models), solve)
            )

    def pieces(
        self, executor: "Executor | None", progress: Progress | None
    ) -> Generator[TableRecord, None, None]:
        """A table for each chunk of rows. The last one carries the diagnostics of the whole list."""
        if self._of_passes:
            yield self._passes()
        else:
            checks = self._row_checks()
            for chunk, diagnostics, rows in self._chunks(executor, progress):
                yield self._table(chunk, diagnostics, rows, checks)

    def _row_checks(self) -> RowChecks:
        return RowChecks(self._checklist, self._request.problem.model, self._shown, self._label)

    def _chunks(
        self, executor: "Executor | None", progress: Progress | None, whole: Chunk | None = None
    ) -> Iterator[tuple[Chunk, list[Diagnostic], range]]:
        if executor is not None and not hasattr(executor, "submit"):
            raise SheetError(
                "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4)."
            )
        units = {key: column.unit for key, column in self._columns.lists.items()}
        task = list_task(self._request, units, self._worked, self._wanted)
        task = replace(task, are_cases=bool(self._columns.cases) and not self._columns.grid)
        notes: dict[Hashable, Note] = {}
        total, solved = len(self._columns), 0
        for chunk in solve_chunks(task, self._columns, executor, start_counting(progress, total), whole):
            for signature, note in chunk.notes.items():
                notes.setdefault(signature, Note(note.row, note.diagnostics)).count += note.count
            rows = range(solved, solved := solved + len(chunk.statuses))
            yield chunk, self._diagnostics(list(notes.values()), total) if solved == total else [], rows

    def table(self, executor: "Executor | None", progress: Progress | None) -> TableRecord:
        if self._of_passes:
            return self._passes()
        total = len(self._columns)
        whole = Chunk.empty(self._worked, total)
        [(_, diagnostics, _)] = deque(self._chunks(executor, progress, whole), maxlen=1)
        return self._table(whole, diagnostics, range(total), self._row_checks())

    def _layout(self, rows: int, order: tuple[str, ...]) -> Layout:
        problem, shown = self._request.problem, set(order)
        # A part that is listed by itself must show.
        apart = {
            whole_of(key)
            for key, (entry, _) in problem.givens.listed.items()
            if is_part(key_of(entry.name.text))
        }
        polar = [
            key
            for key in order
            if is_part(key)
            and whole_of(key) not in apart
            and shown >= {*part_keys(whole_of(key))}
            and problem.givens.is_polar(key)
        ]
        return Layout(
            problem.model, rows, order, self._listed, bool(self._request.asked), polar=frozenset(polar)
        )

    def _table(
        self, chunk: Chunk, diagnostics: list[Diagnostic], rows: range, checks: RowChecks
    ) -> TableRecord:
        layout = self._layout(len(self._columns), self._order)
        chunk, solutions = checks.judged(chunk)
        diagnostics = checks.added_to(diagnostics) if rows.stop == layout.rows else diagnostics
        if not self._cases:
            return TableRecord(
                layout, chunk, diagnostics, {}, range(rows.start + 1, rows.stop + 1), solutions
            )
        places = self._columns.first_places(np.arange(rows.start, rows.stop))
        extra = {header: column.plain(places) for header, column in self._cases.passed.items()}
        layout = replace(layout, passed=self._cases.passed)
        return TableRecord(layout, chunk, diagnostics, extra, self._cases.numbers[places], solutions)

    def _diagnostics(self, notes: list[Note], total: int) -> list[Diagnostic]:
        found = [
            diagnostic
            for note in sorted(notes, key=lambda note: note.row)
            for diagnostic in note.labelled(self._label(note.row), total)
        ]
        found.sort(key=lambda diagnostic: diagnostic.level != "error")
        if len(found) > _MOST_NOTES:
            message = (
                f"{len(found) - _MOST_NOTES:,} more messages are left out. The status column marks every row."
            )
            found[_MOST_NOTES:] = [Diagnostic("info", "more_messages", message)]
        return [
            *found,
            *self._request.problem.model.warnings,
            *self._reread(),
            *dict.fromkeys(self._of_files()),
        ]

    def _label(self, row: int) -> str:
        """A case is named by its row in the file."""
        if not self._cases:
            return f"row {row + 1}"
        return self._cases.label(int(self._columns.first_places(np.array(row))))

    def _of_files(self) -> Iterator[Diagnostic]:
        """What was taken for granted in reading the lists that come from files."""
        bare = {}
        for key, ((name, numbers), _) in self._request.problem.givens.listed.items():
            if isinstance(numbers, FileNumbers):
                yield from numbers.warnings
                unit = self._columns.lists[key].unit.text
                if unit and not numbers.unit and not np.isnan(numbers.values).all():
                    bare[name.text] = f"{name.text} in {unit}"
        if bare:
            message = f"columns with no unit were read so: {comma_list(list(bare.values()))}."
            yield Diagnostic("info", "column_unit", message, tuple(bare))
        yield from self._cases.diagnostics if self._cases else ()

    def _passes(self) -> TableRecord:
        request = self._request
        assert request.feedback
        variables = request.problem.model.variables
        with calculating():
            *solutions, last = request.feedback.passes(request.case())
            solutions.append(request.feedback.judged(last))
            values = {
                key: np.array(
                    [
                        variables[key].unit.from_si(*one.values[key]) if key in one.values else np.nan
                        for one in solutions
                    ]
                )
                for key in self._worked
            }
            note = Note(len(solutions) - 1, diagnose(solutions[-1], self._wanted), 1)
        statuses = np.array([STATUSES.index(solution.status) for solution in solutions], np.int8)
        failed = np.array([not solution.gives(self._wanted) for solution in solutions])
        count = len(solutions)
        extra = {} if PASS in variables else {PASS: np.arange(1, count + 1)}
        checks = self._row_checks()
        chunk, columns = checks.judged(Chunk(values, statuses, failed))
        return TableRecord(
            self._layout(count, (*extra, *self._shown)),
            chunk,
            checks.added_to(self._diagnostics([note], count)),
            extra,
            range(1, count + 1),
            columns,
        )
