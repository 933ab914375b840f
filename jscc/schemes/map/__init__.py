"""MAP detection of pictures over a channel with memory.

After Burlina and Alajaji, IEEE Trans. Image Processing 7(4), 1998. `planes` has the paper's
uncompressed systems, `compressed` those with a DCT, and `detector` the receiver that both use.
"""

from dataclasses import dataclass
from typing import Literal

from jscc._bitstream import BitWriter, malformed
from jscc._checks import Bits, Floats32, Pixels, whole
from jscc.channels import Channel, Markov
from jscc.errors import InputError
from jscc.fec.detection import flip_chances
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.map.compressed import LARGEST_ZONE, Compressed
from jscc.schemes.map.detector import Detector
from jscc.schemes.map.planes import Planes

_SOURCES = ("dct", "bitplanes", "two-tone")
_SOURCE_BITS = 2

# Above this correlation between neighbouring errors, the default model is the adaptive one. With long
# bursts, a second-order detector takes a horizontal edge for a burst, and repeats that in each row below.
_BURSTY = 0.7

# The prediction averages trial decodings: one, and as many more as these bits pay for. A long body
# averages over its own errors, so it needs fewer.
_REHEARSED_BITS = 2**21
_MOST_EXTRA_REHEARSALS = 8


@dataclass(frozen=True, kw_only=True)
class MAP(Scheme):
    """Leaves redundancy in the picture's bits, and lets the receiver use it to find the errors.

    Neighbouring bits of a picture are alike, and bursts of errors have structure too. A maximum a
    posteriori (MAP) detector weighs one against the other, with little or no channel code.

    Parameters
    ----------
    source : {"dct", "bitplanes", "two-tone"}, default "dct"
        What is sent: the first coefficients of each 8x8 block's DCT, all eight bits of every
        pixel, or one bit for dark or light. The last two need no budget.
    detector : {"posterior", "sequence", "none"}, default "posterior"
        What the receiver shows: the mean of each value, given all that arrived; the most probable
        sequence of bits, as in the paper; or the bits as they came.
    model : {"second", "first", "iid", "adaptive"}, optional
        Not for dct: what a bit is predicted from. "second" takes the bit before and the one above,
        "first" the bit before, and "iid" neither. "adaptive" describes each row, and sends some as
        differences. By default it is "adaptive" where errors come in bursts, and else "second".
    threshold : float, default 1
        For the adaptive model: a row goes as differences if its redundancy from memory is at least
        this many times its redundancy from one value being more common. The paper has 10.
    protection : {"uep1", "uep2", "none"}, default "uep1"
        For dct: a code of rate 1/2 on the first coefficient, on the first three, or on none.
    order : {"s1", "s2"}, default "s2"
        For dct: "s1" sends block by block, "s2" one bit of one coefficient over all blocks at a
        time, which puts like bits side by side.
    zone : int, optional
        For dct: how many coefficients of a block may be sent, from 1 to 64. By default 15, or more
        at high rates.
    assumed_ber : float, optional
        The bit error rate of a Markov channel for the detector to assume instead of the true
        channel, for experiments on mismatch. It needs assumed_delta.
    assumed_delta : float, optional
        How strongly that channel's errors cluster. With 0 they are independent.

    Raises
    ------
    InputError
        If an option is out of range, or is meant for another source.

    Notes
    -----
    With y received, the detector of [1]_ finds the bits x that maximise the product over k of
    Q(y[k] ⊕ x[k] | y[k-1] ⊕ x[k-1]) P(x[k] | context), where Q is the law of the noise and P that of
    the source. The paper's MAP-UNC is ``protection="none"``, and its baselines UNC and ML-IL are
    ``detector="none"`` without and with a code.

    The posterior mean, the threshold of 1, and fitting the quantisers to a budget are ours.

    References
    ----------
    .. [1] Burlina and Alajaji, IEEE Trans. Image Processing 7(4), 1998.

    Examples
    --------
    The PSNR to expect with one bit in ten wrong, without and with a detector:

    >>> import jscc, skimage.data
    >>> image = skimage.data.camera()[::4, ::4]
    >>> for detector in ("none", "posterior"):
    ...     sent = jscc.send(image, "bsc:0.1", scheme=MAP(source="bitplanes", detector=detector))
    ...     print(round(sent.plan.predicted_psnr))
    15
    21
    """

    source: Literal["dct", "bitplanes", "two-tone"] = "dct"
    detector: Literal["posterior", "sequence", "none"] = "posterior"
    model: Literal["second", "first", "iid", "adaptive"] | None = None
    threshold: float = 1
    protection: Literal["uep1", "uep2", "none"] = "uep1"
    order: Literal["s1", "s2"] = "s2"
    zone: int | None = None
    assumed_ber: float | None = None
    assumed_delta: float | None = None

    name = "map"
    number = 6
    takes_packets = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.assumed_ber is None) != (self.assumed_delta is None):
            raise InputError("map: give both assumed_ber and assumed_delta, or neither")
        if self.zone is not None:
            whole(self.zone, "map: zone", 1, LARGEST_ZONE)
        if self.source == "dct" and self.model:
            raise InputError("map: model is for source=bitplanes or source=two-tone")
        dct_options = self.protection, self.order, self.zone
        if self.source != "dct" and dct_options != (MAP.protection, MAP.order, MAP.zone):
            raise InputError("map: protection, order and zone are for source=dct")

    @property
    def interleaves(self) -> bool:
        """True only for the baseline ML-IL, which has a code and no detector to use the bursts."""
        return self.detector == "none" and self.source == "dct" and self.protection != "none"

    @property
    def sets_own_rate(self) -> bool:
        """Whether the budget may be left out, as it may for an uncompressed picture."""
        return self.source != "dct"

    def encode(self, image: Pixels, link: Link) -> Encoded:
        detector = Detector.for_channel(self.detector, self._assumed(link.channel))
        side = BitWriter().fixed(_SOURCES.index(self.source), _SOURCE_BITS)
        detector.write(side)
        coder, body = self._plan(image, link, len(side))
        coder.write(side)
        link.require(len(side), len(body))

        def error(llr: Floats32) -> float:
            picture, _ = coder.decode(llr, detector)
            return mse(image, picture)

        trials = 1 + min(_REHEARSED_BITS // max(len(body), 1), _MOST_EXTRA_REHEARSALS)
        noiseless, predicted = link.rehearse(body, error, trials, interleave=self.interleaves)
        coded = len(body) - coder.source_bits  # at rate 1/2, as many bits are added as are coded
        return Encoded(
            side=side.finish(),
            body=body,
            source_bits=coder.source_bits,
            predicted_mse=predicted,
            noiseless_mse=noiseless,
            profile=(("1/2", coded), ("1", coder.source_bits - coded)) if coded else (),
            summary=(coder.describe(),),
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        index = arrival.side.fixed(_SOURCE_BITS)
        if index >= len(_SOURCES):
            raise malformed("it names an unknown source")
        source = _SOURCES[index]
        detector = Detector.read(arrival.side)
        coder: Compressed | Planes
        if source == "dct":
            coder = Compressed.read(arrival.side, arrival.shape)
        else:
            coder = Planes.read(arrival.side, arrival.shape, two_tone=source == "two-tone")
        if coder.length > arrival.body_bits:
            raise malformed("its picture takes more bits than its body has")
        image, changed = coder.decode(arrival.take(0, coder.length), detector)
        return Decoded(image=image, details={"changed_bits": changed})

    def _assumed(self, channel: Channel) -> Channel:
        """The channel that the detector is told of."""
        if self.assumed_ber is None or self.assumed_delta is None:
            return channel
        return Markov(self.assumed_ber, self.assumed_delta)

    def _plan(self, image: Pixels, link: Link, side_bits: int) -> tuple[Compressed | Planes, Bits]:
        """The source's coder and the body, given the side information so far."""
        if self.source == "dct":
            return Compressed.plan(image, link, side_bits, self.protection, self.order, self.zone)
        model = self.model or _default_model(link.channel)
        two_tone = self.source == "two-tone"
        return Planes.plan(image, two_tone=two_tone, model=model, threshold=self.threshold)


def _default_model(channel: Channel) -> str:
    after_right, after_wrong = flip_chances(channel)
    correlation = after_wrong - after_right
    return "adaptive" if correlation > _BURSTY else "second"
