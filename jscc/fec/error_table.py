"""Measured error rates of codes, and estimates between and beyond the measured channels."""

import csv
import functools
import io
import math
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, fields
from importlib import resources

import numpy as np

from jscc import channels
from jscc.channels.base import Channel, Reference
from jscc.fec.measurement import ErrorCounts

_COLUMNS = ["code", "distance", "channel", *(field.name for field in fields(ErrorCounts))]


@dataclass(frozen=True)
class ErrorCurve:
    """One code's counts on reference channels of one kind, from the noisiest to the cleanest.

    Estimates interpolate log(rate) over log(Z), the channel's Bhattacharyya parameter. Beyond the
    cleanest point the rate falls as Z ** `distance`, as errors between words so far apart would.
    Half an error is added to every count, so no estimate is zero on a noisy channel.
    """

    distance: int
    points: tuple[tuple[Reference, ErrorCounts], ...]

    def block_error_rate(self, channel: Reference) -> float:
        return self._estimate(channel, self._logs[1], worst=1.0)

    def bit_error_rate(self, channel: Reference) -> float:
        return self._estimate(channel, self._logs[2], worst=0.5)

    @functools.cached_property
    def _logs(self) -> np.ndarray:
        rows = [
            (
                channel.bhattacharyya,
                (counts.block_errors + 0.5) / (counts.blocks + 0.5),
                (counts.bit_errors + 0.5) / counts.bits,
            )
            for channel, counts in self.points
        ]
        return np.minimum.accumulate(np.log(rows))[::-1].T

    def _estimate(self, channel: Reference, rates: np.ndarray, worst: float) -> float:
        if channel.bhattacharyya == 0:
            return 0.0
        x, known = math.log(channel.bhattacharyya), self._logs[0]
        beyond = self.distance * min(x - known[0], 0)
        return math.exp(np.interp(x, [*known, 0], [*rates, math.log(worst)]) + beyond)


class ErrorTable:
    """The curves of a family of codes, by the code's label and the kind of channel."""

    def __init__(self, curves: Iterable[tuple[str, ErrorCurve]]) -> None:
        self.curves = {(label, curve.points[0][0].name): curve for label, curve in curves}

    def curve(self, label: str, channel: Reference) -> ErrorCurve:
        return self.curves[label, channel.name]

    def block_error_rate(self, label: str, channel: Channel) -> float:
        return self._mean(label, channel, ErrorCurve.block_error_rate)

    def bit_error_rate(self, label: str, channel: Channel) -> float:
        return self._mean(label, channel, ErrorCurve.bit_error_rate)

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for (label, _), curve in self.curves.items():
            writer.writerows((label, curve.distance, c, *astuple(n)) for c, n in curve.points)
        return text.getvalue()

    @classmethod
    def from_csv(cls, text: str) -> "ErrorTable":
        points: dict[tuple[str, int, str], list[tuple[Reference, ErrorCounts]]] = {}
        for label, distance, form, *counts in list(csv.reader(io.StringIO(text)))[1:]:
            channel = channels.parse(form).memoryless()
            point = (channel, ErrorCounts(*map(int, counts)))
            points.setdefault((label, int(distance), channel.name), []).append(point)
        return cls((key[0], ErrorCurve(key[1], tuple(found))) for key, found in points.items())

    def _mean(
        self, label: str, channel: Channel, rate: Callable[[ErrorCurve, Reference], float]
    ) -> float:
        references = [(weight, case.memoryless()) for weight, case in channel.cases()]
        return sum(weight * rate(self.curve(label, case), case) for weight, case in references)


@functools.cache
def shipped(name: str) -> ErrorTable:
    """A table that comes with the package. `python -m tools.error_tables` measures them."""
    return ErrorTable.from_csv((resources.files("jscc.fec") / "tables" / f"{name}.csv").read_text())


def trace_curve(
    count: Callable[[Reference], ErrorCounts], kind: type[Reference], rate: float, distance: int
) -> ErrorCurve:
    """Measure on ever cleaner channels, from below capacity until errors grow too rare to count.

    The steps adapt so that the error rate falls about fivefold at each, however steep the curve.
    """
    grid = np.arange(-25, 12, 0.05)  # decibels of -ln Z, which is the SNR on a Gaussian channel
    decibels = next(x for x in grid if _channel_at(kind, x).capacity > 0.9 * rate)
    step = 0.25
    points: list[tuple[Reference, ErrorCounts]] = []
    while True:
        channel = _channel_at(kind, decibels)
        counts = count(channel)
        fall = points[-1][1].bit_error_rate / max(counts.bit_error_rate, 1e-12) if points else 5
        if fall > 100 and counts.block_errors < 10 and step > 0.02:  # fell over a cliff: go back
            step /= 2
            decibels -= step
            continue
        points.append((channel, counts))
        if counts.block_errors < 10:
            return ErrorCurve(distance, tuple(points))
        step = min(step * min(max(math.log(5) / math.log(max(fall, 1.01)), 0.5), 1.3), 0.7)
        decibels += step


def _channel_at(kind: type[Reference], decibels: float) -> Reference:
    exact = kind.from_bhattacharyya(math.exp(-(10 ** (decibels / 10))))
    return channels.parse(f"{kind.name}:{next(iter(vars(exact).values())):.4g}").memoryless()
