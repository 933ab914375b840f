"""Chooses RCPC generators and puncturing by distance spectrum, and prints them for `jscc.fec`.

Each step is greedy: the greatest free distance, then the fewest bit errors at each distance.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jscc._checks import Bits
from jscc.errors import InputError
from jscc.fec import ConvolutionalCode


def merit(generators: Sequence[int], pattern: Bits) -> tuple[float, ...]:
    try:
        spectrum = ConvolutionalCode(generators, puncturing=pattern).spectrum(3)
    except InputError:  # catastrophic, or a column is empty
        return (-1,)
    return (spectrum.free_distance, *(-count for count in spectrum.bit_errors))


def flipped(pattern: Bits, places: Sequence[Sequence[int]]) -> Bits:
    changed = pattern.copy()
    for row, column in places:
        changed[row, column] ^= 1
    return changed


def to_hex(pattern: Bits) -> str:
    return np.packbits(pattern).tobytes().hex().upper()


def extend_hagenauer() -> Iterator[tuple[list[int], Bits]]:
    """Rates 8/26 to 8/64: one more generator at a time, each added in a few steps."""
    generators = [0o133, 0o171, 0o145]
    for steps in (4, 2, 2, 1, 1):
        whole = np.ones((len(generators) + 1, 8), np.uint8)
        candidates = [0o165] if len(generators) == 3 else range(0o101, 0o200, 2)
        generators = max(([*generators, g] for g in candidates), key=lambda g: merit(g, whole))
        pattern = flipped(whole, [(-1, column) for column in range(8)])
        for _ in range(steps):
            additions = itertools.combinations(np.argwhere(pattern == 0).tolist(), 8 // steps)
            choices = [flipped(pattern, places) for places in additions]
            pattern = choices[max((merit(generators, p), i) for i, p in enumerate(choices))[1]]
            yield generators, pattern


def packet_family() -> Iterator[tuple[list[int], Bits]]:
    """Rates 8/32 to 8/8 of the progressive scheme's mother code, dropping one bit at a time."""
    generators, pattern = [0o147, 0o163, 0o135, 0o135], np.ones((4, 8), np.uint8)
    while True:
        yield generators, pattern
        if pattern.sum() == 8:
            return
        choices = [flipped(pattern, [place]) for place in np.argwhere(pattern).tolist()]
        choices = [choice for choice in choices if choice.any(axis=0).all()]
        pattern = choices[max((merit(generators, p), i) for i, p in enumerate(choices))[1]]


def main() -> None:
    for generators, pattern in itertools.chain(extend_hagenauer(), packet_family()):
        octal = " ".join(f"{g:o}" for g in generators)
        print(f"8/{pattern.sum()}  {to_hex(pattern)}  {octal}  {merit(generators, pattern)}")


if __name__ == "__main__":
    main()
