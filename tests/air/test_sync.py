import numpy as np
import pytest
from scipy.stats import binom

from jscc.air import sync
from jscc.air.readings import reverse_bytes
from jscc.channels import AWGN


def test_the_word_is_the_rudin_shapiro_sequence():
    # OEIS A020985, and the flat spectrum for which the sequence is known.
    signs = 1 - 2.0 * sync.word(2048)
    assert signs[:16].tolist() == [1, 1, 1, -1, 1, 1, -1, 1, 1, 1, 1, -1, -1, -1, 1, -1]
    assert np.abs(np.fft.rfft(signs, 2**15)).max() <= np.sqrt(2 * 2048) + 1e-6


@pytest.mark.parametrize("reversed_bytes", [False, True])
@pytest.mark.parametrize("stride", [1, 4, 16])
def test_the_correlator_equals_a_plain_correlation(rng, stride, reversed_bytes):
    samples = rng.integers(-1, 2, 9000).astype(np.int8)
    found = dict(sync.correlations(samples, stride, 512, reversed_bytes=reversed_bytes))
    assert list(found) == [64, 128, 256, 512]
    for length, scores in found.items():
        taps = np.zeros(length * stride, int)
        taps[::stride] = 1 - 2 * sync.word(length).astype(int)
        taps = np.trim_zeros(reverse_bytes(taps) if reversed_bytes else taps)
        np.testing.assert_array_equal(scores, np.correlate(samples, taps))


def test_the_largest_correlations_do_not_overflow():
    signs = (1 - 2 * sync.word(2048).astype(int)).astype(np.int8)
    for samples, size in ((signs, 1), (-15 * signs.astype(np.int16), -15)):
        scores = {length: found[0] for length, found in sync.correlations(samples, 1, 2048)}
        assert scores == {length: size * length for length in sync.LENGTHS}


@pytest.mark.parametrize(("length", "ber"), [(64, 0.03), (256, 0.2), (2048, 0.4)])
def test_the_chance_of_a_miss_is_the_binomial_tail(length, ber):
    most_errors = (length - sync.threshold(length)) // 2
    expected = binom.sf(most_errors, length, ber)
    assert sync.miss_probability(length, ber, is_complex=False) == pytest.approx(expected)


def test_the_bound_for_phases_is_above_a_simulation_and_near_it():
    channel = AWGN(0.5, "qpsk")
    received = channel.transmit(np.ones((20_000, 64), np.complex64), 0)
    missed = np.mean(np.abs((received / np.abs(received)).sum(axis=1)) < sync.threshold(64))
    assert missed < sync.miss_probability(64, channel.error_rate, is_complex=True) < 10 * missed
