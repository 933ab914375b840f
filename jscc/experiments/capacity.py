"""How many batches an executor can run at present, and whether it is still there."""

import math
import time
import warnings
from collections.abc import Collection
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

# Batches are handed over ahead of time, so that a worker finds its next one waiting, and a cluster
# that scales with its queue sees one. Not all are, since each holds a picture.
_AHEAD_PER_WORKER = 2
_LEAST_AHEAD = 64
_MOST_AHEAD_UNSIZED = 8192  # in case an executor calls all that it has queued "running"
_ASKING_SECONDS = 1.0  # between questions to a scheduler, each of which is a round trip
_ANSWER_SECONDS = 60  # a busy scheduler is slow to answer; one that is silent for so long is gone


class SchedulerLostError(BrokenExecutor):
    """A Dask scheduler has died, or cannot be reached any more."""


class Capacity:
    """Follows the size of an executor, for which `concurrent.futures` has no public way."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def ahead(self, futures: Collection[Future[Any]]) -> int:
        """How many batches the executor should hold, given those that it does."""
        return max(_LEAST_AHEAD, _AHEAD_PER_WORKER * self._workers(futures))

    def stage(self) -> str:
        """What to report as progress while the executor holds batches."""
        return "Sweeping"

    def check(self) -> None:
        """Raise `BrokenExecutor` if the executor is known to be gone."""

    def _workers(self, futures: Collection[Future[Any]]) -> int:
        size = getattr(self._executor, "_max_workers", None)  # Python's own pools, and their kin
        if isinstance(size, int):
            return size
        # It has at least as many workers as are busy. While all are, its share doubles.
        busy = sum(future.running() for future in futures)
        return min(busy, _MOST_AHEAD_UNSIZED // _AHEAD_PER_WORKER)


class _DaskCapacity(Capacity):
    """Asks the scheduler, since workers come and go."""

    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._client = executor._client
        self._address = getattr(self._client.scheduler, "address", "its address")
        self._threads = 0
        self._asked = -math.inf
        self._has_said_so = False

    def stage(self) -> str:
        if not self._threads and not self._has_said_so:
            warnings.warn(
                f"the cluster has no workers, so the sweep is waiting: start some with "
                f"`dask worker {self._address}`",
                stacklevel=4,
            )
        self._has_said_so = not self._threads
        return "Sweeping" if self._threads else "Waiting for workers"

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _workers(self, futures: Collection[Future[Any]]) -> int:
        self.check()
        if time.monotonic() - self._asked >= _ASKING_SECONDS:
            try:
                threads = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
            except Exception as error:  # which one depends on how far the client is in closing
                raise self._lost() from error
            self._threads, self._asked = sum(threads.values()), time.monotonic()
        return self._threads

    def _lost(self) -> SchedulerLostError:
        return SchedulerLostError(f"the Dask scheduler at {self._address} is gone")


def capacity_of(executor: Executor) -> Capacity:
    """What follows this executor. Dask's is told by its client, which spares importing Dask."""
    is_dask = hasattr(getattr(executor, "_client", None), "nthreads")
    return _DaskCapacity(executor) if is_dask else Capacity(executor)
