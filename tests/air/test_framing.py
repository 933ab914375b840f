from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jscc
from jscc import fec, schemes
from jscc.air import header, spreading
from jscc.air.reliability import llr_scale
from jscc.channels import BSC


@schemes.register
@dataclass(frozen=True)
class Raw(schemes.Scheme):
    """Pixels as they are: a scheme as another package would write it."""

    name = "raw-pixels"
    number = 4000

    def encode(self, image, link):
        side, body = np.ones(20, np.uint8), np.unpackbits(image)
        link.require(len(side), len(body))
        return schemes.Encoded(
            side=side, body=body, source_bits=len(body), predicted_mse=1, noiseless_mse=0
        )

    @classmethod
    def decode(cls, arrival):
        bits = arrival.take(0, 8 * np.prod(arrival.shape)) < 0
        return schemes.Decoded(image=np.packbits(bits).reshape(arrival.shape))


PICTURE = np.arange(60, dtype=np.uint8).reshape(4, 5, 3)


def send(channel):
    return jscc.send(PICTURE, channel, bytes="20k", scheme="raw-pixels")


def test_an_outside_scheme_works():
    signal = send("bsc:0").signal
    for form in (signal, np.packbits(signal).tobytes(), 1e-5 * (1 - 2.0 * signal)):
        np.testing.assert_array_equal(jscc.receive(form).image, PICTURE)
    assert jscc.inspect(signal)["scheme"] == "raw-pixels"
    with pytest.raises(jscc.InputError, match="already registered"):
        schemes.register(type("Twin", (Raw,), {"name": "twin"}))
    with pytest.raises(jscc.InputError, match="zoom"):
        jscc.receive(signal, zoom=2)


def test_a_clean_link_pays_less():
    overheads = [send(BSC(ber)).plan.overhead_bits for ber in (0, 0.01, 0.05, 0.1, 0.2, 0.3)]
    assert overheads == sorted(set(overheads))
    with pytest.raises(jscc.InputError, match="too noisy"):
        send("bsc:0.45")


@pytest.mark.parametrize("ber", [0.003, 0.02, 0.1])
def test_the_header_is_as_safe_as_promised(ber):
    code = schemes.Link(BSC(ber), 0, 1).forms(0)[0].rung.code
    bits = header.HEADER_BITS + header.CHECK_BITS
    assert fec.measure(code, BSC(ber), blocks=200_000, data_bits=bits, rng=1).block_errors <= 2
    worse = fec.measure(code, BSC(min(2 * ber, 0.15)), blocks=20_000, data_bits=bits, rng=1)
    assert worse.block_error_rate < 0.01


@pytest.mark.parametrize("ber", [0.02, 0.1, 0.25])
def test_the_receiver_finds_the_header_and_the_error_rate(ber):
    signal = send(BSC(ber)).signal
    seen = [jscc.receive(BSC(ber).transmit(signal, seed)).report.error_rate for seed in range(60)]
    assert np.mean(seen) == pytest.approx(ber, rel=0.12)


@pytest.mark.parametrize("length", [0, 5, 300, 50_000])
def test_noise_is_no_picture(rng, length):
    bits = rng.integers(0, 2, length)
    for noise in (bits, 0 * bits, bits | 1, rng.normal(size=length), np.zeros(length)):
        with pytest.raises(jscc.NoPictureError, match="no header"):
            jscc.receive(noise)


def test_soft_values_decode_better_than_their_signs(grey, rng):
    signal = jscc.send(grey, "bsc:0.03", bpp=1, scheme="fractal").signal
    soft = 1 - 2.0 * signal + rng.normal(0, 0.7, len(signal))
    assert (
        jscc.psnr(grey, jscc.receive(soft).image)
        > jscc.psnr(grey, jscc.receive(soft < 0).image) + 1
    )


def test_the_scale_of_soft_values_is_found(rng):
    bits = rng.integers(0, 2, 8000, np.uint8)
    values = 37 * (1 - 2.0 * bits + rng.normal(0, 0.9, 8000))
    assert llr_scale(values, bits) == pytest.approx(2 / 0.81 / 37, rel=0.07)
    flipped = 1 - 2.0 * BSC(0.1).transmit(bits, 0)
    assert llr_scale(flipped, bits) == pytest.approx(np.log(9), rel=0.05)


@pytest.mark.parametrize("name", ["x.jscc", "x.f32", "x.cf32"])
def test_signal_files(tmp_path, name):
    signal = send("bsc:0").signal
    jscc.write_signal(tmp_path / name, signal)
    symbols = (1 - 2.0 * signal).astype("<c8" if name == "x.cf32" else "<f4")
    expected = np.packbits(signal) if name == "x.jscc" else symbols
    assert (tmp_path / name).read_bytes() == expected.tobytes()
    np.testing.assert_array_equal(jscc.receive(jscc.read_signal(tmp_path / name)).image, PICTURE)


@pytest.mark.parametrize("size", [700, 20_000])
@pytest.mark.parametrize(
    "channel", ["ge:ber=0.002,burst=100,duty=0.004", "ge:p=0.009,q=0.08,good=0,bad=1"]
)
def test_the_header_survives_bursts(channel, size):
    link = jscc.channels.parse(channel)
    form, _ = schemes.Link(link, 8 * size, 1).forms(0)
    assert form.stride > 1 or size < 1000
    p, q, good, bad = link.chain  # every stride-th bit follows a two-state chain too
    mixed = (1 - (1 - p - q) ** form.stride) / (p + q)
    sampled = jscc.channels.GilbertElliott(p=p * mixed, q=q * mixed, good=good, bad=bad)
    errors = sampled.errors(20_000 * form.length, 0).reshape(-1, form.length)
    llr = 1 - 2 * errors[:, spreading.golden_order(form.length)].view(np.int8)
    llr = llr.reshape(len(llr), form.rung.repeats, -1).sum(axis=1, dtype=np.int8)
    assert not form.rung.code.decode(llr - (llr == 0).view(np.int8)).any()


@given(
    st.sampled_from([1, 4, 16]),
    st.integers(1, 50),
    st.integers(1, 50),
    st.integers(0, 40_000),
    st.booleans(),
)
def test_arrangements_are_undone(stride, head, side, body, interleaved):
    total = head * stride + side + body
    arrangement = spreading.Arrangement(stride, head, side, total, interleaved)
    parts = np.split(np.arange(1, total + 1), [head, head + side])
    merged = arrangement.merge(*parts)
    np.testing.assert_equal(list(arrangement.split(merged)), parts)
    early = np.concatenate(arrangement.split(merged[: total // 2]))
    assert set(early) - {0} == set(merged[: total // 2])
