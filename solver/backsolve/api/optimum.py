"""The answer to an optimization."""

from typing import Any

from backsolve.api.result import Result
from backsolve.results.optimum import OptimumRecord


class Optimum(Result):
    """The sheet solved at the best design found. If none is feasible, it is the closest, and `ok` is False."""

    def __init__(self, study: OptimumRecord) -> None:
        super().__init__(study.solved)
        self._study, self.objective = study, study.objective
        self.constraints = study.constraints
        """Every constraint, then the bounds and limits that bind or are broken."""
        self.confirmed = study.confirmed
        """The design passed the tests for a local optimum. A better one may still lie elsewhere."""
        self.selection = study.selection
        """How it stands to other combinations, if choices, catalogs or whole numbers were varied."""

    @property
    def binding(self) -> tuple[str, ...]:
        return tuple(item.text for item in self.constraints if item.state == "binding")

    def to_dict(self) -> dict[str, Any]:
        return self._study.to_dict()

    def _repr_html_(self) -> str:
        from backsolve.views.optimum_table import optimum_sections
        from backsolve.views.sections_html import sections_html

        return super()._repr_html_() + sections_html(optimum_sections(self._study))
