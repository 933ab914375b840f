"""Takes AV1's stream out of an AVIF file, and builds a file around it again."""

import struct

from jscc._checks import Shape

_TEMPORAL_DELIMITER = b"\x12\x00"


def unwrap(file: bytes) -> bytes:
    """The sequence header and the frame, from a file that Pillow wrote."""
    at = 0
    while file[at + 4 : at + 8] != b"mdat":
        at += int.from_bytes(file[at : at + 4])
    return file[at + 8 :].removeprefix(_TEMPORAL_DELIMITER)


def wrap(shape: Shape, stream: bytes) -> bytes:
    """The least file that holds one picture: 8 bits, full range, BT.601, grey or 4:4:4."""
    stream = _TEMPORAL_DELIMITER + stream
    plain, item, colour = bytes(4), b"\x00\x01", len(shape) == 3
    properties = _box(
        b"ipco",
        _box(b"ispe", plain, struct.pack(">II", shape[1], shape[0])),
        _box(b"pixi", plain, b"\x03\x08\x08\x08" if colour else b"\x01\x08"),
        _box(b"av1C", b"\x81\x3f\x00\x00" if colour else b"\x81\x1f\x1c\x00"),
        _box(b"colr", b"nclx", struct.pack(">HHHB", 1, 13, 6, 0x80)),
    )
    associations = _box(b"ipma", plain, (1).to_bytes(4), item, b"\x04\x01\x02\x83\x04")
    entry = _box(b"infe", b"\x02\x00\x00\x00", item, b"\x00\x00av01\x00")

    def head(offset: int) -> bytes:
        place = struct.pack(">BBHHHHII", 0x44, 0, 1, 1, 0, 1, offset, len(stream))
        return _box(b"ftyp", b"avif", plain, b"avifmif1miaf") + _box(
            b"meta",
            plain,
            _box(b"hdlr", plain, plain, b"pict", bytes(13)),
            _box(b"pitm", plain, item),
            _box(b"iloc", plain, place),
            _box(b"iinf", plain, item, entry),
            _box(b"iprp", properties, associations),
        )

    return head(len(head(0)) + 8) + _box(b"mdat", stream)


def _box(kind: bytes, *parts: bytes) -> bytes:
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)
