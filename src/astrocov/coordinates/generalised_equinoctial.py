"""The generalised equinoctial orbital elements (GEqOE) of Baù, Hernando-Ayuso and Bombardelli, arXiv 2105.04424.

Their paper spells them generalized equinoctial elements, and writes ℒ for the mean longitude that is λ here.

They are the equinoctial elements of an ellipse that takes in a perturbing potential energy U, such as that of J2.
With U = 0 they are the ordinary equinoctial elements, with the mean motion in place of the semi-major axis.

With r the radius, ṙ the radial velocity, v the speed, h the angular momentum and L the true longitude:

    (1)  E  = v²/2 − μ/r + U                          total energy
    (2)  ν  = (−2E)^(3/2) / μ                         generalised mean motion
    (3)  c² = h² + 2r²U                               generalised angular momentum
    (4)  ρ  = c²/μ                                    generalised semi-latus rectum
    (5)  p₁ = (ρ/r − 1) sin L − (cṙ/μ) cos L          generalised eccentricity vector
    (6)  p₂ = (ρ/r − 1) cos L + (cṙ/μ) sin L
    (7)  q₁ = tan(i/2) sin Ω,  q₂ = tan(i/2) cos Ω    orientation of the orbit plane
    (8)  λ  = K + p₁ cos K − p₂ sin K                 generalised mean longitude, by Kepler's equation
    (9)  a  = −μ/2E = (μ/ν²)^(1/3)                    generalised semi-major axis

The elements are ν, p₁, p₂, λ, q₁ and q₂, in that order. The numbers above are for the comments in this file, and are
not the paper's. K is the eccentric longitude on the generalised ellipse, which has the semi-major axis a, the
eccentricity e = √(p₁² + p₂²) and the longitude of periapsis ϖ = atan2(p₁, p₂). Its true anomaly is f = L − ϖ.

If U does not change with time then E and ν are constant, where the osculating mean motion is not. That is why a
distribution of orbits stays Gaussian for longer in these elements. `elements.Equinoctial` makes `Coordinates` of them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from astrocov.astro.kepler import eccentric_anomaly
from astrocov.support.arrays import POSITION, VELOCITY, Floats, cross, dot, norm, unit
from astrocov.support.errors import InputError

# U in km²/s² at (..., 3) positions in km. The perturbing acceleration is −∇U.
Potential: TypeAlias = Callable[[Floats], Floats | float]

# The elements are singular at i = 180°, and are refused where cos i is below this.
LEAST_COS_INCLINATION = -1.0 + 1e-9


@np.errstate(invalid="ignore")
def elements_from_states(states: Floats, mu: float, potential: Potential) -> Floats:
    """The generalised equinoctial elements of Cartesian states.

    Parameters
    ----------
    states : ndarray, shape (..., 6)
        Inertial positions in km and velocities in km/s.
    mu : float
        The gravitational parameter in km³/s².
    potential : callable
        The perturbing potential energy U.

    Returns
    -------
    ndarray, shape (..., 6)
        ν in rad/s, p₁, p₂, λ from 0 to 2π, q₁ and q₂. An open orbit has NaN for ν and λ.

    Raises
    ------
    InputError
        If an inclination is 180°.
    """
    position = states[..., POSITION]
    velocity = states[..., VELOCITY]
    angular_momentum = cross(position, velocity)
    r = norm(position)
    r_dot = dot(position, velocity) / r
    U = potential(position)

    # The size of the orbit.
    E = dot(velocity, velocity) / 2.0 - mu / r + U  # (1)
    nu = (-2.0 * E) ** 1.5 / mu  # (2)

    # Its plane, and the true longitude L, which is the angle of the position in that plane.
    q1, q2 = _plane_elements(unit(angular_momentum))  # (7)
    e_x, e_y = _equinoctial_axes(q1, q2)
    cos_L = dot(position, e_x) / r
    sin_L = dot(position, e_y) / r

    # Its shape. The conic r = ρ / (1 + e cos f) has the radial velocity ṙ = (μ/c) e sin f.
    c_squared = dot(angular_momentum, angular_momentum) + 2.0 * r**2 * U  # (3)
    rho = c_squared / mu  # (4)
    e_cos_f = rho / r - 1.0
    e_sin_f = np.sqrt(c_squared) * r_dot / mu
    p1 = e_cos_f * sin_L - e_sin_f * cos_L  # (5), which is e sin ϖ
    p2 = e_cos_f * cos_L + e_sin_f * sin_L  # (6), which is e cos ϖ

    # The place on it.
    L = np.arctan2(sin_L, cos_L)
    K = L - _true_less_eccentric_anomaly(e_cos_f, e_sin_f)
    mean_longitude = K + p1 * np.cos(K) - p2 * np.sin(K)  # (8)
    return np.stack([nu, p1, p2, mean_longitude % (2.0 * np.pi), q1, q2], axis=-1)


@np.errstate(invalid="ignore")
def states_from_elements(elements: Floats, mu: float, potential: Potential) -> Floats:
    """The Cartesian states of generalised equinoctial elements.

    Parameters
    ----------
    elements : ndarray, shape (..., 6)
        ν in rad/s, p₁, p₂, λ in radians, q₁ and q₂.
    mu : float
        The gravitational parameter in km³/s².
    potential : callable
        The perturbing potential energy U.

    Returns
    -------
    ndarray, shape (..., 6)
        Inertial positions in km and velocities in km/s. They are NaN where p₁² + p₂² is above one.
    """
    # Each element, and each component of a vector, is one contiguous array. That is much faster.
    nu, p1, p2, mean_longitude, q1, q2 = np.moveaxis(elements, -1, 0).copy()
    a = np.cbrt(mu / nu**2)  # (9)
    e = np.sqrt(p1**2 + p2**2)
    eta = np.sqrt(1.0 - e**2)
    periapsis_longitude = np.arctan2(p1, p2)  # ϖ

    # With the eccentric anomaly G = K − ϖ, (8) is the usual form of Kepler's equation: λ − ϖ = G − e sin G.
    G = eccentric_anomaly(mean_longitude - periapsis_longitude, e)
    cos_G = np.cos(G)
    sin_G = np.sin(G)

    # The rest is as on any ellipse: r cos f = a (cos G − e), r sin f = a √(1 − e²) sin G, and Ġ = ν a / r.
    r = a * (1.0 - e * cos_G)
    r_dot = np.sqrt(mu * a) * e * sin_G / r  # a e sin G Ġ
    f = np.arctan2(eta * sin_G, cos_G - e)
    L = periapsis_longitude + f

    # The radial and the transverse directions.
    e_x, e_y = _equinoctial_axes(q1, q2, axis=0)
    cos_L = np.cos(L)
    sin_L = np.sin(L)
    radial = cos_L * e_x + sin_L * e_y
    transverse = cos_L * e_y - sin_L * e_x
    position = r * radial

    # The transverse velocity is h/r. By (3), (h/r)² = c²/r² − 2U, and by (4), c² = μρ = μa (1 − e²).
    U = potential(np.moveaxis(position, 0, -1))
    transverse_speed = np.sqrt(mu * a * (eta / r) ** 2 - 2.0 * U)
    velocity = r_dot * radial + transverse_speed * transverse
    return np.moveaxis(np.concatenate([position, velocity]), 0, -1).copy()


def _plane_elements(orbit_normal: Floats) -> tuple[Floats, Floats]:
    """q₁ and q₂ of (7), from the unit normal (sin i sin Ω, −sin i cos Ω, cos i) and tan(i/2) = sin i / (1 + cos i)."""
    normal_x, normal_y, cos_i = np.moveaxis(orbit_normal, -1, 0)
    if (cos_i < LEAST_COS_INCLINATION).any():
        raise InputError("equinoctial elements are singular at this inclination", "Use them with `retrograde` changed.")
    q1 = normal_x / (1.0 + cos_i)
    q2 = -normal_y / (1.0 + cos_i)
    return q1, q2


def _equinoctial_axes(q1: Floats, q2: Floats, axis: int = -1) -> tuple[Floats, Floats]:
    """The unit vectors in the orbit plane at the longitudes 0 and 90°. Longitude 0 is Ω behind the ascending node.

    Their components are along `axis`.
    """
    scale = np.expand_dims(1.0 / (1.0 + q1**2 + q2**2), axis)
    e_x = scale * np.stack([1.0 - q1**2 + q2**2, 2.0 * q1 * q2, -2.0 * q1], axis=axis)
    e_y = scale * np.stack([2.0 * q1 * q2, 1.0 + q1**2 - q2**2, 2.0 * q2], axis=axis)
    return e_x, e_y


def _true_less_eccentric_anomaly(e_cos_f: Floats, e_sin_f: Floats) -> Floats:
    """L − K = f − G = 2 atan[e sin f / (1 + √(1 − e²) + e cos f)].

    This is the textbook's tan(G/2) = √((1 − e)/(1 + e)) tan(f/2), put into the formula for tan(f/2 − G/2).
    It needs no periapsis, so it holds on a circle too.
    """
    eta = np.sqrt(1.0 - e_cos_f**2 - e_sin_f**2)
    return 2.0 * np.arctan(e_sin_f / (1.0 + eta + e_cos_f))
