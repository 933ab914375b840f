"""A canonical prefix code, laid out by depth: all first bits, then all second bits, and so on.

It takes as many bits as the usual layout, and a decoder can read each depth at once.
"""

from collections.abc import Callable

import numpy as np

from jscc._bitstream import malformed
from jscc._checks import Bits, Integers

UNUSED = -1
"""The length of a symbol that has no word."""


def encode(symbols: Integers, lengths: Integers) -> Bits:
    """The bits of these symbols, given the length of every symbol's word."""
    words, sizes = _words(lengths)[symbols], lengths[symbols]
    by_depth = [np.zeros(0, np.int64)]
    for depth in range(lengths.max()):
        long_enough = sizes > depth
        bits_after = sizes[long_enough] - 1 - depth
        by_depth.append((words[long_enough] >> bits_after) & 1)
    return np.concatenate(by_depth).astype(np.uint8)


def decode(take: Callable[[int], Bits], count: int, lengths: Integers) -> Integers:
    """`count` symbols. `take` returns the next so many bits."""
    words, symbols = _words(lengths), np.empty(count, np.int64)
    waiting = np.arange(count)  # the places whose words have not ended
    read = np.zeros(count, np.int64)  # and the bits of each so far
    for depth in range(lengths.max() + 1):
        if depth:
            read = 2 * read + take(len(waiting))
        candidates = np.flatnonzero(lengths == depth)
        if len(candidates):
            # The words of one length are consecutive numbers.
            rank = read - words[candidates[0]]
            done = rank < len(candidates)
            symbols[waiting[done]] = candidates[rank[done]]
            waiting, read = waiting[~done], read[~done]
    if len(waiting):
        raise malformed("its prefix code is incomplete")
    return symbols


def _words(lengths: Integers) -> Integers:
    """In the order of length and then of symbol, each word is the last one plus 1, extended."""
    words = np.zeros(len(lengths), np.int64)
    used = [(length, symbol) for symbol, length in enumerate(lengths.tolist()) if length != UNUSED]
    word = last_length = 0
    for length, symbol in sorted(used):
        word <<= length - last_length
        if word >> length:
            raise malformed("its prefix code has too many words")
        words[symbol] = word
        word += 1
        last_length = length
    return words
