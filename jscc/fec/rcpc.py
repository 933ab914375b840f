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
    """Codes cut from one mother code, weakest first, each sending all bits of the one before.

    >>> family = RCPCFamily.hagenauer()
    >>> family[2].rate, family[2].spectrum().free_distance
    (Fraction(2, 3), 6)
    """

    def __init__(self, generators: Sequence[int], patterns: ArrayLike) -> None:
        """`patterns` has the shape (codes, generators, period)."""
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
        """Hagenauer's memory-6 family from 8/9 to 8/24, or its extension down to 8/64."""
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
        return tuple(code.rate for code in self)

    def unequal(self, sections: Sequence[tuple[int, int]]) -> ConvolutionalCode:
        """The code for one block made of (index of code, number of data bits) sections.

        The rate changes within one trellis, so there is one tail, sent at the last rate. Rate
        compatibility keeps each section at least as safe as its weaker neighbour.
        """
        indices, lengths = self._with_tail(sections)
        starts = accumulate(lengths, initial=0)
        parts = [
            repeated(np.roll(self.patterns[index].T, -start, axis=0), length)
            for index, start, length in zip(indices, starts, lengths, strict=False)
        ]
        return self._code(np.ascontiguousarray(np.concatenate(parts).T))

    def unequal_length(self, sections: Sequence[tuple[int, int]]) -> int:
        """The length of the codeword of `unequal(sections)`, without building the code."""
        indices, lengths = self._with_tail(sections)
        spans = pairwise(accumulate(lengths, initial=0))
        return sum(
            self[index]._sent(end) - self[index]._sent(start)
            for index, (start, end) in zip(indices, spans, strict=True)
        )

    def _with_tail(self, sections: Sequence[tuple[int, int]]) -> tuple[list[int], list[int]]:
        if not sections:
            raise InputError("a block needs at least one section")
        indices = [whole(index, "a code's index", 0, len(self) - 1) for index, _ in sections]
        lengths = [whole(length, "a section's length") for _, length in sections]
        lengths[-1] += self[0].memory
        return indices, lengths

    def _code(self, pattern: np.ndarray) -> ConvolutionalCode:
        """Without the last generators where they send nothing, as long as the memory stays."""
        widths = [int(generator).bit_length() for generator in self.generators]
        used = max([widths.index(max(widths)), *np.flatnonzero(pattern.any(axis=1))]) + 1
        return ConvolutionalCode(self.generators[:used], puncturing=pattern[:used])


def from_hex(generators: Sequence[int], patterns: Sequence[str]) -> RCPCFamily:
    table = [list(bytes.fromhex(text.ljust(2 * len(generators), "0"))) for text in patterns]
    return RCPCFamily(generators, np.unpackbits(np.array(table, np.uint8)[..., None], axis=2))
