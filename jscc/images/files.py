"""Reading and writing picture files."""

import io
from collections.abc import Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from jscc._checks import Pixels
from jscc._files import PathLike, read_file, write_file
from jscc.errors import InputError
from jscc.images.arrays import as_image

_PICTURE_EXTENSIONS = {
    *(".avif", ".bmp", ".gif", ".heic", ".heif", ".j2k", ".jp2", ".jpeg", ".jpg", ".pbm", ".pgm"),
    *(".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"),
}


def read_image(path: PathLike, *, stretch: bool = False) -> Pixels:
    """What a viewer shows of a picture file: its first frame, upright, in sRGB and on white.

    Parameters
    ----------
    path : str or path-like
        A file in any format that Pillow reads. HEIC needs the extra `jscc-image[heic]`.
    stretch : bool
        Spread the levels of a picture of more than 8 bits over the whole range from black to white.

    Returns
    -------
    ndarray of uint8
        Of shape (H, W) for grey, or (H, W, 3) for RGB.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, is no picture, or is too large.

    Warns
    -----
    ImageWarning
        If transparency or further frames are dropped.
    """
    return decode_file(read_file(path), str(path), stretch=stretch)


def write_image(path: PathLike, image: ArrayLike) -> None:
    """Save a picture, whole or not at all.

    Parameters
    ----------
    path : str or path-like
        The file, which is replaced if it exists. Its extension names the format; without one it is
        PNG. Lossy formats get a quality of 95.
    image : array_like
        A picture of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats in [0, 1].

    Raises
    ------
    InputError
        If `image` is no picture, the extension names no format that can hold it, or the file cannot
        be written.
    """
    write_file(path, encode_file(as_image(image), format_of(path)))


def find_images(paths: Iterable[PathLike]) -> list[Path]:
    """The files named, with each folder replaced by the pictures in it, in order."""
    found = []
    for path in map(Path, paths):
        if not path.is_dir():
            found.append(path)
            continue
        visible = (file for file in sorted(path.iterdir()) if not file.name.startswith("."))
        inside = [file for file in visible if file.suffix.lower() in _PICTURE_EXTENSIONS]
        if not inside:
            raise InputError(f"there are no pictures in the folder {path}")
        found += inside
    return found


def decode_file(data: bytes, name: str, *, stretch: bool = False) -> Pixels:
    from jscc.images.viewing import view  # which imports Pillow

    return view(data, name)


def encode_file(image: Pixels, file_format: str) -> bytes:
    from PIL import Image

    buffer = io.BytesIO()
    try:
        Image.fromarray(image).save(buffer, file_format, quality=95)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot save this picture as {file_format}: {error}") from error
    return buffer.getvalue()


def format_of(path: PathLike) -> str:
    """Pillow's name for the format that a file of this name should have."""
    from PIL import Image

    extension = Path(path).suffix.lower()
    if extension in ("", ".png"):
        return "PNG"
    name = Image.registered_extensions().get(extension, "")
    if name not in Image.SAVE:
        raise InputError(f"cannot write {path}: no picture format ends in {extension}; try .png")
    return name
