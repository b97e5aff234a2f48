"""From an ephemeris or a scenario to a study of realism."""

from __future__ import annotations

import math
import warnings
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from astrocov import wording
from astrocov.arrays import norm
from astrocov.astro.bodies import EARTH
from astrocov.astro.frames import GCRF
from astrocov.astro.time import Epochs
from astrocov.dynamics.propagator import DEFAULT_TOLERANCE
from astrocov.dynamics.trajectory import Linearised
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.samples import Samples
from astrocov.errors import AssumptionWarning, InputError
from astrocov.gaussian.matrices import correlation, scaled
from astrocov.realism.cases import Case, Radar, gate_errors
from astrocov.realism.result import Realism
from astrocov.realism.study import Study, ntw_sigmas
from astrocov.workflows import settings
from astrocov.workflows.determining import determine
from astrocov.workflows.predicting import Departure, report_landings
from astrocov.workflows.settings import Positive, Span, Table, Triple
from astrocov.workflows.tracking_scenario import TrackingScenario

DEFAULT_SAMPLES = 2000
_PRECISE = 3e-4  # km: a thinner covariance would show the error of integration
_IN_AN_ORBIT = 12
_MOST_EPOCHS = 20_000
_MOST_DISTANCES = 50_000_000
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")


class RadarTable(Table):
    elevation_deg: Annotated[float, Field(ge=5.0, le=85.0)] = 40.0
    angle_sigma_deg: Positive
    range_sigma_m: Positive
    separation_m: float = 1000.0

    def radar(self) -> Radar:
        """In km and radians."""
        angles = math.radians(self.elevation_deg), math.radians(self.angle_sigma_deg)
        return Radar(*angles, self.range_sigma_m / 1e3, self.separation_m / 1e3)


class RealismTable(Table):
    span_s: Span
    samples: int = DEFAULT_SAMPLES
    seed: Annotated[int, Field(ge=0)] = 0
    cases_km: Annotated[tuple[Positive, ...], Field(max_length=len(_NUMERALS))] = ()
    reference_days_normal_cross_km: tuple[Triple, ...] = ()
    gate: RadarTable | None = None


class RealismScenario(TrackingScenario):
    """With tracking, the study starts from the filter's last estimate, and otherwise from `[orbit]`."""

    realism: RealismTable

    def _needs_tracking(self) -> bool:
        return False


def study_realism(
    ephemeris: Ephemeris,
    span: float,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    executor: Executor | None = None,
    **flight: Any,
) -> Realism:
    """Count samples of the covariance in each 95% volume, over `span` seconds.

    `flight` takes `start`, `forces`, `noise`, `sigmas` and `tolerance`, as `predict` does. The samples and
    the covariance have the same forces and the same noise.
    """
    return _study(Departure.of(ephemeris, span, **flight), samples, seed, executor)


def realism_scenario(path: str | Path, *, executor: Executor | None = None, **changes: Any) -> Realism:
    """Run a scenario. `changes` that are not None take the place of keys of its `[realism]`."""
    with settings.blame(path):
        scenario = settings.load(path, RealismScenario)
        table = scenario.realism.model_copy(update={key: value for key, value in changes.items() if value is not None})
        start = scenario.orbit.ephemeris()
        found = determine(scenario) if scenario.simulation or scenario.tracking.files else None
        flight: dict[str, Any] = {
            "forces": scenario.forces_for(start),
            "noise": scenario.noise.noise(),
            "tolerance": scenario.forces.tolerance_m / 1e3,
        }
        departure = Departure.of(
            found.filter if found else start, table.span_s, found.epochs[-1] if found else None, **flight
        )
        if found:
            state, covariance = found.last_estimate(departure.propagator)
            departure = replace(departure, state=state, covariance=covariance)
        radar = table.gate.radar() if table.gate else None
        if radar and start.center != EARTH:
            raise InputError("a gate needs an orbit of the Earth", "Leave [realism.gate] out.")
        result = _study(departure, table.samples, table.seed, executor, sorted(table.cases_km), radar)
    fit, inputs = found.smoother.nodes() if found else None, (Path(path), *scenario.paths())
    return replace(
        result, name=scenario.name or start.name, fit=fit, reference=table.reference_days_normal_cross_km, inputs=inputs
    )


def _history(departure: Departure) -> Samples:
    """The linear prediction, at a twelfth of an orbit or less."""
    propagator, state = departure.propagator, departure.state
    seconds, mu = abs(float(propagator.span.seconds_since(propagator.span[0])[1])), propagator.center.mu
    period = 2.0 * math.pi * math.sqrt(abs(2.0 / norm(state[:3]) - state[3:6] @ state[3:6] / mu) ** -3 / mu)
    epochs = departure.epochs(max(min(period / _IN_AN_ORBIT, seconds / 240.0), seconds / _MOST_EPOCHS))
    flown = Linearised.along(propagator.arcs(state), epochs)
    if len(flown.epochs) < len(epochs):
        raise InputError(f"the nominal orbit comes down soon after {flown.epochs[-1]}", "Give a shorter span.")
    covariances = flown.covariances(propagator.widened(departure.require_covariance()))[:, :6, :6]
    return Samples(epochs, flown.states[:, :6], covariances, GCRF, propagator.center, GCRF)


def _thinnest(history: Samples) -> float:
    """The least sigma in any direction, with velocities as the distance that they make in a radian of orbit."""
    seconds = np.minimum(norm(history.states[:, :3]) / norm(history.states[:, 3:]), 1e4)
    factors = np.column_stack([np.ones(len(seconds)), seconds]).repeat(3, axis=1)
    return float(np.sqrt(max(np.linalg.eigvalsh(scaled(history.covariances, factors))[:, 0].min(), 0.0)))


def _study(
    departure: Departure,
    samples: int,
    seed: int,
    executor: Executor | None,
    sizes: list[float] | None = None,
    radar: Radar | None = None,
) -> Realism:
    departure.require_covariance()
    history, orbits = _history(departure), []
    if np.linalg.matrix_rank(correlation(history.covariances[-1]), 1e-13) < 6:
        message = "The covariance is singular, so its volumes are flat and the least curvature takes a sample outside."
        warnings.warn(message, AssumptionWarning, stacklevel=3)
    if departure.propagator.tolerance == DEFAULT_TOLERANCE and _thinnest(history) < _PRECISE:
        departure = replace(departure, propagator=replace(departure.propagator, tolerance=1e-3 * DEFAULT_TOLERANCE))
        history = _history(departure)
    tangential = ntw_sigmas(history)[:, 1]
    for size in sizes or ():
        if (reached := tangential[: 1 - _IN_AN_ORBIT] >= size).any():
            orbits.append(reached.argmax() + np.arange(_IN_AN_ORBIT))
        else:
            message = (
                f"The tangential sigma does not reach {wording.length(size)} within the span, so that case is left out."
            )
            warnings.warn(message, AssumptionWarning, stacklevel=3)
    if sizes and len(orbits) == len(sizes):
        history = history[: orbits[-1][-1] + 1]
        ends = Epochs.join([history.epochs[0], history.epochs[-1]])
        departure = replace(departure, propagator=replace(departure.propagator, span=ends))
    # Few enough epochs that counting costs less than flying.
    days = abs(float(history.epochs[-1].seconds_since(history.epochs[0])[0])) / 86_400.0
    even = np.linspace(0, len(history) - 1, int(np.clip(8.0 * days, 16, 64)) + 1).round().astype(np.intp)
    rows = np.unique(np.concatenate([even, *orbits]))
    if samples * len(rows) > _MOST_DISTANCES:
        raise InputError(f"{samples:,} samples are too many to count", f"Give up to {_MOST_DISTANCES // len(rows):,}.")
    swarm, notes = departure.swarm(samples, seed), departure.notes()
    study = Study.of(history[rows], swarm, executor)
    report_landings(swarm, notes)
    cases = []
    for numeral, orbit in zip(_NUMERALS, orbits, strict=False):
        own = np.searchsorted(rows, orbit)
        cases.append(Case(f"Case {numeral}", own, gate_errors(study, own, radar, seed) if radar else {}))
    return Realism(departure.source.name, study, history, notes, cases, radar, inputs=(departure.source.source,))
