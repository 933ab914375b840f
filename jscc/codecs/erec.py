"""EREC: blocks of any lengths in equal, interleaved slots. `csrc/wavelet/erec.h` has the rule."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, as_array, as_bits, whole
from jscc._core import native
from jscc.errors import InputError


def erec_pack(blocks: Sequence[ArrayLike], total: int | None = None) -> Bits:
    """`total` bits, by default just enough, in which block i starts at bit i.

    >>> erec_pack([[1, 1, 1, 1], [0], [1]])
    array([1, 0, 1, 1, 1, 1], dtype=uint8)
    """
    parts = [as_bits(block, "a block").ravel() for block in blocks]
    lengths = [len(part) for part in parts]
    packed = np.zeros(sum(lengths) if total is None else whole(total, "total"), np.uint8)
    packed[_places(lengths, len(packed))] = np.concatenate([packed[:0], *parts])
    return packed


def erec_unpack(bits: ArrayLike, lengths: Sequence[int]) -> list[Bits]:
    """The blocks again. A real decoder learns each length from the block's own end."""
    packed = as_bits(bits).ravel()
    return np.split(packed[_places(lengths, len(packed))], np.cumsum(lengths, dtype=int))[:-1]


def _places(lengths: Sequence[int], total: int) -> np.ndarray:
    if as_array(lengths, "lengths").ndim != 1:
        raise InputError("lengths must be a list of whole numbers")
    sizes = np.array([whole(length, "a block's length", 0, 2**32) for length in lengths], np.int64)
    if sizes.sum() > total:
        raise InputError(f"blocks of {sizes.sum()} bits do not fit in {total}")
    return native.erec_places(sizes, total)
