"""What every solver sees of the equations."""

from typing import Any, Protocol

import numpy as np

from backsolve.numerics.starts import Array


class System(Protocol):
    """Equations in some unknowns. The last axis of `points` runs over the unknowns; any before it, over points."""

    def residuals(self, points: Array) -> tuple[Array, Array]:
        """The residuals, and a bound on the rounding error of each."""

    def plain_residuals(self, points: Array) -> Array:
        """With no bounds, which take most of the time."""

    def linearize(self, points: Array) -> tuple[Array, Any]:
        """The residuals and their Jacobians. A large system takes one point, and gives a sparse matrix."""

    def precise(self, point: np.ndarray, /) -> tuple[np.ndarray, np.ndarray]:
        """As `residuals`, for one point in more digits than doubles have. What is only rounding is 0."""


class SmallSystem(System, Protocol):
    accuracy: float
    """That of its functions, relative. 0 if they are exact."""
    loosest: float

    def precise_jacobian(self, point: np.ndarray) -> np.ndarray:
        """In 256 bits, which can tell a small pivot from none."""
