"""Sweeps on executors that are large, change their size, or are lost. The workers are simulated."""

import itertools
from concurrent.futures import BrokenExecutor, Executor, Future
from types import SimpleNamespace

import pytest

import jscc
from jscc.experiments import Results, capacity, driver, sweep_codes


class Simulated(Executor):
    """Time moves on when the sweep reports progress: then idle workers take a batch each."""

    def __init__(self, workers):
        self.workers, self.queued, self.busy = workers, [], []

    def submit(self, function, *arguments):
        self.queued.append((future := Future(), function, arguments))
        return future

    def take(self):
        while self.queued and len(self.busy) < self.workers:
            self.busy.append(self.queued.pop(0))
            self.busy[-1][0].set_running_or_notify_cancel()

    def finish_one(self):
        if self.busy:
            future, function, arguments = self.busy.pop(0)
            future.set_result(function(*arguments))


class Pool(Simulated):
    @property
    def _max_workers(self):
        return self.workers


class Cluster(Simulated):
    def __init__(self, workers):
        super().__init__(workers)
        self._client = SimpleNamespace(
            status="running",
            scheduler=SimpleNamespace(address="simulated"),
            nthreads=lambda **_: dict.fromkeys(range(self.workers), 1),
        )


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(capacity, "_ASKING_SECONDS", 0)
    monkeypatch.setattr(driver, "_LOOKING_SECONDS", 0)


def sweep(tasks, executor=None, each_step=lambda step, stage: None, **options):
    steps = itertools.count()

    def progress(stage, done):
        executor.take()
        each_step(next(steps), stage)
        executor.finish_one()

    return sweep_codes(
        "convolutional:1,data=8",
        [f"bsc:{(place + 1) / 10_000}" for place in range(tasks)],
        trials=1,
        executor=executor,
        progress=progress if executor else None,
        **options,
    )


@pytest.mark.parametrize("kind", [Pool, Cluster, Simulated])
def test_three_hundred_workers_are_all_busy_and_not_every_task_is_held(kind):
    executor, busy, held = kind(300), [], []

    def count(step, stage):
        busy.append(len(executor.busy))
        held.append(len(executor.busy) + len(executor.queued))

    found = sweep(700, executor, count)
    assert (len(found.rows), found.failures) == (700, {})
    assert set(busy[5:400]) == {300}
    assert max(held) <= 600


def test_a_cluster_is_followed_as_it_grows_and_shrinks():
    executor, busy, held = Cluster(4), [], []

    def resize(step, stage):
        busy.append(len(executor.busy))
        held.append(len(executor.busy) + len(executor.queued))
        executor.workers = {10: 200, 20: 50}.get(step, executor.workers)

    assert len(sweep(600, executor, resize).rows) == 600
    assert [busy[step] for step in (9, 19, 400)] == [4, 200, 50]
    assert [held[step] for step in (9, 19, 400)] == [64, 400, 100]


def test_a_cluster_without_workers_is_waited_for():
    executor, stages = Cluster(0), []

    def join_late(step, stage):
        stages.append(stage)
        executor.workers = 2 if step >= 3 else 0

    with pytest.warns(UserWarning, match="no workers.*waiting.*dask worker simulated") as said:
        found = sweep(3, executor, join_late)
    assert len(said) == 1
    assert stages[:5] == ["Waiting for workers"] * 4 + ["Sweeping"]
    assert found.rows == sweep(3).rows


def lose_the_scheduler(executor):
    executor._client.status = "connecting"


def restart(executor):
    for future, *_ in executor.queued:
        future.cancel()


def shut_down(executor):
    def refuse(*_):
        raise RuntimeError("cannot schedule new futures after shutdown")

    executor.submit = refuse


def lose_a_process(executor):
    executor.queued[-1][0].set_exception(BrokenExecutor())


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        (lose_the_scheduler, "scheduler at simulated is gone"),
        (restart, "cancelled its tasks"),
        (shut_down, "takes no more tasks"),
        (lose_a_process, "a worker died"),
    ],
)
def test_a_lost_executor_stops_the_sweep_and_loses_nothing(tmp_path, mishap, cause):
    executor, path = Cluster(2), tmp_path / "r.csv"
    message = f"{cause}.*with 4 of 100 tasks done.*r.csv.*resume"
    with pytest.raises(jscc.InputError, match=message) as stopped:
        sweep(100, executor, lambda step, _: step == 3 and mishap(executor), output=path)
    assert len(Results.load(path).rows) == 4
    assert stopped.value.results == Results.load(path)
    assert sweep(100, output=path).rows == sweep(100).rows


def test_a_drawn_seed_is_told_so_that_the_sweep_can_resume(tmp_path):
    executor, path = Cluster(2), tmp_path / "r.csv"
    with pytest.raises(jscc.InputError) as stopped:
        sweep(9, executor, lambda *_: lose_the_scheduler(executor), output=path, rng=None)
    assert f"with the seed {Results.load(path).rows[0]['seed']} " in str(stopped.value)
