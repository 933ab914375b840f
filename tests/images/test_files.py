import struct
import sys
import zlib

import numpy as np
import pillow_heif
import png
import pytest
from PIL import Image, ImageCms

import jscc
from jscc.images.arrays import as_image

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def through(tmp_path):
    """Saves with Pillow under a misleading name, and reads with jscc."""

    def save_and_read(image, file_format, **options):
        path = tmp_path / "写真 é.TXT"
        (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(
            path, file_format, **options
        )
        return jscc.read_image(path)

    return save_and_read


@pytest.mark.parametrize("file_format", ["PNG", "TIFF", "PPM", "BMP", "WEBP"])
def test_lossless_formats(through, colour, file_format):
    np.testing.assert_array_equal(through(colour, file_format, lossless=True), colour)


@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_progressive_jpeg(through, colour, mode):
    image = Image.fromarray(colour).convert(mode)
    assert jscc.psnr(colour, through(image, "JPEG", progressive=True, quality=95)) > 35


@pytest.mark.parametrize("file_format", ["PNG", "TIFF", "PPM"])
def test_16_bits_are_scaled_and_1_bit_is_black_and_white(through, grey, file_format):
    np.testing.assert_array_equal(through(grey * np.uint16(257), file_format), grey)
    np.testing.assert_array_equal(through(grey > 99, file_format), 255 * (grey > 99))


def test_palettes(through, colour, grey):
    paletted = Image.fromarray(colour).quantize()
    np.testing.assert_array_equal(through(paletted, "PNG"), paletted.convert("RGB"))
    np.testing.assert_array_equal(through(Image.fromarray(grey).convert("P"), "PNG"), grey)


def test_alpha_and_frames_are_mentioned_once(through, colour):
    image = Image.fromarray(np.dstack([colour, np.full(colour.shape[:2], 51, np.uint8)]))
    with pytest.warns(jscc.ImageWarning, match="frames.*transparency") as caught:
        shown = through(image, "TIFF", save_all=True, append_images=[image.rotate(9)])
    assert len(caught) == 1
    np.testing.assert_allclose(shown, 0.2 * colour + 204, atol=1)
    np.testing.assert_array_equal(through(Image.fromarray(colour).convert("RGBA"), "PNG"), colour)


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_a_transparent_level(tmp_path, depth):
    key = 2**depth // 3
    with open(tmp_path / "a.png", "wb") as file:
        png.Writer(2, 1, greyscale=True, bitdepth=depth, transparent=key).write(
            file, [[key, key == 0]]
        )
    with pytest.warns(jscc.ImageWarning):
        assert jscc.read_image(tmp_path / "a.png").tolist() == [[255, 255 * (depth == 1)]]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("file_format", ["PNG", "TIFF"])
def test_orientation(through, colour, orientation, file_format):
    turned = colour.swapaxes(0, 1) if orientation > 4 else colour
    down, right = [(1, 1), (1, -1), (-1, -1), (-1, 1)][(orientation - 1) % 4]
    exif = Image.Exif()
    exif[0x0112] = orientation
    np.testing.assert_array_equal(through(colour, file_format, exif=exif), turned[::down, ::right])


def test_a_colour_profile_is_applied(through, colour):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    renamed = srgb.replace("sRGB".encode("utf-16-be"), "sBGR".encode("utf-16-be"))
    swapped = renamed.replace(b"rXYZ", b"-XYZ").replace(b"bXYZ", b"rXYZ").replace(b"-XYZ", b"bXYZ")
    assert jscc.psnr(colour[..., ::-1], through(colour, "PNG", icc_profile=swapped)) > 45
    for harmless in (srgb, b"junk"):
        np.testing.assert_array_equal(through(colour, "PNG", icc_profile=harmless), colour)


def test_heic_needs_its_extra(tmp_path, colour, monkeypatch):
    pillow_heif.from_pillow(Image.fromarray(colour)).save(tmp_path / "a.HEIC", quality=90)
    assert jscc.psnr(colour, jscc.read_image(tmp_path / "a.HEIC")) > 35
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(jscc.InputError, match=r"a\.HEIC.*\[heic\]"):
        jscc.read_image(tmp_path / "a.HEIC")


@pytest.mark.parametrize(
    ("side", "message"), [(15_000, "truncated"), (17_000, "too large"), (10**6, "too large")]
)
def test_the_limit_is_ours_and_is_checked_first(tmp_path, grey, side, message):
    jscc.write_image(path := tmp_path / "a.png", grey)
    data, limit = path.read_bytes(), Image.MAX_IMAGE_PIXELS
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    path.write_bytes(data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:200])
    with pytest.raises(jscc.InputError, match=rf"a\.png.*{message}"):
        jscc.read_image(path)
    assert limit == Image.MAX_IMAGE_PIXELS


def test_arrays_of_every_kind(grey):
    frozen = np.broadcast_to(grey.T.copy().T, grey.shape)
    for array in (grey / 255, (grey * np.uint16(257)).astype(">u2"), frozen, grey[..., None]):
        np.testing.assert_array_equal(as_image(array), grey)
    assert as_image([[True, False]]).tolist() == [[255, 0]]
    for array, message in (
        (grey * 1.0, "scale it"),
        (grey.astype(int), "ambiguous"),
        (np.stack([grey] * 3), "axis last"),
    ):
        with pytest.raises(jscc.InputError, match=message):
            as_image(array)
