"""One step each of the square-root Kalman filter and of the Rauch-Tung-Striebel smoother.

The covariance is held as a square root S, with P = S Sᵀ. No covariance is ever subtracted from another, so none
can lose its definiteness. The state is held as its deviation δx from a reference trajectory.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from astrocov.compiled.jit import helper, inline
from astrocov.estimation.kernels.matrices import (
    cholesky_into_top_right,
    copy_from_top_left,
    dot,
    multiply_into_top_left,
    multiply_transposed,
    multiply_vector,
    triangularise,
)
from astrocov.support.arrays import POSITION_SIZE, Floats


class SquareRootEstimate(NamedTuple):
    """The (n,) deviation δx and an (n, n) square root S of its covariance. Each step changes both in place."""

    dx: Floats
    S: Floats


class ScalarMeasurement(NamedTuple):
    """y = H δx + noise of variance R, where y is the residual from the reference trajectory and H is (n,)."""

    y: float
    H: Floats
    R: float


class Innovation(NamedTuple):
    """ν = y − H δx, its variance W = H P Hᵀ + R, and whether the measurement was used."""

    value: float
    variance: float
    accepted: bool


class Workspace(NamedTuple):
    """A (2n, 2n) `block` and an (n,) `vector`, which each step may overwrite."""

    block: Floats
    vector: Floats


def new_workspace(size: int) -> Workspace:
    """For a state of so many numbers."""
    return Workspace(block=np.zeros((2 * size, 2 * size)), vector=np.zeros(size))


@inline
def potter_measurement_update(
    estimate: SquareRootEstimate, measurement: ScalarMeasurement, gate: float, work: Workspace
) -> Innovation:
    """Potter's square-root measurement update for one scalar, unless its innovation is over `gate` sigmas.

    S is a square root of the covariance, P = S Sᵀ, and does not stay triangular. W is the variance of the innovation.
    Some textbooks write W for this S, and α for this 1/W.

    F = Sᵀ Hᵀ
    W = Fᵀ F + R                 which is H P Hᵀ + R
    K = S F / W                  which is P Hᵀ / W
    δx ← δx + K (y − H δx)
    γ = 1 / (1 + √(R / W))
    S ← S − γ K Fᵀ               so that P ← (I − K H) P
    """
    dx, S = estimate
    y, H, R = measurement
    n = len(S)

    F = work.vector
    multiply_transposed(S, H, F)
    W = dot(F, F, n) + R
    innovation = y - dot(H, dx, n)

    accepted = innovation * innovation <= gate * gate * W
    if accepted:
        one_over_gamma = 1.0 + math.sqrt(R / W)
        # Row i of the update needs only row i of S.
        for i in range(n):
            K_i = dot(S[i], F, n) / W
            dx[i] += K_i * innovation
            gamma_K_i = K_i / one_over_gamma
            for j in range(n):
                S[i, j] -= gamma_K_i * F[j]
    return Innovation(innovation, W, accepted)


@helper
def time_update(estimate: SquareRootEstimate, Phi: Floats, Q: Floats, smoothing: bool, work: Workspace) -> None:
    """Carry the estimate to the next node: δx ← Φ δx, and S ← S⁻ with S⁻ S⁻ᵀ = Φ P Φᵀ + Q.

    An orthogonal T makes S⁻ a lower triangle:

        ⎡ Φ S   √Q ⎤ T  =  ⎡ S⁻  0 ⎤
        ⎣  S     0 ⎦       ⎣ G   Z ⎦

    The lower half is formed only with `smoothing`. It stays in `work.block`, for `smoother_terms`.
    """
    dx, S = estimate
    block = work.block
    n = len(S)

    multiply_vector(Phi, dx, work.vector)
    for i in range(n):
        dx[i] = work.vector[i]

    multiply_into_top_left(Phi, S, block)
    cholesky_into_top_right(Q, block)
    rows = n
    if smoothing:
        rows = 2 * n
        for i in range(n):
            for j in range(n):
                block[n + i, j] = S[i, j]
                block[n + i, n + j] = 0.0
    # √Q is a lower triangle, so each row ends n columns after its diagonal element.
    triangularise(block, rows, n + 1)
    copy_from_top_left(block, S)


@inline
def smoother_terms(block: Floats, C: Floats, Z: Floats) -> None:
    """From the block that `time_update` left, fill in the smoother's gain C and the factor Z.

    Each side of that equation times its transpose gives G S⁻ᵀ = P Φᵀ and G Gᵀ + Z Zᵀ = P. So

        C = P Φᵀ (P⁻)⁻¹ = G (S⁻)⁻¹
        Z Zᵀ = P − C P⁻ Cᵀ
    """
    n = len(C)
    S_prior = block  # its top left quarter
    for i in range(n):
        # Solve row i of C S⁻ = G by back substitution.
        G_i = block[n + i]
        C_i = C[i]
        for j in range(n - 1, -1, -1):
            remainder = G_i[j]
            for k in range(j + 1, n):
                remainder -= C_i[k] * S_prior[k, j]
            C_i[j] = remainder / S_prior[j, j] if S_prior[j, j] != 0.0 else 0.0
            Z[i, j] = block[n + i, n + j]


@helper
def smoother_update(estimate: SquareRootEstimate, C: Floats, Z: Floats, work: Workspace) -> None:
    """Carry the smoothed estimate from node k + 1 back to node k, after Rauch, Tung and Striebel.

        xˢ_k − x_k = C (xˢ_k+1 − x⁻_k+1)
        Pˢ_k = P_k + C (Pˢ_k+1 − P⁻_k+1) Cᵀ = C Pˢ_k+1 Cᵀ + Z Zᵀ

    Here x⁻ and x are the filter's estimates before and after the measurements of a node. So δx comes in as the
    deviation from x⁻_k+1, and goes out as that from x_k.
    """
    dx, S = estimate
    block = work.block
    n = len(S)

    multiply_vector(C, dx, work.vector)
    for i in range(n):
        dx[i] = work.vector[i]

    # [C Sˢ_k+1, Z] T = [Sˢ_k, 0]
    multiply_into_top_left(C, S, block)
    for i in range(n):
        for j in range(n):
            block[i, n + j] = Z[i, j]
    triangularise(block, n, 2 * n)
    copy_from_top_left(block, S)


@helper
def adjoint_terms(
    estimate: SquareRootEstimate, S_prior: Floats, vector: Floats, matrix: Floats, work: Workspace
) -> None:
    """Fill in the parts of the adjoints λ and Λ that belong to velocity, from the smoother at one node.

        λ = (P⁻)⁻¹ (xˢ − x⁻)
        Λ = (P⁻)⁻¹ − (P⁻)⁻¹ Pˢ (P⁻)⁻¹

    `estimate` holds xˢ − x⁻ and Sˢ. A number that is known exactly has no part in either.
    """
    dx, S = estimate
    n = len(S)
    size = len(vector)
    # Row j of the block becomes the column of (P⁻)⁻¹ for component j of the velocity, and row n + j that times Sˢ.
    block = work.block
    for j in range(size):
        column = block[j]
        for i in range(n):  # solve S⁻ w = eⱼ forwards
            remainder = (1.0 if i == POSITION_SIZE + j else 0.0) - dot(S_prior[i], column, i)
            column[i] = remainder / S_prior[i, i] if S_prior[i, i] != 0.0 else 0.0
        for i in range(n - 1, -1, -1):  # and then S⁻ᵀ c = w backwards
            remainder = column[i]
            for k in range(i + 1, n):
                remainder -= S_prior[k, i] * column[k]
            column[i] = remainder / S_prior[i, i] if S_prior[i, i] != 0.0 else 0.0
        vector[j] = dot(column, dx, n)
        multiply_transposed(S, column, block[n + j])
    for i in range(size):
        for j in range(i + 1):
            matrix[i, j] = block[i, POSITION_SIZE + j] - dot(block[n + i], block[n + j], n)
            matrix[j, i] = matrix[i, j]
