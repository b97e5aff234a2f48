"""What `astrocov info` says about a file, as data and as text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from astrocov import wording
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding
from astrocov.gaussian.matrices import sigmas
from astrocov.output import one_line

_SPANS_SHOWN = 4


def finding_json(finding: Finding) -> dict[str, Any]:
    """A finding as the commands print it."""
    spans = [{"start_utc": start, "stop_utc": stop} for start, stop in finding.span_labels()]
    return {"code": finding.code, "severity": finding.severity, "message": finding.message, "spans": spans}


def finding_text(finding: Finding) -> str:
    """A finding in a few indented lines."""
    text = f"{finding.severity} [{finding.code}] {one_line(finding.message)}"
    lines = textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="      ")
    spans = finding.span_labels()
    lines += [f"      {a}" if a == b else f"      {a} to {b}" for a, b in spans[:_SPANS_SHOWN]]
    if len(spans) > _SPANS_SHOWN:
        lines.append(f"      and {len(spans) - _SPANS_SHOWN:,} more")
    return "\n".join(lines)


def summary_json(ephemeris: Ephemeris, findings: Sequence[Finding]) -> dict[str, Any]:
    """The facts and the findings. `covariances` counts those that can be used."""
    start, stop = ephemeris.span.iso()
    return {
        "file": str(ephemeris.source),
        "format": ephemeris.format,
        "object": ephemeris.name,
        "object_id": ephemeris.object_id,
        "frame": str(ephemeris.frame),
        "center": ephemeris.center.name,
        "segments": len(ephemeris.segments),
        "states": len(ephemeris.epochs),
        "covariances": len(ephemeris.covariance_epochs),
        "start_utc": start,
        "stop_utc": stop,
        "findings": [finding_json(finding) for finding in findings],
    }


def summary_text(ephemeris: Ephemeris, findings: Sequence[Finding]) -> str:
    """The same for people."""
    steps = np.concatenate([segment.epochs[1:].seconds_since(segment.epochs[:-1]) for segment in ephemeris.segments])
    states = f"{len(ephemeris.epochs):,} in {ephemeris.frame} about {ephemeris.center}"
    if len(steps := steps[steps > 0.0]):
        states += f", {' to '.join(dict.fromkeys(map(wording.duration, (steps.min(), steps.max()))))} apart"
    if len(ephemeris.segments) > 1:
        states += f", in {len(ephemeris.segments):,} segments"
    identifier = "" if ephemeris.object_id in ("UNKNOWN", ephemeris.name) else f" ({ephemeris.object_id})"
    facts = {
        "Format": ephemeris.format,
        "Object": one_line(ephemeris.name + identifier),
        "Span": f"{ephemeris.span} UTC ({wording.duration(ephemeris.span.seconds_since(ephemeris.span[0])[1])})",
        "States": states,
        "Covariances": "none",
    }
    if len(ephemeris.covariance_epochs):
        kind = "position only" if ephemeris.covariances.shape[-1] == 3 else "position and velocity"
        facts["Covariances"] = f"{len(ephemeris.covariance_epochs):,}, of {kind}"
        ric = sigmas(ephemeris.nodes("RTN").covariances[:, :3, :3])
        for name, column in zip(("radial", "in-track", "cross-track"), ric.T, strict=True):
            facts[f"  {name}"] = (
                f"sigma {' to '.join(dict.fromkeys(map(wording.length, (column.min(), column.max()))))}"
            )
    lines = [one_line(str(ephemeris.source)), *(f"  {name:<15}{value}" for name, value in facts.items())]
    return "\n".join([*lines, "", *map(finding_text, findings)] if findings else lines)
