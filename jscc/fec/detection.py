"""Uses a source's own redundancy, and the channel's memory, to correct errors with no code."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jscc import channels
from jscc._checks import Bits, Floats, Floats32, as_array, as_bits, as_probabilities, whole
from jscc._core import native
from jscc.channels.base import Channel
from jscc.channels.gaussian import bpsk
from jscc.errors import InputError

_NEVER = 1e-7  # the least probability, so that no received sequence is impossible


class Redundancy(NamedTuple):
    """In bits per bit. Together they are one less the entropy rate of a first-order model."""

    distribution: Floats
    """ρ_D = 1 - H(X): from one value being more common."""
    memory: Floats
    """ρ_M = H(X) - H(X | previous): from bits resembling their predecessors."""


def redundancy(bits: ArrayLike) -> Redundancy:
    """Of each sequence along the last axis.

    >>> [float(part.round(2)) for part in redundancy([0, 1] * 500)]
    [0.0, 1.0]
    """
    rows = as_bits(bits).astype(bool)
    if rows.shape[-1] < 2:
        raise InputError("redundancy needs sequences of at least two bits")
    before, after = rows[..., :-1], rows[..., 1:]
    pairs = np.array([[(a & b).mean(axis=-1) for b in (~after, after)] for a in (~before, before)])

    def entropy(shares: Floats) -> Floats:
        return -(shares * np.log2(np.maximum(shares, 1e-300))).sum(axis=0)

    single = entropy(pairs.sum(axis=0))
    conditional = entropy(pairs.reshape(4, *pairs.shape[2:])) - entropy(pairs.sum(axis=1))
    return Redundancy(1 - single, np.maximum(single - conditional, 0))


def source_model(bits: ArrayLike, order: int) -> Floats:
    """P(1) of a picture of bits: overall (0), by the previous bit (1), or by that and the one above (2)."""
    plane = np.atleast_2d(as_bits(bits))
    if plane.ndim != 2 or whole(order, "order") > 2:
        raise InputError("a source model has order 0, 1 or 2, and takes a row or a picture of bits")
    contexts = plane.copy()
    if order > 0:
        contexts[:, 1:] += plane[:, :-1] << order
    if order > 1:
        contexts[1:] += plane[:-1] << 1
    found = [np.count_nonzero(contexts == value) for value in range(2 << order)]
    counts = np.reshape(found, (-1, 2))
    return ((counts[:, 1] + 0.5) / (counts.sum(axis=1) + 1)).reshape((2,) * order)


def map_sequence(received: ArrayLike, source: ArrayLike, channel: Channel | str) -> Bits:
    """The most probable source sequence for each row, by a Viterbi search over two states.

    `source` is as from `source_model`. Rows go in turn, each with the one found above as its
    context. A channel with memory is taken to be the Markov channel with the same error rate and
    the same correlation between neighbouring errors.

    >>> map_sequence([0, 0, 1, 0, 0, 1, 1, 1], [0.05, 0.95], "bsc:0.1")
    array([0, 0, 0, 0, 0, 1, 1, 1], dtype=uint8)
    """
    return _detect(received, source, channel, sequence=True).astype(np.uint8)


def map_posteriors(received: ArrayLike, source: ArrayLike, channel: Channel | str) -> Floats32:
    """Like `map_sequence`, but each bit's probability of being 1, by the forward-backward algorithm."""
    return _detect(received, source, channel, sequence=False)


def flip_chances(channel: Channel) -> tuple[float, float]:
    """The probability of an error after a right bit and after a wrong one."""
    chains = [(weight, case.chain) for weight, case in channel.cases()]
    ber = max(sum(weight * chain.error_rate for weight, chain in chains), _NEVER)
    twice = sum(weight * (chain.error_rate**2 + chain.covariance(1)) for weight, chain in chains)
    return max((ber - twice) / (1 - ber), _NEVER), min(max(twice / ber, _NEVER), 1 - _NEVER)


def _detect(
    received: ArrayLike, source: ArrayLike, channel: Channel | str, *, sequence: bool
) -> Floats32:
    bits, ones = as_bits(received), as_array(source, "a source model")
    if bits.ndim > 2 or ones.shape not in ((), (2,), (2, 2)):
        raise InputError(
            "expected a row or a picture of bits, and a source model of 1, 2 or 2x2 values"
        )
    ones = as_probabilities(np.atleast_2d(ones.T).T, "a source model", 2)
    table = np.ascontiguousarray(np.broadcast_to(ones, (1, 2, 2)).clip(_NEVER, 1 - _NEVER))
    flips = flip_chances(channels.parse(channel))
    found = native.detect(np.atleast_2d(bpsk(bits)), None, table, *flips, False, sequence)
    return found.reshape(bits.shape)
