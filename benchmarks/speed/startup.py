"""How soon the command answers."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, best_times, show


def run(bench: Bench) -> None:
    commands = ([sys.executable, "-m", "jscc", "--help"], [sys.executable, "-c", "import numpy"])
    with tempfile.TemporaryDirectory() as folder:  # both get byte code, as when installed
        settings = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        ours, theirs = best_times(
            *(partial(subprocess.check_output, line, env=settings) for line in commands)
        )
    row = (
        "`jscc --help`",
        show(ours),
        "`import numpy`",
        show(theirs),
        f"{ours / theirs:.3g}× as long",
        "at most 3",
    )
    table("Starting", HEADER, [row])
