"""An embedded stream behind packet codes of rising rate (Stanković, Hamzaoui, Saupe)."""

from dataclasses import dataclass
from typing import Literal

from jscc._bitstream import BitWriter, malformed
from jscc._checks import Pixels
from jscc.carriers import train_planning
from jscc.carriers.packet_train import Train
from jscc.codecs import JPEG2000, SPIHT
from jscc.codecs.embedded import EmbeddedCodec
from jscc.errors import NoPictureError
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

_SOURCES: tuple[EmbeddedCodec, ...] = (SPIHT(arithmetic=False), SPIHT(), JPEG2000())
_SOURCE_BITS = 2


@dataclass(frozen=True, kw_only=True)
class Progressive(Scheme):
    """The picture sharpens with each packet, up to the first that is lost."""

    code: Literal["turbo", "rcpc", "ldpc"] = "turbo"
    source: Literal["spiht", "jpeg2000"] = "spiht"
    arithmetic: bool = True
    """Whether SPIHT uses arithmetic coding."""
    allocation: Literal["distortion", "rate", "equal"] = "distortion"
    """Least expected distortion by local search, most expected bits, or the best single rate."""

    name = "progressive"
    number = 2
    takes_qam = True

    def encode(self, image: Pixels, link: Link) -> Encoded:
        train_planning.check_link(self.code, link, _SOURCE_BITS)
        source = 2 if self.source == "jpeg2000" else int(self.arithmetic)
        codec = _SOURCES[source]
        link.runner.report("Compressing", 0)
        stream = codec.encode(image, train_planning.most_bytes(link))
        link.runner.report("Planning", 0.5)
        train = train_planning.plan_train(
            self.code, link, _SOURCE_BITS, lambda bits: stream.envelope(bits / 8), self.allocation
        )
        if stream.layered:
            stream = codec.encode(image, train.capacity // 8)
        data = stream.data[: train.capacity // 8]
        train = train_planning.cut_to(train, len(data))

        noiseless = mse(image, codec.decode(data, image.shape))
        added = train.expected_distortion(link, lambda bits: stream.mse(bits // 8))
        added -= float(stream.mse(train.capacity // 8))
        return Encoded(
            side=train.write(BitWriter().fixed(source, _SOURCE_BITS)).finish(),
            body=train.encode(data),
            source_bits=8 * len(data),
            predicted_mse=noiseless + max(added, 0),
            noiseless_mse=noiseless,
            profile=train.profile,
            summary=(train.describe(),),
            details={"packets": train.rates},
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        if (source := arrival.side.fixed(_SOURCE_BITS)) >= len(_SOURCES):
            raise malformed("it names an unknown source coder")
        delivery = Train.read(arrival.side, arrival.body_bits).decode(arrival)
        if not delivery.good:
            raise NoPictureError(
                f"the header arrived, but no picture: {delivery.losses[0].lower()}"
            )
        return Decoded(
            image=_SOURCES[source].decode(delivery.data, arrival.shape),
            checked=delivery.checked,
            corrected=delivery.corrected,
            losses=delivery.losses,
            details={"packets": delivery.packets, "good_packets": delivery.good},
        )
