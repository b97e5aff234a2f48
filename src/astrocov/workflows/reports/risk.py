"""What `astrocov pc` prints, and its page."""

from __future__ import annotations

from astrocov.conjunction.risk import Risk
from astrocov.gaussian.levels import level_in_sigmas
from astrocov.view.conjunction_scene import conjunction_scene
from astrocov.view.conjunction_tables import risk_rows
from astrocov.view.listing import Listing
from astrocov.view.scene import Scene
from astrocov.workflows.reports.conjunction import encounter_facts, encounter_rows
from astrocov.workflows.reports.findings import Facts, findings_facts


def facts(risk: Risk) -> Facts:
    """The figures, the encounter and the findings."""
    return {
        "pc": risk.pc,
        "pc_curvilinear": risk.pc_curvilinear,
        "pc_max": risk.pc_max,
        "pc_max_scale": risk.pc_max_scale,
        "radius_m": float(f"{1e3 * risk.radius:.12g}"),
        **encounter_facts(risk.conjunction),
        "findings": findings_facts(risk.findings),
    }


def text(risk: Risk) -> str:
    """For people."""
    return Listing("", [], [*encounter_rows(risk.conjunction).items(), *risk_rows(risk)]).text()


def scene(risk: Risk, level: float | None) -> Scene:
    """The encounter."""
    return conjunction_scene(risk.conjunction, risk, level or level_in_sigmas())
