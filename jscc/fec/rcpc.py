"""Rate-compatible punctured convolutional codes (Hagenauer, IEEE Trans. Commun. 36(4), 1988)."""

import functools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import repeated
from jscc._checks import as_bits, whole
from jscc.errors import InputError
from jscc.fec import pitfalls
from jscc.fec.convolutional import ConvolutionalCode

# One byte a generator, first in time highest. Generators left out send nothing.
_HAGENAUER = ["F788", "FF88", "FFAA", "FFEE", "FFFF", "FFFF88", "FFFFCC", "FFFFEE", "FFFFFF"]
# Below rate 1/3: `python -m tools.design_rcpc` chooses these by distance spectrum.
_EXTENDED_GENERATORS = (0o133, 0o171, 0o145, 0o165, 0o137, 0o157, 0o165, 0o113)
_EXTENSION = [
    "FFFFFF09",
    "FFFFFF1B",
    "FFFFFF3F",
    "FFFFFFFF",
    "FFFFFFFF33",
    "FFFFFFFFFF",
    "FFFFFFFFFF55",
    "FFFFFFFFFFFF",
    "FFFFFFFFFFFFFF",
    "FFFFFFFFFFFFFFFF",
]


class RCPCFamily:
    """Rate-compatible punctured convolutional codes (Hagenauer, 1988).

    A family is a sequence of `ConvolutionalCode`, all cut from one mother code. The weakest comes
    first, and each sends all bits of the one before.

    Parameters
    ----------
    generators : sequence of int
        The mother code, as for `ConvolutionalCode`.
    patterns : array_like
        The puncturing patterns, in the shape (codes, generators, period), with 1 where a bit is sent.

    Attributes
    ----------
    generators : tuple of int
        As given.
    patterns : ndarray of uint8
        As given.

    Raises
    ------
    InputError
        If the patterns have the wrong shape, or are not rate-compatible.

    Warns
    -----
    CodeWarning
        If the generators look like octal typed as decimal, or a code is catastrophic.

    Examples
    --------
    >>> family = RCPCFamily.hagenauer()
    >>> family[2].rate, family[2].spectrum().free_distance
    (Fraction(2, 3), 6)
    """

    def __init__(self, generators: Sequence[int], patterns: ArrayLike) -> None:
        self._set_up(generators, patterns)
        pitfalls.warn_if_decimal(self[-1].generators, stacklevel=2)
        for index, code in enumerate(self):
            what = f"code {index} of this family"
            pitfalls.warn_if_catastrophic(code.generators, code.puncturing, what, stacklevel=2)

    def _set_up(self, generators: Sequence[int], patterns: ArrayLike) -> None:
        self.generators = tuple(generators)
        self.patterns = as_bits(patterns, "the puncturing patterns").copy()
        if self.patterns.shape[1:-1] != (len(generators),) or not self.patterns.size:
            raise InputError("the puncturing patterns need the shape (codes, generators, period)")
        if any((weak > strong).any() for weak, strong in pairwise(self.patterns)):
            raise InputError("each pattern must send every bit that the one before it sends")
        self._codes = [self._code(pattern) for pattern in self.patterns]

    @staticmethod
    @functools.cache
    def hagenauer(*, extended: bool = False) -> "RCPCFamily":
        """Hagenauer's family with memory 6 and period 8, from the mother code (0o133, 0o171, 0o145).

        Parameters
        ----------
        extended : bool
            Go on below his lowest rate, with five more generators that we chose by distance spectrum.

        Returns
        -------
        RCPCFamily
            Nine rates from 8/9 to 8/24, or with `extended` nineteen, down to 8/64.
        """
        if extended:
            return from_hex(_EXTENDED_GENERATORS, _HAGENAUER + _EXTENSION)
        return from_hex(_EXTENDED_GENERATORS[:3], _HAGENAUER)

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, index: int) -> ConvolutionalCode:
        return self._codes[index]

    def __iter__(self) -> Iterator[ConvolutionalCode]:
        return iter(self._codes)

    @property
    def rates(self) -> tuple[Fraction, ...]:
        """Each code's rate, leaving aside the tail."""
        return tuple(code.rate for code in self)

    def unequal(self, sections: Sequence[tuple[int, int]]) -> ConvolutionalCode:
        """The code for one block whose sections have different rates.

        The rate changes within one trellis, so there is one tail, sent at the last rate. Rate
        compatibility keeps each section at least as safe as its weaker neighbour.

        Parameters
        ----------
        sections : sequence of (int, int)
            For each section in turn, the index of its code and its number of data bits.

        Returns
        -------
        ConvolutionalCode
            A code whose puncturing pattern spans the whole block.

        Raises
        ------
        InputError
            If there is no section, or an index names no code.

        Examples
        --------
        >>> code = RCPCFamily.hagenauer().unequal([(8, 16), (4, 10)])  # at rates 1/3 and 1/2
        >>> code.encoded_length(26)
        80
        """
        indices, lengths = self._with_tail(sections)
        parts = []
        start = 0
        for index, length in zip(indices, lengths, strict=True):
            # The period runs on through the block, so a section may begin in the middle of its pattern.
            by_step = np.roll(self.patterns[index].T, -start, axis=0)
            parts.append(repeated(by_step, length))
            start += length
        return self._code(np.ascontiguousarray(np.concatenate(parts).T))

    def unequal_length(self, sections: Sequence[tuple[int, int]]) -> int:
        """The length of the codeword of `unequal(sections)`, without building the code.

        Parameters
        ----------
        sections : sequence of (int, int)
            For each section in turn, the index of its code and its number of data bits.

        Returns
        -------
        int
            The number of code bits, tail included.

        Raises
        ------
        InputError
            If there is no section, or an index names no code.
        """
        indices, lengths = self._with_tail(sections)
        spans = pairwise(accumulate(lengths, initial=0))
        return sum(
            self[index]._sent(end) - self[index]._sent(start)
            for index, (start, end) in zip(indices, spans, strict=True)
        )

    def _with_tail(self, sections: Sequence[tuple[int, int]]) -> tuple[list[int], list[int]]:
        """Each section's code and its steps in the trellis, with the tail in the last."""
        if not sections:
            raise InputError("a block needs at least one section")
        indices = [whole(index, "a code's index", 0, len(self) - 1) for index, _ in sections]
        lengths = [whole(length, "a section's length") for _, length in sections]
        lengths[-1] += self[0].memory
        return indices, lengths

    def _code(self, pattern: np.ndarray) -> ConvolutionalCode:
        """Without the last generators where they send nothing, as long as the memory stays."""
        widths = [int(generator).bit_length() for generator in self.generators]
        widest = widths.index(max(widths))
        sending = np.flatnonzero(pattern.any(axis=1))
        used = max([widest, *sending]) + 1
        return ConvolutionalCode._derived(self.generators[:used], pattern[:used])


def from_hex(generators: Sequence[int], patterns: Sequence[str]) -> RCPCFamily:
    """One of the library's own families of period 8, from patterns written as at the top of this file."""
    digits = 2 * len(generators)
    table = [list(bytes.fromhex(text.ljust(digits, "0"))) for text in patterns]
    pattern_bytes = np.array(table, np.uint8)  # by code and generator
    family = RCPCFamily.__new__(RCPCFamily)  # without the search for pitfalls
    family._set_up(generators, np.unpackbits(pattern_bytes[..., None], axis=2))
    return family
