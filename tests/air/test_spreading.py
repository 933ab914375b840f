import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jscc.air import spreading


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
