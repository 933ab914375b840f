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
    """What a packet code decoded, with the leading axes of its input.

    Parameters
    ----------
    data : ndarray of uint8
        The data bits.
    passed : ndarray of bool
        Whether each packet passed its check. If not, its data is only a best guess.
    effort : ndarray of int32
        The iterations or paths that each packet took.
    """

    data: Bits
    passed: NDArray[np.bool_]
    effort: NDArray[np.int32]


class PacketCode(ABC):
    """A code with fixed lengths, whose decoder knows when it has failed.

    This is the base of `ListViterbiCode`, `TurboCode` and `LDPCCode`, which are frozen dataclasses.

    Attributes
    ----------
    data_bits : int
        The length of a packet's data.
    code_bits : int
        The length of its codeword.

    Examples
    --------
    >>> from jscc.fec import TurboCode
    >>> code = TurboCode(100, 400)
    >>> words = code.encode(np.ones((3, code.data_bits)))
    >>> code.rate, words.shape, code.decode(2 - 4.0 * words).passed.tolist()
    (0.25, (3, 400), [True, True, True])
    """

    data_bits: int
    code_bits: int

    @property
    def rate(self) -> float:
        """Data bits per code bit: check bits and tail count as overhead."""
        return self.data_bits / self.code_bits

    def encode(self, bits: ArrayLike) -> Bits:
        """Encode packets.

        Parameters
        ----------
        bits : array_like
            `data_bits` bits along the last axis. Leading axes hold separate packets.

        Returns
        -------
        ndarray of uint8
            `code_bits` bits for each packet.

        Raises
        ------
        InputError
            If the length is wrong, or a value is neither 0 nor 1.
        """
        return _batches.encode(self._compile(), as_bits(bits))

    def decode(self, llr: ArrayLike, *, workers: int = 1) -> DecodedPackets:
        """Decode packets.

        Parameters
        ----------
        llr : array_like
            Log-likelihood ratios along the last axis: positive means 0, and zero means erased.
            int8 values count in eighths.
        workers : int
            The number of threads.

        Returns
        -------
        DecodedPackets
            Each packet's data, whether it passed its check, and the effort that it took.

        Raises
        ------
        InputError
            If the length is not `code_bits`, or the values look like hard bits.
        """
        data, effort = _batches.decode(self._compile(), self._quantise(llr), workers)
        return DecodedPackets(data, effort >= 0, np.abs(effort))

    def _quantise(self, llr: ArrayLike) -> NDArray[np.int8]:
        """A caller's log-likelihood ratios, checked and in the form that this code's decoder takes."""
        return _batches.as_llr(llr)

    def _from_receiver(self, llr: Floats32) -> NDArray[np.int8]:
        """Like `_quantise`, for rows of a receiver's own values, whose scale is only an estimate."""
        return native.quantise(np.ascontiguousarray(llr), native.LLR_UNIT, False)

    def _compile(self, data_bits: int = 0) -> native.Code:
        """The code in the C core. `data_bits` is only for codes that have no length of their own."""
        return _built(self)

    @abstractmethod
    def _shortened(self, code_bits: int) -> "PacketCode":
        """The same code for a shorter packet. Raises `InputError` if no data would fit."""

    @abstractmethod
    def _build(self) -> native.Code:
        """Make the code in the C core, which may take long: `_compile` keeps the result."""


@functools.lru_cache(maxsize=128)
def _built(code: PacketCode) -> native.Code:
    return code._build()
