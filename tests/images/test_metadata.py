import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import ImageCms

pytestmark = pytest.mark.filterwarnings("error")
FORMATS = ["JPEG", "PNG", "WEBP", "AVIF"]


def exif(*entries):
    body = b"".join(struct.pack("<HHI4s", *entry) for entry in entries)
    return b"Exif\0\0II*\0" + struct.pack("<IH", 8, len(entries)) + body + bytes(4)


def srgb_curve(linear):
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def profile(curve, is_grey):
    """A version 2 profile named sRGB, with its primaries and this table of linear light."""

    def xyz(*values):
        return b"XYZ " + bytes(4) + np.rint(np.array(values) * 65536).astype(">i4").tobytes()

    table = b"curv" + struct.pack(">II", 0, len(curve))
    table += np.rint(curve * 65535).astype(">u2").tobytes()
    white = xyz(0.9642, 1, 0.8249)
    tags = {b"desc": b"desc" + struct.pack(">II", 0, 5) + b"sRGB" + bytes(80), b"wtpt": white}
    if is_grey:
        tags[b"kTRC"] = table
    else:
        tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), table)
        tags[b"rXYZ"], tags[b"gXYZ"] = xyz(0.4361, 0.2225, 0.0139), xyz(0.3851, 0.7169, 0.0971)
        tags[b"bXYZ"] = xyz(0.1431, 0.0606, 0.7141)
    start, index, body = 132 + 12 * len(tags), b"", b""
    for name, content in tags.items():
        index += name + struct.pack(">II", start + len(body), len(content))
        body += content
    header = struct.pack(">III", start + len(body), 0, 0x02100000) + b"mntr"
    header += (b"GRAY" if is_grey else b"RGB ") + b"XYZ " + bytes(12) + b"acsp" + bytes(28)
    return (header + white[8:]).ljust(128, b"\0") + struct.pack(">I", len(tags)) + index + body


@pytest.mark.parametrize("gamma", [1, 1.8, 2.2])
@pytest.mark.parametrize("file_format", ["PNG", "TIFF"])
def test_a_profile_counts_whatever_its_name(read, saved, levels, gamma, file_format):
    icc = profile(np.linspace(0, 1, 1024) ** gamma, levels.ndim == 2)
    expected = 255 * srgb_curve((levels / 255) ** gamma)
    assert_allclose(read(saved(levels, file_format, icc_profile=icc)), expected, atol=2)


def test_a_deep_linear_picture_keeps_its_shadows(read, saved):
    linear = np.linspace(0, 1, 256).reshape(16, 16) ** 3
    file = saved(np.uint16(linear * 65535), "PNG", icc_profile=profile(np.linspace(0, 1, 2), True))
    assert_allclose(read(file), 255 * srgb_curve(linear), atol=1.5)


def test_srgb_and_broken_profiles_keep_the_exact_pixels(read, saved, levels):
    linear = np.linspace(0, 1, 10**5)
    version_2 = profile(
        np.interp(np.linspace(0, 1, 1024), srgb_curve(linear), linear), levels.ndim == 2
    )
    version_4 = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    black = profile(np.zeros(2), levels.ndim == 2)
    for icc in (version_2.replace(b"sRGB", b"mine"), version_4, version_2[:200], black, b"junk"):
        assert_array_equal(read(saved(levels, "PNG", icc_profile=icc)), levels)


@pytest.mark.parametrize("file_format", FORMATS[:3])
@pytest.mark.parametrize(
    "block",
    [
        exif((274, 3, 1, b"\6"), (282, 2, 3, b"72"), (296, 3, 1, b"\2")),
        exif((270, 2, 999, b"\xff\xff"), (271, 99, 1, b""), (274, 4, 1, b"\6")),
        exif((274, 2, 2, b"6"), (34665, 4, 1, b"\xff\xff")),
        exif((274, 3, 1, b"\6"), (282, 5, 1, b""))[:-9],
    ],
    ids=["mistyped", "beyond the end", "orientation as text", "cut short"],
)
def test_a_bad_tag_costs_neither_picture_nor_orientation(read, saved, colour, file_format, block):
    upright = np.rot90(read(saved(colour, file_format)), -1)
    assert_array_equal(read(saved(colour, file_format, exif=block)), upright)


@pytest.mark.parametrize("file_format", FORMATS)
def test_junk_is_passed_over(read, saved, colour, file_format):
    block = exif((271, 2, 4, b"abc"))
    file = saved(colour, file_format, exif=block, xmp=b"\xff<junk")
    expected = read(saved(colour, file_format))
    assert block[6:] in file
    for kept in (0, 4, 8):
        junk = block[6 : 6 + kept].ljust(len(block) - 6, b"\xf7")
        assert_array_equal(read(file.replace(block[6:], junk)), expected)


def test_orientation_in_avif_and_in_xmp(read, saved, colour):
    upright = np.rot90(read(saved(colour, "AVIF")), -1)
    assert_array_equal(read(saved(colour, "AVIF", exif=exif((274, 3, 1, b"\6")))), upright)
    file = saved(colour, "WEBP", lossless=True, xmp=b'<a tiff:Orientation="3"/>')
    assert_array_equal(read(file), colour[::-1, ::-1])


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "jpeg"])
@pytest.mark.parametrize("tag", [282, 700, 34665, 34675])
def test_mistyped_tags_in_tiff(read, saved, colour, tag, compression):
    file = saved(colour, "TIFF", compression=compression, tiffinfo={274: 6, 305: "72"})
    spoilt = file.replace(struct.pack("<HHI", 305, 2, 3), struct.pack("<HHI", tag, 2, 3))
    assert spoilt != file
    upright = np.rot90(read(saved(colour, "TIFF", compression=compression)), -1)
    assert_array_equal(read(spoilt), upright)
