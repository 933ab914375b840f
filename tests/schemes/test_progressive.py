import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jscc
from jscc.schemes import Progressive, receive_stream, send_stream


@pytest.mark.parametrize(("code", "length"), [("turbo", 2048), ("rcpc", 512)])
def test_the_receiver_stops_at_the_first_bad_packet(grey, rng, code, length):
    sent = jscc.send(grey, "bsc:0.05", bpp=1.5, scheme=Progressive(code=code))
    start = sent.plan.overhead_bits + 5 * length
    signal = sent.signal.copy()
    signal[start : start + length] = rng.integers(0, 2, length)
    got, cut = jscc.receive(signal), jscc.receive(sent.signal[:start])
    assert got.report.details["good_packets"] == 5
    assert "packet 6 of" in got.report.losses[0]
    assert "did not arrive" in cut.report.losses[1]
    np.testing.assert_array_equal(got.image, cut.image)


def test_the_picture_sharpens_as_the_signal_arrives(grey):
    signal = jscc.send(grey, "bsc:0.02", bpp=2, scheme="progressive").signal
    qualities = [jscc.psnr(grey, jscc.receive(signal[:n]).image) for n in range(4000, 33_000, 4000)]
    assert (np.diff(qualities) > 0).all()


def test_prediction_holds_where_packets_are_lost(grey):
    scheme = "progressive:code=rcpc,allocation=rate"
    result = jscc.simulate(grey, "bsc:0.1", bpp=1, scheme=scheme, trials=1500, rng=0)
    assert result.psnr == pytest.approx(result.psnr_predicted, abs=0.2)
    assert result.psnr < result.psnr_noiseless - 0.05


def test_local_search_predicts_the_least_distortion(grey):
    best, *others = (
        jscc.send(grey, "bsc:0.1", bpp=2, scheme=Progressive(code="rcpc", allocation=how)).plan
        for how in ("distortion", "rate", "equal")
    )
    assert all(best.predicted_psnr > other.predicted_psnr for other in others)
    assert len(others[1].code_rates) == 1


@settings(max_examples=40)
@given(st.integers(250, 3000), st.sampled_from([0, 0.003, 0.1]), st.sampled_from(["turbo", "rcpc"]))
def test_the_budget_is_kept_and_used(grey, size, ber, code):
    sent = jscc.send(grey, f"bsc:{ber}", bytes=size, scheme=Progressive(code=code))
    assert size - 40 < len(sent.signal) / 8 <= size
    assert not jscc.receive(sent.signal).report.losses


def test_a_channel_beyond_the_codes_is_refused(grey):
    with pytest.raises(jscc.InputError, match="too noisy for code=turbo"):
        jscc.send(grey, "bsc:0.2", bpp=1, scheme="progressive")


@pytest.mark.parametrize("code", ["turbo", "rcpc"])
def test_own_stream(rng, code):
    data, channel = rng.bytes(3000), jscc.channels.BSC(0.05)
    signal = send_stream(data, channel, bytes="4k", code=code)
    assert len(signal) <= 32_000
    whole, part = (receive_stream(channel.transmit(s, 0)) for s in (signal, signal[:16_000]))
    assert 600 < len(part) < len(whole) < 3000
    assert data.startswith(whole)
    assert data.startswith(part)
    careful = send_stream(
        data, channel, bytes="4k", code=code, distortion=lambda n: 1.0 * (n < 900)
    )
    assert 900 <= len(receive_stream(careful)) < len(whole)
    assert receive_stream(send_stream(b"", channel, bytes=900, code=code)) == b""
    with pytest.raises(jscc.NoPictureError, match="receive_stream"):
        jscc.receive(signal)


@pytest.mark.parametrize("size", [2048, 4096])
def test_the_weakest_code_leaves_room_to_describe_the_last_packet(grey, size):
    plan = jscc.send(grey, "bsc:0", bytes=size, scheme="progressive:code=ldpc").plan
    assert 0.99 * size < plan.bits / 8 <= size
