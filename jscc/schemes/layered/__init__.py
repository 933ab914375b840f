"""A small, strongly protected preview, and then the whole picture behind a long LDPC code."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jscc._bitstream import BitWriter
from jscc._checks import Pixels, Shape, whole
from jscc.carriers import long_code, loss_planning
from jscc.carriers.long_code import SHORTEST, LongCode, Recovered
from jscc.carriers.loss_layers import LENGTH_BYTES
from jscc.codecs import SPIHT, avif
from jscc.errors import InputError, NoPictureError
from jscc.images.quality import mse, psnr_of
from jscc.links.link import Link
from jscc.links.packet_link import PacketLink
from jscc.schemes.base import Arrival, Decoded, Encoded, EncodedLayers, Scheme
from jscc.schemes.layered.planning import Planner
from jscc.schemes.progressive import Progressive

# A channel is refused if even a long code at the lowest rate, 0.05, fails on it this often.
_STRONGEST = LongCode(size=256, length=40_960)
_HOPELESS = 0.2


@dataclass(frozen=True, kw_only=True)
class Layered(Scheme):
    """A sturdy preview, and then the whole picture behind one long LDPC code.

    The preview is SPIHT, and still arrives at 1.5 times the error rate that was planned for. The
    main layer's code rate is the one with the least expected distortion. On a channel of packets,
    both get erasure codes instead.

    Parameters
    ----------
    source : {"avif", "spiht"}
        The main layer: a picture of its own, or the rest of the preview's stream.
    effort : int
        From 1 to 5: how hard the AVIF encoder tries.

    Examples
    --------
    >>> import numpy as np, jscc
    >>> image = np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)
    >>> sent = jscc.send(image, "bsc:0.01", bytes=2000, scheme=Layered(source="spiht"))
    >>> jscc.receive(sent.signal[:4000]).report.losses[-1]
    'The main layer was lost, so this is the preview'
    """

    source: Literal["avif", "spiht"] = "avif"
    effort: int = 3

    name = "layered"
    number = 7
    takes_qam = True
    nears_capacity = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.effort, "layered: effort", 1, 5)

    def encode(self, image: Pixels, link: Link) -> Encoded:
        room = _room(link)
        capacity = max(case.capacity for _, case in link.packet_channels(room))
        stream = SPIHT().encode(image, math.ceil(room / 8 * capacity))
        planner = Planner(link, room, stream)

        # The plan for SPIHT tells about how large an AVIF would be.
        choice = planner.best(None)
        fitted = None
        if self.source == "avif" and choice.main.size >= avif.SMALLEST:
            fitter = avif.Fitter(image, choice.main.size, self.effort, link.runner)
            with_avif = planner.best(fitter.error_at, fitter.exponent)
            if with_avif.main.size >= avif.SMALLEST:
                choice = with_avif
                fitted = fitter.fit(choice.main.size)
        replaces = fitted is not None

        preview_data = stream.data[: choice.preview.size]
        if fitted is not None:
            main_data, noiseless = fitted
        else:
            main_data = stream.data[len(preview_data) :][: choice.main.size]
            noiseless = mse(image, SPIHT().decode(preview_data + main_data, image.shape))
        preview = LongCode.within(len(preview_data), choice.preview.length)
        words = [preview.encode(preview_data)]
        main, fallback = LongCode(0, 0), noiseless
        if main_data:
            main = LongCode.within(len(main_data), room - preview.length)
            fallback = float(stream.mse(preview.size))
            words.append(main.encode(main_data))

        sizes, errors = np.array([main.size]), np.array([noiseless])
        predicted = planner.expected(
            preview, fallback, sizes, main.length, errors, replaces=replaces
        )
        side = BitWriter().fixed(replaces, 1)
        preview.write(side)
        main.write(side)
        return Encoded(
            side=side.finish(),
            body=np.concatenate(words),
            source_bits=8 * (preview.size + main.size),
            predicted_mse=float(predicted[0]),
            noiseless_mse=noiseless,
            profile=tuple((layer.rate, 8 * layer.size) for layer in (preview, main) if layer.size),
            summary=_summary(preview, fallback, main, "AVIF" if replaces else "SPIHT"),
            details={
                "preview_bytes": preview.size,
                "main_bytes": main.size,
                "preview_psnr": psnr_of(fallback),
            },
        )

    def encode_layers(self, image: Pixels, link: PacketLink) -> EncodedLayers:
        with_avif = self._avif_layers(image, link) if self.source == "avif" else None
        return with_avif or Progressive().encode_layers(image, link)

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        replaces = bool(arrival.side.fixed(1))
        preview_code = LongCode.read(arrival.side, arrival.body_bits, version=arrival.version)
        main_code = LongCode.read(
            arrival.side, arrival.body_bits - preview_code.length, version=arrival.version
        )
        workers = arrival.runner.workers
        preview, main = Recovered(None), Recovered(b"")
        if preview_code.length:
            preview = preview_code.decode(arrival.llr, workers)
        if main_code.length:
            main = main_code.decode(arrival.llr[preview_code.length :], workers)

        if replaces or main.data is None:
            image, losses = best_picture(preview.data, main.data, arrival.shape)
        else:
            joined = None if preview.data is None else preview.data + main.data
            image, losses = best_picture(joined, b"", arrival.shape)
        return Decoded(
            image=image,
            checked=preview.checked + main.checked,
            corrected=preview.corrected + main.corrected,
            losses=losses,
            assured=preview_code.length / arrival.body_bits if losses else 1,
            details={"preview_only": bool(losses)},
        )

    def _avif_layers(self, image: Pixels, link: PacketLink) -> EncodedLayers | None:
        """None if there is no room for an AVIF that is better than the preview."""
        likely_size = loss_planning.likely_whole_size(link)
        if likely_size < avif.SMALLEST:
            return None
        stream = SPIHT().encode(image, link.most_bytes)
        fitter = avif.Fitter(image, likely_size, self.effort, link.runner)
        layers = loss_planning.preview_and_whole(link, stream.mse, fitter.error_at)
        if layers is None or layers[-1].size - LENGTH_BYTES < avif.SMALLEST:
            return None
        picture, noiseless = fitter.fit(layers[-1].size - LENGTH_BYTES)
        errors = loss_planning.stream_errors(link, stream.mse, layers)
        if noiseless >= errors[-1]:
            return None
        preview = stream.data[: sum(layer.size for layer in layers[:-1]) - link.title_bytes]
        expected = loss_planning.expected_error(link.arrivals, layers, [*errors, noiseless])
        return EncodedLayers(
            scheme=self,
            layers=layers,
            stream=preview,
            apart=picture,
            source_bits=8 * (len(preview) + len(picture)),
            modelled_mse=expected,
            predicted_mse=expected,
            noiseless_mse=noiseless,
        )


def best_picture(
    spiht: bytes | None, replacement: bytes | None, shape: Shape
) -> tuple[Pixels, tuple[str, ...]]:
    """The picture of an AVIF `replacement`, or else of a SPIHT stream; and what is missing from it.

    None stands for a layer that was lost, and no bytes for a replacement that is not awaited.
    """
    losses: tuple[str, ...] = ()
    if replacement and not avif.available():
        losses = ("This Pillow cannot read AVIF, so this is the preview",)
    elif replacement != b"":
        image = avif.decode(replacement, shape) if replacement else None
        if image is not None:
            return image, ()
        losses = ("The main layer was lost, so this is the preview",)
    if spiht is None:
        raise NoPictureError(
            "the header arrived, but neither the preview nor the picture could be recovered"
        )
    return SPIHT().decode(spiht, shape), losses


def _room(link: Link) -> int:
    """The bits for both layers. Raises if the channel or the budget allows not even a preview."""
    if long_code.failures([_STRONGEST.size], _STRONGEST.length, link).by_case.min() > _HOPELESS:
        raise InputError(f"{link} is too noisy for the layered scheme, even at its lowest rate")
    link.require(_side_bits(SHORTEST, 0), SHORTEST)
    return max(link.room(_side_bits(link.bits, link.bits)), SHORTEST)


def _side_bits(preview_length: int, main_length: int) -> int:
    return 1 + LongCode.description_bits(preview_length) + LongCode.description_bits(main_length)


def _summary(preview: LongCode, error: float, main: LongCode, kind: str) -> tuple[str, ...]:
    quality = f"about {psnr_of(error):.1f} dB"
    lines = [f"Preview: {preview.size} bytes at code rate {preview.rate}, {quality}"]
    if main.size:
        lines.append(f"Picture: {main.size} bytes of {kind} at code rate {main.rate}")
    return tuple(lines)
