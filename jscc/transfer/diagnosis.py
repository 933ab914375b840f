"""Says what a recording looked like and what to try, when nothing was found in it."""

from dataclasses import dataclass

import numpy as np

from jscc._checks import Signal

_SHORTEST_TRANSMISSION = 256  # bits: the smallest packet
# Coded data has as many ones as zeros, and changes at every other bit. Shares this far from one
# half are no chance in a recording of any useful length.
_UNEVEN = 0.15


@dataclass
class Survey:
    """Running counts of a recording's samples."""

    description: str
    """Of its file."""
    kind: str = "bits"
    samples: int = 0
    zeros: int = 0
    ones: int = 0
    changes: int = 0

    def add(self, piece: Signal) -> None:
        piece = piece.ravel()
        if piece.dtype == np.uint8:
            bits = piece
        else:
            self.kind = "complex symbols" if piece.dtype.kind == "c" else "soft values"
            self.zeros += len(piece) - int(np.count_nonzero(piece))
            bits = piece.real < 0
        self.samples += len(piece)
        self.ones += int(np.count_nonzero(bits))
        self.changes += int(np.count_nonzero(bits[1:] != bits[:-1]))

    def __str__(self) -> str:
        what = f"{self.samples} {self.kind}"
        if self.description:
            what += f" ({self.description})"
        return f"{what}{self._advice()}"

    def _advice(self) -> str:
        if "sound" in self.description:
            return ": demodulate it first, as the manual's page on radios shows"
        if "picture" in self.description:
            return ": to make a signal of a picture, use send"
        if self.samples < _SHORTEST_TRANSMISSION:
            return ", too few for any transmission: check that the recording is whole, and its --format"
        if self.zeros == self.samples or self.ones in (0, self.samples):
            return ", all of one sign or zero: check the receiver's output, and its --format"
        present = self.samples - self.zeros
        if abs(self.ones / present - 0.5) > _UNEVEN:
            return (
                f", {self.ones / present:.0%} of them ones, which coded data never is: "
                "check its --format, and that soft values are centred on zero"
            )
        if self.changes / present < 0.5 - _UNEVEN:
            return (
                ", which seldom change sign: if there are several samples to a symbol, "
                "recover the symbol clock first"
            )
        return (
            " with no pattern in them: they may be noise, another --format, scrambled or "
            "differentially coded by the modem, or noisier than was planned for. A stream that has "
            "lost its start or slipped cannot be read: on such a link, send with --channel packets"
        )
