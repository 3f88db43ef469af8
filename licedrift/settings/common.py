"""Settings that several commands share."""

import os

from grids.declaring import Declared, setting


class Writing(Declared):
    """What a command may do to earlier results."""

    overwrite: bool = setting(False, "Output", "", "Replace earlier results at the same place.")


class Working(Writing):
    """How a command uses the machine."""

    threads: int | None = setting(
        None, "Machine", "", "Threads to use. Unset: every core that the process may use.",
        ge=1, le=1024,
    )  # fmt: skip

    @property
    def thread_count(self) -> int:
        """The threads to use."""
        if self.threads:
            return self.threads
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
