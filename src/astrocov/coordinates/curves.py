"""The curves along which curvilinear coordinates are measured: an osculating ellipse, or a propagated trajectory.

A `Curve` holds one curve r(u) for each of m epochs, and its parameter u is zero at that epoch's reference state.
Parameters and arc lengths have the shape (m, k), and positions the shape (m, k, 3).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from astrocov.astro import arcs
from astrocov.astro.j2_gravity import Gravity
from astrocov.support.arrays import POSITION, VELOCITY, Floats, dot, norm, transpose, unit

_MAX_ITERATIONS = 30
_NEAREST_POINT_TOLERANCE = 1e-7  # of the radius. Newton's method squares the error, so this leaves only rounding.
_ARC_LENGTH_TOLERANCE = 1e-6  # km
_LEAST_NEWTON_SLOPE = 0.3  # of |r′|². Towards the centre of curvature the true slope falls to zero.

_STEPS_EACH_WAY = 64  # of a propagated trajectory
_LEAST_ANGLE_EACH_WAY = 0.02  # rad
_SEARCH_STRIDE = 8  # The search for a trajectory's nearest point starts from one of every so many states.


class CurvePoint(NamedTuple):
    """A curve at (m, k) values of its parameter u."""

    r: Floats  # km
    dr_du: Floats
    d2r_du2: Floats
    du_dt: Floats  # 1/s, for a body that moves along the curve


class Curve(ABC):
    """A smooth curve through each of m reference states."""

    @abstractmethod
    def at(self, u: Floats) -> CurvePoint:
        """The points at the parameters u, with their derivatives."""

    @abstractmethod
    def arc_length(self, u: Floats) -> Floats:
        """The length s(u) in km from the reference, which is negative behind it."""

    @abstractmethod
    def _starting_parameter(self, positions: Floats) -> Floats:
        """A first value for `nearest_parameter`."""

    def nearest_parameter(self, positions: Floats) -> Floats:
        """The parameter of the point nearest to each position x, by Newton's method on (x − r)·r′ = 0."""
        u = self._starting_parameter(positions)
        for _ in range(_MAX_ITERATIONS):
            r, dr_du, d2r_du2, _ = self.at(u)
            offset = positions - r
            ds_du_squared = dot(dr_du, dr_du)
            slope = ds_du_squared - dot(offset, d2r_du2)  # −d/du of (x − r)·r′
            step = dot(offset, dr_du) / np.maximum(slope, _LEAST_NEWTON_SLOPE * ds_du_squared)
            u = u + step
            still_moving = step**2 * ds_du_squared > _NEAREST_POINT_TOLERANCE**2 * dot(r, r)
            if not still_moving.any():
                break
        return u

    def parameter_at(self, arc_lengths: Floats) -> Floats:
        """The inverse of `arc_length`, by Newton's method with ds/du = |r′|."""
        u: Floats = np.zeros(arc_lengths.shape)
        for _ in range(_MAX_ITERATIONS):
            remaining = arc_lengths - self.arc_length(u)
            u = u + remaining / norm(self.at(u).dr_du)
            if not (np.abs(remaining) > _ARC_LENGTH_TOLERANCE).any():
                break
        return u


class OsculatingEllipse(Curve):
    """The two-body ellipse through each of (m, 6) reference states. Its parameter is u = E − E₀.

    E is the eccentric anomaly, and E₀ that of the reference. About its centre C, the ellipse is

        r(u) = C + A cos u + B sin u,

    where A = r₀ − C and B = dr/dE at E₀ are conjugate semi-diameters. This needs no periapsis, so it holds on a circle.
    """

    def __init__(self, reference: Floats, mu: float) -> None:
        r0 = reference[:, None, POSITION]
        v0 = reference[:, None, VELOCITY]
        radius = norm(r0)
        a = 1.0 / (2.0 / radius - dot(v0, v0) / mu)  # vis-viva
        mean_motion = np.sqrt(mu / a**3)
        eccentricity_vector = np.cross(v0, np.cross(r0, v0)) / mu - unit(r0)
        dt_dE = radius / (mean_motion * a)

        self._a = a
        self._mean_motion = mean_motion
        self._e_cos_E0 = 1.0 - radius / a
        self._e_sin_E0 = dot(r0, v0) / np.sqrt(mu * a)
        self._C = -a[..., None] * eccentricity_vector
        self._A = r0 - self._C
        self._B = v0 * dt_dE[..., None]

    def at(self, u: Floats) -> CurvePoint:
        cos_u = np.cos(u)
        sin_u = np.sin(u)
        from_centre = cos_u[..., None] * self._A + sin_u[..., None] * self._B
        dr_du = cos_u[..., None] * self._B - sin_u[..., None] * self._A
        # dE/dt = n / (1 − e cos E), with E = E₀ + u.
        du_dt = self._mean_motion / (1.0 - self._e_cos_E0 * cos_u + self._e_sin_E0 * sin_u)
        return CurvePoint(r=self._C + from_centre, dr_du=dr_du, d2r_du2=-from_centre, du_dt=du_dt)

    def arc_length(self, u: Floats) -> Floats:
        """s = a ∫ √(1 − e² cos² E) dE. With φ = E − π/2, it is an incomplete elliptic integral of the second kind."""
        from scipy.special import ellipeinc  # imported late, since SciPy is slow to load

        phi0 = np.arctan2(self._e_sin_E0, self._e_cos_E0) - np.pi / 2.0
        e_squared = self._e_cos_E0**2 + self._e_sin_E0**2
        return np.asarray(self._a * (ellipeinc(phi0 + u, e_squared) - ellipeinc(phi0, e_squared)))

    def _starting_parameter(self, positions: Floats) -> Floats:
        """The polar angle of x − C in the basis A, B. It is exact for a position on the ellipse."""
        dual_basis = np.linalg.pinv(np.concatenate([self._A, self._B], axis=1))
        along_A, along_B = np.moveaxis((positions - self._C) @ dual_basis, -1, 0)
        return np.asarray(np.arctan2(along_B, along_A))


@dataclass(frozen=True, eq=False)
class PropagatedTrajectory(Curve):
    """A curve of cubics through evenly spaced states. Its parameter u counts steps from the middle state.

    Past either end, the last cubic is extended.

    Attributes
    ----------
    states : ndarray, shape (m, 2n + 1, 6)
        The states in km and km/s, with the reference in the middle.
    step : ndarray, shape (m, 1)
        The seconds between them.
    """

    states: Floats
    step: Floats

    @classmethod
    def through(cls, reference: Floats, gravity: Gravity, reach: Floats | float) -> PropagatedTrajectory:
        """Propagate (m, 6) states under J2, for `reach` km each way but for no more than about half an orbit."""
        angular_rate = gravity.pace(reference)
        seconds_to_reach = reach / norm(reference[:, VELOCITY])
        seconds_each_way = np.clip(seconds_to_reach, _LEAST_ANGLE_EACH_WAY / angular_rate, np.pi / angular_rate)
        step = seconds_each_way / _STEPS_EACH_WAY

        # Both directions are propagated as one batch, with the backward one first.
        signed_steps = np.concatenate([-step, step])
        batches = [np.tile(reference, (2, 1))]
        for _ in range(_STEPS_EACH_WAY):
            polynomials = arcs.state_step(gravity, batches[-1], signed_steps)
            batches.append(arcs.step_end(polynomials, signed_steps))
        backward, forward = np.split(np.stack(batches, axis=1), 2)
        before_reference = np.flip(backward[:, 1:], axis=1)
        return cls(np.concatenate([before_reference, forward], axis=1), step[:, None])

    def at(self, u: Floats) -> CurvePoint:
        (c0, c1, c2, c3), fraction = self._cubics_at(self._position_cubics, u)
        x = fraction[..., None]
        return CurvePoint(
            r=c0 + x * (c1 + x * (c2 + x * c3)),
            dr_du=c1 + x * (2.0 * c2 + 3.0 * x * c3),
            d2r_du2=2.0 * c2 + 6.0 * x * c3,
            du_dt=1.0 / self.step,
        )

    def arc_length(self, u: Floats) -> Floats:
        (c0, c1, c2, c3), x = self._cubics_at(self._length_cubics, u)
        return np.asarray(c0 + x * (c1 + x * (c2 + x * c3)))

    def _starting_parameter(self, positions: Floats) -> Floats:
        """The parameter of the nearest of a few of the states."""
        origin = self.states[:, [self._middle], POSITION]
        candidates = self.states[:, ::_SEARCH_STRIDE, POSITION] - origin
        # |x − c|² is least where x·c − c·c/2 is greatest, and that takes only one product of matrices.
        nearness = (positions - origin) @ transpose(candidates) - dot(candidates, candidates)[:, None] / 2.0
        nearest_state = _SEARCH_STRIDE * nearness.argmax(axis=-1)
        return np.asarray(nearest_state - self._middle, dtype=float)

    @property
    def _middle(self) -> int:
        """The index of the reference among the states, which is also the number of steps each way."""
        return self.states.shape[1] // 2

    @property
    def _dr_du(self) -> Floats:
        """The derivative of the position at each state, in km a step."""
        return self.states[..., VELOCITY] * self.step[..., None]

    @cached_property
    def _position_cubics(self) -> Floats:
        return _hermite_cubics(self.states[..., POSITION], self._dr_du)

    @cached_property
    def _length_cubics(self) -> Floats:
        """The cubics of s(u). The length of each step comes from Simpson's rule on ds/du = |r′|."""
        dr_du = self._dr_du
        ds_du = norm(dr_du)
        chords = np.diff(self.states[..., POSITION], axis=1)
        dr_du_halfway = 1.5 * chords - 0.25 * (dr_du[:, 1:] + dr_du[:, :-1])  # the cubic's slope at x = 1/2
        step_lengths = (ds_du[:, 1:] + 4.0 * norm(dr_du_halfway) + ds_du[:, :-1]) / 6.0
        from_first_state = np.cumsum(np.insert(step_lengths, 0, 0.0, axis=1), axis=1)
        arc_lengths = from_first_state - from_first_state[:, [self._middle]]
        return _hermite_cubics(arc_lengths, ds_du)

    def _cubics_at(self, cubics: Floats, u: Floats) -> tuple[Floats, Floats]:
        """The four coefficients of the cubic that covers each u, and the fraction x of its step."""
        step_start = np.fmin(np.fmax(np.floor(u), -self._middle), self._middle - 1)  # NaN takes the first step
        epoch_index = np.arange(len(u))[:, None]
        step_index = step_start.astype(np.intp) + self._middle
        # With the steps of all epochs in one row, a single index finds each cubic. That is much faster than two.
        steps_in_a_row = cubics.reshape(len(cubics), -1, *cubics.shape[3:])
        coefficients = np.take(steps_in_a_row, epoch_index * cubics.shape[2] + step_index, axis=1)
        return coefficients, u - step_start


def _hermite_cubics(values: Floats, slopes: Floats) -> Floats:
    """The coefficients of x⁰ to x³ in the cubics that match the values and slopes at nodes one unit apart.

    The nodes run along axis 1 of the arguments, and the result has the four coefficients along a new first axis.
    """
    rise = np.diff(values, axis=1)
    start_slope = slopes[:, :-1]
    end_slope = slopes[:, 1:]
    c2 = 3.0 * rise - 2.0 * start_slope - end_slope
    c3 = start_slope + end_slope - 2.0 * rise
    return np.stack([values[:, :-1], start_slope, c2, c3])
