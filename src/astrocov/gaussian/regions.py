"""The probability that a two-dimensional Gaussian lies in a disc or a rectangle, however thin it is."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr, owens_t

from astrocov.arrays import Floats, norm
from astrocov.gaussian.ellipse import Ellipse
from astrocov.gaussian.levels import scale_factor
from astrocov.gaussian.matrices import sigmas

_NODES, _WEIGHTS = leggauss(32)
_REACH = 7.0  # sigmas


def inside_disc(means: Floats, covariances: Floats, radii: Floats | float) -> Floats:
    """For (n, 2) means and discs about the origin, to about 1e-5.

    Chords along the long axis are exact. They are summed across the short one, in three panels that
    meet where a chord's end passes the mean.
    """
    ellipse, radius = Ellipse.from_covariance(covariances), np.broadcast_to(radii, len(means)) + 1e-100
    cos, sin, (x, y) = np.cos(ellipse.angles), np.sin(ellipse.angles), means.T / radius
    along, across = np.abs(x * cos + y * sin), y * cos - x * sin
    major, minor = np.maximum(ellipse.semi_axes.T / radius, 1e-9)
    low, high = (np.arcsin(np.clip(across + side * _REACH * minor, -1.0, 1.0)) for side in (-1.0, 1.0))
    passing = np.arccos(np.minimum(along, 1.0))
    edges = np.clip(np.stack([low, -passing, passing, high]), low, high)
    halves = np.diff(edges, axis=0) / 2.0
    angles = edges[:-1] + halves * (_NODES + 1.0)[:, None, None]
    chords, density = np.cos(angles), np.exp(-0.5 * ((np.sin(angles) - across) / minor) ** 2) / minor
    values = halves * chords * density * (ndtr((chords - along) / major) - ndtr((-chords - along) / major))
    return np.asarray(np.clip(_WEIGHTS @ values.sum(axis=1) / np.sqrt(2.0 * np.pi), 0.0, 1.0))


def radius_holding(means: Floats, covariances: Floats, probability: float) -> Floats:
    """Of the disc about the origin that holds this probability."""
    reach = scale_factor(probability, 2) * Ellipse.from_covariance(covariances).semi_axes[:, 0]
    low, high = np.maximum(norm(means) - 4.0 * reach, 0.0), norm(means) + reach
    for _ in range(20):
        middle = (low + high) / 2.0
        enough = inside_disc(means, covariances, middle) >= probability
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def inside_rectangle(means: Floats, covariances: Floats, half_sizes: Floats) -> Floats:
    """For a rectangle about the origin and along the axes, in closed form by Owen's T function."""
    spread = np.maximum(sigmas(covariances), 1e-12 * half_sizes)
    rho = np.clip(covariances[:, 0, 1] / spread.prod(axis=1), -1.0 + 1e-14, 1.0 - 1e-14)

    def below(sides: tuple[float, float]) -> Floats:
        corner = (sides * half_sizes - means) / spread
        h, k = np.where(corner == 0.0, 1e-30, corner).T
        wedges = sum(owens_t(a, (b / a - rho) / np.sqrt(1.0 - rho**2)) for a, b in ((h, k), (k, h)))
        return np.asarray((ndtr(h) + ndtr(k) - (h * k < 0.0)) / 2.0 - wedges)

    return np.clip(below((1.0, 1.0)) - below((-1.0, 1.0)) - below((1.0, -1.0)) + below((-1.0, -1.0)), 0.0, 1.0)
