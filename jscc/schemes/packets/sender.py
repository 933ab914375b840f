"""From a picture to packets."""

from collections.abc import Iterator

import numpy as np

from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.channels.base import Channel
from jscc.codecs import SPIHT, avif
from jscc.codecs.embedded import EmbeddedStream
from jscc.errors import InputError
from jscc.images.quality import mse, psnr_of
from jscc.schemes.auto import Auto
from jscc.schemes.base import Scheme
from jscc.schemes.layered import Layered
from jscc.schemes.packets import layers, wire
from jscc.schemes.packets.layers import AVIF_LENGTH_BYTES, TITLE_BYTES, Layer
from jscc.schemes.packets.planning import Planner, stream_errors
from jscc.schemes.progressive import Progressive
from jscc.schemes.results import Plan, Transmission

_Option = tuple[Scheme, list[Layer], bytes, list[float]]
"""The scheme, its layers, its AVIF if any, and the error left after each number of layers."""


def send_packets(
    image: Pixels, channel: Channel, scheme: Scheme, size: int, runner: Runner
) -> Transmission:
    """`progressive` is unequal loss protection of SPIHT, and `layered` ends in a layer of AVIF."""
    plain = Progressive(), Progressive(allocation="equal")
    if not (
        isinstance(scheme, Auto | Layered) or (isinstance(scheme, Progressive) and scheme in plain)
    ):
        raise InputError(
            f"packets carry auto, layered, progressive or progressive:allocation=equal; not {scheme}"
        )
    planner = Planner(channel, size)
    form, packets = planner.form, planner.packets
    stream = SPIHT().encode(image, 2 * form.rows * packets)
    options = sorted(
        _options(image, scheme, planner, stream, runner), key=lambda o: planner.expected(o[1], o[3])
    )
    chosen, stack, picture, errors = options[0]

    data = stream.data[: sum(layer.size for layer in stack if not layer.is_avif) - TITLE_BYTES]
    noiseless = errors[-1] if picture else mse(image, SPIHT().decode(data, image.shape))
    contents = layers.spread(
        stack, layers.title(image.shape, packets) + data, picture, form, packets
    )
    inner = (
        ""
        if form.inner is None
        else f", each under a turbo code of rate 20/{wire.INNER_RATES[form.inner]}"
    )
    summary = [
        f"{packets} packets of {form.size} bytes{inner}",
        f"Any {stack[0].needed} give a first picture, and any {stack[-1].needed} the best",
    ]
    if len(options) > 1:
        rival = psnr_of(planner.expected(options[1][1], options[1][3]))
        against = f"{options[1][0]} {min(rival, 99):.2f} dB"
        summary.insert(0, f"Chose {chosen} as it is expected to do best (against {against})")
    plan = Plan(
        scheme=str(chosen),
        channel=str(channel),
        shape=image.shape,
        bits=8 * packets * form.size,
        overhead_bits=8
        * packets
        * (wire.LABEL_BYTES + (6 if form.inner is None else 4 + wire.MARKER_BITS // 8)),
        source_bits=8 * (len(data) + len(picture)),
        profile=tuple((f"{layer.needed}/{packets}", 8 * layer.size) for layer in stack),
        symbols=None,
        modulation=None,
        predicted_psnr=psnr_of(planner.expected(stack, errors) + noiseless - errors[-1]),
        noiseless_psnr=psnr_of(noiseless),
        summary=tuple(summary),
        details={
            "packets": packets,
            "packet_size": form.size,
            "needed": [layer.needed for layer in stack],
        },
    )
    return Transmission(np.unpackbits(form.wrap(contents)), plan)


def _options(
    image: Pixels,
    scheme: Auto | Layered | Progressive,
    planner: Planner,
    stream: EmbeddedStream,
    runner: Runner,
) -> Iterator[_Option]:
    if isinstance(scheme, Auto):
        wanted = scheme.effort > 1 and avif.available()
    else:
        wanted = isinstance(scheme, Layered) and scheme.source == "avif"
    if (
        wanted
        and not isinstance(scheme, Progressive)
        and (size := planner.likely_avif_size()) >= avif.SMALLEST
    ):
        fitter = avif.Fitter(image, size, scheme.effort, runner)
        layout = planner.layered(stream, fitter.error_at)
        if layout and (size := layout.layers[-1].size - AVIF_LENGTH_BYTES) >= avif.SMALLEST:
            (picture, error), errors = fitter.fit(size), stream_errors(stream, layout.layers)
            if error < errors[-1]:
                yield Layered(effort=scheme.effort), layout.layers, picture, [*errors, error]
                if isinstance(scheme, Layered):
                    return
    stack = planner.embedded(
        stream, equal=isinstance(scheme, Progressive) and scheme.allocation == "equal"
    ).layers
    yield (
        scheme if isinstance(scheme, Progressive) else Progressive(),
        stack,
        b"",
        stream_errors(stream, stack),
    )
