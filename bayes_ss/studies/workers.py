"""Running pieces of work here, on the local cores, or on a Dask cluster. Only a few are in flight at a time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ..errors import InputError, count

START_UP = 3.0  # seconds: work shorter than this is done sooner without starting processes


def _on_cluster(function: Callable[[Any], Any], tasks: Iterator[Any], client: Any) -> Iterator[Any]:
    from distributed import as_completed

    window = 4 * max(sum(client.nthreads().values()), 2)
    running = as_completed(
        [client.submit(function, task, pure=False) for task in islice(tasks, window)], loop=client.loop
    )
    try:
        for future in running:
            yield future.result()
            running.update([client.submit(function, task, pure=False) for task in islice(tasks, 1)])
    finally:
        client.cancel(list(running.futures))


def _on_cores(function: Callable[[Any], Any], tasks: Iterator[Any], total: int, workers: int | None) -> Iterator[Any]:
    """Yield results from this process, and move to a pool of processes once the work proves long enough."""
    import joblib

    start, cores = time.perf_counter(), workers or joblib.cpu_count()
    for done in range(total):
        spent = time.perf_counter() - start
        if cores > 1 and (workers or (done and spent > 0.3 and spent / done * (total - done) > START_UP)):
            pool = joblib.Parallel(cores, return_as="generator_unordered", batch_size=1, max_nbytes=None)
            yield from pool(map(joblib.delayed(function), tasks))
            return
        yield function(next(tasks))


def results(
    function: Callable[[Any], Any], tasks: Iterator[Any], total: int, workers: Any, client: Any
) -> Iterator[Any]:
    """Return the function's result for each task, in whatever order they finish."""
    if client is None:
        return _on_cores(function, tasks, total, None if workers is None else count("workers", workers))
    if not hasattr(client, "nthreads") or workers is not None:
        raise InputError(f"client is {client!r}; give a dask.distributed.Client, and then leave out `workers`.")
    return _on_cluster(function, tasks, client)
