"""Convolutional codes, punctured or not, with Viterbi decoding."""

import bisect
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import repeated
from jscc._checks import Bits, Signal, as_array, as_bits, as_rows, whole
from jscc._core import native
from jscc.errors import InputError
from jscc.fec import _batches
from jscc.fec.spectrum import Spectrum, distance_spectrum

MAX_GENERATORS = 8
MAX_MEMORY = 8


class ConvolutionalCode:
    """A feed-forward code of rate 1/n. Each block ends in `memory` zeros that flush the encoder.

    `generators` are in MATLAB's order: written in octal, with the most significant bit of the
    longest on the newest input. `puncturing` has a row for each generator and a column for each
    step of its period, with 1 where the bit is sent. The output goes step by step.

    >>> code = ConvolutionalCode([0o7, 0o5])
    >>> code.encode([1, 0, 1, 1])
    array([1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1], dtype=uint8)
    >>> code.decode_hard([1, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 1])
    array([1, 0, 1, 1], dtype=uint8)
    """

    def __init__(self, generators: Sequence[int], *, puncturing: ArrayLike | None = None) -> None:
        if np.ndim(generators) != 1 or not 1 <= len(generators) <= MAX_GENERATORS:
            raise InputError(f"a convolutional code has a list of 1 to {MAX_GENERATORS} generators")
        what = f"a generator (memory up to {MAX_MEMORY})"
        self.generators = tuple(whole(g, what, 1, 2 ** (MAX_MEMORY + 1) - 1) for g in generators)
        self.memory = max(self.generators).bit_length() - 1
        pattern = np.ones((len(generators), 1)) if puncturing is None else puncturing
        self.puncturing = as_bits(pattern, "the puncturing pattern").copy()
        self.puncturing.flags.writeable = False
        if self.puncturing.ndim != 2 or len(self.puncturing) != len(generators):
            raise InputError(
                f"the puncturing pattern needs {len(generators)} rows, one a generator"
            )
        kept = self.puncturing.sum(axis=0, dtype=np.int64)
        if not kept.size or not kept.all():
            raise InputError("the puncturing pattern must send at least one bit in every column")
        self._taps, self._keep = np.array(self.generators, np.uint32), self.puncturing.T.copy()
        self._sent_before = np.concatenate([[0], np.cumsum(kept)])

    def __repr__(self) -> str:
        octal = ", ".join(f"0o{g:o}" for g in self.generators)
        pattern = "" if self.puncturing.all() else f", puncturing={self.puncturing.tolist()}"
        return f"ConvolutionalCode([{octal}]{pattern})"

    @property
    def rate(self) -> Fraction:
        """Data bits per code bit, leaving aside the tail."""
        return Fraction(self.puncturing.shape[1], int(self._sent_before[-1]))

    def encoded_length(self, data_bits: int) -> int:
        """The length of the codeword for so many data bits, tail included."""
        return self._sent(whole(data_bits, "data_bits") + self.memory)

    def encode(self, bits: ArrayLike) -> Bits:
        data = as_bits(bits)
        return _batches.encode(self._compile(data.shape[-1]), data)

    def decode(self, llr: ArrayLike, *, priors: ArrayLike | None = None, workers: int = 1) -> Bits:
        """The most likely data, from log-likelihood ratios (positive means 0, zero means erased).

        int8 values are decoded exactly. Others are first scaled and rounded to int8. `priors` are
        the data bits' own log-likelihood ratios, on the same scale as `llr`.
        """
        if priors is not None:
            _batches.as_llr(llr)  # for its checks
            code, joined = self._with_priors(np.asarray(llr), as_array(priors, "priors"))
            return code.decode(joined, workers=workers)
        soft = _batches.as_llr(llr, any_scale=True)
        return _batches.decode(self._compile(self._data_bits(soft.shape[-1])), soft, workers)[0]

    def decode_hard(self, bits: ArrayLike, *, workers: int = 1) -> Bits:
        """The data whose codeword differs least from `bits`."""
        return self.decode(1 - 2 * as_bits(bits).view(np.int8), workers=workers)

    def decode_list(self, llr: ArrayLike, paths: int) -> Bits:
        """The `paths` most likely data words, the best first, along a new last but one axis."""
        soft = _batches.as_llr(llr, any_scale=True)
        code = self._compile(self._data_bits(soft.shape[-1]))
        paths = whole(paths, "paths", 1, 2 ** min(code.data_bits, 16))
        found = native.list_paths(code, as_rows(soft), paths)
        return found.reshape(*soft.shape[:-1], paths, code.data_bits)

    def spectrum(self, terms: int = 4) -> Spectrum:
        """The free distance and the first `terms` terms of the distance spectrum."""
        terms = whole(terms, "terms", 1, 100)
        return distance_spectrum(self.generators, self.memory, self.puncturing, terms)

    def _with_priors(self, llr: Signal, priors: Signal) -> tuple["ConvolutionalCode", Signal]:
        """A prior acts as the received value of one more generator, which sends the input itself."""
        data_bits = self._data_bits(llr.shape[-1])
        shapes = (), (data_bits,), (*llr.shape[:-1], data_bits)
        if len(self.generators) == MAX_GENERATORS or priors.shape not in shapes:
            raise InputError(
                f"priors need one value for each of {data_bits} data bits, and at most 7 generators"
            )
        pattern = np.vstack([self.puncturing, np.ones_like(self.puncturing[0])])
        code = ConvolutionalCode([*self.generators, 1 << self.memory], puncturing=pattern)
        steps = data_bits + self.memory
        places = repeated(np.diff(code._sent_before), steps).cumsum() - 1
        joined = np.zeros((*llr.shape[:-1], llr.shape[-1] + steps), np.float32)
        joined[..., places[:data_bits]] = priors
        is_received = np.ones(joined.shape[-1], bool)
        is_received[places] = False
        joined[..., is_received] = llr
        return code, joined

    def _compile(self, data_bits: int) -> native.Code:
        return native.convolutional(self._taps, self.memory, self._keep, data_bits)

    def _sent(self, steps: int) -> int:
        periods, rest = divmod(steps, self.puncturing.shape[1])
        return int(periods * self._sent_before[-1] + self._sent_before[rest])

    def _most_data_bits(self, length: int) -> int:
        periods, rest = divmod(length, int(self._sent_before[-1]))
        columns = bisect.bisect(self._sent_before, rest) - 1
        return max(periods * self.puncturing.shape[1] + columns - self.memory, 0)

    def _data_bits(self, length: int) -> int:
        data_bits = self._most_data_bits(length)
        if self.encoded_length(data_bits) != length:
            raise InputError(
                f"no codeword of this code has {length} bits; "
                f"{data_bits} data bits and the tail make {self.encoded_length(data_bits)}"
            )
        return data_bits
