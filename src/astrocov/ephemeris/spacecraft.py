"""What a file says about the spacecraft itself."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Spacecraft:
    """Physical properties. Each is None where the file does not give it."""

    mass_kg: float | None = None
    drag_area_m2: float | None = None
    drag_coefficient: float | None = None
    radiation_area_m2: float | None = None
    radiation_coefficient: float | None = None
