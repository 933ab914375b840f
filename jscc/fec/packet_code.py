"""Codes with fixed lengths, which know when they have failed."""

import functools
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._checks import Bits, Floats32, as_bits
from jscc._core import native
from jscc.fec import _batches


class DecodedPackets(NamedTuple):
    """What a packet code decoded, with the leading axes of its input."""

    data: Bits
    passed: NDArray[np.bool_]
    """Whether each packet passed its check. If not, its data is only a best guess."""
    effort: NDArray[np.int32]
    """The iterations or paths that each packet took."""


class PacketCode(ABC):
    """Turns `data_bits` bits into `code_bits`. Subclasses are frozen dataclasses."""

    data_bits: int
    code_bits: int

    @property
    def rate(self) -> float:
        """Data bits per code bit: check bits and tail count as overhead."""
        return self.data_bits / self.code_bits

    def encode(self, bits: ArrayLike) -> Bits:
        return _batches.encode(self._compile(), as_bits(bits))

    def decode(self, llr: ArrayLike, *, workers: int = 1) -> DecodedPackets:
        """From log-likelihood ratios: positive means 0, and zero means erased."""
        data, effort = _batches.decode(self._compile(), self._quantise(llr), workers)
        return DecodedPackets(data, effort >= 0, np.abs(effort))

    def _quantise(self, llr: ArrayLike) -> NDArray[np.int8]:
        return _batches.as_llr(llr)

    def _from_receiver(self, llr: Floats32) -> NDArray[np.int8]:
        """Like `_quantise`, for rows of a receiver's own values, whose scale is only an estimate."""
        return native.quantise(np.ascontiguousarray(llr), native.LLR_UNIT, False)

    def _compile(self, data_bits: int = 0) -> native.Code:
        return _built(self)

    @abstractmethod
    def _shortened(self, code_bits: int) -> "PacketCode":
        """The same code for a shorter packet. Raises `InputError` if no data would fit."""

    @abstractmethod
    def _build(self) -> native.Code: ...


@functools.lru_cache(maxsize=128)
def _built(code: PacketCode) -> native.Code:
    return code._build()
