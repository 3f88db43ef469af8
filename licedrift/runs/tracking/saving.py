"""Save a checkpoint while the tracking goes on."""

from collections.abc import Callable

from licedrift_base.thread_pool import Job, ThreadPool


class Saver:
    """One saving at a time, on a thread of its own if the run has several. Close it after use."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPool(min(threads, 2))
        self._under_way: Job | None = None

    def begin(self, saving: Callable[[], None]) -> None:
        """Begin a saving, once the one before it has ended."""
        self.wait()
        self._under_way = self._pool.queue(saving)
        if not self._pool.has_helpers:
            self.wait()

    def wait(self) -> None:
        """Return when all is saved, or raise the saving's error."""
        job = self._under_way
        self._under_way = None
        if job:
            job.result()

    def close(self) -> None:
        """Finish the last saving, so that a whole day is kept, come what may."""
        try:
            self.wait()
        finally:
            self._pool.close()
