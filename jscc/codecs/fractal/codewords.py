"""The 29-bit codeword of a range: s4..s0 o6..o0 i2..i0 d13..d0.

========  ====  ======================================================
Field     Bits  Meaning
========  ====  ======================================================
scale     5     k stands for (2 k - 31) / 32
offset    7     m stands for the range's mean, 255 m / 127
isometry  3     as in `csrc/fractal/fractal.h`
domain    14    the row and the column in the pool, of seven bits each
========  ====  ======================================================

The fields are those of section 2 of Charfi et al. We depart from it in the address, which counts
within a pool around the range, so that 14 bits serve a picture of any size.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Bits, Floats, Integers
from jscc._core import native
from jscc.codecs.fractal.geometry import Canvas

Words: TypeAlias = NDArray[np.uint32]
Records: TypeAlias = NDArray[Any]

PARAMETERS = {"scale": 5, "offset": 7, "isometry": 3, "domain": 14}
BIT_NAMES = tuple(f"{name[0]}{i}" for name, n in PARAMETERS.items() for i in reversed(range(n)))
WORD_BITS = len(BIT_NAMES)
FRACTION_BITS = 4
SIXTEENTHS = 2**FRACTION_BITS
"""The C core counts grey levels in these."""

# Where each field's lowest bit lies in a word. The column's is bit 0.
_ROW_SHIFT = PARAMETERS["domain"] // 2
_ISOMETRY_SHIFT = PARAMETERS["domain"]
OFFSET_SHIFT = _ISOMETRY_SHIFT + PARAMETERS["isometry"]
SCALE_SHIFT = OFFSET_SHIFT + PARAMETERS["offset"]

# The largest value of each field, which is also its mask.
_TOP_COORDINATE = 2**_ROW_SHIFT - 1
_TOP_ISOMETRY = 2 ** PARAMETERS["isometry"] - 1
_TOP_OFFSET = 2 ** PARAMETERS["offset"] - 1
_TOP_SCALE = 2 ** PARAMETERS["scale"] - 1
PLACE_MASK = 2**OFFSET_SHIFT - 1
"""The isometry and the domain together."""

WHITE = 255
_OFFSET_STEP = WHITE / _TOP_OFFSET
_PADDING_BITS = 32 - WORD_BITS  # at the top of a uint32


def to_words(matches: Records) -> tuple[Words, Floats]:
    """The codewords, and the squared error per pixel that rounding their offsets adds."""
    means = matches["mean"]
    offsets = np.rint(means / _OFFSET_STEP).astype(np.int32)
    scales = (matches["scale"] + _TOP_SCALE) // 2  # from the odd 32nds, -31 to 31
    words = scales << SCALE_SHIFT
    words |= offsets << OFFSET_SHIFT
    words |= matches["isometry"] << _ISOMETRY_SHIFT
    words |= matches["row"] << _ROW_SHIFT
    words |= matches["column"]
    rounding_errors = (means - offsets * _OFFSET_STEP) ** 2
    return words.astype(np.uint32), rounding_errors


def to_maps(canvas: Canvas, ranges: Integers, words: Words, erased: Words) -> Records:
    """What the codewords tell the decoder, for ranges given as (y, x, size).

    Every word is valid: an address beyond the pool wraps around. An erased bit of the scale or
    the offset counts as one half, and a range whose domain is in doubt stays flat.
    """
    known = (words & ~erased).astype(np.int32)
    doubt = erased.astype(np.int32)
    maps = np.empty(len(ranges), native.MAP)
    maps["y"], maps["x"], maps["size"] = ranges.T

    first, counts = canvas.pools(ranges[:, :2], ranges[:, 2])
    rows = (known >> _ROW_SHIFT) & _TOP_COORDINATE
    columns = known & _TOP_COORDINATE
    maps["domain_y"] = first[:, 0] + (rows % counts[:, 0]) * canvas.step
    maps["domain_x"] = first[:, 1] + (columns % counts[:, 1]) * canvas.step
    maps["isometry"] = (known >> _ISOMETRY_SHIFT) & _TOP_ISOMETRY

    # Counted in halves, a bit that is 1 adds twice its weight and an erased bit adds it once.
    scale_halves = 2 * (known >> SCALE_SHIFT) + (doubt >> SCALE_SHIFT)
    place_is_known = (doubt & PLACE_MASK) == 0
    maps["scale"] = (scale_halves - _TOP_SCALE) * place_is_known

    offset_halves = 2 * ((known >> OFFSET_SHIFT) & _TOP_OFFSET)
    offset_halves += (doubt >> OFFSET_SHIFT) & _TOP_OFFSET
    divisor = 2 * _TOP_OFFSET
    maps["offset"] = (offset_halves * (WHITE * SIXTEENTHS) + divisor // 2) // divisor  # rounded
    return maps


def unpack(words: Words) -> Bits:
    """A row of bits for each word, the most significant first."""
    big_endian_bytes = words.astype(">u4").view(np.uint8)
    return np.unpackbits(big_endian_bytes).reshape(-1, 32)[:, _PADDING_BITS:]


def pack(bits: Bits) -> Words:
    """The inverse of `unpack`."""
    padded = np.zeros((len(bits), 32), np.uint8)
    padded[:, _PADDING_BITS:] = bits
    return np.packbits(padded).view(">u4").astype(np.uint32)
