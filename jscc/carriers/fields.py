"""Unequal protection of fixed-length words: each bit position has its own RCPC rate."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats32
from jscc.air.reliability import count_corrections
from jscc.fec import ConvolutionalCode, RCPCFamily, ladder

UNCODED = 0
"""Level 0 sends a bit as it is, and level i uses code i - 1 of the extended Hagenauer family."""


@functools.cache
def level_rates() -> tuple[Fraction, ...]:
    return (Fraction(1), *_family().rates)


def _family() -> RCPCFamily:
    return RCPCFamily.hagenauer(extended=True)


@dataclass(frozen=True)
class FieldProtection:
    """Sends the positions of one level together, the strongest level first, all in one trellis.

    Within a level the bits go word by word, so that one burst of decoding errors spoils few words.
    """

    levels: tuple[int, ...]

    def write(self, writer: BitWriter) -> BitWriter:
        for change in np.diff(self.levels, prepend=0).tolist():
            writer.signed(change)
        return writer

    @classmethod
    def read(cls, reader: BitReader, positions: int) -> "FieldProtection":
        levels = np.cumsum([reader.signed() for _ in range(positions)])
        if levels.min() < 0 or levels.max() >= len(level_rates()):
            raise malformed("it names an unknown code rate")
        return cls(tuple(levels.tolist()))

    @functools.cached_property
    def groups(self) -> list[tuple[int, list[int]]]:
        """Each level in use with its positions, in the order sent."""
        order = sorted(set(self.levels), reverse=True)
        return [(level, [i for i, x in enumerate(self.levels) if x == level]) for level in order]

    def length(self, words: int) -> int:
        sections = self._sections(words)
        coded = _family().unequal_length(sections) if sections else 0
        return coded + words * self.levels.count(UNCODED)

    def encode(self, words: Bits) -> Bits:
        stream = np.concatenate([words[:, positions].ravel() for _, positions in self.groups])
        coded, code = self._code(len(words))
        return np.concatenate([code.encode(stream[:coded]), stream[coded:]]) if code else stream

    def decode(self, llr: Floats32, words: int) -> tuple[Bits, Bits, tuple[int, int]]:
        """The words; which of their bits never arrived; and `count_corrections`."""
        coded, code = self._code(words)
        length = code.encoded_length(coded) if code else 0
        llr = np.pad(llr[: self.length(words)], (0, max(self.length(words) - len(llr), 0)))
        stream = np.concatenate([np.zeros(coded, np.uint8), llr[length:] < 0])
        erased = np.concatenate([np.zeros(coded, np.uint8), llr[length:] == 0])
        counts = 0, 0
        if code:
            stream[:coded] = ladder.decode_soft(code, llr[:length])
            counts = count_corrections(llr[:length], code.encode(stream[:coded]))
            if llr[length - 1] == 0:
                arrived = np.flatnonzero(llr[:length]).max(initial=-1) + 1
                sent_by_step = code.puncturing.sum(axis=0, dtype=np.int64).cumsum()
                erased[:coded] = sent_by_step[:coded] > arrived
        return self._to_words(stream, words), self._to_words(erased, words), counts

    def describe(self, names: Sequence[str]) -> dict[str, str]:
        """The code rate of each named position."""
        labels = (ladder.label(level_rates()[level]) for level in self.levels)
        return dict(zip(names, labels, strict=True))

    def _sections(self, words: int) -> list[tuple[int, int]]:
        return [(level - 1, words * len(found)) for level, found in self.groups if level != UNCODED]

    def _code(self, words: int) -> tuple[int, ConvolutionalCode | None]:
        sections = self._sections(words)
        return sum(n for _, n in sections), _family().unequal(sections) if sections else None

    def _to_words(self, stream: Bits, words: int) -> Bits:
        table = np.empty((words, len(self.levels)), np.uint8)
        for _, positions in self.groups:
            part, stream = np.split(stream, [words * len(positions)])
            table[:, positions] = part.reshape(words, -1)
        return table
