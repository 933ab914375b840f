"""Designs `jscc/codecs/data/quantisers.npz`. The shipped file is part of the format."""

from pathlib import Path

import numpy as np

from jscc import codecs
from jscc.codecs.quantiser_design import design_quantiser
from jscc.codecs.quantisers import DESIGN_RATES, MOST_BITS, Quantiser


def split(quantiser: Quantiser) -> Quantiser:
    """With one more bit, which halves each cell."""
    means = quantiser.cells[1][quantiser.words]
    thresholds = np.sort(np.concatenate([quantiser.thresholds, means]))
    return Quantiser(
        quantiser.bits + 1, thresholds, np.add.outer(2 * quantiser.words, [0, 1]).ravel()
    )


def main() -> None:
    found: dict[tuple[int, int], Quantiser] = {}
    designs = range(len(DESIGN_RATES))
    for bits in range(1, MOST_BITS + 1):
        for sweep, order in enumerate(
            (designs[::-1], designs[1:])
        ):  # each starts from its neighbours
            for i in order:
                starts = [found[j, bits] for j in (i - 1, i, i + 1) if (j, bits) in found]
                starts += [split(found[i, bits - 1])] if bits > 1 else []
                found[i, bits] = design_quantiser(
                    bits, DESIGN_RATES[i], starts=starts, restarts=4, rng=sweep
                )
        gains = [-10 * np.log10(found[i, bits].distortion(DESIGN_RATES[i])) for i in designs]
        print(bits, "bits, dB:", *(f"{gain:.2f}" for gain in gains), flush=True)
    ordered = [found[key] for key in sorted(found)]
    np.savez_compressed(
        Path(codecs.__file__).parent / "data" / "quantisers.npz",
        uppers=np.concatenate([np.append(q.thresholds, np.inf) for q in ordered]).astype(
            np.float32
        ),
        words=np.concatenate([q.words for q in ordered]).astype(np.uint8),
        counts=np.reshape([len(q.words) for q in ordered], (-1, MOST_BITS)),
    )


if __name__ == "__main__":
    main()
