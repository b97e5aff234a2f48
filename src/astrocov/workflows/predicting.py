"""From one epoch of an ephemeris onwards: the state and its covariance, or a cloud of samples."""

from __future__ import annotations

import warnings
from collections import deque
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from astrocov.arrays import Floats, transpose
from astrocov.astro.frames import GCRF, frame_map
from astrocov.astro.time import Epochs, Times
from astrocov.dynamics.forces import Forces, dynamic_center
from astrocov.dynamics.monte_carlo import Swarm, draw
from astrocov.dynamics.noise import Noise
from astrocov.dynamics.propagator import DEFAULT_TOLERANCE, Propagator
from astrocov.dynamics.trajectory import Linearised
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.samples import Samples
from astrocov.ephemeris.segment import Segment
from astrocov.errors import AssumptionWarning, InputError
from astrocov.output import MAX_ROWS
from astrocov.workflows.sampling import steps_between


def first_epoch(ephemeris: Ephemeris, start: Times | None) -> Epochs:
    """`start`, or by default the first epoch with a covariance, or else the first of all."""
    if start is not None:
        return Epochs.of(start)[0]
    own = ephemeris.covariance_epochs if len(ephemeris.covariance_epochs) else ephemeris.epochs
    return own[int(own.ns.argmin())]


@dataclass(frozen=True, eq=False)
class Departure:
    """A state and perhaps its covariance in GCRF, with the propagator that takes them on."""

    source: Ephemeris
    propagator: Propagator
    state: Floats
    covariance: Floats | None

    @classmethod
    def of(
        cls,
        ephemeris: Ephemeris,
        span: float,
        start: Times | None = None,
        forces: Forces | str | None = None,
        noise: Noise | None = None,
        sigmas: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> Departure:
        """The arguments are those of `predict`."""
        epoch, center = first_epoch(ephemeris, start), dynamic_center(ephemeris.center)
        ends = epoch.shifted([0.0, span])
        if not isinstance(forces, Forces):
            forces = Forces.parse(Forces.usual(center) if forces is None else forces)
        planned = forces.maneuvers or ephemeris.maneuvers
        if {burn.start.ns[0] for burn in ephemeris.maneuvers} - {burn.start.ns[0] for burn in planned}:
            _warn("The file's manoeuvres are not made, since others are given in their place.")
        within = tuple(b for b in planned if b.stop.ns[0] >= ends.ns.min() and b.start.ns[0] < ends.ns.max())
        if len(within) < len(planned):
            _warn("Some manoeuvres lie outside the span, and are not made.")
        forces = replace(forces, spacecraft=ephemeris.spacecraft.overridden_by(forces.spacecraft), maneuvers=within)
        propagator = Propagator(forces, center, ends, noise or Noise(), tolerance)
        sample = ephemeris.at(epoch, side="after" if span > 0.0 else "before").to(GCRF, center)
        covariance = None
        if sigmas is not None:
            values = np.asarray(sigmas, dtype=float)
            if values.shape != (6,) or not (np.isfinite(values) & (values >= 0.0)).all():
                raise InputError("the initial sigmas are not six numbers from zero up", "Give them along RTN.")
            covariance = replace(sample.to("RTN"), covariances=np.diag(values**2)[None]).to(GCRF).covariances[0]
        elif sample.has_covariance[0] and sample.covariances.shape[-1] == 6:
            covariance = sample.covariances[0]
        elif len(ephemeris.covariance_epochs):
            lack = "is of position only" if sample.has_covariance[0] else f"is not known at {epoch}"
            _warn(f"The covariance {lack}, so it cannot be propagated. Initial sigmas can stand in for it.")
        burns_err = any(burn.magnitude_sigma or burn.pointing_sigma for burn in within)
        if covariance is None and (propagator.noise != Noise() or burns_err):
            _warn("The first state is taken as exact, so the covariance holds only what is added to it.")
            covariance = np.zeros((6, 6))
        return cls(ephemeris, propagator, sample.states[0], covariance)

    def epochs(self, step: float) -> Epochs:
        """Even steps and the end, with both sides of each impulse and both ends of each burn."""
        span, burns = self.propagator.span, self.propagator.forces.maneuvers
        marks = Epochs.join(
            [steps_between(span[0], span[1], step), span, *(e for b in burns for e in (b.start, b.stop))]
        )
        ns = np.unique(marks.ns[(marks.ns >= span.ns.min()) & (marks.ns <= span.ns.max())])
        impulses = Epochs.join(burn.start for burn in burns if not burn.duration).ns
        return Epochs(np.sort(np.concatenate([ns, impulses]))[:: self.propagator.sign])

    def require_covariance(self) -> Floats:
        """The covariance, for work that cannot do without one."""
        if self.covariance is None:
            cause = "there is no covariance of position and velocity to draw samples from"
            raise InputError(cause, "Start where the file has one, or give initial sigmas.", file=self.source.source)
        return self.covariance

    def swarm(self, samples: int, seed: int) -> Swarm:
        """Samples of the covariance and of the uncertain parameters."""
        covariance = self.propagator.widened(self.require_covariance())
        if not 2 <= samples <= MAX_ROWS:
            raise InputError(f"{samples:,} samples are not possible", f"Give from 2 to {MAX_ROWS:,}.")
        return Swarm(self.propagator, self.state, draw(self.state, covariance, samples, seed), seed)

    def notes(self) -> list[str]:
        """What was used and what was assumed, in sentences."""
        propagator, origin = self.propagator, f" of {self.source.source.name}" if self.source.source else ""
        return [
            f"Predicted by astrocov from {propagator.span[0]} UTC{origin}, to a tolerance of "
            f"{propagator.tolerance * 1e3:g} m.",
            *propagator.forces.describe(propagator.center),
            propagator.noise.describe(),
        ]

    def ephemeris(self, epochs: Epochs, states: Floats, covariances: Floats | None, notes: list[str]) -> Ephemeris:
        """GCRF results in the order of flight, as an ephemeris in the frame of the source."""
        forwards, source, forces = np.s_[:: self.propagator.sign], self.source, self.propagator.forces
        segment = Segment(epochs[forwards], states[forwards, :6], GCRF, self.propagator.center)
        if covariances is not None:
            segment = replace(segment, covariance_epochs=segment.epochs, covariances=covariances[forwards, :6, :6])
        craft = forces.completed().spacecraft if forces.drag or forces.radiation else forces.spacecraft
        segments = (segment.to(source.frame, source.center),)
        return Ephemeris(segments, source.name, source.object_id, tuple(notes), spacecraft=craft, source=source.source)


def predict(
    ephemeris: Ephemeris,
    span: float,
    step: float,
    *,
    start: Times | None = None,
    forces: Forces | str | None = None,
    noise: Noise | None = None,
    sigmas: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    samples: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Ephemeris:
    """The state and covariance every `step` seconds for `span`, which may be negative.

    It starts at `start`, by default the first covariance. `sigmas` are six along RTN, in km and km/s,
    that replace the covariance there. The spacecraft and its manoeuvres come from the ephemeris unless
    `forces` has them. With `samples`, the covariance is their spread about the nominal orbit, and not
    the linear one. The result's comments say what was assumed.
    """
    departure = Departure.of(ephemeris, span, start, forces, noise, sigmas, tolerance)
    propagator, epochs, notes = departure.propagator, departure.epochs(step), departure.notes()
    flown = Linearised.along(propagator.arcs(departure.state), epochs)
    if len(flown.epochs) < len(epochs):
        (last,) = deque(propagator.arcs(departure.state), maxlen=1)
        notes.append(
            f"The spacecraft re-enters or lands at {last.span[1].iso(digits=0)[0]}, so the prediction ends early."
        )
        _warn(notes[-1])
    covariances = None if departure.covariance is None else flown.covariances(propagator.widened(departure.covariance))
    if samples is not None:
        swarm = departure.swarm(samples, seed)
        sums, counts = np.zeros((len(flown.epochs), 6, 6)), np.zeros(len(flown.epochs))
        for part in swarm.fly(flown.epochs, lambda rows: partial(_moments, flown.states[rows, :6]), executor):
            sums[part.rows] += part.digest[0]
            counts[part.rows] += part.digest[1]
        covariances = sums / np.maximum(counts, 1.0)[:, None, None]
        notes.append(f"The covariance is the spread of {samples:,} samples about this orbit, with seed {seed}.")
        report_landings(swarm, notes)
    return departure.ephemeris(flown.epochs, flown.states, covariances, notes)


def _moments(nominal: Floats, states: Floats) -> tuple[Floats, Floats]:
    offsets = np.nan_to_num(states - nominal[:, None])
    return transpose(offsets) @ offsets, (~np.isnan(states[..., 0])).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Cloud:
    """(epochs, samples, 6) states in the frame of their ephemeris, NaN once a sample is down.

    `landings` is the seconds from the start at which each re-entered or met the surface, or NaN.
    """

    epochs: Epochs
    states: Floats
    landings: Floats


def monte_carlo(
    ephemeris: Ephemeris,
    span: float,
    samples: int,
    *,
    step: float | None = None,
    start: Times | None = None,
    forces: Forces | str | None = None,
    noise: Noise | None = None,
    sigmas: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    seed: int = 0,
    executor: Executor | None = None,
) -> Cloud:
    """Samples of the covariance, driven by `noise`, at the end of `span` or at each `step`.

    The other arguments are those of `predict`. The work runs on a thread for each core, or on any
    `executor`, and the same seed gives the same samples on all of them.
    """
    departure = Departure.of(ephemeris, span, start, forces, noise, sigmas, tolerance)
    epochs = departure.propagator.span[1] if step is None else departure.epochs(step)
    if len(epochs) * samples > 5 * MAX_ROWS:
        cause = f"{samples:,} samples at {len(epochs):,} epochs are over the limit of {5 * MAX_ROWS:,} states"
        raise InputError(cause, "Give a longer step or fewer samples.")
    swarm, center = departure.swarm(samples, seed), departure.propagator.center
    states = swarm.states_at(epochs, executor)
    report_landings(swarm, [])
    if not ephemeris.frame.same_axes(GCRF) or center != ephemeris.center:
        origins = Samples(epochs, np.zeros((len(epochs), 6)), np.empty((0, 6, 6)), GCRF, center, GCRF)
        states = states @ transpose(frame_map(GCRF, ephemeris.frame, epochs))
        states += origins.states_in(ephemeris.frame, ephemeris.center)[:, None]
    return Cloud(epochs, states, swarm.landings)


def report_landings(swarm: Swarm, notes: list[str]) -> None:
    """Warn of samples that came down, and add that to the notes."""
    if down := int((~np.isnan(swarm.landings)).sum()):
        first = swarm.propagator.span[0].shifted(swarm.propagator.sign * np.nanmin(np.abs(swarm.landings)))
        notes.append(
            f"{down:,} of {len(swarm.landings):,} samples re-enter or land, from {first.iso(digits=0)[0]} "
            f"on, and are left out after that."
        )
        _warn(notes[-1])


def _warn(message: str) -> None:
    warnings.warn(message, AssumptionWarning, stacklevel=3)
