"""From a picture to packets."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.air import packet_wire
from jscc.carriers import loss_layers
from jscc.carriers.loss_layers import AVIF_LENGTH_BYTES, TITLE_BYTES, Layer
from jscc.carriers.loss_planning import Planner, stream_errors
from jscc.channels.base import Channel
from jscc.codecs import SPIHT, avif
from jscc.codecs.embedded import EmbeddedStream
from jscc.errors import InputError
from jscc.images.quality import mse, psnr_of
from jscc.schemes.auto import Auto
from jscc.schemes.base import Scheme
from jscc.schemes.layered import Layered
from jscc.schemes.progressive import Progressive
from jscc.transfer.results import Plan, Transmission

_PLAIN = (Progressive(), Progressive(allocation="equal"))


class _Option(NamedTuple):
    scheme: Scheme
    layers: list[Layer]
    avif: bytes
    errors: list[float]
    """What is left after each number of layers."""


def send_packets(
    image: Pixels, channel: Channel, scheme: Scheme, size: int, runner: Runner
) -> Transmission:
    """`progressive` is unequal loss protection of SPIHT, and `layered` ends in a layer of AVIF."""
    if not isinstance(scheme, Auto | Layered) and scheme not in _PLAIN:
        raise InputError(
            f"packets carry auto, layered, progressive or progressive:allocation=equal; not {scheme}"
        )
    planner = Planner(channel, size)
    form, packets = planner.form, planner.packets
    stream = SPIHT().encode(image, 2 * form.rows * packets)

    def expected(option: _Option) -> float:
        return planner.expected(option.layers, option.errors)

    options = sorted(_options(image, scheme, planner, stream, runner), key=expected)
    chosen, stack, picture, errors = options[0]

    data = stream.data[: sum(layer.size for layer in stack if not layer.is_avif) - TITLE_BYTES]
    noiseless = errors[-1] if picture else mse(image, SPIHT().decode(data, image.shape))
    title = loss_layers.title(image.shape, packets)
    contents = loss_layers.spread(stack, title + data, picture, form, packets)
    inner = ""
    if form.inner is not None:
        inner = f", each under a turbo code of rate 20/{packet_wire.INNER_RATES[form.inner]}"
    summary = [
        f"{packets} packets of {form.size} bytes{inner}",
        f"Any {stack[0].needed} give a first picture, and any {stack[-1].needed} the best",
    ]
    if len(options) > 1:
        against = f"{options[1].scheme} {min(psnr_of(expected(options[1])), 99):.2f} dB"
        summary.insert(0, f"Chose {chosen} as it is expected to do best (against {against})")
    plan = Plan(
        scheme=str(chosen),
        channel=str(channel),
        shape=image.shape,
        bits=8 * packets * form.size,
        overhead_bits=8 * packets * form.overhead_bytes,
        source_bits=8 * (len(data) + len(picture)),
        profile=tuple((f"{layer.needed}/{packets}", 8 * layer.size) for layer in stack),
        symbols=None,
        modulation=None,
        predicted_psnr=psnr_of(expected(options[0]) + noiseless - errors[-1]),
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
    image: Pixels, scheme: Scheme, planner: Planner, stream: EmbeddedStream, runner: Runner
) -> Iterator[_Option]:
    effort = _avif_effort(scheme)
    if effort and (size := planner.likely_avif_size()) >= avif.SMALLEST:
        fitter = avif.Fitter(image, size, effort, runner)
        layout = planner.layered(stream, fitter.error_at)
        if layout and (size := layout.layers[-1].size - AVIF_LENGTH_BYTES) >= avif.SMALLEST:
            (picture, error), errors = fitter.fit(size), stream_errors(stream, layout.layers)
            if error < errors[-1]:
                yield _Option(Layered(effort=effort), layout.layers, picture, [*errors, error])
                if isinstance(scheme, Layered):
                    return
    plain = scheme if isinstance(scheme, Progressive) else Progressive()
    stack = planner.embedded(stream, equal=plain.allocation == "equal").layers
    yield _Option(plain, stack, b"", stream_errors(stream, stack))


def _avif_effort(scheme: Scheme) -> int:
    """0 where no AVIF layer is wanted."""
    if isinstance(scheme, Auto) and scheme.effort > 1 and avif.available():
        return scheme.effort
    return scheme.effort if isinstance(scheme, Layered) and scheme.source == "avif" else 0
