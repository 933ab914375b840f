import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import jscc

JSCC = f"{sys.executable} -m jscc"


def test_send_channel_inspect_receive(run, folder, grey):
    sent = run("send in.png -o a.jscc --channel bsc:0.01 --bytes 2k")
    assert "Expect" in sent.err
    assert not sent.out
    assert 1900 < (folder / "a.jscc").stat().st_size <= 2000
    run("channel a.jscc -o b.jscc --channel bsc:0.01 --seed 1")
    assert (folder / "a.jscc").read_bytes() != (folder / "b.jscc").read_bytes()
    assert json.loads(run("inspect b.jscc --json").out)["width"] == 128
    assert "grey" in run("receive b.jscc -o out.png").err
    assert jscc.psnr(grey, jscc.read_image("out.png")) > 24


def test_pipes(folder, grey):
    line = (
        f"{JSCC} send - -o - --channel bsc:0.01 --bpp 1 < in.png"
        f" | {JSCC} channel - -o - --channel bsc:0.01 --seed 1 | {JSCC} receive - -o - > out.png"
    )
    subprocess.run(line, shell=True, check=True)
    assert jscc.psnr(grey, jscc.read_image("out.png")) > 24


def test_simulate(run):
    printed = run(
        "simulate in.png --channel bsc:0.02 --bpp 1 --trials 5 --seed 0 --json --plot p.png"
    )
    expected = "scheme channel trials bpp psnr psnr_low psnr_high psnr_mean psnr_noiseless lost"
    assert set(expected.split()) <= set(json.loads(printed.out))
    assert jscc.read_image("p.png").std() > 10


def test_demo(run):
    lines = dict(line.split(": ") for line in run("demo").out.splitlines()[-3:-1])
    assert float(lines["Protected"][:-3]) > float(lines["Unprotected"][:-3]) + 8
    height, width, _ = jscc.read_image("jscc-demo.png").shape
    assert width > 2.5 * height


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("send in.png -o x --channel bsc:0.01 --bytes 9", 2, "smallest that works"),
        ("send in.png -o x --channel bsc:0.01 --bytes 9k --bpp 1", 2, "one budget"),
        ("send in.png -o x --channel bsc:0.01 --bpp nan", 2, "finite"),
        ("send in.png -o x --channel bsc:0.7 --bpp 1", 2, "below 0.5"),
        ("send in.png -o x --channel bsc:0.49 --bpp 1", 2, "too noisy"),
        ("send in.png -o x --channel wifi --bpp 1", 2, "unknown channel"),
        ("send in.png -o no/x --channel bsc:0.01 --bpp 1", 2, "no folder"),
        ("send missing.png -o x --channel bsc:0.01 --bpp 1", 2, "missing.png"),
        ("send noise -o x --channel bsc:0.01 --bpp 1", 2, "not a picture"),
        ("channel noise -o x --channel bsc:0.01 --seed -1", 2, "seed"),
        ("receive noise -o x", 1, "no header"),
        ("receive noise -o x.doc", 2, "no picture format"),
        ("inspect noise", 1, "no header"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, folder, rng, line, status, message):
    (folder / "noise").write_bytes(rng.bytes(3000))
    printed = run(line, status)
    assert message in printed.err
    assert len(printed.err.splitlines()) == 1
    assert sorted(path.name for path in folder.iterdir()) == ["in.png", "noise"]


def test_ctrl_c_stops_long_work(folder, camera, interruptible):
    jscc.write_image("large.pgm", np.tile(camera, (8, 8)))
    line = f"{JSCC} send large.pgm -o x.jscc --channel bsc:0.01 --bpp 1 --scheme fractal"
    with interruptible(line.split()) as process:
        time.sleep(2.5)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode in (130, -signal.SIGINT)
    assert not (folder / "x.jscc").exists()


def test_training_and_soft_files(run, grey):
    run("train . -o book.npz --modes 4")
    send = "send in.png --channel awgn:snr=5 --bpp 1 --scheme multimode:protection=tea --codebook book.npz"
    assert ".f32" in run(f"{send} -o a.jscc", 2).err
    run(f"{send} -o a.f32")
    run("channel a.f32 -o b.cf32 --channel awgn:snr=5 --seed 0")
    assert "codebook" in run("receive b.cf32 -o out.png", 2).err
    run("receive b.cf32 -o out.png --codebook book.npz")
    assert jscc.psnr(grey, jscc.read_image("out.png")) > 26


def test_sweep_merge_and_plot(run, folder):
    sweep = "sweep in.png --channel awgn:snr=5;10 --ratio 1/8,1/4 --trials 3 --scheme progressive"
    assert "8 tasks" in run(f"{sweep} --scheme tandem:code=capacity,source=jpeg2000 -o a.csv").err
    run(f"{sweep} --seed 1 -o b.csv")
    run("merge a.csv b.csv a.csv -o all.csv")
    assert (
        sorted(row["trials"] for row in jscc.experiments.Results.load("all.csv").rows)
        == [3] * 4 + [6] * 4
    )
    run("sweep --code turbo:data=100,length=400 --channel bsc:0.1;0.15 --trials 100 -o c.csv")
    for line in (
        "all.csv --x ratio -o p.pdf",
        "c.csv -o p.svg",
        "in.png in.png --kind grid -o p.png",
        "in.png --kind protection --channel bsc:0.05 --bpp 1 --scheme fractal -o p.png",
        "in.png --kind sensitivity -o p.png",
        "in.png --kind quadtree -o p.png",
    ):
        run(f"plot {line}")
    assert (folder / "p.pdf").read_bytes().startswith(b"%PDF")
    assert b"<svg" in (folder / "p.svg").read_bytes()
    assert "cannot be merged" in run("merge a.csv c.csv -o x.csv", 2).err


@pytest.mark.parametrize("name", ["t.sigmf-data", "t.jscc", "t.cf32"])
def test_a_given_format_wins_over_the_name(run, folder, grey, name):
    run(f"send in.png -o {name} --format f32 --channel awgn:snr=3 --bytes 900 --scheme progressive")
    assert set(np.fromfile(folder / name, "<f4")) == {-1, 1}
    run(f"channel {name} -o noisy-{name} --format f32 --channel awgn:snr=3 --seed 1")
    assert len(set(jscc.read_signal(f"noisy-{name}", format="f32"))) > 7000
    assert json.loads(run(f"inspect noisy-{name} --format F32 --json").out)["width"] == 128
    run(f"receive noisy-{name} -o out.png --format f32")
    assert jscc.psnr(grey, jscc.read_image("out.png")) > 24


def test_a_file_keeps_its_format_beside_a_pipe(run, folder):
    run("send in.png -o a.jscc --channel bsc:0.01 --bytes 900 --scheme progressive")
    line = f"{JSCC} channel a.jscc -o - --format f32 --channel awgn:snr=30 --seed 1"
    soft = np.frombuffer(subprocess.check_output(line, shell=True), "<f4")
    np.testing.assert_array_equal(soft < 0, jscc.read_signal("a.jscc"))


def test_max_pixels(run):
    run("send in.png -o a.jscc --channel bsc:0.01 --bytes 900 --scheme progressive")
    assert "--max-pixels 16384" in run("receive a.jscc -o out.png --max-pixels 1000", 1).err
    run("receive a.jscc -o out.png --max-pixels 16384")
