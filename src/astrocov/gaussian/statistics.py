"""Statistical tests of whether errors follow a covariance.

SciPy is imported inside the functions, since it is slow to load and `squared_mahalanobis` does not need it.
"""

from __future__ import annotations

import math

import numpy as np

from astrocov.gaussian.matrices import variances, whitening
from astrocov.support.arrays import Floats, apply, dot

_VARIANCE_FLOOR = 1e-15  # of each variance. It makes a singular matrix invertible, whatever its units.
_Z_95 = 1.96  # the sigmas that hold 95% of a normal distribution
_LARGEST_CRAMER_VON_MISES = 4.0  # Above this, the p-value is below 1e-9.
_LEAST_CRAMER_VON_MISES = 1e-3  # Below this, it is 1.
_LARGEST_EXPONENT = 700.0  # exp(−y) is still a normal float64
_CRAMER_VON_MISES_TERMS = 12


def squared_mahalanobis(errors: Floats, covariances: Floats) -> Floats:
    """The squared Mahalanobis distances eᵀ P⁻¹ e of (..., d) errors with (..., d, d) covariances.

    If the errors are Gaussian with those covariances, the distances follow χ² with d degrees of freedom.
    """
    W = whitening(covariances, floor=_VARIANCE_FLOOR * variances(covariances))
    whitened = apply(W, errors)
    return dot(whitened, whitened)


def chi_square_interval(degrees: float, count: int = 1, probability: float = 0.99) -> tuple[float, float]:
    """The interval that holds the mean of independent χ² values, with equal tails.

    Parameters
    ----------
    degrees : float
        The degrees of freedom of each value.
    count : int, default 1
        The number of values.
    probability : float, default 0.99
        The probability inside the interval.

    Returns
    -------
    low, high : float
        The ends of the interval.
    """
    from scipy.special import gammaincinv

    # The sum is χ² with `degrees` × `count` degrees of freedom.
    quantiles = [(1.0 - probability) / 2.0, (1.0 + probability) / 2.0]
    limits_of_sum = 2.0 * gammaincinv(degrees * count / 2.0, quantiles)
    low, high = limits_of_sum / count
    return float(low), float(high)


def share_interval(share: Floats, count: Floats | int) -> tuple[Floats, Floats]:
    """The low and high ends of Wilson's 95% score interval, for a proportion p that was seen in n independent trials.

    They are [p + z²/2n ± √(z² p (1 − p) / n + z⁴/4n²)] / (1 + z²/n), with p the `share` and n the `count`.
    """
    z2_over_n = _Z_95**2 / np.maximum(count, 1)
    centre = share + z2_over_n / 2.0
    half_width = np.sqrt(z2_over_n * share * (1.0 - share) + z2_over_n**2 / 4.0)
    low = (centre - half_width) / (1.0 + z2_over_n)
    high = (centre + half_width) / (1.0 + z2_over_n)
    return low, high


def chi_square_cdf(values: Floats, degrees: int) -> Floats:
    """The χ² distribution function, to an absolute error of about 1e-16. It is quick for few degrees of freedom.

    It is the regularised incomplete gamma function P(a, y), for a = degrees / 2 and y = value / 2. That starts from
    P(0, y) = 1 or P(½, y) = erf √y, and rises by P(a + 1, y) = P(a, y) − yᵃ exp(−y) / Γ(a + 1).
    """
    from scipy.special import erf

    y = np.minimum(values / 2.0, _LARGEST_EXPONENT)
    first_a = degrees % 2 / 2.0
    cdf: Floats = erf(np.sqrt(y)) if degrees % 2 else np.ones(y.shape)
    term = y**first_a * np.exp(-y) / math.gamma(first_a + 1.0)
    for a in np.arange(first_a, degrees / 2.0):
        cdf = cdf - term
        term = term * y / (a + 1.0)
    return cdf


def cramer_von_mises(squared_distances: Floats, degrees: int) -> tuple[float, float]:
    """The Cramér-von Mises test of squared Mahalanobis distances against the χ² distribution.

    Parameters
    ----------
    squared_distances : ndarray, shape (n,)
        Independent values.
    degrees : int
        The degrees of freedom, which is the dimension of the errors.

    Returns
    -------
    statistic : float
        W² = 1/12n + Σ [F(xᵢ) − (2i − 1)/2n]², over the values in rising order, with F the χ² distribution function.
    p_value : float
        The probability of so large a statistic, in the limit of many values.
    """
    n = max(len(squared_distances), 1)
    expected_cdf = chi_square_cdf(np.sort(squared_distances), degrees)
    empirical_cdf = (np.arange(len(expected_cdf)) + 0.5) / n
    statistic = float(np.sum((expected_cdf - empirical_cdf) ** 2) + 1.0 / (12.0 * n))
    return statistic, cramer_von_mises_p_value(statistic)


def cramer_von_mises_p_value(statistic: float) -> float:
    """The probability of so large a W², in the limit of many independent values."""
    if statistic > _LARGEST_CRAMER_VON_MISES:
        return 0.0
    return float(np.clip(1.0 - _cramer_von_mises_cdf(max(statistic, _LEAST_CRAMER_VON_MISES)), 0.0, 1.0))


def _cramer_von_mises_cdf(statistic: float) -> float:
    """The limiting distribution function of W², by the series of Anderson and Darling (1952).

    It is Σ C(2k, k) 4⁻ᵏ √(4k + 1) exp(−x) K(x) / (π W), where x = (4k + 1)² / 16W² and K is the modified Bessel
    function of the second kind and of order 1/4.
    """
    from scipy.special import binom, kv

    k = np.arange(_CRAMER_VON_MISES_TERMS, dtype=float)
    x = (4.0 * k + 1.0) ** 2 / (16.0 * statistic)
    terms = binom(2.0 * k, k) / 4.0**k * np.sqrt(4.0 * k + 1.0) * np.exp(-x) * kv(0.25, x)
    return float(np.sum(terms) / (np.pi * np.sqrt(statistic)))
