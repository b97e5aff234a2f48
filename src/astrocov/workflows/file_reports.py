"""What `info` and `pc` say of one file, in a form that is small enough to come back from another process."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from astrocov.conjunction.event import Conjunction
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding, merged
from astrocov.ephemeris.health import check
from astrocov.formats.reading import chosen, contents
from astrocov.output import one_line
from astrocov.workflows import summary

if TYPE_CHECKING:
    from astrocov.conjunction.risk import Risk


@dataclass(frozen=True)
class Report:
    """One result as `facts` for programs and as `text` for people. Neither names the file."""

    facts: dict[str, Any]
    text: str

    @classmethod
    def of(cls, facts: dict[str, Any], rows: dict[str, str], findings: tuple[Finding, ...]) -> Report:
        """From facts, the same in words, and the findings that go with both."""
        width = max(map(len, rows)) + 2
        lines = [f"  {name:<{width}}{one_line(value)}" for name, value in rows.items()]
        text = "\n".join([*lines, "", *map(summary.finding_text, findings)] if findings else lines)
        return cls(facts | {"findings": [summary.finding_json(finding) for finding in findings]}, text)

    @property
    def warnings(self) -> list[str]:
        """The codes of the findings that are warnings."""
        return [finding["code"] for finding in self.facts["findings"] if finding["severity"] == "warning"]


def info_reports(path: Path, name: str | None = None) -> list[Report]:
    """One for an ephemeris, or one for each message of a CDM."""
    found = contents(path)
    if ephemerides := [own for own in found if isinstance(own, Ephemeris)]:
        only = chosen(ephemerides, name)
        return [Report.of(summary.summary_json(only), summary.summary_rows(only), check(only))]
    return [_message_report(own) for own in found if isinstance(own, Conjunction)]


def _message_report(event: Conjunction) -> Report:
    facts = {
        "format": event.format,
        "object": event.names[0],
        "object_id": event.object_ids[0],
        "frame": "GCRF",
        "center": event.center.name,
        "segments": 2,
        "states": 2,
        "covariances": sum(bool(own.any()) for own in event.covariances),
        **dict.fromkeys(("start_utc", "stop_utc"), event.epoch.iso()[0]),
    }
    rows = {"Format": event.format, **summary.conjunction_rows(event)}
    return Report.of(facts | _conjunction_json(event), rows, merged(event.doubts()))


def _conjunction_json(event: Conjunction) -> dict[str, Any]:
    return {
        "primary": event.names[0],
        "primary_id": event.object_ids[0],
        "secondary": event.names[1],
        "secondary_id": event.object_ids[1],
        "tca_utc": event.tca.iso(digits=6)[0],
        "miss_distance_m": 1e3 * event.miss_distance,
        "relative_speed_m_s": 1e3 * event.relative_speed,
        "pc_stated": event.stated_pc,
    }


def pc_reports(path: Path, primary: Ephemeris | None, radius: float | None, within: float) -> list[Report]:
    """One for each message of a CDM, or with a `primary` one for each close approach to it."""
    from astrocov.workflows.collisions import pc  # SciPy, which `info` does without

    risks = pc(path, radius=radius) if primary is None else pc(primary, path, radius=radius, within=within)
    return [_risk_report(risk) for risk in risks]


def _risk_report(risk: Risk) -> Report:
    facts = {
        "pc": risk.pc,
        "pc_curvilinear": risk.pc_curvilinear,
        "pc_max": risk.pc_max,
        "pc_max_scale": risk.pc_max_scale,
        "radius_m": float(f"{1e3 * risk.radius:.12g}"),
    }
    rows = summary.conjunction_rows(risk.conjunction) | risk.rows()
    return Report.of(facts | _conjunction_json(risk.conjunction), rows, risk.findings)
