"""The measurement model of a set of observations: computed values, partials and residuals."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from astrocov.astro.bodies import BARYCENTER, EARTH, LIGHT_SPEED
from astrocov.astro.j2_gravity import Gravity
from astrocov.support.arrays import POSITION, STATE_SIZE, VELOCITY, Floats, Ints, Mask, groups
from astrocov.support.errors import InputError, unknown_choice
from astrocov.tracking import troposphere
from astrocov.tracking.angles import direction_angles as direction_angles
from astrocov.tracking.angles import in_gcrf as in_gcrf
from astrocov.tracking.corrections import center_of_mass_correction, with_bias
from astrocov.tracking.ground import GroundEnds
from astrocov.tracking.light_time import Motion
from astrocov.tracking.observables import Prediction, predict_from_ground
from astrocov.tracking.observations import (
    ASTROMETRIC,
    DELAY,
    DIRECTION_KINDS,
    FIX_AXES,
    HUMIDITY,
    LASER_COLUMNS,
    MODULUS,
    NEEDS_AIR,
    NEEDS_OFFSET,
    PRESSURE,
    TEMPERATURE,
    TRANSMIT_FREQUENCY,
    WAVELENGTH,
    Kind,
    Observations,
)
from astrocov.tracking.stations import Station, elevation_sines

_STANDARD_WAVELENGTH = 0.532  # µm
_TIME_STEP = 0.01  # s, for central differences
_J2_FIELD = Gravity(EARTH, pole=np.array([0.0, 0.0, 1.0]))  # the true pole is within a degree of GCRF's


@dataclass(frozen=True, eq=False)
class Measurements:
    """All about n observations that does not depend on the spacecraft's state. Make one with `of`.

    Parameters
    ----------
    kinds, sent : (n,) array
        As in `Observations`.
    ground : GroundEnds
        The station of each observation, at its epoch.
    biases : (n,) array
        The known bias of each, in km, km/s or radians.
    center_of_mass_corrections : (n,) array
        In km. They are zero but for laser ranges.
    moduli : (n,) array
        The period of each measurement: a turn for an azimuth or a right ascension, that of an ambiguous range, or NaN.
    transmit_frequencies : (n,) array
        In Hz, for the measurements of frequency.
    time_biases : (n,) array
        The known error of each time tag, as tag less truth, in s.
    """

    kinds: Ints
    sent: Mask
    ground: GroundEnds
    biases: Floats
    center_of_mass_corrections: Floats
    moduli: Floats
    transmit_frequencies: Floats
    time_biases: Floats

    @classmethod
    def of(
        cls, observations: Observations, stations: Mapping[str, Station], reflector_offset: float = 0.0
    ) -> Measurements:
        """The model of some observations.

        Parameters
        ----------
        observations : Observations
            Their values and sigmas are not used.
        stations : mapping of str to Station
            By name.
        reflector_offset : float
            How much nearer than the centre of mass a laser's light turns back, in km.

        Raises
        ------
        InputError
            If a station is unknown, or needs a position and has none.
        """
        count = len(observations)
        ground = GroundEnds.zeros(count)
        biases = np.nan_to_num(observations.stated_column(DELAY))
        time_biases = np.zeros(count)
        transmit_frequencies = observations.stated_column(TRANSMIT_FREQUENCY).copy()
        center_of_mass_corrections = np.zeros(count)
        for name, kind, rows in observations.channels():
            if name not in stations:
                raise unknown_choice("station", name, stations)
            station = stations[name]
            biases[rows] += station.biases.get(kind, 0.0)
            time_biases[rows] = station.time_bias
            if kind == Kind.FREQUENCY:
                transmit_frequencies[rows] = _transmit_frequencies(transmit_frequencies[rows], station)
            if kind in DIRECTION_KINDS:
                ground.annual_aberrations[rows] = _annual_aberrations(observations[rows], station)
            if kind in FIX_AXES:
                continue
            if station.site is None:
                raise InputError(f"the station {name} measures {kind.label}, and has no position", "Give it one.")

            ground.states[rows], ground.horizons[rows] = station.site.in_space(observations.epochs[rows], station.tides)
            geodetic = station.site.geodetic
            ground.latitudes[rows] = geodetic.latitude
            ground.heights[rows] = geodetic.height
            ground.refracts[rows] = station.refraction

            latitudes = ground.latitudes[rows]
            heights = ground.heights[rows]
            if kind == Kind.LASER_RANGE:
                laser = _laser_conditions(observations, rows, heights)
                zenith_delays = _laser_zenith_delays(laser, latitudes, heights)
                ground.temperatures[rows] = laser[:, TEMPERATURE]
                needs_offset = laser[:, NEEDS_OFFSET].astype(bool)
                center_of_mass_corrections[rows] = center_of_mass_correction(reflector_offset, needs_offset)
            else:
                zenith_delays = troposphere.radio_zenith_delay(latitudes, heights)
            if station.troposphere:
                ground.zenith_delays[rows] = zenith_delays
        is_periodic = np.isin(observations.kinds, (Kind.AZIMUTH, Kind.RIGHT_ASCENSION))
        return cls(
            kinds=observations.kinds,
            sent=observations.sent,
            ground=ground,
            biases=biases,
            center_of_mass_corrections=center_of_mass_corrections,
            moduli=np.where(is_periodic, math.tau, observations.stated_column(MODULUS)),
            transmit_frequencies=transmit_frequencies,
            time_biases=time_biases,
        )

    def __getitem__(self, rows: slice | Ints | Mask) -> Measurements:
        return Measurements(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def elevations(self, states: Floats) -> Floats:
        """The spacecraft's geometric elevation, with no light time or refraction.

        Parameters
        ----------
        states : (n, 6) array
            Of the spacecraft at the observations' epochs, in GCRF.

        Returns
        -------
        (n,) array
            In radians.
        """
        sines = elevation_sines(states, self.ground.states, self.ground.horizons)
        return np.arcsin(np.clip(sines, -1.0, 1.0))

    def predict(self, states: Floats, time_errors: Floats | float = 0.0) -> Prediction:
        """The computed measurements h(x), with every correction and the known biases, and H = ∂h/∂x.

        Parameters
        ----------
        states : (n, 6) array
            x: the spacecraft at the observations' epochs, in GCRF, km and km/s.
        time_errors : (n,) array, optional
            Errors of the time tags besides the known ones, as tag less truth. They may reach some seconds.

        Returns
        -------
        Prediction
        """
        shifts = -(self.time_biases + time_errors)
        if not shifts.any():
            return self._predict_at_tags(states, self.ground)
        shifted_states = _moved_along_orbit(states, shifts)
        values, partials = self._predict_at_tags(shifted_states, self.ground.shifted(shifts))
        partials[:, VELOCITY] += partials[:, POSITION] * shifts[:, None]  # since r(t + Δt) = r + v Δt
        return Prediction(values, partials)

    def time_partials(self, states: Floats, time_errors: Floats | float = 0.0) -> Floats:
        """The (n,) derivatives of the computed measurements by the errors of their time tags."""
        later = self.predict(states, time_errors + _TIME_STEP).values
        earlier = self.predict(states, time_errors - _TIME_STEP).values
        return self.residuals(later, earlier) / (2.0 * _TIME_STEP)

    def _predict_at_tags(self, states: Floats, ground: GroundEnds) -> Prediction:
        values = np.empty(len(states))
        partials = np.zeros((len(states), STATE_SIZE))
        for code, rows in groups(self.kinds):
            kind = Kind(code)
            if kind in FIX_AXES:
                values[rows] = states[rows, FIX_AXES[kind]]
                partials[rows, FIX_AXES[kind]] = 1.0
            elif kind == Kind.FREQUENCY:
                # f = f₀ (1 − ρ̇ / c). The relativistic shift, under 1e-9, is nearly constant and joins the offset.
                rate = predict_from_ground(Kind.ONE_WAY_RANGE_RATE, states[rows], ground[rows], self.sent[rows])
                f0 = self.transmit_frequencies[rows]
                values[rows] = f0 * (1.0 - rate.values / LIGHT_SPEED)
                partials[rows] = -f0[:, None] / LIGHT_SPEED * rate.partials
            else:
                values[rows], partials[rows] = predict_from_ground(kind, states[rows], ground[rows], self.sent[rows])
        return Prediction(with_bias(values + self.center_of_mass_corrections, self.biases), partials)

    def residuals(self, observed: Floats, predicted: Floats) -> Floats:
        """Observed less computed.

        Parameters
        ----------
        observed, predicted : (n,) array
            In km, km/s or radians.

        Returns
        -------
        (n,) array
            Azimuth and right ascension are taken the short way round, within ±π. An ambiguous range is likewise
            resolved to the value nearest the prediction.
        """
        differences = observed - predicted
        whole_periods = np.nan_to_num(np.rint(differences / self.moduli) * self.moduli)
        return differences - whole_periods


def _moved_along_orbit(states: Floats, seconds: Floats) -> Floats:
    """The (n, 6) states some seconds later, under the acceleration of a point mass and J2 halfway there.

    In a low orbit, J2 and the turning of gravity each change a range rate by some mm/s within a second.
    """
    halfway = states[:, POSITION] + states[:, VELOCITY] * seconds[:, None] / 2.0
    return Motion(states, _J2_FIELD.acceleration(halfway)).states_at(seconds)


def _transmit_frequencies(stated: Floats, station: Station) -> Floats:
    """Those that the file states, or else the station's."""
    if not np.isnan(stated).any():
        return stated
    if station.transmit_frequency is None:
        raise InputError(f"the frequency that {station.name} listens to is not known", "Give transmit_frequency_hz.")
    return np.where(np.isnan(stated), station.transmit_frequency, stated)


def _annual_aberrations(directions: Observations, station: Station) -> Floats:
    """v_E / c for each direction that is astrometric, as its file or else its station says. Others get zero."""
    stated = directions.stated_column(ASTROMETRIC)
    is_astrometric = np.where(np.isnan(stated), bool(station.astrometric), stated == 1.0)
    aberrations = np.zeros((len(directions), 3))
    if is_astrometric.any():
        aberrations[is_astrometric] = (
            EARTH.state(directions.epochs[is_astrometric], BARYCENTER)[:, VELOCITY] / LIGHT_SPEED
        )
    return aberrations


def _laser_conditions(observations: Observations, rows: Ints, heights: Floats) -> Floats:
    """These rows of `Observations.laser`, with standard weather and green light where the file is silent."""
    weather = troposphere.standard_weather(heights)
    standard = np.empty((len(rows), LASER_COLUMNS))
    standard[:, PRESSURE] = weather.pressure
    standard[:, TEMPERATURE] = weather.temperature
    standard[:, HUMIDITY] = weather.humidity
    standard[:, WAVELENGTH] = _STANDARD_WAVELENGTH
    standard[:, NEEDS_AIR] = True
    standard[:, NEEDS_OFFSET] = True
    if observations.laser is None:
        return standard
    stated = observations.laser[rows]
    # `Observations.join` gives rows of zeros to ranges that came with no conditions at all.
    blank_rows = stated[:, WAVELENGTH, None] == 0.0
    return np.where(np.isnan(stated) | blank_rows, standard, stated)


def _laser_zenith_delays(laser: Floats, latitudes: Floats, heights: Floats) -> Floats:
    """In km, from rows of `Observations.laser`. They are zero where the station has taken the delay out."""
    delays = troposphere.laser_zenith_delay(
        latitudes,
        heights,
        pressure=laser[:, PRESSURE],
        vapour=troposphere.vapour_pressure(laser[:, TEMPERATURE], laser[:, HUMIDITY]),
        wavelength=laser[:, WAVELENGTH],
    )
    return np.where(laser[:, NEEDS_AIR].astype(bool), delays, 0.0)
