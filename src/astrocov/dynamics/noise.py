"""What is uncertain about the forces, as white noise and as parameters that ride with the state."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from astrocov.arrays import Floats
from astrocov.dynamics.forces import Forces
from astrocov.dynamics.kernels.tables import DRAG, FIXED, RADIAL, RADIATION, THRUST
from astrocov.errors import InputError

# The kernel's first direction for each kind of empirical axes, and their names.
EMPIRICAL_AXES = {"RTN": (RADIAL, ("radial", "in_track", "cross_track")), "GCRF": (FIXED, ("x", "y", "z"))}


@dataclass(frozen=True)
class Parameter:
    """An error that pushes along one of the kernel's directions, by its value times `gain`.

    It is a first-order Gauss-Markov process with this `sigma` and correlation `time`, or with an
    infinite time a constant. With a `slope`, the gain grows from the start of the propagator's span.
    """

    name: str
    direction: int
    sigma: float
    time: float = math.inf
    gain: float = 1.0
    slope: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Process noise. Each time is a correlation time in seconds.

    `acceleration` is white, along RTN, in km/s^1.5: velocity walks by that times the root of the time.
    `geopotential` scales a white noise that stands for the degrees of the field that are left out.
    The sigmas of density and radiation are shares of those forces. The coefficients are constant but unknown.
    `empirical_sigma` is of an acceleration in km/s², and `empirical_rate_sigma` of its steady change in km/s³.
    """

    acceleration: tuple[float, float, float] = (0.0, 0.0, 0.0)
    geopotential: float = 0.0
    density_sigma: float = 0.0
    density_time: float = 10_800.0
    radiation_sigma: float = 0.0
    radiation_time: float = 21_600.0
    drag_coefficient_sigma: float = 0.0
    radiation_coefficient_sigma: float = 0.0
    empirical_sigma: tuple[float, float, float] = (0.0, 0.0, 0.0)
    empirical_time: float = math.inf
    empirical_rate_sigma: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name.endswith("_time"):
                if not value >= 10.0:
                    raise InputError(f"{name} = {value:g} s is too short", "Give 10 s or more, or use white noise.")
            elif not (np.isfinite(value) & (np.asarray(value) >= 0.0)).all():
                raise InputError(f"the sigma {name} = {value} is not possible", "Give zero or a positive number.")

        if max(self.density_sigma, self.radiation_sigma) > 3.0:
            raise InputError("the sigma of density or radiation is over 300%", "Give it as a share, such as 0.15.")

    def parameters(self, forces: Forces) -> tuple[Parameter, ...]:
        """Those that follow the state, in order. A force's coefficient is always there, for its partials."""
        craft, found = forces.completed().spacecraft, []
        for name, force, on, direction, nominal in (
            ("density", "drag", forces.drag, DRAG, craft.drag_coefficient),
            ("radiation", "radiation", forces.radiation, RADIATION, craft.radiation_coefficient),
        ):
            sigma, coefficient = getattr(self, f"{name}_sigma"), getattr(self, f"{force}_coefficient_sigma")
            if not on and (sigma or coefficient):
                raise InputError(f"{force} is given a sigma, but is not among the forces", f"Add {force} to them.")
            found += [Parameter(f"{force}_coefficient", direction, coefficient)] * on
            found += [Parameter(name, direction, sigma, getattr(self, f"{name}_time"), nominal or 0.0)] * (sigma > 0.0)
        first, names = EMPIRICAL_AXES[forces.empirical_axes]
        for axis, name in enumerate(names):
            if sigma := self.empirical_sigma[axis]:
                found.append(Parameter(f"{name}_km_s2", first + axis, sigma, self.empirical_time))
            if sigma := self.empirical_rate_sigma[axis]:
                found.append(Parameter(f"{name}_km_s3", first + axis, sigma, gain=0.0, slope=1.0))
        if any(burn.duration and (burn.magnitude_sigma or burn.pointing_sigma) for burn in forces.maneuvers):
            found += [Parameter(f"thrust_{k}", THRUST + k, 0.0) for k in range(3)]
        return tuple(found)

    @property
    def is_white(self) -> bool:
        """Whether there is any white noise."""
        return any(self.acceleration) or self.geopotential > 0.0

    def white(self, forces: Forces, radii: Floats) -> Floats:
        """(..., 3) spectral densities along RTN in km²/s³, at these distances from the centre."""
        densities = np.zeros((*radii.shape, 3)) + np.square(self.acceleration)
        if self.geopotential:
            densities += self.geopotential**2 * forces.gravity.omission_noise(forces.degree, radii)
        return densities

    def describe(self) -> str:
        """In a sentence."""
        units = {"acceleration": " km/s^1.5", "empirical": " km/s2", "empirical_rate": " km/s3"}
        parts = []
        for key, value in vars(self).items():
            if not (name := key.removesuffix("_sigma")).endswith("_time") and np.any(value):
                time = getattr(self, f"{name}_time", math.inf)
                size = "/".join(f"{part:.4g}" for part in np.atleast_1d(value))
                parts.append(f"{name} {size}{units.get(name, '')}" + f" over {time:g} s" * math.isfinite(time))
        return f"Process noise, one sigma: {', '.join(parts)}." if parts else "Process noise: none."
