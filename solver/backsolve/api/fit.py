"""The answer to a fit. All values are in shown units."""

from typing import TYPE_CHECKING, Any

import numpy as np

from backsolve.api.result import Result
from backsolve.language.names import key_of
from backsolve.results.fit import FitRecord
from backsolve.results.result import keys_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Result):
    """The sheet solved at the parameters that best match the data."""

    def __init__(self, study: FitRecord) -> None:
        super().__init__(study.solved)
        self._study, self.parameters = study, study.names
        self.correlations = study.correlations
        """In the order of `parameters`; NaN for one that has no standard error."""
        self.degrees_of_freedom, self.chi_square = study.degrees_of_freedom, study.chi_square

    def sd(self, name: str) -> Any:
        """The standard error, or None. For an array, or the two parts of a complex variable, a NumPy array with NaN for none."""
        keys = keys_for(name, self._record.names)
        errors = [self._study.errors.get(key) for key in keys]
        return errors[0] if keys == [key_of(name)] else np.array(errors, float)

    def fitted(self, name: str | None = None) -> np.ndarray:
        """The model's value of a measured variable in each row; NaN in a row that fails."""
        return self._study.by_row(name, lambda column: column.fitted)

    def residuals(self, name: str | None = None) -> np.ndarray:
        """Measured less fitted."""
        return self._study.by_row(name, lambda column: column.residuals)

    def plot(self, name: str | None = None) -> "Figure":
        """The measurements, the model and the residuals."""
        from backsolve.views.fit_figure import fit_figure

        return fit_figure(self._study, name)

    def to_dict(self) -> dict[str, Any]:
        return self._study.to_dict()

    def _repr_html_(self) -> str:
        from backsolve.views.fit_table import fit_sections
        from backsolve.views.sections_html import sections_html

        return super()._repr_html_() + sections_html(fit_sections(self._study))
