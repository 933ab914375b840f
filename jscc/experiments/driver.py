"""Runs tasks batch by batch on any executor, and records each batch as it finishes."""

import functools
import queue
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from jscc._checks import Seed, draw_seed
from jscc._files import PathLike
from jscc._runner import Runner
from jscc._version import __version__
from jscc.errors import InputError, JsccError
from jscc.experiments import results
from jscc.experiments.ledger import Columns, Ledger, Row
from jscc.experiments.results import Results

_SEEDS = 10**9  # few enough digits for a spreadsheet
# The tasks handed to an executor at a time. More keep a larger cluster busy, but each holds a picture.
_AHEAD = 64


class Task(Protocol):
    """Picklable, and complete in itself: a worker needs no files."""

    @property
    def names(self) -> Row:
        """The columns that identify it."""

    def wanted(self, total: Row | None, first: int) -> int:
        """How many trials to run next, from number `first`, given all that have been run."""

    def run(self, seed: int, first: int, count: int, kept: Any) -> tuple[Row, Any]:
        """A batch's figures, and anything worth passing to the next batch."""


def task_number(names: Row) -> int:
    """Seeds a task's noise, so that it does not depend on what else the sweep holds."""
    return zlib.crc32("\n".join(names.values()).encode(errors="replace"))


@functools.cache
def versions() -> str:
    from importlib.metadata import version

    return f"jscc {__version__} (numpy {version('numpy')} pillow {version('pillow')})"


def drive(
    tasks: Iterable[Task | tuple[str, Exception]],
    count: int,
    columns: Columns,
    rng: Seed,
    output: PathLike | None,
    runner: Runner,
    executor: Executor | None,
) -> Results:
    """`tasks` is read only as workers fall free. It may give a name and an error in a task's place."""
    seed = rng if isinstance(rng, int) and 0 <= rng < _SEEDS else draw_seed(rng) % _SEEDS
    ledger = Ledger(output, columns) if output is not None else None
    stored: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    if ledger and output is not None:
        results.check(ledger.sheet.rows, output)
        for row in results.distinct(ledger.sheet.rows):
            stored[results.task_of(row)].append(row)
    found = Results([])
    done = queue.SimpleQueue[Future[Any]]()
    running: dict[Future[Any], Task] = {}
    started: set[tuple[str, ...]] = set()

    def start(pool: Executor, task: Task | tuple[str, Exception]) -> None:
        if isinstance(task, tuple):
            name, error = task
            found.failures[name] = _describe(error)
        elif results.task_of(task.names) not in started:
            started.add(results.task_of(task.names))
            advance(pool, task, None)

    def advance(pool: Executor, task: Task, kept: Any) -> None:
        """Submit the task's next batch, or if it wants no more, hand in its results."""
        batches = stored[results.task_of(task.names)]
        with_this_seed = [batch for batch in batches if batch["seed"] == seed]
        first = max((batch["first_trial"] + batch["trials"] for batch in with_this_seed), default=0)
        more = task.wanted(results.total(batches) if batches else None, first)
        if more <= 0:
            found.batches.extend(batches)
            return
        future = pool.submit(_run, task, seed, first, more, kept)
        running[future] = task
        future.add_done_callback(done.put)

    def collect(pool: Executor, future: Future[Any]) -> None:
        task = running.pop(future)
        try:
            row, kept = future.result()
        except BrokenExecutor:
            raise
        except Exception as error:  # whatever went wrong, it went wrong for this task alone
            texts = (text for key, text in task.names.items() if text and key != "image_id")
            found.failures[" ".join(texts)] = _describe(error)
            found.batches.extend(stored[results.task_of(task.names)])
            return
        if ledger:
            ledger.append(row)
        stored[results.task_of(row)].append(row)
        advance(pool, task, kept)

    waiting = iter(tasks)
    seen = 0
    at_once = _AHEAD if executor else runner.workers
    with _pool(executor, runner.workers, running) as pool:
        while True:
            while len(running) < at_once:
                task = next(waiting, None)
                if task is None:
                    break
                seen += 1
                start(pool, task)
            runner.report("Sweeping", (seen - len(running)) / max(count, 1))
            if not running:
                return Results(results.distinct(found.batches), found.failures)
            collect(pool, done.get())


@contextmanager
def _pool(
    executor: Executor | None, workers: int, running: Iterable[Future[Any]]
) -> Iterator[Executor]:
    pool = executor or ThreadPoolExecutor(workers)
    try:
        yield pool
    except BrokenExecutor as error:
        raise InputError(
            "a worker died, perhaps for lack of memory; run the sweep again to resume it"
        ) from error
    finally:
        for future in running:
            future.cancel()
        if pool is not executor:
            pool.shutdown(wait=False)


def _run(task: Task, seed: int, first: int, count: int, kept: Any) -> tuple[Row, Any]:
    figures, kept = task.run(seed, first, count, kept)
    batch = {"seed": seed, "first_trial": first, **figures, "versions": versions()}
    return task.names | batch, kept


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, JsccError) else f"{type(error).__name__}: {error}"
