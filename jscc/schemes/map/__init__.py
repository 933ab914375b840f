"""MAP detection of pictures over a channel with memory (Burlina and Alajaji, 1998)."""

from dataclasses import dataclass
from typing import Literal

from jscc._bitstream import BitWriter, malformed
from jscc._checks import Pixels, whole
from jscc.channels import Markov
from jscc.errors import InputError
from jscc.fec.detection import flip_chances
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.map.compressed import Compressed
from jscc.schemes.map.detector import Detector
from jscc.schemes.map.planes import Planes

_SOURCES = ("dct", "bitplanes", "two-tone")


@dataclass(frozen=True, kw_only=True)
class MAP(Scheme):
    """Leaves redundancy in the picture's bits, and lets the receiver use it to find the errors."""

    source: Literal["dct", "bitplanes", "two-tone"] = "dct"
    """The last two are not compressed and set their own rate."""
    detector: Literal["posterior", "sequence", "none"] = "posterior"
    """Each value's posterior mean; the paper's most probable sequence; or its baselines."""
    model: Literal["second", "first", "iid", "adaptive"] | None = None
    """For an uncompressed picture. By default adaptive where errors cluster, and otherwise second."""
    threshold: float = 1
    """The adaptive rule's T: a row goes as differences if ρ_M ≥ T ρ_D. The paper has 10."""
    protection: Literal["uep1", "uep2", "none"] = "uep1"
    """For dct: a rate-1/2 code on the DC coefficient, on the first three, or on none."""
    order: Literal["s1", "s2"] = "s2"
    """For dct: block by block, or one bit of one coefficient over all blocks at a time."""
    zone: int | None = None
    """For dct: how many coefficients may be sent. By default 15, or more at high rates."""
    assumed_ber: float | None = None
    """With `assumed_delta`, a Markov channel for the detector to assume instead of the true one."""
    assumed_delta: float | None = None

    name = "map"
    number = 6
    takes_packets = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.assumed_ber is None) != (self.assumed_delta is None):
            raise InputError("map: give both assumed_ber and assumed_delta, or neither")
        if self.zone is not None:
            whole(self.zone, "map: zone", 1, 64)
        if self.source == "dct" and self.model:
            raise InputError("map: model is for source=bitplanes or source=two-tone")
        dct_options = self.protection, self.order, self.zone
        if self.source != "dct" and dct_options != (MAP.protection, MAP.order, MAP.zone):
            raise InputError("map: protection, order and zone are for source=dct")

    @property
    def interleaves(self) -> bool:
        """Only the baseline ML-IL, which has a code and no detector."""
        return self.detector == "none" and self.source == "dct" and self.protection != "none"

    @property
    def sets_own_rate(self) -> bool:
        return self.source != "dct"

    def encode(self, image: Pixels, link: Link) -> Encoded:
        assumed = link.channel
        if self.assumed_ber is not None and self.assumed_delta is not None:
            assumed = Markov(self.assumed_ber, self.assumed_delta)
        detector = Detector.for_channel(self.detector, assumed)
        side = detector.write(BitWriter().fixed(_SOURCES.index(self.source), 2))
        code: Compressed | Planes
        if self.source == "dct":
            code, body = Compressed.plan(
                image, link, len(side), self.protection, self.order, self.zone
            )
        else:
            after_right, after_wrong = flip_chances(link.channel)
            model = self.model or ("adaptive" if after_wrong - after_right > 0.7 else "second")
            code, body = Planes.plan(
                image, two_tone=self.source == "two-tone", model=model, threshold=self.threshold
            )
        link.require(len(code.write(side)), len(body))
        noiseless, predicted = link.rehearse(
            body,
            lambda llr: mse(image, code.decode(llr, detector)[0]),
            1 + 2**21 // max(len(body), 2**18),
            interleave=self.interleaves,
        )
        coded = len(body) - code.source_bits
        return Encoded(
            side=side.finish(),
            body=body,
            source_bits=code.source_bits,
            predicted_mse=predicted,
            noiseless_mse=noiseless,
            profile=(("1/2", coded), ("1", code.source_bits - coded)) if coded else (),
            summary=(code.describe(),),
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        if (source := arrival.side.fixed(2)) >= len(_SOURCES):
            raise malformed("it names an unknown source")
        detector = Detector.read(arrival.side)
        code: Compressed | Planes
        if source == 0:
            code = Compressed.read(arrival.side, arrival.shape)
        else:
            code = Planes.read(arrival.side, arrival.shape, two_tone=source == 2)
        if code.length > arrival.body_bits:
            raise malformed("its picture takes more bits than its body has")
        image, changed = code.decode(arrival.take(0, code.length), detector)
        return Decoded(image=image, details={"changed_bits": changed})
