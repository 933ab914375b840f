"""The separate design: a standard codec behind one channel code, all or nothing."""

from dataclasses import dataclass, replace
from typing import Literal

from jscc._bitstream import BitWriter
from jscc._checks import Pixels, real, whole
from jscc.carriers import train_codes, whole_files
from jscc.carriers.long_code import LOWEST_RATE, SHORTEST
from jscc.carriers.whole_files import WholeFile
from jscc.codecs import standard
from jscc.errors import InputError, NoPictureError
from jscc.images.arrays import flat_grey
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

_SOURCE_BITS = 2
_SIDE_BITS = 88  # the most that the source and any code's description take
_SAFE = 1e-3  # the failure rate of the code at whose size the codec is first tried
_HOPELESS = 0.2  # a code that fails more often is used only if its rate was asked for
# To tell a noisy channel from a small budget, try one so ample that a long code can have its lowest
# rate: 8 / 0.05 = 160 bits for each byte of the smallest file, and some to spare.
_AMPLE_BITS, _AMPLE_BITS_PER_BYTE = 2**17, 200


@dataclass(frozen=True, kw_only=True)
class Tandem(Scheme):
    """A standard codec behind one channel code: the baseline of papers on learned transmission.

    The picture arrives whole or not at all.

    Parameters
    ----------
    source : {"jpeg", "jpeg2000", "webp", "avif"}
        The codec, which is fitted to the size that the code leaves.
    code : {"ldpc", "turbo", "rcpc", "capacity"}
        The channel code. "capacity" is an ideal one with no header, which gives a bound: only
        simulate and sweep can use it.
    rate : float, optional
        The code rate, from 0.05 to 1; for turbo and rcpc, the family's nearest. By default, the
        one with the least expected distortion.
    effort : int
        From 1 to 5: how hard the AVIF or WebP encoder tries.

    Examples
    --------
    >>> import numpy as np, jscc
    >>> image = np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)
    >>> scheme = Tandem(source="jpeg", code="turbo", rate=1 / 2)
    >>> jscc.send(image, "bsc:0.02", bytes=2000, scheme=scheme).plan.code_rates
    ('20/40',)
    """

    source: Literal["jpeg", "jpeg2000", "webp", "avif"] = "avif"
    code: Literal["ldpc", "turbo", "rcpc", "capacity"] = "ldpc"
    rate: float | None = None
    effort: int = 3

    name = "tandem"
    number = 8
    takes_qam = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.effort, "tandem: effort", 1, 5)
        if self.rate is not None:
            real(self.rate, "tandem: rate", LOWEST_RATE, 1)
            if self.is_bound:
                raise InputError("tandem: the rate of code=capacity is the channel's capacity")

    @property
    def is_bound(self) -> bool:
        return self.code == "capacity"

    def ideal(self, image: Pixels, size: int) -> Pixels | None:
        codec = standard.codec(self.source, self.effort)
        if size < codec.smallest(image):
            return None
        return codec.decode(codec.encode(image, size), image.shape)

    @property
    def nears_capacity(self) -> bool:
        return self.is_bound or train_codes.named(self.code).nears_capacity

    def encode(self, image: Pixels, link: Link) -> Encoded:
        if self.is_bound:
            raise InputError(
                "code=capacity is a bound, not a code: it works in simulate and sweep only"
            )
        codec = standard.codec(self.source, self.effort)
        smallest = codec.smallest(image)
        self._check_link(link, smallest)
        error_if_lost = mse(image, flat_grey(image.shape))
        planned = self._best_way(image, self._ways(link, smallest), error_if_lost)

        link.runner.report("Compressing", 0.5)
        data = codec.encode(image, planned.size)
        decoded = codec.decode(data, image.shape)
        error = error_if_lost if decoded is None else mse(image, decoded)

        way = planned.fitted(len(data), link)
        side = BitWriter().fixed(standard.NAMES.index(self.source), _SOURCE_BITS)
        body = way.encode(data, side)
        line = f"{len(data)} bytes of {self.source} behind {self.code} at code rate {way.rate}"
        return Encoded(
            side=side.finish(),
            depth=way.depth,
            body=body,
            source_bits=8 * len(data),
            predicted_mse=way.failure * error_if_lost + (1 - way.failure) * error,
            noiseless_mse=error,
            profile=((way.rate, 8 * len(data)),),
            summary=(line,),
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        source = standard.NAMES[arrival.side.fixed(_SOURCE_BITS)]
        data, checked, corrected = whole_files.decode(
            arrival.side,
            arrival.llr,
            arrival.precision,
            arrival.body_bits,
            arrival.runner.workers,
            version=arrival.version,
        )
        if data is None:
            raise NoPictureError(
                f"the header arrived, but the {source} picture has errors beyond repair"
            )
        image = standard.codec(source).decode(data, arrival.shape)
        if image is None:
            raise NoPictureError(f"Pillow cannot decode the {source} picture that arrived")
        return Decoded(image=image, checked=checked, corrected=corrected, assured=1)

    def _check_link(self, link: Link, smallest: int) -> None:
        """Raise unless a file of `smallest` bytes can get through."""
        ample = max(link.bits, _AMPLE_BITS, _AMPLE_BITS_PER_BYTE * smallest)
        if not self._ways(replace(link, bits=ample), smallest):
            raise InputError(f"{link} is too noisy for code={self.code}, even at its lowest rate")
        link.require_that(
            lambda other: other.fits(_SIDE_BITS, SHORTEST) and bool(self._ways(other, smallest))
        )

    def _ways(self, link: Link, smallest: int) -> list[WholeFile]:
        """The ways to fill the link that hold at least so many bytes and, unless fixed, may well work."""
        ways = whole_files.ways_to_fill(self.code, self.rate, link, link.room(_SIDE_BITS))
        large_enough = [way for way in ways if way.size >= smallest]
        if self.rate is not None:
            return large_enough
        return [way for way in large_enough if way.failure <= _HOPELESS]

    def _best_way(self, image: Pixels, ways: list[WholeFile], error_if_lost: float) -> WholeFile:
        """By one quick encoding near the right size, from which the error falls as the size grows."""
        reliable = [way for way in ways if way.failure <= _SAFE]
        safe = max(reliable, key=lambda way: way.size, default=ways[0])
        quick = replace(self, effort=1).ideal(image, safe.size)
        error = error_if_lost if quick is None else mse(image, quick)

        def expected(way: WholeFile) -> float:
            return way.failure * error_if_lost + (1 - way.failure) * error * safe.size / way.size

        return min(ways, key=expected)
