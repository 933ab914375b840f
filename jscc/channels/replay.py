"""A recorded error pattern as a channel."""

import codecs
import functools
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import repeated
from jscc._checks import Bits, as_bits
from jscc._files import PathLike, read_file
from jscc.channels.base import BinaryChannel, TwoState, check_error_rate
from jscc.channels.bsc import BSC
from jscc.channels.bursts import GilbertElliott
from jscc.errors import InputError

_TEXT_FILES = (".txt", ".csv", ".tsv")
_COMMENT = r"#(?![A-Z/0]+[!?]|N/A).*"  # a spreadsheet's #REF! is no comment
_BIT_AS_FLOAT = r"(?i)\b([01])(\.0+)?(e\+0+)?\b"  # as numpy.savetxt writes them
_EMPTY_CELL = r"(?m)(^|[,;]) *[,;] *[01]"
_STRAY_CHARACTER = r"""[^01\s,;"']"""


@dataclass(frozen=True, init=False)
class Replay(BinaryChannel):
    """A recorded pattern of errors, which starts over when it runs out.

    Schemes plan for the Gilbert-Elliott channel that fits the recording best.

    Parameters
    ----------
    file : str, Path or array_like
        The recording, in which 1 marks a wrong bit. A .txt, .csv or .tsv file lists 0s and 1s,
        and any other holds packed bits. In Python it may be the pattern itself.
    rotate : bool
        Whether each transmission starts at a random place, so that trials differ.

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
    _packed: bytes = field(init=False, repr=False)
    _length: int = field(init=False, repr=False)

    name = "replay"
    bare_value = True

    def __init__(self, file: ArrayLike | PathLike, rotate: bool = False) -> None:
        if isinstance(file, str | Path):
            label, pattern = str(file), read_pattern(file)
        else:
            pattern = as_bits(np.asarray(file), "an error pattern").ravel()
            label = f"<recording {hashlib.sha256(pattern.tobytes()).hexdigest()[:8]}>"
        if not len(pattern):
            raise InputError(f"the error pattern {label} is empty")
        check_error_rate(float(pattern.mean()), self.name)
        packed = np.packbits(pattern).tobytes()
        vars(self).update(file=label, rotate=rotate, _packed=packed, _length=len(pattern))
        self.__post_init__()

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


def read_pattern(path: PathLike) -> Bits:
    """The bits that a text file lists, or that any other file holds packed."""
    data = read_file(path)
    if Path(path).suffix.lower() not in _TEXT_FILES:
        return np.unpackbits(np.frombuffer(data, np.uint8))
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    text = "\n".join(text.splitlines())
    text = re.sub(_COMMENT, "", text)
    text = re.sub(_BIT_AS_FLOAT, r"\1", text)
    gap = re.search(_EMPTY_CELL, text)
    if gap:
        raise InputError(f"{path}, line {_line_of(gap)}: a cell is empty")
    stray = re.search(_STRAY_CHARACTER, text)
    if stray:
        raise InputError(
            f"{path}, line {_line_of(stray)}: an error pattern holds only 0s and 1s, "
            f"not {stray[0]!r}; start other lines with #"
        )
    digits = re.sub("[^01]", "", text).encode()
    return np.frombuffer(digits, np.uint8) - np.uint8(ord("0"))


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1
