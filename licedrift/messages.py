"""What the user sees while a command works: warnings, and progress."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from grids.errors import log


class _Collector(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        if new := record.getMessage() not in self.warnings:
            self.warnings.append(record.getMessage())
        return new


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The warnings that are logged meanwhile, to be kept with the results. Each is shown once."""
    collector, level = _Collector(), log.level
    log.addFilter(collector)
    if not log.isEnabledFor(logging.WARNING):
        log.setLevel(logging.WARNING)
    try:
        yield collector.warnings
    finally:
        log.removeFilter(collector)
        log.setLevel(level)


@contextmanager
def progress(task: str, total: int) -> Iterator[Callable[[str], None]]:
    """A function to call after each of `total` parts, with a few words on the state.

    It shows a bar on a terminal, and logs every tenth elsewhere. Both need the level INFO.
    """
    if log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from rich import progress as rich
        from rich.console import Console

        columns = (
            rich.TextColumn(task), rich.BarColumn(), rich.TaskProgressColumn(),
            rich.TimeRemainingColumn(), rich.TextColumn("{task.description}", markup=False),
        )  # fmt: skip
        with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            entry = bar.add_task("", total=total)
            yield lambda state: bar.update(entry, advance=1, description=state)
        return
    done, last = 0, time.monotonic()

    def advance(state: str) -> None:
        nonlocal done, last
        done += 1
        if 10 * done // total > 10 * (done - 1) // total and time.monotonic() - last > 2:
            log.info(f"{task}: {100 * done // total} % {state}".rstrip())
            last = time.monotonic()

    yield advance
