import numpy as np
import pytest

from jscc.carriers import long_code
from jscc.carriers.long_code import LongCode
from jscc.fec import LDPCCode, ProtographCode


@pytest.mark.parametrize(
    ("size", "version", "design"),
    [(200, 1, LDPCCode), (200, 2, ProtographCode), (371, 2, ProtographCode), (372, 2, LDPCCode)],
)
def test_the_format_and_the_rate_choose_the_design(size, version, design, rng):
    data = rng.bytes(size)
    expected = design(8 * size, 4000).encode(np.unpackbits(np.frombuffer(data, np.uint8)))
    np.testing.assert_array_equal(LongCode(size, 4000, version=version).encode(data), expected)


@pytest.mark.parametrize("length", [256, 300, 1000, 5000])
def test_every_size_arrives(length, rng):
    for size in long_code.sizes_to_try(length)[::7].tolist():
        code, data = LongCode(size, length), rng.bytes(size)
        assert code.decode(np.float32(4 - 8.0 * code.encode(data))).data == data


def test_two_blocks_arrive_through_noise(rng):
    code, data = LongCode(15_000, 270_001), rng.bytes(15_000)
    wrong = rng.random(code.length) < 0.1
    found = code.decode(np.float32(2 - 4.0 * (code.encode(data) ^ wrong)))
    assert found.data == data
    assert found.corrected == wrong[:-1].sum()
