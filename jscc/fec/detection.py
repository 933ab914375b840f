"""Uses a source's own redundancy, and the channel's memory, to correct errors with no code.

The paper is Burlina and Alajaji, IEEE Trans. Image Processing 7(4), 1998.
"""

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
_TINY = 1e-300  # stands in for zero under a logarithm, so that 0 · log 0 is 0


class Redundancy(NamedTuple):
    """In bits per bit. Together they are one less the entropy rate of a first-order model."""

    distribution: Floats
    """ρ_D = 1 - H(X): from one value being more common."""
    memory: Floats
    """ρ_M = H(X) - H(X | previous): from bits resembling their predecessors."""


def redundancy(bits: ArrayLike) -> Redundancy:
    """How far sequences of bits are from random, split as by Burlina and Alajaji.

    ρ_D = 1 - H(X) comes from one value being more common, and ρ_M = H(X) - H(X | previous) from bits
    depending on their predecessors.

    Parameters
    ----------
    bits : array_like
        Sequences along the last axis.

    Returns
    -------
    Redundancy
        A named tuple of `distribution` (ρ_D) and `memory` (ρ_M), in bits per bit, for each sequence.

    Raises
    ------
    InputError
        If a sequence has fewer than two bits, or a value is neither 0 nor 1.

    Examples
    --------
    >>> [float(part.round(2)) for part in redundancy([0, 1] * 500)]
    [0.0, 1.0]
    """
    rows = as_bits(bits).astype(bool)
    if rows.shape[-1] < 2:
        raise InputError("redundancy needs sequences of at least two bits")
    before, after = rows[..., :-1], rows[..., 1:]
    # pairs[a, b]: the share of places at which a is followed by b.
    pairs = np.array([[(a & b).mean(axis=-1) for b in (~after, after)] for a in (~before, before)])

    single = _entropy(pairs.sum(axis=0))
    previous = _entropy(pairs.sum(axis=1))
    joint = _entropy(pairs.reshape(4, *pairs.shape[2:]))
    conditional = joint - previous
    return Redundancy(1 - single, np.maximum(single - conditional, 0))


def source_model(bits: ArrayLike, order: int) -> Floats:
    """A Markov model of a picture of bits, for `map_sequence` and `map_posteriors`.

    In each context, P(1) = (ones + 1/2) / (bits + 1). This is the Krichevsky-Trofimov estimate, which
    is never 0 or 1. Bits outside the picture count as 0.

    Parameters
    ----------
    bits : array_like
        A row or a picture of 0s and 1s.
    order : int
        The context: nothing (0), the previous bit (1), or that and the bit above (2).

    Returns
    -------
    ndarray
        P(1), with `order` axes: indexed by the previous bit, and then by the one above.

    Raises
    ------
    InputError
        If the order is above 2, or there are more than two axes.

    Examples
    --------
    >>> source_model([0, 0, 0, 1, 1, 1, 1], order=1)
    array([0.3  , 0.875])
    """
    plane = np.atleast_2d(as_bits(bits))
    if plane.ndim != 2 or whole(order, "order") > 2:
        raise InputError("a source model has order 0, 1 or 2, and takes a row or a picture of bits")
    # A number for each place, whose binary digits are the previous bit, the one above, and its own.
    patterns = plane.copy()
    if order > 0:
        patterns[:, 1:] += plane[:, :-1] << order
    if order > 1:
        patterns[1:] += plane[:-1] << 1
    found = [np.count_nonzero(patterns == value) for value in range(2 ** (order + 1))]
    counts = np.reshape(found, (-1, 2))  # by context and bit
    ones = (counts[:, 1] + 0.5) / (counts.sum(axis=1) + 1)
    return ones.reshape((2,) * order)


def map_sequence(received: ArrayLike, source: ArrayLike, channel: Channel | str) -> Bits:
    """The most probable source sequence for each row, by a Viterbi search over two states.

    This is Burlina and Alajaji's detector. With y received and z = x ⊕ y the errors, it finds the x
    with the greatest Π Q(z_k | z_(k-1)) · P(x_k | context), where Q describes the channel.

    Parameters
    ----------
    received : array_like
        A row or a picture of received bits. Rows go in turn, each with the one above as context.
    source : array_like
        The probability of a 1 in each context, as from `source_model`.
    channel : Channel or str
        The channel. One with memory is taken to be the Markov channel with the same error rate and the
        same correlation between neighbouring errors.

    Returns
    -------
    ndarray of uint8
        The bits, in the shape of `received`.

    Raises
    ------
    InputError
        If the bits or the model have the wrong shape, or a probability is out of range.

    Examples
    --------
    >>> map_sequence([0, 0, 1, 0, 0, 1, 1, 1], [0.05, 0.95], "bsc:0.1")
    array([0, 0, 0, 0, 0, 1, 1, 1], dtype=uint8)
    """
    return _detect(received, source, channel, sequence=True).astype(np.uint8)


def map_posteriors(received: ArrayLike, source: ArrayLike, channel: Channel | str) -> Floats32:
    """Each source bit's probability of being 1, by the forward-backward algorithm.

    The model is that of `map_sequence`. Burlina and Alajaji do not have this detector: we add it
    because posterior means give less squared error than the most probable sequence.

    Parameters
    ----------
    received : array_like
        A row or a picture of received bits. Rows go in turn, each with the one above as context.
    source : array_like
        The probability of a 1 in each context, as from `source_model`.
    channel : Channel or str
        The channel. One with memory is taken to be the Markov channel with the same error rate and the
        same correlation between neighbouring errors.

    Returns
    -------
    ndarray of float32
        The probabilities, in the shape of `received`.

    Raises
    ------
    InputError
        If the bits or the model have the wrong shape, or a probability is out of range.

    Examples
    --------
    >>> map_posteriors([1, 0], 0.5, "bsc:0.1").round(2)
    array([0.9, 0.1], dtype=float32)
    """
    return _detect(received, source, channel, sequence=False)


def flip_chances(channel: Channel) -> tuple[float, float]:
    """The probability of an error after a right bit and after a wrong one."""
    chains = [(weight, case.chain) for weight, case in channel.cases()]
    ber = max(sum(weight * chain.error_rate for weight, chain in chains), _NEVER)
    # The probability that two neighbouring bits are both wrong.
    twice = sum(weight * (chain.error_rate**2 + chain.covariance(1)) for weight, chain in chains)
    after_right = (ber - twice) / (1 - ber)
    after_wrong = twice / ber
    return max(after_right, _NEVER), min(max(after_wrong, _NEVER), 1 - _NEVER)


def _entropy(shares: Floats) -> Floats:
    """In bits, of the distributions along the first axis."""
    return -(shares * np.log2(np.maximum(shares, _TINY))).sum(axis=0)


def _detect(
    received: ArrayLike, source: ArrayLike, channel: Channel | str, *, sequence: bool
) -> Floats32:
    bits = as_bits(received)
    ones = as_array(source, "a source model")
    if bits.ndim > 2 or ones.shape not in ((), (2,), (2, 2)):
        raise InputError(
            "expected a row or a picture of bits, and a source model of 1, 2 or 2x2 values"
        )
    # The C core takes a model of order 2, so a lower order repeats along the axes that it lacks.
    ones = as_probabilities(np.atleast_2d(ones.T).T, "a source model", 2)
    table = np.ascontiguousarray(np.broadcast_to(ones, (1, 2, 2)).clip(_NEVER, 1 - _NEVER))
    flips = flip_chances(channels.parse(channel))
    found = native.detect(np.atleast_2d(bpsk(bits)), None, table, *flips, False, sequence)
    return found.reshape(bits.shape)
