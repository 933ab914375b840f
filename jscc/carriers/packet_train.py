"""An embedded stream in fixed-length packets, of which the receiver keeps those before the first loss.

This is the system of Stanković, Hamzaoui and Saupe (2003). We add one shorter last packet, so that
the whole budget is used.
"""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed, packed, unpacked
from jscc._checks import Bits, Floats, Floats32
from jscc.air.reliability import count_corrections
from jscc.air.spreading import padded
from jscc.allocation.distortion import Distortion
from jscc.allocation.progressive import Runs
from jscc.carriers import train_codes
from jscc.carriers.train_codes import TrainCodes
from jscc.fec import PacketCode, PacketFamily
from jscc.fec.receiving import quantise_received
from jscc.links.link import Link

_MOST_RUNS = 255  # more than any family has codes


@dataclass(frozen=True, kw_only=True)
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

    codes: TrainCodes
    runs: Runs
    """Each is a code's index in the family, and a number of packets."""
    tail_code: int = 0
    tail_bits: int = 0

    @property
    def family(self) -> PacketFamily:
        return self.codes.family

    @property
    def tail(self) -> PacketCode | None:
        """The last packet's code; None if there is no such packet, or it could hold no data."""
        return self.family.shortened(self.tail_code, self.tail_bits) if self.tail_bits else None

    @property
    def whole_packets(self) -> int:
        return sum(count for _, count in self.runs)

    @property
    def length(self) -> int:
        """In channel bits."""
        return self.whole_packets * self.family.code_bits + self.tail_bits

    @property
    def capacity(self) -> int:
        """In bits of the stream."""
        return sum(bits for _, bits in self._data_bits())

    @property
    def rates(self) -> list[tuple[str, int]]:
        """Each code rate in the order sent, with its number of packets."""
        last = [(self.tail_code, 1)] if self.tail_bits else []
        return self._by_rate([*self.runs, *last])

    @property
    def profile(self) -> tuple[tuple[str, int], ...]:
        """Each code rate in the order sent, with its number of the stream's bits."""
        return tuple(self._by_rate(self._data_bits()))

    def describe(self) -> str:
        """A line for a plan."""
        runs = ", ".join(f"{count} at {rate}" for rate, count in self.rates)
        return f"Packets of {self.family.code_bits} bits, {self.codes.name}: {runs}"

    def write(self, writer: BitWriter) -> BitWriter:
        """Describes the train in side information."""
        self.codes.write(writer).number(len(self.runs))
        before = 0
        for code, count in self.runs:
            writer.signed(code - before).number(count - 1)
            before = code
        writer.signed(self.tail_code - before)
        return writer.fixed(self.tail_bits, _tail_width(self.family))

    @classmethod
    def read(cls, reader: BitReader, body_bits: int) -> "Train":
        """What `write` described, which must lie within `body_bits`."""
        codes = train_codes.read(reader)
        runs, code = [], 0
        for _ in range(reader.number(_MOST_RUNS)):
            code += reader.signed()
            runs.append((code, reader.number() + 1))
        tail_code = code + reader.signed()
        train = cls(codes, runs, tail_code, reader.fixed(_tail_width(codes.family)))

        used = [tail_code, *(code for code, _ in runs)]
        if min(used) < 0 or max(used) >= len(train.family) or train.length > body_bits:
            raise malformed("its packets do not fit it")
        if train.tail_bits and not train.tail:
            raise malformed("its last packet is too short")
        return train

    def encode(self, data: bytes) -> Bits:
        """`length` bits. Zeros follow a stream that ends before the train does."""
        bits = padded(unpacked(data), self.capacity)
        tail = self.tail
        in_whole_packets = len(bits) - (tail.data_bits if tail else 0)
        words = self.family.encode(bits[:in_whole_packets], self._each_code(self.whole_packets))
        if tail is None:
            return words.ravel()
        return np.append(words, tail.encode(bits[in_whole_packets:]))

    def decode(self, llr: Floats32, workers: int = 1) -> Delivery:
        """From values that start with the train's. A packet that is cut short may still decode."""
        good, bits, sent = self._decode_whole_packets(llr, workers)
        tail = self.tail
        if tail and good == self.whole_packets:
            values = padded(llr[len(sent) :], tail.code_bits)
            last = tail.decode(quantise_received(tail, values[None])[0])
            if last.passed:
                good += 1
                bits = np.append(bits, last.data)
                sent = np.append(sent, tail.encode(last.data))

        packets = self.whole_packets + bool(self.tail_bits)
        end_of_next = min((good + 1) * self.family.code_bits, self.length)
        cause = "did not arrive whole" if end_of_next > len(llr) else "failed its check"
        loss = f"Stopped at packet {good + 1} of {packets}, which {cause}"
        checked, corrected = count_corrections(padded(llr, len(sent)), sent)
        return Delivery(
            data=packed(bits[: len(bits) // 8 * 8]),
            packets=packets,
            good=good,
            checked=checked,
            corrected=corrected,
            losses=(loss,) if good < packets else (),
        )

    def outcomes(self, link: Link) -> tuple[Floats, Floats]:
        """The lengths, in bits, that the surviving prefix can have, and their probabilities.

        These are the paper's V_i(R) and P_i(R), on average over the channel's cases.
        """
        weights, by_code = self.codes.losses(link)
        codes = self._each_code(self.whole_packets)
        sizes = np.array(self.family.data_bits)[codes]
        losses = by_code[:, codes]  # by case and packet
        tail = self.tail
        if tail:
            sizes = np.append(sizes, tail.data_bits)
            last = self.codes.tail_losses(tail, by_code[:, self.tail_code], link)
            losses = np.column_stack([losses, last])
        all_arrive = (1 - losses).cumprod(axis=1)
        at_least = np.append(1, (weights[:, None] * all_arrive).sum(axis=0))
        return np.append(0.0, sizes.cumsum()), -np.diff(at_least, append=0)

    def failure(self, link: Link) -> float:
        """The probability that any packet is lost."""
        _, chances = self.outcomes(link)
        return 1 - chances[-1]

    def expected_distortion(self, link: Link, distortion: Distortion) -> float:
        """The paper's equation (1), with the last packet."""
        lengths, chances = self.outcomes(link)
        return float((chances * np.asarray(distortion(lengths))).sum())

    def _decode_whole_packets(self, llr: Floats32, workers: int) -> tuple[int, Bits, Bits]:
        """How many arrived before the first loss, their data, and their codewords."""
        packet_bits = self.family.code_bits
        codes = self._each_code(math.ceil(len(llr) / packet_bits))
        rows = padded(llr, len(codes) * packet_bits).reshape(-1, packet_bits)
        quantised = np.empty(rows.shape, np.int8)
        first = 0
        for code, count in self.runs:
            run = slice(first, first + count)
            quantised[run] = quantise_received(self.family[code], rows[run])
            first += count
        found = self.family.decode(quantised, codes, workers=workers)
        good = int(np.append(found.passed, False).argmin())
        bits = found.data[: sum(self.family[code].data_bits for code in codes[:good])]
        return good, bits, self.family.encode(bits, codes[:good]).ravel()

    def _each_code(self, most: int) -> list[int]:
        """The code of each of the first whole packets."""
        codes: list[int] = []
        for code, count in self.runs:
            codes += [code] * min(count, most - len(codes))
        return codes

    def _data_bits(self) -> list[tuple[int, int]]:
        """The code of each run and of the last packet, with the stream's bits in it."""
        parts = [(code, self.family[code].data_bits * count) for code, count in self.runs]
        tail = self.tail
        return [*parts, (self.tail_code, tail.data_bits)] if tail else parts

    def _by_rate(self, parts: list[tuple[int, int]]) -> list[tuple[str, int]]:
        """Adds up the amounts of neighbours that have one code."""
        groups = groupby(parts, key=lambda part: part[0])
        return [(self.family.labels[code], sum(n for _, n in group)) for code, group in groups]


def _tail_width(family: PacketFamily) -> int:
    return (family.code_bits - 1).bit_length()
