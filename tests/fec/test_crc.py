import binascii

import komm
import numpy as np
import pytest

from jscc import InputError
from jscc.fec import CRC


def test_catalogue_check_values():
    bits = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    assert CRC(8, 0x07).checksum(bits) == 0xF4
    assert CRC(24, 0x864CFB, initial=0xB704CE).checksum(bits) == 0x21CF02
    assert CRC(32, 0x04C11DB7, initial=0xFFFFFFFF).checksum(bits) == 0x0376E6E7


def test_against_binascii(rng):
    data = rng.integers(0, 256, (2, 3, 40), np.uint8)
    expected = [[binascii.crc_hqx(block.tobytes(), 0xFFFF) for block in row] for row in data]
    assert (
        CRC(16, 0x1021, initial=0xFFFF).checksum(np.unpackbits(data, axis=2)).tolist() == expected
    )


@pytest.mark.parametrize("length", [1, 7, 9, 61])
def test_is_the_polynomial_remainder(rng, length):
    bits = rng.integers(0, 2, length)
    message = komm.BinaryPolynomial(int("".join(map(str, bits)), 2) << 5)
    assert CRC(5, 0b00101).checksum(bits) == int(message % komm.BinaryPolynomial(0b100101))


def test_detects_every_single_error(rng):
    crc = CRC(16, 0x1021, initial=1)
    word = crc.append(rng.integers(0, 2, 100))
    assert crc.check(word)
    assert not crc.check(word ^ np.eye(len(word), dtype=np.uint8)).any()
    with pytest.raises(InputError, match="polynomial"):
        CRC(16, 0x11021)
