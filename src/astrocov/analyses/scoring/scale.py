"""The factor by which sigmas must be multiplied, and how sure it is when the errors are correlated.

The squared Mahalanobis distances m of realistic covariances follow χ². The scale s is the one for which m/s² comes
nearest to that by the Cramér-von Mises statistic, as at NASA's CARA (Zaidi and Hejduk).

Errors within a prediction, and those of overlapping predictions, are strongly correlated. So the errors come in blocks
that are taken as independent. Each block is left out in turn, and this jackknife gives an interval by Student's t.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtrit

from astrocov.gaussian.statistics import chi_square_cdf, cramer_von_mises_p_value
from astrocov.support.arrays import Floats, Ints

FEWEST_BLOCKS = 3
_MOST_BLOCKS = 40  # more are joined, which loses nothing that matters

# ln m is counted in bins about its median, and ln s² is sought on a grid of the same step.
_STEP = 0.01
_BINS = _STEP * np.arange(-1000, 1001)
_SHIFTS = _STEP * np.arange(-500, 301, 2)

# W² of independent values has the mean 1/6 and the variance 1/45, as a multiple of χ² with 2.5 degrees has.
_MEAN_STATISTIC = 1.0 / 6.0
_STATISTIC_DEGREES = 2.5


class Factor(NamedTuple):
    """A positive estimate, and the standard error of its logarithm with its degrees of freedom if that is known."""

    value: float
    log_error: float | None
    degrees: int

    def interval(self, probability: float = 0.95) -> tuple[float, float] | None:
        """The interval that holds the true value with this probability."""
        if self.log_error is None:
            return None
        spread = float(np.exp(min(stdtrit(self.degrees, (1.0 + probability) / 2.0) * self.log_error, 100.0)))
        return self.value / spread, self.value * spread


class ChiSquareTest(NamedTuple):
    """The Cramér-von Mises test. The statistic is that of as many independent values as the data are worth."""

    statistic: float
    p_value: float | None
    distance: float  # the RMS difference between the two distribution functions


@dataclass(frozen=True, eq=False)
class Blocks:
    """The block of each of n values, as (n,) rising labels. `leakage` widens errors for what adjacent blocks share."""

    labels: Ints
    leakage: float = 1.0

    @cached_property
    def independent_count(self) -> int:
        return len(np.unique(self.labels))

    @cached_property
    def numbers(self) -> Ints:
        """From 0 with no gap, and with neighbours joined if there are many."""
        _, numbers = np.unique(self.labels, return_inverse=True)
        return numbers * self.count // self.independent_count

    @property
    def count(self) -> int:
        return min(self.independent_count, _MOST_BLOCKS)

    def factor(self, whole: float, without_each: Floats) -> Factor:
        """By the jackknife, whose variance is (B − 1) times the mean square spread of the B partial estimates."""
        if self.count < FEWEST_BLOCKS or not (without_each > 0.0).all():
            return Factor(whole, None, 0)
        return Factor(
            whole, self.leakage * float(np.sqrt((self.count - 1) * np.log(without_each).var())), self.count - 1
        )

    def root_mean_square(self, values: Floats) -> Factor:
        """Of (n,) values."""
        sums = np.bincount(self.numbers, values**2)
        counts = np.bincount(self.numbers)
        without_each = np.sqrt((sums.sum() - sums) / np.maximum(counts.sum() - counts, 1))
        return self.factor(float(np.sqrt(sums.sum() / counts.sum())), without_each)


@dataclass(frozen=True, eq=False)
class Distances:
    """Squared Mahalanobis distances of errors with so many dimensions, in blocks."""

    squares: Floats
    dimensions: int
    blocks: Blocks

    @cached_property
    def _log_median(self) -> float:
        return float(np.log(max(np.median(self.squares), np.finfo(float).tiny)))

    @cached_property
    def _histograms(self) -> Floats:
        """(blocks, bins) counts."""
        logs = np.log(np.maximum(self.squares, np.finfo(float).tiny)) - self._log_median
        bins = np.clip(np.rint((logs - _BINS[0]) / _STEP), 0, len(_BINS) - 1).astype(int)
        counts = np.bincount(self.blocks.numbers * len(_BINS) + bins, minlength=self.blocks.count * len(_BINS))
        return counts.reshape(-1, len(_BINS)).astype(float)

    @cached_property
    def scale(self) -> Factor:
        """The s that minimises W²/n = Σ w (F(m/s²) − G)², with the empirical distribution G and the bins' shares w."""
        total = self._histograms.sum(axis=0)
        samples = np.vstack([total, total - self._histograms]) if self.blocks.count > 1 else total[None]
        w, G = _shares_and_distribution(samples)
        F = chi_square_cdf(np.exp(_BINS - _SHIFTS[:, None]), self.dimensions)
        costs = w @ (F**2).T - 2.0 * (w * G) @ F.T

        # A parabola through the least cost and its neighbours gives the minimum between grid points.
        best = np.clip(costs.argmin(axis=1), 1, len(_SHIFTS) - 2)
        below, at, above = (costs[np.arange(len(costs)), best + offset] for offset in (-1, 0, 1))
        fraction = np.clip(0.5 * (below - above) / np.maximum(below - 2.0 * at + above, 1e-300), -1.0, 1.0)
        scales = np.exp((self._log_median + _SHIFTS[best] + fraction * (_SHIFTS[1] - _SHIFTS[0])) / 2.0)
        return self.blocks.factor(float(scales[0]), scales[1:])

    def test(self, scale: float = 1.0) -> ChiSquareTest:
        """Against χ², once the sigmas are multiplied by `scale`."""
        total = self._histograms.sum(axis=0)
        w, G = _shares_and_distribution(total)
        F = chi_square_cdf(np.exp(_BINS + self._log_median) / scale**2, self.dimensions)
        mean_square = float(w @ (F - G) ** 2)
        count = self.blocks.count
        if count < FEWEST_BLOCKS:
            return ChiSquareTest(count * mean_square, None, np.sqrt(mean_square))

        # Independent values would give G a mean variance of 1/6n. That sets how many these are worth.
        _, without_each = _shares_and_distribution(total - self._histograms)
        variance = self.blocks.leakage**2 * (count - 1) * float(w @ without_each.var(axis=0))
        worth = min(_MEAN_STATISTIC / max(variance, 1e-300), len(self.squares))
        statistic = worth * mean_square
        with_few_blocks = fdtrc(_STATISTIC_DEGREES, _STATISTIC_DEGREES * (count - 1), statistic / _MEAN_STATISTIC)
        p_value = max(cramer_von_mises_p_value(statistic), float(with_few_blocks))
        return ChiSquareTest(statistic, p_value, np.sqrt(mean_square))


def _shares_and_distribution(counts: Floats) -> tuple[Floats, Floats]:
    """Each bin's share, and the empirical distribution function at its middle."""
    shares = counts / counts.sum(axis=-1, keepdims=True)
    return shares, np.cumsum(shares, axis=-1) - shares / 2.0
