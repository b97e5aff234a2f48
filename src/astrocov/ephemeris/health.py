"""Whether an ephemeris deserves trust."""

from __future__ import annotations

import warnings
from collections.abc import Collection

import numpy as np

from astrocov.astro.time import Epochs
from astrocov.ephemeris import covariance_checks, state_checks
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding, merged
from astrocov.errors import AssumptionWarning


def warn_of_doubts(ephemeris: Ephemeris, epochs: Epochs, codes: Collection[str] | None = None) -> None:
    """Pass on each warning, or each of `codes`, that is about any of these epochs."""
    for finding in check(ephemeris) if len(ephemeris.epochs) > 1 else ():
        wanted = finding.severity == "warning" and (codes is None or finding.code in codes)
        wanted = wanted and (finding.code != "gap" or not np.isin(epochs.ns, ephemeris.epochs.ns).all())
        if wanted and any(((span.ns[0] <= epochs.ns) & (epochs.ns <= span.ns[-1])).any() for span in finding.spans):
            where = ephemeris.source.name if ephemeris.source else ephemeris.name
            warnings.warn(f"{where}, where it is used: {finding.message}", AssumptionWarning, stacklevel=3)


def check(ephemeris: Ephemeris) -> tuple[Finding, ...]:
    """Everything worth knowing before relying on an ephemeris, warnings first, each with its spans."""
    return merged([*ephemeris.findings, *state_checks.check(ephemeris), *covariance_checks.check(ephemeris)])
