"""Where to start looking for roots. All of it is seeded, so a search always goes the same way."""

from dataclasses import dataclass
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[np.float64]]


@dataclass(frozen=True)
class Region:
    """What is known of each unknown before the search."""

    guess: Array  # NaN where there is none
    typical: Array  # a positive size
    lower: Array
    upper: Array
    plain: Array | float = np.nan  # where to start with no guess; NaN for the typical size

    def inside(self, points: Array) -> Array:
        """Points beyond a limit, folded back to lie within the limits."""
        width = self.upper - self.lower
        folded = np.where(
            points < self.lower,
            self.lower
            + np.fmod(np.minimum(self.lower - points, np.abs(points) + 1e-3 * self.typical), width),
            points,
        )
        folded = np.where(
            points > self.upper,
            self.upper
            - np.fmod(np.minimum(points - self.upper, np.abs(points) + 1e-3 * self.typical), width),
            folded,
        )
        return np.where(width > 0, folded, self.lower)

    @property
    def centre(self) -> Array:
        bounded = (
            np.isfinite(self.lower)
            & np.isfinite(self.upper)
            & ((self.typical <= self.lower) | (self.typical >= self.upper))
        )
        default = np.where(bounded, (self.lower + self.upper) / 2, self.inside(self.typical))
        start = np.where(np.isnan(self.guess), self.plain, self.guess)
        return np.where(np.isnan(start), default, np.clip(start, self.lower, self.upper))

    def likeliest_first(self, points: Array) -> Array:
        """Near the guesses; or with none, positive and small."""
        unguessed = np.log1p(np.abs(points) / self.typical) + 30 * (points <= 0)
        distance = np.where(np.isnan(self.guess), unguessed, (points - self.centre) / self.typical)
        return points[np.argsort((distance**2).sum(axis=1), kind="stable")]

    def distinct(self, points: Array) -> Array:
        """Without those that are close to an earlier one."""
        kept = points[:0]
        for point in points:
            if not (np.abs(point - kept) <= 1e-4 * np.abs(kept) + 1e-12 * self.typical).all(axis=1).any():
                kept = np.vstack([kept, point])
        return kept


def scattered(region: Region, count: int, seed: int) -> Array:
    """The centre first; then points near it, of other signs, and orders of magnitude away."""
    random = np.random.default_rng(seed)
    centre = region.centre
    shape = (count, len(centre))
    size = np.where(centre != 0, np.abs(centre), region.typical)
    sign = np.where(centre < 0, -1.0, 1.0)
    together = random.uniform(-1, 1, (count, 1))
    kinds = np.stack(
        [
            sign * size * np.exp(0.5 * random.normal(size=shape)),
            region.typical * random.uniform(0, 1, shape),
            sign * size * 10 ** random.uniform(-1.5, 1.5, shape),
            centre + np.maximum(size, region.typical) * random.normal(size=shape),
            region.typical * 10 ** random.uniform(-3, 3, shape),
            region.typical * random.normal(size=shape) * 10**together,
            region.typical * 10 ** (3 * together + 0.2 * random.normal(size=shape)),
            region.typical * 10 ** random.uniform(-8, 8, shape) * random.choice([1, 1, 1, -1], shape),
        ]
    )
    points = kinds[np.arange(count) % len(kinds), np.arange(count)]
    between = region.lower + (region.upper - region.lower) * random.uniform(0, 1, shape)
    points = np.where(
        np.isfinite(between) & (random.uniform(0, 1, shape) < 0.5), between, region.inside(points)
    )
    points[0] = centre
    return points


def positive(region: Region, count: int, seed: int) -> Array:
    """Points of the usual size and far below it."""
    random = np.random.default_rng(seed)
    powers = random.uniform(-1, 0.1, (count, len(region.typical))) * np.linspace(1, 14, count)[:, None]
    return region.inside(region.typical * 10**powers)


def line(region: Region, density: int, marks: Array | None = None) -> Array:
    """Sorted points for one unknown: `density` to a decade near its size, and fewer out to 1e±300.

    More lie at the sorted sizes in `marks`, beside them and between them.
    """
    centre, lower, upper = region.centre[0], region.lower[0], region.upper[0]
    size = abs(centre) or region.typical[0]
    near = 10 ** np.linspace(-4, 4, 8 * density)
    far = 10 ** np.concatenate([np.linspace(-16, 16, 3 * density), np.linspace(-300, 300, density)])
    pieces = [
        [0.0, centre],
        centre + size * np.linspace(-3, 3, 4 * density),
        size * near,
        -size * near,
        size * far,
        -size * far,
    ]
    pieces += [region.typical[0] * sign * near[::3] for sign in (1, -1)]
    offsets = size * 10 ** np.linspace(-8, 2, density)
    pieces += [origin + sign * offsets for origin in (centre, lower, upper) for sign in (1, -1)] + [
        [lower, upper]
    ]
    if marks is not None:
        beside = [marks * factor for factor in (0.999, 1, 1.001)]
        between = [marks[:-1] + share * np.diff(marks) for share in (0.2, 0.5, 0.8)]
        pieces += [sign * piece for piece in (*beside, *between) for sign in (1, -1)]
    if np.isfinite(upper - lower):
        pieces.append(np.linspace(lower, upper, 8 * density))
    points = np.unique(np.concatenate(pieces))
    return np.asarray(points[np.isfinite(points) & (points >= lower) & (points <= upper)])
