"""A sweep's worker processes, when it or they are stopped."""

import os
import signal
import sys
import time

import psutil
import pytest

from jscc.experiments import Results

SWEEP = "sweep in.png --channel bsc:1e-3;1e-4 --scheme ezw --bpp 1 --workers 2 -o a.csv --trials"


@pytest.fixture
def child(folder, interruptible):
    """An endless sweep that has recorded a few batches."""
    command = [sys.executable, "-m", "jscc", *SWEEP.split(), "10000000"]
    with interruptible(command, start_new_session=True) as process:
        try:
            while not (folder / "a.csv").exists() or (folder / "a.csv").read_text().count("\n") < 5:
                assert process.poll() is None
                time.sleep(0.05)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("how", ["interrupted", "killed", "a worker killed"])
def test_no_worker_is_left_behind(run, child, how):
    if how == "interrupted":
        os.killpg(child.pid, signal.SIGINT)
    elif how == "killed":
        child.kill()
    else:
        workers = psutil.Process(child.pid).children()
        next(p for p in workers if "spawn_main" in " ".join(p.cmdline())).kill()
    said = child.communicate(timeout=60)[1]  # the workers hold this pipe too
    assert "Traceback" not in said
    assert ("a worker died" in said) == (how == "a worker killed")
    assert (child.returncode == 1) == (how == "a worker killed")

    most = max(row["trials"] for row in Results.load("a.csv").rows)
    run(f"{SWEEP} {most + 1}")
    assert [row["trials"] for row in Results.load("a.csv").rows] == [most + 1] * 2
