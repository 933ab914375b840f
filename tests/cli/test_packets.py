import subprocess
import sys

import jscc

LINK = "packets:loss=0..0.8,size=64"


def packets_of(image):
    return list(jscc.send(image, LINK, bytes=2560, scheme="progressive").packets())


def test_two_stations_and_two_pictures(run, folder, grey, colour):
    first, second = packets_of(grey), packets_of(colour)
    (folder / "a.bin").write_bytes(b"junk".join(first[::2] + second[::2]))
    (folder / "b.bin").write_bytes(b"".join(second[1::2] + first[1::2]))
    assert "zoom" in run("receive a.bin -o out.png --zoom 2", status=2).err
    run("receive a.bin b.bin -o out.png")
    for name, packets in (("out.png", first), ("out-2.png", second)):
        assert (jscc.read_image(name) == jscc.receive(b"".join(packets)).image).all()


def test_the_report_counts_packets_that_restored_nothing(run, folder, grey):
    sent = jscc.send(grey, LINK, bytes=2560, scheme="progressive:allocation=equal")
    packets, needed = list(sent.packets()), sent.plan.details["needed"][0]
    (folder / "a.bin").write_bytes(b"".join(packets[:needed]))
    (folder / "b.bin").write_bytes(b"".join(packets[needed:]))
    assert f"of {8 * 2560} bits" in run("receive a.bin b.bin -o out.png").err


def test_a_pipe_is_followed_live(folder, grey):
    packets, command = packets_of(grey), [sys.executable, "-m", "jscc", "receive", "-", "-o"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*command, "out.png"], **pipes) as child:
        child.stdin.write(b"".join(packets[:12]))
        assert b"12 of 40" in child.stderr.readline()
        early = jscc.psnr(grey, jscc.read_image("out.png"))
        child.communicate(b"".join(packets[12:]))
    assert child.returncode == 0
    assert 20 < early < jscc.psnr(grey, jscc.read_image("out.png"))
