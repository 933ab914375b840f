"""Spots codes that can be built but are hardly what was meant."""

import functools
import numbers
import warnings
from collections.abc import Sequence

import numpy as np

from jscc._checks import Bits
from jscc.fec.spectrum import branch_weights, distance_spectrum


class CodeWarning(UserWarning):
    """A code, or what it was given to decode, is probably not what was meant.

    Generators look like octal typed as decimal, a code is catastrophic, or hard decisions were
    taken for log-likelihood ratios.
    """


def octal_hint(generators: Sequence[object], largest: int) -> str:
    """To end the message that refuses these generators, if as octal none would exceed `largest`."""
    meant = _read_as_octal(generators)
    if meant is None or max(meant) > largest:
        return ""
    return f". If these are octal, write {_in_octal(meant)}"


def warn_if_decimal(generators: tuple[int, ...], stacklevel: int) -> None:
    """Warn of octal typed as decimal. `stacklevel` counts from the caller, as in `warnings.warn`."""
    meant = _better_as_octal(generators)
    if meant:
        message = (
            f"the generators {', '.join(map(str, generators))} look like octal typed as decimal, "
            f"and make the code {_in_octal(generators)}: write {_in_octal(meant)}"
        )
        warnings.warn(message, CodeWarning, stacklevel=stacklevel + 1)


def warn_if_catastrophic(
    generators: tuple[int, ...], puncturing: Bits, what: str, stacklevel: int
) -> None:
    """Warn of a catastrophic code, which the message calls `what`."""
    if not is_catastrophic(generators, puncturing):
        return
    by_itself = is_catastrophic(generators, _unpunctured(generators))
    cause = "its generators share a factor" if by_itself else "of its puncturing"
    message = (
        f"{what} is catastrophic, because {cause}: "
        "a few channel errors can cause any number of decoding errors"
    )
    warnings.warn(message, CodeWarning, stacklevel=stacklevel + 1)


def is_catastrophic(generators: tuple[int, ...], puncturing: Bits) -> bool:
    """Whether an input with endlessly many ones can send nothing but zeros.

    Of the branches that send only zeros, those are dropped that no other leads to or follows, until
    all that remain lie on endless paths. The all-zero path always remains.
    """
    silent = branch_weights(generators, _memory(generators), puncturing) == 0
    states = silent.shape[1] // 2
    while True:
        # By column and state. A register is the input above the state, and loses its lowest bit.
        can_leave = silent[:, :states] | silent[:, states:]
        can_arrive = silent[:, 0::2] | silent[:, 1::2]
        has_past = np.tile(np.roll(can_arrive, 1, axis=0), 2)
        has_future = np.roll(can_leave, -1, axis=0).repeat(2, axis=1)
        remaining = silent & has_past & has_future
        if np.array_equal(remaining, silent):
            return bool(silent[:, 1:].any())
        silent = remaining


@functools.lru_cache(maxsize=256)
def _better_as_octal(generators: tuple[int, ...]) -> tuple[int, ...] | None:
    """What the decimal digits mean in octal, if that is plainly the better code.

    A number does not tell how it was typed, so this goes by merit. In the codes of textbooks every
    generator taps both ends of the register, and no code with fewer states is as strong.
    """
    meant = _read_as_octal(generators)
    if meant is None or not _taps_both_ends(meant):
        return None
    meant_distance = _free_distance(meant)
    if not meant_distance:
        return None
    if not _taps_both_ends(generators):
        return meant
    meant_merit = meant_distance, -_memory(meant)
    given_merit = _free_distance(generators), -_memory(generators)
    return meant if meant_merit > given_merit else None


def _read_as_octal(generators: Sequence[object]) -> tuple[int, ...] | None:
    """The numbers whose octal digits are the decimal digits of these, if there are such others."""
    if not all(isinstance(generator, numbers.Integral) for generator in generators):
        return None
    texts = [str(generator) for generator in generators]
    if not set("".join(texts)) <= set("01234567") or all(len(text) == 1 for text in texts):
        return None
    return tuple(int(text, 8) for text in texts)


def _free_distance(generators: tuple[int, ...]) -> int:
    """Of the unpunctured code, or 0 if it is catastrophic."""
    pattern = _unpunctured(generators)
    if is_catastrophic(generators, pattern):
        return 0
    return distance_spectrum(generators, _memory(generators), pattern, 1).free_distance


def _taps_both_ends(generators: tuple[int, ...]) -> bool:
    ends = 1 << _memory(generators) | 1
    return all(generator & ends == ends for generator in generators)


def _memory(generators: tuple[int, ...]) -> int:
    return max(generators).bit_length() - 1


def _unpunctured(generators: tuple[int, ...]) -> Bits:
    return np.ones((len(generators), 1), np.uint8)


def _in_octal(generators: tuple[int, ...]) -> str:
    return ", ".join(f"0o{generator:o}" for generator in generators)
