"""What a sweep adds to sending and receiving."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Row, best_times, show, speed_up
from jscc.experiments import executors, trials
from jscc.transfer.receiver import decode_signal
from jscc.transfer.sender import transmit

SCHEMES = ("auto:effort=2", "progressive", "fractal", "multimode")


def rows(bench: Bench) -> Iterator[Row]:
    images, spent = {"lena": bench.grey(), "goldhill": bench.grey("goldhill")}, [0.0]

    def sweep(**options: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "r.csv")
            jscc.sweep(images, "bsc:0.02", schemes=SCHEMES, bpp=0.5, output=output, **options)

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **options: Any) -> Any:
            start = time.perf_counter()
            try:
                return function(*arguments, **options)
            finally:
                spent[0] += time.perf_counter() - start

        return run

    with executors.processes(2) as pool:
        works = sweep, lambda: sweep(workers=2), lambda: sweep(executor=pool)
        one, threads, processes = best_times(*works, seconds=20)
    with mock.patch.multiple(trials, transmit=timed(transmit), decode_signal=timed(decode_signal)):
        whole = best_times(sweep, seconds=0)[0]
    work = "A sweep of 8 tasks of 100 trials"
    share = f"{spent[0] / whole:.0%} of the time"
    yield work, show(whole), "its sending and receiving", show(spent[0]), share, "90%"
    yield speed_up(f"{work}, two threads", threads, one, "one worker", 1.7)
    yield speed_up(f"{work}, two processes", processes, one, "one worker", 1.7)

    peaks = []
    for count in (200, 2000):
        tracemalloc.start()
        small = {"small": bench.grey()[:128, :128]}
        jscc.sweep(small, "bsc:0.001", schemes="block-ezw", bpp=1, trials=count)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()
    yield "Peak memory of 2000 trials", peaks[1], "200 trials", peaks[0], "", "no growth"


def run(bench: Bench) -> None:
    table("Sweeps", HEADER, rows(bench))
