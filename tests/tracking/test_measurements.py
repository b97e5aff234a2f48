from dataclasses import replace

import numpy as np
import pytest
import truths
from astropy import coordinates, time, units
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from astrocov import Epochs
from astrocov.astro.frames import ITRF
from astrocov.tracking import troposphere
from astrocov.tracking.measurements import Measurements
from astrocov.tracking.observations import Kind, Observations
from astrocov.tracking.stations import EAST, UP, Relaxation, Site, Station
from astrocov.tracking.tides import tidal_displacement

LIGHT = 299_792.458
EPOCH = Epochs.parse("2020-05-01T03:00:00")
SITE = Site.from_geodetic(0.7, -1.2, 0.8)
VACUUM = Station("A", SITE, troposphere=False, refraction=False, tides=False)


def overhead(distance):
    sites, horizons = SITE.in_space(EPOCH)
    return np.concatenate([sites[0, :3] + distance * np.array([0.6, -0.64, 0.48]) @ horizons[0], [3.0, 5.0, -4.0]])


def predict(kind, state, station=VACUUM, sent=False, seconds=0.0):
    blank = replace(Observations.of(EPOCH.shifted(seconds), kind, 0.0, "A"), sent=np.array([sent]))
    values, partials = Measurements.of(blank, {"A": station}).predict(state[None])
    return values[0], partials[0]


def propagated(state, seconds):
    return solve_ivp(
        lambda _, y: [*y[3:], *truths.gravity(y[:3])], (0.0, seconds + 1e-14), state, rtol=1e-13, atol=1e-13
    ).y[:, -1]


@pytest.mark.parametrize("kind", list(Kind))
@pytest.mark.parametrize("distance", [1500.0, 38_000.0])
@pytest.mark.parametrize("sent", [False, True])
def test_partials_agree_with_finite_differences(kind, distance, sent):
    state, station = overhead(distance), Station("A", SITE, transmit_frequency=437e6)
    steps = np.array([0.05] * 3 + [0.01] * 3)
    changes = np.array(
        [
            predict(kind, state + d, station, sent)[0] - predict(kind, state - d, station, sent)[0]
            for d in np.diag(steps)
        ]
    )
    partials = predict(kind, state, station, sent)[1]
    for part in (slice(0, 3), slice(3, 6)):
        expected = (changes / (2 * steps))[part]
        assert np.linalg.norm(partials[part] - expected) <= 1e-4 * np.linalg.norm(expected) + 1e-10


@pytest.mark.parametrize("distance", [1500.0, 38_000.0])
def test_light_time_against_root_finding(distance):
    state = overhead(distance)

    def gap(craft, station):
        return np.linalg.norm(propagated(state, craft)[:3] - SITE.in_space(EPOCH.shifted(station))[0][0, :3])

    down = brentq(lambda t: gap(-t, 0.0) - LIGHT * t, 0.0, 1.0, xtol=1e-15)
    up = brentq(lambda t: gap(-down, -down - t) - LIGHT * t, 0.0, 1.0, xtol=1e-15)
    radii = np.linalg.norm(state[:3]) + np.linalg.norm(SITE.positions)
    shapiro = 2 * truths.MU / LIGHT**2 * np.log((radii + distance) / (radii - distance))
    assert predict(Kind.ONE_WAY_RANGE, state)[0] == pytest.approx(LIGHT * down + shapiro, abs=1e-7)
    assert predict(Kind.RANGE, state)[0] == pytest.approx(LIGHT * (down + up) / 2 + shapiro, abs=1e-7)
    tagged_at_sending = predict(Kind.RANGE, propagated(state, -down - up), sent=True, seconds=-down - up)[0]
    assert tagged_at_sending == pytest.approx(LIGHT * (down + up) / 2 + shapiro, abs=1e-7)


@pytest.mark.parametrize(
    ("rate", "length"), [(Kind.RANGE_RATE, Kind.RANGE), (Kind.ONE_WAY_RANGE_RATE, Kind.ONE_WAY_RANGE)]
)
def test_range_rate_is_the_rate_of_range(rate, length):
    state, station = overhead(1500.0), Station("A", SITE, tides=False)
    before, after = (predict(length, propagated(state, t), station, seconds=t)[0] for t in (-0.02, 0.02))
    assert predict(rate, state, station)[0] == pytest.approx((after - before) / 0.04, abs=2e-7)


def test_angles_against_astropy():
    state, moment = overhead(1500.0) * [1, 1, 1, 0, 0, 0], time.Time(EPOCH.iso()[0])
    place = coordinates.EarthLocation.from_geodetic(-1.2 * units.rad, 0.7 * units.rad, 800 * units.m)
    offset = ITRF.orientation(EPOCH)[0][0] @ state[:3] * units.km - place.get_itrs().cartesian.xyz
    seen = coordinates.ITRS(coordinates.CartesianRepresentation(offset), obstime=moment, location=place)
    seen = seen.transform_to(coordinates.AltAz(obstime=moment, location=place))
    assert predict(Kind.AZIMUTH, state)[0] == pytest.approx(seen.az.rad, abs=1e-8)
    assert predict(Kind.ELEVATION, state)[0] == pytest.approx(seen.alt.rad, abs=1e-8)


def test_mendes_pavlis_against_the_iers_test_cases():
    latitude = np.radians(30.67166667)
    assert troposphere.laser_zenith_delay(
        latitude, 2.010344, pressure=798.4188, vapour=14.322, wavelength=0.532
    ) * 1e3 == pytest.approx(1.935225925, abs=1e-5)
    assert troposphere.laser_mapping(np.sin(np.radians(15.0)), latitude, 2.075, 300.15) == pytest.approx(
        3.800243667, abs=1e-8
    )


def test_tides_against_the_iers_test_case():
    """That of DEHANTTIDEINEL, which has smaller terms too."""
    site, sun = (
        np.array([[4075.578385, 931.852890, 4801.570154]]),
        np.array([[137859926.952, 54228127.881, 23509422.342]]),
    )
    moon, rotation = (
        np.array([[-179996.232, -312468.450, -169288.919]]),
        ITRF.orientation(Epochs.parse("2009-04-13T00:00:00"))[0],
    )
    assert tidal_displacement(site, sun, moon, rotation)[0] * 1e6 == pytest.approx([77.0, 63.0, 55.2], abs=1.5)


@pytest.mark.parametrize("height", [0.0, 2.5])
@pytest.mark.parametrize("degrees", [0.8, 4.0, 12.0, 50.0])
def test_refraction_against_a_traced_ray(height, degrees):
    def index(z):
        return 1 + 315e-6 * np.exp(-z / 7.35)

    def turning(z):
        invariant = index(height) * (6371 + height) * np.cos(np.radians(degrees))
        return (1 - 1 / index(z)) / 7.35 * invariant / np.sqrt((index(z) * (6371 + z)) ** 2 - invariant**2)

    bend = quad(turning, height, 150.0)[0]
    assert troposphere.refraction(np.radians(degrees) - bend, height) == pytest.approx(bend, rel=0.012)


@pytest.mark.parametrize("kind", [Kind.RANGE, Kind.RANGE_RATE, Kind.AZIMUTH, Kind.DECLINATION])
def test_a_time_tag_that_is_late_gives_the_measurement_of_an_earlier_moment(kind):
    state = overhead(1500.0)
    late = 0.4

    def true_value(seconds):
        return predict(kind, propagated(state, seconds), seconds=seconds)[0]

    blank = Observations.of(EPOCH, kind, 0.0, "A")
    model = Measurements.of(blank, {"A": replace(VACUUM, time_bias=0.3)})
    value = model.predict(state[None], time_errors=late - 0.3).values[0]
    assert value - true_value(0.0) == pytest.approx(true_value(-late) - true_value(0.0), rel=1e-4)

    slope = (true_value(-late - 0.05) - true_value(-late + 0.05)) / 0.1
    assert model.time_partials(state[None], time_errors=late - 0.3)[0] == pytest.approx(slope, rel=1e-4)


def test_a_late_time_tag_makes_a_range_depend_on_the_velocity():
    state = overhead(1500.0)
    model = Measurements.of(Observations.of(EPOCH, Kind.RANGE, 0.0, "A"), {"A": replace(VACUUM, time_bias=2.0)})
    step = 0.01
    differences = [
        (model.predict((state + change)[None]).values[0] - model.predict((state - change)[None]).values[0]) / (2 * step)
        for change in step * np.eye(6)[3:]
    ]
    assert model.predict(state[None]).partials[0, 3:] == pytest.approx(differences, rel=1e-4)


def test_the_geometric_elevation_is_seen_from_the_station():
    model = Measurements.of(Observations.of(EPOCH, Kind.RANGE, 0.0, "A"), {"A": VACUUM})
    assert model.elevations(overhead(1500.0)[None])[0] == pytest.approx(np.arcsin(0.48))


def test_post_seismic_motion_starts_at_the_earthquake_and_relaxes():
    year = 365.25 * 86_400
    earthquake_ns = int(EPOCH.ns[0])
    logarithmic = Relaxation(earthquake_ns, EAST, amplitude=40e-6, time_constant=year, is_logarithmic=True)
    exponential = Relaxation(earthquake_ns, UP, amplitude=-10e-6, time_constant=2 * year, is_logarithmic=False)
    epochs = EPOCH.shifted([-year, 2 * year])

    moved = replace(SITE, relaxations=(logarithmic, exponential)).fixed(epochs) - SITE.fixed(epochs)
    before_mm, after_mm = 1e6 * moved @ SITE.horizon.T
    assert before_mm == pytest.approx([0.0, 0.0, 0.0], abs=1e-5)
    assert after_mm == pytest.approx([40 * np.log(3), 0.0, -10 * (1 - np.exp(-1))], abs=1e-5)
