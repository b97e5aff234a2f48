"""Each compiled force against its plain NumPy twin in `textbook.py`."""

import math
from dataclasses import replace
from typing import NamedTuple

import erfa
import numpy as np
import pytest
import textbook
import truths
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from astrocov import Epochs, Forces, Maneuver, Spacecraft, SpaceWeather
from astrocov.astro.bodies import EARTH, MOON, SUN, Body
from astrocov.astro.frames import ITRF
from astrocov.dynamics.gravity import egm96
from astrocov.dynamics.kernels.quadrature import NODES
from astrocov.dynamics.kernels.records import ACCELERATION, FIRST_HALF, START_TIME, STEP_LENGTH
from astrocov.dynamics.propagator import Propagator

START = Epochs.parse("2024-03-01T03:00:00")
SPACECRAFT = Spacecraft(
    mass_kg=100.0, drag_area_m2=2.0, drag_coefficient=2.2, radiation_area_m2=3.0, radiation_coefficient=1.4
)
LOW = (6700.0, 300.0, 500.0, -0.6, 4.6, 6.15)


class Node(NamedTuple):
    """A place where the kernels evaluated the forces."""

    epoch: Epochs
    r: np.ndarray
    v: np.ndarray
    perturbation: np.ndarray  # the acceleration less that of the point mass


def propagate(names, state=truths.LEO, span=3000.0, center=EARTH, **more):
    forces = Forces.parse(names, **{"spacecraft": SPACECRAFT} | more)
    return Propagator(forces, center, START.shifted([0, span]), tolerance=1e-6).propagate(np.array(state))


def nodes_of(trajectory, every=1):
    for arc in trajectory.arcs:
        half_steps = arc.steps.starts[:, FIRST_HALF:, None]
        times = half_steps[..., START_TIME] + half_steps[..., STEP_LENGTH] * NODES
        epochs = arc.leg.start.shifted(times.ravel())
        states = arc.states(epochs)
        accelerations = arc.steps.records[:, FIRST_HALF:, :, ACCELERATION : ACCELERATION + 3].reshape(-1, 3)
        for row in range(0, len(epochs), every):
            r, v = states[row, :6].reshape(2, 3)
            yield Node(epochs[row], r, v, accelerations[row] - textbook.point_mass(arc.leg.tables.center.mu, r))


def position_of(body, epoch, center=EARTH):
    return body.state(epoch, center)[0, :3]


def gcrf_to_itrf(epoch):
    rotations, _ = ITRF.orientation(epoch)
    return rotations[0]


def test_with_no_other_force_the_acceleration_is_that_of_the_point_mass():
    for node in nodes_of(propagate("none"), every=5):
        assert norm(node.perturbation) < 1e-14


@pytest.mark.parametrize(("degree", "order"), [(2, 0), (8, 3), (70, 70)])
def test_geopotential(degree, order):
    for node in nodes_of(propagate(f"gravity:{degree}x{order}", LOW, 600.0), every=17):
        rotation = gcrf_to_itrf(node.epoch)
        expected = rotation.T @ textbook.geopotential(egm96(), degree, order, rotation @ node.r)
        assert_allclose(node.perturbation, expected, atol=5e-13)


def test_with_tides_a_zero_tide_field_loses_its_permanent_tide():
    """The permanent tide adds −4.1736e-9 to C₂₀ (IERS Conventions 2010, Section 6.2.2)."""
    tide_free = egm96()
    c = tide_free.c.copy()
    c[2, 0] += -4.1736e-9
    zero_tide = replace(tide_free, c=c, has_permanent_tide=True)

    def end_position(names, field):
        return propagate(names, gravity=field).states(START.shifted(3000))[0, :3]

    assert norm(end_position("j2,tides", zero_tide) - end_position("j2,tides", tide_free)) < 1e-7
    assert norm(end_position("j2", zero_tide) - end_position("j2", tide_free)) > 1e-4


@pytest.mark.parametrize(
    ("center", "state"), [("Earth", truths.GEO), ("Moon", (1900, 0, 0, 0, 1.2, 1.1)), ("Sun", (1.6e8, 0, 0, 0, 26, 11))]
)
def test_third_bodies(center, state):
    center = Body.of(center)
    names = {"Sun", "Mercury", "Venus", "Earth", "Moon", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune"}
    bodies = Forces.parse("sun,planets").bodies
    assert {str(body).split()[0] for body in bodies} == names
    for node in nodes_of(propagate("sun,planets", state, center=center), every=5):
        others = [body for body in bodies if body != center]
        expected = sum(textbook.third_body(body.mu, position_of(body, node.epoch, center), node.r) for body in others)
        assert_allclose(node.perturbation, expected, atol=1e-6 * norm(expected))


def test_solid_tides():
    for node in nodes_of(propagate("tides"), every=11):
        of_the_sun = textbook.solid_tide(SUN.mu, EARTH.radius, position_of(SUN, node.epoch), node.r)
        of_the_moon = textbook.solid_tide(MOON.mu, EARTH.radius, position_of(MOON, node.epoch), node.r)
        assert_allclose(node.perturbation, of_the_sun + of_the_moon, atol=1e-14)


def test_relativity():
    for node in nodes_of(propagate("relativity", truths.MOLNIYA), every=7):
        expected = textbook.schwarzschild(EARTH.mu, node.r, node.v)
        assert_allclose(node.perturbation, expected, atol=1e-3 * norm(expected))


def test_relativity_advances_mercurys_perihelion_by_43_arcseconds_a_century():
    a = 57.909e6
    e = 0.2056
    perihelion_speed = math.sqrt(SUN.mu / a * (1 + e) / (1 - e))
    period = 2 * math.pi * math.sqrt(a**3 / SUN.mu)
    trajectory = propagate("relativity", (a * (1 - e), 0, 0, 0, perihelion_speed, 0), period, SUN)

    r, v = trajectory.states(trajectory.span[1])[0].reshape(2, 3)
    eccentricity_vector = np.cross(v, np.cross(r, v)) / SUN.mu - r / norm(r)
    arcseconds_an_orbit = math.atan2(eccentricity_vector[1], eccentricity_vector[0]) / erfa.DAS2R
    orbits_a_century = erfa.DJC * erfa.DAYSEC / period
    assert arcseconds_an_orbit * orbits_a_century == pytest.approx(42.98, abs=0.02)


@pytest.mark.parametrize("state", [LOW, truths.LEO, (6560.0, 0, 0, 0, 5.0, 7.5)])
def test_drag(state):
    """The kernels interpolate the density in a table, and the twin calls the model."""
    errors = []
    for node in nodes_of(propagate("drag", state, 100_000.0, weather=SpaceWeather.constant(180, 25)), every=7):
        rotation = gcrf_to_itrf(node.epoch)
        longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, rotation @ node.r * 1000)
        density = textbook.nrlmsise_density(node.epoch.datetime64(), longitude, latitude, height_m / 1000, 180, 25)
        expected = textbook.drag(density, 2.2, 2.0 / 100.0, pole=rotation[2], r=node.r, v=node.v)
        if norm(expected) > 1e-12:
            errors.append(norm(node.perturbation - expected) / norm(expected))
    assert len(errors) > 50
    assert np.median(errors) < 0.005
    assert max(errors) < 0.04


def test_radiation_pressure_in_sunlight():
    for node in nodes_of(propagate("radiation", (0.0, 0.0, 42164.0, 0.0, 3.07, 0.0)), every=5):
        expected = textbook.radiation_pressure(1.0, 1.4, 3.0 / 100.0, position_of(SUN, node.epoch), node.r)
        assert_allclose(node.perturbation, expected, atol=1e-6 * norm(expected))


def test_radiation_pressure_through_eclipses():
    """The kernels average the shadow function around each node, and the twin takes steps of a second."""
    span = 6000.0
    first_sun = position_of(SUN, START)
    last_sun = position_of(SUN, START.shifted(span))

    def derivative(time, state):
        r, v = state.reshape(2, 3)
        sun = first_sun + (last_sun - first_sun) * time / span
        shadow = textbook.shadow_function(SUN.radius, EARTH.radius, sun, r)
        radiation = textbook.radiation_pressure(shadow, 1.4, 3.0 / 1.0, sun, r)
        return np.concatenate([v, textbook.point_mass(EARTH.mu, r) + radiation])

    def end_position(names):
        sail = replace(SPACECRAFT, mass_kg=1.0)
        return propagate(names, span=span, spacecraft=sail).states(START.shifted(span))[0, :3]

    expected = solve_ivp(derivative, (0, span), truths.LEO, "RK45", max_step=1.0, rtol=1e-9).y[:3, -1]
    assert norm(end_position("radiation") - expected) < 3e-4 * norm(end_position("none") - expected)


@pytest.mark.parametrize("solar_radii_off_axis", [0.0, 0.5, 1.0, 1.5, 2.5])
@pytest.mark.parametrize("km_behind_the_moon", [300_000.0, 600_000.0])
def test_radiation_pressure_in_the_moons_shadow(km_behind_the_moon, solar_radii_off_axis):
    """The umbra ends some 370,000 km behind the Moon. Beyond that the eclipse is annular."""
    sun = position_of(SUN, START)
    moon = position_of(MOON, START)
    axis = (moon - sun) / norm(moon - sun)
    across = np.cross(axis, [0.0, 0.0, 1.0])
    offset = solar_radii_off_axis * km_behind_the_moon * SUN.radius / norm(sun)
    position = moon + km_behind_the_moon * axis + offset * across / norm(across)
    velocity = MOON.state(START, EARTH)[0, 3:]

    nodes = list(nodes_of(propagate("radiation", (*position, *velocity), span=10.0), every=5))
    assert nodes
    for node in nodes:
        sun = position_of(SUN, node.epoch)
        moon = position_of(MOON, node.epoch)
        expected = textbook.shadow_function(SUN.radius, MOON.radius, sun - moon, node.r - moon)
        unshaded = textbook.radiation_pressure(1.0, 1.4, 3.0 / 100.0, sun, node.r)
        assert norm(node.perturbation) / norm(unshaded) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("axes", ["RTN", "GCRF"])
def test_empirical_acceleration(axes):
    components = np.array([1e-8, -3e-8, 2e-8])
    for node in nodes_of(propagate("none", empirical=tuple(components), empirical_axes=axes), every=7):
        unit_vectors = truths.rtn(np.concatenate([node.r, node.v])) if axes == "RTN" else np.eye(3)
        assert_allclose(node.perturbation, components @ unit_vectors, atol=1e-14)


@pytest.mark.parametrize("frame", ["RTN", "VNC", "EME2000"])
def test_a_finite_burn_that_uses_propellant(frame):
    delta_v = np.array([0.03, 0.08, -0.02])
    burn = Maneuver(START.shifted(500), tuple(delta_v), frame, duration=900.0, propellant_kg=4.0)
    empirical = (1e-8, 0, 2e-8)

    def derivative(time, state, is_burning):
        r, v = state.reshape(2, 3)
        rtn = truths.rtn(state)
        acceleration = textbook.point_mass(EARTH.mu, r) + empirical @ rtn
        if is_burning:
            _, _, normal = rtn
            vnc = np.array([v / norm(v), normal, np.cross(v / norm(v), normal)])
            axes = {"RTN": rtn, "VNC": vnc, "EME2000": np.eye(3)}[frame]
            acceleration += textbook.thrust(delta_v @ axes, 100.0, propellant=4.0, duration=900.0, elapsed=time - 500)
        return np.concatenate([v, acceleration])

    expected = truths.LEO
    for span, is_burning in (((0, 500), False), ((500, 1400), True), ((1400, 3000), False)):
        expected = solve_ivp(derivative, span, expected, "DOP853", args=(is_burning,), rtol=1e-12, atol=1e-12).y[:, -1]
    trajectory = propagate("none", maneuvers=(burn,), empirical=empirical)
    assert_allclose(trajectory.states(START.shifted(3000))[0], expected, atol=5e-5)
