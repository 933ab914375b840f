import functools
import signal
import subprocess

import pytest

import jscc
from jscc.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch, grey):
    """The working folder, with a picture in it."""
    monkeypatch.chdir(tmp_path)
    jscc.write_image("in.png", grey)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Runs a command line, checks its exit status, and returns what it printed."""

    def command(line, status=0):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed

    return command


@pytest.fixture
def interruptible():
    """A `Popen` whose process heeds Ctrl-C, even if the tests were started to ignore it."""
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return functools.partial(subprocess.Popen, stderr=subprocess.PIPE, text=True, preexec_fn=heed)
