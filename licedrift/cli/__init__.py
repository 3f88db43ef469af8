"""The `licedrift` command: a thin shell over the functions that the package exports."""

import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from licedrift.cli import process
from licedrift.cli.arguments import parse
from licedrift.settings.case_file import read_case
from licedrift_base.errors import InputError, log

# Exit codes.
_SUCCESS = 0
_MACHINE_FAULT = 1
_USER_MISTAKE = 2
_INTERRUPTED = 130


def main(
    arguments: Sequence[str] | None = None,
    importing: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> int:
    """Do what the arguments say, and return the exit code. `importing` surrounds the imports."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # batch jobs often have an ASCII locale
    try:
        command, values, case, quiet = parse(sys.argv[1:] if arguments is None else arguments)
        with _logging_to_terminal(quiet), _stopping_cleanly():
            if command.name == "run":  # it keeps the file's warnings with its results
                values["case"] = case
            else:
                values = read_case(case, command.settings) | values
                command.settings.checked(values)  # refuse mistakes before the slow imports
            with importing():
                function = getattr(import_module(command.module), command.function)
            result = function(**values)
        command.print_result(result)
        if hasattr(result, "tables") and values.get("out") and Path(values["out"]).is_dir():
            print(f"Open {Path(values['out'], 'report.html')}")
        return _SUCCESS
    except InputError as error:
        return _fail(str(error), _USER_MISTAKE)
    except OSError as error:
        return _fail(
            f"{error.strerror or error}: {error.filename or 'while writing'}.", _MACHINE_FAULT
        )
    except MemoryError:
        return _fail("Out of memory; use fewer particles, or a smaller area.", _MACHINE_FAULT)
    except KeyboardInterrupt:
        return _fail("Stopped before the end. A run resumes from its last whole day.", _INTERRUPTED)


def program() -> NoReturn:
    """`main` as a whole process."""
    process.begin()
    process.end(main(importing=process.importing))


def _fail(message: str, code: int) -> int:
    print(f"licedrift: {message}", file=sys.stderr)
    return code


class _Terminal(logging.Handler):
    """Looks sys.stderr up each time, since a progress bar stands in for it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


@contextmanager
def _logging_to_terminal(quiet: bool) -> Iterator[None]:
    handler = _Terminal()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A batch system's SIGTERM then unwinds like Ctrl-C, and leaves nothing half written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
