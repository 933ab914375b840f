"""Executors for sweeps: this machine's processes, and a Dask cluster."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from jscc._checks import whole
from jscc.errors import InputError

_CONNECTION_SECONDS = 10  # how long a mistyped address keeps the user waiting
_MOST_PROCESSES = 4096  # more is surely a slip, and would bring the machine down


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """Connect to a Dask cluster, for as long as a ``with`` block lasts.

    Parameters
    ----------
    address : str
        That of the scheduler, such as ``tcp://127.0.0.1:8786``.

    Returns
    -------
    context manager of concurrent.futures.Executor
        It gives the `executor` for `sweep` or `sweep_codes`.

    Raises
    ------
    InputError
        If Dask is not installed, or the scheduler cannot be reached.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: install jscc with the extra [cluster]") from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """Unlike threads, these never wait for the interpreter's lock. They end when this process does."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    count = whole(count, "workers", 1, _MOST_PROCESSES)
    pool = ProcessPoolExecutor(count, get_context("spawn"), initializer=_follow_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    from multiprocessing import parent_process

    def watch() -> None:
        parent = parent_process()
        if parent:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and quietly
    threading.Thread(target=watch, daemon=True).start()
