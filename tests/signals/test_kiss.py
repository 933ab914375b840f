import numpy as np
import pytest

import jscc
from jscc.signals.files import whole_signal
from jscc.signals.reading import open_recording
from jscc.signals.writing import encode_signal

HEADER = bytes.fromhex("86a240404040e0 9c60868298986f 03f0")  # from N0CALL-7 to CQ
VIA_DIGIPEATER = bytes.fromhex("86a240404040e0 9c60868298986e ae92888a624063 03f0")


def frame(content, first=0):
    """Escaped byte by byte, as the protocol describes it."""
    escapes = {0xC0: b"\xdb\xdc", 0xDB: b"\xdb\xdd"}
    inside = b"".join(escapes.get(byte, bytes([byte])) for byte in bytes([first]) + content)
    return b"\xc0" + inside + b"\xc0"


def read(data, size=10**6):
    recording = open_recording([data[i : i + size] for i in range(0, len(data), size)], None)
    assert recording.format == "kiss"
    return np.packbits(whole_signal(recording)).tobytes()


def test_frames_are_written_one_for_each_packet():
    packets = [b"\xc0\xdb\xdc\xdd", b"\xdb\xdb\xc0\xc0", b"ab"]
    bits = np.unpackbits(np.frombuffer(b"".join(packets), np.uint8))
    assert encode_signal(bits, "kiss", packet_size=4) == b"".join(map(frame, packets))
    with_headers = b"".join(frame(HEADER + packet) for packet in packets)
    assert encode_signal(bits, "kiss", packet_size=4, callsign="n0call-7") == with_headers
    with pytest.raises(jscc.InputError, match="at most 6 letters"):
        encode_signal(bits, "kiss", callsign="VP2E/N0CALL")


@pytest.mark.parametrize("size", [1, 50, 10**6])
@pytest.mark.parametrize("header", [b"", HEADER, VIA_DIGIPEATER])
@pytest.mark.parametrize("port", [0, 3, 12])
def test_payloads_join_and_commands_are_skipped(port, header, size, rng):
    payloads = [rng.bytes(100) + b"\xdb\xdc\xc0" for _ in range(5)]
    command = frame(b"\x1e", port << 4 | 1)
    data = b"".join(command + frame(header + payload, port << 4) for payload in payloads)
    assert read(data + frame(b"", 0xFF), size) == b"".join(payloads)


@pytest.mark.parametrize("place", [0, 3])
def test_a_payload_that_looks_like_a_header_is_kept(place, rng):
    payloads = [rng.bytes(60) for _ in range(6)]
    payloads[place] = HEADER + payloads[place]
    assert read(b"".join(map(frame, payloads))) == b"".join(payloads)
    assert read(b"".join(frame(HEADER + each) for each in payloads)) == b"".join(payloads)


def test_a_recording_that_starts_and_ends_inside_frames(rng):
    payloads = [b"start" + rng.bytes(200) + b"end" for _ in range(12)]
    assert read(b"".join(map(frame, payloads))[4:-3]) == b"".join(payloads)[2:-2]


def test_one_frame_and_shared_ends(rng):
    assert read(frame(b"a single frame")) == b"a single frame"
    payloads = [rng.bytes(64) for _ in range(9)]
    assert read(b"".join(map(frame, payloads)).replace(b"\xc0\xc0", b"\xc0")) == b"".join(payloads)
