"""Any result as facts, as words or as files."""

from __future__ import annotations

import importlib
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias, overload

from astrocov.astro.frames import Frame
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.errors import InputError, warn
from astrocov.output import require_extension, write_folder, write_text
from astrocov.workflows.reports.findings import Facts, findings_text

if TYPE_CHECKING:
    from astrocov.conjunction.event import Conjunction
    from astrocov.conjunction.risk import Risk
    from astrocov.determination.result import Determination
    from astrocov.navigation.fix import Fix
    from astrocov.navigation.result import Navigation
    from astrocov.pointing.analysis import Pointing
    from astrocov.realism.comparison import Comparison
    from astrocov.realism.gating import Gating
    from astrocov.realism.result import Realism

    Study: TypeAlias = Determination | Navigation | Pointing | Realism
    Result: TypeAlias = Ephemeris | Conjunction | Risk | Study | Comparison | Gating | Fix

_KINDS = "Ephemeris Conjunction Risk Determination Navigation Pointing Realism Comparison Gating Fix".split()  # noqa: SIM905
_RESULT_FILES = ("filter.oem", "estimate.oem", "batch.oem", "truth.oem", "residuals.csv", "realism.csv", "pointing.csv")


def report_of(
    result: object, needs: str = "facts", lack: str = "is plain arrays, or no result of a command"
) -> ModuleType:
    """The module in `reports` for a result. It goes by name, so that no other analysis has to be imported."""
    kind = next((own.__name__ for own in type(result).__mro__ if own.__name__ in _KINDS), None)
    module = importlib.import_module(f"astrocov.workflows.reports.{kind.lower()}") if kind else None
    if module is None or not hasattr(module, needs):
        remedy = "Give its items one at a time." if isinstance(result, list | tuple) else "Check what is passed."
        raise InputError(f"a {type(result).__name__} {lack}", remedy)
    return module


def summary(result: Result) -> Facts:
    """What the command for this result prints with --json, as a dictionary."""
    return report_of(result).facts(result)


def in_words(result: Result, facts: Facts) -> str:
    """What that command prints for people, ending with the findings among its `facts`."""
    return "\n\n".join(filter(None, [report_of(result).text(result), findings_text(facts.get("findings", ()))]))


@overload
def write(result: Study, path: str | Path) -> list[Path]: ...
@overload
def write(result: Comparison | Gating, path: str | Path) -> Path: ...
@overload
def write(
    result: Ephemeris,
    path: str | Path,
    *,
    frame: str | Frame | None = None,
    probability: float | None = None,
    sigma: float | None = None,
) -> Path: ...
def write(
    result: Ephemeris | Study | Comparison | Gating,
    path: str | Path,
    *,
    frame: str | Frame | None = None,
    probability: float | None = None,
    sigma: float | None = None,
) -> Path | list[Path]:
    """Write a result as its command does, but never over a file that it came from.

    An ephemeris goes to `.oem`, `.xml` (an OEM too), `.e`, `.csv` or `.czml`. A local `frame` applies to its
    covariance alone, and CZML is drawn at `probability` or at `sigma`, by default 95%. A comparison or a gating
    goes to a CSV. The rest go to a folder, with their report.
    """
    if isinstance(result, Ephemeris):
        from astrocov.formats.writing import write_ephemeris

        return write_ephemeris(result, path, frame=frame, probability=probability, sigma=sigma)
    if (frame, probability, sigma) != (None, None, None):
        raise InputError("only an ephemeris is written in a frame or at a level", "Leave those arguments out.")
    if hasattr(module := report_of(result), "lines"):
        require_extension(path, "a table", ".csv", ".txt")
        return write_text(path, module.lines(result), result.inputs)
    files = report_of(result, "files", "has no files to write").files(result)
    if stale := [name for name in _RESULT_FILES if name not in files and Path(path, name).expanduser().exists()]:
        warn(f"{path} also holds {', '.join(stale)}, from another run.")
    from astrocov.workflows.viewing import page

    return write_folder(path, files | {"report.html": [page(result).html]}, result.inputs)  # type: ignore[arg-type]
