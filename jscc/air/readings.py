"""The ways in which a frame may lie in a recording, and how each is undone."""

import math
from dataclasses import dataclass

import numpy as np

from jscc._checks import Signal
from jscc.air import mapping
from jscc.air.front import Content
from jscc.air.header import VERSION
from jscc.air.spreading import padded
from jscc.air.tape import Tape


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One guess at how the samples from `start` on came from a frame."""

    start: int
    sync_length: int
    """0 for format 1, which has no sync word."""
    stride: int
    turn: complex = 1
    """Multiplies the samples to undo their polarity or phase."""
    sent_reversed: bool = False
    """Whether the radio sent each of the frame's bytes with its least significant bit first."""
    stored_reversed: bool = False
    """Whether the recorder packed each eight samples that way, counting from its own start."""
    has_fades: bool = False
    """Whether each complex symbol is followed by its fade."""
    both_axes: bool = False
    """Whether complex samples are QAM rather than BPSK."""
    mirrored: bool = False

    @property
    def version(self) -> int:
        return VERSION if self.sync_length else 1

    @property
    def sync_end(self) -> int:
        """The sample after the sync word."""
        return self.start + self.sync_length * self.stride * self._samples_per_symbol

    def end(self, values: int) -> int:
        """The sample by which so many real values of the frame's content have come."""
        return self.start + self._symbols(values) * self._samples_per_symbol

    def content(self, tape: Tape, values: int, stop: float = math.inf) -> Content:
        """At least the first `values` of them, as far as they have come before the sample `stop`.

        Hard bits stay int8, which spares a search much copying.
        """
        samples = self._in_order(tape, int(min(self.end(values), stop)))
        if not tape.is_complex:
            return Content(self._without_sync(samples if self.turn == 1 else -samples))

        symbols, powers = mapping.levelled(samples), None
        if self.has_fades:
            seen, fades = symbols[: len(symbols) // 2 * 2].reshape(-1, 2).T
            symbols = np.conj(fades) * seen  # the matched filter
            on_both_axes = np.square(np.abs(fades)) * (1 + 1j)
            powers = mapping.to_real(self._without_sync(on_both_axes))
        symbols = self._without_sync(symbols) * np.complex64(self.turn)
        if not self.both_axes:
            return Content(symbols.real.copy())
        symbols = np.conj(symbols) if self.mirrored else symbols
        return Content(mapping.to_real(symbols), powers, is_complex=True)

    def is_reordering_of(self, other: "Reading") -> bool:
        """Whether it supposes another order of the bits in a byte."""
        ours = self.sent_reversed, self.stored_reversed
        return ours != (other.sent_reversed, other.stored_reversed)

    def describe(self) -> list[str]:
        """What had to be undone, in a few words each."""
        undone = []
        if self.turn == -1:
            undone.append("inverted")
        elif abs(np.angle(self.turn, deg=True)) >= 10:  # less may be just noise on the estimate
            undone.append(f"turned by {-np.angle(self.turn, deg=True):.0f} degrees")
        if self.mirrored:
            undone.append("mirrored")
        if self.sent_reversed or self.stored_reversed:
            undone.append("with the bits of each byte reversed")
        return undone

    @property
    def _samples_per_symbol(self) -> int:
        return 2 if self.has_fades else 1

    def _symbols(self, values: int) -> int:
        if self.both_axes:
            return self.sync_length + math.ceil(values / mapping.BLOCK) * (mapping.BLOCK // 2)
        return self.sync_length + math.ceil(values / 8) * 8

    def _in_order(self, tape: Tape, end: int) -> Signal:
        if self.stored_reversed:
            lead = self.start % 8
            stored = tape.take(self.start - lead, end + 7)
            samples = reverse_bytes(stored)[lead : lead + end - self.start]
        else:
            samples = tape.take(self.start, end)
        return reverse_bytes(samples) if self.sent_reversed else samples

    def _without_sync(self, symbols: Signal) -> Signal:
        if self.stride == 1 or not self.sync_length:
            return symbols[self.sync_length :]
        span = self.sync_length * self.stride
        among_sync = np.delete(symbols[:span], np.s_[:: self.stride])
        return np.concatenate([among_sync, symbols[span:]])


def reverse_bytes(samples: Signal) -> Signal:
    """Each eight samples in reverse order. Zeros fill a last group that is not whole."""
    whole = np.ascontiguousarray(padded(samples, math.ceil(len(samples) / 8) * 8))
    if whole.itemsize == 1:
        return whole.view(np.uint64).byteswap().view(whole.dtype)
    return whole.reshape(-1, 8)[:, ::-1].ravel()
