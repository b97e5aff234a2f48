"""Whether an ephemeris deserves trust."""

from __future__ import annotations

from astrocov.ephemeris import covariance_checks, state_checks
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding, merged


def check(ephemeris: Ephemeris) -> tuple[Finding, ...]:
    """Everything worth knowing before relying on an ephemeris, warnings first, each with its spans."""
    return merged([*ephemeris.findings, *state_checks.check(ephemeris), *covariance_checks.check(ephemeris)])
