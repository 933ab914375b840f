import zlib

import numpy as np

from jscc.air.packet_crcs import may_be_sound


def test_all_spans_agree_with_zlib(rng):
    data = rng.integers(0, 256, 5001, np.uint8)
    starts, sizes = rng.integers(0, 3502, 20_000), rng.integers(32, 1501, 20_000)
    starts[:2], sizes[:2] = (0, 3501), 1500
    inverted = rng.random(len(starts)) < 0.5
    expected = []
    for start, size, is_inverted in zip(starts, sizes, inverted, strict=True):
        span = data[start : start + size] ^ np.uint8(255 * is_inverted)
        expected.append(zlib.crc32(span[:-4].tobytes()) % 256 == span[-1])
    assert sum(expected) > 40
    np.testing.assert_array_equal(may_be_sound(data, starts, sizes, inverted), expected)
