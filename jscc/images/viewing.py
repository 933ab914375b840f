"""From the bytes of a picture file to the pixels that a viewer shows."""

import contextlib
import io
import threading
import warnings
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from jscc._checks import Pixels
from jscc.errors import ImageWarning, InputError
from jscc.images.arrays import MAX_PIXELS, as_image, check_size

_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_PILLOW_LIMIT = threading.Lock()


def view(data: bytes, name: str) -> Pixels:
    """The first frame, upright, in sRGB and on white. One `ImageWarning` names what is dropped."""
    try:
        with _open(data) as image:
            dropped = ["all frames but the first"] * getattr(image, "is_animated", False)
            opacity = _opacity(image, data)
            if opacity is not None:
                dropped.append("transparency (the background is white)")
            pixels = _flatten(image, opacity)
    except MemoryError:
        raise
    except UnidentifiedImageError:
        raise InputError(
            f"cannot read {name}: it is damaged, or not a picture in a known format"
        ) from None
    except Exception as error:  # each of Pillow's readers fails in its own ways
        raise InputError(f"cannot read {name}: {error}") from error
    if dropped:
        warnings.warn(f"{name}: dropped {' and '.join(dropped)}", ImageWarning, stacklevel=4)
    return pixels


@contextlib.contextmanager
def _open(data: bytes) -> Iterator[Image.Image]:
    if data[4:8] == b"ftyp" and data[8:12] in _HEIC_BRANDS and b"avif" not in data[:40]:
        try:
            import pillow_heif
        except ImportError:
            raise InputError("HEIC needs an extra: pip install 'jscc-image[heic]'") from None
        pillow_heif.register_heif_opener()
    # Pillow's limit on size is global and lower than ours, which stands in for it meanwhile.
    with _PILLOW_LIMIT:
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            with Image.open(io.BytesIO(data)) as image:
                check_size(image.height, image.width)
                Image.MAX_IMAGE_PIXELS = MAX_PIXELS
                ImageOps.exif_transpose(image, in_place=True)
                yield image
        finally:
            Image.MAX_IMAGE_PIXELS = before


def _opacity(image: Image.Image, data: bytes) -> Image.Image | None:
    """None if the picture is opaque throughout."""
    if not image.has_transparency_data:
        return None
    key = image.info.get("transparency")
    if image.format == "PNG" and key is not None and image.mode not in ("P", "1"):
        # The transparent colour is in the file's own depth, which the pixels may have left.
        depth, samples, colour = data[24], np.atleast_3d(np.asarray(image)), np.array(key)
        if depth < 8:
            colour = colour * (255 // (2**depth - 1))
        elif depth == 16 and image.mode == "RGB":
            colour = colour >> 8
        opacity = Image.fromarray((samples != colour).any(axis=2) * np.uint8(255))
    else:
        opacity = image.convert("RGBA").getchannel("A")
    return None if opacity.getextrema()[0] == 255 else opacity


def _flatten(image: Image.Image, opacity: Image.Image | None) -> Pixels:
    image.info.pop("transparency", None)
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(_deep_grey(np.asarray(image)))
    mode = "L" if Image.getmodebase(image.mode) == "L" else "RGB"
    paletted = image.mode in ("P", "PA")
    if image.mode != "CMYK" and image.mode != mode:
        image = image.convert(mode)
    image = _to_srgb(image) if mode == "RGB" else image
    if opacity is not None:
        image = Image.composite(image, Image.new(mode, image.size, "white"), opacity)
    pixels = np.array(image)
    return pixels[..., 0].copy() if paletted and (pixels == pixels[..., :1]).all() else pixels


def _deep_grey(samples: np.ndarray) -> Pixels:
    """Pillow holds 16-bit PGM in 32-bit integers, so those count as 16-bit if they can."""
    if samples.dtype.kind == "i":
        if samples.min() < 0 or samples.max() > 0xFFFF:
            raise InputError("its samples go beyond 16 bits, so white could be any value")
        samples = samples.astype(np.uint16)
    return as_image(samples)


def _to_srgb(image: Image.Image) -> Image.Image:
    """A profile that cannot be used is passed over, as viewers do."""
    profile = image.info.get("icc_profile")
    if profile:
        from PIL import ImageCms

        with contextlib.suppress(ImportError, OSError, ImageCms.PyCMSError):
            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            target = ImageCms.createProfile("sRGB")
            if "sRGB" not in ImageCms.getProfileDescription(source):
                image = ImageCms.profileToProfile(image, source, target, outputMode="RGB") or image
    return image if image.mode == "RGB" else image.convert("RGB")
