"""The side information of the layered scheme."""

from dataclasses import dataclass

from jscc._bitstream import BitWriter
from jscc._checks import Bits
from jscc.carriers import layer_codes
from jscc.carriers.layer_codes import LayerCode, Medium
from jscc.codecs.restoration import SETTING_BITS
from jscc.schemes.base import Arrival

_FLAG_BITS = 3
TOUCH_UP_LENGTH_BYTES = 2


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What the two layers hold, and their codes. A main layer of length 0 is none."""

    main_is_avif: bool
    preview_is_avif: bool = False
    is_touched_up: bool = False
    """Whether the main layer starts with a touch-up, after its length, for the restored picture."""
    restoration: int = 0
    """The setting for the whole picture."""
    preview: LayerCode
    main: LayerCode

    def to_bits(self) -> Bits:
        writer = BitWriter().bits([self.main_is_avif, self.preview_is_avif, self.is_touched_up])
        writer.fixed(self.restoration, SETTING_BITS)
        layer_codes.write(self.preview, writer)
        return layer_codes.write(self.main, writer).finish()

    def split_main(self, data: bytes) -> tuple[bytes, bytes]:
        """The main layer's touch-up, and its picture."""
        if not self.is_touched_up:
            return b"", data
        end = TOUCH_UP_LENGTH_BYTES + int.from_bytes(data[:TOUCH_UP_LENGTH_BYTES])
        return data[TOUCH_UP_LENGTH_BYTES:end], data[end:]

    @classmethod
    def read(cls, arrival: Arrival) -> "Layout":
        side, version = arrival.side, arrival.version
        main_is_avif = bool(side.fixed(1))
        preview_is_avif = version > 1 and bool(side.fixed(1))
        is_touched_up = version > 1 and bool(side.fixed(1))
        restoration = side.fixed(SETTING_BITS) if version > 1 else 0
        preview = layer_codes.read(side, arrival.body_bits, version)
        main = layer_codes.read(side, arrival.body_bits - preview.length, version)
        return cls(
            main_is_avif=main_is_avif,
            preview_is_avif=preview_is_avif,
            is_touched_up=is_touched_up,
            restoration=restoration,
            preview=preview,
            main=main,
        )


def side_bits(medium: Medium, preview_length: int, main_length: int) -> int:
    """The most that a layout takes, with layers of up to these lengths."""
    codes = medium.description_bits(preview_length) + medium.description_bits(main_length)
    return _FLAG_BITS + SETTING_BITS + codes
