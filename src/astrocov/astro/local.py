"""Local orbital frames, whose axes are built from the spacecraft's inertial position r and velocity v.

With ĥ the orbit normal, along r × v, the axes are:

    RTN    r̂,      ĥ × r̂,  ĥ         radial, transverse (in-track) and normal (cross-track)
    LVLH   ĥ × r̂,  −ĥ,     −r̂        as CCSDS defines it, with z to the nadir
    TNW    v̂,      ĥ × v̂,  ĥ         tangential, inward normal and cross-track
    NTW    v̂ × ĥ,  v̂,      ĥ         outward normal, tangential and cross-track
    VNC    v̂,      ĥ,      v̂ × ĥ     velocity, orbit normal and co-normal

A plain name such as RTN rotates the axes only, as CDMs and Starlink files do. A name that ends in _ROTATING also
measures velocity relative to the turning axes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from astrocov.astro.frames import FRAME_NAMES, Frame, bare_name, state_map
from astrocov.support.arrays import POSITION, VELOCITY, Floats, cross, dot, norm, unit
from astrocov.support.errors import InputError, unknown_choice

IN_TRACK = 1  # the index of the in-track axis in RTN

_X_AXIS = np.array([1.0, 0.0, 0.0])


class _Definition(NamedTuple):
    """A local frame in terms of the triad û, ĥ × û, ĥ, where û is the direction of the position or the velocity."""

    primary: slice  # the part of the state that gives û
    from_triad: list[list[int]] | None = None  # each axis as a row of components in the triad, if they differ from it


_DEFINITIONS = {
    "RTN": _Definition(POSITION),
    "LVLH": _Definition(POSITION, from_triad=[[0, 1, 0], [0, 0, -1], [-1, 0, 0]]),
    "TNW": _Definition(VELOCITY),
    "NTW": _Definition(VELOCITY, from_triad=[[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
    "VNC": _Definition(VELOCITY, from_triad=[[1, 0, 0], [0, 0, 1], [0, -1, 0]]),
}
_ALIASES = {"RIC": "RTN", "RSW": "RTN", "UVW": "RTN", "QSW": "RTN", "VNB": "VNC", "VVLH": "LVLH"}


@dataclass(frozen=True)
class LocalFrame:
    """A local orbital frame.

    Attributes
    ----------
    kind : str
        RTN (also called RIC, RSW, UVW and QSW), LVLH, TNW, NTW or VNC.
    rotating : bool
        Whether velocity is measured relative to the turning axes.
    """

    kind: str
    rotating: bool = False

    @property
    def name(self) -> str:
        """What CCSDS messages call the frame. Their name for rotating RTN is RSW_ROTATING."""
        if not self.rotating:
            return self.kind
        if self.kind == "RTN":
            return "RSW_ROTATING"
        return f"{self.kind}_ROTATING"

    def __str__(self) -> str:
        return self.name

    def rotation(self, states: Floats) -> Floats:
        """The (..., 3, 3) rotations from the inertial axes of (..., 6) states into this frame. Each row is an axis."""
        definition = _DEFINITIONS[self.kind]
        primary = _direction(states[..., definition.primary], fallback=_X_AXIS)
        normal = _orbit_normal(states, primary)
        triad = np.stack([primary, cross(normal, primary), normal], axis=-2)
        if definition.from_triad is None:
            return triad
        return np.array(definition.from_triad) @ triad

    def state_map(self, states: Floats, mu: float) -> Floats:
        """The (n, 6, 6) matrices that take errors of (n, 6) inertial states into this frame.

        The gravitational parameter `mu`, in km³/s², gives the rate of a rotating frame that follows the velocity.
        """
        rotation = self.rotation(states)
        if not self.rotating:
            return state_map(rotation)
        # Each axis e, which is a row of the rotation, changes at the rate ω × e.
        omega = self._angular_velocity(states, mu)
        return state_map(rotation, cross(omega[:, None, :], rotation))

    def _angular_velocity(self, states: Floats, mu: float) -> Floats:
        """The (n, 3) angular velocity ω of the axes in rad/s, in two-body motion. It lies along h = r × v."""
        r = states[:, POSITION]
        v = states[:, VELOCITY]
        if _DEFINITIONS[self.kind].primary == POSITION:
            # The position turns at ω = r × v / r².
            omega_per_h = 1.0 / dot(r, r)
        else:
            # The velocity turns at ω = v × a / v², which with a = −μ r / r³ is μ h / (r³ v²).
            omega_per_h = mu / (norm(r) ** 3 * dot(v, v))
        return cross(r, v) * omega_per_h[:, None]


RTN = LocalFrame("RTN")
TNW = LocalFrame("TNW")


def _direction(vectors: Floats, fallback: Floats) -> Floats:
    """The unit vector along each of `vectors`, or along `fallback` where one is zero."""
    return unit(np.where(norm(vectors)[..., None] > 0.0, vectors, fallback))


def _orbit_normal(states: Floats, primary: Floats) -> Floats:
    """The unit vector ĥ along r × v.

    A body at rest or in a straight fall has no orbit plane. Any direction perpendicular to `primary` then serves.
    """
    normal = cross(states[..., POSITION], states[..., VELOCITY])
    if not (norm(normal) > 0.0).all():
        least_parallel_axis = np.eye(3)[np.abs(primary).argmin(axis=-1)]
        normal = _direction(normal, fallback=cross(primary, least_parallel_axis))
    return unit(normal)


def any_frame(name: str | Frame | LocalFrame) -> Frame | LocalFrame:
    """The local orbital frame or the reference frame with this name. A frame is returned as it is."""
    if not isinstance(name, str):
        return name
    key = bare_name(name)
    stem = key.removesuffix("ROTATING").removesuffix("INERTIAL")
    kind = _ALIASES.get(stem, stem)
    if kind in _DEFINITIONS:
        return LocalFrame(kind, rotating=key.endswith("ROTATING"))
    try:
        return Frame.of(name)
    except InputError:
        raise unknown_choice("reference frame", name, [*FRAME_NAMES, *_DEFINITIONS]) from None
