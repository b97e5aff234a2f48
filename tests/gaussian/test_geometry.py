import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.spatial.transform import Rotation

import astrocov
from astrocov import Ellipsoid, InputError
from astrocov.gaussian import definiteness, matrices


def turned(radii, degrees, about="z"):
    rotation = Rotation.from_euler(about, degrees, degrees=True).as_matrix()
    return rotation @ np.diag(np.square(radii)) @ rotation.T


def random_covariances(count, size, seed=0, rank=None):
    roots = np.random.default_rng(seed).normal(size=(count, size, rank or size))
    return roots @ roots.transpose(0, 2, 1)


@pytest.mark.parametrize(("dimensions", "sigmas"), [(1, 1.9600), (2, 2.4477), (3, 2.7955)])
def test_scale_factors_for_95_percent(dimensions, sigmas):
    assert astrocov.scale_factor(0.95, dimensions) == pytest.approx(sigmas, abs=5e-5)


@pytest.mark.parametrize("k", [0.1, 1.0, 3.0, 6.0])
def test_probability_is_the_papers_equation_10(k):
    expected = math.erf(k / math.sqrt(2)) - math.sqrt(2 / math.pi) * k * math.exp(-k * k / 2)
    assert astrocov.probability_inside(k) == pytest.approx(expected, rel=1e-12)


def test_probability_in_six_dimensions_agrees_with_monte_carlo():
    lengths = np.linalg.norm(np.random.default_rng(1).normal(size=(200_000, 6)), axis=1)
    assert np.mean(lengths < astrocov.scale_factor(0.9, 6)) == pytest.approx(0.9, abs=0.003)


@pytest.mark.parametrize("probability", [0.0, 1.0, 95.0, -1.0, math.nan])
def test_impossible_probabilities_are_refused(probability):
    with pytest.raises(InputError, match="between 0 and 1"):
        astrocov.scale_factor(probability)


def test_cross_section_inverts_the_block_of_the_inverse():
    covariance, keep = random_covariances(5, 6), [4, 0, 2]
    expected = np.linalg.inv(np.linalg.inv(covariance)[:, keep][:, :, keep])
    assert_allclose(astrocov.cross_section(covariance, keep), expected, rtol=1e-7)
    assert_allclose(astrocov.projection(covariance, keep)[:, 0, 1], covariance[:, 4, 0])


def test_cross_section_ignores_coordinates_with_no_variance():
    covariance = np.array([[4.0, 0.0, 1.0], [0.0, 0.0, 0.0], [1.0, 0.0, 1.0]])
    assert_allclose(astrocov.cross_section(covariance, [0]), [[3.0]])


def test_sigma_error_is_the_worst_generalised_eigenvalue():
    a, b = random_covariances(2, 3)
    expected = np.abs(np.sqrt(eigh(a, b, eigvals_only=True)) - 1).max()
    assert astrocov.sigma_error(a, b) == pytest.approx(expected, rel=1e-9)


def test_radii_and_quaternion_rebuild_the_covariance():
    covariance = random_covariances(50, 3)
    ellipsoid = Ellipsoid.from_covariance(covariance)
    rotation = Rotation.from_quat(ellipsoid.quaternions).as_matrix()
    rebuilt = rotation * ellipsoid.semi_axes[:, None] ** 2 @ rotation.transpose(0, 2, 1)
    assert_allclose(rebuilt, covariance, atol=1e-12)
    assert (np.diff(ellipsoid.semi_axes) <= 0).all()


@pytest.mark.parametrize(
    ("covariance", "long_axis", "alignment"),
    [
        (turned([2, 9, 1], 20), 20, 20),
        (turned([1, 9, 2], 160), 20, 20),
        (turned([2, 9, 1], 30, "y"), 0, 30),
        (turned([2, 9, 1], 70, "y"), 0, 20),  # the short axes take whichever order is nearer
        (turned([9, 2, 1], 0), 90, 90),
        (turned([1, 9, 1], [35, 25], "yx"), 25, 25),  # a spindle has no roll to undo
        (turned([9, 9, 1], 40), 0, 0),  # a disc holds the in-track axis
        (turned([3, 3, 3], [10, 20, 30], "xyz"), 0, 0),
    ],
)
def test_the_two_angles(covariance, long_axis, alignment):
    ellipsoid = Ellipsoid.from_covariance(covariance)
    assert np.degrees(ellipsoid.long_axis_angle(1)) == pytest.approx(long_axis, abs=1e-6)
    assert np.degrees(ellipsoid.alignment_angle(1)) == pytest.approx(alignment, abs=1e-6)


def test_a_sequence_does_not_flip_where_axes_cross():
    steps = np.linspace(0, 1, 201)
    covariance = np.array([turned([1 + 2 * s, 2, 1.5], [400 * s, 30], "zx") for s in steps])
    ellipsoid = Ellipsoid.from_covariance(covariance).continuous()
    turns = Rotation.from_quat(ellipsoid.quaternions)
    assert np.degrees((turns[1:] * turns[:-1].inv()).magnitude()).max() < 46
    assert np.median(np.degrees((turns[1:] * turns[:-1].inv()).magnitude())) == pytest.approx(2)
    assert (np.sum(ellipsoid.quaternions[1:] * ellipsoid.quaternions[:-1], axis=1) > 0).all()
    assert_allclose(ellipsoid.covariance, covariance, atol=1e-9)


def test_cholesky_of_singular_matrices():
    covariance = random_covariances(200, 6, rank=3)
    root = matrices.cholesky(covariance)
    assert_allclose(root @ root.transpose(0, 2, 1), covariance, atol=1e-6)


def test_repair_keeps_variances_and_a_sound_position_block():
    scales = np.array([1, 1, 1, 1e-3, 1e-3, 1e-3])
    rounded = matrices.scaled(np.round(random_covariances(300, 6, rank=5), 3), scales)
    spoilt = rounded[definiteness.is_indefinite(rounded)]
    mended = definiteness.repaired(spoilt, protect=3)
    assert len(spoilt) > 50
    assert (np.linalg.eigvalsh(matrices.correlation(mended))[:, 0] > 0).all()
    assert_allclose(matrices.variances(mended), matrices.variances(spoilt), rtol=1e-14)
    assert_allclose(matrices.correlation(mended), matrices.correlation(spoilt), atol=5e-3)
    assert np.mean(np.abs(mended - spoilt)[:, :3, :3].max(axis=(1, 2)) < 1e-13) > 0.9
