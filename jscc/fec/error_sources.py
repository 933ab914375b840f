"""Where a family of packet codes gets its error rates: a table, a model, or its own measurements."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from jscc._checks import Floats
from jscc.channels.base import Channel, Reference
from jscc.fec import error_table, ldpc_model
from jscc.fec.cache import cached_counts
from jscc.fec.measurement import ErrorCounts
from jscc.fec.packet_code import PacketCode
from jscc.fec.turbo import CRC_32

Measurements = list[tuple[Channel, ErrorCounts]]

_ENOUGH_CLEAN_CODES = (
    2  # after so many in a row without errors, stronger ones would show none either
)


class ErrorSource(Protocol):
    """Knows the packet error rates of one family, whose codes are numbered from the strongest."""

    def error_rates(self, channel: Reference, workers: int) -> Floats:
        """Each code's probability of losing a packet."""

    def measurements(self, index: int, channel: Reference) -> Measurements:
        """The counts that one code's error rate rests on."""


@dataclass(frozen=True)
class ShippedTable:
    """A table in `jscc/fec/tables` that has a curve for each code, under the code's label."""

    name: str
    labels: Sequence[str]

    def error_rates(self, channel: Reference, workers: int) -> Floats:
        table = error_table.shipped(self.name)
        curves = (table.curve(label, channel) for label in self.labels)
        return np.array([curve.block_error_rate(channel) for curve in curves])

    def measurements(self, index: int, channel: Reference) -> Measurements:
        curve = error_table.shipped(self.name).curve(self.labels[index], channel)
        return list(curve.points)


@dataclass(frozen=True)
class LDPCModel:
    """LDPC codes come in too many rates and lengths to measure, so `ldpc_model` interpolates."""

    codes: Sequence[PacketCode]

    def error_rates(self, channel: Reference, workers: int) -> Floats:
        length = self.codes[0].code_bits
        checked_bits = np.array([code.data_bits for code in self.codes]) + CRC_32.width
        rates = checked_bits / length
        return ldpc_model.failure_rates(rates, length, channel.capacity, soft=channel.soft)

    def measurements(self, index: int, channel: Reference) -> Measurements:
        code = self.codes[index]
        return ldpc_model.nearest_curve(code.rate, code.code_bits)


@dataclass(frozen=True)
class MeasuredOnDemand:
    """A user's own codes, which are simulated on the very channel asked for, and cached on disk."""

    codes: Sequence[PacketCode]

    def error_rates(self, channel: Reference, workers: int) -> Floats:
        rates = np.ones(len(self.codes))
        clean_in_a_row = 0
        for index in reversed(range(len(self.codes))):
            if clean_in_a_row < _ENOUGH_CLEAN_CODES:  # or else the last counts serve again
                counts = cached_counts(self.codes[index], channel, workers)
                clean_in_a_row = clean_in_a_row + 1 if counts.block_errors == 0 else 0
            rates[index] = error_table.cautious_block_error_rate(counts)
        return rates

    def measurements(self, index: int, channel: Reference) -> Measurements:
        return [(channel, cached_counts(self.codes[index], channel))]
