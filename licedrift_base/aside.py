"""Do a piece of plain Python on another core, which threads cannot, in a copy of this process."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from logging.handlers import BufferingHandler
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

from licedrift_base.errors import log
from licedrift_base.messages import pass_on_all_warnings
from licedrift_base.thread_context import thread_pool

Result = TypeVar("Result")


@contextmanager
def aside(
    work: Callable[[], Result], cores: int, or_thread: bool = False
) -> Iterator[Callable[[], Result]]:
    """Begin some work that only returns a value. Yields a function to call once, for that value.

    A copy is safe only on Linux, and while no other thread can hold a lock. Otherwise, or if the
    copy fails, the work is done here when its value is asked for, and so raises its own errors.
    Work that is safe to share with the caller, and partly compiled, can ask for `or_thread`.
    """
    if _can_copy(cores):
        with _in_a_copy(lambda _: work(), work) as value:
            yield value
    else:
        with thread_pool(1) as pool:
            yield pool.submit(work).result if cores > 1 and or_thread else work


@contextmanager
def prepared_aside(
    prepare: Callable[[], Callable[..., Result]], cores: int
) -> Iterator[Callable[..., Result]]:
    """As `aside`, for work whose arguments are not known yet, but that has much to import.

    `prepare` is begun now, and returns the work. What is yielded takes that work's arguments.
    """

    def here(*arguments: Any) -> Result:
        return prepare()(*arguments)

    if _can_copy(cores):
        with _in_a_copy(lambda wait: prepare()(*wait()), here) as value:
            yield value
    else:
        yield here


def _can_copy(cores: int) -> bool:
    return cores > 1 and sys.platform == "linux" and threading.active_count() == 1


@contextmanager
def _in_a_copy(
    there: Callable[[Callable[[], Any]], Result], here: Callable[..., Result]
) -> Iterator[Callable[..., Result]]:
    """Call `there` in a copy, with a function that waits for the caller's arguments."""
    ours, theirs = Pipe()
    try:
        with warnings.catch_warnings(action="ignore"):  # of the libraries' idle threads
            process = os.fork()
    except OSError:
        process = None
    if process == 0:
        ours.close()
        _do_and_end(partial(there, theirs.recv), theirs)
    theirs.close()

    def value(*arguments: Any) -> Result:
        try:
            if arguments:
                ours.send(arguments)
            result, messages = ours.recv()
        except (EOFError, OSError):
            return here(*arguments)
        for level, text in messages:
            log.log(level, text)
        return result

    try:
        yield value
    finally:
        ours.close()
        if process:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


def _do_and_end(work: Callable[[], object], caller: Connection) -> NoReturn:
    """The copy's whole life. It must clean up nothing, since all its files are the caller's."""
    try:
        kept = BufferingHandler(sys.maxsize)
        log.handlers = [kept]
        log.propagate = False
        log.setLevel(logging.INFO)
        pass_on_all_warnings()
        result = work()
        caller.send((result, [(record.levelno, record.getMessage()) for record in kept.buffer]))
    finally:
        os._exit(0)
