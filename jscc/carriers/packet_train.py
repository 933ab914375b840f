"""An embedded stream in fixed-length packets, of which the receiver keeps those before the first loss."""

import functools
import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats
from jscc.air.reliability import count_corrections
from jscc.allocation.distortion import Distortion
from jscc.allocation.progressive import Runs
from jscc.carriers import long_code
from jscc.channels.base import Channel
from jscc.fec import PacketCode, PacketFamily
from jscc.fec.receiving import quantise_received
from jscc.links.link import Link
from jscc.schemes.base import Arrival

CODES = ("rcpc", "turbo", "ldpc")
LDPC_UNIT, _LDPC_LENGTH_BITS = 256, 9


def family_of(code: str, ldpc_bits: int = 0) -> PacketFamily:
    if code == "ldpc":
        return PacketFamily.ldpc(ldpc_bits)
    return PacketFamily.rcpc() if code == "rcpc" else PacketFamily.turbo()


@dataclass(frozen=True)
class Delivery:
    """The prefix that survived, and how it went."""

    data: bytes
    packets: int
    good: int
    checked: int
    corrected: int
    losses: tuple[str, ...]


@dataclass(frozen=True)
class Train:
    """Runs of whole packets, and one shorter packet that uses up the rest of the budget."""

    code: str
    runs: Runs
    tail_code: int = 0
    tail_bits: int = 0
    ldpc_bits: int = 0

    @property
    def family(self) -> PacketFamily:
        return family_of(self.code, self.ldpc_bits)

    @property
    def tail(self) -> PacketCode | None:
        return self.family.shortened(self.tail_code, self.tail_bits) if self.tail_bits else None

    @property
    def whole_packets(self) -> int:
        return sum(count for _, count in self.runs)

    @property
    def length(self) -> int:
        return self.whole_packets * self.family.code_bits + self.tail_bits

    @property
    def capacity(self) -> int:
        """In bits of the stream."""
        whole = sum(self.family[code].data_bits * count for code, count in self.runs)
        return whole + (tail.data_bits if (tail := self.tail) else 0)

    @property
    def rates(self) -> list[tuple[str, int]]:
        """Each code rate in the order sent, with its number of packets."""
        runs = [*self.runs, *([(self.tail_code, 1)] if self.tail_bits else [])]
        if len(runs) > 1 and runs[-1][0] == runs[-2][0]:
            runs[-2:] = [(runs[-1][0], runs[-2][1] + 1)]
        return [(self.family.labels[code], count) for code, count in runs]

    @property
    def profile(self) -> tuple[tuple[str, int], ...]:
        """Each code rate in the order sent, with its number of the stream's bits."""
        parts = [(code, self.family[code].data_bits * count) for code, count in self.runs]
        parts += [(self.tail_code, tail.data_bits)] if (tail := self.tail) else []
        runs = groupby(parts, lambda part: part[0])
        return tuple((self.family.labels[code], sum(n for _, n in run)) for code, run in runs)

    def describe(self) -> str:
        runs = ", ".join(f"{count} at {rate}" for rate, count in self.rates)
        return f"Packets of {self.family.code_bits} bits, {self.code}: {runs}"

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(CODES.index(self.code), 2)
        if self.code == "ldpc":
            writer.fixed(self.ldpc_bits // LDPC_UNIT - 1, _LDPC_LENGTH_BITS)
        writer.number(len(self.runs))
        before = 0
        for code, count in self.runs:
            writer.signed(code - before).number(count - 1)
            before = code
        return writer.signed(self.tail_code - before).fixed(self.tail_bits, self._tail_width)

    @classmethod
    def read(cls, reader: BitReader, body_bits: int) -> "Train":
        if (index := reader.fixed(2)) >= len(CODES):
            raise malformed("it names an unknown family of codes")
        length = LDPC_UNIT * (reader.fixed(_LDPC_LENGTH_BITS) + 1) if CODES[index] == "ldpc" else 0
        runs, code = [], 0
        for _ in range(reader.number(255)):
            runs.append((code := code + reader.signed(), reader.number() + 1))
        width = cls(CODES[index], [], ldpc_bits=length)._tail_width
        train = cls(CODES[index], runs, code + reader.signed(), reader.fixed(width), length)
        used = [train.tail_code, *(code for code, _ in runs)]
        if min(used) < 0 or max(used) >= len(train.family) or train.length > body_bits:
            raise malformed("its packets do not fit it")
        if train.tail_bits and not train.tail:
            raise malformed("its last packet is too short")
        return train

    def encode(self, data: bytes) -> Bits:
        bits = np.unpackbits(np.frombuffer(data.ljust(self.capacity // 8 + 1, b"\0"), np.uint8))
        bits = bits[: self.capacity]
        tail = self.tail
        split = len(bits) - (tail.data_bits if tail else 0)
        words = self.family.encode(bits[:split], self._codes(self.whole_packets)).ravel()
        return np.append(words, tail.encode(bits[split:])) if tail else words

    def decode(self, arrival: Arrival, first: int = 0) -> Delivery:
        """From the body's bits that start at `first`. A packet that is cut short may still decode."""
        size, arrived = self.family.code_bits, max(len(arrival.llr) - first, 0)
        codes = self._codes(math.ceil(arrived / size))
        llr = arrival.take(first, len(codes) * size)
        soft, start = np.empty((len(codes), size), np.int8), 0
        for code, count in self.runs:
            rows = slice(start, start := start + count)
            soft[rows] = quantise_received(self.family[code], llr.reshape(-1, size)[rows])
        found = self.family.decode(soft, codes, workers=arrival.runner.workers)
        good = int(np.append(found.passed, False).argmin())
        bits = found.data[: sum(self.family[code].data_bits for code in codes[:good])]
        sent = self.family.encode(bits, codes[:good]).ravel()
        if good == self.whole_packets and (tail := self.tail):
            llr = arrival.take(first, self.length)
            last = tail.decode(quantise_received(tail, llr[None, len(sent) :])[0])
            if last.passed:
                good += 1
                bits, sent = np.append(bits, last.data), np.append(sent, tail.encode(last.data))

        packets = self.whole_packets + bool(self.tail_bits)
        cut = min((good + 1) * size, self.length) > arrived
        cause = "did not arrive whole" if cut else "failed its check"
        loss = f"Stopped at packet {good + 1} of {packets}, which {cause}"
        return Delivery(
            np.packbits(bits[: len(bits) // 8 * 8]).tobytes(),
            packets,
            good,
            *count_corrections(llr[: len(sent)], sent),
            losses=(loss,) if good < packets else (),
        )

    def outcomes(self, link: Link) -> tuple[Floats, Floats]:
        """The lengths, in bits, that the surviving prefix can have, and their probabilities."""
        weights, rates = error_rates(self.family, link)
        codes = self._codes(self.whole_packets)
        sizes, losses = np.array(self.family.data_bits)[codes], rates[:, codes]
        if tail := self.tail:
            sizes = np.append(sizes, tail.data_bits)
            last = self._tail_loss(tail, rates[:, self.tail_code], link)
            losses = np.column_stack([losses, last])
        reached = np.append(1, (weights[:, None] * (1 - losses).cumprod(axis=1)).sum(axis=0))
        return np.append(0.0, sizes.cumsum()), -np.diff(reached, append=0)

    def expected_distortion(self, link: Link, distortion: Distortion) -> float:
        lengths, chances = self.outcomes(link)
        return float((chances * np.asarray(distortion(lengths))).sum())

    @property
    def _tail_width(self) -> int:
        return (self.family.code_bits - 1).bit_length()

    def _tail_loss(self, tail: PacketCode, rates: Floats, link: Link) -> Floats:
        if self.code == "ldpc":
            return long_code.failures([tail.data_bits / 8], tail.code_bits, link)[1][:, 0]
        # A guess: the exponent of a turbo code's error rate falls with its length.
        return rates if self.code == "rcpc" else rates ** (self.tail_bits / self.family.code_bits)

    def _codes(self, most: int) -> list[int]:
        codes: list[int] = []
        for code, count in self.runs:
            codes += [code] * min(count, most - len(codes))
        return codes


@functools.lru_cache(maxsize=16)
def _error_rates(family: PacketFamily, cases: tuple[Channel, ...]) -> Floats:
    return np.array([family.error_rates(case) for case in cases])


def error_rates(family: PacketFamily, link: Link) -> tuple[Floats, Floats]:
    """The weights of the channel's cases, and a row of packet error rates for each."""
    weights, cases = zip(*link.packet_channels(family.code_bits), strict=True)
    return np.array(weights), _error_rates(family, cases)
