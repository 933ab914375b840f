"""Families of packet codes that share one codeword length, and their packet error rates."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from jscc import channels
from jscc._checks import Bits, Floats, as_bits, whole
from jscc._core import native
from jscc._runner import Runner
from jscc.channels.base import Channel, Reference
from jscc.errors import InputError
from jscc.fec import error_table, ldpc_model, rcpc
from jscc.fec.cache import cached_counts
from jscc.fec.ldpc import LEAST_PARITY_BITS, MOST_CODE_BITS, LDPCCode
from jscc.fec.list_viterbi import ListViterbiCode
from jscc.fec.measurement import ErrorCounts
from jscc.fec.packet_code import DecodedPackets, PacketCode
from jscc.fec.turbo import CRC_32, TurboCode

# From 8/8 to 8/32, as `python -m tools.design_rcpc` chooses them.
_RCPC_GENERATORS = (0o147, 0o163, 0o135, 0o135)
_RCPC_PATTERNS = """
    D3280400 D3280600 F3280600 F3284600 F3285600 F3285700 F32C5700 F32CD700 F32CDF00 F33CDF00
    F37CDF00 F3FCDF00 F3FCFF00 F7FCFF00 F7FEFF00 FFFEFF00 FFFFFF00 FFFFFF80 FFFFFF90 FFFFFF94
    FFFFFFD4 FFFFFFD6 FFFFFFF6 FFFFFFFE FFFFFFFF
"""
_PACKETS_PER_TASK = 512


class PacketFamily:
    """Packet codes of one codeword length, the strongest first.

    The built-in families come with measured error tables. For a family of your own codes, error
    rates are measured when first asked for, and kept in a cache on disk.

    >>> family = PacketFamily.turbo()
    >>> len(family), family.code_bits, family.labels[0], family[0].data_bits
    (41, 2048, '20/60', 646)
    """

    def __init__(self, codes: Sequence[PacketCode]) -> None:
        if not codes or not all(isinstance(code, PacketCode) for code in codes):
            raise InputError("a family needs at least one packet code, and nothing else")
        if len({code.code_bits for code in codes}) > 1:
            raise InputError("the codes of a family must have one codeword length")
        self._codes = sorted(codes, key=lambda code: code.data_bits)
        self._table = ""
        self.code_bits = self._codes[0].code_bits
        self.labels = tuple(f"{code.data_bits}/{self.code_bits}" for code in self._codes)

    @staticmethod
    @functools.cache
    def rcpc() -> "PacketFamily":
        """CRC-16 and 25 rates of (147, 163, 135, 135) in 512 bits, with a list of 100 paths."""
        mothers = rcpc.from_hex(_RCPC_GENERATORS, _RCPC_PATTERNS.split())
        family = PacketFamily([ListViterbiCode(code, 512) for code in mothers])
        return family._shipped("rcpc", [f"8/{n}" for n in range(32, 7, -1)])

    @staticmethod
    @functools.cache
    def turbo() -> "PacketFamily":
        """CRC-32 and 41 rates of the 16-state turbo code (31, 27) in 2048 bits."""
        sizes = [2048 * 20 // n - CRC_32.width - 4 for n in range(60, 19, -1)]
        family = PacketFamily([TurboCode(size, 2048) for size in sizes])
        return family._shipped("turbo", [f"20/{n}" for n in range(60, 19, -1)])

    @staticmethod
    @functools.lru_cache(maxsize=32)
    def ldpc(code_bits: int = 16384) -> "PacketFamily":
        """LDPC codes of one length with a CRC-32, at rates from 0.05 to 0.98 in steps of 0.005."""
        length = whole(code_bits, "code_bits", 256, MOST_CODE_BITS)
        usable = range(CRC_32.width + 8, length - LEAST_PARITY_BITS + 1)
        sizes = {n: size for n in range(10, 197) if (size := length * n // 200) in usable}
        family = PacketFamily([LDPCCode(k - CRC_32.width, length) for k in sizes.values()])
        return family._shipped("ldpc", [f"{n / 200:g}" for n in sizes])

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, index: int) -> PacketCode:
        return self._codes[index]

    def __iter__(self) -> Iterator[PacketCode]:
        return iter(self._codes)

    @property
    def data_bits(self) -> list[int]:
        return [code.data_bits for code in self]

    def error_rates(self, channel: Channel | str, *, workers: int = 1) -> Floats:
        """Each code's probability of losing a packet. It is never zero on a noisy channel."""
        cases = channels.parse(channel).cases()
        rows = [weight * self._error_rates(case.memoryless(), workers) for weight, case in cases]
        return np.sum(rows, axis=0)

    def measurements(self, index: int, channel: Channel | str) -> list[tuple[Channel, ErrorCounts]]:
        """The counts that one code's error rate on this channel rests on."""
        reference = channels.parse(channel).memoryless()
        if self._table == "ldpc":
            return ldpc_model.nearest_curve(self[index].rate, self.code_bits)
        if self._table:
            curve = error_table.shipped(self._table).curve(self.labels[index], reference)
            return list(curve.points)
        return [(reference, cached_counts(self[index], reference))]

    def encode(self, bits: ArrayLike, codes: Sequence[int]) -> Bits:
        """One row for each packet. Packet i has code `codes[i]` and takes the next bits."""
        rest, words = as_bits(bits), [np.zeros((0, self.code_bits), np.uint8)]
        runs = self._runs(codes)
        if rest.shape != (expected := sum(code.data_bits * count for code, count in runs),):
            raise InputError(f"these packets take {expected} bits, not the shape {rest.shape}")
        for code, count in runs:
            data, rest = np.split(rest, [code.data_bits * count])
            words.append(code.encode(data.reshape(count, -1)))
        return np.concatenate(words)

    def decode(self, llr: ArrayLike, codes: Sequence[int], *, workers: int = 1) -> DecodedPackets:
        """The inverse of `encode`: the data of all packets comes as one row of bits."""
        soft, runs = self[0]._quantise(llr), self._runs(codes)
        if soft.shape != (len(codes), self.code_bits):
            raise InputError(f"expected the shape {(len(codes), self.code_bits)}, not {soft.shape}")
        kernels = [kernel for code, count in runs for kernel in [code._compile()] * count]
        sizes = np.array([kernel.data_bits for kernel in kernels], int)
        data = np.zeros((len(codes), sizes.max(initial=0)), np.uint8)
        effort = np.zeros(len(codes), np.int32)

        def work(part: slice) -> None:
            if self._shares_lanes:
                native.turbo_decode(kernels[part], soft[part], data[part], effort[part])
                return
            first = part.start
            for kernel, group in groupby(kernels[part]):
                rows = slice(first, first := first + len(list(group)))
                found = np.empty((rows.stop - rows.start, kernel.data_bits), np.uint8)
                kernel.decode(soft[rows], found, effort[rows])
                data[rows, : kernel.data_bits] = found

        step = max(1, _PACKETS_PER_TASK * 2048 // max(self.code_bits, 2048))
        Runner(workers).map(work, [slice(i, i + step) for i in range(0, len(codes), step)])
        bits = data[np.arange(data.shape[1]) < sizes[:, None]]
        return DecodedPackets(bits, effort >= 0, np.abs(effort))

    def shortened(self, index: int, code_bits: int) -> PacketCode | None:
        """A code of about the same strength for a shorter packet, if that leaves room for data."""
        with contextlib.suppress(InputError):
            return self[index]._shortened(code_bits)
        return None

    def _shipped(self, table: str, labels: Sequence[str]) -> "PacketFamily":
        self._table, self.labels = table, tuple(labels)
        return self

    def _runs(self, codes: Sequence[int]) -> list[tuple[PacketCode, int]]:
        return [
            (self[whole(index, "a code's index", 0, len(self) - 1)], len(list(group)))
            for index, group in groupby(codes)
        ]

    @functools.cached_property
    def _shares_lanes(self) -> bool:
        """Turbo codes that differ only in their rate are decoded side by side."""
        turbo = [code for code in self if isinstance(code, TurboCode)]
        kinds = {dataclasses.replace(code, data_bits=1) for code in turbo}
        return len(turbo) == len(self) and len(kinds) == 1

    def _error_rates(self, channel: Reference, workers: int) -> Floats:
        if self._table == "ldpc":
            checked = (np.array(self.data_bits) + CRC_32.width) / self.code_bits
            return ldpc_model.failure_rates(
                checked, self.code_bits, channel.capacity, soft=channel.soft
            )
        if self._table:
            table = error_table.shipped(self._table)
            curves = (table.curve(label, channel) for label in self.labels)
            return np.array([curve.block_error_rate(channel) for curve in curves])
        rates, clean = np.ones(len(self)), 0
        for index in reversed(range(len(self))):  # past two codes with no errors, nothing is learnt
            if clean < 2:
                counts = cached_counts(self[index], channel, workers)
                clean = clean + 1 if counts.block_errors == 0 else 0
            rates[index] = (counts.block_errors + 0.5) / (counts.blocks + 0.5)
        return rates
