"""Curvilinear coordinates, which bend with the orbit: along its osculating ellipse, or along its perturbed path."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from astrocov.astro.j2_gravity import Gravity
from astrocov.coordinates.base import Coordinates
from astrocov.coordinates.curves import Curve, OsculatingEllipse, PropagatedTrajectory
from astrocov.coordinates.elements import require_ellipse
from astrocov.support.arrays import POSITION, VELOCITY, Floats, cross, dot, unit

TANGENTIAL = 1  # the index of T in N, T, W


class _MovingFrame(NamedTuple):
    """The state of a curve at (m, k) points, and its unit vectors there. Each has the shape (m, k, 3)."""

    position: Floats
    velocity: Floats
    normal: Floats
    tangential: Floats
    cross_track: Floats


class Curvilinear(Coordinates):
    """Normal, tangential and cross-track coordinates about a curve.

    T is the arc length from the reference to the point of the curve that is nearest to the position. N and W are the
    offsets from that point: outwards in the orbit plane, and along the orbit normal. The last three coordinates are
    the velocity less that of the curve at that point, along the same axes.

    Parameters
    ----------
    curve : Curve
        The curve of each of the m epochs.
    """

    labels = ("normal", "tangential", "cross_track", "normal_rate", "tangential_rate", "cross_track_rate")

    def __init__(self, curve: Curve) -> None:
        self._curve = curve

    def from_cartesian(self, states: Floats) -> Floats:
        u = self._curve.nearest_parameter(states[..., POSITION])
        frame = self._moving_frame(u)
        position_offsets = states[..., POSITION] - frame.position
        velocity_offsets = states[..., VELOCITY] - frame.velocity

        # The offset from the nearest point has no tangential part. The arc length takes its place.
        N = dot(position_offsets, frame.normal)
        T = self._curve.arc_length(u)
        W = dot(position_offsets, frame.cross_track)
        rates = [dot(velocity_offsets, axis) for axis in (frame.normal, frame.tangential, frame.cross_track)]
        return np.stack([N, T, W, *rates], axis=-1)

    def to_cartesian(self, values: Floats) -> Floats:
        u = self._curve.parameter_at(values[..., TANGENTIAL])
        frame = self._moving_frame(u)
        N, _, W, N_rate, T_rate, W_rate = np.moveaxis(values[..., None], -2, 0)
        positions = frame.position + N * frame.normal + W * frame.cross_track
        velocities = frame.velocity + N_rate * frame.normal + T_rate * frame.tangential + W_rate * frame.cross_track
        return np.concatenate([positions, velocities], axis=-1)

    def axes(self, lengths: Floats) -> Floats:
        """The (m, k, 3, 3) unit vectors N, T and W, one to a row, at (m, k) arc lengths in km."""
        frame = self._moving_frame(self._curve.parameter_at(lengths))
        return np.stack([frame.normal, frame.tangential, frame.cross_track], axis=-2)

    def _moving_frame(self, u: Floats) -> _MovingFrame:
        point = self._curve.at(u)
        tangential = unit(point.dr_du)
        cross_track = unit(cross(point.r, point.dr_du))
        return _MovingFrame(
            position=point.r,
            velocity=point.dr_du * point.du_dt[..., None],
            normal=cross(tangential, cross_track),
            tangential=tangential,
            cross_track=cross_track,
        )


class Cntw(Curvilinear):
    """Hill's cNTW coordinates, about the osculating ellipse. T is within half an orbit of the reference.

    Parameters
    ----------
    reference : ndarray, shape (m, 6)
        The inertial state at the origin of each epoch's coordinates, in km and km/s.
    mu : float
        The gravitational parameter in km³/s².

    Raises
    ------
    InputError
        If an orbit is open.

    References
    ----------
    Woodburn and Tanygin's paper on coordinate effects, Fig. 1.
    """

    def __init__(self, reference: Floats, mu: float) -> None:
        require_ellipse(reference, mu, "cNTW")
        super().__init__(OsculatingEllipse(reference, mu))


class AlongPath(Curvilinear):
    """Coordinates like cNTW, but about the perturbed trajectory. They hold for an open orbit too.

    Attributes
    ----------
    states : ndarray, shape (m, 2n + 1, 6)
        The trajectory of each epoch, with its reference state in the middle.
    step : ndarray, shape (m, 1)
        The seconds between those states.
    """

    def __init__(self, trajectory: PropagatedTrajectory) -> None:
        super().__init__(trajectory)
        self.states = trajectory.states
        self.step = trajectory.step

    @classmethod
    def through(cls, reference: Floats, gravity: Gravity, reach: Floats | float) -> AlongPath:
        """The coordinates about the trajectory that J2 gives each reference state.

        Other forces move a low orbit's path by about a metre over 1,000 km.

        Parameters
        ----------
        reference : ndarray, shape (m, 6)
            The inertial state at the origin of each epoch's coordinates, in km and km/s.
        gravity : Gravity
            The field, in the axes of the states.
        reach : float or ndarray, shape (m,)
            The km that are needed each way. No more than about half an orbit is propagated.

        Returns
        -------
        AlongPath
            The coordinates for the m epochs.
        """
        return cls(PropagatedTrajectory.through(reference, gravity, reach))
