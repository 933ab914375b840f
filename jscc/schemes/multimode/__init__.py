"""Multimode image coding: fixed-length codes under a protected switch.

After Regunathan, Rose and Gadkari, "Multimode image coding for noisy channels". `training` designs
the modes, `planning` chooses among them for a picture, and `coder` sends and decodes the result.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from jscc._bitstream import malformed
from jscc._checks import Floats32, Pixels
from jscc.codecs import dct
from jscc.codecs.multimode.codebook import Codebook
from jscc.codecs.multimode.modes import Bank
from jscc.codecs.quantisers import nearest_design
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.multimode.coder import Coder, fixed_side_bits
from jscc.schemes.multimode.energy import EnergyDesign
from jscc.schemes.multimode.planning import choose_modes

_RATE_ONE_THIRD = 8  # the rung of the ladder with the rate that the paper protects the modes at
_USUAL_MODES = 16  # the most in the paper's tables, and the best there

# The prediction averages trial decodings: one, and as many more as these samples pay for. A large
# picture averages over its own blocks, so it needs fewer.
_REHEARSED_SAMPLES = 2**20
_MOST_EXTRA_REHEARSALS = 16


@dataclass(frozen=True, kw_only=True)
class Multimode(Scheme):
    """Block DCT in which each block takes one of a few fixed-length codes, its mode.

    Only the blocks' modes have a channel code. An error in the rest stays in one coefficient, so
    quality follows the channel smoothly.

    Parameters
    ----------
    protection : {"coq", "tea"}, default "coq"
        How the coefficients withstand noise. "coq" uses channel-optimised quantisers, designed for
        the channel's error rate. "tea", transmission energy allocation, sends the bits that matter
        more with more energy, and needs the channel awgn or rayleigh.
    modes : int, optional
        The number of modes. The shipped codebook has 1, 4 and 16. By default 16, or else the most
        that the codebook has.
    codebook : str or Codebook, optional
        A codebook of your own, or the name of its file, from ``jscc train`` or `train_codebook`.
        The receiver needs it too. By default, the shipped one.

    Raises
    ------
    InputError
        On sending, if the codebook cannot be read or lacks that number of modes, or if "tea" meets
        another channel. On receiving, if the sender's codebook was not given.

    Notes
    -----
    These are MIC-COQ and MIC-TEA of [1]_, Sections III-A and III-B. In each mode, a coefficient of
    variance σ² gets the r bits that minimise σ² d(r) + λ r, where d is the distortion of a quantiser
    for unit variance. Each block takes the mode with the least distortion + λ · bits. "tea" minimises
    equation (7), Σ ε_i S_i: each bit's error rate times its sensitivity.

    The paper trains a coder for each rate and channel. Our codebook holds only the modes' variances,
    and the sender fits λ and the block size to the picture and the budget. The modes get a stronger
    code than the paper's rate 1/3 where the channel needs one, and each coefficient is decoded as
    its posterior mean.

    References
    ----------
    .. [1] Regunathan, Rose and Gadkari, "Multimode image coding for noisy channels".

    Examples
    --------
    The PSNR to expect with one mode and with sixteen:

    >>> import jscc, skimage.data
    >>> image = skimage.data.camera()[::4, ::4]
    >>> for modes in (1, 16):
    ...     sent = jscc.send(image, "bsc:0.005", bpp=1, scheme=Multimode(modes=modes))
    ...     print(round(sent.plan.predicted_psnr))
    22
    26
    """

    protection: Literal["coq", "tea"] = "coq"
    modes: int | None = None
    codebook: str | Codebook | None = None

    name = "multimode"
    number = 5
    takes_packets = False

    def receiver_supplies(self) -> Mapping[str, Any]:
        return {"codebook": as_codebook(self.codebook)}

    def self_contained(self) -> Self:
        return replace(self, codebook=as_codebook(self.codebook)) if self.codebook else self

    def encode(self, image: Pixels, link: Link) -> Encoded:
        link = replace(link, weakest_side=_RATE_ONE_THIRD)
        coder, blocks = self._plan(image, link)
        body = coder.encode(blocks)

        def error(llr: Floats32) -> float:
            return mse(image, coder.decode(llr))

        trials = 1 + min(_REHEARSED_SAMPLES // image.size, _MOST_EXTRA_REHEARSALS)
        noiseless, predicted = link.rehearse(body, error, trials, interleave=True)
        side = coder.describe()
        side_form = link.forms(len(side))[1]
        rate = ladder.label(side_form.rung.rate)
        used = len(np.unique(coder.selection.modes))
        size = coder.size
        return Encoded(
            side=side,
            weakest_side=_RATE_ONE_THIRD,
            body=body,
            source_bits=len(body),
            predicted_mse=predicted,
            noiseless_mse=noiseless,
            summary=(
                f"Blocks of {size}x{size} in {used} modes, which are sent at code rate {rate}",
            ),
            details={"block": size, "modes": used, "mode_rate": rate},
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        book = as_codebook(arrival.supplies.get("codebook"))
        coder = Coder.read(arrival.side, arrival.shape, book)
        if coder.length > arrival.body_bits:
            raise malformed("its modes take more bits than its body has")
        image = coder.decode(arrival.take(0, coder.length))
        return Decoded(image=image, details={"block": coder.size})

    def _plan(self, image: Pixels, link: Link) -> tuple[Coder, Floats32]:
        """The coder that suits the picture and the link, and the DCT blocks for it to send."""
        book = as_codebook(self.codebook)
        if self.protection == "tea":
            energy = EnergyDesign.for_channel(link.channel)
            design_ber = 0.0  # as in the paper, its quantisers are those for a clean channel
        else:
            energy = None
            design_ber = link.channel.error_rate
        bank = Bank(nearest_design(design_ber))
        candidates = self._candidates(book, design_ber)
        fixed_side = fixed_side_bits(image.shape, len(book.sets[candidates[0]]))
        link.require(fixed_side, 0)

        blocks, means = {}, {}
        for size in {book.sets[index].size for index in candidates}:
            blocks[size], means[size] = dct.centred(image, size)
        index, selection = choose_modes(book, candidates, blocks, bank, link, fixed_side)
        size = book.sets[index].size
        return Coder(image.shape, book, index, bank, energy, means[size], selection), blocks[size]

    def _candidates(self, book: Codebook, ber: float) -> list[int]:
        """The sets with the wanted number of modes that were designed for the nearest error rate."""
        counts = sorted({len(modes) for modes in book.sets})
        usual = _USUAL_MODES if _USUAL_MODES in counts else counts[-1]
        count = usual if self.modes is None else self.modes
        if count not in counts:
            raise InputError(
                f"multimode: this codebook has {', '.join(map(str, counts))} modes, not {self.modes}; "
                "`jscc train` makes others"
            )
        # Square roots tell small error rates apart much as logarithms would, and allow for 0.
        distances = {
            index: abs(modes.ber**0.5 - ber**0.5)
            for index, modes in enumerate(book.sets)
            if len(modes) == count
        }
        nearest = min(distances.values())
        return [index for index, distance in distances.items() if distance == nearest]


def as_codebook(codebook: str | Codebook | None) -> Codebook:
    """The codebook itself, the one in a file, or with nothing named the shipped one."""
    if codebook is None or codebook == "":
        return Codebook.shipped()
    return codebook if isinstance(codebook, Codebook) else Codebook.load(codebook)
