"""Fractal coding with unequal error protection.

After Charfi, Stanković, Hamzaoui, Saupe and Haouari, "Experiments on joint source-channel fractal
image coding with unequal error protection". `model` has the paper's rates and distortions, and
`planning` its optimisation. The source coder is in `jscc.codecs.fractal`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from jscc._bitstream import BitWriter, malformed
from jscc._checks import Pixels, whole
from jscc._text import parse_number
from jscc.carriers.fields import FieldProtection, level_label
from jscc.codecs import FractalCode, FractalEncoder, GeneticSearch
from jscc.codecs.fractal.code import Quadtree
from jscc.codecs.fractal.codewords import BIT_NAMES, WORD_BITS
from jscc.errors import InputError
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.fractal import planning
from jscc.schemes.fractal.model import Model, useful_levels


@dataclass(frozen=True, kw_only=True)
class Fractal(Scheme):
    """A quadtree fractal code, each bit of whose codewords has its own code rate.

    Each block (range) of the picture is a word of 29 bits that points to a larger block (domain).
    An error spoils single blocks, so quality falls gently as the channel worsens. The receiver can
    also decode at 2, 4 or 8 times the size.

    Parameters
    ----------
    search : {"full", "genetic"}, default "full"
        How each block finds its domain: by trying them all, or by a genetic algorithm, which has
        the last five options.
    partition : {"pruned", "threshold"}, default "pruned"
        Which blocks are split in four: those that save the most error for their bits, or, as in
        the paper, those whose error is above a threshold.
    protection : {"exact", "uep0", "uep1", "uep2", "equal", "none"}, default "exact"
        How the bits get their code rates. "exact" finds the best rates if the harm of errors adds
        up. The paper's "uep0" tries all rates that weaken from class to class, "uep1" finds nearly
        as good ones class by class, and "uep2" treats each class alone. "equal" gives all bits
        one rate, and "none" no code.
    joint : {"jscc0", "jscc1"}, default "jscc1"
        How the source rate is chosen, unless protection is "exact". "jscc0" finds the best
        protection for each source rate. "jscc1" is quicker: it improves one and the other in turn.
    source_bpp : float, optional
        Fixes the source rate, in bits a pixel before protection. By default it is chosen.
    classes : int, default 13
        The number of classes, from 1 to 29, of bits that matter alike and share a code rate.
        With protection "exact", each bit has its own rate instead.
    estimate : {"attractor", "collage"}, default "attractor"
        The error that planning measures: that of the decoded picture, or the rougher one of
        applying the code once to the original.
    simulations : int, default 0
        How many noisy decodings each estimate of the distortion averages. The paper has 50. With
        0, the harm of each bit is measured once and added up. Not for protection "exact".
    rates : {"extended", "paper"}, default "extended"
        The code rates to choose from: down to 8/64, or as in the paper down to 8/24.
    deblock : bool, default True
        Smooth the edges of blocks, if that brings the picture closer to the original.
    population : int, default 6
        For the genetic search: the number of candidates in a generation.
    generations : int, default 910
        For the genetic search: the number of generations for each block.
    crossover : float, default 0.85
        For the genetic search: the probability that two parents swap their tails.
    mutation : str, default "0.3/0.2/0.15/0.1/0.06"
        For the genetic search: the probability that a bit flips. Several values, between slashes,
        each last for an equal share of the generations.
    seed : int, default 0
        For the genetic search: the seed of its random numbers.

    Raises
    ------
    InputError
        If an option is out of range, or has no effect with the others. On sending, if the channel
        is too noisy even for the lowest rate.

    Notes
    -----
    The planners of [1]_ choose a fractal code T and a protection strategy S that minimise its
    equation (5), L(T, S, λ) = D(T, S) + λ (R_s(T) + R_c(T, S)): the expected distortion, plus λ
    times the rates of the source code and of its protection.

    Unlike the paper, we protect the quadtree and pay for it. The defaults of `partition`,
    `protection`, `simulations`, `rates` and `deblock` are departures too. The genetic search is
    that of [2]_.

    References
    ----------
    .. [1] Charfi, Stanković, Hamzaoui, Saupe and Haouari, "Experiments on joint source-channel
       fractal image coding with unequal error protection".
    .. [2] Mitra, Murthy and Kundu, IEEE Trans. Image Processing 7(4), 1998.

    Examples
    --------
    The top bit of a block's brightness gets a stronger code than the lowest:

    >>> import jscc, skimage.data
    >>> image = skimage.data.camera()[::4, ::4]
    >>> sent = jscc.send(image, "bsc:0.05", bpp=1, scheme=Fractal(rates="paper"))
    >>> rates = sent.plan.details["rates"]
    >>> rates["o6"], rates["o0"]
    ('8/22', '1')
    >>> jscc.receive(sent.signal, zoom=2).image.shape
    (256, 256)
    """

    search: Literal["full", "genetic"] = "full"
    partition: Literal["pruned", "threshold"] = "pruned"
    protection: Literal["exact", "uep0", "uep1", "uep2", "equal", "none"] = "exact"
    joint: Literal["jscc0", "jscc1"] = "jscc1"
    source_bpp: float | None = None
    classes: int = 13
    estimate: Literal["attractor", "collage"] = "attractor"
    simulations: int = 0
    rates: Literal["extended", "paper"] = "extended"
    deblock: bool = True
    population: int = GeneticSearch.population
    generations: int = GeneticSearch.generations
    crossover: float = GeneticSearch.crossover
    mutation: str = "/".join(map(str, GeneticSearch.mutation))
    seed: int = GeneticSearch.seed

    name = "fractal"
    number = 1
    zooms = True
    takes_packets = False

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.classes, "fractal: classes", 1, WORD_BITS)
        if self._genetic() != GeneticSearch() and self.search != "genetic":
            raise InputError("fractal: the genetic settings need search=genetic")
        if self.simulations and self.protection == "exact":
            raise InputError(
                "fractal: protection=exact adds up sensitivities; simulations need uep1"
            )

    def encode(self, image: Pixels, link: Link) -> Encoded:
        coded = self.protection != "none"
        levels = useful_levels(link.channel, extended=self.rates == "extended", coded=coded)
        planning.check_budget(image.shape, link)
        encoder = FractalEncoder(
            image,
            partition=self.partition,
            search="full" if self.search == "full" else self._genetic(),
            workers=link.runner.workers,
            progress=link.runner.progress,
        )
        collage = self.estimate == "collage"
        model = Model(encoder, link, levels, collage=collage, deblock=self.deblock)
        splits, protection = self._plan(model)

        code = encoder.code(splits=splits)
        noiseless, deblock = self._best_deblocking(encoder, code)
        side = BitWriter().fixed(deblock, 1)
        protection.write(side)
        side.bits(code.tree.bits)

        profile = tuple(
            (level_label(level), len(code) * len(positions))
            for level, positions in protection.groups
        )
        used_rates = ", ".join(rate for rate, _ in profile)
        return Encoded(
            side=side.finish(),
            body=protection.encode(code.bits),
            source_bits=len(code) * WORD_BITS,
            predicted_mse=noiseless + model.channel_distortion(splits, protection),
            noiseless_mse=noiseless,
            profile=profile,
            summary=(f"{len(code)} blocks, their bits sent at code rates {used_rates}",),
            details={
                "ranges": len(code),
                "evaluations": encoder.evaluations,
                "rates": protection.describe(BIT_NAMES),
            },
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        deblock = bool(arrival.side.fixed(1))
        protection = FieldProtection.read(arrival.side, WORD_BITS)
        tree = Quadtree.read(arrival.shape, arrival.side.bits)
        if protection.length(len(tree)) > arrival.body_bits:
            raise malformed("its quadtree has more ranges than its body")
        words = protection.decode(arrival.llr, len(tree))
        blank = np.zeros(len(tree), np.uint32)
        code = FractalCode(tree, blank, blank).with_bits(words.bits, erased=words.erased)
        loss = f"{words.erased.mean():.0%} of the blocks' bits never arrived"
        return Decoded(
            image=code.decode(zoom=arrival.zoom, deblock=deblock),
            checked=words.checked,
            corrected=words.corrected,
            losses=(loss,) if words.erased.any() else (),
            details={"ranges": len(tree)},
        )

    def _plan(self, model: Model) -> tuple[int, FieldProtection]:
        """How many ranges to split, and how to protect the codewords."""
        fixed_splits = None
        if self.source_bpp is not None:
            fixed_splits = model.encoder.splits_within(self.source_bpp)
        if self.protection == "exact":
            return planning.exact(model, fixed_splits)
        return planning.lagrangian(
            model, fixed_splits, self.protection, self.joint, self.classes, self.simulations
        )

    def _best_deblocking(self, encoder: FractalEncoder, code: FractalCode) -> tuple[float, bool]:
        """The least error without noise, and whether it takes deblocking."""
        plain = encoder.attractor_error(code, deblock=False)
        if self.deblock:
            smoothed = encoder.attractor_error(code, deblock=True)
            if smoothed < plain:
                return smoothed, True
        return plain, False

    def _genetic(self) -> GeneticSearch:
        parts = str(self.mutation).split("/")
        return GeneticSearch(
            population=self.population,
            generations=self.generations,
            crossover=self.crossover,
            mutation=tuple(parse_number(part, "fractal: mutation") for part in parts),
            seed=self.seed,
        )
