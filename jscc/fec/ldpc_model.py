"""The block error rate of an LDPC code of any rate and length, on any channel, from one table.

A channel is stood in for by the binary symmetric one with the same mutual information. Each
measured curve is reduced to the gaps to capacity at which it passes a few fixed error rates, and
those gaps are interpolated over rate and length. Error rates are handled as normal deviates, over
the angle arcsin √p, in which the waterfall is nearly a straight line.

Mutual information does not tell quite all. With soft values these codes need a few percent more of
it than with hard ones, so the table also has the Gaussian channel at one length, for that offset.
"""

import functools
import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats
from jscc.channels.base import Channel
from jscc.fec import error_table
from jscc.fec.measurement import ErrorCounts

_DEVIATES = np.array([-4.0, 0.0, 1.3, 2.3, 3.1, 3.8, 6.0])
_WORKING = 3  # the place of an error rate of 1% among them
_TAIL_SLOPE = 0.6  # beyond what was measured, error rates are taken to fall more slowly
_ANGLES = np.linspace(1e-4, math.pi / 4 - 1e-3, 4000)


def failure_rates(rates: ArrayLike, length: int, capacity: float, *, soft: bool = False) -> Floats:
    """For codes of these `rates`, counting the CRC as data, on a channel with this capacity."""
    if capacity >= 1:
        return np.zeros(np.shape(rates))
    angles = _angles(np.atleast_1d(rates), length, soft)
    here = _angle(capacity)
    passed = (angles[:-1] - here) / np.maximum(angles[:-1] - angles[1:], 1e-9)
    passed[:-1] = passed[:-1].clip(max=1)  # how far along each segment; the outer two go on
    passed[1:] = passed[1:].clip(min=0)
    z = _DEVIATES[0] + (passed * np.diff(_DEVIATES)[:, None]).sum(axis=0)
    found = np.array([math.erfc(value / math.sqrt(2)) / 2 for value in z.tolist()])
    return np.maximum(found, 1e-300).reshape(np.shape(rates))


@functools.lru_cache(maxsize=256)
def working_point(rate: float, length: int, soft: bool) -> float:
    """The mutual information at which about one block in a hundred fails."""
    angle = _angles(np.array([rate]), length, soft)[_WORKING, 0]
    logit = np.interp(angle, _ANGLES, _capacity_logits())
    return 1 / (1 + math.exp(-logit))


def nearest_curve(rate: float, length: int) -> list[tuple[Channel, ErrorCounts]]:
    """The measurements of the code that is most like this one."""

    def distance(key: tuple[str, str]) -> float:
        checked, bits = map(int, key[0].split("/"))
        return abs(math.log(bits / length)) + abs(checked / bits - rate)

    curves = error_table.shipped("ldpc").curves
    return list(curves[min((key for key in curves if key[1] == "bsc"), key=distance)].points)


def _angles(rates: Floats, length: int, soft: bool) -> Floats:
    """Where each deviate is reached, by rate."""
    wanted, fits = _logit(rates), _fits("bsc")
    middles, offsets = np.zeros(len(rates)), np.zeros((len(_DEVIATES), len(rates)))
    for pick, (known, gaps, *spreads) in zip(np.eye(len(fits)), fits.values(), strict=True):
        if share := np.interp(math.log(length), np.log(list(fits)), pick):
            middles += share * (wanted + np.interp(wanted, known, gaps))
            offsets += share * np.array([np.interp(wanted, known, spread) for spread in spreads])
    for measured, (known, gaps, *_) in _fits("awgn").items() if soft else ():
        middles += np.interp(wanted, known, gaps - fits[measured][1])
    return np.interp(-middles, -_capacity_logits(), _ANGLES) + offsets / math.sqrt(length)


def _angle(capacity: ArrayLike) -> Floats:
    return np.interp(-_logit(capacity), -_capacity_logits(), _ANGLES)


def _logit(share: ArrayLike) -> Floats:
    clipped = np.clip(share, 1e-12, 1 - 1e-12)
    return np.log(clipped / (1 - clipped))


@functools.cache
def _capacity_logits() -> Floats:
    p = np.sin(_ANGLES) ** 2
    return _logit(1 + p * np.log2(p) + (1 - p) * np.log2(1 - p))


@functools.cache
def _fits(kind: str) -> dict[int, Floats]:
    """By length, rows of: the rates' logits; the gap in logits to where half the blocks fail; and for
    each deviate, √n times its angle's distance from there."""
    found: dict[int, list[tuple[float, ...]]] = {}
    for (label, measured_on), curve in error_table.shipped("ldpc").curves.items():
        if measured_on != kind:
            continue
        checked, length = map(int, label.split("/"))
        x = _angle([channel.capacity for channel, _ in curve.points])
        failures = ((n.block_errors + 0.5) / (n.blocks + 1) for _, n in curve.points)
        z = np.maximum.accumulate([-NormalDist().inv_cdf(share) for share in failures])
        first, last = (x[0] - x[2]) / (z[2] - z[0]), (x[-3] - x[-1]) / max(z[-1] - z[-3], 0.1)
        z = np.concatenate([[z[0] - 9], z, [z[-1] + 9]])
        x = np.concatenate([[x[0] + 9 * first], x, [x[-1] - 9 * last / _TAIL_SLOPE]])
        angles, rate = np.interp(_DEVIATES, z, x), float(_logit(checked / length))
        gap = float(np.interp(angles[1], _ANGLES, _capacity_logits())) - rate
        found.setdefault(length, []).append((rate, gap, *(angles - angles[1]) * math.sqrt(length)))
    return {length: np.array(sorted(found[length])).T for length in sorted(found)}
