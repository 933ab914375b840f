import tracemalloc
from itertools import groupby

import numpy as np
import pytest

import jscc
from jscc.channels import Packets
from jscc.schemes import PacketReceiver


def packets_of(image, channel="packets:loss=0..0.5,size=64", size=2560, scheme="progressive"):
    return list(jscc.send(image, channel, bytes=size, scheme=scheme).packets())


@pytest.mark.parametrize(("burst", "run"), [(None, 1.25), (6, 6)])
def test_the_channel_loses_whole_packets(burst, run):
    numbers = np.repeat(np.arange(40_000, dtype=">u4"), 8)
    arrived = Packets(0.2, 32, burst=burst).transmit(np.unpackbits(numbers.view(np.uint8)), 0)
    lost = ~np.isin(np.arange(40_000), np.packbits(arrived).view(">u4"))
    assert lost.mean() == pytest.approx(0.2, abs=0.02)
    runs = [len(list(group)) for gone, group in groupby(lost) if gone]
    assert np.mean(runs) == pytest.approx(run, rel=0.1)


@pytest.mark.parametrize("scheme", ["progressive", "auto:effort=2"])
@pytest.mark.parametrize(
    "channel",
    ["loss=0.1,size=64", "loss=0.1,size=128,ber=0.02", "loss=0.2,size=32,burst=3", "size=1500"],
)
def test_pictures_arrive_as_predicted(grey, scheme, channel):
    result = jscc.simulate(grey, f"packets:{channel}", bytes=4600, scheme=scheme, trials=25, rng=0)
    assert 0.97 * 4600 <= result.plan.bits / 8 <= 4600
    assert result.psnr > 29
    assert result.psnr == pytest.approx(result.psnr_predicted, abs=1)


@pytest.mark.parametrize("scheme", ["progressive", "layered:effort=1"])
def test_one_more_packet_is_never_worse(colour, rng, scheme):
    packets, receiver, qualities = packets_of(colour, scheme=scheme), PacketReceiver(), []
    for index in rng.permutation(len(packets)):
        receiver.feed(packets[index])
        qualities.append(jscc.psnr(colour, receiver.picture().image) if receiver.names else 0)
    assert qualities == sorted(qualities)
    assert len(set(qualities)) > 2
    assert qualities[-1] > 28


@pytest.mark.parametrize("ber", [0, 0.02])
def test_disorder_repeats_damage_and_junk(grey, rng, ber):
    packets = packets_of(grey, f"packets:loss=0.3,size=100,ber={ber}")
    kept = [packets[i] for i in rng.permutation(len(packets))[3:]]
    pieces = [*kept, *kept[:5], *(packet[:40] for packet in packets)]
    capture = b"".join(rng.bytes(rng.integers(9)) + pieces[i] for i in rng.permutation(len(pieces)))
    expected = jscc.receive(b"".join(kept))
    assert expected.report.details["good_packets"] == len(kept)
    np.testing.assert_array_equal(jscc.receive(capture).image, expected.image)

    receiver = PacketReceiver()
    for start in range(0, len(capture), 7):
        receiver.feed(capture[start : start + 7])
    assert receiver.packets == len(kept) + 5


def test_more_than_255_packets_and_none_indispensable(camera):
    packets = packets_of(camera, "packets:loss=0.2,size=32", 32 * 700)
    whole = jscc.receive(b"".join(packets)).image
    assert len(packets) == 700
    assert jscc.psnr(camera, whole) > 29
    np.testing.assert_array_equal(jscc.receive(b"".join(packets[90:])).image, whole)


def test_two_pictures_in_one_capture(grey, colour):
    receiver, pairs = PacketReceiver(), zip(packets_of(grey), packets_of(colour), strict=True)
    names = receiver.feed(b"".join(a + b for a, b in pairs))
    assert [receiver.picture(name).image.shape for name in names] == [grey.shape, colour.shape]


def test_too_few_packets_say_how_many_more(grey):
    with pytest.raises(jscc.NoPictureError, match=r"at least \d+ more"):
        jscc.receive(packets_of(grey, "packets:size=32", 6400)[0])


def test_memory_is_bounded(grey, rng):
    captures = [b"".join(packets_of(np.roll(grey, shift))) for shift in range(12)]
    receiver = PacketReceiver(memory=60_000)
    tracemalloc.start()
    for capture in captures:
        receiver.feed(capture + rng.bytes(20_000))
    keepers = ["*/packet_receiver.py", "*/packet_label.py", "*/loss_gathering.py"]
    filters = [tracemalloc.Filter(True, keeper) for keeper in keepers]
    held = tracemalloc.take_snapshot().filter_traces(filters)
    tracemalloc.stop()
    assert 1 < len(receiver.names) < 6
    assert 10_000 < sum(stat.size for stat in held.statistics("filename")) < 120_000


@pytest.mark.parametrize(
    ("channel", "options", "message"),
    [
        ("packets:size=31", {}, "from 32 to 1500"),
        ("packets:ber=0.3", {}, "too noisy"),
        ("packets", {"scheme": "fractal"}, "packets carry"),
        ("packets", {"bytes": 100}, "smallest that works is 256"),
    ],
)
def test_bad_input(grey, channel, options, message):
    with pytest.raises(jscc.InputError, match=message):
        jscc.send(grey, channel, **{"bytes": 3000} | options)
