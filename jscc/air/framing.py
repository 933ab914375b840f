"""Puts header, side information and body into one signal, and takes them out again."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import malformed
from jscc._checks import Bits, Floats32, Shape, Signal
from jscc.air import header, mapping, spreading
from jscc.air.header import HEADER_BITS, Header
from jscc.air.reliability import count_corrections, to_llr
from jscc.air.spreading import Arrangement
from jscc.errors import NoPictureError
from jscc.fec import ladder
from jscc.fec.ladder import Rung
from jscc.links.link import Link
from jscc.signals.arrays import as_signal, soft_values


class NoHeaderError(NoPictureError):
    """The signal may still be a capture of packets."""


@dataclass(frozen=True)
class Frame:
    """A received signal whose header and side information passed their checks."""

    header: Header
    header_rung: Rung
    side: Bits
    llr: Floats32
    """The body, as far as it arrived."""
    body_bits: int
    missing: int
    checked: int
    corrected: int


def assemble(
    scheme: int, shape: Shape, side: Bits, body: Signal, link: Link, *, interleave: bool = True
) -> Signal:
    """`interleave` allows the body to be interleaved, should the channel have memory."""
    first, second = link.forms(len(side))
    side = np.pad(side, (0, -len(side) % 8))
    used = first.length + second.length + math.ceil(len(body) / link.depth)
    total = math.ceil(max(used, link.shortest(len(side))) / link.unit) * link.unit
    rung, interleave = ladder.rungs().index(second.rung), interleave and link.has_memory
    head = Header(scheme, shape, interleave, link.depth, rung, len(side) // 8, total // 8)
    arrangement = Arrangement(first.stride, first.length, second.length, total, interleave)

    parts = [header.protect(first.rung, head.to_bits()), header.protect(second.rung, side), body]
    parts.append(np.zeros(link.depth * arrangement.body - len(body), np.uint8))
    if link.depth > 1:
        parts[2:] = [mapping.modulate(np.concatenate(parts[2:]), link.depth)]
    if link.channel.soft:
        parts = [soft_values(part) for part in parts]
    values = arrangement.merge(parts[0], parts[1], np.concatenate(parts[2:]))
    return mapping.to_complex(values) if link.is_complex else values


def disassemble(signal: ArrayLike | bytes) -> Frame:
    for values, powers in mapping.readings(as_signal(signal)):
        if found := _find_header(values):
            return _open(values, powers, *found)
    raise NoHeaderError(
        "no header was found: the signal is not a jscc transmission, has lost its start, "
        "or is too noisy or too short"
    )


def has_header(signal: Signal) -> bool:
    return any(_find_header(values) for values, _ in mapping.readings(signal))


def _open(
    values: Floats32, powers: Floats32 | None, header_rung: Rung, stride: int, bits: Bits
) -> Frame:
    head = Header.from_bits(bits)
    known = header.protect(header_rung, bits)

    rung = ladder.rungs()[head.side_rung]
    side_bits, total = 8 * head.side_bytes, 8 * head.total_bytes
    side_length = header.protected_length(rung, side_bits)
    parts = Arrangement(stride, len(known), side_length, total, head.interleaved)
    if parts.body < 0 or len(known) * stride > total:
        raise malformed("its header and side information are longer than the whole")
    side, missing = None, max(total - len(values), 0)
    if parts.side <= 8 * len(values):
        *framing, body = parts.split(values)
        side = header.recover(rung, framing[1], side_bits)
    if side is None:
        cause = "the signal ends too soon for" if missing else "there is too much noise in"
        raise NoPictureError(f"a header was found, but {cause} the side information that follows")

    known, seen = np.concatenate([known, header.protect(rung, side)]), np.concatenate(framing)
    if head.depth == 1:
        llr = to_llr(body, seen, known)
    else:
        arranged = np.concatenate([seen, body])
        faded = np.ones_like(arranged) if powers is None else np.concatenate(parts.split(powers))
        llr = mapping.demodulate(arranged, faded, known, head.depth, parts.body)
    sizes = head.depth * parts.body, head.depth * missing
    return Frame(head, header_rung, side, llr, *sizes, *count_corrections(seen, known))


def _find_header(values: Floats32) -> tuple[Rung, int, Bits] | None:
    for stride in spreading.STRIDES:
        for rung in header.strengths() if len(values) > HEADER_BITS * stride else ():
            word = spreading.pick(values, header.protected_length(rung, HEADER_BITS), stride)
            if (bits := header.recover(rung, word, HEADER_BITS)) is not None:
                return rung, stride, bits
    return None
