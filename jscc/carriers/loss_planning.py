"""Chooses the inner code and the layers for a channel of packets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import NormalDist

import numpy as np

from jscc import allocation
from jscc._checks import Floats, Integers
from jscc.air import packet_wire
from jscc.air.packet_wire import Form
from jscc.carriers.loss_layers import AVIF_LENGTH_BYTES, LINK_BYTES, TITLE_BYTES, Layer
from jscc.channels import Packets
from jscc.channels.base import Channel
from jscc.codecs.embedded import EmbeddedStream
from jscc.errors import BudgetError, InputError
from jscc.fec import PacketFamily

# Plans allow this much for a transmission of which any number of packets arrive, as when it is cut
# short or watched live. That buys early pictures for about a tenth of a decibel.
_ANYTHING = 1e-3
_PREVIEW_SHARES = (0.015, 0.03, 0.06, 0.12, 0.25)
_LEAST_BYTES = LINK_BYTES + TITLE_BYTES + 8


@dataclass(frozen=True, eq=False)
class Layout:
    layers: list[Layer]
    error: float
    """Expected under the cautious distribution of arrivals."""


class Planner:
    def __init__(self, channel: Channel, size: int) -> None:
        """`size` is the budget in bytes."""
        cases = channel.cases()
        self._cases = [(weight, case) for weight, case in cases if isinstance(case, Packets)]
        if len(self._cases) < len(cases) or len({case.size for _, case in self._cases}) > 1:
            raise InputError(
                "a mixture of packet channels needs one packet size, and no other kind of channel"
            )
        each = self._cases[0][1].size
        self.packets = size // each
        if self.packets > packet_wire.MOST_PACKETS:
            raise InputError(
                f"the budget is too large: the limit is {packet_wire.MOST_PACKETS} packets"
            )

        forms = [Form(each), *(Form(each, inner) for inner in range(len(packet_wire.INNER_RATES)))]
        delivered = {form: form.rows * self._surviving(form) for form in forms if form.rows > 0}
        self.form = max(delivered, key=delivered.__getitem__)
        if self._surviving(self.form) < 0.05:
            raise InputError(
                f"{channel} is too noisy: hardly a packet would survive the strongest inner code"
            )
        if 2 * self.form.rows * self.packets < _LEAST_BYTES:
            least = each * math.ceil(_LEAST_BYTES / (2 * self.form.rows))
            raise BudgetError(
                f"a budget of {size} bytes is too small here: "
                f"on {channel}, the smallest that works is {least} bytes",
                least,
            )

        self.arrivals = np.zeros(self.packets + 1)
        for weight, case in self._cases:
            p, q, _, _ = case.losses
            spoilt = _spoilt(self.form, case)
            arrivals = allocation.arrival_distribution(self.packets, spoilt, 1, p=p, q=q)
            self.arrivals += weight * arrivals
        cautious = (1 - _ANYTHING) * self.arrivals + _ANYTHING / len(self.arrivals)
        self._cautious = cautious.clip(0, 1)

    def embedded(self, stream: EmbeddedStream, *, equal: bool = False) -> Layout:
        """All rows for the embedded stream."""
        if not equal:
            return self._protect(stream, self._cautious, self.form.rows)
        sizes = np.unique(np.linspace(1, self.packets, 256).astype(int))
        layouts = (self._layout(stream, self._cautious, np.full(self.form.rows, k)) for k in sizes)
        return min(layouts, key=lambda layout: layout.error)

    def likely_avif_size(self) -> int:
        needed = int(np.searchsorted(self.arrivals.cumsum(), 0.005))
        return int(2 * needed * self.form.rows * 0.95)

    def layered(
        self, stream: EmbeddedStream, error_at: Callable[[Floats], Floats]
    ) -> Layout | None:
        """A few rows for a preview, and the rest for one AVIF layer with the curve `error_at`."""
        if self.packets < 2:
            return None
        rows, needed, found = self.form.rows, np.arange(2, self.packets + 1), []
        enough = self._cautious[::-1].cumsum()[::-1][needed]
        for few in sorted({math.ceil(rows * share) for share in _PREVIEW_SHARES} - {rows}):
            # Where the AVIF layer should take over hardly depends on the preview's error: guess it.
            fallback = float(stream.mse(few * self.packets))
            sizes = 2 * needed * (rows - few) - LINK_BYTES - AVIF_LENGTH_BYTES
            errors = error_at(np.maximum(sizes, 1))
            best = int(np.argmin(enough * errors + (1 - enough) * fallback))
            preview = self._protect(stream, self._cautious[: needed[best]], few)
            if sum(layer.size for layer in preview.layers) < TITLE_BYTES:
                continue
            rest = rows - sum(layer.rows for layer in preview.layers)
            layers = [*preview.layers, Layer(int(needed[best]), rest, is_avif=True)]
            found.append(Layout(layers, preview.error + enough[best] * errors[best]))
        return min(found, key=lambda layout: layout.error, default=None)

    def expected(self, layers: Sequence[Layer], errors: Sequence[float]) -> float:
        """`errors` are those with no layer, with the first, with two, and so on."""
        return _expected(self.arrivals, layers, errors)

    def _protect(self, stream: EmbeddedStream, arrivals: Floats, rows: int) -> Layout:
        def curve(symbols: Floats) -> Floats:
            return stream.mse(np.maximum(2 * symbols - LINK_BYTES - TITLE_BYTES, 0))

        sizes = allocation.unequal_loss_protection(arrivals, rows, curve)
        return self._layout(stream, arrivals, sizes)

    def _layout(self, stream: EmbeddedStream, arrivals: Floats, sizes: Integers) -> Layout:
        """Rows of one size make a layer. One too small to be worth its link joins the next."""
        layers, carried = [], 0
        for needed, group in groupby(sizes.tolist()):
            layer = Layer(needed, carried + len(list(group)))
            carried = layer.rows if layer.size < TITLE_BYTES else 0
            layers += [] if carried else [layer]
        error = _expected(arrivals, layers, stream_errors(stream, layers)) if layers else math.inf
        return Layout(layers, error)

    def _surviving(self, form: Form) -> float:
        """The share of packets to count on. Their number varies, so a loss costs more than its mean."""
        spoilt = max(_spoilt(form, case) for _, case in self._cases)
        deviation = math.sqrt(spoilt * (1 - spoilt) / max(self.packets, 16))
        return max(1 - spoilt - 2 * deviation, 0.1 * (1 - spoilt))


def stream_errors(stream: EmbeddedStream, layers: Sequence[Layer]) -> list[float]:
    ends = np.cumsum([0, *(layer.size for layer in layers if not layer.is_avif)])
    return stream.mse(np.maximum(ends - TITLE_BYTES, 0)).tolist()


def _expected(arrivals: Floats, layers: Sequence[Layer], errors: Sequence[float]) -> float:
    needed = [layer.needed for layer in layers]
    restored = np.searchsorted(needed, np.arange(len(arrivals)), side="right")
    return float((arrivals * np.array(errors)[restored]).sum())


def _spoilt(form: Form, case: Packets) -> float:
    """The probability that bit errors lose a packet."""
    if form.inner is None or not case.ber:
        return -math.expm1(8 * form.size * math.log1p(-case.ber))
    # The table is for 2048 bits. A shorter code's waterfall is wider, as the root of its length.
    tabled = PacketFamily.turbo().error_rates(case.memoryless())[
        60 - packet_wire.INNER_RATES[form.inner]
    ]
    deviate = NormalDist().inv_cdf(min(max(tabled, 1e-12), 1 - 1e-12))
    failed = NormalDist().cdf(deviate * math.sqrt(min(form.size / 256, 1)))
    missed = _more_errors(packet_wire.SYNC_BITS, packet_wire.SYNC_ERRORS, case.ber)
    missed += _more_errors(packet_wire.MARKER_BITS - packet_wire.SYNC_BITS, 7, case.ber) / 4
    return min(max(failed, tabled) + missed, 1)


def _more_errors(bits: int, allowed: int, ber: float) -> float:
    counts = range(allowed + 1, bits + 1)
    return sum(math.comb(bits, n) * ber**n * (1 - ber) ** (bits - n) for n in counts)
