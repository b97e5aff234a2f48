"""The table that gives the initial state of an orbit, in any scenario."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from astrocov.astro.bodies import Body
from astrocov.astro.kepler import from_keplerian
from astrocov.ephemeris.doubts import rely_on
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import AREA_ASSUMED, DYNAMICS_NOT_USED
from astrocov.ephemeris.starting_point import first_epoch, starting_side
from astrocov.formats.reading import read
from astrocov.scenario.model import FrameName, ManeuverTable
from astrocov.scenario.settings import File, Positive, Sigmas, Table, Time, Triple
from astrocov.support.arrays import STATE_SIZE, Floats
from astrocov.support.errors import InputError, warn
from astrocov.support.units import SQUARE_METRES_PER_SQUARE_KM


class ElementsTable(Table):
    """The table ``[orbit.elements]``: the osculating Keplerian elements of an ellipse, in the frame of ``[orbit]``.

    Attributes
    ----------
    semi_major_axis_km : float
        The semi-major axis a, in km.
    eccentricity : float, default 0
        The eccentricity e, from 0 to less than 1.
    inclination_deg : float, default 0
        The inclination i, from 0 to 180 degrees.
    ascending_node_deg : float, default 0
        The right ascension of the ascending node Ω, in degrees.
    argument_of_periapsis_deg : float, default 0
        The argument of periapsis ω, in degrees.
    mean_anomaly_deg : float, default 0
        The mean anomaly M at ``orbit.epoch_utc``, in degrees.
    """

    semi_major_axis_km: Positive
    eccentricity: Annotated[float, Field(ge=0.0, lt=1.0)] = 0.0
    inclination_deg: Annotated[float, Field(ge=0.0, le=180.0)] = 0.0
    ascending_node_deg: float = 0.0
    argument_of_periapsis_deg: float = 0.0
    mean_anomaly_deg: float = 0.0

    def state(self, mu: float) -> Floats:
        """The position and velocity in km and km/s, for a gravitational parameter `mu` in km³/s²."""
        elements = [
            self.semi_major_axis_km,
            self.eccentricity,
            math.radians(self.inclination_deg),
            math.radians(self.ascending_node_deg),
            math.radians(self.argument_of_periapsis_deg),
            math.radians(self.mean_anomaly_deg),
        ]
        return from_keplerian(np.array(elements), mu)


class OrbitTable(Table):
    """The table ``[orbit]``: one state, from a file, from two vectors or from elements, and its uncertainty.

    Attributes
    ----------
    file : Path, optional
        An ephemeris in any format, an OPM, or element sets.
    object : str, optional
        The name or the identifier of the object, in a file of several.
    epoch_utc : Epochs, optional
        The epoch of the state. It may be left out only with a file, whose first epoch with a covariance is then
        taken, or else its first epoch of all.
    frame : str, default "GCRF"
        The frame of the vectors or the elements. A file states its frame itself.
    center : str, default "EARTH"
        The central body of the vectors or the elements. A file states its centre itself.
    position_km : three floats, optional
        The position in km.
    velocity_km_s : three floats, optional
        The velocity in km/s.
    elements : ElementsTable, optional
        The table ``[orbit.elements]``.
    position_sigma_m : three floats, optional
        The sigmas of position along R, T and N, in m. With those of velocity, they replace a file's covariance.
    velocity_sigma_m_s : three floats, optional
        The sigmas of velocity along R, T and N, in m/s.
    """

    file: File | None = None
    object: str | None = None
    epoch_utc: Time | None = None
    frame: FrameName = "GCRF"
    center: str = "EARTH"
    position_km: Triple | None = None
    velocity_km_s: Triple | None = None
    elements: ElementsTable | None = None
    position_sigma_m: Sigmas | None = None
    velocity_sigma_m_s: Sigmas | None = None

    @model_validator(mode="after")
    def _require_one_whole_state(self) -> OrbitTable:
        self.require_one("state", "file", "position_km", "elements")
        self._require_together("position_km", "velocity_km_s")
        self._require_together("position_sigma_m", "velocity_sigma_m_s")
        if self.file is None and self.epoch_utc is None:
            raise InputError("epoch_utc is missing", "Add it.")
        return self

    def _require_together(self, first_key: str, second_key: str) -> None:
        """Require both of two keys, or neither."""
        has_first = getattr(self, first_key) is not None
        has_second = getattr(self, second_key) is not None
        if has_first != has_second:
            raise InputError(f"{first_key} and {second_key} go together", "Give both.")

    def ephemeris(self, maneuvers: Iterable[ManeuverTable] = (), contents: Ephemeris | None = None) -> Ephemeris:
        """The state as an ephemeris of one epoch, with a covariance if the sigmas or the file give one.

        All else that a file states, such as the object's name, spacecraft and manoeuvres, is kept. `maneuvers`
        are the scenario's. If one is at the very epoch and the file holds it too, the state is from before it.
        `contents` are those of the file, if it has been read already.
        """
        orbit = contents
        if orbit is None:
            orbit = self._stated_orbit() if self.file is None else read(self.file, object=self.object)
        epoch = first_epoch(orbit, self.epoch_utc)
        rely_on(orbit, epoch, covariance=self.position_sigma_m is None)
        self._warn_of_overruled_keys(orbit)
        burns = [table.maneuver() for table in maneuvers] or orbit.maneuvers
        sample = orbit.at(epoch, side=starting_side(orbit, epoch, burns))

        covariances: Floats | None = None
        covariance_frame = None  # that of the states
        if self.position_sigma_m and self.velocity_sigma_m_s:
            # P = diag(σ²), with no correlations, from m and m/s to km and km/s.
            variances = np.square([*self.position_sigma_m, *self.velocity_sigma_m_s]) / SQUARE_METRES_PER_SQUARE_KM
            covariances = np.diag(variances)[None]
            covariance_frame = "RTN"
        elif sample.has_covariance[0]:
            covariances = sample.covariances

        one_epoch = Ephemeris.from_arrays(
            sample.epochs,
            sample.states,
            covariances,
            frame=orbit.frame,
            center=orbit.center,
            covariance_frame=covariance_frame,
        )
        # The findings have been passed on. Those about the dynamics are still needed, to build the force model.
        about_dynamics = [finding for finding in orbit.findings if finding.code in (DYNAMICS_NOT_USED, AREA_ASSUMED)]
        return orbit.with_segments(one_epoch.segments, findings=tuple(about_dynamics))

    def _warn_of_overruled_keys(self, orbit: Ephemeris) -> None:
        """Name a frame or a centre that is given beside a file, which states its own."""
        if self.file is None:
            return
        for key, stated in (("frame", orbit.frame), ("center", orbit.center)):
            if key in self.model_fields_set:
                warn("not-used", f"orbit.{key} is not used: {self.file.name} states its own, which is {stated}.")

    def _stated_orbit(self) -> Ephemeris:
        """The state that the elements or the vectors give, with no covariance."""
        # The validator has required the epoch, and both vectors if there are no elements.
        assert self.epoch_utc is not None
        if self.elements is not None:
            state = self.elements.state(Body.of(self.center).mu)
        else:
            assert self.position_km is not None and self.velocity_km_s is not None
            state = np.array([*self.position_km, *self.velocity_km_s])
        return Ephemeris.from_arrays(self.epoch_utc, state, frame=self.frame, center=self.center)


def require_first_covariance(start: Ephemeris) -> None:
    """Refuse an initial state that has no 6x6 covariance, since no filter can start from it."""
    if start.covariances.shape != (1, STATE_SIZE, STATE_SIZE):
        remedy = "Give orbit.position_sigma_m and orbit.velocity_sigma_m_s, above zero."
        raise InputError("the first guess has no covariance", remedy)
