"""What the user sees while a command works: warnings, and progress."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from licedrift_base.errors import log

# The lists of the calls that this thread works for, outermost first.
_COLLECTED: ContextVar[tuple[list[str], ...]] = ContextVar("warnings", default=())
_SHOWN: ContextVar[bool] = ContextVar("shown", default=True)


class _Collector(logging.Filter):
    """Gives each warning to the call that logs it. All threads share the log, and so this."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._calls = 0
        self._users_level: int | None = None  # if it would have hidden warnings

    def __enter__(self) -> None:
        with self._lock:
            self._calls += 1
            if not log.isEnabledFor(logging.WARNING):
                self._users_level = log.level
                log.setLevel(logging.WARNING)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._calls -= 1
            if not self._calls and self._users_level is not None:
                log.setLevel(self._users_level)
                self._users_level = None

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        message = record.getMessage()
        with self._lock:
            lacking = [warnings for warnings in _COLLECTED.get() if message not in warnings]
            for warnings in lacking:
                warnings.append(message)
        return _SHOWN.get() and len(lacking) == len(_COLLECTED.get())


_COLLECTOR = _Collector()
log.addFilter(_COLLECTOR)


@contextmanager
def collected_warnings(shown: bool = True, so_far: Sequence[str] = ()) -> Iterator[list[str]]:
    """The warnings that are logged meanwhile, to be kept with the results. Each is shown once.

    They are those of this thread, and of the pools that it starts with `thread_context`.
    A caller that presents them in its own way can keep them from being `shown`.
    The list begins with those `so_far`.
    """
    warnings = list(so_far)
    before = _COLLECTED.set((*_COLLECTED.get(), warnings))
    shown_before = _SHOWN.set(shown)
    try:
        with _COLLECTOR:
            yield warnings
    finally:
        _SHOWN.reset(shown_before)
        _COLLECTED.reset(before)


def pass_on_all_warnings() -> None:
    """Forget the calls that are collecting: in a copy of the process, which tells the original."""
    _COLLECTED.set(())
    _SHOWN.set(True)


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
    done = 0
    last = time.monotonic()

    def advance(state: str) -> None:
        nonlocal done, last
        done += 1
        if 10 * done // total > 10 * (done - 1) // total and time.monotonic() - last > 2:
            log.info(f"{task}: {100 * done // total} % {state}".rstrip())
            last = time.monotonic()

    yield advance
