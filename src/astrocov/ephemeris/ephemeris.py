"""The central type: a spacecraft's states and covariances over time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from astrocov.astro.bodies import Body
from astrocov.astro.calendar import Span, seconds_in
from astrocov.astro.frames import Frame
from astrocov.astro.local import LocalFrame
from astrocov.astro.time import Epochs, Times
from astrocov.ephemeris import joining
from astrocov.ephemeris.array_input import covariance_array, state_array
from astrocov.ephemeris.assembly import MIXED_SIZES, RawCovariances, assemble
from astrocov.ephemeris.assembly.plausibility import implausible_states
from astrocov.ephemeris.blocks import leading_block
from astrocov.ephemeris.covariance.methods import method_name
from astrocov.ephemeris.cutting import cut_segment
from astrocov.ephemeris.findings import Finding, merged, within
from astrocov.ephemeris.interpolation.nodes import Side
from astrocov.ephemeris.samples import Samples
from astrocov.ephemeris.segment import Segment
from astrocov.ephemeris.spacecraft import Maneuver, Spacecraft
from astrocov.support.arrays import STATE_SIZE, Floats, Ints, groups
from astrocov.support.errors import InputError, unknown_choice, warn


@dataclass(frozen=True, eq=False, repr=False)
class Ephemeris:
    """The states of one object over time, perhaps with covariances. Units are km and s.

    Get one from `astrocov.read` or `Ephemeris.from_arrays`, and query it with `at`. Its segments may
    differ in frame and centre, and all results use those of the first. If any covariance is of position
    only, all are cut to that.

    Attributes
    ----------
    segments : tuple of Segment
        The tabulated data. Nothing is interpolated from one segment to the next.
    name, object_id : str
        The object's name and identifier, or ``"UNKNOWN"``.
    comments : tuple of str
        The file's comments.
    findings : tuple of Finding
        What came up in reading it, or in the analysis that made it. `astrocov.check` adds the health checks.
    spacecraft : Spacecraft
        The mass, areas and coefficients that the file gives.
    maneuvers : tuple of Maneuver
        The manoeuvres that the file lists.
    originator : str
        Who made the file, if it says.
    format : str
        The name of the file's format, or ``"arrays"``.
    source : Path or None
        The file that it was read from.
    """

    segments: tuple[Segment, ...]
    name: str = "UNKNOWN"
    object_id: str = "UNKNOWN"
    comments: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    maneuvers: tuple[Maneuver, ...] = ()
    originator: str = ""
    format: str = "arrays"
    source: Path | None = None

    # Whether the states are known only from a table. Those of element sets can be computed at any time.
    is_tabulated: ClassVar[bool] = True

    def __post_init__(self) -> None:
        sizes = {segment.covariances.shape[-1] for segment in self.segments if len(segment.covariances)}
        common_size = min(sizes, default=STATE_SIZE)
        segments = tuple(_with_covariance_size(segment, common_size) for segment in self.segments)
        findings = list(self.findings)
        if len(sizes) > 1:
            findings.append(MIXED_SIZES)
        object.__setattr__(self, "segments", segments)
        object.__setattr__(self, "findings", merged(findings))

    @classmethod
    def from_arrays(
        cls,
        times: Times,
        states: ArrayLike,
        covariances: ArrayLike | None = None,
        *,
        frame: str | Frame = "GCRF",
        center: str | Body = "EARTH",
        covariance_times: Times | None = None,
        covariance_frame: str | Frame | LocalFrame | None = None,
        name: str = "UNKNOWN",
    ) -> Ephemeris:
        """Make an ephemeris of one segment from arrays, which are copied.

        Parameters
        ----------
        times : Epochs, or one or many of str, datetime or datetime64
            The n epochs of the states, in UTC, in rising or in falling order. Two equal epochs mark a
            discontinuity, such as a manoeuvre or a measurement update.
        states : array_like, shape (n, 6) or (n, 3)
            Positions in km and velocities in km/s. Given positions alone, velocities are derived from them.
        covariances : array_like, shape (m, 6, 6) or (m, 3, 3), optional
            Covariances of the state in km², km²/s and km²/s², or of position only.
        frame : str or Frame, default "GCRF"
            The reference frame of the states.
        center : str or Body, default "EARTH"
            The origin of the states.
        covariance_times : like `times`, optional
            The m epochs of the covariances. By default, `times`.
        covariance_frame : str, Frame or LocalFrame, optional
            The axes of the covariances, which may be local, such as ``"RTN"``. By default, `frame`.
        name : str, default "UNKNOWN"
            The name of the object.

        Returns
        -------
        Ephemeris
            A covariance that rounding has made slightly indefinite is repaired, and one that cannot be
            used is left out. Its `findings` name both.

        Raises
        ------
        InputError
            If the shapes do not agree, a state is not finite, the times are out of order, a covariance
            is not symmetric, or `frame` or `center` is not known.
        """
        epochs = Epochs.of(times)
        state_values = state_array(states, count=len(epochs))
        raw_covariances = []
        if covariances is not None:
            covariance_epochs = epochs if covariance_times is None else Epochs.of(covariance_times)
            matrices = covariance_array(covariances, count=len(covariance_epochs))
            raw_covariances.append(RawCovariances(covariance_epochs, matrices, covariance_frame))
        draft = Segment(epochs, state_values, Frame.of(frame), Body.of(center))
        segment, findings = assemble(draft, raw_covariances)
        return cls((segment,), name=name, findings=(*findings, *implausible_states([segment])))

    def __repr__(self) -> str:
        counts = f"{len(self.epochs)} states, {len(self.covariance_epochs)} covariances"
        return f"<Ephemeris {self.name!r}: {counts}, {self.frame} about {self.center}, {self.span}>"

    @property
    def frame(self) -> Frame:
        """The reference frame of the first segment, and so of `states` and `covariances`."""
        return self.segments[0].frame

    @property
    def center(self) -> Body:
        """The origin of the first segment, and so of `states`."""
        return self.segments[0].center

    @cached_property
    def epochs(self) -> Epochs:
        """The n epochs of the states, segment by segment. They can repeat, and go back where segments overlap."""
        return Epochs.join(segment.epochs for segment in self.segments)

    @cached_property
    def span(self) -> Epochs:
        """The earliest and the latest of `epochs`. There may be gaps between them."""
        earliest = int(self.epochs.ns.argmin())
        latest = int(self.epochs.ns.argmax())
        return self.epochs[[earliest, latest]]

    @cached_property
    def states(self) -> Floats:
        """The (n, 6) positions in km and velocities in km/s at `epochs`, read-only."""
        return _read_only_stack([segment.to(self.frame, self.center).states for segment in self.segments])

    @cached_property
    def covariance_epochs(self) -> Epochs:
        """The m epochs of the covariances, segment by segment. There may be none."""
        return Epochs.join(segment.covariance_epochs for segment in self.segments)

    @cached_property
    def covariances(self) -> Floats:
        """The (m, 6, 6) covariances at `covariance_epochs` in km and s, or (m, 3, 3) for position only, read-only."""
        return _read_only_stack([segment.to(self.frame, self.center).covariances for segment in self.segments])

    @cached_property
    def joined_segments(self) -> tuple[Segment, ...]:
        """The segments, with those that meet end to start held as one, which is much faster to query."""
        return joining.join_contiguous(self.segments)

    @cached_property
    def without_covariance(self) -> Ephemeris:
        """The same ephemeris with its states alone, which is faster to query."""
        segments = tuple(
            replace(segment, covariance_epochs=segment.epochs[:0], covariances=segment.covariances[:0])
            for segment in self.segments
        )
        return replace(self, segments=segments)

    def to(self, frame: str | Frame, center: str | Body | None = None) -> Ephemeris:
        """Express the whole ephemeris in another reference frame, or about another centre.

        Parameters
        ----------
        frame : str or Frame
            The new frame of states and covariances, such as ``"ITRF"``. For local axes such as RTN,
            use `nodes` or `at`.
        center : str or Body, optional
            The new origin. By default each segment keeps the one that it has.

        Returns
        -------
        Ephemeris
            The converted ephemeris, on the same epochs.

        Raises
        ------
        InputError
            If a name is not known, or if an Earth-fixed frame is asked for about another body.
        """
        new_frame = Frame.of(frame)
        new_center = None if center is None else Body.of(center)
        return replace(self, segments=tuple(segment.to(new_frame, new_center) for segment in self.segments))

    def between(self, start: Times | None = None, span: Span | None = None) -> Ephemeris:
        """Return the part of the ephemeris within a span of time. Element sets are tabulated over it.

        Parameters
        ----------
        start : time, optional
            The first epoch, in UTC. By default, that of the ephemeris, or for element sets that of the latest.
        span : float or str, optional
            The length, in seconds or as text such as ``"3d"``. It may be negative. By default the result runs to the
            end of the ephemeris, or for element sets for a day.

        Returns
        -------
        Ephemeris
            Its first and last states are interpolated, if they lie between two nodes.

        Raises
        ------
        InputError
            If the ephemeris has no states in the span.
        """
        if start is None and span is None:
            return self
        window = self.window(start, span)
        overlapping = [
            segment
            for segment in self.segments
            if segment.epochs.ns[0] <= window.ns[-1] and segment.epochs.ns[-1] >= window.ns[0]
        ]
        if not overlapping:
            raise self._not_covered(window[0])
        return self.with_segments([cut_segment(segment, window) for segment in overlapping])

    def window(self, start: Times | None = None, span: Span | None = None) -> Epochs:
        """Return the earliest and the latest epoch that the arguments of `between` stand for."""
        first = self.span[0] if start is None else Epochs.of(start)[0]
        if span is None:
            return Epochs(np.array([first.ns[0], max(first.ns[0], self.span.ns[-1])]))
        return Epochs(np.sort(first.shifted([0.0, seconds_in(span)]).ns))

    def tabulated_over(self, epochs: Epochs) -> Ephemeris:
        """Return an ephemeris whose nodes reach over these epochs if they can. Only element sets need to change."""
        return self

    def with_segments(self, segments: Iterable[Segment], **changes: Any) -> Ephemeris:
        """Return a tabulated ephemeris of the same object with other segments, and any other changes."""
        values = {attribute.name: getattr(self, attribute.name) for attribute in fields(Ephemeris)}
        return replace(Ephemeris(**values), segments=tuple(segments), **changes)

    def nodes(self, frame: str | Frame | LocalFrame | None = None) -> Samples:
        """Return the tabulated covariances, each with the state at its epoch.

        Parameters
        ----------
        frame : str, Frame or LocalFrame, optional
            The frame of the result, as in `at`.

        Returns
        -------
        Samples
            A row for each of `covariance_epochs`, with both entries of a discontinuity. If there is no
            covariance at all, a row for each tabulated state.

        Raises
        ------
        InputError
            If the frame is not known, or is Earth-fixed for an orbit about another body.
        """
        tabulated = Segment.at_covariances if len(self.covariance_epochs) else Segment.at_states
        parts = [tabulated(segment).to(self.frame, self.center) for segment in self.joined_segments]
        return Samples.join(parts).to(frame or self.frame)

    def at(
        self, times: Times, *, method: str = "auto", frame: str | Frame | LocalFrame | None = None, side: Side = "after"
    ) -> Samples:
        """Interpolate states and covariances.

        The result is exact at the nodes, and each covariance is positive semi-definite. Nothing is
        extrapolated, or interpolated across a discontinuity or a segment boundary.

        Parameters
        ----------
        times : Epochs, or one or many of str, datetime or datetime64
            The q epochs, in UTC, in any order.
        method : str, default "auto"
            How covariance is interpolated. ``"auto"`` takes, in each interval, the model that fits the
            nodes best. ``"blend"`` propagates both nodes and weights them linearly. ``"hermite"``
            matches both nodes and their rates under the dynamics. ``"local"`` and
            ``"local-smooth"`` use lines and polynomials in local orbital axes. ``"linear"``,
            ``"cholesky"``, ``"sigma-correlation"``, ``"inverse-cholesky"`` and ``"eigen"`` use the two
            nodes in inertial axes, as in Woodburn and Tanygin (2002). States do not depend on it.
        frame : str, Frame or LocalFrame, optional
            The frame of the result. A local orbital frame, such as ``"RTN"``, applies to the covariances
            alone. By default, that of the ephemeris.
        side : {"after", "before"}, default "after"
            Which of the two entries to give at a discontinuity.

        Returns
        -------
        Samples
            A row for each time, in the order given. A covariance is NaN at a time that is not between
            two covariances that can be connected.

        Raises
        ------
        InputError
            If a time lies in no segment, if a name is not known, or if ``"blend"`` or ``"hermite"`` is asked
            for a covariance of position only.

        Warns
        -----
        AssumptionWarning
            If a time lies in a hole: a step too long to interpolate. The state there is propagated
            from the nearer end.
        """
        epochs = Epochs.of(times)
        method = method_name(method)
        if side not in ("before", "after"):
            raise unknown_choice("side", side, ("before", "after"))

        segment_numbers = self.segment_numbers(epochs, side)
        uncovered = segment_numbers == joining.NO_SEGMENT
        if uncovered.any():
            raise self._not_covered(epochs[int(uncovered.argmax())])

        samples = self._interpolate(epochs, segment_numbers, side, method)
        unreached = np.isnan(samples.states[:, 0])  # too deep in a hole to propagate to
        if unreached.any():
            raise self._not_covered(epochs[int(unreached.argmax())])
        if self._any_in_hole(epochs, segment_numbers):
            warn("hole", "Some times lie in a hole in the ephemeris. States there are propagated, and may be far off.")
        return samples.to(frame or self.frame)

    def segment_numbers(self, epochs: Epochs, side: Side = "after") -> Ints:
        """Return, for each epoch, the place in `joined_segments` of the one that answers for it, or -1.

        Where they overlap, one whose usable span holds the epoch wins, and then the later one.
        """
        return joining.segment_numbers(self.joined_segments, epochs, side)

    def _interpolate(self, epochs: Epochs, segment_numbers: Ints, side: Side, method: str) -> Samples:
        """Query each segment at its epochs, and put the results back in the order of `epochs`."""
        if len(self.joined_segments) == 1 or len(epochs) == 0:
            return self.joined_segments[0].at(epochs, side, method)
        parts = []
        rows_of_parts = []
        for number, rows in groups(segment_numbers):
            part = self.joined_segments[number].at(epochs[rows], side, method)
            parts.append(part.to(self.frame, self.center))
            rows_of_parts.append(rows)
        return Samples.join(parts)[np.argsort(np.concatenate(rows_of_parts))]

    def _any_in_hole(self, epochs: Epochs, segment_numbers: Ints) -> bool:
        for number, segment in enumerate(self.joined_segments):
            trajectory = segment.trajectory
            if trajectory.holes.any() and trajectory.in_hole(epochs[segment_numbers == number]).any():
                return True
        return False

    def _not_covered(self, epoch: Epochs) -> InputError:
        """Return the error for one epoch at which there is no state."""
        where = "in a gap of" if within(epoch, self.span).all() else "outside"
        return InputError(
            f"{epoch} is {where} the ephemeris, which runs from {self.span}",
            "Choose a time that it covers: nothing is extrapolated.",
            file=self.source,
        )


def _with_covariance_size(segment: Segment, size: int) -> Segment:
    """Return the segment with its covariances cut to `size` rows and columns."""
    if segment.covariances.shape[-1] == size:
        return segment
    return replace(segment, covariances=leading_block(segment.covariances, size))


def _read_only_stack(arrays: list[Floats]) -> Floats:
    """Concatenate arrays. The result is read-only, since it may share its memory with an interpolator."""
    stacked = arrays[0].view() if len(arrays) == 1 else np.concatenate(arrays)
    stacked.flags.writeable = False
    return stacked
