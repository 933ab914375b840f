"""Packets as radios deliver them: at any bit, soft or hard, slipped, and several times over."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import jscc
from jscc.air.packet_scanner import Scanner
from jscc.air.packet_wire import PacketFormat
from jscc.schemes import PacketReceiver
from jscc.transfer.packet_receiver import end_capture, first_bit, sightings

SAMPLES = Path(__file__).parent.parent / "samples"
KINDS = ["packets.jscc", "packets-coded.jscc", "loss=0.3,size=64", "loss=0.2,size=100,ber=0.03"]


def send(image, channel, size=2000, **credits):
    return jscc.send(image, f"packets:{channel}", bytes=size, scheme="progressive", **credits)


def rows_of_bits(kind, image):
    """A row for each packet: of format 1 from a stored sample, or else of today's."""
    if kind.endswith(".jscc"):
        return jscc.read_signal(SAMPLES / kind).reshape(-1, 800 if "coded" in kind else 512)
    sent = send(image, kind, callsign="N0CALL")
    return sent.signal.reshape(sent.plan.details["packets"], -1)


def heard(*captures):
    receiver = PacketReceiver()
    for capture in captures:
        receiver.feed(capture)
        end_capture(receiver)
    return receiver


def noise(rng, count):
    return rng.integers(0, 2, count, np.uint8)


def flipped(bits, rate, rng):
    return bits ^ (rng.random(bits.shape) < rate)


def good_packets(receiver):
    return sum(facts["good_packets"] for facts in sightings(receiver))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("inverted", [0, 1])
@pytest.mark.parametrize("order", [1, -1])
def test_any_bit_polarity_and_order(grey, rng, kind, inverted, order):
    rows = rows_of_bits(kind, grey)
    on_air = rows.reshape(len(rows), -1, 8)[..., ::order].reshape(rows.shape) ^ inverted
    parts = [part for row in on_air for part in (row, noise(rng, rng.integers(20)))]
    receiver = heard(np.concatenate([noise(rng, 30_003), *parts]))
    assert receiver.packets == len(rows)
    assert first_bit(receiver, *receiver.names) == 30_003
    np.testing.assert_array_equal(receiver.picture().image, heard(rows.ravel()).picture().image)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [1e-20, -90, 1e35])
def test_soft_values_in_pieces_cut_at_any_bit(grey, rng, kind, scale):
    rows = rows_of_bits(kind, grey)
    bits = np.append(noise(rng, 77), rows)
    values = scale * (1 - 2.0 * bits + rng.normal(0, 0.1, len(bits)))
    values[:3] = np.nan, np.inf, -np.inf
    receiver = PacketReceiver()
    for piece in np.split(values, np.sort(rng.integers(len(values), size=60))):
        receiver.feed(piece)
    assert receiver.packets == len(rows)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("piece", [5, 100, 333, 10_000])
def test_each_packet_counts_once_among_gaps_of_any_length(grey, rng, kind, piece):
    rows = np.packbits(rows_of_bits(kind, grey), axis=1)
    gaps = rng.choice([0, 0, 1, 16, 30, 31, 90], len(rows))
    capture = b"".join(row.tobytes() + rng.bytes(gap) for row, gap in zip(rows, gaps, strict=True))
    receiver = PacketReceiver()
    for start in range(0, len(capture), piece):
        receiver.feed(capture[start : start + piece])
    assert receiver.packets == len(rows)


def test_packets_across_the_blocks_of_the_search(grey, rng):
    for channel in ("size=1500", "size=1500,ber=0.02"):
        bits = send(grey, channel, 4500).signal
        assert heard(np.append(noise(rng, 2**18 - 11_999), bits)).packets == 3


def test_soft_values_decode_what_their_signs_cannot(grey, rng):
    bits = send(grey, "size=200,ber=0.03", 4000).signal
    values = 1 - 2.0 * bits + rng.normal(0, 0.63, len(bits))  # 5.6% of the signs are wrong
    assert heard(values).packets >= 18
    assert heard((values < 0).astype(np.uint8)).packets <= 8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("place", [5, 300, -1])
def test_a_slip_costs_one_packet(grey, kind, place):
    rows = rows_of_bits(kind, grey)
    at = 4 * rows.shape[1] + place
    for slipped in (np.delete(rows, at), np.insert(rows, at, 1)):
        assert len(rows) - 1 <= heard(slipped).packets <= len(rows)


def test_a_coded_packet_does_without_its_last_bits(grey):
    bits = send(grey, "size=100,ber=0.03").signal
    assert heard(bits[:-20]).packets == 20


def test_a_badly_damaged_marker_is_found_once_its_format_is_known(grey, rng):
    first, second, *_ = send(grey, "size=100,ber=0.05").packets()
    damaged = (int.from_bytes(first[:9]) ^ 0x070707_030101010101).to_bytes(9) + first[9:]
    receiver = PacketReceiver()
    receiver.feed(rng.bytes(50) + damaged + rng.bytes(50))
    assert receiver.packets == 0
    receiver.feed(second)
    assert receiver.packets == 2


@pytest.mark.parametrize("design", [0.01, 0.03, 0.05])
@pytest.mark.parametrize("size", [100, 256])
def test_three_copies_at_twice_the_design_error_rate(grey, rng, design, size):
    sent = send(grey, f"size={size},ber={design}", 20 * size)
    rows = sent.signal.reshape(20, -1)
    captures = []
    for inverted in (0, 1, 0):
        parts = [part for row in rng.permutation(rows) for part in (noise(rng, 13), row)]
        captures.append(flipped(np.concatenate(parts), 2 * design, rng) ^ inverted)
    assert good_packets(heard(captures[0])) < 20
    for receiver in (heard(*captures), heard(np.concatenate(captures))):
        got = receiver.picture()
        assert got.report.details["good_packets"] == 20
        assert "Combining noisy copies" in str(got.report)
        np.testing.assert_array_equal(got.image, jscc.receive(sent.signal).image)


def test_markers_are_found_beside_their_neighbours_at_any_useful_error_rate(grey, rng):
    bits = np.append(noise(rng, 5), send(grey, "size=256,ber=0.1", 5120).signal)
    assert good_packets(heard(*(flipped(bits, 0.2, rng) for _ in range(4)))) == 20


def test_copies_count_by_their_reliability_and_not_their_scale(grey, rng):
    bits = send(grey, "size=256,ber=0.03", 5120).signal
    signs = 1 - 2.0 * bits
    faint_and_fair = 1e-3 * (signs + rng.normal(0, 0.78, len(bits)))
    loud_and_poor = 1e3 * (signs + rng.normal(0, 1.05, len(bits)))
    captures = [faint_and_fair, loud_and_poor, flipped(bits, 0.1, rng)]
    assert [heard(capture).packets for capture in captures] == [0, 0, 0]
    assert good_packets(heard(*captures)) == 20


def test_copies_of_format_1_are_combined(rng):
    packets = list(Scanner().feed((SAMPLES / "packets-coded.jscc").read_bytes()))
    contents = np.array([np.frombuffer(packet.content, np.uint8) for packet in packets])
    rows = np.unpackbits(packets[0].format.wrap(contents), axis=1)
    captures = [flipped(rows.ravel(), 0.06, rng) for _ in range(3)]
    assert heard(captures[0]).packets == 0
    assert good_packets(heard(*captures)) == len(rows)


def test_three_copies_of_plain_packets_vote(grey, rng):
    bits = send(grey, "size=200").signal
    captures = [bits.copy() for _ in range(3)]
    for index, capture in enumerate(captures):
        capture[100 + index :: 50] ^= 1
        capture.reshape(10, -1)[:, :16] = bits[:16]
    assert heard(*captures[:1] * 3).packets == 0
    assert good_packets(heard(*captures)) == 10


def test_noise_gives_nothing_in_constant_memory(rng):
    receiver, peaks = PacketReceiver(), []
    tracemalloc.start()
    for _ in range(4):
        receiver.feed(rng.bytes(2**17))
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert sightings(receiver) == []
    assert peaks[-1] < 30e6
    assert peaks[-1] < 1.5 * peaks[0]


@pytest.mark.parametrize(
    "pattern",
    [b"\0", b"\xff", b"\x55", b"\xb3", PacketFormat(999).marker, PacketFormat(999, 9).marker],
)
def test_packets_follow_junk_that_repeats(grey, pattern):
    packets = b"".join(send(grey, "size=100,ber=0.01").packets())
    assert heard(pattern * (30_000 // len(pattern)) + packets).packets == 20


@pytest.mark.parametrize("data", [np.zeros(9, complex), np.zeros((3, 3)), np.full(9, 7, "u1"), "1"])
def test_what_is_no_capture_is_refused(data):
    with pytest.raises(jscc.InputError):
        PacketReceiver().feed(data)


def test_sightings_fit_json_and_come_in_order(grey, colour):
    lone = next(send(grey, "size=32", 6400, callsign="N0CALL").packets())
    receiver = heard(lone, send(colour, "size=100", number=7).signal)
    first, second = json.loads(json.dumps(sightings(receiver)))
    assert (first["callsign"], first["good_packets"], first["format"]) == ("N0CALL", 1, 2)
    assert first["more_packets"] > 0
    assert "width" not in first
    assert (second["number"], second["colour"], second["packets"]) == (7, True, 20)
    assert first_bit(receiver, second["picture"]) == 256
