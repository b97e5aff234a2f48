import itertools

import numpy as np
import pytest
import truths
from scipy.integrate import quad
from scipy.optimize import brentq

import astrocov
from astrocov import SigmaPoints, transform
from astrocov.astro.arcs import Gravity
from astrocov.astro.bodies import EARTH
from astrocov.coordinates.base import Cartesian
from astrocov.coordinates.curvilinear import AlongPath, Cntw
from astrocov.coordinates.elements import Equinoctial, Keplerian
from astrocov.coordinates.station import Aer
from astrocov.tracking.stations import Site

GRAVITY = Gravity(EARTH, np.array([0.0, 0.0, 1.0]))
NAMES = ("cartesian", "keplerian", "equinoctial", "geqoe", "retrograde", "cntw", "path", "aer")


def coordinates(name, states):
    return {
        "cartesian": Cartesian,
        "keplerian": lambda: Keplerian(GRAVITY),
        "equinoctial": lambda: Equinoctial(GRAVITY),
        "geqoe": lambda: Equinoctial(GRAVITY, generalised=True),
        "retrograde": lambda: Equinoctial(GRAVITY, generalised=True, retrograde=True),
        "cntw": lambda: Cntw(states, EARTH.mu),
        "path": lambda: AlongPath.through(states, GRAVITY, 1500.0),
        "aer": lambda: Aer.of(Site.from_geodetic(0.3, 1.5, 0.1), truths.START.shifted(np.zeros(len(states)))),
    }[name]()


@pytest.mark.parametrize("name", NAMES)
def test_maps_invert_far_from_the_reference_and_jacobians_are_their_slopes(name):
    reference = np.array([truths.LEO, truths.MOLNIYA])
    own, random = coordinates(name, reference), np.random.default_rng(0)
    states = reference[:, None] + random.normal(size=(2, 50, 6)) * ([150.0] * 3 + [0.05] * 3)
    assert np.abs(own.to_cartesian(own.from_cartesian(states)) - states).max() < 1e-7
    small = (states - reference[:, None]) * 1e-4
    change = (
        own.difference(own.from_cartesian(reference[:, None] + small), own.from_cartesian(reference[:, None] - small))
        / 2
    )
    assert (
        np.abs(small @ own.jacobian(reference).transpose(0, 2, 1) - change)
        < 1e-5 * np.abs(change).max(axis=1, keepdims=True)
    ).all()


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations(NAMES[1:], 2)))
def test_linear_maps_do_not_depend_on_the_route_and_invert(first, second):
    state, covariance = np.array([truths.MOLNIYA]), truths.initial_covariance(truths.MOLNIYA)[None]
    a, b = coordinates(first, state), coordinates(second, state)
    direct = transform(state, covariance, Cartesian(), b)
    around = transform(*transform(state, covariance, Cartesian(), a), a, b)
    assert astrocov.sigma_error(around[1], direct[1]).max() < 1e-6
    assert astrocov.sigma_error(transform(*around, b, Cartesian())[1], covariance).max() < 1e-6


def test_keplerian_elements_against_vallado_example_2_5():
    state = np.array([[[6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]]])
    axis, eccentricity, *angles = Keplerian(GRAVITY).from_cartesian(state)[0, 0]
    assert (axis, eccentricity) == pytest.approx((36127.343, 0.832853), rel=1e-6)
    assert np.degrees(angles[:3]) == pytest.approx([87.870, 227.898, 53.38], abs=0.01)


def test_the_generalised_mean_motion_is_constant_under_j2_and_the_path_is_the_orbit():
    flown = truths.solve_ivp(
        lambda _, y: [*y[3:], *truths.gravity(y[:3])], (0, 150), truths.LEO, rtol=1e-12, atol=1e-12, t_eval=[0, 70, 150]
    ).y.T
    plain, general = (Equinoctial(GRAVITY, flag).from_cartesian(flown[None])[0, :, 0] for flag in (False, True))
    assert np.ptp(general) < 1e-4 * np.ptp(plain)
    assert np.abs(coordinates("path", flown[:1]).from_cartesian(flown[None])[0, :, [0, 2]]).max() < 1e-6


@pytest.mark.parametrize("eccentricity", [0.0, 0.005, 0.3, 0.7])
@pytest.mark.parametrize("start", [0.0, 1.0, 3.0, 5.0])
def test_cntw_against_quadrature(eccentricity, start):
    a, b = 25_000.0, 25_000.0 * np.sqrt(1 - eccentricity**2)

    def point(angle):
        return np.array([a * (np.cos(angle) - eccentricity), b * np.sin(angle), 0.0])

    def slope(angle):
        return np.array([-a * np.sin(angle), b * np.cos(angle), 0.0])

    rate = np.sqrt(EARTH.mu / a**3) / (1 - eccentricity * np.cos(start))
    curve = Cntw(np.concatenate([point(start), rate * slope(start)])[None], EARTH.mu)
    for change in (-2.5, -0.1, 0.4, 2.0):
        target = point(start + change) * 1.002 + [0.0, 0.0, 7.0]
        foot = brentq(
            lambda u, target=target: (target - point(u)) @ slope(u),
            start + change - 0.1,
            start + change + 0.1,
            xtol=1e-14,
        )
        length = quad(lambda u: np.linalg.norm(slope(u)), start, foot, epsabs=1e-9, epsrel=1e-13)[0]
        found = curve.from_cartesian(np.append(target, [0.0, 1.0, 0.0])[None, None])[0, 0, :3]
        assert found == pytest.approx([np.linalg.norm((target - point(foot))[:2]), length, 7.0], abs=1e-6)


class Sheared(Cartesian):
    matrix = np.random.default_rng(1).normal(size=(6, 6))

    def from_cartesian(self, states):
        return states @ self.matrix.T + 3.0


@pytest.mark.parametrize("points", [SigmaPoints(), SigmaPoints.scaled(), SigmaPoints(kappa=1.0)])
@pytest.mark.parametrize("rank", [0, 2, 6])
def test_the_unscented_transform_is_exact_for_linear_maps(points, rank):
    root = np.random.default_rng(2).normal(size=(6, rank))
    mean, covariance = transform(np.ones((1, 6)), (root @ root.T)[None], Cartesian(), Sheared(), points)
    assert mean[0] == pytest.approx(Sheared.matrix.sum(axis=1) + 3.0)
    assert covariance[0] == pytest.approx(Sheared.matrix @ root @ root.T @ Sheared.matrix.T, abs=1e-9)


def test_the_unscented_mean_falls_inside_a_circular_orbit_by_the_sagitta():
    state = np.array([[7000.0, 0, 0, 0, np.sqrt(EARTH.mu / 7000), 0]])
    mean, _ = transform(
        np.zeros((1, 6)), np.diag([1e-4, 300.0**2, 1e-4])[None], Cntw(state, EARTH.mu), Cartesian(), SigmaPoints()
    )
    assert 7000 - mean[0, 0] == pytest.approx(7000 * (1 - np.exp(-0.5 * (300 / 7000) ** 2)), rel=1e-4)


def test_an_angle_that_wraps_does_not_spoil_the_unscented_transform():
    elements = np.array([[8000.0, 0.1, 1.0, 0.0, 0.0, 0.0]])
    state, covariance = Keplerian(GRAVITY).to_cartesian(elements), truths.initial_covariance(truths.LEO)[None]
    linear, unscented = (
        transform(state, covariance, Cartesian(), Keplerian(GRAVITY), p)[1] for p in (None, SigmaPoints())
    )
    assert astrocov.sigma_error(unscented, linear).max() < 1e-2


@pytest.mark.parametrize(
    ("name", "velocity", "other"),
    [
        ("keplerian", [0, 0.6, 0.8], "equinoctial"),
        ("keplerian", [0, 1.1, 0], "equinoctial"),
        ("cntw", [0, 1.5, 0], "path"),
        ("geqoe", [0, 1, 1.2], "path"),
    ],
)
def test_a_singular_case_names_coordinates_that_work(name, velocity, other):
    state = np.array([[7000.0, 0, 0, *np.sqrt(EARTH.mu / 7000) * np.array(velocity)]])
    with pytest.raises(astrocov.InputError, match=other):
        transform(state, np.eye(6)[None], Cartesian(), coordinates(name, state))


def test_coordinates_by_name_say_what_their_labels_promise():
    samples = astrocov.Ephemeris.from_arrays("2024-03-01", [7000.0, 0, 0, 0, -5.0, 6.0]).nodes()
    ahead = samples.states[:, None] + np.pad(samples.states[0, 3:] / np.hypot(5, 6), (0, 3))

    def value(name, label, **more):
        own = astrocov.coordinates_for(samples, name, **more)
        assert own.to_cartesian(own.from_cartesian(ahead)) == pytest.approx(ahead, abs=1e-6)
        return own.from_cartesian(ahead)[0, 0, label]

    assert [value(name, 1) for name in ("cntw", "path")] == pytest.approx([1.0, 1.0], abs=1e-4)
    assert value("keplerian", 2) == pytest.approx(np.arctan2(6, -5))
    assert value("equinoctial", 0) == pytest.approx((2 * 398600.4415 / 7000 - 61) ** 1.5 / 398600.4415)
    assert 1e-4 < abs(value("geqoe", 0) / value("equinoctial", 0) - 1) < 1e-2
    assert value("aer", 2, site=(np.pi / 2, 0.0, 0.0)) == pytest.approx(np.hypot(7000, 6356.752), rel=3e-3)
    with pytest.raises(astrocov.InputError, match="needs a site"):
        astrocov.coordinates_for(samples, "aer")
