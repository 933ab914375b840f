"""A small, strongly protected preview, and then the whole picture behind a long LDPC code."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from jscc._bitstream import BitWriter
from jscc._checks import Floats, Pixels, whole
from jscc.carriers import long_code
from jscc.carriers.long_code import SHORTEST, LongCode
from jscc.codecs import SPIHT, avif
from jscc.codecs.embedded import EmbeddedStream
from jscc.errors import InputError, NoPictureError
from jscc.images.quality import mse, psnr_of
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

_WORSE = 1.5
_PREVIEW_FAILURE = 0.0005
_PREVIEW_DECIBELS = 0.17
_PREVIEW_SHARE = 0.045
_AMPLE_PREVIEW_BITS = 2**16
_HOPELESS = 0.2


@dataclass(frozen=True, kw_only=True)
class Layered(Scheme):
    """The preview is SPIHT, and still arrives at 1.5 times the error rate that was planned for."""

    source: Literal["avif", "spiht"] = "avif"
    """The main layer: a picture of its own, or the rest of the preview's stream."""
    effort: int = 3
    """From 1 to 5: how hard the AVIF encoder tries."""

    name = "layered"
    number = 7
    takes_qam = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.effort, "layered: effort", 1, 5)

    def encode(self, image: Pixels, link: Link) -> Encoded:
        if long_code.failures([2**11 // 8], 40 * 2**10, link)[1].min() > _HOPELESS:
            raise InputError(f"{link} is too noisy for the layered scheme, even at its lowest rate")
        link.require(_side_bits(SHORTEST, 0), SHORTEST)
        room = link.room(_side_bits(link.bits, link.bits))
        if room < 2 * SHORTEST:
            room = max(room, SHORTEST)
        capacity = max(case.capacity for _, case in link.packet_channels(room))
        stream = SPIHT().encode(image, math.ceil(room / 8 * capacity))
        planner = _Planner(link, room, stream)

        choice, data = planner.best(None), None
        if self.source == "avif" and choice.main.size >= avif.SMALLEST:
            fitter = avif.Fitter(image, choice.main.size, self.effort, link.runner)
            replaced = planner.best(fitter.error_at, fitter.exponent)
            if replaced.main.size >= avif.SMALLEST:
                choice, (data, noiseless) = replaced, fitter.fit(replaced.main.size)
        first, replaces = stream.data[: choice.preview.size], data is not None
        if data is None:
            data = stream.data[len(first) : len(first) + choice.main.size]
            noiseless = mse(image, SPIHT().decode(first + data, image.shape))
        preview = LongCode.within(len(first), choice.preview.length)
        main = LongCode.within(len(data), room - preview.length) if data else LongCode(0, 0)

        fallback = float(stream.mse(len(first))) if data else noiseless
        predicted = planner.expected(
            preview, fallback, np.array([main.size]), main.length, np.array([noiseless]), replaces
        )[0]
        quality, kind = f"about {psnr_of(fallback):.1f} dB", "AVIF" if replaces else "SPIHT"
        summary = [f"Preview: {preview.size} bytes at code rate {preview.rate}, {quality}"]
        if data:
            summary.append(f"Picture: {main.size} bytes of {kind} at code rate {main.rate}")
        return Encoded(
            side=main.write(preview.write(BitWriter().fixed(replaces, 1))).finish(),
            body=np.concatenate([preview.encode(first), *([main.encode(data)] if data else [])]),
            source_bits=8 * (len(first) + len(data)),
            predicted_mse=float(predicted),
            noiseless_mse=noiseless,
            profile=tuple((layer.rate, 8 * layer.size) for layer in (preview, main) if layer.size),
            summary=tuple(summary),
            details={
                "preview_bytes": preview.size,
                "main_bytes": main.size,
                "preview_psnr": psnr_of(fallback),
            },
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        replaces, preview = arrival.side.fixed(1), LongCode.read(arrival.side, arrival.body_bits)
        main = LongCode.read(arrival.side, arrival.body_bits - preview.length)
        first, *counts = preview.decode(arrival, 0) if preview.length else (None, 0, 0)
        data, *more = main.decode(arrival, preview.length) if main.length else (b"", 0, 0)
        image, losses = None, []
        if data and replaces and not avif.available():
            losses.append("This Pillow cannot read AVIF, so this is the preview")
        elif data is None or (replaces and (image := avif.decode(data, arrival.shape)) is None):
            losses.append("The main layer was lost, so this is the preview")
        if image is None:
            if first is None:
                raise NoPictureError(
                    "the header arrived, but neither the preview nor the picture could be recovered"
                )
            rest = data if data and not replaces else b""
            image = SPIHT().decode(first + rest, arrival.shape)
        checked, corrected = np.add(counts, more).tolist()
        return Decoded(
            image=image,
            checked=checked,
            corrected=corrected,
            losses=tuple(losses),
            details={"preview_only": bool(losses)},
        )


def _side_bits(preview: int, main: int) -> int:
    return 1 + LongCode.description_bits(preview) + LongCode.description_bits(main)


class _Choice(NamedTuple):
    error: float
    preview: LongCode
    main: LongCode


class _Planner:
    """Shares `room` between the layers, and sets their rates, for the least expected distortion."""

    def __init__(self, link: Link, room: int, stream: EmbeddedStream) -> None:
        self._link, self._room, self._stream = link, room, stream
        self._worse = replace(link, margin=_WORSE)

    def best(self, error_at: Callable[[Floats], Floats] | None, exponent: float = 1) -> _Choice:
        """`error_at` is the main layer's curve; without one, it carries on the preview's stream.

        The preview gets at least the share that costs `_PREVIEW_DECIBELS`, and more if that pays.
        """
        share = min(1 - 10 ** (-_PREVIEW_DECIBELS / 10 / exponent), _PREVIEW_SHARE)
        least = max(min(int(share * self._room), _AMPLE_PREVIEW_BITS), SHORTEST)
        lengths = [n for n in (least << i for i in range(5)) if n + SHORTEST <= self._room]
        if not lengths:
            return _Choice(0, self._preview(self._room), LongCode(0, 0))
        choices, replaces = [], error_at is not None
        for length in lengths:
            preview, rest = self._preview(length), self._room - length
            sizes = long_code.sizes_to_try(rest)
            errors = error_at(sizes) if error_at else self._stream.mse(preview.size + sizes)
            fallback = float(self._stream.mse(preview.size))
            expected = self.expected(preview, fallback, sizes, rest, errors, replaces)
            best = int(expected.argmin())
            choices.append(_Choice(expected[best], preview, LongCode(int(sizes[best]), rest)))
        return min(choices, key=lambda choice: choice.error)

    def expected(
        self,
        preview: LongCode,
        fallback: float,
        sizes: Floats,
        length: int,
        errors: Floats,
        replaces: bool,
    ) -> Floats:
        """For each size of the main layer, given the errors that the layers leave."""
        weights, early = long_code.failures([preview.size], preview.length, self._link)
        late = long_code.failures(sizes, length, self._link)[1] if length else 0 * early
        whole = (1 - late) * (1 if replaces else 1 - early)
        partial = late * (1 - early)
        nothing = 1 - whole - partial
        by_case = whole * errors + partial * fallback + nothing * self._stream.errors[0]
        return (weights[:, None] * by_case).sum(axis=0)

    def _preview(self, length: int) -> LongCode:
        sizes = long_code.sizes_to_try(length)
        safe = long_code.failures(sizes, length, self._worse)[1].max(axis=0) <= _PREVIEW_FAILURE
        return LongCode(int(sizes[np.flatnonzero(safe).max(initial=0)]), length)
