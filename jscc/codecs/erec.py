"""EREC: blocks of any lengths in equal, interleaved slots. `csrc/wavelet/erec.h` has the rule."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, as_array, as_bits, whole
from jscc._core import native
from jscc.errors import InputError


def erec_pack(blocks: Sequence[ArrayLike], total: int | None = None) -> Bits:
    """Pack blocks of any lengths so that block i starts at bit i, whatever the others' lengths.

    This is Redmill and Kingsbury's error-resilient entropy code. Each of the N blocks first fills a
    slot of its own. In stage k, what is left of block i goes into the free end of slot
    (i + offset[k]) mod N. An error can thus misplace only the ends of other blocks. Our slots are
    interleaved: bit j of slot i is at j * N + i.

    Parameters
    ----------
    blocks : sequence of array_like
        Each block's zeros and ones.
    total : int, optional
        The length of the result, by default just enough. Places left over hold zeros.

    Returns
    -------
    ndarray of uint8
        `total` bits.

    Raises
    ------
    InputError
        If a block is not bits, or the blocks do not fit in `total`.

    Examples
    --------
    >>> erec_pack([[1, 1, 1, 1], [0], [1]])
    array([1, 0, 1, 1, 1, 1], dtype=uint8)
    """
    parts = [as_bits(block, "a block").ravel() for block in blocks]
    lengths = [len(part) for part in parts]
    total = sum(lengths) if total is None else whole(total, "total")
    packed = np.zeros(total, np.uint8)
    if parts:
        packed[_places(lengths, total)] = np.concatenate(parts)
    return packed


def erec_unpack(bits: ArrayLike, lengths: Sequence[int]) -> list[Bits]:
    """The blocks that `erec_pack` packed.

    Parameters
    ----------
    bits : array_like
        All the packed zeros and ones.
    lengths : sequence of int
        Each block's length. A real decoder learns it from the block's own end.

    Returns
    -------
    list of ndarray of uint8
        Each block's bits.

    Raises
    ------
    InputError
        If `bits` are not bits, or the lengths are not whole numbers that fit in them.

    Examples
    --------
    >>> [block.tolist() for block in erec_unpack([1, 0, 1, 1, 1, 1], [4, 1, 1])]
    [[1, 1, 1, 1], [0], [1]]
    """
    packed = as_bits(bits).ravel()
    in_order = packed[_places(lengths, len(packed))]
    ends = np.cumsum(lengths, dtype=int)
    return np.split(in_order, ends)[:-1]  # nothing follows the last end


def _places(lengths: Sequence[int], total: int) -> np.ndarray:
    """Where each bit goes, block after block."""
    if as_array(lengths, "lengths").ndim != 1:
        raise InputError("lengths must be a list of whole numbers")
    sizes = np.array([whole(length, "a block's length", 0, 2**32) for length in lengths], np.int64)
    if sizes.sum() > total:
        raise InputError(f"blocks of {sizes.sum()} bits do not fit in {total}")
    return native.erec_places(sizes, total)
