"""Arithmetic on arrays over GF(2¹⁶), the field of `ReedSolomon`. Adding and subtracting are XOR."""

import functools

import numpy as np
from numpy.typing import NDArray

from jscc._core import native
from jscc.fec.erasure import Symbols

_MODULUS = 0x1002D
_ORDER = 2**16 - 1


@functools.cache
def _tables() -> tuple[Symbols, NDArray[np.int32]]:
    """The powers of x, and their logarithms.

    The powers repeat once, so that logarithms add without reduction. Zeros follow them, and the
    "logarithm" of zero points there.
    """
    cycle = [1]
    for _ in range(_ORDER - 1):
        doubled = cycle[-1] << 1
        cycle.append(doubled ^ _MODULUS if doubled > _ORDER else doubled)
    powers = np.zeros(4 * _ORDER + 1, np.uint16)
    powers[: 2 * _ORDER] = np.tile(cycle, 2)
    logarithms = np.full(_ORDER + 1, 2 * _ORDER, np.int32)
    logarithms[cycle] = np.arange(_ORDER)
    return powers, logarithms


def multiply(left: Symbols, right: Symbols) -> Symbols:
    """The products, with NumPy's broadcasting."""
    powers, logarithms = _tables()
    return powers.take(logarithms[left] + logarithms[right])


def vandermonde(places: Symbols, count: int) -> Symbols:
    """A matrix whose row j holds each place to the power j, for j below `count`."""
    powers, logarithms = _tables()
    matrix: Symbols = powers[np.outer(np.arange(count), logarithms[places]) % _ORDER]
    matrix[1:, places == 0] = 0
    return matrix


def evaluate(known: Symbols, shares: Symbols, wanted: Symbols) -> Symbols:
    """The shares at the `wanted` places, of the codeword with `shares` at the distinct `known` ones."""
    order = np.argsort(known)
    known, shares = known[order], np.ascontiguousarray(shares[order])
    nearest = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    found = shares[nearest]
    is_new = known[nearest] != wanted
    if is_new.any():
        found[is_new] = native.interpolate(known, shares, wanted[is_new])
    return found


def dependent_columns(matrix: Symbols) -> list[int]:
    """The first set of columns that is linearly dependent, with none to spare. Empty if none is."""
    powers, logarithms = _tables()
    matrix = matrix.copy()
    # Gauss-Jordan elimination, until a column has no pivot: it is a sum of earlier ones.
    for column in range(matrix.shape[1]):
        candidates = column + np.flatnonzero(matrix[column:, column])
        if not len(candidates):
            return [*np.flatnonzero(matrix[:, column]).tolist(), column]
        matrix[[column, candidates[0]]] = matrix[[candidates[0], column]]
        rest = matrix[:, column:]
        inverse = powers[_ORDER - logarithms[rest[column, :1]]]
        pivot_row = multiply(rest[column], inverse)
        rest ^= multiply(rest[:, :1], pivot_row)
        rest[column] = pivot_row
    return []
