"""Progress on standard error, for work that takes long enough to want it."""

from __future__ import annotations

import sys
import time


class Meter:
    """A bar on a terminal, and elsewhere a line every few seconds."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + 1.5
        self._open = False

    def __call__(self, task: str, done: float) -> None:
        if time.monotonic() >= self._due and done < 1.0:
            self._due = time.monotonic() + (0.1 if self._terminal else 5.0)
            if self._terminal:
                filled, self._open = round(30 * done), True
                sys.stderr.write(f"\r\x1b[K{task} [{'#' * filled}{'-' * (30 - filled)}] {done:.0%}")
            else:
                sys.stderr.write(f"{task}: {done:.0%}\n")
            sys.stderr.flush()
        elif done >= 1.0:
            self.clear()

    def clear(self) -> None:
        """Take the bar away, so that a message starts on a clean line."""
        if self._open:
            sys.stderr.write("\r\x1b[K")
            self._open = False
