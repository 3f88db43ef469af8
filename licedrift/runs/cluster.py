"""Carry out tasks on dask workers: local ones, a scheduler's, or jobs on SLURM or PBS."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster

from grids.errors import InputError, counted, log
from licedrift._version import __version__
from licedrift.runs.state import State
from licedrift.runs.tasks import run_task_elsewhere
from licedrift.settings.runs import RunSettings

_LOST_WORKERS = 10  # for one task, before it is given up
_LOOK_EVERY = 0.5  # seconds
# A scheduler serves HTTP even with no dashboard. Its default port would clash between runs.
_NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


@contextmanager
def connected(settings: RunSettings) -> Iterator[Client]:
    """A client of the cluster that the settings name. One that is started here is also stopped."""
    with ExitStack() as stack:
        stack.enter_context(
            dask.config.set({"distributed.scheduler.allowed-failures": _LOST_WORKERS})
        )
        cluster = settings.scheduler or stack.enter_context(_start(settings))
        try:
            client = stack.enter_context(Client(cluster, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach a dask scheduler at {cluster} ({error}).") from error
        if settings.scheduler and not client.nthreads():
            log.info(f"Waiting for a worker to join {settings.scheduler}.")
            client.wait_for_workers(1)
        yield client


def _start(settings: RunSettings) -> Any:
    if settings.cluster == "local":
        return LocalCluster(
            n_workers=settings.workers, threads_per_worker=1, host="127.0.0.1", memory_limit=0,
            scheduler_kwargs=_NO_DASHBOARD, silence_logs=logging.ERROR,
        )  # fmt: skip
    import dask_jobqueue

    kind = {"slurm": dask_jobqueue.SLURMCluster, "pbs": dask_jobqueue.PBSCluster}[settings.cluster]
    # One task at a time on each job, which then has all the job's cores for its threads.
    options: dict[str, Any] = {
        "processes": 1,
        "worker_extra_args": ["--nthreads", "1"],
        "job_name": "licedrift",
    }
    options |= {"scheduler_options": _NO_DASHBOARD, "n_workers": settings.workers}
    try:
        cluster = kind(**options | settings.cluster_options)
    except (ValueError, TypeError, RuntimeError, OSError) as error:
        raise InputError(
            f"Cannot start {settings.cluster} jobs: {error.__cause__ or error}. cluster_options "
            "needs at least cores and memory, as in cores=8 memory=16GB walltime=04:00:00."
        ) from error
    log.info(f"Asked {settings.cluster} for {counted(settings.workers or 0, 'job')}.")
    return cluster


def run_on_workers(
    client: Client,
    state: State,
    numbers: list[int],
    sources: list[Any],
    settings: RunSettings,
    look: Callable[[], None],
) -> None:
    """Carry out some tasks, calling `look` now and then. A lost worker's task resumes elsewhere."""
    threads = settings.threads
    if settings.cluster == "local" and not settings.scheduler:
        threads = threads or max(settings.thread_count // (settings.workers or 1), 1)
    elif not settings.scheduler:
        threads = threads or settings.cluster_options.get("cores")
    light = settings.model_copy(update={"farms": None, "sites": None, "ocean": []})
    shared = {"folder": state.folder.absolute(), "sources": sources, "settings": light}
    waiting = {
        client.submit(_work, __version__, pure=False, number=number, threads=threads, **shared)
        for number in numbers
    }
    while waiting:
        time.sleep(_LOOK_EVERY)
        for future in [future for future in waiting if future.done()]:
            waiting.remove(future)
            try:
                for warning in future.result():
                    log.warning(warning)
            except KilledWorker as error:
                raise OSError(
                    f"Workers keep dying, perhaps for lack of memory ({error})"
                ) from error
        look()


def _work(version: str, **task: Any) -> list[str]:
    if version != __version__:
        raise InputError(
            f"A worker has licedrift {__version__}, and the run {version}; align them."
        )
    return run_task_elsewhere(**task)
