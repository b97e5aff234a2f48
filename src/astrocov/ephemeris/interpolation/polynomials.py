"""Lagrange and Hermite polynomials, many at once.

Coefficients have the shape (n, k, m): n polynomials, k rising powers of x, and m components.
"""

from __future__ import annotations

import numpy as np

from astrocov.support.arrays import Floats, Ints


def fit(x: Floats, values: Floats, slopes: Floats | None = None) -> Floats:
    """Return the coefficients of the polynomials that pass through given points.

    Parameters
    ----------
    x : ndarray, shape (n, k)
        The abscissae of the k nodes of each polynomial.
    values : ndarray, shape (n, k, m)
        The values at the nodes.
    slopes : ndarray, shape (n, k, m), optional
        The derivatives with respect to x at the nodes.

    Returns
    -------
    ndarray
        The (n, k, m) coefficients of Lagrange's polynomial, or with `slopes` the (n, 2k, m) of Hermite's.
    """
    if slopes is not None:
        # Hermite's polynomial is Newton's with every node counted twice.
        x = np.repeat(x, 2, axis=1)
        values = np.repeat(values, 2, axis=1)
        slopes = np.moveaxis(slopes, 1, 0)

    # The node becomes the first axis, so that each step of a recursion works on contiguous memory.
    abscissae = x.T[:, :, None]
    terms = np.moveaxis(values, 1, 0).copy()
    _to_divided_differences(abscissae, terms, slopes)
    _expand_newton_form(abscissae, terms)
    return np.ascontiguousarray(np.moveaxis(terms, 0, 1))


def _to_divided_differences(x: Floats, terms: Floats, slopes: Floats | None) -> None:
    """Overwrite the values in `terms` with Newton's divided differences f[x₀], f[x₀, x₁], ...

    f[xᵢ, ..., xⱼ] = (f[xᵢ₊₁, ..., xⱼ] − f[xᵢ, ..., xⱼ₋₁]) / (xⱼ − xᵢ), and at a doubled node f[xᵢ, xᵢ] = f′(xᵢ).
    """
    for order in range(1, len(x)):
        widths = x[order:] - x[:-order]
        widths = np.where(widths == 0, 1.0, widths)  # a doubled node gets its slope below
        terms[order:] = (terms[order:] - terms[order - 1 : -1]) / widths
        if order == 1 and slopes is not None:
            terms[1::2] = slopes


def _expand_newton_form(x: Floats, terms: Floats) -> None:
    """Overwrite the cᵢ of c₀ + (x − x₀)(c₁ + (x − x₁)(c₂ + ...)) with the coefficients of rising powers of x."""
    for node in range(len(x) - 2, -1, -1):  # from the innermost bracket outwards
        terms[node:-1] -= x[node] * terms[node + 1 :]


def powers(x: Floats, count: int) -> Floats:
    """Return the (q, count) powers 1, x, x², ... of q abscissae."""
    # A power at a time, since `np.vander` runs along the short axis and is several times slower.
    table = np.ones((count, len(x)))
    for exponent in range(1, count):
        table[exponent] = table[exponent - 1] * x
    return np.ascontiguousarray(table.T)


def evaluate(coefficients: Floats, rows: Ints, x: Floats) -> Floats:
    """Return the (q, m) values of the polynomials numbered `rows`, each at its abscissa in `x`."""
    basis = powers(x, coefficients.shape[1])
    return (basis[:, None, :] @ coefficients[rows])[:, 0]


def derivative(coefficients: Floats) -> Floats:
    """Return the coefficients of the derivative with respect to x, padded with a zero to the same shape."""
    exponents = np.arange(1.0, coefficients.shape[1])
    differentiated = np.zeros(coefficients.shape)
    differentiated[:, :-1] = coefficients[:, 1:] * exponents[:, None]
    return differentiated
