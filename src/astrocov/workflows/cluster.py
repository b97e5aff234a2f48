"""Where parallel work runs: on threads, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from astrocov.errors import InputError


@contextmanager
def executor_for(scheduler: str | None = None, workers: int | None = None) -> Iterator[Executor | None]:
    """A cluster's executor, or so many threads, or None for the default of one thread to a core."""
    if scheduler is None:
        if workers is None:
            yield None
            return
        with ThreadPoolExecutor(workers) as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask", 'Install it with: pip install ".[cluster]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`, and give its address, like tcp://127.0.0.1:8786."
        raise InputError(f"no scheduler answers at {scheduler} ({error})", remedy) from None
    with client:
        yield client.get_executor(pure=False)
