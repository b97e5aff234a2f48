"""What the tracking says of the manoeuvres that were declared with an execution error."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from astrocov.analyses.determination.filtering import Run
from astrocov.analyses.determination.maneuvers.result import EstimatedManeuver
from astrocov.astro.local import RTN
from astrocov.astro.time import Epochs
from astrocov.dynamics.burns import execution_sigmas, impulse_directions
from astrocov.ephemeris.spacecraft import Maneuver
from astrocov.gaussian.matrices import mapped
from astrocov.support.arrays import STATE, Floats


def declared_maneuvers(run: Run) -> Iterator[EstimatedManeuver]:
    """Each one that has a sigma, starts within the span and is followed by an observation."""
    problem = run.problem
    for burn in problem.propagator.forces.maneuvers:
        is_tracked = problem.nodes.ns[0] <= burn.start.ns[0] < problem.observations.epochs.ns[-1]
        if not (is_tracked and execution_sigmas(burn).any()):
            continue
        before = problem.node_at(burn.start.ns[0])
        state = run.smoothed.states[before, STATE]
        # The Δv is D (1 + e₁, e₂, e₃), where D holds the planned Δv and two vectors as large across it.
        D = impulse_directions(burn, state)
        errors, covariance = (
            _thrust_errors(run, before + 1) if burn.duration else _impulse_errors(run, burn, D, before + 1)
        )
        to_rtn = RTN.rotation(state) @ D
        yield EstimatedManeuver(
            epoch=burn.start,
            epoch_sigma=0.0,
            delta_v=to_rtn[:, 0] + to_rtn @ errors,
            covariance=mapped(to_rtn, covariance),
            window=Epochs.join([burn.start, burn.stop]),
            declared=True,
        )


def _impulse_errors(run: Run, burn: Maneuver, D: Floats, node: int) -> tuple[Floats, Floats]:
    """The errors are process noise of covariance Q. Smoothed, they are Q Dᵀ λ with the covariance Q − Q Dᵀ Λ D Q."""
    Q = np.diag(execution_sigmas(burn) ** 2)
    gain = Q @ D.T
    errors = gain @ run.adjoints.vectors[node]
    return errors, Q - mapped(gain, run.adjoints.matrices[node])


def _thrust_errors(run: Run, node: int) -> tuple[Floats, Floats]:
    """The errors of a finite burn are in the state. The smoother keeps their variances, but not their correlations."""
    columns = run.problem.propagator.thrust_errors
    return run.smoothed.states[node, columns], np.diag(run.smoothed.variances[node, columns])
