"""Uncertainty volumes: one covariance, taken as a Gaussian in each of several sets of coordinates.

Let α = U(x) be the coordinates of a Cartesian state x, with the mean ᾱ and the covariance P. The squared Mahalanobis
distance of a state is

    d² = (U(x) − ᾱ)ᵀ P⁻¹ (U(x) − ᾱ).

If the errors are Gaussian in α, d² follows the chi-square distribution, and the 95% volume is the region in which d²
is below that distribution's 95% quantile. It is an ellipsoid in α. Its shape in space depends on the coordinates.

References
----------
J. Woodburn and S. Tanygin, "Coordinate Effects on the Use of Orbit Error Uncertainty", section 2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from astrocov.analyses.realism.kinds import POSITION_SIZE
from astrocov.astro.arcs import Gravity
from astrocov.coordinates.base import Cartesian, Coordinates, transform
from astrocov.coordinates.curvilinear import Cntw
from astrocov.coordinates.elements import Equinoctial
from astrocov.coordinates.ridge import path_through
from astrocov.coordinates.station import Aer
from astrocov.gaussian.levels import DEFAULT_PROBABILITY, scale_factor
from astrocov.gaussian.matrices import cholesky, variances, whitening
from astrocov.gaussian.unscented import SigmaPoints
from astrocov.support.arrays import POSITION, Floats, dot, transpose
from astrocov.support.errors import InputError

# The least Cartesian sigmas: 1 mm in position and 1 µm/s in velocity. Along a direction with no variance at all, the
# error of numerical integration would otherwise put every sample outside.
_SIGMA_FLOORS = np.repeat([1e-6, 1e-9], 3)
# This fraction of each variance is added to it, so that rounding cannot make a covariance indefinite.
_RELATIVE_VARIANCE_FLOOR = 1e-15


def chi_square_limit(dimension: int, probability: float = DEFAULT_PROBABILITY) -> float:
    """The squared Mahalanobis distance k² of the surface that holds `probability`: the chi-square quantile.

    For 95% it is 7.815 in three dimensions and 12.592 in six.

    Raises
    ------
    InputError
        If the probability is not between 0 and 1.
    """
    return scale_factor(probability, dimension) ** 2


@dataclass(frozen=True, eq=False)
class Volume:
    """A Gaussian in some coordinates, at each of m epochs.

    Attributes
    ----------
    coordinates : Coordinates
        The maps between the coordinates α and the inertial state.
    means : ndarray, shape (m, 6)
        The means ᾱ, in km, s and rad.
    covariances : ndarray, shape (m, 3, 3) or (m, 6, 6)
        The covariances P of the first three coordinates, which must then give a position, or of all six.
    """

    coordinates: Coordinates
    means: Floats
    covariances: Floats

    @classmethod
    def cartesian(cls, states: Floats, covariances: Floats) -> Volume:
        """The volume of (m, 6) inertial states and their 3x3 or 6x6 covariances."""
        return cls(Cartesian(), states, covariances)

    @property
    def dimension(self) -> int:
        """3 for a volume of position, and 6 for one of position and velocity."""
        return int(self.covariances.shape[-1])

    @property
    def mean_states(self) -> Floats:
        """The means as (m, 6) inertial states."""
        return self.coordinates.to_cartesian(self.means[:, None])[:, 0]

    def into(self, target: Coordinates, sigma_points: SigmaPoints | None = None) -> Volume:
        """The volume in other coordinates: linearly, as J P Jᵀ, or by the unscented transform with `sigma_points`."""
        means, covariances = transform(self.means, self.covariances, self.coordinates, target, sigma_points)
        return Volume(target, means, covariances)

    def offsets(self, states: Floats) -> Floats:
        """U(x) − ᾱ for (m, k, 6) inertial states x, with the shape (m, k, dimension)."""
        return self.offsets_of(self.coordinates.from_cartesian(states))

    def offsets_of(self, values: Floats) -> Floats:
        """The same for states whose (m, k, 6) coordinates α are known."""
        return self.coordinates.difference(values, self.means[:, None])[..., : self.dimension]

    def squared_distances(self, states: Floats) -> Floats:
        """The (m, k) squared Mahalanobis distances d² of (m, k, 6) inertial states.

        A state that these coordinates cannot describe, such as a hyperbolic one in elements, is infinitely far.
        """
        return self.squared_distances_of(self.coordinates.from_cartesian(states))

    def whitened(self, offsets: Floats) -> Floats:
        """(m, k, dimension) offsets, as independent ones of unit variance."""
        return offsets @ self._transposed_whitening

    def squared_distances_of(self, values: Floats) -> Floats:
        """`squared_distances` of states whose (m, k, 6) coordinates α are known."""
        whitened_offsets = self.whitened(self.offsets_of(values))
        squared_distances = dot(whitened_offsets, whitened_offsets)
        return np.where(np.isnan(squared_distances), np.inf, squared_distances)

    def sizes(self) -> Floats:
        """The (m,) sizes of the 95% volumes in Cartesian space, in km³ or in km⁶/s³.

        In n dimensions, with the squared radius k² and the Jacobian J = ∂α/∂x at the mean,

            V = (π k²)^(n/2) / Γ(n/2 + 1) × √det P / |det J|.
        """
        n = self.dimension
        ball_size = (math.pi * chi_square_limit(n)) ** (n / 2.0) / math.gamma(n / 2.0 + 1.0)
        # The determinant of the Cholesky factor is the product of its diagonal.
        sqrt_det_P = np.diagonal(cholesky(self.covariances), axis1=1, axis2=2).prod(axis=1)
        det_J = np.linalg.det(self._jacobians()[:, :n, :n])
        return np.abs(ball_size * sqrt_det_P / det_J)

    def surface(self, rings: int, meridians: int) -> Floats:
        """(m, rings, meridians, 3) inertial positions on the 95% surface. The rings lie across its longest axis.

        With the Cholesky factor L of P, the surface is α = ᾱ + k L u for the unit vectors u.
        """
        L = cholesky(self.covariances[:, POSITION, POSITION])
        # J⁻¹ L maps u into space. Its first right singular vector is the u that becomes the longest axis.
        cartesian_factors = np.linalg.solve(self._jacobians()[:, POSITION, POSITION], L)
        principal_directions = np.linalg.svd(cartesian_factors).Vh

        k = math.sqrt(chi_square_limit(POSITION_SIZE))
        offsets = k * _unit_sphere(rings, meridians) @ principal_directions @ transpose(L)
        values = np.repeat(self.means[:, None], rings * meridians, axis=1)
        values[..., POSITION] += offsets
        positions = self.coordinates.to_cartesian(values)[..., POSITION]
        return positions.reshape(len(self.means), rings, meridians, POSITION_SIZE)

    def _jacobians(self) -> Floats:
        """The (m, 6, 6) Jacobians J = ∂α/∂x at the means."""
        return self.coordinates.jacobian(self.mean_states)

    @cached_property
    def _transposed_whitening(self) -> Floats:
        """Wᵀ, where W P Wᵀ = I once the variances have their floors. Then d² = |W (α − ᾱ)|²."""
        # The diagonal of J diag(σ²) Jᵀ gives the Cartesian floors in these coordinates.
        absolute_floors = (self._jacobians() ** 2 @ _SIGMA_FLOORS**2)[:, : self.dimension]
        relative_floors = _RELATIVE_VARIANCE_FLOOR * variances(self.covariances)
        return transpose(whitening(self.covariances, floor=relative_floors + absolute_floors))


def _unit_sphere(rings: int, meridians: int) -> Floats:
    """A grid of (rings × meridians, 3) unit vectors, ring by ring. Its poles are on the first axis."""
    colatitudes = np.linspace(0.0, np.pi, rings)
    longitudes = np.linspace(0.0, 2.0 * np.pi, meridians)
    theta, phi = np.meshgrid(colatitudes, longitudes, indexing="ij")
    points = np.stack([np.cos(theta), np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)], axis=-1)
    return points.reshape(-1, 3)


def path_volume(cartesian: Volume, gravity: Gravity) -> Volume:
    """A Cartesian volume of position, mapped linearly into curvilinear coordinates along the path under J2."""
    return cartesian.into(path_through(cartesian.means, cartesian.covariances, gravity))


def curvilinear_volume(cartesian: Volume, gravity: Gravity) -> Volume:
    """A Cartesian volume of position, mapped linearly into cNTW. An open orbit has no cNTW, and gets `path_volume`."""
    try:
        return cartesian.into(Cntw(cartesian.means, gravity.body.mu))
    except InputError:
        return path_volume(cartesian, gravity)


def counted_volumes(states: Floats, covariances: Floats, gravity: Gravity, *, is_elliptic: bool) -> dict[str, Volume]:
    """The volumes in which a study counts its samples, by the keys of `kinds.COUNTED_KINDS`, but for the ridges.

    Parameters
    ----------
    states : ndarray, shape (m, 6)
        The inertial states of the nominal orbit, in km and km/s.
    covariances : ndarray, shape (m, 6, 6)
        Their linear covariances.
    gravity : Gravity
        The field of the central body.
    is_elliptic : bool
        Whether the orbit is an ellipse. If not, it has neither cNTW coordinates nor equinoctial elements.

    Notes
    -----
    As in the paper, the unscented volume is the curvilinear Gaussian taken back to Cartesian axes by sigma points.
    """
    cartesian = Volume.cartesian(states, covariances[:, POSITION, POSITION])
    path = path_volume(cartesian, gravity)
    if not is_elliptic:
        return {"cartesian": cartesian, "unscented": path.into(Cartesian(), SigmaPoints()), "path": path}

    cntw = cartesian.into(Cntw(states, gravity.body.mu))
    cartesian_state = Volume.cartesian(states, covariances)
    return {
        "cartesian": cartesian,
        "unscented": cntw.into(Cartesian(), SigmaPoints()),
        "cntw": cntw,
        "path": path,
        "equinoctial": cartesian_state.into(Equinoctial.suiting(states[0], gravity)),
        "geqoe": cartesian_state.into(Equinoctial.suiting(states[0], gravity, generalised=True)),
    }


def station_volumes(curvilinear: Volume, aer: Aer) -> dict[str, Volume]:
    """A curvilinear volume of position in azimuth, elevation and range, by the keys of `kinds.STATION_KINDS`."""
    return {"aer_linear": curvilinear.into(aer), "aer_unscented": curvilinear.into(aer, SigmaPoints())}
