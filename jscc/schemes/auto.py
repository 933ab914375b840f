"""The default: whichever scheme is expected to deliver the best picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from jscc._checks import Pixels, whole
from jscc.codecs import avif
from jscc.errors import BudgetError, InputError, NoPictureError
from jscc.images.quality import psnr_of
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.layered import Layered
from jscc.schemes.multimode import Multimode
from jscc.schemes.progressive import Progressive

_PREVIEW_IS_WORTH = 10 ** (0.28 / 10)
_SHORT_BITS = 40_000
_VERY_NOISY = 0.15


@dataclass(frozen=True, kw_only=True)
class Auto(Scheme):
    """Plans the schemes worth trying and sends the best. One with a preview gets 0.28 dB of credit."""

    effort: int = 3
    """From 1, which leaves out AVIF and takes a moment, to 5."""

    name = "auto"
    number = 255  # never on air
    takes_qam = True

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.effort, "auto: effort", 1, 5)

    def encode(self, image: Pixels, link: Link) -> Encoded:
        found, refusals = [], []
        for scheme in self._candidates(link):
            try:
                encoded = scheme.encode(image, link)
            except InputError as error:
                refusals.append(error)
            else:
                handicap = 1 if isinstance(scheme, Layered) else _PREVIEW_IS_WORTH
                found.append(((encoded.predicted_mse + 1e-3) * handicap, scheme, encoded))
        if not found:
            short = [error for error in refusals if isinstance(error, BudgetError)]
            raise min(short, key=lambda error: error.smallest, default=refusals[-1])

        (_, scheme, best), *others = sorted(found, key=lambda entry: entry[0])
        rivals = ", ".join(f"{s} {min(psnr_of(e.predicted_mse), 99):.2f}" for _, s, e in others[:3])
        close = any(e.predicted_mse < best.predicted_mse for _, _, e in others)
        why = "for its preview, at little cost" if close else "as it is expected to do best"
        reason = f"Chose {scheme} {why}" + (f" (against {rivals} dB)" if others else "")
        return replace(best, scheme=scheme, summary=(reason, *best.summary))

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        raise NoPictureError("the transmission is malformed: it names no definite scheme")

    def _candidates(self, link: Link) -> Iterator[Scheme]:
        if self.effort > 1 and avif.available():
            yield Layered(effort=self.effort)
        yield Layered(source="spiht")
        yield Progressive(code="ldpc")
        if link.bits < _SHORT_BITS or self.effort > 3:
            yield from (Progressive(code="turbo"), Progressive(code="rcpc"))
        if link.depth == 1 and link.channel.memoryless().error_rate > _VERY_NOISY:
            yield Multimode()
