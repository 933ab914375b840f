import struct
import warnings
import zlib

import numpy as np
import pytest
from PIL import Image, ImageFile

import jscc

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "file_format", ["PNG", "JPEG", "TIFF", "WEBP", "AVIF", "GIF", "BMP", "ICO"]
)
def test_pillows_settings_are_neither_changed_nor_applied(read, saved, monkeypatch, file_format):
    file = saved(np.zeros((32, 32), np.uint8), file_format)
    read(file)  # for the imports, which may set filters
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    filters, load, seen = warnings.filters, ImageFile.ImageFile.load, set()

    def spy(image):
        seen.add((Image.MAX_IMAGE_PIXELS, warnings.filters is filters))
        return load(image)

    monkeypatch.setattr(ImageFile.ImageFile, "load", spy)
    assert read(file).shape[:2] == (32, 32)
    assert seen == {(10, True)}


def test_a_huge_picture_in_an_icon_is_refused_before_decoding(read, saved, monkeypatch):
    small = saved(np.zeros((8, 8), np.uint8), "PNG")
    header = b"IHDR" + struct.pack(">II", 24_000, 24_000) + small[24:29]
    huge = small[:12] + header + zlib.crc32(header).to_bytes(4) + small[33:]
    bitmap = struct.pack("<IiiHH24x", 40, 24_000, 48_000, 1, 24)
    ico = struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(huge), 22)
    icns = struct.pack(">4sI4sI", b"icns", 16 + len(huge), b"ic07", 8 + len(huge))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", None)
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("it was decoded"))
    for file in (ico + huge, ico + bitmap, icns + huge):
        with pytest.raises(jscc.InputError, match="24000x24000 is too large"):
            read(file)


@pytest.mark.parametrize(
    ("extension", "longest"),
    {
        "avif": 32_768,
        "gif": 65_535,
        "ico": 256,
        "jpg": 65_500,
        "pcx": 65_534,
        "sgi": 65_535,
        "tga": 65_535,
        "webp": 16_383,
    }.items(),
)
def test_each_output_format_is_written_up_to_its_limit(tmp_path, extension, longest):
    path = tmp_path / f"a.{extension}"
    for shape in ((2, longest + 1), (longest + 1, 2)):
        with pytest.raises(jscc.InputError, match=f"at most {longest} pixels"):
            jscc.write_image(path, np.zeros(shape, np.uint8))
    assert not path.exists()
    jscc.write_image(path, np.zeros((2, longest), np.uint8))
    assert jscc.read_image(path).shape[:2] == (2, longest)
