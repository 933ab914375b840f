"""A recorded error pattern as a channel."""

import functools
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import repeated
from jscc._checks import Bits, as_bits
from jscc._files import PathLike
from jscc.channels.base import BinaryChannel, TwoState, check_error_rate
from jscc.channels.bsc import BSC
from jscc.channels.bursts import GilbertElliott
from jscc.channels.pattern_files import Format, read_pattern
from jscc.errors import InputError


@dataclass(frozen=True, init=False)
class Replay(BinaryChannel):
    """A recorded pattern of errors, which starts over when it runs out.

    Schemes plan for the Gilbert-Elliott channel that fits the recording best.

    Parameters
    ----------
    file : str, Path or array_like
        The recording, in which 1 marks a wrong bit. In Python it may be the pattern itself.
    rotate : bool
        Whether each transmission starts at a random place, so that trials differ.
    format : {"auto", "text", "npy", "bytes", "packed"}
        What the file holds: 0s and 1s as text, a NumPy array of them, one byte for each bit, or
        eight bits to a byte, the first highest. By default its content decides, with a warning if
        that leaves a doubt.

    Raises
    ------
    InputError
        If the file cannot be read, or the pattern is empty or at least half errors.

    Examples
    --------
    >>> Replay([0, 0, 1]).transmit([0, 0, 0, 0, 0, 0])
    array([0, 0, 1, 0, 0, 1], dtype=uint8)
    """

    file: str
    rotate: bool = False
    format: Format = field(default="auto", kw_only=True)
    _packed: bytes = field(init=False, repr=False)
    _length: int = field(init=False, repr=False)

    name = "replay"
    bare_value = True

    def __init__(
        self, file: ArrayLike | PathLike, rotate: bool = False, *, format: Format = "auto"
    ) -> None:
        vars(self).update(file="", rotate=rotate, format=format)
        self.__post_init__()  # checks the options, before the file is read by them
        if isinstance(file, str | Path):
            label, pattern = str(file), read_pattern(file, self.format)
        else:
            pattern = as_bits(np.asarray(file), "an error pattern").ravel()
            label = f"<recording {hashlib.sha256(pattern.tobytes()).hexdigest()[:8]}>"
        if not len(pattern):
            raise InputError(f"the error pattern {label} is empty")
        check_error_rate(float(pattern.mean()), self.name)
        packed = np.packbits(pattern).tobytes()
        vars(self).update(file=label, _packed=packed, _length=len(pattern))

    @functools.cached_property
    def pattern(self) -> Bits:
        """The recording, with 1 for each wrong bit."""
        return np.unpackbits(np.frombuffer(self._packed, np.uint8), count=self._length)

    @functools.cached_property
    def fitted(self) -> GilbertElliott:
        """The Gilbert-Elliott channel under which the recording is most likely."""
        return GilbertElliott.fit(self.pattern)

    @property
    def chain(self) -> TwoState:
        return self.fitted.chain

    @property
    def capacity(self) -> float:
        return self.fitted.capacity

    @functools.cached_property
    def error_rate(self) -> float:
        """The share of the recording's bits that are wrong."""
        return float(self.pattern.mean())

    def memoryless(self) -> BSC:
        return BSC(self.error_rate)

    def _flip(self, bits: Bits, seed: int) -> None:
        shift = seed % self._length if self.rotate else 0
        bits ^= repeated(np.roll(self.pattern, shift), len(bits))
