"""Takes AV1's stream out of an AVIF file, and builds a file around it again.

A file is a tree of boxes. Each starts with its length in four bytes and its kind in four letters.
"""

import struct

from jscc._checks import Shape

_BOX_HEADER_BYTES = 8
_TEMPORAL_DELIMITER = b"\x12\x00"  # starts every AV1 stream, and so need not be sent
_VERSION_0 = bytes(4)  # a box's version, and three bytes of flags
_VERSION_2 = b"\x02\x00\x00\x00"
_ONE = b"\x00\x01"  # the number of items, and the identifier of that only item

_AV1_COLOUR = b"\x81\x3f\x00\x00"  # high profile, any level, 4:4:4
_AV1_GREY = b"\x81\x1f\x1c\x00"  # main profile, any level, monochrome
# BT.709 primaries, sRGB's transfer curve, BT.601's matrix, full range.
_COLOUR_SPACE = struct.pack(">HHHB", 1, 13, 6, 0x80)
_ALL_PROPERTIES = b"\x04\x01\x02\x83\x04"  # four of them, by number; the third is essential
_FIELD_SIZES = b"\x44\x00"  # in "iloc": offsets and lengths take four bytes, and there is no base


def unwrap(file: bytes) -> bytes:
    """The sequence header and the frame, from a file that Pillow wrote."""
    at = 0
    while file[at + 4 : at + 8] != b"mdat":
        at += int.from_bytes(file[at : at + 4])
    return file[at + _BOX_HEADER_BYTES :].removeprefix(_TEMPORAL_DELIMITER)


def wrap(shape: Shape, stream: bytes) -> bytes:
    """The least file that holds one picture: 8 bits, full range, BT.601, grey or 4:4:4."""
    stream = _TEMPORAL_DELIMITER + stream
    planes = 3 if len(shape) == 3 else 1
    properties = _box(
        b"ipco",
        _box(b"ispe", _VERSION_0, struct.pack(">II", shape[1], shape[0])),
        _box(b"pixi", _VERSION_0, bytes([planes] + [8] * planes)),  # bits in each plane
        _box(b"av1C", _AV1_COLOUR if planes == 3 else _AV1_GREY),
        _box(b"colr", b"nclx", _COLOUR_SPACE),
    )
    associations = _box(b"ipma", _VERSION_0, (1).to_bytes(4), _ONE, _ALL_PROPERTIES)
    entry = _box(b"infe", _VERSION_2, _ONE, b"\x00\x00av01\x00")

    def head(offset: int) -> bytes:
        # One item, with identifier 1, in this file (0), in one piece.
        place = _FIELD_SIZES + struct.pack(">HHHHII", 1, 1, 0, 1, offset, len(stream))
        return _box(b"ftyp", b"avif", bytes(4), b"avifmif1miaf") + _box(
            b"meta",
            _VERSION_0,
            _box(b"hdlr", _VERSION_0, bytes(4), b"pict", bytes(13)),
            _box(b"pitm", _VERSION_0, _ONE),
            _box(b"iloc", _VERSION_0, place),
            _box(b"iinf", _VERSION_0, _ONE, entry),
            _box(b"iprp", properties, associations),
        )

    return head(len(head(0)) + _BOX_HEADER_BYTES) + _box(b"mdat", stream)


def _box(kind: bytes, *parts: bytes) -> bytes:
    return (_BOX_HEADER_BYTES + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)
