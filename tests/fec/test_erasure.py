from itertools import combinations

import numpy as np
import pytest

import jscc
from jscc.fec import ReedSolomon


def times(a, b):
    """In GF(2^16), by shifts."""
    product = 0
    for bit in range(16):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x1002D * (a >> 15)
    return product


def test_shares_are_the_values_of_a_polynomial(rng):
    coefficients = rng.integers(2**16, size=7).tolist()
    values = [0] * 300
    for coefficient in coefficients:
        values = [times(value, place) ^ coefficient for place, value in enumerate(values)]
    assert ReedSolomon(7, 300).encode(np.c_[values[:7]]).ravel().tolist() == values


def test_any_shares_will_do(rng):
    code, data = ReedSolomon(3, 8), rng.integers(2**16, size=(3, 21))
    shares = code.encode(data)
    for places in map(list, combinations(range(7, -1, -1), 3)):
        np.testing.assert_array_equal(code.decode(shares[places], places), data)


def test_a_thousand_shares(rng):
    code, data = ReedSolomon(700, 1000), rng.integers(2**16, size=(700, 5))
    places = rng.permutation(1000)[:700]
    np.testing.assert_array_equal(code.decode(code.encode(data)[places], places), data)


def test_repeats_do_not_count():
    with pytest.raises(jscc.InputError, match="2 different shares"):
        ReedSolomon(2, 4).decode([[1], [1]], [3, 3])
