"""The separate design: a standard codec behind one channel code, all or nothing."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from jscc._bitstream import BitWriter
from jscc._checks import Pixels, real, whole
from jscc.carriers import long_code, train_planning
from jscc.carriers.long_code import SHORTEST, LongCode
from jscc.carriers.packet_train import Train, family_of
from jscc.codecs import standard
from jscc.errors import InputError, NoPictureError
from jscc.images.arrays import flat_grey
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

_SIDE_BITS = 88
_SAFE, _HOPELESS = 1e-3, 0.2


class _Carrier(NamedTuple):
    code: LongCode | Train
    size: int
    failure: float


@dataclass(frozen=True, kw_only=True)
class Tandem(Scheme):
    """The baseline that papers on learned transmission compare with."""

    source: Literal["jpeg", "jpeg2000", "webp", "avif"] = "avif"
    code: Literal["ldpc", "turbo", "rcpc", "capacity"] = "ldpc"
    """"capacity" is an ideal code, which only `simulate` and `sweep` can use."""
    rate: float | None = None
    """The code rate. By default, the one with the least expected distortion."""
    effort: int = 3

    name = "tandem"
    number = 8
    takes_qam = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.effort, "tandem: effort", 1, 5)
        if self.rate is not None:
            real(self.rate, "tandem: rate", 0.05, 1)
            if self.code == "capacity":
                raise InputError("tandem: the rate of code=capacity is the channel's capacity")

    def ideal(self, image: Pixels, size: int) -> Pixels | None:
        """The picture that `size` bytes without errors give; None if the codec needs more."""
        codec = standard.codec(self.source, self.effort)
        if size < codec.smallest(image):
            return None
        return codec.decode(codec.encode(image, size), image.shape)

    def encode(self, image: Pixels, link: Link) -> Encoded:
        if self.code == "capacity":
            raise InputError(
                "code=capacity is a bound, not a code: it works in simulate and sweep only"
            )
        codec = standard.codec(self.source, self.effort)
        least, lost = codec.smallest(image), mse(image, flat_grey(image.shape))
        if not self._carriers(replace(link, bits=max(link.bits, 2**17, 200 * least)), least):
            raise InputError(f"{link} is too noisy for code={self.code}, even at its lowest rate")
        link.require_that(
            lambda other: other.fits(_SIDE_BITS, SHORTEST) and bool(self._carriers(other, least))
        )

        # Near the right size, take the error to fall in proportion to the size.
        carriers = self._carriers(link, least)
        reliable = (carrier for carrier in carriers if carrier.failure <= _SAFE)
        safe = max(reliable, key=lambda carrier: carrier.size, default=carriers[0])
        quick = replace(self, effort=1).ideal(image, safe.size)
        error = lost if quick is None else mse(image, quick)
        best = min(
            carriers, key=lambda c: c.failure * lost + (1 - c.failure) * error * safe.size / c.size
        )
        link.runner.report("Compressing", 0.5)
        data = codec.encode(image, best.size)
        decoded = codec.decode(data, image.shape)
        error = lost if decoded is None else mse(image, decoded)

        side = BitWriter().fixed(standard.NAMES.index(self.source), 2).fixed(self.code == "ldpc", 1)
        code: LongCode | Train
        if isinstance(best.code, Train):
            code = train_planning.cut_to(best.code, len(data))
            side.fixed(len(data), 28)
            rate, failure = code.rates[0][0], 1 - code.outcomes(link)[1][-1]
        else:
            length = best.code.length
            if self.rate is not None:
                length = min(length, math.ceil((8 * len(data) + 32) / self.rate))
            code = LongCode.within(len(data), length)
            weights, failures = long_code.failures([code.size], code.length, link)
            rate, failure = code.rate, float(weights @ failures[:, 0])
        return Encoded(
            side=code.write(side).finish(),
            body=code.encode(data),
            source_bits=8 * len(data),
            predicted_mse=failure * lost + (1 - failure) * error,
            noiseless_mse=error,
            profile=((rate, 8 * len(data)),),
            summary=(f"{len(data)} bytes of {self.source} behind {self.code} at code rate {rate}",),
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        source, side = standard.NAMES[arrival.side.fixed(2)], arrival.side
        if side.fixed(1):
            data, checked, corrected = LongCode.read(side, arrival.body_bits).decode(arrival, 0)
        else:
            size, delivery = side.fixed(28), Train.read(side, arrival.body_bits).decode(arrival)
            data = delivery.data[:size] if len(delivery.data) >= size else None
            checked, corrected = delivery.checked, delivery.corrected
        if data is None:
            raise NoPictureError(
                f"the header arrived, but the {source} picture has errors beyond repair"
            )
        if (image := standard.codec(source).decode(data, arrival.shape)) is None:
            raise NoPictureError(f"Pillow cannot decode the {source} picture that arrived")
        return Decoded(image=image, checked=checked, corrected=corrected)

    def _carriers(self, link: Link, least: int) -> list[_Carrier]:
        """The ways to fill the link that hold at least so many bytes and, unless fixed, may well work."""
        room = link.room(_SIDE_BITS)
        if self.code == "ldpc":
            sizes = long_code.sizes_to_try(room)
            if self.rate is not None:
                size = min(int((self.rate * room - 32) // 8), long_code.most_bytes(room))
                sizes = np.array([max(size, 1)])
            weights, failures = long_code.failures(sizes, room, link)
            chances = zip(sizes.tolist(), weights @ failures, strict=True)
            found = [_Carrier(LongCode(size, room), size, failure) for size, failure in chances]
        else:
            family, found = family_of(self.code), []
            rates = [float(Fraction(label)) for label in family.labels]
            nearest = int(np.abs(np.subtract(rates, self.rate or 0)).argmin())
            count, rest = divmod(room, family.code_bits)
            for index in range(len(family)) if self.rate is None else [nearest]:
                train = Train(self.code, [(index, count)] * (count > 0), index, rest)
                train = train if train.tail else replace(train, tail_bits=0)
                found.append(_Carrier(train, train.capacity // 8, 1 - train.outcomes(link)[1][-1]))
        tolerated = _HOPELESS if self.rate is None else math.inf
        return [c for c in found if c.size >= least and c.failure <= tolerated]
