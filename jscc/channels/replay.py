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


@dataclass(frozen=True, init=False)
class Replay(BinaryChannel):
    """Flips the bits that a recording marks with 1, starting over when it runs out.

    With `rotate`, each transmission starts at a random place, so that trials differ. Schemes plan
    for the Gilbert-Elliott channel that fits the recording best. The text form is
    ``replay:FILE[,rotate=on]``: a .txt, .csv or .tsv file lists 0s and 1s, any other packed bits.
    """

    file: str
    rotate: bool = False
    _packed: bytes = field(init=False, repr=False)
    _length: int = field(init=False, repr=False)

    name = "replay"
    bare_value = True

    def __init__(self, file: ArrayLike | PathLike, rotate: bool = False) -> None:
        """From a file's name, or from the pattern itself."""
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
        return np.unpackbits(np.frombuffer(self._packed, np.uint8), count=self._length)

    @functools.cached_property
    def fitted(self) -> GilbertElliott:
        return GilbertElliott.fit(self.pattern)

    @property
    def chain(self) -> TwoState:
        return self.fitted.chain

    @property
    def capacity(self) -> float:
        return self.fitted.capacity

    @functools.cached_property
    def error_rate(self) -> float:
        return float(self.pattern.mean())

    def memoryless(self) -> BSC:
        return BSC(self.error_rate)

    def _flip(self, bits: Bits, seed: int) -> None:
        bits ^= repeated(np.roll(self.pattern, seed % self._length * self.rotate), len(bits))


def read_pattern(path: PathLike) -> Bits:
    data = read_file(path)
    if Path(path).suffix.lower() not in _TEXT_FILES:
        return np.unpackbits(np.frombuffer(data, np.uint8))
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = "\n".join(data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines())
    text = re.sub(r"#(?![A-Z/0]+[!?]|N/A).*", "", text)  # a spreadsheet's #REF! is no comment
    text = re.sub(r"(?i)\b([01])(\.0+)?(e\+0+)?\b", r"\1", text)  # as numpy.savetxt writes them
    if gap := re.search(r"(?m)(^|[,;]) *[,;] *[01]", text):
        raise InputError(f"{path}, line {text.count(chr(10), 0, gap.start()) + 1}: a cell is empty")
    if stray := re.search(r"""[^01\s,;"']""", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(
            f"{path}, line {line}: an error pattern holds only 0s and 1s, not {stray[0]!r}; "
            "start other lines with #"
        )
    return np.frombuffer(re.sub("[^01]", "", text).encode(), np.uint8) - np.uint8(ord("0"))
