import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jscc._bitstream import BitReader, from_bits, to_bits
from jscc.allocation import prefix_lengths
from jscc.channels import BSC
from jscc.codecs import Quantiser, dct, design_quantiser, prefix

# Max, Quantizing for minimum distortion (1960): the positive levels and the mean squared error.
LLOYD_MAX = {
    1: ([0.7979], 0.3634),
    2: ([0.4528, 1.510], 0.1175),
    3: ([0.2451, 0.7560, 1.344, 2.152], 0.03454),
    4: ([0.1284, 0.3881, 0.6568, 0.9424, 1.256, 1.618, 2.069, 2.733], 0.009497),
}


@pytest.mark.parametrize("bits", LLOYD_MAX)
def test_without_noise_they_are_lloyd_max(bits):
    levels, error = LLOYD_MAX[bits]
    for quantiser in (Quantiser.shipped(bits, 0), design_quantiser(bits, 0)):
        np.testing.assert_allclose(quantiser.levels(0)[len(levels) :], levels, atol=1e-3)
        assert quantiser.distortion(0) == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize(("bits", "ber"), [(3, 0.1), (5, 0.01), (8, 0.005)])
def test_distortion_is_what_the_channel_gives_and_beats_lloyd_max(rng, bits, ber):
    quantiser, values = Quantiser.shipped(bits, ber), rng.normal(size=400_000)
    received = BSC(ber).transmit(quantiser.encode(values), rng)
    decoded = quantiser.decode((1 - 2.0 * received) * np.log((1 - ber) / ber))
    np.testing.assert_allclose(decoded, quantiser.levels(ber)[from_bits(received)], atol=1e-4)
    assert np.square(decoded - values).mean() == pytest.approx(quantiser.distortion(ber), rel=0.06)
    assert quantiser.distortion(ber) < 0.95 * Quantiser.shipped(bits, 0).distortion(ber)


def test_a_new_design_is_about_as_good_as_the_shipped():
    assert design_quantiser(4, 0.05).distortion(0.05) == pytest.approx(
        Quantiser.shipped(4, 0.05).distortion(0.05), rel=0.05
    )


def test_sensitivities_are_the_cost_of_single_errors(rng):
    quantiser = Quantiser.shipped(4, 0)
    words, levels = from_bits(quantiser.encode(rng.normal(size=200_000))), quantiser.levels(0)
    measured = [np.square(levels[words] - levels[words ^ mask]).mean() for mask in (8, 4, 2, 1)]
    np.testing.assert_allclose(quantiser.sensitivities, measured, rtol=0.02)
    assert not quantiser.decode(0.0 * to_bits(words[:3], 4)).round(6).any()


@given(st.lists(st.integers(0, 9), min_size=1, max_size=80))
def test_prefix_codes_round_trip(symbols):
    lengths = prefix_lengths(np.bincount(symbols))
    lengths = np.where(np.isfinite(lengths), lengths, prefix.UNUSED).astype(int)
    bits = prefix.encode(np.array(symbols), lengths)
    assert len(bits) == lengths[symbols].sum()
    assert prefix.decode(BitReader(bits).bits, len(symbols), lengths).tolist() == symbols


def test_block_dct_round_trips(colour):
    np.testing.assert_array_equal(dct.synthesise(dct.analyse(colour, 16), colour.shape, 16), colour)
