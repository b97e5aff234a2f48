"""Where a propagation starts: one state of an ephemeris, its covariance, and the propagator that takes them on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from astrocov.analyses.prediction.origin import Origin, opened
from astrocov.analyses.prediction.start_between_entries import warn_if_coarse
from astrocov.analyses.prediction.typical_noise import noise_named
from astrocov.astro.bodies import EARTH, Body
from astrocov.astro.calendar import Span, seconds_in
from astrocov.astro.frames import GCRF
from astrocov.astro.steps import steps_between
from astrocov.astro.time import Epochs, Times
from astrocov.dynamics.ensemble import Ensemble, draw_states
from astrocov.dynamics.forces import FORCES_PREFIX, Forces, dynamic_center
from astrocov.dynamics.noise import Noise
from astrocov.dynamics.propagator import DEFAULT_TOLERANCE, Propagator
from astrocov.ephemeris.assembly.states import MAX_COORDINATE_KM
from astrocov.ephemeris.doubts import carry, rely_on, spacecraft_to_propagate
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.samples import Samples
from astrocov.ephemeris.segment import Segment
from astrocov.ephemeris.spacecraft import Maneuver
from astrocov.ephemeris.starting_point import first_epoch, starting_side
from astrocov.scenario.model import Model
from astrocov.scenario.stored_state import StoredState, nominal_values
from astrocov.support.arrays import STATE, STATE_SIZE, Floats
from astrocov.support.errors import InputError, warn
from astrocov.support.output import MAX_ROWS
from astrocov.support.units import METRES_PER_KM

# Each epoch takes this much memory for each element of its covariance, in the matrices that lead to it.
_BYTES_PER_ELEMENT = 48


@dataclass(frozen=True, eq=False)
class InitialConditions:
    """A state and perhaps its covariance in GCRF, with the propagator that takes them on."""

    source: Ephemeris
    propagator: Propagator
    state: Floats
    covariance: Floats | None

    @classmethod
    def of(
        cls,
        source: Origin,
        span: Span,
        start: Times | None = None,
        forces: Forces | str | None = None,
        noise: Noise | str | None = None,
        initial_sigmas: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> InitialConditions:
        """The arguments are those of `predict`."""
        ephemeris, estimate = opened(source)
        if estimate is not None:
            model = estimate.model
            forces = model.forces_for(ephemeris) if forces is None else _with_model(forces, model, ephemeris)
            noise = model.noise.noise() if noise is None else noise
            if tolerance == DEFAULT_TOLERANCE:
                tolerance = model.forces.tolerance_m / METRES_PER_KM
            if isinstance(noise, str):
                noise = noise_named(noise, forces, EARTH, ephemeris.states[0])
            return cls._of_estimate(
                estimate,
                ephemeris,
                span=span,
                start=start,
                forces=forces,
                noise=noise,
                initial_sigmas=initial_sigmas,
                tolerance=tolerance,
            )

        epoch = first_epoch(ephemeris, start)
        rely_on(ephemeris, epoch, covariance=initial_sigmas is None, announce=True)
        center = dynamic_center(ephemeris.center)
        ends = epoch.shifted([0.0, seconds_in(span)])
        forces = _force_model(forces, center)
        forces = replace(
            forces,
            spacecraft=spacecraft_to_propagate(ephemeris, forces.spacecraft),
            maneuvers=_maneuvers_to_make(ephemeris, forces, ends),
        )
        if isinstance(noise, str):
            noise = noise_named(
                noise, forces, center, ephemeris.without_covariance.at(epoch).to(GCRF, center).states[0]
            )
        propagator = Propagator(forces, center, ends, noise or Noise(), tolerance)

        # At a discontinuity, start from the side that the propagation goes into.
        side = starting_side(ephemeris, epoch, forces.maneuvers) if propagator.sign > 0 else "before"
        sample = ephemeris.at(epoch, side=side).to(GCRF, center)
        if initial_sigmas is None:
            covariance = _covariance_in_file(ephemeris, sample)
        else:
            covariance = _covariance_from_sigmas(initial_sigmas, sample)
        if covariance is not None:
            warn_if_coarse(ephemeris, epoch, covariance, propagator)

        has_execution_errors = any(burn.magnitude_sigma or burn.pointing_sigma for burn in forces.maneuvers)
        if covariance is None and (propagator.noise != Noise() or has_execution_errors):
            warn("exact-start", "The first state is taken as exact, so the covariance holds only what is added to it.")
            covariance = np.zeros((STATE_SIZE, STATE_SIZE))
        return cls(ephemeris, propagator, sample.states[0], covariance)

    @classmethod
    def _of_estimate(
        cls,
        estimate: StoredState,
        ephemeris: Ephemeris,
        *,
        span: Span,
        start: Times | None,
        forces: Forces,
        noise: Noise,
        initial_sigmas: ArrayLike | None,
        tolerance: float,
    ) -> InitialConditions:
        """With the estimated parameters and their correlations, which are carried on to a later `start`."""
        carry(ephemeris.findings, ephemeris.name)
        epoch = estimate.epoch_utc if start is None else Epochs.of(start)
        if len(epoch) != 1 or epoch.ns[0] < estimate.epoch_utc.ns[0]:
            cause = f"the last estimate is at {estimate.epoch_utc}, so it cannot start at {epoch}"
            raise InputError(cause, "Start then or later, or from filter.oem or smoother.oem.", file=ephemeris.source)
        ends = epoch.shifted([0.0, seconds_in(span)])
        propagator = Propagator(forces, EARTH, ends, noise, tolerance, rate_origin=estimate.rate_origin_utc)
        state, covariance = estimate.start_of(propagator)
        if epoch != estimate.epoch_utc:
            lead_in = replace(propagator, span=Epochs.join([estimate.epoch_utc, epoch]))
            at_start = lead_in.propagate(state).linearised(epoch)
            (state,) = at_start.states
            (covariance,) = at_start.covariances(covariance)
        if initial_sigmas is not None:
            sample = Ephemeris.from_arrays(epoch, state[STATE]).at(epoch)
            covariance = _covariance_from_sigmas(initial_sigmas, sample)

        # The burns that the fit has been through still count for the mass, but are no part of the prediction.
        ahead = tuple(burn for burn in forces.maneuvers if _is_within(burn, ends))
        mass = forces.completed().spacecraft.mass_kg or 0.0
        spent = sum(burn.propellant_kg for burn in forces.maneuvers if burn.stop.ns[0] < ends.ns.min())
        spacecraft = replace(forces.spacecraft, mass_kg=mass - spent) if spent else forces.spacecraft
        propagator = replace(propagator, forces=replace(forces, maneuvers=ahead, spacecraft=spacecraft))
        places = [STATE_SIZE + j for j, each in enumerate(noise.parameters(forces)) if each in propagator.parameters]
        kept = [*range(STATE_SIZE), *places]
        if len(covariance) > STATE_SIZE:
            covariance = covariance[np.ix_(kept, kept)]
        return cls(ephemeris, propagator, state[kept], covariance)

    def epochs(self, step: Span) -> Epochs:
        """Even steps and the end, with both sides of each impulse and both ends of each burn."""
        span = self.propagator.span
        burns = self.propagator.forces.maneuvers
        state_size = STATE_SIZE + len(self.propagator.parameters)
        even_steps = steps_between(
            span[0], span[1], seconds_in(step), bytes_per_epoch=_BYTES_PER_ELEMENT * state_size**2
        )
        burn_starts = [burn.start for burn in burns]
        burn_stops = [burn.stop for burn in burns]
        candidates = Epochs.join([even_steps, span, *burn_starts, *burn_stops]).ns
        within_span = np.unique(candidates[(candidates >= span.ns.min()) & (candidates <= span.ns.max())])

        # An impulse is a discontinuity, so its epoch comes twice.
        impulses = Epochs.join(burn.start for burn in burns if not burn.duration).ns
        rising = np.sort(np.concatenate([within_span, impulses]))
        return Epochs(rising[:: self.propagator.sign])

    def require_covariance(self) -> Floats:
        """The covariance, for work that cannot do without one."""
        if self.covariance is None:
            cause = "there is no covariance of position and velocity to draw samples from"
            raise InputError(cause, "Start where the file has one, or give initial sigmas.", file=self.source.source)
        return self.covariance

    def ensemble(self, samples: int, seed: int) -> Ensemble:
        """Samples of the covariance and of the uncertain parameters."""
        covariance = self.propagator.augmented(self.require_covariance())
        if not 2 <= samples <= MAX_ROWS:
            raise InputError(f"{samples:,} samples are not possible", f"Give from 2 to {MAX_ROWS:,}.")
        return Ensemble(self.propagator, self.state, draw_states(self.state, covariance, samples, seed), seed)

    def notes(self) -> list[str]:
        """What was used and what was assumed, in sentences."""
        propagator = self.propagator
        origin = f" of {self.source.source.name}" if self.source.source else ""
        return [
            f"Predicted by astrocov from {propagator.span[0]} UTC{origin}, to a tolerance of "
            f"{propagator.tolerance * METRES_PER_KM:g} m.",
            *propagator.forces.describe(propagator.center),
            *self._estimate_sentences(),
            propagator.noise.describe(),
            *self._other_forces_sentences(),
        ]

    def _other_forces_sentences(self) -> list[str]:
        """The forces that one of our own files says it was made with, if they are not these."""
        present = self.propagator.forces.describe(self.propagator.center)[0]
        stated = next((comment for comment in self.source.comments if comment.startswith(FORCES_PREFIX)), present)
        if stated == present:
            return []
        return [f"Not used: the forces that the file was made with, which are {stated.removeprefix(FORCES_PREFIX)}"]

    def _estimate_sentences(self) -> list[str]:
        """The values that an earlier fit has put in place of the model's own."""
        nominal = nominal_values(self.propagator.forces)
        corrections = zip(self.propagator.parameters, self.state[STATE_SIZE:], strict=False)
        estimates = [
            f"{parameter.name} = {nominal[parameter.name] + correction:.4g}"
            for parameter, correction in corrections
            if correction and parameter.name in nominal
        ]
        return [f"Estimated, and used instead: {', '.join(estimates)}."] if estimates else []

    def ephemeris(self, epochs: Epochs, states: Floats, covariances: Floats | None, notes: list[str]) -> Ephemeris:
        """Results in GCRF and in the order of propagation, as an ephemeris in the frame of the source."""
        source = self.source
        forwards = slice(None, None, self.propagator.sign)
        if covariances is not None:
            covariances = covariances[forwards]
        segment = Segment.propagated(epochs[forwards], states[forwards], covariances, GCRF, self.propagator.center)
        return Ephemeris(
            (segment.to(source.frame, source.center),),
            source.name,
            source.object_id,
            tuple(notes),
            spacecraft=self.propagator.forces.spacecraft,
            source=source.source,
        )


def report_reentries(ensemble: Ensemble, notes: list[str]) -> None:
    """Warn of samples that came down, and add that to the notes."""
    landed_count = np.count_nonzero(~np.isnan(ensemble.landings))
    if landed_count == 0:
        return
    propagator = ensemble.propagator
    first_landing = propagator.span[0].shifted(propagator.sign * np.nanmin(np.abs(ensemble.landings)))
    note = (
        f"{landed_count:,} of {len(ensemble.landings):,} samples re-enter or land, "
        f"from {first_landing.iso(digits=0)[0]} on, and are left out after that."
    )
    notes.append(note)
    warn("re-entry", note)


def _force_model(forces: Forces | str | None, center: Body) -> Forces:
    """The forces that were given or named, or else those that suit the centre."""
    if isinstance(forces, Forces):
        return forces
    if forces is None:
        return Forces.parse(Forces.usual(center))
    if isinstance(forces, str):
        return Forces.parse(forces)
    raise InputError("these are no forces", 'Give text like "gravity:8,sun", or a Forces.')


def _with_model(forces: Forces | str, model: Model, ephemeris: Ephemeris) -> Forces:
    """Forces that are only named take their spacecraft, weather and manoeuvres from a determination's model."""
    if isinstance(forces, str):
        return model.model_copy(update={"forces": model.forces.model_copy(update={"use": forces})}).forces_for(
            ephemeris
        )
    return _force_model(forces, EARTH)


def _is_within(burn: Maneuver, span: Epochs) -> bool:
    return bool(burn.stop.ns[0] >= span.ns.min() and burn.start.ns[0] < span.ns.max())


def _maneuvers_to_make(ephemeris: Ephemeris, forces: Forces, span: Epochs) -> tuple[Maneuver, ...]:
    """Those of the force model, or else of the file, that lie within the span. Any others get a warning."""
    planned = forces.maneuvers or ephemeris.maneuvers
    planned_starts = {burn.start.ns[0] for burn in planned}
    if any(burn.start.ns[0] not in planned_starts for burn in ephemeris.maneuvers):
        warn("maneuver-not-made", "The file's manoeuvres are not made, since others are given in their place.")
    within = tuple(burn for burn in planned if _is_within(burn, span))
    if len(within) < len(planned):
        warn("maneuver-not-made", "Some manoeuvres lie outside the span, and are not made.")
    return within


def _covariance_from_sigmas(initial_sigmas: ArrayLike, sample: Samples) -> Floats:
    """The GCRF covariance of six independent errors along the RTN axes of a state."""
    sigmas = np.asarray(initial_sigmas, dtype=float)
    if sigmas.shape != (STATE_SIZE,) or not 0.0 <= sigmas.min() <= sigmas.max() < MAX_COORDINATE_KM:
        raise InputError(
            "the initial sigmas are not six numbers of a possible size, from zero up", "Give them along RTN."
        )
    in_rtn = replace(sample.to("RTN"), covariances=np.diag(sigmas**2)[None])
    return in_rtn.to(GCRF).covariances[0]


def _covariance_in_file(ephemeris: Ephemeris, sample: Samples) -> Floats | None:
    """The 6x6 covariance of a sample of the ephemeris, if it has one. One that cannot serve gets a warning."""
    has_covariance = sample.has_covariance[0]
    if has_covariance and sample.covariances.shape[-1] == STATE_SIZE:
        return sample.covariances[0]
    if len(ephemeris.covariance_epochs):
        lack = "is of position only" if has_covariance else f"is not known at {sample.epochs[0]}"
        warn("no-covariance", f"The covariance {lack}, so it cannot be propagated. Initial sigmas can stand in for it.")
    return None
