import io
import struct

import numpy as np
import png
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import jscc
from jscc.images.arrays import as_image

pytestmark = pytest.mark.filterwarnings("error")


def as_tiff(values, **options):
    options.setdefault("photometric", "rgb" if values.ndim == 3 else "minisblack")
    tifffile.imwrite(buffer := io.BytesIO(), values, **options)
    return buffer.getvalue()


def as_png(values):
    writer = png.Writer(*values.shape[1::-1], greyscale=values.ndim == 2, bitdepth=16)
    writer.write(buffer := io.BytesIO(), values.reshape(len(values), -1).tolist())
    return buffer.getvalue()


def as_netpbm(values, white=65535):
    header = f"P{3 + values.ndim} {values.shape[1]} {len(values)} {white}\n"
    return header.encode() + values.astype(">u2").tobytes()


def packed_tiff(values, bits, photometric):
    rows = ["".join(f"{value:0{bits}b}" for value in row.ravel()) for row in values]
    body = b"".join(np.packbits([int(digit) for digit in row]).tobytes() for row in rows)
    tags = {256: values.shape[1], 257: len(values), 258: bits, 262: photometric, 273: 8}
    tags |= {277: values[0, 0].size, 279: len(body)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + b"\7\0" + entries + bytes(4)


@pytest.mark.parametrize("bits", [1, 2, 4, 6, 8, 10, 12, 14])
def test_packed_depths_and_white_is_zero(read, levels, bits):
    white = 2**bits - 1
    values = np.rint(levels / 255 * white).astype(int)
    expected = np.rint(values / white * 255)
    assert_array_equal(read(packed_tiff(values, bits, levels.ndim - 1)), expected)
    if levels.ndim == 2:
        assert_array_equal(read(packed_tiff(white - values, bits, 0)), expected)


@pytest.mark.parametrize("dtype", ["i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [{}, {"byteorder": ">", "rowsperstrip": 3}, {"bigtiff": True}, {"tile": (16, 16)}],
    ids=str,
)
def test_tiff_types_and_layouts(read, levels, dtype, options):
    if dtype[0] == "f":
        values, packing = (levels / 255).astype(dtype), {"compression": "zlib"}
    else:
        limits, packing = np.iinfo(dtype), {"compression": "zlib", "predictor": True}
        values = (levels.astype(int) * ((limits.max - limits.min) // 255) + limits.min).astype(
            dtype
        )
    for storage in (options, options | packing):
        assert_array_equal(read(as_tiff(values, **storage)), levels)
        if levels.ndim == 2:
            assert_array_equal(read(as_tiff(values, photometric=0, **storage)), 255 - levels)
        else:
            planes = values.transpose(2, 0, 1)
            assert_array_equal(read(as_tiff(planes, planarconfig="separate", **storage)), levels)


def test_floats_with_lzw_and_prediction(read, saved, grey):
    file = saved(grey / np.float32(255), "TIFF", compression="tiff_lzw", tiffinfo={317: 3})
    assert_array_equal(read(file), grey)


def test_floats_of_any_range(read, levels):
    assert_array_equal(read(as_tiff(levels.astype("f4"))), levels)
    values = levels * 4.0 - 20
    with pytest.warns(jscc.ImageWarning, match="-20 to 1000"):
        assert_array_equal(read(as_tiff(values)), levels)
    values = levels / 255
    values[0, 0], values[0, 1], levels[0, 0], levels[0, 1] = np.nan, np.inf, 0, 255
    with pytest.warns(jscc.ImageWarning, match="NaN"):
        assert_array_equal(read(as_tiff(values)), levels)
    with pytest.warns(jscc.ImageWarning, match="NaN"):
        assert not read(as_tiff(values * np.nan)).any()


def test_deep_alpha(read, colour):
    values = np.dstack([colour, np.full(colour.shape[:2], 51, np.uint8)]) * np.uint16(257)
    with pytest.warns(jscc.ImageWarning, match="transparency"):
        shown = read(as_tiff(values, extrasamples=["unassalpha"]))
    assert_allclose(shown, 0.2 * colour + 204, atol=1)


def test_netpbm_has_its_own_white(read, levels):
    assert_array_equal(read(as_netpbm(levels * np.uint16(4), 1020)), levels)
    assert read(b"P2 3 1 1020\n0 400 # a comment\n1020").tolist() == [[0, 100, 255]]


@pytest.mark.parametrize("as_file", [as_png, as_tiff, as_netpbm, lambda v: as_tiff(v / 65535)])
def test_close_levels_are_mentioned_and_can_be_stretched(read, levels, as_file):
    file = as_file(levels + np.uint16(29_500))
    with pytest.warns(jscc.ImageWarning, match="contrast.*--stretch.*stretch=True"):
        assert len(np.unique(read(file))) == 2
    with pytest.warns(jscc.ImageWarning, match=r"29500 to 29755|0\.4501\d+ to 0\.4540"):
        assert_array_equal(read(file, stretch=True), levels)


def test_dead_pixels_neither_hide_the_loss_nor_spoil_the_stretch(read, levels):
    levels = np.vstack([levels] * 4)
    values = levels + np.uint16(29_500)
    values[0, 0], values[0, 1] = 0, 65535
    with pytest.warns(jscc.ImageWarning, match="--stretch"):
        read(as_png(values))
    with pytest.warns(jscc.ImageWarning, match="stretched"):
        assert_allclose(read(as_png(values), stretch=True)[1:], levels[1:], atol=1)


def test_a_flat_picture_is_not_stretched(read):
    with pytest.warns(jscc.ImageWarning, match="nothing to stretch"):
        assert (read(as_png(np.full((4, 4), 257 * 9)), stretch=True) == 9).all()


def test_arrays_are_warned_of_only_if_they_lose_levels(levels):
    for narrow in (levels + np.uint16(29_500), 0.5 + levels / 65535):
        with pytest.warns(jscc.ImageWarning, match="contrast"):
            jscc.send(narrow, "bsc:ber=0.001", bpp=8)
    assert_array_equal(as_image(levels // 16 / 255), levels // 16)
