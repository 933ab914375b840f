"""Worker threads and progress reports."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from jscc._checks import whole

Progress: TypeAlias = Callable[[str, float], None]
"""Called with the name of a stage and the fraction of it that is done."""

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Runner:
    """Runs tasks in order. Keep each one short: Ctrl-C takes effect between them."""

    workers: int = 1
    progress: Progress | None = None

    def __post_init__(self) -> None:
        whole(self.workers, "workers", 1, 4096)

    def map(
        self, task: Callable[[Item], Result], items: Sequence[Item], stage: str = ""
    ) -> list[Result]:
        return list(self.stream(task, items, stage))

    def stream(
        self, task: Callable[[Item], Result], items: Sequence[Item], stage: str = ""
    ) -> Iterator[Result]:
        """Like `map`, but holds only a few results at a time."""
        self.report(stage, 0)
        alone = self.workers == 1 or len(items) < 2
        for done, result in enumerate(map(task, items) if alone else self._pooled(task, items), 1):
            self.report(stage, done / len(items))
            yield result

    def report(self, stage: str, fraction: float) -> None:
        if self.progress and stage:
            self.progress(stage, fraction)

    def _pooled(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.workers)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(task, item))
                if len(pending) >= 8 * self.workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
