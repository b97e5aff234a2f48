"""Where in an ephemeris a propagation starts."""

from __future__ import annotations

import math
from collections.abc import Iterable

from astrocov.astro.time import Epochs, Times
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.interpolation.nodes import Side
from astrocov.ephemeris.spacecraft import Maneuver
from astrocov.support.arrays import VELOCITY

# A smaller jump of velocity than this share of a burn at the same epoch is taken for a measurement update.
_LEAST_SHARE_OF_BURN = 0.1


def first_epoch(ephemeris: Ephemeris, start: Times | None) -> Epochs:
    """Return the epoch to propagate from: `start`, or else the earliest covariance, or else the earliest state.

    Of element sets, it is that of the latest.
    """
    if start is not None:
        return Epochs.of(start)[0]
    if not ephemeris.is_tabulated:
        return ephemeris.span[-1]
    candidates = ephemeris.covariance_epochs if len(ephemeris.covariance_epochs) else ephemeris.epochs
    return candidates[int(candidates.ns.argmin())]


def starting_side(ephemeris: Ephemeris, epoch: Epochs, maneuvers: Iterable[Maneuver]) -> Side:
    """Return the side of a discontinuity at `epoch` from which to propagate forwards with these manoeuvres.

    That is the later side, unless it holds an impulse that the propagation will make again.
    """
    impulses = [burn for burn in maneuvers if not burn.duration and burn.start == epoch]
    if not impulses:
        return "after"
    before = ephemeris.at(epoch, side="before").states[0]
    after = ephemeris.at(epoch, side="after").states[0]
    velocity_change = math.dist(after[VELOCITY], before[VELOCITY])
    holds_a_burn = velocity_change > _LEAST_SHARE_OF_BURN * math.hypot(*impulses[0].delta_v)
    return "before" if holds_a_burn else "after"
