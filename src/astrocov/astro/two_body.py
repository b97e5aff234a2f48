"""Kepler's problem and Lambert's problem in universal variables, for many orbits at once.

χ is the universal anomaly, α = 1/a, and z = α χ². C(z) and S(z) are Stumpff's functions. An orbit that does not exist
comes out as NaN, so callers silence NumPy's warnings about invalid values.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from astrocov.support.arrays import POSITION, VELOCITY, Floats, dot, norm

_SERIES_BELOW = 1e-4  # of |z|, where the closed forms of Stumpff's functions lose digits
_LAGUERRE_ORDER = 5.0
_MOST_ITERATIONS = 30
_TOLERANCE = 1e-9  # of χ, in √km
_BISECTIONS = 50
_LEAST_Z = -40.0  # a hyperbola far beyond any that is tracked
_SLOPE_STEP = 1e-6  # of z


def stumpff(z: Floats) -> tuple[Floats, Floats]:
    """C = (1 − cos √z) / z and S = (√z − sin √z) / √z³, with hyperbolic functions for negative z."""
    is_small = np.abs(z) < _SERIES_BELOW
    safe_z = np.where(is_small, 1.0, z)
    root = np.sqrt(np.abs(safe_z))
    hyperbolic_root = np.where(safe_z > 0.0, 0.0, root)  # so that many revolutions of an ellipse cause no overflow
    cosine = np.where(safe_z > 0.0, np.cos(root), np.cosh(hyperbolic_root))
    sine = np.where(safe_z > 0.0, np.sin(root), np.sinh(hyperbolic_root))
    C = np.where(is_small, 1.0 / 2.0 - z / 24.0, (1.0 - cosine) / safe_z)
    S = np.where(is_small, 1.0 / 6.0 - z / 120.0, (root - sine) / (safe_z * root))
    return C, S


def propagated(states: Floats, seconds: Floats, mu: float) -> Floats:
    """Solve Kepler's problem by Laguerre's method.

    Parameters
    ----------
    states : ndarray, shape (..., 6)
        In km and km/s.
    seconds : ndarray
        The times of flight, in any shape that broadcasts with the leading axes of `states`.
    mu : float
        In km³/s².

    Returns
    -------
    ndarray, shape (..., 6)
    """
    r0 = states[..., POSITION]
    v0 = states[..., VELOCITY]
    root_mu = np.sqrt(mu)
    radius0 = norm(r0)
    sigma0 = dot(r0, v0) / root_mu
    alpha = 2.0 / radius0 - dot(v0, v0) / mu

    # √μ t = σ₀ χ² C + (1 − α r₀) χ³ S + r₀ χ, whose derivative by χ is the radius.
    n = _LAGUERRE_ORDER
    chi = _starting_anomaly(root_mu * seconds, alpha, radius0)
    for _ in range(_MOST_ITERATIONS):
        z = alpha * chi**2
        C, S = stumpff(z)
        misfit = sigma0 * chi**2 * C + (1.0 - alpha * radius0) * chi**3 * S + radius0 * chi - root_mu * seconds
        radius = sigma0 * chi * (1.0 - z * S) + (1.0 - alpha * radius0) * chi**2 * C + radius0
        curvature = sigma0 * (1.0 - z * C) + (1.0 - alpha * radius0) * chi * (1.0 - z * S)
        discriminant = (n - 1.0) ** 2 * radius**2 - n * (n - 1.0) * misfit * curvature
        step = n * misfit / (radius + np.sqrt(np.abs(discriminant)))
        if not (np.abs(step) > _TOLERANCE).any():
            break
        chi = chi - step

    # Lagrange's coefficients: r = f r₀ + g v₀, and v = ḟ r₀ + ġ v₀.
    f = 1.0 - chi**2 * C / radius0
    g = seconds - chi**3 * S / root_mu
    f_dot = root_mu * chi * (z * S - 1.0) / (radius * radius0)
    g_dot = 1.0 - chi**2 * C / radius
    positions = f[..., None] * r0 + g[..., None] * v0
    velocities = f_dot[..., None] * r0 + g_dot[..., None] * v0
    return np.concatenate([positions, velocities], axis=-1)


def _starting_anomaly(root_mu_t: Floats, alpha: Floats, radius0: Floats) -> Floats:
    """A first guess of χ, from dχ/dt = √μ / r."""
    on_ellipse = root_mu_t * alpha
    # On a hyperbola the radius grows, so χ = √(−a) ΔH grows only as the logarithm of a long time.
    at_steady_radius = root_mu_t / (2.0 * radius0)
    root_alpha = np.maximum(np.sqrt(np.abs(alpha)), np.finfo(float).eps)
    on_hyperbola = np.arcsinh(root_alpha * at_steady_radius) / root_alpha
    return np.where(alpha > 0.0, on_ellipse, on_hyperbola)


def lambert_states(r1: Floats, r2: Floats, seconds: Floats | float, mu: float, revolutions: int = 0) -> Floats:
    """Solve Lambert's problem by bisection in z.

    Parameters
    ----------
    r1, r2 : ndarray, shape (n, 3)
        The positions at the start and at the end, in km.
    seconds : float or ndarray, shape (n,)
        The time of flight.
    mu : float
        In km³/s².
    revolutions : int
        How many whole turns are made on the way.

    Returns
    -------
    ndarray, shape (k, n, 6)
        The states at the start, the short way round and the long. With whole turns each way has two solutions.
    """
    radius1 = norm(r1)
    radius2 = norm(r2)
    # A = ±√(r₁ r₂ (1 + cos Δν)), which is negative for the long way.
    A = np.array([[1.0], [-1.0]]) * np.sqrt(radius1 * radius2 + dot(r1, r2))

    def auxiliary(z: Floats) -> Floats:
        C, S = stumpff(z)
        return radius1 + radius2 + A * (z * S - 1.0) / np.sqrt(C)

    def time_of_flight(z: Floats) -> Floats:
        C, S = stumpff(z)
        y = np.maximum(auxiliary(z), 0.0)
        return ((y / C) ** 1.5 * S + A * np.sqrt(y)) / np.sqrt(mu)

    low = np.full(A.shape, (2.0 * np.pi * revolutions) ** 2 if revolutions else _LEAST_Z)
    high = np.full(A.shape, (2.0 * np.pi * (revolutions + 1)) ** 2)
    if revolutions == 0:
        roots = [_root_of_rising(lambda z: time_of_flight(z) - seconds, low, high)]
    else:
        # The time of flight falls to a minimum and rises again, so there is a solution on each side or on neither.
        quickest = _root_of_rising(lambda z: time_of_flight(z + _SLOPE_STEP) - time_of_flight(z), low, high)
        quickest = np.where(time_of_flight(quickest) < seconds, quickest, np.nan)
        roots = [
            _root_of_rising(lambda z: seconds - time_of_flight(z), low, quickest),
            _root_of_rising(lambda z: time_of_flight(z) - seconds, quickest, high),
        ]

    solutions = []
    for z in roots:
        y = auxiliary(z)
        f = 1.0 - y / radius1
        g = A * np.sqrt(y / mu)
        v1 = (r2 - f[..., None] * r1) / g[..., None]
        solutions.append(np.concatenate([np.broadcast_to(r1, v1.shape), v1], axis=-1))
    return np.concatenate(solutions)


def _root_of_rising(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2.0
        is_above = function(middle) > 0.0
        low = np.where(is_above, low, middle)
        high = np.where(is_above, middle, high)
    return (low + high) / 2.0


def periapsis_radii(states: Floats, mu: float) -> Floats:
    """r_p = h² / (μ (1 + e)) in km, of (..., 6) states."""
    h = np.cross(states[..., POSITION], states[..., VELOCITY])
    semi_latus_rectum = dot(h, h) / mu
    eccentricity = np.sqrt(np.maximum(1.0 - semi_latus_rectum * inverse_semi_major_axes(states, mu), 0.0))
    return semi_latus_rectum / (1.0 + eccentricity)


def inverse_semi_major_axes(states: Floats, mu: float) -> Floats:
    """1/a = 2/r − v²/μ in 1/km, of (..., 6) states. It is positive for an ellipse."""
    return 2.0 / norm(states[..., POSITION]) - dot(states[..., VELOCITY], states[..., VELOCITY]) / mu


def angular_rate(state: Floats, mu: float) -> float:
    """√(μ/r³) in rad/s, which is the mean motion of a circular orbit through one state."""
    return float(np.sqrt(mu / norm(state[POSITION]) ** 3))
