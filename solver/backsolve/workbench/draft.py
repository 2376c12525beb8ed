"""The text of a sheet as the page has it, read as if it were saved."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from backsolve import Result, Sheet, SheetError
from backsolve.calls.listing import lists_passes
from backsolve.calls.reuse import serves
from backsolve.calls.sheet import SheetRecord
from backsolve.checks.checklist import Checked
from backsolve.files import nodes
from backsolve.files.document import Document
from backsolve.files.loading import load_text, with_functions
from backsolve.files.python_functions import Functions
from backsolve.model.model import Model
from backsolve.model.problem import Problem
from backsolve.results.result import ResultRecord
from backsolve.workbench import reuse
from backsolve.workbench.reuse import ModelPool

T = TypeVar("T")
Companions = Mapping[str, str]
"""The text of each file that is kept beside the sheet, by what follows the sheet's stem: `.cases.csv`."""


class _Elder(NamedTuple):
    """What a sound draft hands on. It holds no draft, so that drafts form no chain in memory."""

    root: nodes.YamlNode
    document: Document
    model: Model
    pool: ModelPool


class Draft:
    """Immutable. Each part is worked out when first wanted, and raises SheetError if the text is faulty."""

    def __init__(
        self,
        text: str,
        name: str,
        place: Path,
        companions: Companions | None = None,
        functions: Functions = None,
    ) -> None:
        self.text, self.name, self.place = text, name, place
        self.companions: Companions = companions or {}
        self.functions = functions
        """The Python functions that the command was started with. Nothing in the page can add to them."""
        self._elder: _Elder | None = None
        self._parts: dict[str, Any] = {}

    def with_text(self, text: str) -> "Draft":
        return self if text == self.text else self.revised(text, self.companions)

    def with_companion(self, suffix: str, text: str) -> "Draft":
        """No text removes it."""
        changed = {**self.companions, suffix: text}
        return self.revised(self.text, {key: text for key, text in changed.items() if text})

    def revised(self, text: str, companions: Companions) -> "Draft":
        """A draft that trusts this one's reading of the included files."""
        if (text, companions) == (self.text, self.companions):
            return self
        draft = Draft(text, self.name, self.place, companions, self.functions)
        draft._elder = self._as_elder()
        return draft

    def afresh(self) -> "Draft":
        """The same text, with every file read again."""
        return Draft(self.text, self.name, self.place, self.companions, self.functions)

    def _as_elder(self) -> _Elder | None:
        if "checked" not in self._parts:
            return self._elder
        return _Elder(self.root, self.document, self.checked.whole, self.pool)

    def part(self, name: str, make: Callable[[], T]) -> T:
        """Kept with the draft once it is made, and so is a fault."""
        # Not cached_property: in Python 3.11 it has one lock for all drafts, so a slow one would hold up the next.
        if name not in self._parts and f"{name} fault" not in self._parts:
            try:
                self._parts.setdefault(name, make())
            except SheetError as fault:
                self._parts[f"{name} fault"] = fault
        if name not in self._parts:
            raise self._parts[f"{name} fault"]
        part: T = self._parts[name]
        return part

    @property
    def root(self) -> nodes.YamlNode:
        return self.part("root", lambda: nodes.compose(self.text, self.name))

    @property
    def document(self) -> Document:
        return self.part("document", self._read)

    def _read(self) -> Document:
        if self._elder:
            with suppress(SheetError):
                return self.read(self.root)
        return with_functions(load_text(self.text, self.name, self.place), self.functions)

    def read(self, root: nodes.YamlNode) -> Document:
        """Other nodes, as if they were this file's."""
        is_alike = self._elder and reuse.includes_alike(self._elder.root, root)
        includes = self._elder.document.includes if self._elder and is_alike else None
        return with_functions(
            reuse.read_root(root, self.text, self.name, self.place, includes), self.functions
        )

    @property
    def pool(self) -> ModelPool:
        def pool() -> ModelPool:
            elder, document = self._elder, self.document
            is_alike = elder and reuse.alike_but_for_inputs(elder.root, self.root)
            return (
                elder.pool
                if elder and is_alike and serves(elder.model, elder.document, document)
                else ModelPool()
            )

        return self.part("pool", pool)

    @contextmanager
    def for_solve(self) -> Iterator[SheetRecord]:
        """For the sheet's one case. Its models may be those of other drafts."""
        with self.pool.borrowed() as models:
            yield SheetRecord(self.document, models)

    @contextmanager
    def for_study(self) -> Iterator[SheetRecord]:
        """For lists, plots and studies."""
        with self.part("study pool", ModelPool).borrowed() as models:
            yield SheetRecord(self.document, models)

    @property
    def sheet(self) -> Sheet:
        return Sheet(SheetRecord(self.document))

    @property
    def problem(self) -> Problem:
        """Names, units and givens without a solve, so that an edit never waits for one."""
        return self.checked.problem

    @property
    def checked(self) -> Checked:
        def check() -> Checked:
            with self.for_solve() as record:
                request = record.request()
                _ = request.asked, request.governing, request.feedback  # these raise for a faulty name
                return request.checked

        return self.part("checked", check)

    @property
    def listed(self) -> list[str]:
        """The variables of the sheet's own list; none if its rows are the passes of `repeat`."""
        lists = None if lists_passes(self.document) else self.document.latest("lists")
        return [entry.name.text for entry in (lists or {}).values()]

    @property
    def solved(self) -> ResultRecord:
        def solve() -> ResultRecord:
            with self.for_solve() as record:
                return record.request().result()

        return self.part("solved", solve)

    @property
    def result(self) -> Result:
        return Result(self.solved)
