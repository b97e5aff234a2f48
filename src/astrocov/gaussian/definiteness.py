"""Whether a matrix is positive semi-definite, and the repair of a covariance that rounding has made indefinite.

Definiteness is judged on the correlation matrix, so that units do not matter.
"""

from __future__ import annotations

import numpy as np

from astrocov.gaussian.matrices import correlation, mapped, scaled, sigmas, variances, whitening
from astrocov.support.arrays import Floats, Mask

# Eigenvalues of a correlation matrix within this of zero are zero, as far as float64 can tell.
ZERO = 1e-14
# Entries rounded to two digits can push an eigenvalue about this far below zero.
ROUNDING = 0.05

_CHUNK = 1024  # matrices tested at once. One that fails sends only its chunk to the slower test.
_TINY_PIVOT = 1e-200  # avoids 0/0 for a coordinate with no variance

# A repair goes a little further than it must, so that rounding leaves the result definite.
_RELATIVE_MARGIN = 1.01
_ABSOLUTE_MARGIN = 1e-12
# A block is kept as it is if its least eigenvalue is above the first of these, and if keeping it multiplies the
# shrinkage of the other correlations by less than the second.
_LEAST_PROTECTED_EIGENVALUE = 1e-10
_MAX_COST_OF_PROTECTION = 10.0


def smallest_eigenvalue(covariance: Floats) -> Floats:
    """The least eigenvalue of the correlations of each of (..., d, d) matrices, or −∞ where they do not exist."""
    diagonal = variances(covariance)
    with np.errstate(over="ignore", invalid="ignore"):
        correlations = correlation(covariance)
    negative_variance = (diagonal < 0.0).any(axis=-1)
    covariance_without_variance = ((diagonal == 0.0)[..., None] & (covariance != 0.0)).any(axis=(-1, -2))
    not_finite = ~np.isfinite(correlations).all(axis=(-1, -2))
    impossible = negative_variance | covariance_without_variance | not_finite

    eigenvalues = np.linalg.eigvalsh(np.where(impossible[..., None, None], 0.0, correlations))  # in rising order
    return np.where(impossible, -np.inf, eigenvalues[..., 0])


def is_indefinite(covariance: Floats) -> Mask:
    """Which of (n, d, d) matrices have a negative variance in some direction, beyond the rounding of float64."""
    indefinite = np.zeros(len(covariance), dtype=bool)
    for start in range(0, len(covariance), _CHUNK):
        rows = slice(start, start + _CHUNK)
        try:
            np.linalg.cholesky(covariance[rows])  # twenty times faster than eigenvalues, and nearly always enough
        except np.linalg.LinAlgError:
            indefinite[rows] = smallest_eigenvalue(covariance[rows]) < -ZERO
    return indefinite


def shortfall(covariance: Floats) -> Floats:
    """The (n, d) amounts that, added to the variances, make each of (n, d, d) matrices positive semi-definite.

    This is a modified L D Lᵀ factorisation in which each negative pivot Dⱼ is replaced by |Dⱼ|, as if 2|Dⱼ| had been
    added to its variance. It is much faster than eigenvalues, and leaves the leading rows alone if they are sound.
    """
    size = covariance.shape[-1]
    # The matrices run along the last axis, so that each operation below is on contiguous arrays.
    remainder = covariance.transpose(1, 2, 0).copy()
    diagonal = np.ascontiguousarray(np.diagonal(remainder).T)
    pivots = ZERO / 2.0 * np.abs(diagonal)  # an allowance, so that rounding alone is no shortfall
    for j in range(size):
        pivots[j] += remainder[j, j]
        multipliers = remainder[j + 1 :, j] / (np.abs(pivots[j]) + _TINY_PIVOT)
        # Eliminate column j from the lower triangle of the rows below it.
        for i, multiplier in enumerate(multipliers, start=j + 1):
            remainder[i, j + 1 : i + 1] -= multiplier * remainder[j + 1 : i + 1, j]
    return -2.0 * np.minimum(pivots.T, 0.0)


def repaired(covariance: Floats, protect: int = 0) -> Floats:
    """Make slightly indefinite matrices definite, by shrinking their correlations no more than is needed.

    The correlation matrix C becomes C + s (T − C). The target T is the identity, apart from a protected block.

    Parameters
    ----------
    covariance : ndarray, shape (..., d, d)
        The matrices.
    protect : int, default 0
        The size of a leading block, such as that of the position, which is kept where it is not at fault.

    Returns
    -------
    ndarray, shape (..., d, d)
        Positive definite matrices with the same variances.
    """
    C = correlation(covariance)
    target = np.broadcast_to(np.eye(covariance.shape[-1]), covariance.shape).copy()
    if protect:
        block = np.s_[..., :protect, :protect]
        block_is_sound = smallest_eigenvalue(covariance[block]) > _LEAST_PROTECTED_EIGENVALUE
        protecting_target = target.copy()
        protecting_target[block] = np.where(block_is_sound[..., None, None], C[block], np.eye(protect))
        affordable = _shrinkage(C, protecting_target) < _MAX_COST_OF_PROTECTION * _shrinkage(C, target)
        target = np.where(affordable[..., None, None], protecting_target, target)
    s = _shrinkage(C, target)[..., None, None]
    return scaled(C + s * (target - C), sigmas(covariance))


def _shrinkage(correlations: Floats, target: Floats) -> Floats:
    """The least s that makes (1 − s) C + s T definite.

    With λ the least generalised eigenvalue of (C, T), it needs (1 − s) λ + s > 0, so s = −λ / (1 − λ).
    """
    least_eigenvalue = np.linalg.eigvalsh(mapped(whitening(target), correlations))[..., 0]
    deficit = np.maximum(-least_eigenvalue, 0.0) * _RELATIVE_MARGIN + _ABSOLUTE_MARGIN
    shrinkage: Floats = deficit / (1.0 + deficit)
    return shrinkage


def clipped(covariance: Floats) -> Floats:
    """(..., d, d) matrices with every negative eigenvalue of their correlations raised to zero.

    That is the least change to the correlations in the Frobenius norm. Unlike `repaired`, it raises the variances.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(correlation(covariance))
    deficits = np.maximum(-eigenvalues, 0.0)
    correction = mapped(eigenvectors, deficits[..., None] * np.eye(covariance.shape[-1]))
    return covariance + scaled(correction, sigmas(covariance))
