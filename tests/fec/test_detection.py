import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jscc.channels import Markov
from jscc.fec import map_posteriors, map_sequence, redundancy, source_model

ROWS = list(itertools.product([0, 1], repeat=6))


def probability(row, received, above, ones, ber, delta):
    """The paper's product of branch weights."""
    total, previous, error_before = 1.0, 0, None
    for bit, seen, context in zip(row, received, above, strict=True):
        one = (1 - context) * ones[previous][0] + context * ones[previous][1]
        flip = ber if error_before is None else (ber + delta * error_before) / (1 + delta)
        previous, error_before = bit, bit ^ seen
        total *= (one if bit else 1 - one) * (flip if error_before else 1 - flip)
    return total


@given(
    st.integers(0, 2), st.floats(0.001, 0.45), st.sampled_from([0, 0.5, 10]), st.integers(0, 999)
)
def test_both_detectors_equal_brute_force(order, ber, delta, seed):
    rng = np.random.default_rng(seed)
    source, received = rng.uniform(0.02, 0.98, (2,) * order), rng.integers(0, 2, (3, 6))
    ones = np.broadcast_to(np.reshape(source, (*(2,) * order, *(1,) * (2 - order))), (2, 2))
    sequence, posteriors = (
        f(received, source, Markov(ber, delta)) for f in (map_sequence, map_posteriors)
    )
    for k in range(3):
        above = sequence[k - 1] * (k > 0)
        best = max(probability(row, received[k], above, ones, ber, delta) for row in ROWS)
        assert probability(sequence[k], received[k], above, ones, ber, delta) == pytest.approx(
            best, rel=1e-4
        )
        weights = [
            probability(row, received[k], posteriors[k - 1] * (k > 0), ones, ber, delta)
            for row in ROWS
        ]
        np.testing.assert_allclose(
            posteriors[k], np.average(ROWS, axis=0, weights=weights), atol=1e-5
        )


def test_long_sequences_and_certain_models(rng):
    received = rng.integers(0, 2, 200_000)
    np.testing.assert_array_equal(map_sequence(received, 0.5, "bsc:0"), received)
    assert not map_sequence(received, 0, "bsc:0.1").any()
    assert np.isfinite(map_posteriors(received, [0, 1], "markov:ber=0,delta=1000")).all()


def test_redundancy_and_models_of_a_known_chain():
    chain = Markov(0.2, 4)
    bits = chain.errors(1_000_000, 0)
    distribution, memory = redundancy(bits)
    assert distribution == pytest.approx(Markov(0.2, 0).capacity, abs=0.005)
    assert distribution + memory == pytest.approx(chain.capacity, abs=0.005)
    assert source_model(bits, 0) == pytest.approx(0.2, abs=0.005)
    np.testing.assert_allclose(source_model(bits, 1), [0.04, 0.84], atol=0.005)
    np.testing.assert_allclose(
        source_model(np.tile(bits[:300], (300, 1)), 2), [[0, 1], [0, 1]], atol=0.03
    )
