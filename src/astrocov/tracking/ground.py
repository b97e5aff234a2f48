"""The station's end of each observation: its motion, its horizon and the troposphere above it."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from astrocov.astro.frames import EARTH_SPIN
from astrocov.support.arrays import STATE_SIZE, VELOCITY, Floats, Ints, Mask, cross
from astrocov.tracking import troposphere
from astrocov.tracking.light_time import Motion
from astrocov.tracking.stations import EAST, NORTH, UP

_LOWEST_LASER_SINE = 0.01  # of elevation; the laser's mapping function has poles just below the horizon


@dataclass(frozen=True, eq=False)
class GroundEnds:
    """The station at the epoch of each of n observations. The rows of position fixes are zero.

    Parameters
    ----------
    states : (n, 6) array
        In GCRF, in km and km/s.
    horizons : (n, 3, 3) array
        Whose rows are east, north and up in GCRF.
    latitudes, heights : (n,) array
        Geodetic, in radians and km.
    zenith_delays : (n,) array
        In km. They are zero where the troposphere is not to be modelled.
    temperatures : (n,) array
        In kelvins, for laser ranges only.
    refracts : (n,) bool array
        Whether refraction is to be modelled.
    annual_aberrations : (n, 3) array
        For a direction that is measured against catalogue stars, the Earth's barycentric velocity over c. Else zero.
    """

    states: Floats
    horizons: Floats
    latitudes: Floats
    heights: Floats
    zenith_delays: Floats
    temperatures: Floats
    refracts: Mask
    annual_aberrations: Floats

    @classmethod
    def zeros(cls, count: int) -> GroundEnds:
        """So many rows, to be filled in."""
        return cls(
            states=np.zeros((count, STATE_SIZE)),
            horizons=np.zeros((count, 3, 3)),
            latitudes=np.zeros(count),
            heights=np.zeros(count),
            zenith_delays=np.zeros(count),
            temperatures=np.zeros(count),
            refracts=np.zeros(count, dtype=bool),
            annual_aberrations=np.zeros((count, 3)),
        )

    def __getitem__(self, rows: slice | Ints | Mask) -> GroundEnds:
        return GroundEnds(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def motion(self) -> Motion:
        """The stations as ends of light paths, with the centripetal acceleration a = ω × v."""
        return Motion(self.states, cross(self._spins(), self.states[:, VELOCITY]))

    def shifted(self, seconds: Floats) -> GroundEnds:
        """The stations a few seconds later. Each axis e of a horizon has turned by ω × e Δt."""
        turns = self._spins() * seconds[:, None]
        horizons = self.horizons + cross(turns[:, None, :], self.horizons)
        return replace(self, states=self.motion().states_at(seconds), horizons=horizons)

    def _spins(self) -> Floats:
        """The Earth's angular velocity ω in GCRF, as (n, 3) in rad/s."""
        latitudes = self.latitudes[:, None]
        return EARTH_SPIN * (np.sin(latitudes) * self.horizons[:, UP] + np.cos(latitudes) * self.horizons[:, NORTH])

    def zenith_rates(self) -> Floats:
        """How the up axis turns, ω × up = ω cos φ east, as (n, 3) in rad/s."""
        return EARTH_SPIN * np.cos(self.latitudes[:, None]) * self.horizons[:, EAST]

    def radio_delay(self, sin_elevation: Floats) -> Floats:
        """How much the troposphere lengthens a radio path at these (n,) sines of elevation, in km."""
        return self.zenith_delays * troposphere.radio_mapping(sin_elevation)

    def laser_delay(self, sin_elevation: Floats) -> Floats:
        """How much the troposphere lengthens a laser's path at these (n,) sines of elevation, in km."""
        above_horizon = np.maximum(sin_elevation, _LOWEST_LASER_SINE)
        mapping = troposphere.laser_mapping(above_horizon, self.latitudes, self.heights, self.temperatures)
        return self.zenith_delays * mapping

    def refraction(self, elevations: Floats) -> Floats:
        """How much refraction lifts these (n,) true elevations, in radians."""
        return np.where(self.refracts, troposphere.refraction(elevations, self.heights), 0.0)
