"""How far received values can be trusted."""

import math

import numpy as np

from jscc._checks import Bits, Floats32
from jscc.channels.gaussian import bpsk

_MOST_CERTAIN = 1e4


def to_llr(values: Floats32, seen: Floats32, sent: Bits) -> Floats32:
    """Received values as log-likelihood ratios, given others, `seen`, whose bits are known."""
    sizes = np.abs(values[:: len(values) // 4096 + 1])
    hard = ((sizes == 0) | (sizes == np.abs(seen).max())).all()
    limit = np.float32(_MOST_CERTAIN / (scale := llr_scale(seen, sent, hard=bool(hard))))
    return np.clip(values, -limit, limit) * np.float32(scale)


def llr_scale(values: Floats32, sent: Bits, *, hard: bool = False) -> float:
    """The factor that turns received values into log-likelihood ratios, given the bits sent.

    It is the maximum-likelihood fit of P(wrong) = 1 / (1 + exp(factor * |value|)), which holds on
    the binary symmetric, Gaussian and fading channels alike. Half an error of typical size is
    added, so that a clean signal gets a finite factor. With few errors that fit is rough. So
    unless the values are `hard`, the Gaussian channel's 2 * mean / variance is taken where it
    explains the errors about as well.
    """
    values, sent = values[:8192], sent[:8192]
    agreement = (values * bpsk(sent))[values != 0]
    typical = max(float(np.median(np.abs(agreement))), 1e-30)
    agreement = np.clip(agreement / typical, -_MOST_CERTAIN, _MOST_CERTAIN)
    gaussian = 2 * agreement.mean() / (agreement.var() + 1e-3)
    agreement, counts = np.unique(agreement, return_counts=True)  # hard bits leave only two
    weighted, low, high = counts * agreement, 1e-3, 100.0
    for _ in range(12):
        factor = math.sqrt(low * high)
        slope = (weighted * (1 - np.tanh(factor / 2 * agreement))).sum() / 2 - 0.5
        low, high = (factor, high) if slope > 0 else (low, factor)
    surprise = [(counts * np.logaddexp(0, -x * agreement)).sum() for x in (gaussian, factor)]
    if not hard and gaussian > 0 and surprise[0] < surprise[1] + 3:
        factor = float(gaussian)
    return factor / typical


def count_corrections(llr: Floats32, sent: Bits) -> tuple[int, int]:
    """How many values were not erased, and how many of those contradict the bits in `sent`."""
    present = llr != 0
    return int(np.count_nonzero(present)), int(np.count_nonzero(present & ((llr < 0) != sent)))
