"""The estimators on a linear problem, against FilterPy."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from astrocov.estimation.problem import Linearisation
from astrocov.estimation.sequential import run_filter

SIZE, NODES = 7, 40


class Linear:
    linear_range = 0.5
    measurement_starts = np.append(0, 2 * np.arange(NODES))

    def __init__(self, variance=0.25):
        random = np.random.default_rng(3)
        self.transition = np.eye(SIZE) + 0.05 * random.standard_normal((SIZE, SIZE))
        root = 0.1 * random.standard_normal((SIZE, 3))
        self.noise, self.partials = root @ root.T, random.standard_normal((2, SIZE))
        self.values, self.variances = random.standard_normal((NODES, 2)), np.full(2 * NODES - 2, variance)

    def linearise(self, state, node, stop):
        states = np.array([np.linalg.matrix_power(self.transition, k) @ state for k in range(1, stop - node)])
        residuals = self.values[node + 1 : stop] - states @ self.partials.T
        each = (len(states), 1, 1)
        return Linearisation(
            states,
            np.tile(self.transition, each),
            np.tile(self.noise, each),
            residuals.ravel(),
            np.tile(self.partials, each[:2]),
        )

    def advance(self, states, _):
        return states @ self.transition.T

    def residuals(self, states, node):
        return self.values[node] - states @ self.partials.T


@pytest.mark.parametrize("unscented", [False, True])
def test_filter_and_smoother_agree_with_filterpy(unscented):
    problem, peer = Linear(), KalmanFilter(SIZE, 2)
    peer.x, peer.F, peer.Q, peer.H, peer.R = (
        np.ones(SIZE),
        problem.transition,
        problem.noise,
        problem.partials,
        0.25 * np.eye(2),
    )
    states, covariances, *_ = peer.batch_filter(problem.values[1:])
    found = run_filter(problem, np.ones(SIZE), np.eye(SIZE), gate=np.inf, unscented=unscented)
    for record, (x, p, *_) in (
        (found.log.posteriors, (states, covariances)),
        (found.smoothed(), peer.rts_smoother(states, covariances)),
    ):
        np.testing.assert_allclose(record.states[1:], x, atol=1e-9)
        np.testing.assert_allclose(record.covariances[1:], p[:, :6, :6], atol=1e-9)


@pytest.mark.parametrize("jump_node", [1, 17, NODES - 1])
def test_the_adjoints_give_the_change_of_chi_square_for_a_jump(jump_node):
    # All measurements at once have the residuals r and the covariance C. A jump d moves them by G d, so
    # χ² = (r − G d)ᵀ C⁻¹ (r − G d) changes by dᵀ Gᵀ C⁻¹ G d − 2 rᵀ C⁻¹ G d.
    problem = Linear()

    def effect_of_a_change_at(first):
        return np.vstack(
            [
                problem.partials @ np.linalg.matrix_power(problem.transition, node - first)
                if node >= first
                else np.zeros((2, SIZE))
                for node in range(1, NODES)
            ]
        )

    of_prior = effect_of_a_change_at(0)
    r = problem.values[1:].ravel() - of_prior @ np.ones(SIZE)
    C = of_prior @ of_prior.T + np.diag(problem.variances)
    for node in range(1, NODES):
        of_noise = effect_of_a_change_at(node)
        C += of_noise @ problem.noise @ of_noise.T
    G = effect_of_a_change_at(jump_node)[:, 3:6]

    _, adjoints = run_filter(problem, np.ones(SIZE), np.eye(SIZE), gate=np.inf).smoothed_with_adjoints()
    np.testing.assert_allclose(adjoints.vectors[jump_node], G.T @ np.linalg.solve(C, r), atol=1e-8)
    np.testing.assert_allclose(adjoints.matrices[jump_node], G.T @ np.linalg.solve(C, G), atol=1e-8)


def test_covariances_stay_definite_when_sigmas_span_twelve_orders():
    found = run_filter(Linear(1e-12), np.ones(SIZE), 1e12 * np.eye(SIZE), gate=np.inf)
    for record in (found.log.posteriors, found.smoothed()):
        values = np.linalg.eigvalsh(record.covariances)
        assert (values[:, 0] > -1e-14 * values[:, -1]).all()
    assert (found.log.innovation_variances >= 1e-12).all()
