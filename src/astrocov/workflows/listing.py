"""What `info` and `pc` say of one file, in a form that is small enough to come back from another process."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.errors import InputError
from astrocov.formats.cdm import conjunctions_in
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


def info_entries(path: Path, name: str | None = None) -> list[Entry | InputError]:
    """One for an ephemeris, or one for each message of a CDM."""
    faults: list[InputError] = []
    found = contents(path, faults)
    if ephemerides := [own for own in found if isinstance(own, Ephemeris)]:
        return [Entry.of(chosen(ephemerides, name))]
    return [*map(Entry.of, found), *faults]


def pc_entries(path: Path, primary: Ephemeris | None, radius: float | None, within: float) -> list[Entry | InputError]:
    """One for each message of a CDM, or of an ephemeris one for each close approach to the `primary`."""
    from astrocov.workflows.collisions import pc  # SciPy, which `info` does without

    faults: list[InputError] = []
    entries: list[Entry] = []
    for own in contents(path, faults) if primary else conjunctions_in(path, faults):
        try:
            if primary and isinstance(own, Ephemeris):
                entries += map(Entry.of, pc(primary, own, radius=radius, within=within))
            else:
                entries += map(Entry.of, pc(own, radius=radius))
        except InputError as error:
            faults.append(error)
    return [*entries, *faults]
