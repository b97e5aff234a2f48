"""Tables 1 and 2 of Woodburn and Tanygin (2002)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from astrocov.gaussian.interpolation import PAPER_METHODS

FRACTIONS = np.linspace(0, 1, 5)
# The paper prints these a thousand times too small for its table.
FIRST = 1000 * np.array([[6.2975, -19.6421, 61.9912], [-19.6421, 72.3975, -205.0296], [61.9912, -205.0296, 673.5415]])
SECOND = 1000 * np.array([[0.7771, 2.3897, -9.4083], [2.3897, 62.2937, -186.5467], [-9.4083, -186.5467, 656.2044]])
TABLE_2 = {
    "sigma-correlation": [[855.368, 95.085, 52.062], [850.557, 94.335, 51.220], [846.499, 93.482, 40.337]],
    "cholesky": [[644.011, 92.538, 37.580], [547.172, 91.492, 47.897], [631.013, 92.037, 39.960]],
    "inverse-cholesky": [[541.810, 96.483, 30.604], [432.254, 97.388, 36.783], [523.645, 95.515, 33.146]],
}


def between(method, start, end):
    return PAPER_METHODS[method](np.array([start] * 5), np.array([end] * 5), FRACTIONS)


def dimensions(covariance):
    return np.sqrt(np.linalg.eigvalsh(covariance))[:, ::-1]


def test_table_1():
    variance = between("linear", np.eye(3), 9 * np.eye(3))[:, 0, 0]
    assert_allclose(variance, [1, 3, 5, 7, 9])
    assert_allclose(np.sqrt(variance), [1.0, 1.73, 2.23, 2.65, 3.0], atol=0.01)
    assert_allclose(np.gradient(variance, FRACTIONS) / 2 / np.sqrt(variance), [4.0, 2.31, 1.79, 1.51, 1.33], atol=0.01)


@pytest.mark.parametrize("method", TABLE_2)
def test_table_2(method):
    expected = [[861.716, 95.685, 22.950], *TABLE_2[method], [842.656, 92.590, 25.149]]
    assert_allclose(dimensions(between(method, FIRST, SECOND)), expected, atol=0.02)


def test_eigen_changes_the_dimensions_linearly():
    sizes = dimensions(between("eigen", FIRST, SECOND))
    assert_allclose(sizes, np.linspace(sizes[0], sizes[-1], 5), rtol=1e-10)


def dependence_on_axes(method, start, end):
    turn = np.kron(np.eye(len(start) // 3), Rotation.from_rotvec([0.5, -1.1, 0.8]).as_matrix())
    other_axes = turn.T @ between(method, turn @ start @ turn.T, turn @ end @ turn.T) @ turn
    return np.abs(other_axes - between(method, start, end)).max() / start.max()


def test_eigen_does_not_depend_on_the_axes():
    roots = np.random.default_rng(3).normal(size=(2, 6, 6))
    assert dependence_on_axes("eigen", FIRST, SECOND) < 1e-12
    assert dependence_on_axes("eigen", *(roots @ roots.transpose(0, 2, 1))) < 1e-12
    assert dependence_on_axes("eigen", np.diag([9e5, 1e4, 1e4]), SECOND) < 1e-9  # two equal axes


@pytest.mark.parametrize("method", TABLE_2)
def test_the_square_roots_do_depend_on_the_axes(method):
    assert dependence_on_axes(method, FIRST, SECOND) > 1e-3


def test_eigen_lets_two_axes_cross_without_a_quarter_turn():
    middle = between("eigen", np.diag([1.2, 1.0, 0.1]) ** 2, np.diag([1.0, 1.3, 0.1]) ** 2)[2]
    assert_allclose(middle, np.diag([1.1, 1.15, 0.1]) ** 2, atol=1e-12)


def test_eigen_turns_a_needle_and_does_not_swap_its_axes():
    turn = Rotation.from_euler("z", [[0], [30], [60]], degrees=True).as_matrix()
    needles = turn @ np.diag([100.0, 1.0, 0.25]) @ turn.transpose(0, 2, 1)
    assert_allclose(between("eigen", needles[0], needles[2])[2], needles[1], atol=1e-10)
