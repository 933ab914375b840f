"""The text forms of the channel codes that `sweep_codes` measures."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from jscc import _text, fec
from jscc._text import TextForm
from jscc.errors import InputError
from jscc.fec.measurement import Measurable

DATA_BITS = 1024  # in a block of a code that has no length of its own, as in `fec.measure`


class CodeText(TextForm, ABC):
    """The text form of a code, with `data` bits in a block."""

    data: int

    @abstractmethod
    def code(self) -> Measurable: ...


@dataclass(frozen=True)
class _Turbo(CodeText):
    data: int
    length: int

    name = "turbo"

    def code(self) -> Measurable:
        return fec.TurboCode(self.data, self.length)


@dataclass(frozen=True)
class _LDPC(CodeText):
    data: int
    length: int

    name = "ldpc"

    def code(self) -> Measurable:
        return fec.LDPCCode(self.data, self.length)


@dataclass(frozen=True)
class _Protograph(CodeText):
    data: int
    length: int

    name = "protograph"

    def code(self) -> Measurable:
        return fec.ProtographCode(self.data, self.length)


@dataclass(frozen=True)
class _Convolutional(CodeText):
    generators: str
    data: int = DATA_BITS

    name = "convolutional"
    bare_value = True

    def code(self) -> Measurable:
        generators = self.generators.split("/")
        if not all(re.fullmatch("[0-7]+", generator) for generator in generators):
            raise InputError(f"generators are octal, as in 133/171, not {self.generators!r}")
        return fec.ConvolutionalCode([int(generator, 8) for generator in generators])


_CODES: dict[str, Any] = {kind.name: kind for kind in (_Convolutional, _Turbo, _LDPC, _Protograph)}


def parse_code(text: str) -> CodeText:
    """What a text such as ``ldpc:data=1024,length=2048`` describes. The code is not built yet."""
    kind, options = _text.split(text, "code", _CODES)
    described: CodeText = kind.from_options(options)
    return described
