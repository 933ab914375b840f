"""Puts header, side information and body into one frame, and takes them out again."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import malformed
from jscc._checks import Bits, Floats32, Shape, Signal
from jscc.air import mapping, spreading
from jscc.air.header import HEADER_BITS, Header
from jscc.air.protection import Protection, header_rungs, protect, protected_length, recover
from jscc.air.reliability import count_corrections, to_llr
from jscc.air.spreading import Arrangement
from jscc.errors import NoPictureError
from jscc.fec import ladder
from jscc.fec.ladder import Rung
from jscc.signals.arrays import as_signal, soft_values

# Side information of which less than an eighth can have arrived is not worth decoding. This also
# keeps a false length from costing more time than the signal is long.
_LEAST_SHARE_OF_SIDE = 1 / 8


class NoHeaderError(NoPictureError):
    """The signal may still be a capture of packets."""


@dataclass(frozen=True, kw_only=True)
class Framing:
    """How one frame is put on one link."""

    header: Protection
    side: Protection
    depth: int
    """The body's bits in each real value."""
    unit: int
    """The frame is a multiple of so many real values."""
    soft: bool
    """Whether the channel takes symbols rather than bits."""
    is_complex: bool
    has_memory: bool

    @property
    def overhead(self) -> int:
        """The real values that are not the body's."""
        return self.header.length + self.side.length

    @property
    def shortest(self) -> int:
        """The real values that the frame needs at the least, so that both parts can be spread."""
        header_reach = self.header.length * self.header.stride
        side_reach = self.header.length + self.side.length * self.side.stride
        return max(header_reach, side_reach)

    def assemble(
        self, scheme: int, shape: Shape, side: Bits, body: Signal, *, interleave: bool = True
    ) -> Signal:
        """The signal. `interleave` allows the body to be interleaved, if the channel has memory."""
        side = np.pad(side, (0, -len(side) % 8))
        used = self.overhead + math.ceil(len(body) / self.depth)
        total = math.ceil(max(used, self.shortest) / self.unit) * self.unit
        header = Header(
            scheme=scheme,
            shape=shape,
            interleaved=interleave and self.has_memory,
            depth=self.depth,
            side_rung=ladder.rungs().index(self.side.rung),
            side_bytes=len(side) // 8,
            total_bytes=total // 8,
        )
        arrangement = Arrangement(
            self.header.stride, self.header.length, self.side.length, total, header.interleaved
        )

        padding = np.zeros(self.depth * arrangement.body - len(body), np.uint8)
        if self.depth > 1:
            body = mapping.modulate(np.concatenate([body, padding]), self.depth)
        else:
            body = np.concatenate([self._as_sent(body), self._as_sent(padding)])
        values = arrangement.merge(
            self._as_sent(protect(self.header.rung, header.to_bits())),
            self._as_sent(protect(self.side.rung, side)),
            body,
        )
        return mapping.to_complex(values) if self.is_complex else values

    def _as_sent(self, part: Signal) -> Signal:
        return soft_values(part) if self.soft else part


@dataclass(frozen=True, kw_only=True)
class Frame:
    """A received signal whose header and side information passed their checks."""

    header: Header
    header_rung: Rung
    side: Bits
    llr: Floats32
    """The body, as far as it arrived."""
    body_bits: int
    missing: int
    """The bits by which the signal ends early."""
    checked: int
    """How many values of the header and the side information arrived."""
    corrected: int
    """How many of those were wrong."""

    @property
    def arrived(self) -> int:
        """The frame's bits that the signal holds."""
        return 8 * self.header.total_bytes * self.header.depth - self.missing


def disassemble(signal: ArrayLike | bytes) -> Frame:
    """The frame at the start of a signal. Raises `NoPictureError` if it cannot be read."""
    for values, powers in mapping.readings(as_signal(signal)):
        found = _find_header(values)
        if found:
            return _open(values, powers, *found)
    raise NoHeaderError(
        "no header was found: the signal is not a jscc transmission, has lost its start, "
        "or is too noisy or too short"
    )


def has_header(signal: Signal) -> bool:
    """Whether a signal starts with a header."""
    return any(_find_header(values) for values, _ in mapping.readings(signal))


def _find_header(values: Floats32) -> tuple[Rung, int, Bits] | None:
    """The rung, the stride and the bits of the first header that passes its check."""
    for stride in spreading.STRIDES:
        if len(values) <= HEADER_BITS * stride:
            break
        for rung in header_rungs():
            word = spreading.pick(values, protected_length(rung, HEADER_BITS), stride)
            bits = recover(rung, word, HEADER_BITS)
            if bits is not None:
                return rung, stride, bits
    return None


def _open(
    values: Floats32, powers: Floats32 | None, header_rung: Rung, stride: int, header_bits: Bits
) -> Frame:
    """Follows a header to the side information and the body."""
    header = Header.from_bits(header_bits)
    header_word = protect(header_rung, header_bits)
    side_rung = ladder.rungs()[header.side_rung]
    side_bits = 8 * header.side_bytes
    side_length = protected_length(side_rung, side_bits)
    total = 8 * header.total_bytes
    arrangement = Arrangement(stride, len(header_word), side_length, total, header.interleaved)
    if arrangement.body < 0 or len(header_word) * stride > total:
        raise malformed("its header and side information are longer than the whole")

    missing = max(total - len(values), 0)
    side = None
    if len(values) >= _LEAST_SHARE_OF_SIDE * side_length:
        header_seen, side_seen, body = arrangement.split(values)
        side = recover(side_rung, side_seen, side_bits)
    if side is None:
        cause = "the signal ends too soon for" if missing else "there is too much noise in"
        raise NoPictureError(f"a header was found, but {cause} the side information that follows")

    # The bits of both codewords are now known, and show how far the other values can be trusted.
    known = np.concatenate([header_word, protect(side_rung, side)])
    seen = np.concatenate([header_seen, side_seen])
    if header.depth == 1:
        llr = to_llr(body, seen, known)
    else:
        in_order = np.concatenate([seen, body])
        if powers is None:
            fades = np.ones_like(in_order)
        else:
            fades = np.concatenate(arrangement.split(powers))
        llr = mapping.demodulate(in_order, fades, known, header.depth, arrangement.body)
    checked, corrected = count_corrections(seen, known)
    return Frame(
        header=header,
        header_rung=header_rung,
        side=side,
        llr=llr,
        body_bits=header.depth * arrangement.body,
        missing=header.depth * missing,
        checked=checked,
        corrected=corrected,
    )
