"""Trains `jscc/codecs/data/codebook.npz`. The shipped file is part of the format."""

import os
from itertools import product
from pathlib import Path

import skimage.data

from jscc import codecs
from jscc.schemes import Codebook, train_codebook

TRAINING_PICTURES = ("camera", "astronaut", "coffee", "brick", "grass", "gravel")


def main() -> None:
    images = [getattr(skimage.data, name)() for name in TRAINING_PICTURES]
    books = [
        train_codebook(images, modes=modes, channel=f"bsc:{ber}", workers=os.cpu_count() or 1)
        for modes, ber in [(1, 0), *product((4, 16), (0, 0.005, 0.05))]
    ]
    merged = Codebook(tuple(modes for book in books for modes in book.sets))
    merged.save(Path(codecs.__file__).parent / "data" / "codebook.npz")


if __name__ == "__main__":
    main()
