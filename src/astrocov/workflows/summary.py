"""What `astrocov info` says about a file, as data and as text."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from astrocov import wording
from astrocov.conjunction.event import Conjunction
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


def summary_json(ephemeris: Ephemeris) -> dict[str, Any]:
    """The facts. `covariances` counts those that can be used."""
    start, stop = ephemeris.span.iso()
    return {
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
    }


def summary_rows(ephemeris: Ephemeris) -> dict[str, str]:
    """The same for people."""
    steps = np.concatenate([segment.epochs[1:].seconds_since(segment.epochs[:-1]) for segment in ephemeris.segments])
    states = f"{len(ephemeris.epochs):,} in {ephemeris.frame} about {ephemeris.center}"
    if len(steps := steps[steps > 0.0]):
        states += f", {' to '.join(dict.fromkeys(map(wording.duration, (steps.min(), steps.max()))))} apart"
    if len(ephemeris.segments) > 1:
        states += f", in {len(ephemeris.segments):,} segments"
    facts = {
        "Format": ephemeris.format,
        "Object": _called(ephemeris.name, ephemeris.object_id),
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
    return facts


def conjunction_rows(event: Conjunction) -> dict[str, str]:
    """The facts of a conjunction, for people."""
    rows = dict(zip(("Primary", "Secondary"), map(_called, event.names, event.object_ids), strict=True))
    rows["Closest approach"] = f"{event.tca.iso(digits=3)[0]} UTC"
    rows["Miss"] = f"{wording.length(event.miss_distance)} at {wording.speed(event.relative_speed)}"
    return rows | ({} if event.stated_pc is None else {"Pc, as stated": wording.probability(event.stated_pc)})


def _called(name: str, identifier: str) -> str:
    return name if identifier == "UNKNOWN" or identifier in name else f"{name} ({identifier})"
