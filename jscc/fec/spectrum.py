"""The distance spectrum of a punctured convolutional code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jscc._checks import Bits
from jscc.errors import InputError

_LONGEST_EVENT = 2000


class Spectrum(NamedTuple):
    """Error events from the free distance up, summed over the period's starting columns."""

    free_distance: int
    events: tuple[int, ...]
    """a_d: the paths of weight d that leave the zero state and first return to it."""
    bit_errors: tuple[int, ...]
    """c_d: the ones in those paths' inputs."""


def distance_spectrum(
    generators: Sequence[int], memory: int, puncturing: Bits, terms: int
) -> Spectrum:
    states, period = 1 << memory, puncturing.shape[1]
    registers = np.arange(2 * states)  # the input above the state
    outputs = np.bitwise_count(registers[:, None] & np.array(generators)) & 1
    weights = (outputs.astype(np.int64) @ puncturing).T  # [column, register]
    impulse = 1 << np.arange(memory, -1, -1)
    limit = int(weights[np.arange(memory + 1) % period, impulse].sum()) + terms

    # live[0] counts the paths by [next column, state, weight], and live[1] their input ones.
    live = np.zeros((2, period, states, limit))
    live[0, :, 0, 0] = 1
    ended = np.zeros((2, limit))
    before = np.arange(limit) - weights[..., None]
    for step in range(_LONGEST_EVENT):
        branches = np.concatenate([live * (step > 0), live], axis=2)
        branches[1, :, states:] += branches[0, :, states:]
        branches = np.take_along_axis(branches, np.maximum(before, 0)[None], 3) * (before >= 0)
        live = np.roll(branches[:, :, 0::2] + branches[:, :, 1::2], 1, axis=1)
        ended += live[:, :, 0].sum(axis=1)
        live[:, :, 0] = 0
        if ended.any():
            free = int(np.flatnonzero(ended[0])[0])
            live[..., free + terms :] = 0
            if not live.any():
                events, ones = ended[:, free : free + terms].astype(np.int64).tolist()
                return Spectrum(free, tuple(events), tuple(ones))
        if live.max() > 2**53:
            break
    raise InputError("the code is catastrophic: an endless input gives a finite codeword weight")
