"""Chooses RCPC generators and puncturing by distance spectrum, and prints them for `jscc.fec`.

Each step is greedy: the greatest free distance, then the fewest bit errors at each distance.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jscc._checks import Bits
from jscc.errors import InputError
from jscc.fec import ConvolutionalCode

PERIOD = 8
SPECTRUM_TERMS = 3
HAGENAUER_GENERATORS = (0o133, 0o171, 0o145)
FOURTH_GENERATOR = 0o165  # the later ones are searched for
FULL_GENERATORS = range(0o101, 0o200, 2)  # those of memory 6 that tap the newest and the oldest bit
RATES_PER_GENERATOR = (4, 2, 2, 1, 1)  # for the fourth to the eighth, as each changes the rate less
PACKET_GENERATORS = (0o147, 0o163, 0o135, 0o135)  # of Stanković, Hamzaoui and Saupe


def merit(generators: Sequence[int], pattern: Bits) -> tuple[float, ...]:
    """A key that is greater for the better code."""
    try:
        spectrum = ConvolutionalCode(generators, puncturing=pattern).spectrum(SPECTRUM_TERMS)
    except InputError:  # catastrophic, or a column is empty
        return (-1,)
    return (spectrum.free_distance, *(-count for count in spectrum.bit_errors))


def flipped(pattern: Bits, places: Sequence[Sequence[int]]) -> Bits:
    """A copy of the pattern with these (row, column) places changed."""
    changed = pattern.copy()
    for row, column in places:
        changed[row, column] ^= 1
    return changed


def best_pattern(generators: Sequence[int], choices: Sequence[Bits]) -> Bits:
    """Of equally good patterns the last, as in the families that are on air."""
    return max(reversed(choices), key=lambda pattern: merit(generators, pattern))


def to_hex(pattern: Bits) -> str:
    return np.packbits(pattern).tobytes().hex().upper()


def extend_hagenauer() -> Iterator[tuple[list[int], Bits]]:
    """Rates 8/26 to 8/64: one more generator at a time, each added in a few steps."""
    generators = list(HAGENAUER_GENERATORS)
    for steps in RATES_PER_GENERATOR:
        unpunctured = np.ones((len(generators) + 1, PERIOD), np.uint8)
        is_fourth = len(generators) == len(HAGENAUER_GENERATORS)
        candidates = [FOURTH_GENERATOR] if is_fourth else FULL_GENERATORS
        mothers = [[*generators, candidate] for candidate in candidates]
        generators = max(mothers, key=lambda mother: merit(mother, unpunctured))
        pattern = unpunctured.copy()
        pattern[-1] = 0
        for _ in range(steps):
            unsent = np.argwhere(pattern == 0).tolist()
            additions = itertools.combinations(unsent, PERIOD // steps)
            pattern = best_pattern(generators, [flipped(pattern, places) for places in additions])
            yield generators, pattern


def packet_family() -> Iterator[tuple[list[int], Bits]]:
    """Rates 8/32 to 8/8 of the progressive scheme's mother code, dropping one bit at a time."""
    generators = list(PACKET_GENERATORS)
    pattern = np.ones((len(generators), PERIOD), np.uint8)
    yield generators, pattern
    while pattern.sum() > PERIOD:
        choices = [flipped(pattern, [place]) for place in np.argwhere(pattern).tolist()]
        no_empty_column = [choice for choice in choices if choice.any(axis=0).all()]
        pattern = best_pattern(generators, no_empty_column)
        yield generators, pattern


def main() -> None:
    for generators, pattern in itertools.chain(extend_hagenauer(), packet_family()):
        octal = " ".join(f"{g:o}" for g in generators)
        print(f"8/{pattern.sum()}  {to_hex(pattern)}  {octal}  {merit(generators, pattern)}")


if __name__ == "__main__":
    main()
