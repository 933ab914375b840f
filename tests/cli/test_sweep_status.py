"""What `jscc sweep` says, and its exit status, when not all goes well."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

import jscc
from jscc.experiments import Results

SWEEP = "sweep in.png --channel bsc:0.01 --scheme ezw --workers 1 -o a.csv"


@pytest.mark.parametrize(
    ("budgets", "summary"),
    [("5,1k", "1 task is done and 1 failed"), ("5", "0 tasks are done and 1 failed")],
)
def test_a_failed_task_is_exit_status_1(run, budgets, summary):
    assert summary in run(f"{SWEEP} --bytes {budgets} --trials 1", status=1).err


def test_a_task_that_fails_on_the_way_is_not_also_done(run, monkeypatch):
    run(f"{SWEEP} --bpp 1 --trials 1")
    monkeypatch.setattr("jscc.experiments.trials.Trials.prepare", None)
    assert "0 tasks are done and 1 failed" in run(f"{SWEEP} --bpp 1 --trials 2", status=1).err


def test_semicolons_list_the_values_of_a_scheme_too(run):
    run("sweep in.png --channel bsc:0.01 --scheme fractal:deblock=on;off --bpp 1;2 "
        "--trials 1 --workers 1 -o a.csv")  # fmt: skip
    assert len(Results.load("a.csv").rows) == 4


def test_stretch_reaches_the_picture(run, grey):
    Image.fromarray(grey.astype(np.uint16) + 30_000).save("in.png")
    run(f"{SWEEP} --bpp 1 --trials 1 --stretch")
    with pytest.warns(jscc.ImageWarning):
        stretched = jscc.read_image("in.png", stretch=True)
    assert np.ptp(stretched) == 255
    expected = jscc.sweep({"in.png": stretched}, "bsc:0.01", schemes="ezw", bpp=1, trials=1)
    assert Results.load("a.csv") == expected


def test_a_scheduler_that_has_no_workers_and_later_dies(run, folder):
    started = []

    def start(*words, stderr=subprocess.DEVNULL):
        started.append(subprocess.Popen([sys.executable, "-m", *words], stderr=stderr, text=True))
        return started[-1]

    def wait_for(name, text, process):
        while not (folder / name).exists() or text not in (folder / name).read_text():
            assert process.poll() is None
            time.sleep(0.05)
        return (folder / name).read_text()

    local = "--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"
    try:
        scheduler = start(
            "distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", "s.json"
        )
        address = json.loads(wait_for("s.json", "\n}", scheduler))["address"]
        endless = f"{SWEEP} --bpp 1,2 --trials 10000000 --scheduler {address}"
        sweep = start("jscc", *endless.split(), stderr=subprocess.PIPE)
        assert "no workers, so the sweep is waiting" in sweep.stderr.readline()
        start("distributed.cli.dask_worker", address, *local, "--no-nanny", "--nthreads", "1")
        wait_for("a.csv", ",0,200,200,", sweep)  # a second batch
        scheduler.kill()
        said = sweep.communicate(timeout=120)[1]
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert sweep.returncode == 1
    assert [line for line in said.splitlines() if not line.endswith("%")] == [
        f"jscc: the Dask scheduler at {address} is gone, with 0 of 2 tasks done. "
        "What came back is in a.csv: run the same sweep again to resume it"
    ]
    most = max(row["trials"] for row in Results.load("a.csv").rows)
    run(f"{SWEEP} --bpp 1,2 --trials {most + 1}")
    assert [row["trials"] for row in Results.load("a.csv").rows] == [most + 1] * 2
