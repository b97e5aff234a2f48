"""The pointing covariance, and its projections onto the unit sphere and onto a focal plane.

Equation numbers and symbols are those of S. Tanygin and J. Woodburn, "Attitude Covariance
Visualization" (2002). All vectors are in the instrument's axes, whose +Z is the boresight.

=====  ===========================================================================================
V      The vector from the observer to the target. V̂ is its direction, and V̂ˣ the matrix of V̂ ×.
P′_VV  The covariance of the error of V, over |V|² (Eq. 12).
P_θθ   The covariance of the attitude error δθ, a small rotation (Eq. 4).
P_VV   The pointing covariance, which holds both errors (Eq. 10).
d      The two coordinates of the target in a plane, with the covariance P_dd.
H      The projection matrix, in δd = H δV (Eqs. 20 and 30).
=====  ===========================================================================================
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from astrocov.gaussian.ellipse import Ellipse, ellipses_of
from astrocov.gaussian.matrices import mapped_rows, reciprocal
from astrocov.gaussian.validation import require_covariances
from astrocov.support.arrays import Floats, apply, dot, norm
from astrocov.support.errors import InputError
from astrocov.tracking.optics import XY, Optics, Z

_XY_AXES = np.eye(3)[XY]

# A variance in range below this share of the total variance is rounding error, and counts as zero.
_NEGLIGIBLE_VARIANCE_SHARE = 1e-14


@dataclass(frozen=True, eq=False)
class Projection:
    """A pointing covariance projected onto a plane, at n epochs.

    The unit of length is the radian on the unit sphere, and that of the focal length in a focal plane.

    Attributes
    ----------
    centers : ndarray, shape (n, 2)
        Where the target lies in the plane, along X and Y.
    position : ndarray, shape (n, 2, 2)
        The part of the covariance that comes from the error of position, H P′_VV Hᵀ.
    attitude : ndarray, shape (n, 2, 2)
        The part of the covariance that comes from the error of attitude, G P_θθ Gᵀ with G = H V̂ˣ.
    range_correlated : ndarray, shape (n, 2, 2)
        The part of `position` that is correlated with the error in range.
    covariance : ndarray, shape (n, 2, 2)
        The sum of `position` and `attitude`.
    ellipse : Ellipse
        The one-sigma outline of the whole ellipsoid, as seen along the line of sight.
    cross_section : Ellipse
        The one-sigma cut through the ellipsoid's centre, across the line of sight.

    References
    ----------
    S. Tanygin and J. Woodburn, "Attitude Covariance Visualization" (2002), Eqs. 25, 36, 43 and 44.
    """

    centers: Floats
    position: Floats
    attitude: Floats
    range_correlated: Floats

    @property
    def covariance(self) -> Floats:
        """The (n, 2, 2) projected covariance, P_dd = H P′_VV Hᵀ + G P_θθ Gᵀ (Eqs. 25 and 36)."""
        return self.position + self.attitude

    @property
    def ellipse(self) -> Ellipse:
        """The one-sigma ellipse of the projected covariance (Eq. 43).

        To hold a given probability, it takes the scale factor of two dimensions: 2.45 for 95%.
        """
        return ellipses_of(self.covariance)

    @property
    def cross_section_covariance(self) -> Floats:
        """The (n, 2, 2) covariance of d, given that the error in range is zero.

        This is the inverse of Eq. 44, (H⁺)ᵀ P_VV⁻¹ H⁺. It is formed with no matrix inverse, so it
        also holds for a star, whose P_VV is singular.
        """
        return self.covariance - self.range_correlated

    @property
    def cross_section(self) -> Ellipse:
        """The one-sigma cut through the ellipsoid, across the line of sight (Eq. 44).

        To hold a given probability, it takes the scale factor of three dimensions: 2.80 for 95%.
        """
        return ellipses_of(self.cross_section_covariance)


@dataclass(frozen=True, eq=False)
class PointingCovariance:
    """The covariance of the direction to a target, in an instrument's axes, at n epochs.

    It is P_VV = P′_VV + V̂ˣ P_θθ V̂ˣᵀ (Eq. 10), with the two terms kept apart. Make one with `of`.

    Attributes
    ----------
    directions : ndarray, shape (n, 3)
        The unit vectors V̂ to the target. The boresight is +Z.
    position : ndarray, shape (n, 3, 3)
        The term from the error of the relative position, P′_VV, in rad².
    attitude : ndarray, shape (n, 3, 3)
        The term from the error of attitude, V̂ˣ P_θθ V̂ˣᵀ, in rad².

    Notes
    -----
    The theory is linear, so it holds while the sigmas are under about a degree. The errors of
    position and of attitude are taken to be independent.

    References
    ----------
    S. Tanygin and J. Woodburn, "Attitude Covariance Visualization" (2002), Eqs. 1 to 12.
    """

    directions: Floats
    position: Floats
    attitude: Floats

    @classmethod
    def of(
        cls, vectors: ArrayLike, vector_covariances: ArrayLike, attitude_covariances: ArrayLike
    ) -> PointingCovariance:
        """Combine the errors of position and attitude (Eq. 10). All inputs are in the instrument's axes.

        Parameters
        ----------
        vectors : array_like, shape (3,) or (n, 3)
            The vectors V from the observer to the target, in km.
        vector_covariances : array_like, shape (3, 3) or (n, 3, 3)
            The covariances of those vectors, in km².
        attitude_covariances : array_like, shape (3, 3) or (n, 3, 3)
            The covariances P_θθ of small rotations about the instrument's axes, in rad².

        Returns
        -------
        PointingCovariance
            The covariance at n epochs, where n is 1 for a single vector.

        Raises
        ------
        InputError
            If a vector is zero, so that the target has no direction, or if a matrix is no covariance.
        """
        V = np.asarray(vectors, dtype=float).reshape(-1, 3)
        P_V = np.asarray(vector_covariances, dtype=float)
        P_theta = np.asarray(attitude_covariances, dtype=float)
        require_covariances(P_V)
        require_covariances(P_theta)

        squared_ranges = dot(V, V)
        require_separation(squared_ranges)
        V_hat = V / np.sqrt(squared_ranges)[:, None]

        # Eqs. 9 and 12: the error of position counts relative to the range.
        position = P_V / squared_ranges[:, None, None]
        # Eqs. 9 and 10: a small rotation δθ moves the direction by V̂ˣ δθ.
        attitude = mapped_rows(cross_product_matrices(V_hat), P_theta)
        return cls(V_hat, position, attitude)

    @property
    def off_axis(self) -> Floats:
        """The (n,) angles between the target and the boresight, in radians."""
        return cone_angles(self.directions)

    def sphere(self) -> Projection:
        """Project onto the plane that touches the unit sphere at the target (Eqs. 17 to 26).

        Returns
        -------
        Projection
            In radians. Each centre lies in the direction of the target from the boresight, as far
            from the origin as the angle between the two.

        Notes
        -----
        The paper leaves the tangent plane's X̂ and Ŷ free. Here they are the instrument's X and Y,
        after the smallest rotation that takes the boresight to the target.
        """
        return self._projected(centers=cone_coordinates(self.directions), H=tangent_axes(self.directions))

    def focal_plane(self, focal_length: float) -> Projection:
        """Project onto the focal plane of a pinhole camera (Eqs. 27 to 37).

        Parameters
        ----------
        focal_length : float
            The focal length f, in any unit of length.

        Returns
        -------
        Projection
            In the unit of `focal_length`, with the origin on the boresight. The plane is behind the
            pinhole, so the image is inverted. A target that is not in front of the camera gives NaN.
        """
        return self.through(Optics(focal_length))

    def through(self, optics: Optics) -> Projection:
        """Project onto the detector of a camera that may have a principal point and distortion (Eqs. 28 and 31)."""
        return self._projected(centers=optics.images(self.directions), H=optics.partials(self.directions))

    def _projected(self, centers: Floats, H: Floats) -> Projection:
        """Map both terms through the (n, 2, 3) projection matrices H (Eqs. 25 and 36)."""
        return Projection(
            centers,
            position=mapped_rows(H, self.position),
            attitude=mapped_rows(H, self.attitude),
            range_correlated=self._range_correlated(H),
        )

    def _range_correlated(self, H: Floats) -> Floats:
        """The part of P_dd that the error in range explains: (H P′_VV V̂)(H P′_VV V̂)ᵀ / (V̂ᵀ P′_VV V̂).

        The attitude has no share in it, since a rotation does not change the range.
        """
        P_V_hat = apply(self.position, self.directions)
        cross_covariance = apply(H, P_V_hat)

        range_variance = dot(P_V_hat, self.directions)
        total_variance = np.trace(self.position, axis1=1, axis2=2)
        range_variance = np.where(range_variance > _NEGLIGIBLE_VARIANCE_SHARE * total_variance, range_variance, 0.0)

        outer_product = cross_covariance[:, :, None] * cross_covariance[:, None, :]
        return outer_product * reciprocal(range_variance)[:, None, None]


def cone_angles(vectors: Floats) -> Floats:
    """The angles between (..., 3) vectors and the boresight, in radians."""
    return np.arctan2(norm(vectors[..., XY]), vectors[..., Z])


def cone_coordinates(vectors: Floats) -> Floats:
    """The (..., 2) points that lie towards each vector from the boresight, as far as its cone angle."""
    return cone_angles(vectors)[..., None] * _clock_directions(vectors)


def tangent_axes(directions: Floats) -> Floats:
    """Eq. 21: the (n, 2, 3) rows X̂ and Ŷ across unit vectors, after the least rotation from the boresight to each."""
    cone = cone_angles(directions)

    # The rotation is by the cone angle. It takes the unit vector (u, 0), which points from the
    # boresight towards the target, to (u cos cone, −sin cone), and leaves the one across it alone.
    u = _clock_directions(directions)
    change_of_u = np.column_stack([(directions[:, Z] - 1.0)[:, None] * u, -np.sin(cone)])

    # Each axis changes in proportion to its component along u.
    return _XY_AXES + u[:, :, None] * change_of_u[:, None, :]


def _clock_directions(vectors: Floats) -> Floats:
    """The (..., 2) unit vectors from the boresight towards each vector."""
    clock = np.arctan2(vectors[..., 1], vectors[..., 0])
    return np.stack([np.cos(clock), np.sin(clock)], axis=-1)


def require_separation(squared_ranges: Floats) -> None:
    """Raise an `InputError` unless the target is apart from the observer at every epoch."""
    if not (squared_ranges > 0.0).all():
        raise InputError("the target is at the observer, so it has no direction", "Give two different objects.")


def cross_product_matrices(vectors: Floats) -> Floats:
    """The (n, 3, 3) matrices vˣ for which vˣ w = v × w, as in Eq. 2. Row i is eᵢ × v."""
    return np.cross(np.eye(3), vectors[:, None])
