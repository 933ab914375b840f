"""Puts header, side information and body into one signal, and takes them out again."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import BitReader, malformed
from jscc._checks import Bits, Floats32, Shape, Signal
from jscc.errors import NoPictureError
from jscc.fec import ladder
from jscc.fec.ladder import Rung
from jscc.schemes import header, signals
from jscc.schemes.base import Arrival, count_corrections
from jscc.schemes.header import HEADER_BITS, Header
from jscc.schemes.link import Link


@dataclass(frozen=True)
class Frame:
    """A received signal whose header and side information passed their checks."""

    header: Header
    header_rung: Rung
    side: Bits
    llr: Floats32
    """The body, as far as it arrived."""
    body_bits: int
    checked: int
    corrected: int

    def arrival(self) -> Arrival:
        side = BitReader(self.side)
        return Arrival(shape=self.header.shape, side=side, llr=self.llr, body_bits=self.body_bits)


def assemble(scheme: int, shape: Shape, side: Bits, body: Bits, link: Link) -> Signal:
    link.require(len(side), len(body))
    side = np.pad(side, (0, -len(side) % 8))
    rung = link.side_rung(len(side) // 8)
    total = math.ceil((link.overhead(len(side)) + len(body)) / 8)
    head = Header(scheme, shape, ladder.rungs().index(rung), len(side) // 8, total)
    parts = [header.protect(link.header_rung, head.to_bits()), header.protect(rung, side)]
    bits = np.concatenate([*parts, body])
    return np.pad(bits, (0, 8 * total - len(bits)))


def disassemble(signal: ArrayLike | bytes) -> Frame:
    values = signals.soft_values(signals.as_signal(signal))
    header_rung, bits = _find_header(values)
    head = Header.from_bits(bits)
    known = header.protect(header_rung, bits)
    values = values[: 8 * head.total_bytes]

    rung, side_bits = ladder.rungs()[head.side_rung], 8 * head.side_bytes
    start = len(known) + header.protected_length(rung, side_bits)
    if start > 8 * head.total_bytes:
        raise malformed("its side information is longer than the whole")
    side = header.recover(rung, values[len(known) :], side_bits)
    if side is None:
        cause = "the signal ends before" if len(values) < start else "there is too much noise in"
        raise NoPictureError(f"a header was found, but {cause} the side information that follows")

    known = np.concatenate([known, header.protect(rung, side)])[: len(values)]
    llr = values[start:] * np.float32(signals.llr_scale(values[:start], known))
    counts = count_corrections(values[:start], known)
    return Frame(head, header_rung, side, llr, 8 * head.total_bytes - start, *counts)


def _find_header(values: Floats32) -> tuple[Rung, Bits]:
    for rung in header.strengths():
        if (bits := header.recover(rung, values, HEADER_BITS)) is not None:
            return rung, bits
    raise NoPictureError(
        "no header was found: the signal is not a jscc transmission, has lost its start, "
        "or is too noisy or too short"
    )
