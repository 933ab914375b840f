"""The contract between a scheme and the framing that all schemes share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from jscc._bitstream import BitReader
from jscc._checks import Bits, Floats32, Pixels, Shape, Signal
from jscc._runner import Runner
from jscc._text import TextForm
from jscc.codecs.multimode.codebook import Codebook
from jscc.schemes.link import Link


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """What a scheme makes of a picture."""

    side: Bits
    """All that the receiver must know to read the body. The framing protects it."""
    weakest_side: int = 0
    """The same as that of the `Link` that was planned with."""
    body: Signal
    """Bits, or for a soft channel real symbols of mean energy 1. At most `link.room(len(side))`."""
    source_bits: int
    """How many of the body's bits describe the picture; the rest protect them."""
    predicted_mse: float
    noiseless_mse: float
    profile: tuple[tuple[str, int], ...] = ()
    """Each code rate in the order sent, with its number of source bits. By default, all uncoded."""
    summary: tuple[str, ...] = ()
    """What was chosen, in a few plain lines."""
    details: Mapping[str, Any] = field(default_factory=dict)
    scheme: "Scheme | None" = None
    """The scheme that did the work, if it was handed on."""


@dataclass(frozen=True, kw_only=True)
class Arrival:
    """What the framing recovered from a signal, for a scheme to decode."""

    shape: Shape
    side: BitReader
    llr: Floats32
    """The body as log-likelihood ratios. Short if the signal was."""
    body_bits: int
    """The length that the body was sent with, or up to seven bits more."""
    zoom: int = 1
    codebook: Codebook | None = None
    runner: Runner = field(default_factory=Runner)

    def take(self, first: int, count: int) -> Floats32:
        """Part of the body, with zeros for what never arrived."""
        part = self.llr[first : first + count]
        return part if len(part) == count else np.pad(part, (0, count - len(part)))


@dataclass(frozen=True, kw_only=True)
class Decoded:
    """The picture that a scheme recovered."""

    image: Pixels
    checked: int = 0
    """How many received bits the decoder could compare with what it took to be sent."""
    corrected: int = 0
    """How many of those were wrong."""
    losses: tuple[str, ...] = ()
    """What is known to be missing from the picture, in plain words."""
    details: Mapping[str, Any] = field(default_factory=dict)


class Scheme(TextForm, ABC):
    """A way to send pictures. Subclass it as a frozen dataclass and `register` it."""

    number: ClassVar[int]
    """Names the scheme in the header. Other packages take one from 256 to 4095."""
    zooms: ClassVar[bool] = False
    """Whether it decodes at larger sizes too."""
    takes_qam: ClassVar[bool] = False
    """Whether it plans by `Link.packet_channels` alone, and so can have several bits in a symbol."""

    @property
    def interleaves(self) -> bool:
        """Whether the body should be interleaved on a channel with memory."""
        return True

    @property
    def sets_own_rate(self) -> bool:
        """Whether the budget may be left out."""
        return False

    @abstractmethod
    def encode(self, image: Pixels, link: Link) -> Encoded: ...

    @classmethod
    @abstractmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        """A picture of `arrival.shape` whatever the body holds, or else `NoPictureError`."""


def count_corrections(llr: Floats32, sent: Bits) -> tuple[int, int]:
    """How many values were not erased, and how many of those contradict the bits in `sent`."""
    present = llr != 0
    return int(np.count_nonzero(present)), int(np.count_nonzero(present & ((llr < 0) != sent)))
