"""The 29-bit codeword of a range: s4..s0 o6..o0 i2..i0 d13..d0."""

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
SIXTEENTHS = 16
"""The C core counts grey levels in these."""

_OFFSET_STEP = 255 / 127
_PLACE_BITS = 17  # isometry and domain


def to_words(matches: Records) -> tuple[Words, Floats]:
    """The codewords, and the squared error per pixel that rounding their offsets adds."""
    means = matches["mean"]
    offsets = np.rint(means / _OFFSET_STEP).astype(np.int32)
    words = (matches["scale"] + 31) // 2 << 24 | offsets << _PLACE_BITS
    words |= matches["isometry"] << 14 | matches["row"] << 7 | matches["column"]
    return words.astype(np.uint32), (means - offsets * _OFFSET_STEP) ** 2


def to_maps(canvas: Canvas, ranges: Integers, words: Words, erased: Words) -> Records:
    """What the codewords tell the decoder, for ranges given as (y, x, size).

    Every word is valid: an address beyond the pool wraps around. An erased bit of the scale or
    the offset counts as one half, and a range whose domain is in doubt stays flat.
    """
    known, doubt = (words & ~erased).astype(np.int32), erased.astype(np.int32)
    first, counts = canvas.pools(ranges[:, :2], ranges[:, 2])
    maps = np.empty(len(ranges), native.MAP)
    maps["y"], maps["x"], maps["size"] = ranges.T
    maps["domain_y"] = first[:, 0] + (known >> 7 & 127) % counts[:, 0] * canvas.step
    maps["domain_x"] = first[:, 1] + (known & 127) % counts[:, 1] * canvas.step
    maps["isometry"] = known >> 14 & 7
    maps["scale"] = (2 * (known >> 24) + (doubt >> 24) - 31) * (doubt % (1 << _PLACE_BITS) == 0)
    halves = 2 * (known >> _PLACE_BITS & 127) + (doubt >> _PLACE_BITS & 127)
    maps["offset"] = (halves * 255 * SIXTEENTHS + 127) // 254
    return maps


def unpack(words: Words) -> Bits:
    return np.unpackbits(words.astype(">u4").view(np.uint8)).reshape(-1, 32)[:, 32 - WORD_BITS :]


def pack(bits: Bits) -> Words:
    padded = np.zeros((len(bits), 32), np.uint8)
    padded[:, 32 - WORD_BITS :] = bits
    return np.packbits(padded).view(">u4").astype(np.uint32)
