"""Reads a frame's front, which is its header and side information, and by that its body."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jscc._bitstream import BitReader, malformed
from jscc._checks import Bits, Floats32, Signal
from jscc.air import mapping, spreading
from jscc.air.credits import ANONYMOUS, Credits
from jscc.air.header import Header, header_bits
from jscc.air.protection import protect, protected_length, recover
from jscc.air.reliability import count_corrections, to_llr
from jscc.air.spreading import Arrangement
from jscc.channels.gaussian import bpsk
from jscc.errors import NoPictureError
from jscc.fec import ladder
from jscc.fec.ladder import Rung

# Side information of which less than an eighth can have arrived is not worth decoding. This also
# keeps a false length from costing more time than the signal is long.
_LEAST_SHARE_OF_SIDE = 1 / 8

SLIP_ADVICE = (
    "If the link can drop or add bits, or fade out, send with --channel packets: "
    "there a slip costs only one packet"
)
"""All that follows a slip looks like noise, so this goes with each failure that noise may explain."""


class Content(NamedTuple):
    """A frame's real values from its header on, as far as they arrived, after a matched filter."""

    values: Floats32
    powers: Floats32 | None = None
    """Of their fades, if those are known."""
    is_complex: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class FoundHeader:
    """A header that passed its check, and where it puts the frame's parts."""

    header: Header
    rung: Rung
    word: Bits
    arrangement: Arrangement

    @property
    def reach(self) -> int:
        """The values within which the header and the side information lie."""
        parts = self.arrangement
        return min((parts.header + parts.side) * parts.stride, parts.total)


@dataclass(frozen=True, kw_only=True, eq=False)
class Front:
    """A header and side information that both passed their checks."""

    found: FoundHeader
    credits: Credits
    side: Bits
    """The scheme's own."""
    known: Bits
    """Both codewords. They show how far the frame's other values can be trusted."""

    def matches(self, other: "Front") -> bool:
        """Whether they are the same, as those of two copies of one frame are."""
        return np.array_equal(self.known, other.known)

    def likeness(self, values: Signal) -> float:
        """The correlation of the values' signs with it, in standard deviations of chance."""
        header, side, _ = self.found.arrangement.split_front(values[: self.found.reach])
        return likeness(np.concatenate([header, side]), bpsk(self.known))


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """A received frame whose front could be read."""

    front: Front
    llr: Floats32
    """The body, as far as it arrived."""
    precision: Floats32 | None = None
    """Of complex symbols with one bit to a value, or with levels that their scheme demaps."""
    missing: int
    """The bits by which the signal ends early."""
    checked: int
    """How many values of the front arrived."""
    corrected: int
    """How many of those were wrong."""

    @property
    def header(self) -> Header:
        return self.front.found.header

    @property
    def body_bits(self) -> int:
        """The length that the body was sent with."""
        return self.header.depth * self.front.found.arrangement.body

    @property
    def arrived(self) -> int:
        """The frame's bits that the signal holds."""
        return 8 * self.header.total_bytes * self.header.depth - self.missing


def likeness(first: Signal, second: Signal) -> float:
    """The correlation of their signs as far as both go, in standard deviations of chance."""
    shared = min(len(first), len(second))
    products = np.sign(first[:shared]) * np.sign(second[:shared])
    return float(products.sum()) / math.sqrt(max(int(np.count_nonzero(products)), 1))


def header_length(rung: Rung, version: int) -> int:
    """The values that a header takes on this rung."""
    return protected_length(rung, header_bits(version))


def read_header(values: Signal, rung: Rung, stride: int, version: int) -> FoundHeader | None:
    """None unless one passes its check. Raises `NoPictureError` if it does and makes no sense."""
    if len(values) <= header_bits(version) * stride:
        return None
    seen = spreading.pick(values, header_length(rung, version), stride).astype(np.float32)
    bits = recover(rung, seen, header_bits(version))
    if bits is None:
        return None
    header = Header.from_bits(bits, version)
    side_length = protected_length(ladder.rungs()[header.side_rung], 8 * header.side_bytes)
    total = 8 * header.total_bytes
    arrangement = Arrangement(stride, len(seen), side_length, total, header.interleaved)
    if arrangement.body < 0 or len(seen) * stride > total:
        raise malformed("its header and side information are longer than the whole")
    return FoundHeader(header=header, rung=rung, word=protect(rung, bits), arrangement=arrangement)


def read_front(values: Floats32, found: FoundHeader) -> Front:
    """Follows a header to the side information. Raises `NoPictureError` if that cannot be read."""
    header, parts = found.header, found.arrangement
    rung = ladder.rungs()[header.side_rung]
    side = None
    if len(values) >= _LEAST_SHARE_OF_SIDE * parts.side:
        _, seen, _ = parts.split_front(values[: found.reach])
        side = recover(rung, seen, 8 * header.side_bytes)
    if side is None:
        is_cut = len(values) < found.reach
        cause = "the signal ends too soon for" if is_cut else "there is too much noise in"
        message = f"a header was found, but {cause} the side information that follows"
        raise NoPictureError(message if is_cut else f"{message}. {SLIP_ADVICE}")

    reader = BitReader(side)
    credits = Credits.read(reader) if header.credited else ANONYMOUS
    known = np.concatenate([found.word, protect(rung, side)])
    return Front(found=found, credits=credits, side=side[reader.position :], known=known)


def open_frame(content: Content, front: Front) -> Frame:
    """The body as log-likelihood ratios, on the scale that the front's known bits give."""
    header, parts = front.found.header, front.found.arrangement
    values = content.values[: parts.total]
    if content.is_complex and parts.stride == 1:
        values = mapping.turned_back(values, front.known)
    header_seen, side_seen, body = parts.split(values)
    seen = np.concatenate([header_seen, side_seen])
    precision = None
    if header.depth == 1 and not content.is_complex:
        llr = to_llr(body, seen, front.known)
    else:
        in_order = np.concatenate([seen, body])
        if content.powers is None:
            fades = np.ones_like(in_order)
        else:
            fades = np.concatenate(parts.split(content.powers))
        if header.depth == 1:
            llr, precision = mapping.weigh(in_order, fades, front.known)
        else:
            llr = mapping.demodulate(in_order, fades, front.known, header.depth, parts.body)
    checked, corrected = count_corrections(seen, front.known)
    missing = header.depth * (parts.total - len(values))
    return Frame(
        front=front,
        llr=llr,
        precision=precision,
        missing=missing,
        checked=checked,
        corrected=corrected,
    )
