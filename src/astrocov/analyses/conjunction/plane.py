"""The two-dimensional probability of collision: the collision integral in the encounter plane.

In a short encounter the relative motion is a straight line, the velocities are taken as exact, and the position
covariances are constant. The objects then collide if that line passes within the combined hard-body radius R of
the primary. The position along the line does not matter, so the problem is projected onto the encounter plane,
which is perpendicular to the relative velocity.

Let r = r₂ − r₁ be the relative position, P = P₁ + P₂ the combined position covariance, and E the 2x3 matrix whose
rows are orthonormal axes of the plane. The miss vector and its covariance are

    m = E r,    C = E P Eᵀ,

and the probability of collision is the integral of their Gaussian density over the hard-body disc:

    Pc = 1 / (2π √det C) ∬ exp(−½ (x − m)ᵀ C⁻¹ (x − m)) d²x,    over |x| ≤ R.

This is the collision probability that Foster integrates numerically and that Chan approximates by a series. The
encounter plane is also called the B-plane.

`encounter_axes` gives E, `project` gives m and C, and `collision_integral` gives Pc.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from astrocov.gaussian.matrices import mapped_rows
from astrocov.gaussian.regions import inside_disc
from astrocov.gaussian.validation import require_covariances
from astrocov.support.arrays import POSITION, STATE_SIZE, VELOCITY, Floats, apply, dot, norm
from astrocov.support.errors import InputError

# Encounters are taken this many at a time, so that the work arrays stay in the processor's cache.
_BLOCK_SIZE = 8192

# The duration of an encounter is measured from three sigmas before it to three sigmas after it.
_ENCOUNTER_SIGMAS = 6.0
# This fraction of the hard-body radius is added as a sigma on each axis, so that a singular covariance has an inverse.
_SIGMA_FLOOR_IN_RADII = 1e-3
# In km/s. It keeps the duration finite for objects at relative rest.
_TINY_SPEED = 1e-100
# In 1/s². It does the same for the square of the speed in sigmas per second.
_TINY_SQUARED_RATE = 1e-200


class PlaneProjection(NamedTuple):
    """Encounters, each projected onto its encounter plane.

    Attributes
    ----------
    miss : ndarray, shape (n, 2)
        The miss vectors m at closest approach, in km.
    covariance : ndarray, shape (n, 2, 2)
        Their covariances C, in km².
    """

    miss: Floats
    covariance: Floats


def collision_probability(relative_states: ArrayLike, covariances: ArrayLike, radius: ArrayLike) -> Floats:
    """The two-dimensional probability of collision of each of n encounters.

    Parameters
    ----------
    relative_states : array_like, shape (n, 6) or (6,)
        The differences of the two objects' states near closest approach, in km and km/s, in inertial axes.
    covariances : array_like, shape (n, 3, 3) or (n, 6, 6)
        The sums of the two objects' covariances, in the same axes and units. Only the position block is used.
        For one encounter the first axis may be left out.
    radius : float or array_like, shape (n,)
        The combined hard-body radius in km, for all encounters or for each.

    Returns
    -------
    ndarray, shape (n,)
        The probabilities. The integral is good to 1e-7 of its value, down to 1e-300.

    Raises
    ------
    InputError
        If the shapes do not agree, a value is not finite, or a radius is not positive. Also if a position
        covariance is not symmetric, or is more indefinite than rounding explains.

    Notes
    -----
    With the miss vector m and its covariance C in the plane perpendicular to the relative velocity,

        Pc = 1 / (2π √det C) ∬ exp(−½ (x − m)ᵀ C⁻¹ (x − m)) d²x,    over |x| ≤ radius.

    This holds for straight-line relative motion, exact velocities, constant covariances, independent errors and
    spherical bodies. It can be wrong by orders of magnitude for a slow encounter or a long in-track error, and
    nothing here checks for that. `pc` does.
    """
    states = np.array(relative_states, dtype=float, ndmin=2, copy=None)
    matrices = np.array(covariances, dtype=float, ndmin=3, copy=None)
    radii = np.asarray(radius, dtype=float)
    _require_matching_shapes(states, matrices, radii)
    require_valid_values(states, matrices, radii)
    require_covariances(matrices[:, POSITION, POSITION])

    count = len(states)
    radii = np.broadcast_to(radii, count)
    probabilities = np.empty(count)
    for start in range(0, count, _BLOCK_SIZE):
        block = slice(start, start + _BLOCK_SIZE)
        projection = project(states[block], matrices[block, POSITION, POSITION])
        probabilities[block] = collision_integral(projection, radii[block])
    return probabilities


def collision_integral(projection: PlaneProjection, radius: Floats | float) -> Floats:
    """Pc = 1 / (2π √det C) ∬ exp(−½ (x − m)ᵀ C⁻¹ (x − m)) d²x over the disc |x| ≤ R, with R in km.

    The integral is that of any two-dimensional Gaussian over a disc. Its evaluation is in
    `astrocov.gaussian.regions.inside_disc`.
    """
    return inside_disc(projection.miss, projection.covariance, radius)


def project(relative_states: Floats, position_covariances: Floats) -> PlaneProjection:
    """m = E r and C = E P Eᵀ, from (n, 6) relative states and (n, 3, 3) combined covariances.

    E removes the part of r along the relative velocity. So m is the miss vector at closest approach even if the
    states are of a slightly different time.
    """
    E = encounter_axes(relative_states)
    miss = apply(E, relative_states[:, POSITION])
    return PlaneProjection(miss=miss, covariance=mapped_rows(E, position_covariances))


def encounter_axes(relative_states: Floats) -> Floats:
    """The (n, 2, 3) matrices E, whose rows are orthonormal and perpendicular to the relative velocity.

    The collision integral does not depend on how the axes are turned within the plane. These are the axes of
    Duff and others, "Building an Orthonormal Basis, Revisited" (2017), which have no singular direction.
    """
    normals = _plane_normals(relative_states)
    x, y, z = normals.T / norm(normals)
    sign = np.copysign(1.0, z)
    a = -1.0 / (sign + z)
    b = x * y * a
    first_axis = [1.0 + sign * x * x * a, sign * b, -sign * x]
    second_axis = [b, sign + y * y * a, -y]
    return np.stack([*first_axis, *second_axis], axis=1).reshape(-1, 2, 3)


def _plane_normals(relative_states: Floats) -> Floats:
    """The relative velocities. For objects at relative rest, the normal of a plane that holds the relative position."""
    velocities = relative_states[:, VELOCITY]
    at_rest = ~velocities.any(axis=1)
    if not at_rest.any():
        return velocities

    positions = relative_states[at_rest, POSITION]
    least_parallel_axes = np.eye(3)[np.abs(positions).argmin(axis=1)]
    normals = velocities.copy()
    normals[at_rest] = np.cross(positions, least_parallel_axes)
    # If the positions coincide too, any plane will do.
    coincident = ~normals.any(axis=1)
    normals[coincident] = (0.0, 0.0, 1.0)
    return normals


def encounter_duration(relative_state: Floats, position_covariance: Floats, radius: float) -> float:
    """The seconds that straight-line motion takes through the hard body and three sigmas on each side of it.

    With the relative velocity v and the combined position covariance P, this is 2R / |v| + 6 / √(vᵀ P⁻¹ v).
    """
    v = relative_state[VELOCITY]
    P = position_covariance + (_SIGMA_FLOOR_IN_RADII * radius) ** 2 * np.eye(3)
    squared_sigmas_per_second = abs(dot(v, np.linalg.solve(P, v)))
    through_hard_body = 2.0 * radius / (norm(v) + _TINY_SPEED)
    through_covariance = _ENCOUNTER_SIGMAS / np.sqrt(squared_sigmas_per_second + _TINY_SQUARED_RATE)
    return float(through_hard_body + through_covariance)


def _require_matching_shapes(states: Floats, covariances: Floats, radii: Floats) -> None:
    """Refuse arrays that are not of the same encounters."""
    count = len(states)
    states_match = states.shape == (count, STATE_SIZE)
    covariances_match = covariances.shape in ((count, 3, 3), (count, STATE_SIZE, STATE_SIZE))
    radii_match = radii.shape in ((), (count,))
    if not (states_match and covariances_match and radii_match):
        raise InputError(
            f"states of shape {states.shape}, covariances of {covariances.shape} and radii of {radii.shape} "
            "do not agree",
            "For each encounter give six numbers, a 3x3 or 6x6 matrix, and perhaps a radius.",
        )


def require_valid_values(states: Floats, covariances: Floats, radii: Floats | float) -> None:
    """Refuse encounters with a value that is not finite, or with a radius that is not positive."""
    all_finite = all(np.isfinite(values).all() for values in (states, covariances, radii))
    if not (all_finite and np.all(radii > 0.0)):
        raise InputError("a value is not finite, or a radius is not positive", "Correct or remove that encounter.")
