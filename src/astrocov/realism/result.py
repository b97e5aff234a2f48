"""What a study of realism found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from astrocov.ephemeris.samples import Samples
from astrocov.realism.cases import Case, Radar
from astrocov.realism.study import Study


@dataclass(frozen=True, eq=False)
class Realism:
    """`history` is the linear prediction at short steps, and `fit` the smoother that it started from, if any.

    `reference` has rows of days and normal and cross-track sigmas in km, to show beside the cases.
    """

    name: str
    study: Study
    history: Samples
    notes: Sequence[str]
    cases: Sequence[Case] = ()
    radar: Radar | None = None
    fit: Samples | None = None
    reference: Sequence[tuple[float, float, float]] = ()
    inputs: tuple[Path | None, ...] = ()

    @property
    def inside_95(self) -> dict[str, float]:
        """The share of the samples inside each volume at the end."""
        return {name: float(tally.inside[-1]) for name, tally in self.study.tallies.items()}
