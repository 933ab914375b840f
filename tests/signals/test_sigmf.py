import json
import tarfile

import numpy as np
import pytest

import jscc


def record(folder, data, datatype, captures=(), **fields):
    overall = {"core:datatype": datatype} | {f"core:{key}": value for key, value in fields.items()}
    (folder / "x.sigmf-meta").write_text(json.dumps({"global": overall, "captures": captures}))
    (folder / fields.get("dataset", "x.sigmf-data")).write_bytes(data)
    return folder / "x.sigmf-meta"


@pytest.mark.parametrize("shape", "rc")
@pytest.mark.parametrize(
    ("datatype", "kind", "middle", "unit"),
    [
        ("f32_le", "<f4", 0, 1),
        ("f64_be", ">f8", 0, 1),
        ("i8", "i1", 0, 2**7),
        ("u8", "u1", 2**7, 2**7),
        ("i16_be", ">i2", 0, 2**15),
        ("u16_le", "<u2", 2**15, 2**15),
        ("u32_be", ">u4", 2**31, 2**31),
    ],
)
def test_datatypes(tmp_path, shape, datatype, kind, middle, unit):
    values = np.array([0.5, -0.25, -1, 0])
    record(tmp_path, (middle + unit * values).astype(kind).tobytes(), shape + datatype)
    expected = values if shape == "r" else [0.5 - 0.25j, -1]
    for name in ("x.sigmf-meta", "x.sigmf-data", "x"):
        np.testing.assert_array_equal(jscc.read_signal(tmp_path / name), expected)


def test_headers_and_trailers_are_skipped(tmp_path):
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 4},
        {"core:sample_start": 2, "core:header_bytes": 3},
    ]
    data = b"HEAD\x40\xc0TWO\x20END"
    meta = record(tmp_path, data, "ri8", captures, trailing_bytes=3, dataset="x.dat")
    np.testing.assert_array_equal(jscc.read_signal(meta), [0.5, -0.5, 0.25])


def test_hard_decisions_are_bits(tmp_path):
    signal = jscc.read_signal(record(tmp_path, bytes([0, 1, 1, 0]), "ru8"))
    assert signal.dtype == np.uint8
    assert list(signal) == [0, 1, 1, 0]


def test_archives(tmp_path):
    symbols = np.array([1 + 2j, -3j], "<c8")
    record(tmp_path, symbols.tobytes(), "cf32_le")
    with tarfile.open(tmp_path / "any.bin", "w") as archive:
        for name in ("x.sigmf-data", "x.sigmf-meta"):
            archive.add(tmp_path / name, f"x/{name}")
    np.testing.assert_array_equal(jscc.read_signal(tmp_path / "any.bin"), symbols)
    jscc.write_signal(tmp_path / "ours.sigmf", symbols)
    with tarfile.open(tmp_path / "ours.sigmf") as archive:
        assert archive.extractfile("signal/signal.sigmf-data").read() == symbols.tobytes()


@pytest.mark.parametrize(
    ("datatype", "fields", "cause"),
    [
        ("cf32_le", {"num_channels": 2}, "2 channels"),
        ("cf32_le", {"sample_rate": 48000, "symbol_rate": 9600}, "5 samples for each symbol"),
        ("cf32_le", {"trailing_bytes": "3"}, "whole number"),
        ("cf32_le", {"metadata_only": True}, "no samples"),
        ("cf24", {}, "no datatype 'cf24'"),
    ],
)
def test_what_is_not_one_channel_of_symbols(tmp_path, datatype, fields, cause):
    with pytest.raises(jscc.InputError, match=cause):
        jscc.read_signal(record(tmp_path, bytes(64), datatype, **fields))


def test_metadata_alone(tmp_path):
    meta = record(tmp_path, b"", "ri8")
    (tmp_path / "x.sigmf-data").unlink()
    with pytest.raises(jscc.InputError, match=r"x\.sigmf-data"):
        jscc.read_signal(meta)
    with pytest.raises(jscc.InputError, match="without its samples"):
        jscc.read_signal(meta.rename(tmp_path / "x.json"))
