"""A few bytes must not be able to claim gigabytes."""

import tracemalloc

import numpy as np
import pytest

import jscc
from jscc.air.packet_title import Title
from jscc.air.packet_wire import PacketFormat
from jscc.carriers import loss_layers
from jscc.channels import BSC
from jscc.links.link import assemble
from jscc.schemes import BlockEZW, Link, PacketReceiver, Progressive, receive_split
from jscc.transfer.frames import is_sparse

HUGE = (16384, 16384)


def frame_claiming(shape, scheme, grey):
    link = Link(BSC(0), 8 * 300, grey.size)
    encoded = scheme.encode(grey, link)
    return assemble(link, scheme.number, shape, encoded.side, encoded.body)


def packets_claiming(shape):
    packet_format = PacketFormat(64)
    title = Title(holds_frame=False, shape=shape, packets=1, complete=1).to_bytes()
    layers = [loss_layers.Layer(1, packet_format.rows)]
    return packet_format.wrap(loss_layers.spread(layers, title, b"", packet_format, 1)).tobytes()


def test_a_huge_claim_is_refused_before_any_memory_is_taken(grey):
    frame, packets = frame_claiming(HUGE, Progressive(), grey), packets_claiming(HUGE)
    part = frame_claiming(HUGE, BlockEZW(), grey)
    tracemalloc.start()
    for receive, signal in (
        (jscc.receive, frame),
        (jscc.receive, packets),
        (receive_split, [part]),
    ):
        with pytest.raises(jscc.NoPictureError, match=r"16384x16384 .* --max-pixels 268435456"):
            receive(signal)
    assert jscc.inspect(frame)["width"] == jscc.inspect(packets)["width"] == 16384
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30e6


def test_the_rule_is_fifty_megapixels_and_one_bit_in_ten_thousand():
    assert not is_sparse((5000, 10_000), 1)
    assert is_sparse((5001, 10_000, 3), 5000)
    assert not is_sparse((5001, 10_000, 3), 5001)


def test_the_limit_can_be_raised_and_lowered(grey, monkeypatch):
    signal = frame_claiming(grey.shape, Progressive(), grey)
    with pytest.raises(jscc.NoPictureError, match="the limit is 16383 pixels"):
        jscc.receive(signal, max_pixels=grey.size - 1)
    receiver = PacketReceiver(max_pixels=99)
    receiver.feed(packets_claiming((10, 10)))
    with pytest.raises(jscc.NoPictureError, match="the limit is 99 pixels"):
        receiver.picture()

    monkeypatch.setattr("jscc.transfer.frames._TRUSTED_PIXELS", 1000)
    monkeypatch.setattr("jscc.transfer.frames._MOST_PIXELS_PER_BIT", 1)
    with pytest.raises(jscc.NoPictureError, match="hard to believe"):
        jscc.receive(signal)
    assert jscc.receive(signal, max_pixels=grey.size).image.shape == grey.shape
    result = jscc.simulate(grey, "bsc:0", bytes=300, scheme="progressive", trials=1)
    assert result.lost == 0
    assert "--max-pixels 16384" in str(result.plan)
    assert np.isfinite(result.psnr)
