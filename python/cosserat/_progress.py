"""A progress bar that works in a terminal and in a notebook."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float], object]

WIDTH = 30
# Shorter runs show no bar unasked.
QUIET_SECONDS = 0.5


class Bar:
    """Draws itself over one line of standard error."""

    def __init__(self, delay: float) -> None:
        self.start = time.monotonic() + delay
        self.length = 0

    def __call__(self, stage: str, share: float) -> None:
        if time.monotonic() >= self.start:
            filled = round(WIDTH * share)
            bar = f"[{'#' * filled}{'.' * (WIDTH - filled)}] {share:4.0%} " if share else ""
            self.draw(bar + stage)

    def draw(self, line: str) -> None:
        if line or self.length:
            print(f"\r{line:{self.length}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.length = len(line)


@contextmanager
def reporter(progress: bool | Progress | None) -> Iterator[Progress | None]:
    """What is to hear of a run's progress. By default, a bar where someone is watching."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if callable(progress):
        yield progress
    elif progress or (progress is None and is_watched):
        bar = Bar(0.0 if progress else QUIET_SECONDS)
        try:
            yield bar
        finally:
            bar.draw("")
    else:
        yield None
