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
    found, done = Results([]), queue.SimpleQueue[Future[Any]]()
    running: dict[Future[Any], Task] = {}
    started: set[tuple[str, ...]] = set()

    def advance(pool: Executor, task: Task, kept: Any) -> None:
        batches = stored[results.task_of(task.names)]
        ends = (b["first_trial"] + b["trials"] for b in batches if b["seed"] == seed)
        first = max(ends, default=0)
        if (more := task.wanted(results.total(batches) if batches else None, first)) > 0:
            running[future := pool.submit(_run, task, seed, first, more, kept)] = task
            future.add_done_callback(done.put)
        else:
            found.batches.extend(batches)

    waiting, seen, at_once = iter(tasks), 0, _AHEAD if executor else runner.workers
    with _pool(executor, runner.workers, running) as pool:
        while True:
            while len(running) < at_once and (task := next(waiting, None)):
                seen += 1
                if isinstance(task, tuple):
                    found.failures[task[0]] = _describe(task[1])
                elif (key := results.task_of(task.names)) not in started:
                    started.add(key)
                    advance(pool, task, None)
            runner.report("Sweeping", (seen - len(running)) / max(count, 1))
            if not running:
                return Results(results.distinct(found.batches), found.failures)
            future = done.get()
            finished = running.pop(future)
            try:
                row, kept = future.result()
            except BrokenExecutor:
                raise
            except Exception as error:  # whatever went wrong, it went wrong for this task alone
                texts = (text for key, text in finished.names.items() if text and key != "image_id")
                found.failures[" ".join(texts)] = _describe(error)
                found.batches.extend(stored[results.task_of(finished.names)])
                continue
            if ledger:
                ledger.append(row)
            stored[results.task_of(row)].append(row)
            advance(pool, finished, kept)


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
