"""Fits the constants by which quick AVIF encodings foretell a slow one.

    python -m tools.avif_sizes FOLDER

FOLDER holds photographs as PNG files. The shipped constants came from the 25 of Gianni Rosato's GB82
set and 41 of the Challenge on Learned Image Compression 2025, halved in size, with libaom 3.14: all
in grey, and the first 38 in colour too. They are no part of the format. Fit them again if
a new libaom makes the default `send` slower.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.codecs import avif_survey
from jscc.codecs.avif import SPEEDS, clues
from jscc.codecs.avif_payload import COARSEST, Encoder

SIDE = 512  # of each crop: libaom searches differently in pictures with a side under 480
RATES = (0.125, 1.2)  # bits per pixel
SPAN = 3  # quantisers over which the true exponent is measured


def crop(path: Path, mode: str, rng: np.random.Generator) -> Pixels:
    image = np.array(Image.open(path).convert(mode))
    height, width = np.minimum(SIDE, image.shape[:2])
    top, left = rng.integers(image.shape[0] - height + 1), rng.integers(image.shape[1] - width + 1)
    return np.ascontiguousarray(image[top : top + height, left : left + width])


def measure(image: Pixels, bpp: float) -> dict[str, Any] | None:
    """What a sketch and a probe say, and what is true. None if the rate is out of their range."""
    encoder = Encoder(image)
    survey = avif_survey.Surveyor(encoder, int(bpp * encoder.pixels(0) / 8), Runner()).sketch(0)
    setting = survey.setting
    if not 2 * SPAN < setting < COARSEST:
        return None
    probe = encoder.encode(0, setting, avif_survey.CAREFUL_SPEED)
    finer = encoder.encode(0, setting - SPAN, avif_survey.CAREFUL_SPEED)
    slow = encoder.encode(0, setting, SPEEDS[3])
    error = encoder.error(probe)
    exponent = math.log(error / encoder.error(finer)) / math.log(len(finer) / len(probe))
    foretold_error = survey.error * (len(probe) / survey.size) ** -survey.exponent
    return {
        "clues": clues(encoder, 0, setting, probe).tolist(),
        "growth": math.log(len(slow) / len(probe)),
        "bytes": len(probe),
        "error_ratio": avif_survey.ERROR_RATIO * error / foretold_error,
        "exponent_ratio": avif_survey.EXPONENT_RATIO * exponent / survey.exponent,
    }


def measure_all(folder: Path, cache: Path | None) -> list[dict[str, Any]]:
    """Each photograph in grey and in colour, at a random place and rate."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    rng = np.random.default_rng(0)
    for path in sorted(folder.rglob("*.png")):
        for mode in ("L", "RGB"):
            image, bpp = crop(path, mode, rng), math.exp(rng.uniform(*np.log(RATES)))
            name = f"{path.name} {mode}"
            if name not in known:
                known[name] = measure(image, bpp)
                if cache:
                    cache.write_text(json.dumps(known))
    return [row for row in known.values() if row]


def main() -> None:
    parser = argparse.ArgumentParser(description="Fits the constants that foretell an AVIF's size.")
    parser.add_argument("folder", type=Path, help="photographs as PNG files")
    parser.add_argument("--cache", type=Path, help="a file that keeps measurements between runs")
    arguments = parser.parse_args()
    rows = measure_all(arguments.folder, arguments.cache)
    if not rows:
        parser.error(f"no usable PNG files in {arguments.folder}")
    column = {name: np.array([row[name] for row in rows]) for name in rows[0]}

    # Weighted least squares, since the sizes of small files are more erratic.
    trust = np.sqrt(column["bytes"] / column["bytes"].mean())
    given, wanted = column["clues"] * trust[:, None], column["growth"] * trust
    inverse = np.linalg.pinv(given)
    weights = inverse @ wanted
    leverage = np.diag(given @ inverse)
    misses = (wanted - given @ weights) / (1 - leverage)  # as if each were left out of the fit

    print(f"GROWTH_WEIGHTS = {tuple(weights.round(4).tolist())}")
    print(f"ERROR_RATIO = {np.median(column['error_ratio']):.2f}")
    print(f"EXPONENT_RATIO = {np.median(column['exponent_ratio']):.2f}")
    low, high = np.percentile(column["growth"], [2, 98])
    print(f"{len(rows)} crops grew by {low:.1%} to {high:.1%}, foretold to {misses.std():.1%}")


if __name__ == "__main__":
    main()
