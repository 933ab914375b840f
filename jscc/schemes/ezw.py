"""Zerotree coding with no channel code: EZW, and block EZW with channel-optimised allocation."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc._checks import Bits, Floats, Integers, Pixels
from jscc.channels.base import Channel
from jscc.codecs.ezw import END_OF_BLOCK, Decoder, Layout, Streams
from jscc.codecs.wavelet import Pyramid
from jscc.errors import InputError
from jscc.images.quality import mse, psnr_of
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

END = len(END_OF_BLOCK)
BLOCK_SIZES = (8, 16, 32, 64)
_CUTS = 28
_LEAST_BITS = 16
TRAILER_BITS = 2 + 31
_ALLOCATORS = {
    "channel": allocation.lagrangian_allocation,
    "noiseless": allocation.lagrangian_allocation,
    "exact": allocation.exact_allocation,
    "equal": allocation.equal_allocation,
}


class _Uncoded(Scheme):
    takes_packets = False

    @property
    def interleaves(self) -> bool:
        return False  # only the first error counts, so bursts are welcome


@dataclass(frozen=True, kw_only=True)
class EZW(_Uncoded):
    """One embedded stream, decoded up to the first error that shows. The baseline for block EZW."""

    name = "ezw"
    number = 3

    def encode(self, image: Pixels, link: Link) -> Encoded:
        levels = Pyramid.deepest(image.shape).levels
        side_bits = Layout.description_bits(image.shape, levels) + TRAILER_BITS
        link.require(side_bits, _LEAST_BITS)
        room = link.room(side_bits)
        streams = Streams(image, levels, room, blocked=False)
        cut = streams.cuts(np.array([room - END]))
        model = streams.errors(cut, survival(link.channel, streams, 1)).sum()
        return _encoded(image, link, streams, cut[:, 0], model, conceal=False)

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        return decode_parts([arrival], blocked=False)


@dataclass(frozen=True, kw_only=True)
class BlockEZW(_Uncoded):
    """An embedded stream for each block, cut where its expected distortion stops paying."""

    block: int | None = None
    """The side of a block: 8, 16, 32 or 64. By default, whichever is expected to do best."""
    allocation: Literal["channel", "exact", "noiseless", "equal"] = "channel"
    """By Lagrangian or exactly on the expected curves; on the noiseless ones; or the same for all."""
    conceal: bool = True

    name = "block-ezw"
    number = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block not in (None, *BLOCK_SIZES):
            raise InputError(f"block-ezw: block must be 8, 16, 32 or 64, not {self.block}")

    def encode(self, image: Pixels, link: Link) -> Encoded:
        def needs(size: int) -> tuple[int, int]:
            blocks = -(-image.shape[0] // size) * -(-image.shape[1] // size)
            described = Layout.description_bits(image.shape, size.bit_length() - 1)
            return described + TRAILER_BITS, _LEAST_BITS * blocks

        sizes = [self.block] if self.block else BLOCK_SIZES
        link.require(*min(map(needs, sizes), key=lambda need: link.overhead(need[0]) + need[1]))
        rooms = {size: link.room(needs(size)[0]) for size in sizes}
        sizes = [size for size in sizes if rooms[size] >= needs(size)[1]]

        @functools.cache
        def attempt(index: int) -> tuple[Streams, Integers, float]:
            size = sizes[index]
            link.runner.report(f"Trying blocks of {size}x{size}", 0)
            streams = Streams(image, size.bit_length() - 1, rooms[size], blocked=True)
            return self._allocate(streams, link, rooms[size])

        best = min(1, len(sizes) - 1)  # expected distortion has one valley: walk down to it
        for step in (-1, 1):
            while 0 <= best + step < len(sizes) and attempt(best + step)[2] < attempt(best)[2]:
                best += step
        return _encoded(image, link, *attempt(best), conceal=self.conceal)

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        return decode_parts([arrival], blocked=True)

    def _allocate(self, streams: Streams, link: Link, room: int) -> tuple[Streams, Integers, float]:
        count = streams.layout.streams
        cuts = candidate_cuts(streams, room)
        expected = streams.errors(cuts, survival(link.channel, streams, count))
        curves = expected if self.allocation in ("channel", "exact") else streams.errors(cuts)
        chosen = np.arange(count), _ALLOCATORS[self.allocation](curves, cuts + END, room).strategy
        return streams, cuts[chosen], float(expected[chosen].sum())


def candidate_cuts(streams: Streams, room: int) -> Integers:
    """Lengths for each block to choose from: nothing, an equal share, and a spread up to all."""
    count = streams.layout.streams
    steps = max(_CUTS, 2048 // count)
    spread = (streams.lengths[:, None] * np.linspace(0, 1, steps) ** 1.5).astype(np.int64)
    return streams.cuts(np.column_stack([spread, np.full(count, max(room // count - END, 0))]))


def survival(channel: Channel, streams: Streams, slots: int) -> Floats:
    """The slots are interleaved, so a block's successive bits are `slots` apart."""
    bits, total = int(streams.lengths.max()) + 1, np.zeros(1)
    for weight, case in channel.cases():
        p, q, good, bad = case.chain
        total = total + weight * allocation.survival(bits, good, bad, p=p, q=q, stride=slots)
    return total


def describe(layout: Layout, conceal: bool, members: Bits | None, body_bits: int) -> Bits:
    """The side information."""
    side = layout.write(BitWriter()).bits([conceal, members is not None])
    if members is not None:
        side.bits(members)
    return side.fixed(body_bits, 31).finish()


def decode_parts(arrivals: Sequence[Arrival], *, blocked: bool) -> Decoded:
    """From one transmission, or from several that share out one picture's blocks."""
    decoder = described = None
    for arrival in arrivals:
        side = arrival.side
        layout = Layout.read(side, arrival.shape, blocked=blocked)
        description = arrival.shape, layout.write(BitWriter()).finish().tobytes()
        if decoder is None:
            decoder, described = Decoder(layout), description
        elif description != described:
            raise InputError("these signals are not parts of one picture")
        conceal, partial = side.bits(2)
        which = np.flatnonzero(side.bits(layout.streams)) if partial else np.arange(layout.streams)
        decoder.add(which, arrival.llr, min(side.fixed(31), arrival.body_bits))
    assert decoder is not None
    damaged, streams = int(decoder.damaged.sum()), len(decoder.damaged)
    loss = "The stream is damaged"
    if blocked:
        loss = f"{damaged} of {streams} blocks are known to be damaged"
    return Decoded(
        image=decoder.picture(conceal=bool(conceal)),
        losses=(loss,) if damaged else (),
        details={"blocks": streams, "damaged_blocks": damaged},
    )


def _encoded(
    image: Pixels, link: Link, streams: Streams, lengths: Integers, model: float, *, conceal: bool
) -> Encoded:
    """The model assumes that errors are seen at once, so the prediction comes from rehearsals."""
    layout, which = streams.layout, np.arange(len(lengths))
    body = streams.pack(which, lengths)

    def error(values: np.ndarray) -> float:
        decoder = Decoder(layout)
        decoder.add(which, values, len(body))
        return mse(image, decoder.picture(conceal=conceal))

    size = 2**layout.pyramid.levels
    blocks = f"{len(lengths)} blocks of {size}x{size} with {lengths.min()} to {lengths.max()} bits"
    noiseless, predicted = link.rehearse(body, error, trials=1 + 2**21 // max(image.size, 2**16))
    return Encoded(
        side=describe(layout, conceal, None, len(body)),
        body=body,
        source_bits=len(body),
        predicted_mse=predicted,
        noiseless_mse=noiseless,
        summary=(f"{blocks if layout.blocked else 'One stream'}, and no channel code",),
        details={"blocks": len(lengths), "block": size, "first_error_psnr": psnr_of(model)},
    )
