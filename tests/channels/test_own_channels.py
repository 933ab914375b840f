import importlib
import pickle
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import jscc
from jscc import InputError, channels, fec, schemes
from jscc.channels import AWGN, BSC, ChannelRange, Rayleigh, registry
from jscc.experiments import Results, executors, plots

RAMP = np.add.outer(np.arange(64), np.arange(64)).astype(np.uint8)
QUICK = {"schemes": "progressive", "bpp": 3, "trials": 2}


@pytest.fixture
def own(monkeypatch):
    """The module of a user's channels. What a test registers is forgotten after it."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    monkeypatch.setattr(registry, "_CHANNELS", dict(registry.known()))
    return importlib.import_module("outside_channels")


def test_a_registered_channel_has_a_text_form(own):
    assert channels.register(own.Jammed) is own.Jammed
    assert channels.parse("Jammed:2%") == own.Jammed(0.02)
    assert channels.parse("jammed:0.02,note=a..b") == own.Jammed(0.02, "a..b")
    for text in ("jammed:0.01..0.03", "3*jammed:0.04|1*bsc:0.01"):
        assert str(channels.parse(text)) == text
    assert channels.parse("jammed:0.01..0.03").error_rate == pytest.approx(0.01)
    results = jscc.sweep({"ramp": RAMP}, ["jammed:0.01", "jammed:0.02"], **QUICK)
    assert list(plots.quality(results).lines[0].get_xdata()) == [0.005, 0.01]


def test_what_cannot_be_registered(own):
    refused = {
        "name of its own": own.SlowFading,
        "already registered": type("Twin", (own.Bare,), {"name": "bsc"}),
        "lower-case": type("Odd", (own.Bare,), {"name": "a:b"}),
        "must define capacity": type("Empty", (channels.Channel,), {"name": "empty"}),
        "frozen dataclass": type("Named", (own.Held,), {"name": "held"}),
        "subclass of Channel": BSC(0.1),
    }
    for message, channel in refused.items():
        with pytest.raises(InputError, match=message):
            channels.register(channel)


def test_an_installed_channel_reaches_the_command(tmp_path, monkeypatch):
    package = tmp_path / "jammer-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: jammer\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[jscc.channels]\njam = outside_channels:Jammed\n")
    folders = (tmp_path, Path(__file__).parent, Path(jscc.__file__).parents[1])
    monkeypatch.setenv("PYTHONPATH", ":".join(map(str, folders)))

    def run(*words, data=None):
        command = [sys.executable, "-m", "jscc", *words]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    assert b"The share that is jammed." in run("channels", "jammed")
    noisy = run("channel", "-", "-o", "-", "--channel", "jammed:0.2", "--seed=1", data=bytes(5000))
    assert np.unpackbits(np.frombuffer(noisy, np.uint8)).mean() == pytest.approx(0.1, abs=0.01)


def test_labels_tell_subclasses_and_their_values_apart(own):
    expected = {
        Rayleigh(10): "rayleigh:snr=10",
        own.SlowFading(10): "outside_channels.SlowFading:snr=10",
        own.Held(10, 2): "outside_channels.Held:snr=10,hold=2",
        own.Held(10, 4): "outside_channels.Held:snr=10,hold=4",
        own.Clipped(3, limit=2): "outside_channels.Clipped:snr=3,limit=2",
        own.Flipping(0.01): "outside_channels.Flipping:ber=0.01",
        own.Bare(): "outside_channels.Bare",
        ChannelRange(own.Held(0, 2), own.Held(5, 2)): "outside_channels.Held:snr=0..5,hold=2",
    }
    assert len(expected) == 8
    for channel, label in expected.items():
        assert str(channel) == label
        assert expected[pickle.loads(pickle.dumps(channel))] == label


def test_long_arrays_that_print_alike_have_different_labels(own):
    taps = np.zeros((2, 5000))
    taps[1, 2500] = 1
    assert str(own.Held(10, taps[0])) != str(own.Held(10, taps[1]))


def test_a_subclass_of_a_scheme_has_its_own_label_and_its_parents_signal():
    @dataclass(frozen=True)
    class Mine(schemes.Progressive):
        pass

    mine, parents = (jscc.send(RAMP, "bsc:0.01", bpp=2, scheme=s) for s in (Mine(), "progressive"))
    assert str(Mine()).endswith(".Mine")
    assert np.array_equal(mine.signal, parents.signal)


def test_a_sweep_refuses_channels_that_it_could_not_tell_apart(own):
    first, second = own.Bare(), own.Bare()
    second._secret = 1
    with pytest.raises(InputError, match="both labelled"):
        jscc.sweep({"ramp": RAMP}, [first, second], **QUICK)


def test_subclasses_are_planned_for_as_their_parents_but_transmit_for_themselves(own):
    for mine, parent in ((own.Clipped(3), AWGN(3)), (own.Inverting(0.01), BSC(0.01))):
        sent = [jscc.send(RAMP, channel, bpp=3).signal for channel in (mine, parent)]
        assert np.array_equal(*sent)
    counts = fec.measure(fec.LDPCCode(512, 1024), own.Inverting(0.001), blocks=4, rng=0)
    assert counts.block_errors == 4


def test_own_channels_run_through_sweeps_files_and_plots(own, tmp_path):
    soft = [Rayleigh(10), own.SlowFading(10), own.Held(10, 2), own.Held(10, 4), own.Clipped(3)]
    every = [*soft, own.Flipping(0.01), own.Bare()]
    results = jscc.sweep({"ramp": RAMP}, every, output=tmp_path / "r.csv", workers=2, **QUICK)
    assert not results.failures
    assert [row["channel"] for row in results.rows] == sorted(map(str, every))
    assert all(row["psnr"] > 30 for row in results.rows)
    with executors.processes(1) as pool:
        assert jscc.sweep({"ramp": RAMP}, every, executor=pool, **QUICK).rows == results.rows

    loaded = Results.load(tmp_path / "r.csv")
    assert loaded.rows == results.rows
    ticks = plots.quality(loaded).get_xticklabels()
    assert [tick.get_text() for tick in ticks] == sorted(map(str, every))
    by_snr = plots.quality(Results([row for row in loaded.batches if "snr=" in row["channel"]]))
    assert sorted(line.get_xdata()[0] for line in by_snr.lines) == [3, 10, 10, 10, 10]
