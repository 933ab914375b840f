"""Spends a few spare bytes on the largest errors that another coder has left in a picture.

An AVIF's size cannot be foretold exactly, and encoding it again is slow. What it falls short by
buys about half as much here as it would have there, in a hundredth of the time.
"""

import numpy as np

from jscc._checks import Pixels
from jscc.codecs.colour import MID_GREY
from jscc.codecs.spiht import SPIHT


def encode(original: Pixels, copy: Pixels, size: int) -> bytes:
    """At most `size` bytes of SPIHT for the difference, as a picture around mid-grey."""
    difference = original.astype(np.int16) - copy + MID_GREY
    return SPIHT().encode(difference.clip(0, 255).astype(np.uint8), size).data


def apply(copy: Pixels, data: bytes) -> Pixels:
    """The copy with the difference added."""
    if not data:
        return copy
    difference = SPIHT().decode(data, copy.shape).astype(np.int16) - MID_GREY
    return (copy + difference).clip(0, 255).astype(np.uint8)
