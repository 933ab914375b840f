import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import jscc
from jscc.cli import console
from jscc.cli.gallery import file_stem
from jscc.codecs import restoration
from jscc.schemes import Report

SEND = "send in.png --channel bsc:0.01 --bytes 2k --scheme progressive"


def test_a_folder_gets_every_picture_under_its_credits(run, folder, grey, rng):
    run(f"{SEND} -o a.jscc --callsign N0CALL/P --number 7 --caption ../../etc/passwd")
    run(f"{SEND} -o b.jscc")
    first, second = ((folder / name).read_bytes() for name in ("a.jscc", "b.jscc"))
    (folder / "day.bin").write_bytes(rng.bytes(99) + first + rng.bytes(7) + second)
    assert "From N0CALL/P, number 7" in run("receive day.bin -o heard/").err
    run("receive day.bin -o heard")
    names = sorted(path.name for path in (folder / "heard").iterdir())
    named = "N0CALL_P-007-etc_passwd"
    assert names == [f"{named}-2.png", f"{named}.png", "picture-2.png", "picture.png"]
    assert jscc.psnr(grey, jscc.read_image("heard/picture.png")) > 28

    listed = json.loads(run("inspect day.bin --json").out)["transmissions"]
    assert [(facts["start"], facts.get("callsign")) for facts in listed] == [
        (8 * 99, "N0CALL/P"),
        (8 * (99 + len(first) + 7), None),
    ]
    assert run("inspect day.bin").out.count("progressive") == 2


@pytest.mark.parametrize(
    ("callsign", "caption", "stem"),
    [
        ("..", "/", "picture"),
        ("-rf", "a\\b\0c\n", "rf-a_b_c"),
        (None, "NUL", "picture-NUL"),
        (None, "日本" * 40, "日本" * 10),
        (None, "\u202egnp.exe", "gnp_exe"),
    ],
)
def test_names_are_safe_whatever_arrives(callsign, caption, stem):
    facts = {
        "scheme": "",
        "shape": (1, 1),
        "checked": 0,
        "corrected": 0,
        "losses": (),
        "details": {},
    }
    assert file_stem(Report(**facts, callsign=callsign, caption=caption)) == stem


def test_more_packets_later(run, folder, grey):
    line = "send in.png --channel packets:loss=0.1,size=100 --bytes 3000 --scheme progressive"
    run(f"{line} -o first.bin")
    run(f"{line} -o more.bin --packets 30..59")
    assert (folder / "more.bin").stat().st_size == 3000
    run("receive more.bin -o out.png")
    assert (jscc.read_image("out.png") == jscc.receive(folder / "first.bin").image).all()
    assert "30..59" in run(f"{line} -o more.bin --packets 9..3", status=2).err
    assert "channel of packets" in run(f"{SEND} -o more.bin --packets 1..3", status=2).err


def test_soft_values_on_a_pipe_give_pictures_and_ctrl_c_keeps_the_best(folder, grey, interruptible):
    sent = jscc.send(grey, "awgn:snr=2", bytes=3000, scheme="progressive").signal
    heard = -jscc.channels.AWGN(2).transmit(np.append(np.zeros(77, np.float32), sent), 0)
    command = [sys.executable, "-m", "jscc", "receive", "-", "--format", "f32", "-o", "out.png"]
    with interruptible(command, stdin=subprocess.PIPE) as child:
        child.stdin.buffer.write(heard[:12_000].tobytes())
        child.stdin.flush()
        assert "so far" in child.stderr.readline()
        early = jscc.psnr(grey, jscc.read_image("out.png"))
        child.send_signal(signal.SIGINT)
        assert "early" in child.stderr.read()
    assert child.returncode == 130
    assert 15 < early <= jscc.psnr(grey, jscc.read_image("out.png"))


def test_ctrl_c_ends_the_wait_for_a_pipe_that_has_said_nothing(run, folder, interruptible):
    run(f"{SEND} -o a.jscc")
    os.mkfifo("silent")
    command = [sys.executable, "-m", "jscc", "receive", "a.jscc", "silent", "-o", "out.png"]
    with interruptible(command) as child, open("silent", "wb"):  # which waits for its reader
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
        assert "out.png" in child.stderr.read()


def test_a_recording_that_cannot_be_read_costs_no_other_its_picture(run, folder):
    run(f"{SEND} -o a.jscc")
    printed = run("receive gone.bin a.jscc lost.bin -o out.png", status=2).err
    assert all(name in printed for name in ("gone.bin", "lost.bin", "out.png"))
    assert (jscc.read_image("out.png") == jscc.receive("a.jscc").image).all()


def test_a_slow_decoding_shows_its_progress(run, monkeypatch):
    def restore(decoded, source, setting, runner):
        runner.report("Restoring", 1)
        return decoded

    run(f"{SEND} -o a.jscc")
    monkeypatch.setattr(restoration, "restore", restore)
    monkeypatch.setattr(console, "_QUIET_SECONDS", -1)
    assert "Restoring: 100%" in run("receive a.jscc -o out.png").err


def test_packets_and_streams_are_numbered_as_they_were_heard(run, folder):
    run(f"{SEND} -o stream.bin")
    run("send in.png --channel packets:size=100 --bytes 1000 --scheme progressive -o packets.bin")
    parts = ((folder / name).read_bytes() for name in ("packets.bin", "stream.bin"))
    (folder / "day.bin").write_bytes(b"".join(parts))
    run("receive day.bin -o out.png")
    assert (jscc.read_image("out.png") == jscc.receive("packets.bin").image).all()
    assert (jscc.read_image("out-2.png") == jscc.receive("stream.bin").image).all()
    assert "packets to complete  0" in run("inspect day.bin").out
