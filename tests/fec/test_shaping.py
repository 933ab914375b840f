import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from jscc._bitstream import to_bits
from jscc.channels.modulation import pam, pam_information
from jscc.fec.shaping import Constellation, Matcher


def sequences(counts):
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


@pytest.mark.parametrize("counts", [(4, 4), (5, 3, 2), (3, 0, 2, 3), (1, 9), (6,), (0, 7, 0)])
def test_every_word_gets_a_sequence_of_its_own(counts):
    matcher, seen = Matcher(counts), set()
    for bits in product((0, 1), repeat=matcher.bits):
        data = np.array(bits, np.uint8)
        amplitudes = matcher.match(data)
        assert Counter(amplitudes.tolist()) == +Counter(dict(enumerate(counts)))
        np.testing.assert_array_equal(matcher.unmatch(amplitudes, len(data)), data)
        seen.add(amplitudes.tobytes())
    assert len(seen) == 2**matcher.bits >= sequences(counts) / 4


@given(st.lists(st.integers(0, 400), min_size=1, max_size=16).filter(any), st.integers(0, 3))
def test_the_matcher_is_exact_and_wastes_at_most_two_bits(counts, kind):
    matcher, rng = Matcher(tuple(counts)), np.random.default_rng(sum(counts))
    assert 2**matcher.bits <= sequences(counts) <= 2 ** (matcher.bits + 2)
    random = rng.integers(0, 2, matcher.bits, np.uint8)
    data = [random, 0 * random, random | 1, random[: len(random) // 2]][kind]
    np.testing.assert_array_equal(matcher.unmatch(matcher.match(data), len(data)), data)


def test_the_longest_sequence(rng):
    constellation = Constellation(4, 14)
    matcher = Matcher(constellation.composition(2**18))
    assert matcher.bits / 2**18 == pytest.approx(constellation.entropy - 1, abs=5e-4)
    for data in (rng.integers(0, 2, matcher.bits, np.uint8), np.ones(matcher.bits, np.uint8)):
        amplitudes = matcher.match(data)
        np.testing.assert_array_equal(matcher.unmatch(amplitudes, len(data)), data)
    amplitudes[0] ^= 1
    assert matcher.unmatch(amplitudes, len(data)) is None
    assert matcher.unmatch(amplitudes | 64, len(data)) is None


@pytest.mark.parametrize("depth", [2, 3, 4])
def test_without_shaping_it_is_gray_mapped_qam(depth):
    plain, variances = Constellation(depth), np.array([0.01, 0.1, 1])
    words = to_bits(np.arange(2**depth), depth)
    np.testing.assert_allclose(plain.levels(plain.probabilities), pam(words), rtol=1e-6)
    expected = pam_information(variances, depth)
    np.testing.assert_allclose(1 - plain.doubt(variances) / depth, expected, atol=1e-3)


@pytest.mark.parametrize(("snr", "depth", "shaping"), [(5, 2, 14), (10, 3, 14), (15, 4, 22)])
def test_shaping_comes_within_a_percent_or_two_of_capacity(snr, depth, shaping):
    shaped, variance = Constellation(depth, shaping), np.array([10 ** (-snr / 10)])
    share = (shaped.entropy - shaped.doubt(variance)[0]) / (math.log2(1 + 1 / variance[0]) / 2)
    assert 0.98 < share < 1


@pytest.mark.parametrize("depth", [2, 3, 4, 5])
def test_the_demapper_is_exact_and_alike_on_every_level(rng, at_every_level, depth):
    shaped = Constellation(depth, 14)
    levels = shaped.levels(shaped.probabilities)
    priors = np.tile(shaped.probabilities[shaped.amplitude_of_word], 2)
    precision = np.append(rng.exponential(30, 1000), [0, 1e7, 1e7]).astype(np.float32)
    llr = (2 * precision * rng.normal(size=1003)).astype(np.float32)
    portable, *others = at_every_level(lambda: shaped.demap(llr, precision, shaped.probabilities))
    for other in others:
        np.testing.assert_array_equal(other, portable)

    scores = levels * (llr[:, None] - precision[:, None] * levels) / 2 + np.log(priors)
    for bit, ones in enumerate(to_bits(np.arange(2**depth), depth).T > 0):
        exact = logsumexp(scores[:, ~ones], axis=1) - logsumexp(scores[:, ones], axis=1)
        np.testing.assert_allclose(portable[bit].clip(-40, 40), exact.clip(-40, 40), atol=2e-3)
