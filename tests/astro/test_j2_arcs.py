"""The J2 field and the steps of propagation in it, against the textbook's field and SciPy's integrator."""

import numpy as np
import pytest
import textbook
import truths
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from astrocov.astro import arcs
from astrocov.astro.bodies import EARTH
from astrocov.astro.j2_gravity import Gravity

GRAVITY = Gravity(EARTH, np.array([0.0, 0.0, 1.0]))
POSITION = np.array([3000.0, -4500.0, 4400.0])


def test_the_acceleration_and_its_gradient_about_a_tilted_pole():
    tilt = Rotation.from_rotvec([0.3, -0.5, 0.2]).as_matrix()
    tilted = Gravity(EARTH, tilt[:, 2])
    assert_allclose(tilted.acceleration(tilt @ POSITION), tilt @ truths.gravity(POSITION), rtol=1e-8)
    assert_allclose(tilted.gradient(tilt @ POSITION), tilt @ truths.gradient(POSITION) @ tilt.T, rtol=1e-8)


def test_the_j2_potential_is_an_energy():
    perturbation = truths.gravity(POSITION) - textbook.point_mass(truths.MU, POSITION)
    assert_allclose(-textbook.gradient(GRAVITY.j2_potential, POSITION, step=0.1), perturbation, rtol=1e-5)


@pytest.mark.parametrize("state", [truths.LEO, truths.MOLNIYA, truths.GEO])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_longest_step_with_its_transition_matrix(state, direction):
    def derivative(_, y):
        Phi = y[6:].reshape(6, 6)
        Phi_dot = np.vstack([Phi[3:], truths.gradient(y[:3]) @ Phi[:3]])
        return np.concatenate([y[3:6], truths.gravity(y[:3]), Phi_dot.ravel()])

    states = np.array([state])
    seconds = direction * arcs.STEP_ANGLE / GRAVITY.pace(states)
    initial = np.concatenate([state, np.eye(6).ravel()])
    truth = solve_ivp(derivative, (0, seconds[0]), initial, "DOP853", dense_output=True, rtol=1e-13, atol=1e-15)

    end = arcs.step_end(arcs.state_step(GRAVITY, states, seconds), seconds)[0]
    assert_allclose(end[:3], truth.y[:3, -1], rtol=0, atol=1e-9 * np.linalg.norm(state[:3]))
    assert_allclose(end[3:], truth.y[3:6, -1], rtol=0, atol=1e-8)

    positions = truth.sol(arcs.NODES * seconds)[:3].T
    Phi = arcs.step_end(arcs.transition_step(GRAVITY, positions[None], seconds), seconds)[0]
    scales = np.repeat([1.0, abs(seconds[0])], 3)  # so that every element is a pure number
    error = (Phi - truth.y[6:, -1].reshape(6, 6)) * scales[:, None] / scales
    assert np.abs(error).max() < 1e-8
