import numpy as np
import pytest

from jscc.air import mapping


@pytest.mark.parametrize("block_start", [0, 23])
def test_known_values_correct_phase_gain_and_noise(rng, block_start):
    sent = rng.normal(size=64 * 600).astype(np.float32)
    noisy = sent + rng.normal(0, 0.1, len(sent)).astype(np.float32)
    seen = mapping.to_real(mapping.to_complex(noisy) * 1.04 * np.exp(0.05j)) * np.float32(2**0.5)
    body = slice((64 - block_start) % 64, -5)
    wrong = 2 * 70 * seen[body], np.full(len(seen), 70, np.float32)[body]  # the truth is 100
    llr, precision = mapping.recalibrated(*wrong, sent[body][:20_000], block_start)
    assert precision == pytest.approx(100, rel=0.04)
    assert np.std((llr / (2 * precision) - noisy[body])[64:-64]) < 0.004
    assert np.std(wrong[0] / (2 * wrong[1]) - noisy[body]) > 0.06
