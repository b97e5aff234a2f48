"""Operations on stacks of covariance matrices P, shaped (..., d, d). They accept singular matrices throughout."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from astrocov.support.arrays import Floats, Ints, dot, transpose

# A sigma below this fraction of the largest is lost in the rounding of float64 variances.
THINNEST = 1e-7
# A Cholesky pivot below this fraction of its variance is rounding: about twice the machine epsilon.
_LEAST_PIVOT = 4e-16
_TINY_VARIANCE = 1e-100  # makes even a matrix of zeros invertible
_ROWS_IN_CACHE = 2048  # so many 3x3 matrices, with their products, fit a processor's cache


def from_triangle(entries: Floats, *, upper: bool = False) -> Floats:
    """Symmetric matrices from the (..., d (d + 1) / 2) entries of their lower or upper triangles, row by row."""
    count = entries.shape[-1]
    size = round((np.sqrt(8 * count + 1) - 1) / 2)  # solves count = d (d + 1) / 2
    return np.take(entries, _triangle_indices(size, upper), axis=-1)


def to_triangle(matrices: Floats) -> Floats:
    """The (..., d (d + 1) / 2) entries of the lower triangles, row by row."""
    rows, columns = np.tril_indices(matrices.shape[-1])
    return matrices[..., rows, columns]


@cache
def _triangle_indices(size: int, upper: bool) -> Ints:
    """For each element of a symmetric matrix, its index among the entries of the triangle."""
    rows, columns = np.triu_indices(size) if upper else np.tril_indices(size)
    indices = np.empty((size, size), dtype=np.intp)
    indices[rows, columns] = np.arange(len(rows))
    indices[columns, rows] = np.arange(len(rows))
    return indices


def mapped(jacobian: Floats, covariance: Floats) -> Floats:
    """J P Jᵀ, the covariance after the linear map J (Eq. 1 of Woodburn and Tanygin, 2002)."""
    return jacobian @ covariance @ transpose(jacobian)


def mapped_rows(jacobians: Floats, covariances: Floats) -> Floats:
    """`mapped` for (n, m, d) Jacobians and (n, d, d) covariances. It is several times faster if d is 3 and n large."""
    count, size, _ = jacobians.shape
    covariances = np.broadcast_to(covariances, (count, *covariances.shape[-2:]))
    results = np.empty((count, size, size))
    for start in range(0, count, _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        # With the matrices along the last axis, each product of two elements is one loop over contiguous numbers.
        J = jacobians[rows].transpose(1, 2, 0).copy()
        P = covariances[rows].transpose(1, 2, 0).copy()
        JP = np.einsum("ijn,jkn->ikn", J, P)
        results[rows] = np.einsum("ikn,lkn->iln", JP, J).transpose(2, 0, 1)
    return results


def informed(covariance: Floats, partials: Floats, noise: Floats) -> Floats:
    """One covariance after a Kalman measurement update in Joseph's form, P⁺ = (I − KH) P (I − KH)ᵀ + K R Kᵀ.

    Parameters
    ----------
    covariance : ndarray, shape (d, d)
        P, before the measurements.
    partials : ndarray, shape (k, d)
        H, the derivatives of the measurements with respect to the state.
    noise : ndarray, shape (k, k)
        R, the covariance of the measurements.

    Returns
    -------
    ndarray, shape (d, d)
        P⁺. It does not depend on the values that were measured.
    """
    P = covariance
    H = partials
    S = mapped(H, P) + noise  # the innovation covariance, H P Hᵀ + R
    K = np.linalg.solve(S, H @ P).T  # the gain, P Hᵀ S⁻¹
    return mapped(np.eye(len(P)) - K @ H, P) + mapped(K, noise)


def symmetric(matrices: Floats) -> Floats:
    """(A + Aᵀ) / 2, the symmetric part of each matrix."""
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2.0


def variances(covariance: Floats) -> Floats:
    """The (..., d) diagonals, as a view that cannot be written to."""
    return np.diagonal(covariance, axis1=-2, axis2=-1)


def sigmas(covariance: Floats) -> Floats:
    """The (..., d) standard deviations. A negative variance gives zero."""
    return np.sqrt(np.maximum(variances(covariance), 0.0))


def scaled(matrices: Floats, factors: Floats) -> Floats:
    """D A D, where D is the diagonal matrix of the (..., d) `factors`."""
    return matrices * (factors[..., :, None] * factors[..., None, :])


def reciprocal(values: Floats) -> Floats:
    """One over each positive value, and zero for the rest."""
    return np.divide(1.0, values, out=np.zeros(values.shape), where=values > 0.0)


def correlation(covariance: Floats) -> Floats:
    """The correlation matrices Pᵢⱼ / (σᵢ σⱼ). A coordinate with no variance gets a row and a column of zeros."""
    return scaled(covariance, reciprocal(sigmas(covariance)))


def cholesky(covariance: Floats) -> Floats:
    """The lower triangular Cholesky factors L, with L Lᵀ = P. A direction with no variance gets a column of zeros."""
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return _semidefinite_cholesky(covariance)


def _semidefinite_cholesky(P: Floats) -> Floats:
    """Column by column, Lᵢⱼ = (Pᵢⱼ − Σₖ Lᵢₖ Lⱼₖ) / Lⱼⱼ over k < j. The column is zero if its pivot Lⱼⱼ² is."""
    L = np.zeros(P.shape)
    for j in range(P.shape[-1]):
        column = P[..., j:, j] - dot(L[..., j:, :j], L[..., None, j, :j])
        pivot = column[..., 0]
        pivot = np.where(pivot > _LEAST_PIVOT * P[..., j, j], pivot, 0.0)
        L[..., j:, j] = column * reciprocal(np.sqrt(pivot))[..., None]
    return L


def whitening(covariance: Floats, floor: Floats | None = None) -> Floats:
    """The inverse Cholesky factors W = L⁻¹, which turn errors into independent ones of unit variance: W P Wᵀ = I.

    Parameters
    ----------
    covariance : ndarray, shape (..., d, d)
        The matrices P.
    floor : ndarray, shape (..., d) or (..., 1), optional
        What is added to the variances first. The default is just enough to make a singular matrix invertible, and
        suits one whose coordinates all have the same unit.

    Returns
    -------
    ndarray, shape (..., d, d)
        The lower triangular matrices W.
    """
    size = covariance.shape[-1]
    identity = np.eye(size)
    if floor is None:
        floor = THINNEST**2 * variances(covariance).sum(axis=-1, keepdims=True)
    L = cholesky(covariance + (floor[..., None] + _TINY_VARIANCE) * identity)

    # Solve L W = I by forward substitution, row by row.
    W = np.zeros(L.shape)
    for i in range(size):
        row = identity[i] - np.einsum("...k,...kj->...j", L[..., i, :i], W[..., :i, :])
        W[..., i, :] = row * reciprocal(L[..., i, i])[..., None]
    return W


def sigma_error(estimate: ArrayLike, truth: ArrayLike) -> Floats:
    """The worst relative error of sigma, over all directions, in an estimate of a covariance.

    Parameters
    ----------
    estimate, truth : array_like, shape (..., d, d)
        The covariances, in the same axes and units.

    Returns
    -------
    ndarray, shape (...)
        The largest |√λ − 1| over the generalised eigenvalues λ of (estimate, truth). 0.01 is an error of 1%.

    Notes
    -----
    A sigma of the truth below about 1e-7 of its largest is not resolved. Scale mixed units to like sizes first.
    """
    true_covariance = np.asarray(truth, dtype=float)
    difference = np.asarray(estimate, dtype=float) - true_covariance
    # The eigenvalues of W (A − T) Wᵀ are λ − 1. Taking the difference first keeps the digits of a small error.
    eigenvalues = 1.0 + np.linalg.eigvalsh(mapped(whitening(true_covariance), difference))
    sigma_ratios = np.sqrt(np.maximum(eigenvalues, 0.0))
    worst: Floats = np.abs(sigma_ratios - 1.0).max(axis=-1)
    return worst


def symmetric_root(covariance: Floats) -> Floats:
    """The symmetric S with S S = P. Unlike a Cholesky factor, it does not depend on the order of the axes."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    roots = np.sqrt(np.maximum(eigenvalues, 0.0))
    return (eigenvectors * roots[..., None, :]) @ np.swapaxes(eigenvectors, -1, -2)
