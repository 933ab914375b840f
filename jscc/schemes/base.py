"""The contract between a scheme and the framing that all schemes share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from jscc._bitstream import BitReader
from jscc._checks import Bits, Floats32, Pixels, Shape, Signal
from jscc._runner import Runner
from jscc._text import TextForm
from jscc.air.framing import Frame
from jscc.codecs.multimode.codebook import Codebook
from jscc.links.link import Link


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
    version: int = 1
    zoom: int = 1
    supplies: Mapping[str, Any] = field(default_factory=dict)
    codebook: Codebook | None = None
    runner: Runner = field(default_factory=Runner)

    @classmethod
    def _of(cls, frame: Frame) -> Self:
        side = BitReader(frame.side)
        return cls(shape=frame.header.shape, side=side, llr=frame.llr, body_bits=frame.body_bits)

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

    takes_packets: ClassVar[bool] = True
    """Whether it may be sent over a channel of packets."""

    def receiver_supplies(self) -> Mapping[str, Any]:
        """What the receiver must be given besides the signal: `Arrival.supplies`."""
        return {}

    def self_contained(self) -> Self:
        """The same scheme with any files that it names read in, fit for another machine."""
        return self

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
