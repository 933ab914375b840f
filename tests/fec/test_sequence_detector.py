import itertools

import numpy as np

from jscc.fec.sequence_detector import detect


def test_a_model_for_each_bit_matches_brute_force(rng):
    ber, length = 0.2, 8
    ones = np.array([0.1, 0.5, 0.95])
    models = rng.integers(3, size=(1, length)).astype(np.uint16)
    received = rng.integers(2, size=length)
    sequences = np.array(list(itertools.product((0, 1), repeat=length)))
    priors = np.where(sequences, ones[models], 1 - ones[models])
    weights = (priors * np.where(sequences == received, 1 - ber, ber)).prod(axis=1)

    llr = (1 - 2 * received[None]).astype(np.float32)
    posteriors, best = (
        detect(llr, ones[:, None, None], (ber, ber), models=models, soft=False, sequence=sequence)
        for sequence in (False, True)
    )
    np.testing.assert_allclose(posteriors[0], weights @ sequences / weights.sum(), atol=1e-4)
    np.testing.assert_array_equal(best[0], sequences[weights.argmax()])
