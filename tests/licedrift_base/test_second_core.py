"""Work in other processes: a copy of this one, and the compiled code that several share."""

import os
import subprocess
import sys
import textwrap

import pytest


def printed(program, **environment):
    """Run in a new Python, which has no other thread."""
    command = [sys.executable, "-c", textwrap.dedent(program)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the work is done in place")
def test_work_aside_gives_its_value_its_warnings_and_its_errors():
    program = """
        import os
        from licedrift_base.aside import aside
        from licedrift_base.errors import log
        from licedrift_base.messages import collected_warnings

        def work():
            log.warning("careful")
            return os.getpid()

        for cores in (2, 1):
            with collected_warnings(shown=False) as warnings, aside(work, cores) as value:
                print(value() != os.getpid(), *warnings)
        try:
            with aside(lambda: 1 / 0, 2) as value:
                value()
        except ZeroDivisionError:
            print("raised")
    """
    assert printed(program) == ["True", "careful", "False", "careful", "raised"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the work is done in place")
def test_prepared_work_takes_its_arguments_later_and_outlives_its_copy():
    program = """
        import os
        import psutil
        from licedrift_base.aside import prepared_aside

        original = os.getpid()

        def prepare():
            return lambda number: (2 * number, os.getpid() != original)

        def prepare_or_die():
            return prepare() if os.getpid() == original else os._exit(1)

        for preparing, cores in ((prepare, 2), (prepare, 1), (prepare_or_die, 2)):
            with prepared_aside(preparing, cores) as work:
                print(*work(21))
        with prepared_aside(prepare, 2):
            pass
        print(len(psutil.Process().children()))
    """
    assert printed(program) == ["42", "True", "42", "False", "42", "False", "0"]


def test_compiled_code_is_shared_and_a_damaged_file_is_compiled_again(tmp_path):
    program = """
        import numpy as np
        from dispersal.kernel.accumulator import merged
        from licedrift_base.jit import compile_aside

        entries = np.array([[1, 2, 3]])
        if {aside}:
            compile_aside(merged, entries, entries)
        print(merged(entries, entries).sum(), sum(merged.made.stats.cache_misses.values()))
    """
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert printed(program.format(aside=True), **cache) == ["11", "0"]
    [file] = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert printed(program.format(aside=False), **cache) == ["11", "1"]
    assert printed(program.format(aside=False), **cache) == ["11", "0"]
