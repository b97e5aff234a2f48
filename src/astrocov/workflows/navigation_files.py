"""What `astrocov fix` and `astrocov navigate` write and print."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from astrocov import wording
from astrocov.formats import oem_writer
from astrocov.gaussian.levels import level_in_sigmas
from astrocov.navigation.fix import Fix
from astrocov.output import write_folder
from astrocov.view.charts import Listing
from astrocov.view.navigation_scene import campaign_bounds, listings, navigation_scene
from astrocov.view.page import Page
from astrocov.workflows.summary import finding_json, finding_text

if TYPE_CHECKING:
    from astrocov.navigation.campaign import Navigation


def fix_json(result: Fix) -> dict[str, Any]:
    """Barycentric, in ICRF."""
    return {
        "position_km": result.position.tolist(),
        "covariance_km2": result.covariance.tolist(),
        "light_times_s": result.light_times,
        "findings": [finding_json(finding) for finding in result.findings],
    }


def fix_text(result: Fix) -> str:
    """The same for people."""
    sigmas = np.sqrt(result.covariance.diagonal())
    rows = [
        [axis, f"{value:,.0f} km", wording.length(sigma)]
        for axis, value, sigma in zip("xyz", result.position, sigmas, strict=True)
    ]
    times = [[name, f"{seconds:,.3f} s"] for name, seconds in result.light_times.items()]
    tables = Listing("Barycentric position in ICRF", ["", "Value", "Sigma"], rows), Listing("Light times", [], times)
    return "\n".join([*(table.text() for table in tables), *map(finding_text, result.findings)])


def navigation_page(result: Navigation, *, probability: float | None = None, sigma: float | None = None) -> Page:
    """The report, with ellipsoids at `probability` or at `sigma`, by default 95%."""
    return Page.from_scene(navigation_scene(result, level_in_sigmas(probability, sigma)), result.inputs)


def write_navigation(result: Navigation, folder: str | Path) -> list[Path]:
    """The ephemerides and `report.html`."""
    ephemerides = {"estimate": result.estimate, "smoother": result.smoother, "truth": result.truth}
    files = {f"{name}.oem": oem_writer.kvn(own) for name, own in ephemerides.items() if own is not None}
    return write_folder(folder, files | {"report.html": iter([navigation_page(result).html])}, result.inputs)


def navigation_json(result: Navigation) -> dict[str, Any]:
    """The figures of the report. Bounds are three sigmas along the ecliptic's axes."""
    campaigns = [
        {
            "stop_utc": str(result.problem.sightings.epochs[last]),
            "beacons": result.beacons_in(first, last),
            **{
                f"position_bounds_{when}_km": own[:3].tolist()
                for when, own in zip(("before", "after"), both, strict=True)
            },
            **{
                f"velocity_bounds_{when}_m_s": (1e3 * own[3:]).tolist()
                for when, own in zip(("before", "after"), both, strict=True)
            },
        }
        for (first, last), both in zip(result.campaigns.tolist(), campaign_bounds(result), strict=True)
    ]
    squares, ends = (
        result.final_squares,
        {"final": result.filtered.log.posteriors.covariances[-1], "white_only": result.white_only},
    )
    return {
        "object": result.name,
        "sightings": len(result.problem.sightings),
        "campaigns": campaigns,
        **{
            f"{name}_position_sigma_km": None if own is None else float(np.sqrt(np.trace(own[:3, :3])))
            for name, own in ends.items()
        },
        "runs": 0 if squares is None else len(squares),
        "mean_square_error": None if squares is None else float(squares.mean()),
        "findings": [finding_json(finding) for finding in result.findings],
    }


def navigation_text(result: Navigation) -> str:
    """The same for people."""
    return "\n".join([*(listing.text() for listing in listings(result)), *map(finding_text, result.findings)])
