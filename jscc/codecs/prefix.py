"""A canonical prefix code, laid out by depth: all first bits, then all second bits, and so on.

It takes as many bits as the usual layout, and a decoder can read each depth at once.
"""

from collections.abc import Callable

import numpy as np

from jscc._bitstream import malformed
from jscc._checks import Bits, Integers

UNUSED = -1


def encode(symbols: Integers, lengths: Integers) -> Bits:
    words, sizes = _words(lengths)[symbols], lengths[symbols]
    depths = [words[sizes > d] >> (sizes[sizes > d] - 1 - d) & 1 for d in range(lengths.max())]
    return np.concatenate([words[:0], *depths]).astype(np.uint8)


def decode(take: Callable[[int], Bits], count: int, lengths: Integers) -> Integers:
    """`take` returns the next so many bits."""
    words, symbols = _words(lengths), np.empty(count, np.int64)
    waiting, read = np.arange(count), np.zeros(count, np.int64)
    for depth in range(lengths.max() + 1):
        if depth:
            read = 2 * read + take(len(waiting))
        if len(candidates := np.flatnonzero(lengths == depth)):
            rank = read - words[candidates[0]]
            done = rank < len(candidates)
            symbols[waiting[done]] = candidates[rank[done]]
            waiting, read = waiting[~done], read[~done]
    if len(waiting):
        raise malformed("its prefix code is incomplete")
    return symbols


def _words(lengths: Integers) -> Integers:
    """In the order of length and then of symbol, each word is the last one plus 1, extended."""
    words, word, before = np.zeros(len(lengths), np.int64), 0, 0
    for length, symbol in sorted((n, s) for s, n in enumerate(lengths.tolist()) if n != UNUSED):
        word <<= length - before
        if word >> length:
            raise malformed("its prefix code has too many words")
        words[symbol], word, before = word, word + 1, length
    return words
