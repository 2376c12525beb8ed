"""The answer to a tolerance study. All values are in shown units."""

from typing import TYPE_CHECKING, Any

import numpy as np

from backsolve.api.result import Result
from backsolve.results.read_only import ReadOnly
from backsolve.results.variation import Spread, VariationRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Variation(Result):
    """The sheet solved at its nominal inputs, and what their tolerances do to it."""

    def __init__(self, study: VariationRecord) -> None:
        super().__init__(study.nominal)
        self._study, self.tolerances, self.limits = study, ReadOnly(study.tolerances), study.limits
        self.samples, self.seed = study.samples, study.seed
        self.failed = study.failed
        """How many samples could not be solved."""
        self.rejected = study.rejected
        """How many failed or broke any limit."""

    def spread(self, name: str) -> Spread:
        return self._study.spread(name)

    def draws(self, name: str) -> np.ndarray:
        """The value in each sample; NaN where there is none."""
        return self._study.draws(name)

    def tornado(self, name: str) -> "Figure":
        """A bar for each input: how far one standard deviation of it moves this variable."""
        from backsolve.views.variation_figures import tornado

        return tornado(self._study, name)

    def histogram(self, name: str) -> "Figure":
        """The samples of this variable, with its limits."""
        from backsolve.views.variation_figures import histogram

        return histogram(self._study, name)

    def to_dict(self) -> dict[str, Any]:
        return self._study.to_dict()

    def _repr_html_(self) -> str:
        from backsolve.views.sections_html import sections_html
        from backsolve.views.variation_table import variation_sections

        return super()._repr_html_() + sections_html(variation_sections(self._study))
