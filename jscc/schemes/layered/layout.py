"""The side information of the layered scheme."""

from dataclasses import dataclass

from jscc._bitstream import BitWriter
from jscc._checks import Bits
from jscc.carriers import layer_codes
from jscc.carriers.layer_codes import LayerCode, Medium
from jscc.codecs.restoration import SETTING_BITS
from jscc.schemes.base import Arrival

_FLAG_BITS = 2


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What the two layers hold, and their codes. A main layer of length 0 is none."""

    main_is_avif: bool
    preview_is_avif: bool = False
    restoration: int = 0
    """The setting for the whole picture."""
    preview: LayerCode
    main: LayerCode

    def to_bits(self) -> Bits:
        writer = BitWriter().bits([self.main_is_avif, self.preview_is_avif])
        writer.fixed(self.restoration, SETTING_BITS)
        layer_codes.write(self.preview, writer)
        return layer_codes.write(self.main, writer).finish()

    @classmethod
    def read(cls, arrival: Arrival) -> "Layout":
        side, version = arrival.side, arrival.version
        main_is_avif = bool(side.fixed(1))
        preview_is_avif = version > 1 and bool(side.fixed(1))
        restoration = side.fixed(SETTING_BITS) if version > 1 else 0
        preview = layer_codes.read(side, arrival.body_bits, version)
        main = layer_codes.read(side, arrival.body_bits - preview.length, version)
        return cls(
            main_is_avif=main_is_avif,
            preview_is_avif=preview_is_avif,
            restoration=restoration,
            preview=preview,
            main=main,
        )


def side_bits(medium: Medium, preview_length: int, main_length: int) -> int:
    """The most that a layout takes, with layers of up to these lengths."""
    codes = medium.description_bits(preview_length) + medium.description_bits(main_length)
    return _FLAG_BITS + SETTING_BITS + codes
