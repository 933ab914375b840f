"""Executors for sweeps: this machine's processes, and a Dask cluster."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from jscc._checks import whole
from jscc.errors import InputError


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, such as ``tcp://127.0.0.1:8786``."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: install jscc with the extra [cluster]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """Unlike threads, these never wait for the interpreter's lock. They end when this process does."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(
        whole(count, "workers", 1, 4096), get_context("spawn"), _follow_parent
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, and quietly
    threading.Thread(target=watch, daemon=True).start()
