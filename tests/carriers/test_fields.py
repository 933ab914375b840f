import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jscc.carriers.fields import FieldProtection


@given(st.lists(st.integers(0, 19), min_size=1, max_size=8), st.integers(1, 30))
def test_fields_round_trip(levels, count):
    protection = FieldProtection(tuple(levels))
    words = np.random.default_rng(0).integers(0, 2, (count, len(levels)), np.uint8)
    sent = protection.encode(words)
    assert len(sent) == protection.length(count)
    decoded = protection.decode(1 - 2 * sent.astype(np.float32), count)
    np.testing.assert_array_equal(decoded.bits, words)
    assert not decoded.erased.any()


def test_a_short_signal_loses_the_weakest_positions_first(rng):
    protection = FieldProtection((0, 9, 5))  # no code, and rates 1/3 and 1/2
    words = rng.integers(0, 2, (40, 3), np.uint8)
    llr = 1 - 2 * protection.encode(words).astype(np.float32)
    decoded = protection.decode(llr[: 3 * 40 + 2 * 25], 40)
    assert decoded.erased.sum(axis=0).tolist() == [40, 0, 15]
    np.testing.assert_array_equal(decoded.bits[:, 1], words[:, 1])
