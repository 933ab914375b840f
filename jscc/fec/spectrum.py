"""The distance spectrum of a punctured convolutional code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jscc._checks import Bits, Integers
from jscc.errors import InputError

_LONGEST_EVENT = 2000  # a path that stays light for so many steps is taken to be a weightless loop
_MOST_PATHS = 2**53  # floats count exactly up to here
_PATHS, _ONES = 0, 1  # the two things that are counted: paths, and the ones in their inputs


class Spectrum(NamedTuple):
    """Error events from the free distance up, summed over the period's starting columns."""

    free_distance: int
    events: tuple[int, ...]
    """a_d: the paths of weight d that leave the zero state and first return to it."""
    bit_errors: tuple[int, ...]
    """c_d: the ones in those paths' inputs."""


def branch_weights(generators: Sequence[int], memory: int, puncturing: Bits) -> Integers:
    """The ones that each branch sends, by column and register: the input above the state."""
    registers = np.arange(2 << memory)
    outputs = np.bitwise_count(registers[:, None] & np.array(generators)) & 1
    return (outputs.astype(np.int64) @ puncturing).T


def distance_spectrum(
    generators: Sequence[int], memory: int, puncturing: Bits, terms: int
) -> Spectrum:
    """Follow all light paths through the trellis, from where they leave state zero until they return."""
    states = 1 << memory
    period = puncturing.shape[1]
    weights = branch_weights(generators, memory, puncturing)

    # A single 1 is an error event, so its weight bounds the free distance.
    impulse_registers = 1 << np.arange(memory, -1, -1)
    impulse_columns = np.arange(memory + 1) % period
    limit = int(weights[impulse_columns, impulse_registers].sum()) + terms

    # The weight that a path must have had before each branch, to have each weight after it.
    before = np.arange(limit) - weights[..., None]
    possible = before >= 0
    before = np.maximum(before, 0)[None]

    live = np.zeros((2, period, states, limit))  # by what is counted, next column, state and weight
    live[_PATHS, :, 0, 0] = 1
    ended = np.zeros((2, limit))
    for step in range(_LONGEST_EVENT):
        with_zero = live if step > 0 else np.zeros_like(live)  # an event begins with a 1
        branches = np.concatenate([with_zero, live], axis=2)  # by register
        branches[_ONES, :, states:] += branches[_PATHS, :, states:]
        branches = np.take_along_axis(branches, before, axis=3) * possible
        merged = branches[:, :, 0::2] + branches[:, :, 1::2]  # the oldest bit leaves the register
        live = np.roll(merged, 1, axis=1)  # on to the next column
        ended += live[:, :, 0].sum(axis=1)
        live[:, :, 0] = 0
        if ended.any():
            free = int(np.flatnonzero(ended[_PATHS])[0])
            live[..., free + terms :] = 0
            if not live.any():
                events, ones = ended[:, free : free + terms].astype(np.int64).tolist()
                return Spectrum(free, tuple(events), tuple(ones))
        if live.max() > _MOST_PATHS:
            break
    raise InputError("the code is catastrophic: an endless input gives a finite codeword weight")
