"""Zerotree coding with no channel code: EZW, and block EZW with channel-optimised allocation.

Equation numbers are those of the block EZW paper, which proposes channel-optimised source coding by
block-based EZW with dynamic bit allocation. `jscc.transfer.split` builds on the functions here.
"""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc.channels.base import Channel
from jscc.codecs.ezw import END_OF_BLOCK, Decoder, StreamInfo, Streams
from jscc.codecs.wavelet import Pyramid
from jscc.errors import InputError
from jscc.images.quality import mse, psnr_of
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme

END_BITS = len(END_OF_BLOCK)
BLOCK_SIZES = (8, 16, 32, 64)

_FLAG_BITS = 2  # concealment, and whether only some blocks are sent
_LENGTH_BITS = 31  # for the length of the body
_LEAST_BITS = 16  # for a stream: its end, and a few symbols before it

# The allocation chooses among a few lengths for each block. More would find a slightly better optimum,
# and take longer. A picture of few blocks can afford more for each.
_LEAST_CUTS_PER_BLOCK = 28
_LEAST_CUTS_IN_ALL = 2048
_CUT_SPACING = 1.5  # a power above 1 sets them closer early in a stream, where its curve bends most

# The prediction averages trial decodings: one, and as many more as these samples pay for. A large
# picture averages over its own blocks, so it needs fewer.
_REHEARSED_SAMPLES = 2**21
_MOST_EXTRA_REHEARSALS = 32

_ALLOCATORS = {
    "channel": allocation.lagrangian_allocation,
    "noiseless": allocation.lagrangian_allocation,
    "exact": allocation.exact_allocation,
    "equal": allocation.equal_allocation,
}


class _Allocation(NamedTuple):
    """Where each stream is cut."""

    streams: Streams
    lengths: Integers
    first_error_mse: float  # to be expected if decoding stopped exactly at each first error


class _Uncoded(Scheme):
    takes_packets = False

    @property
    def interleaves(self) -> bool:
        """False: only the first error in a stream counts, so bursts are welcome."""
        return False


@dataclass(frozen=True, kw_only=True)
class EZW(_Uncoded):
    """One embedded wavelet stream with no channel code, decoded up to the first error that shows.

    It has no options. It is the baseline for `BlockEZW`, and is good only on a nearly clean channel.

    Notes
    -----
    This is the embedded zerotree wavelet coder of [1]_, with a fixed prefix code in place of its
    arithmetic coder. The decoder knows of an error when it meets a symbol that cannot occur.

    References
    ----------
    .. [1] Shapiro, 1993.

    Examples
    --------
    The PSNR of a clean signal, and after a single error early in it:

    >>> import jscc, skimage.data
    >>> image = skimage.data.camera()[::4, ::4]
    >>> signal = jscc.send(image, "bsc:0", bpp=1, scheme=EZW()).signal.copy()
    >>> round(jscc.psnr(image, jscc.receive(signal).image))
    29
    >>> signal[1000] ^= 1
    >>> round(jscc.psnr(image, jscc.receive(signal).image))
    19
    """

    name = "ezw"
    number = 3

    def encode(self, image: Pixels, link: Link) -> Encoded:
        levels = Pyramid.deepest(image.shape).levels
        side = side_bits(image.shape, levels)
        link.require(side, _LEAST_BITS)
        room = link.room(side)
        streams = Streams(image, levels, room, blocked=False)
        cuts = streams.cuts(np.array([room - END_BITS]))
        expected = expected_errors(streams, cuts, link.channel, slots=1)
        whole_stream = _Allocation(streams, cuts[:, 0], float(expected.sum()))
        return _encoded(image, link, whole_stream, conceal=False)

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        return decode_parts([arrival], blocked=False)


@dataclass(frozen=True, kw_only=True)
class BlockEZW(_Uncoded):
    """An embedded wavelet stream for each block, cut where more bits stop paying, with no channel code.

    An error spoils only the rest of one block. The budget goes to the blocks where it lowers the
    distortion that is to be expected on the channel.

    Parameters
    ----------
    block : int, optional
        The side of a block in pixels: 8, 16, 32 or 64. Small blocks lose less to an error, and
        large ones compress better. By default, whichever is expected to do best.
    allocation : {"channel", "exact", "noiseless", "equal"}, default "channel"
        How the blocks share the bits. "channel" is the paper's way, which allows for errors.
        "exact" finds the very best shares for the same aim, more slowly. "noiseless" ignores
        errors, and "equal" gives all blocks the same.
    conceal : bool, default True
        Blend the brightness and colour of a damaged block with those of its neighbours.

    Raises
    ------
    InputError
        If `block` is not one of the four sizes.

    See Also
    --------
    send_split : The same over several channels.

    Notes
    -----
    After the block EZW paper, on channel-optimised source coding with dynamic bit allocation. If
    D(n) is a block's distortion after n bits, its equation (4) gives the expected distortion as::

        D*(n) = Σ_{i=1..n} P(i) D(i-1) + P⁰(n) D(n)

    P(i) is the probability that the first error is at bit i, and P⁰(n) that n bits have none. The
    lengths minimise the sum of D* over the blocks within the budget, which is its problem (7).

    That assumes a decoder which stops exactly at the first error, and its figure is
    ``plan.details["first_error_psnr"]``. A real one notices late or never, so we predict the PSNR
    from trial decodings instead. The choice of the block size and the concealment are ours too.

    Examples
    --------
    >>> import jscc, skimage.data
    >>> image = skimage.data.camera()[::4, ::4]
    >>> plan = jscc.send(image, "bsc:0.001", bpp=1, scheme=BlockEZW(block=16)).plan
    >>> plan.details["blocks"], round(plan.noiseless_psnr), round(plan.predicted_psnr)
    (64, 29, 25)
    """

    block: int | None = None
    allocation: Literal["channel", "exact", "noiseless", "equal"] = "channel"
    conceal: bool = True

    name = "block-ezw"
    number = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block not in (None, *BLOCK_SIZES):
            raise InputError(f"block-ezw: block must be 8, 16, 32 or 64, not {self.block}")

    def encode(self, image: Pixels, link: Link) -> Encoded:
        rooms = self._rooms(image.shape, link)
        sizes = list(rooms)

        @functools.cache
        def attempt(index: int) -> _Allocation:
            size = sizes[index]
            link.runner.report(f"Trying blocks of {size}x{size}", 0)
            streams = Streams(image, levels_for(size), rooms[size], blocked=True)
            return self._allocate(streams, link.channel, rooms[size])

        # The expected distortion has one valley over the sizes. Walk down to it from the second.
        best = min(1, len(sizes) - 1)
        for step in (-1, 1):
            while 0 <= best + step < len(sizes):
                if attempt(best + step).first_error_mse >= attempt(best).first_error_mse:
                    break
                best += step
        return _encoded(image, link, attempt(best), conceal=self.conceal)

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        return decode_parts([arrival], blocked=True)

    def _rooms(self, shape: Shape, link: Link) -> dict[int, int]:
        """The bits for the body, by each block size that is allowed and fits the budget."""
        sizes = (self.block,) if self.block else BLOCK_SIZES
        sides = {size: side_bits(shape, levels_for(size)) for size in sizes}
        least_bodies = {size: _LEAST_BITS * _block_count(shape, size) for size in sizes}
        cheapest = min(sizes, key=lambda size: link.overhead(sides[size]) + least_bodies[size])
        link.require(sides[cheapest], least_bodies[cheapest])
        rooms = {size: link.room(sides[size]) for size in sizes}
        return {size: room for size, room in rooms.items() if room >= least_bodies[size]}

    def _allocate(self, streams: Streams, channel: Channel, room: int) -> _Allocation:
        """Problem (7), or one of the baselines."""
        count = streams.info.streams
        cuts = candidate_cuts(streams, room)
        expected = expected_errors(streams, cuts, channel, slots=count)
        if self.allocation in ("channel", "exact"):
            errors = expected
        else:
            errors = streams.errors(cuts, streams.curve())
        choice = _ALLOCATORS[self.allocation](errors, cuts + END_BITS, room)
        chosen = np.arange(count), choice.strategy
        return _Allocation(streams, cuts[chosen], float(expected[chosen].sum()))


def levels_for(block: int) -> int:
    """The levels of the wavelet transform whose trees each cover a block of this side."""
    return block.bit_length() - 1


def side_bits(shape: Shape, levels: int) -> int:
    """The length of `describe`'s result, without its `members`."""
    return StreamInfo.description_bits(shape, levels) + _FLAG_BITS + _LENGTH_BITS


def candidate_cuts(streams: Streams, room: int) -> Integers:
    """Lengths for each block to choose from: a spread from nothing to all, and an equal share."""
    count = streams.info.streams
    steps = max(_LEAST_CUTS_PER_BLOCK, _LEAST_CUTS_IN_ALL // count)
    fractions = np.linspace(0, 1, steps) ** _CUT_SPACING
    spread = (streams.lengths[:, None] * fractions).astype(np.int64)
    equal_share = max(room // count - END_BITS, 0)
    return streams.cuts(np.column_stack([spread, np.full(count, equal_share)]))


def expected_errors(streams: Streams, cuts: Integers, channel: Channel, *, slots: int) -> Floats:
    """D*(n) of equation (4), for each stream at each of its `cuts`, as a share of the picture's MSE.

    The `slots` of the body are interleaved, so a stream's successive bits are that far apart.
    """
    longest = int(streams.lengths.max()) + 1
    survival = np.zeros(longest + 1)
    for weight, case in channel.cases():
        p, q, good, bad = case.chain
        survival += weight * allocation.survival(longest, good, bad, p=p, q=q, stride=slots)
    survival = np.minimum(survival, 1)  # the weights may add up to a hair more than 1
    # By equation (6), each bit's gain counts as often as its stream survives up to it. So streams of
    # any lengths can go end to end in one curve, if the survival starts afresh with each.
    expected = allocation.expected_curve(streams.curve(), streams.along_curve(survival))
    return streams.errors(cuts, expected)


def describe(info: StreamInfo, conceal: bool, members: Bits | None, body_bits: int) -> Bits:
    """The side information. `members` marks the blocks that are sent, if not all are."""
    side = info.write(BitWriter())
    side.bits([conceal, members is not None])
    if members is not None:
        side.bits(members)
    side.fixed(body_bits, _LENGTH_BITS)
    return side.finish()


def decode_parts(arrivals: Sequence[Arrival], *, blocked: bool) -> Decoded:
    """From one transmission, or from several that share out one picture's blocks."""
    infos = [StreamInfo.read(part.side, part.shape, blocked=blocked) for part in arrivals]
    if len({_description(info) for info in infos}) > 1:
        raise InputError("these signals are not parts of one picture")
    streams = infos[0].streams
    decoder = Decoder(infos[0])
    for arrival in arrivals:
        side = arrival.side
        conceal, partial = side.bits(_FLAG_BITS)
        which = np.flatnonzero(side.bits(streams)) if partial else np.arange(streams)
        body_bits = min(side.fixed(_LENGTH_BITS), arrival.body_bits)
        decoder.add(which, arrival.llr, body_bits)

    damaged = int(decoder.damaged.sum())
    loss = "The stream is damaged"
    if blocked:
        loss = f"{damaged} of {streams} blocks are known to be damaged"
    return Decoded(
        image=decoder.picture(conceal=bool(conceal)),
        losses=(loss,) if damaged else (),
        details={"blocks": streams, "damaged_blocks": damaged},
    )


def shared_by_parts(arrival: Arrival) -> Hashable | None:
    """What all parts of a block EZW picture say alike; None if this transmission has every block."""
    info = StreamInfo.read(arrival.side, arrival.shape, blocked=True)
    _, partial = arrival.side.bits(_FLAG_BITS)
    return _description(info) if partial else None


def _description(info: StreamInfo) -> Hashable:
    return info.pyramid.shape, info.write(BitWriter()).finish().tobytes()


def _block_count(shape: Shape, size: int) -> int:
    return math.ceil(shape[0] / size) * math.ceil(shape[1] / size)


def _encoded(image: Pixels, link: Link, allocated: _Allocation, *, conceal: bool) -> Encoded:
    """Equation (4) assumes that errors are seen at once, so the prediction comes from rehearsals."""
    streams, lengths, first_error_mse = allocated
    info = streams.info
    every_stream = np.arange(len(lengths))
    body = streams.pack(every_stream, lengths)

    def error(llr: Floats32) -> float:
        decoder = Decoder(info)
        decoder.add(every_stream, llr, len(body))
        return mse(image, decoder.picture(conceal=conceal))

    trials = 1 + min(_REHEARSED_SAMPLES // image.size, _MOST_EXTRA_REHEARSALS)
    noiseless, predicted = link.rehearse(body, error, trials)
    size = 2**info.pyramid.levels
    what = "One stream"
    if info.blocked:
        what = (
            f"{len(lengths)} blocks of {size}x{size} with {lengths.min()} to {lengths.max()} bits"
        )
    return Encoded(
        side=describe(info, conceal, None, len(body)),
        body=body,
        source_bits=len(body),
        predicted_mse=predicted,
        noiseless_mse=noiseless,
        summary=(f"{what}, and no channel code",),
        details={
            "blocks": len(lengths),
            "block": size,
            "first_error_psnr": psnr_of(first_error_mse),
        },
    )
