"""Payloads among the other fields of logs, laid out as gateways and modems print them."""

import base64
import json

import numpy as np
import pytest

from jscc.signals.files import whole_signal
from jscc.signals.reading import open_recording

EUI = "70B3D57ED005A1B2"
TOKEN = "ChsKGQoNbXktZ2F0ZXdheS0wMRIIuCfr//5hUeEQ9Jq0sAMaDAi8xN2sBhDQ5/GNAiCgwtXu"
AX25 = bytes.fromhex("86a240404040e0 9c608682989861 03f0")  # from N0CALL to CQ


def b64(data):
    return base64.b64encode(data).decode()


def things_network(n, data):
    return {
        "end_device_ids": {
            "device_id": f"eui-{EUI.lower()}",
            "dev_eui": EUI,
            "dev_addr": "260B1234",
        },
        "correlation_ids": ["as:up:01HKQ8Z3V9X2M4N6P8R0T2W4Y6"],
        "uplink_message": {
            "session_key_id": "AYzT0pQm3k9Xr1uVw2YbZg==",
            "f_cnt": n,
            "frm_payload": b64(data),
            "rx_metadata": [{"rssi": -90, "uplink_token": TOKEN}],
        },
    }


def chirpstack(n, data):
    return {
        "deduplicationId": "3ac7e3c4-4401-4b8d-9386-a5c902f9202d",
        "deviceInfo": {"devEui": EUI, "deviceName": "Zürich"},
        "data": b64(data),
        "rxInfo": [{"gatewayId": EUI, "context": "EFwMtA=="}],
    }


def dump(n, data):
    rows = [(start, data[start : start + 16]) for start in range(0, len(data), 16)]
    return "\n".join(f"  {start:03x}:  {row.hex(' '):48}  ab cd..." for start, row in rows)


LINES = {
    "hex": lambda n, data: data.hex(),
    "spaced": lambda n, data: data.hex(" ").upper(),
    "colons": lambda n, data: data.hex(":"),
    "groups": lambda n, data: data.hex(" ", -2),
    "prefix": lambda n, data: "0x" + data.hex(),
    "prefixes": lambda n, data: ", ".join(f"0x{byte:02X}" for byte in data) + ",",
    "base64": lambda n, data: b64(data),
    "url-safe": lambda n, data: base64.urlsafe_b64encode(data).decode().rstrip("="),
    "times": lambda n, data: f"2026-03-01 12:00:{n:02} {data.hex(' ')}",
    "lengths": lambda n, data: f"[12:00:{n:02}.5] rssi -{n} len={len(data)} {data.hex(' ')} 10 dB",
    "eui": lambda n, data: f"{1772366400000000 + n},{EUI},{data.hex()},-{n},7.5",
    "long id": lambda n, data: f"2026-03-01T12:00:{n:02}Z {EUI}0011 {b64(data)} Zürich",
    "chatter": lambda n, data: f"gateway {EUI} up 10\nkey: {EUI * 2}\nRX data={b64(data)}\nOK",
    "reyax": lambda n, data: f"+RCV=50,{2 * len(data)},{data.hex().upper()},-99,40\n+OK",
    "rak": lambda n, data: f"+EVT:RXP2P:-{n}:8:{data.hex().upper()}",
    "seeed": lambda n, data: f'+TEST: LEN:{len(data)}, RSSI:-9, SNR:10\n+TEST: RX "{data.hex()}"',
    "satnogs": lambda n, data: f"2026-03-01 12:00:{n:02}|{(AX25 + data).hex().upper()}",
    "satnogs api": lambda n, data: json.dumps(
        {"transmitter": "ZRqF4HcJ8sWnB7KdT2xYvM", "frame": (AX25 + data).hex().upper()}
    ),
    "ttn": lambda n, data: "v3/app/devices/x/up " + json.dumps(things_network(n, data)),
    "ttn pretty": lambda n, data: json.dumps(things_network(n, data), indent=2),
    "chirpstack": lambda n, data: json.dumps(chirpstack(n, data), ensure_ascii=False),
    "escapes": lambda n, data: (
        json.dumps({"data": b64(data)}).replace("/", r"\/").replace("=", r"\u003d")
    ),
    "semtech": lambda n, data: "JSON up: " + json.dumps({"rxpk": [{"tmst": n, "data": b64(data)}]}),
    "own key": lambda n, data: json.dumps({"node": EUI + "00", "heard": data.hex()}, indent=1),
    "dump": lambda n, data: dump(n, AX25 + data),
}


def read(data, size=10**7, format=None):
    chunks = [data[start : start + size] for start in range(0, len(data), size)]
    return np.packbits(whole_signal(open_recording(chunks, "x.log", format))).tobytes()


def log_of(kind, data, size=51):
    starts = range(0, len(data), size)
    return "\n".join(LINES[kind](n, data[start : start + size]) for n, start in enumerate(starts))


@pytest.mark.parametrize("last", [1, 2, 3, 8, 51])
@pytest.mark.parametrize("kind", LINES)
def test_payloads_join_with_nothing_between_and_nothing_lost(kind, last, rng):
    data = rng.bytes(51 * 3) + bytes(51) + rng.bytes(51 * 4 + last)
    log = log_of(kind, data).encode()
    assert read(log) == data
    assert read(log, 61) == data


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings_and_line_endings(encoding, ending, rng):
    data = rng.bytes(400)
    for kind in ("hex", "long id", "chirpstack"):
        assert read(log_of(kind, data).replace("\n", ending).encode(encoding), 77) == data


@pytest.mark.parametrize("kind", ["spaced", "colons", "groups", "times"])
def test_bytes_that_look_like_a_time_or_a_level(kind, rng):
    data = bytes.fromhex("123456") + rng.bytes(20) + bytes.fromhex("40db 1040db a12345")
    assert read(log_of(kind, 3 * data, len(data)).encode()) == 3 * data


def test_very_long_lines(rng):
    data = rng.bytes(900_000)
    assert read(data.hex().encode(), 2**17) == data
    assert read(b64(data).encode(), 2**17) == data
    records = [chirpstack(0, data[start : start + 200]) for start in range(0, len(data), 200)]
    assert read(json.dumps(records).encode(), 2**17) == data


def test_bytes_without_their_leading_zeros(rng):
    data = rng.bytes(200)
    assert read(" ".join(f"{byte:X}" for byte in data).encode()) == data


def test_words_between_lines_of_base64_are_left_out(rng):
    first, second = rng.bytes(48), rng.bytes(48)
    assert read(f"Ready\n{b64(first)}\nOK\nDone\n{b64(second)}\n".encode()) == first + second


def test_a_modem_that_starts_with_rubbish(rng):
    data = rng.bytes(500)
    assert read(b"\x13\xfe\x01\x88boot\r\n" + log_of("rak", data).encode()) == data


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_spaces_that_do_not_break(encoding, rng):
    data = rng.bytes(200)
    assert read(log_of("times", data).replace(" ", "\u00a0").encode(encoding)) == data
