"""Feeds batches of any shape to a code in the C core."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._checks import Bits, Floats32, Signal, as_array, as_bits, as_rows
from jscc._core import native
from jscc._runner import Runner
from jscc.errors import InputError

TYPICAL_STEPS = 20  # a typical soft value in int8, which leaves room for six times as much

_BITS_PER_TASK = 2**20  # enough to hide Python's overhead, and few enough for a prompt Ctrl-C
_LARGEST_FLOAT32 = 1e38  # a round number that does not overflow
_FIRST_FEW = 64


def as_soft(values: ArrayLike) -> Signal:
    """A caller's soft values, checked: int8 as it is, and anything else as float32."""
    array = as_array(values, "soft values")
    if array.ndim == 0:
        raise InputError("soft values must be an array, not a single number")
    if array.dtype.kind in "bu" or _only_zeros_and_ones(array):
        raise InputError(
            "these look like hard bits, not log-likelihood ratios: call decode_hard. Soft values "
            'are signed, with positive for 0; if their scale is unknown, pass scale="auto"'
        )
    if array.dtype == np.int8:
        return np.ascontiguousarray(array)
    if array.dtype != np.float32:
        array = np.clip(array.astype(np.float64, copy=False), -_LARGEST_FLOAT32, _LARGEST_FLOAT32)
    return np.ascontiguousarray(array, np.float32)


def as_signs(bits: ArrayLike) -> NDArray[np.int8]:
    """Hard bits as soft values of no particular scale: +1 for 0 and -1 for 1."""
    return 1 - 2 * as_bits(bits).view(np.int8)


def quantise(soft: Signal, *, any_scale: bool = False) -> NDArray[np.int8]:
    """What `as_soft` returned, as the decoders take it: int8, in eighths.

    int8 passes unchanged. With `any_scale`, for decoders that ignore the scale, each block is
    scaled to use the range well.
    """
    if soft.dtype == np.int8:
        return soft
    rows: Floats32 = as_rows(soft)
    gain = TYPICAL_STEPS if any_scale else native.LLR_UNIT
    return native.quantise(rows, gain, any_scale).reshape(soft.shape)


def as_llr(values: ArrayLike, *, any_scale: bool = False) -> NDArray[np.int8]:
    """`as_soft` and `quantise` in one step."""
    return quantise(as_soft(values), any_scale=any_scale)


def encode(code: native.Code, bits: Bits) -> Bits:
    """The codeword of each block along the last axis."""
    check_length(bits.shape[-1], code.data_bits, "data bits")
    return code.encode(as_rows(bits)).reshape(*bits.shape[:-1], code.code_bits)


def decode(
    code: native.Code, llr: NDArray[np.int8], workers: int
) -> tuple[Bits, NDArray[np.int32]]:
    """The data of each block, and the effort that it took (negative where it failed)."""
    check_length(llr.shape[-1], code.code_bits, "code bits")
    rows = as_rows(llr)
    data = np.empty((len(rows), code.data_bits), np.uint8)
    effort = np.empty(len(rows), np.int32)
    step = blocks_per_task(code)
    parts = [slice(first, first + step) for first in range(0, len(rows), step)]
    Runner(workers).map(lambda part: code.decode(rows[part], data[part], effort[part]), parts)
    return data.reshape(*llr.shape[:-1], code.data_bits), effort.reshape(llr.shape[:-1])


def blocks_per_task(code: native.Code) -> int:
    """A whole number of the batches that the code decodes side by side."""
    bits_per_batch = code.batch * max(code.code_bits, 1)
    return code.batch * max(1, _BITS_PER_TASK // bits_per_batch)


def check_length(length: int, expected: int, what: str) -> None:
    if length != expected:
        raise InputError(f"this code takes {expected} {what} along the last axis, not {length}")


def _only_zeros_and_ones(array: NDArray[np.generic]) -> bool:
    for part in (array.flat[:_FIRST_FEW], array):  # real soft values fail on the first few
        if not ((part == 0) | (part == 1)).all():
            return False
    return bool(array.any() and not array.all())
