"""Kepler's problem, Lambert's problem and the anomalies, against SPICE."""

import numpy as np
import pytest
import spiceypy
from numpy.testing import assert_allclose
from truths import MU

from astrocov.astro import kepler, two_body

PERIAPSIS = 7000.0
ANGLES = (0.9, 2.1, -0.7)  # i, Ω and ω
ECCENTRICITIES = [0.001, 0.3, 0.74, 0.98, 1.02, 2.5]


def conic(eccentricity, seconds=0.0, mean_anomaly=0.0):
    """SPICE's state, some seconds after the orbit passed a mean anomaly."""
    return spiceypy.conics(np.array([PERIAPSIS, eccentricity, *ANGLES, mean_anomaly, 0.0, MU]), seconds)


def assert_same_state(state, expected, km=1e-6):
    assert_allclose(state[:3], expected[:3], rtol=0, atol=km)
    assert_allclose(state[3:], expected[3:], rtol=0, atol=km / 1000)


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
@pytest.mark.parametrize("seconds", [-20_000.0, 5.0, 700.0, 90_000.0, 1e6])
def test_keplers_problem(eccentricity, seconds):
    state = two_body.propagated(conic(eccentricity, 400.0), np.array(seconds), MU)
    assert_same_state(state, conic(eccentricity, 400.0 + seconds))


def test_stumpffs_series_meet_the_closed_forms():
    z = np.array([-9e-5, 9e-5])
    root = np.sqrt(z.astype(complex))
    C, S = two_body.stumpff(z)
    assert_allclose(C, ((1 - np.cos(root)) / root**2).real, rtol=1e-9)
    assert_allclose(S, ((root - np.sin(root)) / root**3).real, rtol=1e-9)


@pytest.mark.parametrize(
    ("eccentricity", "seconds", "revolutions"),
    [(0.1, 1500.0, 0), (0.1, 5500.0, 0), (0.1, 8500.0, 1), (0.1, 19_000.0, 2), (0.74, 30_000.0, 0), (2.5, 3000.0, 0)],
)
def test_every_solution_of_lamberts_problem_arrives_and_one_is_the_true_orbit(eccentricity, seconds, revolutions):
    start = conic(eccentricity, 400.0)
    end = conic(eccentricity, 400.0 + seconds)
    with np.errstate(invalid="ignore"):
        solutions = two_body.lambert_states(start[None, :3], end[None, :3], seconds, MU, revolutions)[:, 0]
    solutions = solutions[np.isfinite(solutions).all(axis=1)]

    for solution in solutions:
        assert_allclose(spiceypy.prop2b(MU, solution.copy(), seconds)[:3], end[:3], rtol=0, atol=1e-5)
    assert np.linalg.norm(solutions - start, axis=1).min() < 1e-8


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
def test_the_size_of_an_orbit_from_a_state(eccentricity):
    state = conic(eccentricity, 1500.0)
    assert two_body.periapsis_radii(state, MU) == pytest.approx(PERIAPSIS, rel=1e-9)
    assert two_body.inverse_semi_major_axes(state, MU) == pytest.approx((1 - eccentricity) / PERIAPSIS, rel=1e-9)


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
@pytest.mark.parametrize("mean_anomaly", [-2.5, -0.01, 0.4, 3.0])
def test_true_and_mean_anomalies(eccentricity, mean_anomaly):
    periapsis = conic(eccentricity)
    position = conic(eccentricity, mean_anomaly=mean_anomaly)[:3]
    true_anomaly = np.arctan2(position @ spiceypy.vhat(periapsis[3:]), position @ spiceypy.vhat(periapsis[:3]))

    e = np.array([eccentricity])
    assert kepler.true_from_mean(np.array([mean_anomaly]), e) == pytest.approx(true_anomaly, abs=1e-10)
    assert kepler.mean_from_true(np.array([true_anomaly]), e) == pytest.approx(mean_anomaly, abs=1e-9)


@pytest.mark.parametrize("eccentricity", [0.001, 0.3, 0.74, 0.98])
def test_states_of_keplerian_elements(eccentricity):
    elements = np.array([PERIAPSIS / (1 - eccentricity), eccentricity, *ANGLES, 1.1])
    assert_same_state(kepler.from_keplerian(elements, MU), conic(eccentricity, mean_anomaly=1.1))


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
def test_states_of_cometary_elements(eccentricity):
    elements = np.array([[PERIAPSIS, eccentricity, *ANGLES, -2500.0]])
    assert_same_state(kepler.from_cometary(elements, MU)[0], conic(eccentricity, -2500.0))
