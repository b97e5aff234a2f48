"""What `astrocov gate` prints."""

from __future__ import annotations

from collections.abc import Iterator

from astrocov.formats.tables import text_cell
from astrocov.realism import gating
from astrocov.realism.gating import Gating
from astrocov.workflows.reports.findings import Facts, findings_facts


def lines(result: Gating) -> Iterator[str]:
    """CSV, with each gate's Mahalanobis distance and verdict."""
    yield f"epoch_utc,station,{','.join(f'{name}_distance,{name}_accepted' for name in result.squares)}\n"
    accepted, distances = result.accepted, result.distances
    for row, (label, station) in enumerate(zip(result.epochs.iso(), result.stations, strict=True)):
        cells = (f"{own[row]:.6g},{str(accepted[name][row]).lower()}" for name, own in distances.items())
        yield f"{label},{text_cell(station)},{','.join(cells)}\n"


def facts(result: Gating) -> Facts:
    """The counts."""
    return {
        "observations": len(result.epochs),
        "probability": result.probability,
        "accepted": {name: int(own.sum()) for name, own in result.accepted.items()},
        "findings": findings_facts(result.findings),
    }


def text(result: Gating) -> str:
    """How many each gate accepts."""
    return "\n".join(
        f"{gating.GATES[key]}: {own.sum():,} of {len(own):,} accepted" for key, own in result.accepted.items()
    )
