"""The arrays in which the filter and the smoother leave their results, for a state of n numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from astrocov.support.arrays import STATE, STATE_SIZE, Floats, Mask


class Record(NamedTuple):
    """An estimate at each node.

    Attributes
    ----------
    states : (nodes, n) array
    covariances : (nodes, 6, 6) array
        Of position and velocity.
    variances : (nodes, n) array
        The diagonal of the whole covariance.
    """

    states: Floats
    covariances: Floats
    variances: Floats


class Log(NamedTuple):
    """What a run of the filter leaves behind.

    Attributes
    ----------
    priors, posteriors : Record
        The estimates before and after the measurements of each node.
    smoother_gains : (nodes, n, n) array
        At node k + 1, C = P_k Φᵀ (P⁻_k+1)⁻¹. It has no rows if the run is not to be smoothed.
    conditional_factors : (nodes, n, n) array
        At node k + 1, a square root Z of P_k − C P⁻_k+1 Cᵀ, which is the covariance that the state at node k
        would have if that at node k + 1 were known. It has as many rows as `smoother_gains`.
    prior_factors : (nodes, n, n) array
        The lower triangle S⁻, with S⁻ S⁻ᵀ = P⁻. It has as many rows as `smoother_gains`.
    innovations, innovation_variances : (measurements,) array
        Each measurement less its prediction, and the variance H P Hᵀ + R of that.
    accepted : (measurements,) bool array
        False for those that were rejected as outliers.
    """

    priors: Record
    posteriors: Record
    smoother_gains: Floats
    conditional_factors: Floats
    prior_factors: Floats
    innovations: Floats
    innovation_variances: Floats
    accepted: Mask


class Adjoints(NamedTuple):
    """What the measurements from each node on say about a jump d of the velocity just before it.

    The jump changes their χ² by dᵀ Λ d − 2 λᵀ d. These are the adjoint variables of Bryson and Frazier's smoother.

    Attributes
    ----------
    vectors : (nodes, 3) array
        λ.
    matrices : (nodes, 3, 3) array
        Λ.
    """

    vectors: Floats
    matrices: Floats


def new_adjoints(nodes: int) -> Adjoints:
    """Zeros for so many nodes."""
    return Adjoints(vectors=np.zeros((nodes, 3)), matrices=np.zeros((nodes, 3, 3)))


def new_record(nodes: int, size: int) -> Record:
    """Room for a state of `size` numbers at so many nodes."""
    return Record(
        states=np.empty((nodes, size)),
        covariances=np.empty((nodes, STATE_SIZE, STATE_SIZE)),
        variances=np.empty((nodes, size)),
    )


def new_log(*, nodes: int, size: int, measurements: int, smoothing: bool) -> Log:
    """Room for a run with a state of `size` numbers. With `smoothing`, also for what the smoother needs."""
    smoother_nodes = nodes if smoothing else 0
    return Log(
        priors=new_record(nodes, size),
        posteriors=new_record(nodes, size),
        smoother_gains=np.empty((smoother_nodes, size, size)),
        conditional_factors=np.empty((smoother_nodes, size, size)),
        prior_factors=np.empty((smoother_nodes, size, size)),
        innovations=np.empty(measurements),
        innovation_variances=np.empty(measurements),
        accepted=np.empty(measurements, dtype=bool),
    )


def widen(record: Record, varied: Record) -> None:
    """Add s sᵀ to each covariance, where s is the change of the estimate in a run with a parameter one sigma away."""
    s = varied.states - record.states
    record.covariances[:] += s[:, STATE, None] * s[:, None, STATE]
    record.variances[:] += s**2
