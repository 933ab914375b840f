"""Designs `jscc/codecs/data/quantisers.npz`. The shipped file is part of the format."""

from pathlib import Path

import numpy as np

from jscc import codecs
from jscc.codecs.quantiser_design import design_quantiser
from jscc.codecs.quantisers import DESIGN_RATES, MOST_BITS, Quantiser

RESTARTS = 4  # random starts for each design in each sweep, besides those from its neighbours


def split(quantiser: Quantiser) -> Quantiser:
    """With one more bit, which halves each cell."""
    _, means = quantiser.cells
    thresholds = np.sort(np.concatenate([quantiser.thresholds, means[quantiser.words]]))
    words = np.add.outer(2 * quantiser.words, [0, 1]).ravel()
    return Quantiser(quantiser.bits + 1, thresholds, words)


def main() -> None:
    found: dict[tuple[int, int], Quantiser] = {}  # by design and bits
    designs = range(len(DESIGN_RATES))
    # Down the error rates and up again, so that a good assignment can spread either way.
    sweeps = (designs[::-1], designs[1:])
    for bits in range(1, MOST_BITS + 1):
        for sweep, order in enumerate(sweeps):
            for i in order:
                starts = [found[j, bits] for j in (i - 1, i, i + 1) if (j, bits) in found]
                if bits > 1:
                    starts.append(split(found[i, bits - 1]))
                found[i, bits] = design_quantiser(
                    bits, DESIGN_RATES[i], starts=starts, restarts=RESTARTS, rng=sweep
                )
        gains = [-10 * np.log10(found[i, bits].distortion(DESIGN_RATES[i])) for i in designs]
        print(bits, "bits, dB:", *(f"{gain:.2f}" for gain in gains), flush=True)
    save([found[key] for key in sorted(found)])


def save(quantisers: list[Quantiser]) -> None:
    """In the arrays that `jscc.codecs.quantisers.shipped_set` reads."""
    uppers = np.concatenate([np.append(each.thresholds, np.inf) for each in quantisers])
    words = np.concatenate([each.words for each in quantisers])
    counts = [len(each.words) for each in quantisers]
    np.savez_compressed(
        Path(codecs.__file__).parent / "data" / "quantisers.npz",
        uppers=uppers.astype(np.float32),
        words=words.astype(np.uint8),
        counts=np.reshape(counts, (-1, MOST_BITS)),
    )


if __name__ == "__main__":
    main()
