from dataclasses import dataclass

import numpy as np
import pytest

import jscc
from jscc import schemes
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
