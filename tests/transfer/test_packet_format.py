"""What packets say and hold: credits, packets beyond the plan, and pictures that share an identity."""

import hashlib
import pickle
import struct
import zlib

import numpy as np
import pytest

import jscc
from jscc.air.packet_label import Label
from jscc.air.packet_wire import PacketFormat
from jscc.fec import ReedSolomon
from jscc.schemes import PacketReceiver, Transmission
from jscc.transfer.packet_receiver import sightings


def send(image, channel="loss=0..0.5,size=64", size=1920, scheme="progressive", **credits):
    return jscc.send(image, f"packets:{channel}", bytes=size, scheme=scheme, **credits)


def receive(packets):
    receiver = PacketReceiver()
    receiver.feed(b"".join(packets))
    return receiver.picture()


def format_1_packets(image, layers=((4, 6), (12, 20)), count=20):
    """Plain ones of 64 bytes, all with one identity, written from the manual."""
    height, width = image.shape
    title = (1 << 49 | height - 1 << 31 | width - 1 << 14 | count).to_bytes(7)
    stream, columns = title + jscc.codecs.SPIHT().encode(image, 2000).data, []
    for (needed, rows), following in zip(layers, [k for k, _ in layers[1:]] + [0], strict=True):
        size = 2 * needed * rows - 4
        data, stream = struct.pack(">HH", rows, following) + stream[:size], stream[size:]
        columns.append(
            ReedSolomon(needed, count).encode(np.frombuffer(data, ">u2").reshape(rows, -1).T)
        )
    packets = []
    for place, symbols in enumerate(np.hstack(columns).astype(">u2")):
        label = (0x12345 << 28 | place << 14 | layers[0][0]).to_bytes(6)
        body = b"\xb0\x40" + label + symbols.tobytes()
        packets.append(body + zlib.crc32(body).to_bytes(4))
    return packets


@pytest.fixture(params=[1, 2])
def twins(request, grey, monkeypatch):
    """The packets of two pictures with the same label."""
    images = grey, grey[::-1].T.copy()
    if request.param == 1:
        return [format_1_packets(image) for image in images]
    monkeypatch.setattr("jscc.carriers.loss_layers._identity", lambda _: 0x12345678)
    return [list(send(image, "loss=0.3,size=64", 1280, "tandem").packets()) for image in images]


def test_a_plain_packet_is_as_the_manual_says(grey):
    sent = send(grey, callsign="N0CAL")
    needed, first_rows = sent.plan.details["needed"], []
    for place, packet in enumerate(sent.packets(count=needed[0])):
        assert int.from_bytes(packet[:2]) == 0b11001 << 11 | 64
        assert int.from_bytes(packet[6:10]) == place << 18 | needed[0] << 4 | 5
        assert packet[10:15] == b"N0CAL"
        assert zlib.crc32(packet[:-4]).to_bytes(4) == packet[-4:]
        mask = hashlib.shake_128(packet[2:10]).digest(44)
        first_rows.append(np.frombuffer(packet[15:59], ">u2") ^ np.frombuffer(mask, ">u2"))
    data = np.array(first_rows).T.astype(">u2").tobytes()
    rows, following, check = struct.unpack(">HHI", data[:8])
    assert following == needed[1]
    assert check == zlib.crc32(packet[2:6] + b"N0CAL" + data[:4] + data[8 : 2 * rows * needed[0]])
    title = 2 << 65 | 127 << 47 | 127 << 30 | 30 << 16 | needed[-1] << 2
    assert data[8:17] == title.to_bytes(9)


@pytest.mark.parametrize("inner", range(32))
def test_the_content_of_a_coded_packet_is_in_clear(rng, inner):
    packet_format = PacketFormat(77, inner)
    content = rng.integers(0, 256, (1, packet_format.content_bytes), np.uint8)
    assert packet_format.wrap(content).tobytes()[9:].startswith(content.tobytes())


@pytest.mark.parametrize("scheme", ["progressive", "layered:effort=1", "tandem"])
@pytest.mark.parametrize("channel", ["loss=0.2,size=64", "ber=0.02,size=101"])
def test_credits_travel(colour, channel, scheme):
    credits = {"callsign": "VP2E/N0CALL", "number": 0, "caption": "Über den Wolken " * 14}
    sent = send(colour, channel, 5000, scheme, **credits)
    packets = list(sent.packets())
    assert all(b"VP2E/N0CALL" in packet for packet in packets)
    early = receive(packets[-sent.plan.details["needed"][0] :]).report
    assert {key: getattr(early, key) for key in credits} == credits
    assert jscc.psnr(colour, receive(packets).image) == pytest.approx(sent.plan.noiseless_psnr)
    with pytest.raises(jscc.NoPictureError, match=r"only 1 .*from VP2E/N0CALL"):
        receive(packets[7:8])


def test_credits_cost_nothing_when_left_out(grey):
    assert send(grey).plan.overhead_bits == 8 * 30 * 14
    assert send(grey, callsign="N0CALL").plan.overhead_bits == 8 * 30 * 20


@pytest.mark.parametrize("size", [32, 33, 64])
def test_the_smallest_budget_holds_the_longest_caption(grey, size):
    credits = {"callsign": "N0CALL", "number": 2**32 - 1, "caption": "x" * 255}
    with pytest.raises(jscc.BudgetError) as refusal:
        send(grey, f"loss=0.5,size={size}", size, **credits)
    sent = send(grey, f"loss=0.5,size={size}", refusal.value.smallest, **credits)
    assert receive(sent.packets()).report.caption == "x" * 255


def test_a_callsign_that_does_not_fit(grey):
    with pytest.raises(
        jscc.InputError, match=r"no room .* callsign VP2E/N0CALL-11 .* larger packets"
    ):
        send(grey, "size=32,ber=0.03", callsign="VP2E/N0CALL-11")


def test_a_frame_inside_packets_is_hidden(grey):
    packets = b"".join(send(grey, "size=1500", 1500, "tandem").packets())
    frame = np.packbits(jscc.send(grey, "bsc:0", bytes=1469, scheme="tandem").signal).tobytes()
    assert not any(frame[start : start + 4] in packets for start in range(40))


def test_the_identity_covers_credits_and_data(grey):
    variants = [{}, {}, {"number": 1}, {"caption": "a"}, {"callsign": "A"}, {"callsign": "B"}]
    sent = [send(grey, **credits) for credits in variants] + [send(grey.T)]
    identities = [next(each.packets())[2:6] for each in sent]
    assert identities[0] == identities[1]
    assert len(set(identities)) == 6


@pytest.mark.parametrize("scheme", ["progressive", "layered:effort=1", "tandem"])
@pytest.mark.parametrize("channel", ["loss=0..0.5,size=65", "loss=0.2,size=100,ber=0.01"])
def test_later_packets_replace_lost_ones(grey, channel, scheme):
    sent = send(grey, channel, 3000, scheme, callsign="N0CALL")
    planned, needed = list(sent.packets()), sent.plan.details["needed"][-1]
    again = pickle.loads(pickle.dumps(Transmission(sent.signal, sent.plan)))
    assert list(again.packets(first=5)) == planned[5:]
    across = list(again.packets(first=len(planned) - 2, count=needed))
    assert across[:2] == planned[-2:]
    for packets in (across, again.packets(first=16383 - needed, count=needed)):
        got = receive(packets)
        assert got.report.losses == ()
        np.testing.assert_array_equal(got.image, receive(planned).image)


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ({"first": -1}, "first packet"),
        ({"first": 30}, "ends with packet 29"),
        ({"first": 16380, "count": 4}, "count of packets"),
        ({"count": 1.5}, "count of packets"),
    ],
)
def test_packets_that_cannot_be_made(grey, numbers, message):
    with pytest.raises(jscc.InputError, match=message):
        send(grey).packets(**numbers)


def test_the_report_says_how_many_more_would_help(grey):
    sent = send(grey)
    packets, needed = list(sent.packets(count=45)), sent.plan.details["needed"]
    early = receive(packets[: needed[0]]).report
    more, for_all = needed[1] - needed[0], needed[-1] - needed[0]
    assert (early.details["more_packets"], early.details["packets_to_complete"]) == (more, for_all)
    assert f"{more} more would improve the picture, and {for_all} would complete it" in str(early)
    assert "1 more would complete" in str(receive(packets[: needed[-1] - 1]).report)
    late = receive(packets).report
    assert (late.details["more_packets"], late.losses) == (0, ())
    assert "45 packets arrived, which is more than the 30 first planned" in late.notes


@pytest.mark.parametrize("order", ["joined", "interleaved", "shuffled"])
@pytest.mark.parametrize("at_once", [True, False])
def test_two_pictures_with_one_identity_both_come_out(twins, rng, order, at_once):
    packets = twins[0] + twins[1]
    if order == "interleaved":
        packets = [packet for pair in zip(*twins, strict=True) for packet in pair]
    if order == "shuffled":
        packets = [packets[index] for index in rng.permutation(len(packets))]
    receiver = PacketReceiver()
    for piece in [b"".join(packets)] if at_once else packets:
        receiver.feed(piece)
    got = [receiver.picture(name) for name in receiver.names]
    assert sorted(each.image.tobytes() for each in got) == sorted(
        receive(alone).image.tobytes() for alone in twins
    )
    assert all("same identity" in str(each.report) for each in got)


def test_a_mix_that_cannot_be_sorted_gives_no_picture(twins):
    receiver = PacketReceiver()
    receiver.feed(twins[0][0] + twins[1][0] + twins[0][1] + twins[1][2] + twins[1][3])
    assert receiver.names == []
    assert [facts["mixed"] for facts in sightings(receiver)] == [True]
    with pytest.raises(jscc.NoPictureError, match="mix of pictures"):
        receiver.picture()


def test_format_1_withdraws_a_mix_when_a_spare_packet_shows_it(grey):
    first, second = format_1_packets(grey), format_1_packets(grey.T.copy()[::-1])
    receiver = PacketReceiver()
    first[3] = second[3]  # one place beyond the preface, with the same title
    receiver.feed(b"".join(first[:4]))
    assert "cannot show that all are of one picture" in str(receiver.report())
    assert receiver.feed(first[4]) == receiver.names == []


def test_format_2_tells_a_mix_with_no_packet_to_spare(grey):
    sent = send(grey, "loss=0.3,size=64", 1280, "progressive:allocation=equal")
    needed = sent.plan.details["needed"][0]
    packets = list(sent.packets(count=needed))
    label = Label(PacketFormat(64), int.from_bytes(packets[0][2:6]), needed)
    stranger = np.frombuffer(label.content(needed - 1, bytes(50)), np.uint8)
    with pytest.raises(jscc.NoPictureError, match="mix of pictures"):
        receive([*packets[:-1], label.format.wrap(stranger[None]).tobytes()])
