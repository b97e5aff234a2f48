"""What `info` and `pc` say of one file, in a form that is small enough to come back from another process."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.formats.reading import chosen, contents
from astrocov.workflows.reports.findings import Facts
from astrocov.workflows.results import in_words, summary

if TYPE_CHECKING:
    from astrocov.workflows.results import Result


@dataclass(frozen=True)
class Entry:
    """One result as `facts` for programs and as `text` for people. Neither names the file."""

    facts: Facts
    text: str

    @classmethod
    def of(cls, result: Result) -> Entry:
        """Both forms."""
        facts = summary(result)
        return cls(facts, in_words(result, facts))

    @property
    def warnings(self) -> set[str]:
        """The codes of the findings that are warnings."""
        return {finding["code"] for finding in self.facts["findings"] if finding["severity"] == "warning"}


def info_entries(path: Path, name: str | None = None) -> list[Entry]:
    """One for an ephemeris, or one for each message of a CDM."""
    found = contents(path)
    if ephemerides := [own for own in found if isinstance(own, Ephemeris)]:
        return [Entry.of(chosen(ephemerides, name))]
    return [Entry.of(own) for own in found]


def pc_entries(path: Path, primary: Ephemeris | None, radius: float | None, within: float) -> list[Entry]:
    """One for each message of a CDM, or with a `primary` one for each close approach to it."""
    from astrocov.workflows.collisions import pc  # SciPy, which `info` does without

    risks = pc(path, radius=radius) if primary is None else pc(primary, path, radius=radius, within=within)
    return [Entry.of(risk) for risk in risks]
